"""The table of points, and the list of flags."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from labhx.arrays import Array, Mask
from labhx.campaign.analysis import Flagged
from labhx.quantities import QUANTITIES, SIDES, sided
from labhx.reduction.reduced import Flag
from labhx.uncertainty import Propagation

_ORDER = [sided(stem, side) for stem in QUANTITIES for side in ("", *SIDES)]


def at_points(flag: Flag, count: int) -> Mask:
    """The points that a flag applies to, itself or through one of their stations."""
    return np.broadcast_to(flag.where.any(axis=0) if flag.where.ndim == 2 else flag.where, count)


def flag_texts(masks: Sequence[tuple[str, Mask]], size: int) -> list[str]:
    """For each row, the names of its flags with spaces between them."""
    names = list(dict.fromkeys(name for name, _ in masks))
    codes = np.zeros(size, dtype=np.int64)
    for name, mask in masks:
        codes[mask] |= 1 << names.index(name)
    texts = {code: " ".join(n for i, n in enumerate(names) if code >> i & 1) for code in np.unique(codes).tolist()}
    return [texts[code] for code in codes.tolist()]


def points_frame(
    propagation: Propagation,
    derived: Mapping[str, tuple[Array, Array]],
    flags: Sequence[Flag],
    used: Mask,
    origins: Sequence[str],
) -> pd.DataFrame:
    count = propagation.count
    texts = flag_texts([(flag.name, at_points(flag, count)) for flag in flags], count)
    columns: dict[str, object] = {"point": np.arange(1, count + 1), "used": used, "flags": texts}
    for name in _ORDER:
        if name in derived:
            columns[name], columns[f"u_{name}"] = derived[name]
        elif name in propagation.values and propagation.values[name].ndim < 2:
            columns[name], columns[f"u_{name}"] = propagation.full(name).copy(), propagation.u(name)
    return pd.DataFrame({**columns, "origin": origins}, copy=False)


def list_flags(flags: Sequence[Flag], count: int) -> tuple[Flagged, ...]:
    merged: dict[tuple[str, str], Mask] = {}
    for flag in flags:
        key = flag.name, flag.reason
        merged[key] = at_points(flag, count) | merged.get(key, False)
    listed = (Flagged(*key, tuple((np.flatnonzero(where) + 1).tolist())) for key, where in merged.items())
    return tuple(sorted(listed, key=lambda flagged: flagged.points[0]))
