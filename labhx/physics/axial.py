"""Counterflow with heat conduction along the wall, whose ends are insulated."""

import numpy as np
from scipy.special import exprel

from labhx.core.arrays import Array, Real
from labhx.physics.exchanger import counterflow_ntu, solve_ntu

_LEAST = 1e-7
"""Below this ratio of capacity rates, or this conduction, the exact solution loses its digits."""


def axial_effectiveness(film_hot: Real, film_cold: Real, ratio: Real, conduction: Real) -> Array:
    """P of the hot stream. All is per its capacity rate: the films' αA, and `conduction` = λ·section/length > 0.

    With R = W_hot/W_cold, a = film_hot, b = R·film_cold and c = `conduction`, along x from 0 to 1:

        T_hot' = a (T_wall − T_hot),   T_cold' = b (T_cold − T_wall),   c T_wall'' = T_hot' − T_cold'/R

    The solution is a constant and three exponentials, whose rates s are the roots of
    c s (s + a)(b − s) = a (b − s) − b (s + a)/R. For equal films and R = 1 it is Kroeger's closed form
    (Advances in Cryogenic Engineering 12, 1967).
    """
    a, film, r, c = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (film_hot, film_cold, ratio, conduction)))
    b = film * r
    companion = np.zeros((*a.shape, 3, 3))
    companion[..., 0, :] = np.stack([b - a, a * b + (a + film) / c, a * (film - b) / c], axis=-1)
    companion[..., 1, 0] = companion[..., 2, 1] = 1
    s = np.sort(np.linalg.eigvals(companion).real, axis=-1)
    a, b = a[..., None], b[..., None]

    def modes(x: float) -> tuple[Array, Array, Array]:
        """T_hot, T_cold and T_wall' of T_wall = (exp(s y) − 1)/s, with y counted from the end where it is steep."""
        y = np.where(s > 0, x - 1, x)
        wall = y * exprel(s * y)
        one = np.ones_like(a)
        hot, cold, slope = (a * wall - 1) / (s + a), (b * wall + 1) / (b - s), np.exp(s * y)
        return np.concatenate([one, hot], -1), np.concatenate([one, cold], -1), np.concatenate([0 * one, slope], -1)

    (hot_in, _, first), (hot_out, cold_in, last) = modes(0.0), modes(1.0)
    amounts = np.linalg.inv(np.stack([hot_in, cold_in, first, last], axis=-2))[..., 0]
    return np.asarray(np.sum((hot_in - hot_out) * amounts, axis=-1))


def _equal_films(n: Array, r: Array, conduction: Array) -> Array:
    return axial_effectiveness(2 * n, 2 * n, r, conduction)


def axial_factor(duty: Array, fall: Array, rise: Array, span: Array, conductance: Real) -> Array:
    """The UA that gives the measured temperatures with equal films, over the UA of their log mean.

    The hot stream cools by `fall`, the cold one warms by `rise`, and their inlets are `span` apart. `conductance` is
    the wall's along the flow, in W/K. The result is NaN where no UA gives these temperatures.
    """
    with np.errstate(all="ignore"):
        change = np.maximum(fall, rise)  # With equal films the streams can change places.
        ratio = np.maximum(np.minimum(fall, rise) / change, _LEAST)
        p, r, c = np.broadcast_arrays(change / span, ratio, conductance * change / duty)
        known = (p > 0) & (p < 1) & np.isfinite(r) & (c >= 0) & np.isfinite(c)
        factor, acts = np.where(known, 1.0, np.nan), known & (c > _LEAST)
        factor[acts] = solve_ntu(_equal_films, p[acts], r[acts], c[acts]) / counterflow_ntu(p[acts], r[acts])
    return factor


def apparent_share(ua: Array, least_rate: Array, ratio: Array, conductance: Real) -> Array:
    """The share of the true `ua` that the log mean finds, with equal films: the inverse of `axial_factor`.

    `ratio` is the smaller capacity rate over the larger. A `conductance` below zero mirrors one above, so that a fit
    can pass through zero.
    """
    with np.errstate(all="ignore"):
        n, r, c = np.broadcast_arrays(ua / least_rate, np.maximum(ratio, _LEAST), conductance / least_rate)
        known = (n > 0) & np.isfinite(n + r + c)
        share, acts = np.where(known, 1.0, np.nan), known & (np.abs(c) > _LEAST)
        found = counterflow_ntu(_equal_films(n[acts], r[acts], np.abs(c[acts])), r[acts]) / n[acts]
        share[acts] = found ** np.sign(c[acts])
    return share
