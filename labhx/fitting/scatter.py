"""Scatter that the declared noise does not explain: from row to row, and from station to station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import brentq

from labhx.arrays import Array, Index


class Scatter(NamedTuple):
    """Variances to add to the declared noise, and the degrees of freedom behind each."""

    extra: float
    freedom: int
    stations: float = 0.0
    station_freedom: int = 0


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


def with_stations(
    residuals: Array, variance: Array, jacobian: Array, station: Index, biases: Sequence[Array], floor: float
) -> Scatter:
    """Split the scatter into a part within stations and a common term for each (Henderson's method III).

    `biases` are the residuals' changes for the declared systematic sources. The differences between stations that
    they already account for are not counted again.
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

    surplus = explained(residuals) - between - sum(explained(bias) for bias in biases)
    return Scatter(extra, within, max(surplus, 0.0) / sum(explained(member) for member in members.T), between)
