"""An exchanger coupled from cells (the cell method: VDI Heat Atlas, section C1)."""

from collections.abc import Sequence

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.physics.exchanger import hot_effectiveness

Route = Sequence[Sequence[str]]
"""The stages that a stream passes in turn. It splits evenly among the cells of a stage, and mixes after it."""


def cell_outlets(
    arrangement: str, hot: Route, cold: Route, ntu_hot: Real, ratio: Real
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The hot and the cold outlet of each cell, for a hot inlet of 1 and a cold inlet of 0.

    The cells share N = UA/W_hot evenly, and R = W_hot/W_cold. In each, with its own P and R,
    T_hot,out = (1 − P) T_hot,in + P T_cold,in and T_cold,out = (1 − RP) T_cold,in + RP T_hot,in.
    """
    n, r = np.broadcast_arrays(np.asarray(ntu_hot, dtype=float), np.asarray(ratio, dtype=float))
    names = [name for stage in hot for name in stage]
    count = len(names)
    feeds = np.zeros((2, count, 2 * count + 1))  # each inlet from the outlets, and last from the hot supply
    split = np.ones((2, count))
    for side, route in enumerate((hot, cold)):
        for i, stage in enumerate(route):
            for cell in map(names.index, stage):
                split[side, cell] = len(stage)
                if i:
                    feeds[side, cell, [side * count + names.index(x) for x in route[i - 1]]] = 1 / len(route[i - 1])
                elif side == 0:
                    feeds[side, cell, -1] = 1
    own = r[..., None] * split[1] / split[0]
    p = hot_effectiveness(arrangement, n[..., None] * split[0] / count, own)
    gap = feeds[0] - feeds[1]
    outlets = np.concatenate([feeds[0] - p[..., None] * gap, feeds[1] + (own * p)[..., None] * gap], axis=-2)
    t = np.linalg.solve(np.eye(2 * count) - outlets[..., :-1], outlets[..., -1:])[..., 0]
    return {x: t[..., i] for i, x in enumerate(names)}, {x: t[..., count + i] for i, x in enumerate(names)}


def network_effectiveness(arrangement: str, hot: Route, cold: Route, ntu_hot: Real, ratio: Real) -> Array:
    """P of the hot stream through all cells."""
    outlets, _ = cell_outlets(arrangement, hot, cold, ntu_hot, ratio)
    return np.asarray(1 - np.mean([outlets[name] for name in hot[-1]], axis=0))
