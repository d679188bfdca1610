"""Scatter that the declared noise does not explain: from row to row, point to point, and station to station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import brentq
from scipy.special import chdtrc

from labhx.core.arrays import Array, Index

SIGNIFICANCE = 0.01
_STATION_SIGNIFICANCE = 0.1
"""Lenient, because a few stations make a weak test, and a term that is missed narrows the intervals."""


class Scatter(NamedTuple):
    """Variances to add to the declared noise, and the degrees of freedom behind each."""

    extra: float
    freedom: int
    stations: float = 0.0
    station_freedom: int = 0
    shared: float = 0.0
    """The part of `extra` that the two sides of a point have in common."""
    biased: bool = False
    """Whether the declared biases account for residuals that the declared noise does not."""


def extra_variance(residuals: Array, variance: Array, freedom: int, floor: float) -> float:
    """The least τ² at which Σ r²/(V + τ²) does not exceed the degrees of freedom (Paule and Mandel)."""
    squares = residuals**2

    def excess(tau2: float) -> float:
        return float(np.sum(squares / (variance + (tau2 + floor)))) - freedom

    if excess(0.0) <= 0:
        return 0.0
    most = float(squares.sum()) / freedom
    if not variance.any() or excess(most) >= 0:
        return most
    return float(brentq(excess, 0.0, most, xtol=1e-12 * most))


def exceeds_noise(scatter: Scatter, variance: Array) -> bool:
    """Whether some noise is declared, and the extra scatter is larger than that, and more than chance."""
    noise, freedom = float(variance.mean()), scatter.freedom
    return 0 < noise < scatter.extra and bool(chdtrc(freedom, freedom * (1 + scatter.extra / noise)) < SIGNIFICANCE)


def without_biases(
    residuals: Array, variance: Array, jacobian: Array, biases: Sequence[Array], scatter: Scatter
) -> Scatter | None:
    """The scatter that remains if the declared biases bend the residuals; None if they cannot account for them.

    The statistic is χ² = rᵀ(V + τ²I + Σ b·bᵀ)⁻¹r, least over the coefficients. The biases are in the budget already,
    so what they explain must not count as scatter too.
    """
    columns = np.vstack([jacobian, *biases])
    prior = np.diag([0.0] * len(jacobian) + [1.0] * len(biases))

    def chi_square(tau2: float) -> float:
        root = 1 / np.sqrt(variance + tau2)
        design = np.vstack([(columns * root).T, prior])
        design /= np.linalg.norm(design, axis=0)
        target = np.concatenate([residuals * root, np.zeros(len(prior))])
        return float(np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2))

    least, freedom = 1e-12 * scatter.extra, scatter.freedom
    if not biases or chdtrc(freedom, misfit := chi_square(least)) < SIGNIFICANCE:
        return None
    extra = 0.0 if misfit <= freedom else scatter.extra
    if extra and chi_square(extra) < freedom:
        extra = float(brentq(lambda tau2: chi_square(tau2) - freedom, least, extra, xtol=least, rtol=1e-4))
    return Scatter(extra, freedom, biased=True)


def with_shared(residuals: Array, jacobian: Array, point: Index, scatter: Scatter) -> Scatter:
    """Find what the two residuals of a point have in common, such as one flowmeter's noise, with equal weights.

    If their sums scatter more than their differences, the points are the independent units, not the residuals.
    """
    order = np.argsort(point, kind="stable")
    pairs = np.flatnonzero(np.diff(point[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    basis = np.linalg.qr(jacobian.T)[0]
    squares = [float(np.sum((residuals[first] + sign * residuals[second]) ** 2)) / 2 for sign in (1, -1)]
    freedom = [len(pairs) - float(np.sum((basis[first] + sign * basis[second]) ** 2)) / 2 for sign in (1, -1)]
    if min(freedom) < 0.9 or (sums := squares[0] / freedom[0]) <= (differences := squares[1] / freedom[1]):
        return scatter
    alone = len(residuals) - 2 * len(pairs)
    extra = max(scatter.extra, (sums + differences) / 2)
    count = min(round(freedom[0]) + alone, scatter.freedom)
    return Scatter(extra, count, shared=extra * (sums - differences) / (sums + differences))


def with_stations(
    residuals: Array, variance: Array, jacobian: Array, station: Index, biases: Sequence[Array], floor: float
) -> Scatter:
    """Split the scatter into a part within stations and a common term for each (Henderson's method III).

    `biases` are the residuals' changes for the declared systematic sources. The differences between stations that
    they already account for are not counted again, and nor are those that they may well have caused by chance.
    """
    members = (station[:, None] == np.unique(station)).astype(float)
    law = jacobian.T / np.linalg.norm(jacobian, axis=1)
    extra = float(np.mean(residuals**2))
    for _ in range(5):
        root = 1 / np.sqrt(variance + extra + floor)
        narrow = orth(root[:, None] * law, rcond=1e-7)
        wide = orth(root[:, None] * np.hstack([law, members / np.linalg.norm(members, axis=0)]), rcond=1e-7)
        between, within = wide.shape[1] - narrow.shape[1], len(residuals) - wide.shape[1]
        if between < 1 or within < 1:
            freedom = len(residuals) - len(jacobian)
            return Scatter(extra_variance(residuals, variance, freedom, floor), freedom)
        inside = residuals - wide @ (wide.T @ (root * residuals)) / root
        used, extra = extra, extra_variance(inside, variance, within, floor)
        if abs(extra - used) <= 1e-3 * used:
            break

    def explained(vector: Array) -> float:
        """The weighted sum of squares that station terms explain and the law does not."""
        return float(np.sum((wide.T @ (root * vector)) ** 2) - np.sum((narrow.T @ (root * vector)) ** 2))

    found, declared = explained(residuals), sum(explained(bias) for bias in biases)
    surplus = found - between - declared
    if declared > between and chdtrc(between, between * max(found, 0.0) / (between + declared)) > _STATION_SIGNIFICANCE:
        surplus = 0.0
    return Scatter(extra, within, max(surplus, 0.0) / sum(explained(member) for member in members.T), between)
