"""The straight-line fits of commissioning runs, with the uncertainty that their noise leaves."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from labhx.campaign.commissioning.doubts import WEAK_RUN
from labhx.core.arrays import Array, Mask, Real
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.steady.means import mean_uncertainty
from labhx.uncertainty import Identity, Source, propagate

FEW = 3
"""With fewer degrees of freedom than this, the scatter says little about the noise."""


class Regression:
    """Least squares of `y` on `terms`, which has a row for each coefficient and a column for each reading.

    Each reading's noise is the larger of the scatter and its `declared` one. The scatter counts `widening` times.
    """

    def __init__(self, terms: Array, y: Array, declared: Real, widening: float = 1.0) -> None:
        scale = np.linalg.norm(terms, axis=1)[:, None]
        self.weights = np.linalg.pinv((terms / scale).T) / scale
        """Turns readings into coefficients."""
        self.coefficients = self.weights @ y
        residuals, self._spare = y - self.coefficients @ terms, len(y) - len(terms)
        self.scatter = widening * math.sqrt(residuals @ residuals / self._spare) if self._spare > 0 else 0.0
        self.declared = float(np.sqrt(np.mean(np.square(declared))))
        if self._spare < 1 and not self.declared:
            raise InputError(
                "has too few readings to tell how uncertain its correction is. Add readings, or declare the sensors' "
                '"random" under [columns].'
            )
        dependent = _dependence(residuals)
        noise = np.maximum(self.scatter * math.sqrt(dependent), declared)
        self.root = np.linalg.qr((self.weights * noise).T, mode="r")
        """Each row is an independent error: how far it moves each coefficient."""
        from_scatter = self.scatter * math.sqrt(dependent) > self.declared
        self.freedom = max(self._spare / dependent, 1.0) if from_scatter else math.inf
        self._silent = not self.declared and self.scatter < 1e-9 * (np.abs(y).max() + 1)

    def errors(self, owner: str, run: str) -> Iterator[tuple[Source, Array]]:
        """The noise as systematic sources without shifts, each with its effect on the coefficients."""
        for number, row in enumerate(self.root):
            term = f"{run}, slope" if number else run
            yield Source(f"{owner} ({term})", {}, freedom=self.freedom, identity=Identity("sensor", owner, term)), row

    def doubts(self, subject: str, unit: str, tolerable: float) -> Iterator[Finding]:
        """`subject` begins a sentence. A scatter below `tolerable` is never in doubt."""
        if self._silent:
            yield WEAK_RUN.finding(
                f"{subject} has no scatter, as if it were rounded coarsely, so its correction counts as exact.",
                remedy='Declare the sensor\'s "random" under [columns]: at least 0.3 times its last digit.',
            )
        elif not self.declared and self._spare < FEW:
            yield WEAK_RUN.finding(
                f"{subject} has only {self.weights.shape[1]} readings, so the uncertainty of its correction is rough."
            )
        elif self.scatter > max(5 * self.declared, tolerable):
            yield WEAK_RUN.finding(
                f"{subject} scatters by {self.scatter:.2g} {unit} about its correction, which is more than noise "
                "explains. That scatter is counted in the uncertainty."
            )


def fit_readings(
    model: Callable[[Mapping[str, Array]], tuple[Array, Array]],
    inputs: Mapping[str, Array],
    sources: Sequence[Source],
    rows: Mask,
) -> tuple[Regression, list[tuple[Source, Array]]]:
    """Fit the `rows` of a model that gives (terms, y). Also returns how each systematic source moves the fit."""
    terms, y = model(inputs)
    first = Regression(terms[:, rows], y[rows], 1.0).coefficients

    def misfit(shifted: Mapping[str, Array]) -> dict[str, Array]:
        terms, y = model(shifted)
        return {"misfit": y - first @ terms}

    linear = propagate(misfit, inputs, sources, len(rows))
    effects = [(s, np.broadcast_to(e, rows.shape)[rows]) for s, e in linear.effects(linear.slopes_of("misfit"))]
    noise = np.sqrt(sum((effect**2 for source, effect in effects if source.random), np.zeros(())))
    fit = Regression(terms[:, rows], y[rows], noise)
    return fit, [(replace(source, shifts={}), fit.weights @ effect) for source, effect in effects if not source.random]


def _dependence(residuals: Array) -> float:
    """How many neighbouring readings count as one, as those of a fast logger do. 1 unless it is clearly more."""
    count, square = len(residuals), float(residuals @ residuals)
    correlation = float(residuals[1:] @ residuals[:-1]) / square if square else 0.0
    if correlation < 2.5 / math.sqrt(count):
        return 1.0
    as_in_a_log = (mean_uncertainty(residuals) * count) ** 2 / square
    return min(max((1 + correlation) / (1 - correlation), as_in_a_log), count)
