"""The table of points, and the list of flags."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labhx.campaign.analysis import Flagged
from labhx.core.arrays import Array, Mask
from labhx.core.quantities import QUANTITIES, SIDES, at_stations, sided, split_side
from labhx.core.reduced import FAULTS, Flag
from labhx.uncertainty import Propagation

_ORDER = [sided(stem, side) for stem in QUANTITIES for side in ("", *SIDES)]
_NEED_TRANSPORT = ("Pr", "Nu")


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


def flag_unexplained(results: Mapping[str, Array], flags: Sequence[Flag], count: int) -> list[Flag]:
    """The flag `no-result` wherever a reported result is empty, and none of `flags` accounts for it."""
    found: dict[tuple[tuple[int, ...], bytes], tuple[Mask, list[str]]] = {}
    for name in (*_ORDER, *map(at_stations, QUANTITIES)):
        if name not in results or np.isfinite(results[name]).all():
            continue
        empty = ~np.isfinite(results[name]) & np.ones(count, dtype=bool)
        causes = (*FAULTS, "no-prandtl") if split_side(name.rpartition(".")[2])[0] in _NEED_TRANSPORT else FAULTS
        for flag in flags:
            if flag.name in causes:
                empty &= ~(flag.where if empty.ndim == 2 else at_points(flag, count))
        if empty.any():
            found.setdefault((empty.shape, empty.tobytes()), (empty, []))[1].append(name.replace(".", " "))
    return [
        Flag("no-result", f"{', '.join(names)} cannot be computed from this point's readings", where)
        for where, names in found.values()
    ]


def points_frame(
    propagation: Propagation,
    derived: Mapping[str, tuple[Array, Array]],
    flags: Sequence[Flag],
    used: Mask,
    provenance: Mapping[str, object],
) -> pd.DataFrame:
    count = propagation.count
    texts = flag_texts([(flag.name, at_points(flag, count)) for flag in flags], count)
    columns: dict[str, object] = {"point": np.arange(1, count + 1), "used": used, "flags": texts}
    for name in _ORDER:
        if name in derived:
            columns[name], columns[f"u_{name}"] = derived[name]
        elif name in propagation.values:
            columns[name], columns[f"u_{name}"] = propagation.full(name).copy(), propagation.u(name)
    return pd.DataFrame({**columns, **provenance}, copy=False)


def stations_frame(propagation: Propagation, groups: Sequence[str], flags: Sequence[Flag], used: Mask) -> pd.DataFrame:
    """A row for each station of each point. A point's fault is repeated only at the stations that it empties."""
    shape = len(groups), propagation.count

    def flat(values: Array | Mask) -> NDArray[Any]:
        return np.broadcast_to(values, shape).T.ravel()

    local = [propagation.full(key) for name in QUANTITIES if (key := at_stations(name)) in propagation.values]
    empty = np.isnan(sum(local))
    masks = [(flag.name, flat(flag.where & empty if flag.name in FAULTS else flag.where)) for flag in flags]
    point, station = np.divmod(np.arange(used.size), len(groups))
    columns: dict[str, object] = {
        "point": point + 1,
        "station": station + 1,
        "group": list(groups) * propagation.count,
        "position": flat(propagation.full(at_stations("position"))),
        "flags": flag_texts(masks, used.size),
        "used": flat(used),
    }
    for name in QUANTITIES:
        if (key := at_stations(name)) in propagation.values and name != "position":
            columns[name], columns[f"u_{name}"] = flat(propagation.full(key)), flat(propagation.u(key))
    return pd.DataFrame(columns, copy=False)


def list_flags(flags: Sequence[Flag], count: int) -> tuple[Flagged, ...]:
    merged: dict[tuple[str, str], Mask] = {}
    for flag in flags:
        key = flag.name, flag.reason
        merged[key] = at_points(flag, count) | merged.get(key, False)
    listed = (Flagged(*key, tuple((np.flatnonzero(where) + 1).tolist())) for key, where in merged.items())
    return tuple(sorted(listed, key=lambda flagged: flagged.points[0]))
