"""From standard uncertainties to the half-width of an interval."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache, reduce

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from labhx.core.arrays import Array, Real

_ANGLES = np.linspace(0, np.pi / 2, 181)


def coverage_factor(
    total: Real, estimated: Iterable[tuple[Real, float]], rectangular: Iterable[Real], level: float = 0.975
) -> Array:
    """The multiple of the standard uncertainty √`total` at which an error has the quantile `level`.

    `estimated` holds the parts of the variance that are themselves estimates, with their degrees of freedom, for
    Student's t after Welch and Satterthwaite. `rectangular` holds the parts that come from limits. The largest of them
    keeps its shape, and all the rest counts as normal: a limit alone gives 1.65 for 95 %, where 1.96 would pass it.
    """
    with np.errstate(all="ignore"):
        share = sum(((part / total) ** 2 / max(freedom, 1) for part, freedom in estimated), np.zeros(np.shape(total)))
        student = stdtrit(np.where(share > 1e-9, 1 / share, 1e9), level)
        flat = np.nan_to_num(reduce(np.maximum, rectangular, np.zeros(())) / total).clip(0, 1)
    return np.asarray(student * np.interp(np.arcsin(np.sqrt(flat)), _ANGLES, _narrowing(level)))


def combine(
    effects: Mapping[str, Array], freedom: Mapping[str, float], level: float = 0.975, rectangular: Collection[str] = ()
) -> tuple[Array, Array]:
    """The standard uncertainty of independent effects, and its multiple for the quantile `level`."""
    total = sum((effect**2 for effect in effects.values()), np.zeros(()))
    limits = (effect**2 for source, effect in effects.items() if source in rectangular)
    return np.sqrt(total), np.sqrt(total) * coverage_factor(total, by_freedom(effects, freedom), limits, level)


def by_freedom(effects: Mapping[str, Array], freedom: Mapping[str, float]) -> list[tuple[Real, float]]:
    """The variances of the estimated sources. Those with the same degrees of freedom count as one estimate."""
    parts: dict[float, Real] = {}
    for source, effect in effects.items():
        if source in freedom:
            parts[freedom[source]] = parts.get(freedom[source], 0.0) + effect**2
    return [(part, count) for count, part in parts.items()]


@cache
def _narrowing(level: float) -> Array:
    """The quantile of a rectangular error of u = sin φ plus a normal one of u = cos φ, over the normal quantile."""
    limit, sigma = np.sqrt(3) * np.sin(_ANGLES[1:]), np.cos(_ANGLES[1:])

    def integral(x: Array) -> Array:
        """Of the normal part's distribution function."""
        return np.asarray(x * ndtr(x / sigma) + sigma * np.exp(-((x / sigma) ** 2) / 2) / np.sqrt(2 * np.pi))

    quantile, step = np.zeros(len(limit)), 4.0
    for _ in range(40):
        below = (integral(quantile + step + limit) - integral(quantile + step - limit)) / (2 * limit) < level
        quantile, step = quantile + step * below, step / 2
    return np.concatenate([[1.0], quantile / ndtri(level)])
