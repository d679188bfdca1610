"""The effectiveness of a counterflow matrix whose strips carry unequal flows (Kleemann 1979, chapters 6 and 7.3)."""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.physics.exchanger import hot_effectiveness

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
POSITIONS = (_NODES[:, None] + 1) / 2
"""Where the strips lie along the headers: a column, so that designs can run along the rows."""


def strip_effectiveness(hot: Real, cold: Real, conductance: Real) -> Array:
    """ε = ∫P(UA/W_hot, W_hot/W_cold)·W_hot dx of counterflow strips that exchange no heat with each other.

    The arguments are the capacity rates and UA per unit of x at `POSITIONS`, over the smaller total capacity rate.
    """
    heat = hot * hot_effectiveness("counterflow", conductance / hot, hot / cold)
    return np.asarray(np.sum(_WEIGHTS[:, None] / 2 * heat, axis=0))


def conduction_loss(ntu: Real, wall: Real) -> Array:
    """The effectiveness lost to conduction along the wall, with c = `wall` = λ·A_wall/(l·W).

    ε = 1 − 1/(1 + Θ·(1 + c·f)/(1 + c·Θ)), f = g·tanh(Θ/g), g² = c·Θ/(1 + c·Θ), for balanced flows and equal films.
    It is the closed form of `physics.axial` for that case, and spares a sweep an eigenproblem for each design.
    """
    g = np.sqrt(wall * ntu / (1 + wall * ntu))
    reduced = ntu * (1 + wall * g * np.tanh(ntu / g)) / (1 + wall * ntu)
    return np.asarray(1 / (1 + reduced) - 1 / (1 + ntu))
