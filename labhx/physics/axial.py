"""Counterflow with heat conduction along the wall, whose ends are insulated."""

import numpy as np
from scipy.special import exprel

from labhx.core.arrays import Array, Real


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
