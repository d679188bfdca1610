"""Testing the imbalances against the declared uncertainties, and sizing each suspect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, stdtrit

from labhx.core.arrays import Array, Mask
from labhx.pipeline.balance.covariance import Covariance
from labhx.pipeline.balance.suspects import Suspect, ranked

FEWEST_POINTS = 4
LEAST_TAU = 1e-3
LEAST_SCORE = 10
SIGNIFICANCE = 1e-3
_MOST_TAU = 10.0
_MOST_STRAY = 0.25
"""If a larger share of the points strays, they are the rig's scatter and no exceptions."""
_LEAST_STRAY = 0.01
"""A point whose balance is explained to this share of its duty is never set aside."""


class Imbalances(NamedTuple):
    """In W, with the points along the last axis."""

    value: Array
    duty: Array
    noise: Array
    """The variance from the declared random errors."""
    biases: Array
    """The effect of each declared systematic source."""
    faults: Array
    """The effect of each suspect, for a size of 1."""

    @property
    def u(self) -> Array:
        """The declared standard uncertainty."""
        return np.sqrt(self.noise + np.einsum("ij,ij->j", self.biases, self.biases))

    def at(self, points: Mask) -> "Imbalances":
        return self if points.all() else Imbalances(*(part[..., points] for part in self))

    def variance(self, tau: float) -> Array:
        return self.noise + (tau * self.duty) ** 2


class Diagnosis(NamedTuple):
    tested: Mask
    """The points whose balances give the sizes of the systematic errors."""
    tau: float
    """The scatter of the balances beyond the declared noise, as a share of the duty."""
    suspects: list[Suspect]
    """Best first. It is empty unless the best scores enough for a finding."""
    expected: Array
    """The imbalances that the estimated systematic errors and the suspects give."""
    stray: Mask
    """The points whose imbalance is far from that."""
    scatters: bool = False
    """Whether `tau` is more than chance."""
    curve: Array | None = None
    """The imbalances that the first suspect alone gives."""


def diagnose(imbalances: Imbalances, suspects: Sequence[Suspect], admitted: Mask) -> Diagnosis:
    """Test the `admitted` points. One wrong reading would hide any fault, so points that stray are set aside."""
    if admitted.sum() < FEWEST_POINTS:
        stray = np.abs(imbalances.value) > 3 * np.hypot(imbalances.u, LEAST_TAU * imbalances.duty)
        return Diagnosis(admitted & ~stray, LEAST_TAU, [], np.where(stray, 0.0, imbalances.value), stray)
    share = imbalances.value / imbalances.duty
    distance = np.abs(share - np.median(share[admitted]))
    usual = np.quantile(distance[admitted], 1 - _MOST_STRAY, method="higher")  # 1.15 σ of a normal scatter
    tested = admitted & (distance <= max(3.5 * usual, _LEAST_STRAY))
    for _ in range(5):
        enough = tested.sum() >= max(FEWEST_POINTS, (1 - _MOST_STRAY) * admitted.sum())
        found = _test(imbalances, suspects, tested if enough else admitted)
        if np.array_equal(tested := admitted & ~found.stray, found.tested):
            break
    return found


def _test(imbalances: Imbalances, suspects: Sequence[Suspect], tested: Mask) -> Diagnosis:
    own, count = imbalances.at(tested), int(tested.sum())
    vectors = np.vstack([own.faults, own.value])
    is_gain = np.array([suspect.cause == "gain" for suspect in suspects], dtype=bool)

    def score(tau: float) -> tuple[Array, Array, float]:
        """Each suspect's size and score, and the χ² that the best leaves."""
        covariance = Covariance(own.variance(tau), own.biases)
        products = covariance.products(vectors)
        sizes = np.nan_to_num(products[:-1, -1] / np.diag(products)[:-1], posinf=0.0, neginf=0.0)
        scores = sizes * products[:-1, -1]
        # A gain near 1 leaves so little true flow that only the other side's gain tells how little, if any.
        other = sizes[is_gain].min(initial=0.0)
        sizes[is_gain & (sizes > 0.9)] = 1 - 1 / (1 - other) if other < -8 else 0.0
        scores[sizes == 0] = 0.0
        return sizes, scores, (products[-1, -1] - scores.max(initial=0.0)) / covariance.weight

    def excess(log_tau: float) -> float:
        return float(np.log(max(score(np.exp(log_tau))[2], 1e-9) / (count - 1)))

    tau, (sizes, scores, misfit) = LEAST_TAU, score(LEAST_TAU)
    if misfit > count - 1:
        ends = np.log([LEAST_TAU, _MOST_TAU])
        tau = _MOST_TAU if excess(ends[1]) > 0 else float(np.exp(brentq(excess, *ends, xtol=1e-4)))
        sizes, scores, _ = score(tau)
    sized = [one._replace(size=float(x), score=float(y)) for one, x, y in zip(suspects, sizes, scores, strict=True)]
    listed = ranked(sized)

    rows = [i for one in listed for i, other in enumerate(sized) if one is other]
    biases = np.vstack([imbalances.biases, sizes[rows, None] * imbalances.faults[rows]])
    errors, left = Covariance(own.variance(tau), biases[:, tested]).estimate(own.value)
    expected = errors @ biases
    spread = np.sqrt(imbalances.variance(tau) + np.einsum("ij,ij->j", left @ biases, biases))
    limit = max(5.0, -stdtrit(count - 2, SIGNIFICANCE / (2 * count)))
    stray = np.abs(imbalances.value - expected) > np.maximum(limit * spread, _LEAST_STRAY * imbalances.duty)
    scatters = bool(chdtrc(count - 1, misfit) < SIGNIFICANCE)
    if scores.max(initial=0.0) <= LEAST_SCORE:
        return Diagnosis(tested, tau, [], expected, stray, scatters)
    return Diagnosis(tested, tau, listed, expected, stray, scatters, biases[len(imbalances.biases)])
