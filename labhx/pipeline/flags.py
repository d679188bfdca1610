"""The flags that processing adds to those of a reduction, and the points that flags leave in use."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from labhx.campaign.analysis import Flagged
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import at_stations, column_names, split_side
from labhx.core.reduced import Flag
from labhx.methods.method import Method
from labhx.uncertainty import Propagation

_NEED_TRANSPORT = ("Pr", "Nu")


def at_points(flag: Flag, count: int) -> Mask:
    """The points that a flag applies to, itself or through one of their stations."""
    return np.broadcast_to(flag.where.any(axis=0) if flag.where.ndim == 2 else flag.where, count)


def not_excluded(flags: Iterable[Flag], exclude: Sequence[int | str], count: int) -> Mask:
    """The points that were not rejected, and that `[data] exclude` names neither by number nor by a flag."""
    kept = np.ones(count, dtype=bool)
    for flag in flags:
        if flag.name in ("excluded", *exclude):
            kept &= ~at_points(flag, count)
    return kept


def excluded_by_number(method: Method, exclude: Sequence[int | str], count: int) -> Mask:
    """The points that `[data] exclude` names by their numbers. Its other entries must be flags."""
    chosen = np.zeros(count, dtype=bool)
    for entry in exclude:
        if isinstance(entry, str) and not entry.strip().isdecimal():
            if entry not in method.all_flags:
                hint = suggest(entry, method.all_flags, listed=30)
                raise InputError(f'[data] exclude names "{entry}", which is neither a point number nor a flag.{hint}')
        elif 1 <= int(entry) <= count:
            chosen[int(entry) - 1] = True
        else:
            raise InputError(f"[data] exclude names point {entry}, but the points are 1 to {count}.")
    return chosen


def flag_unexplained(method: Method, results: Mapping[str, Array], flags: Sequence[Flag], count: int) -> list[Flag]:
    """The flag `no-result` wherever a reported result is empty, and none of `flags` accounts for it."""
    found: dict[tuple[tuple[int, ...], bytes], tuple[Mask, list[str]]] = {}
    for name in (*column_names(method.all_quantities), *map(at_stations, method.all_quantities)):
        if name not in results or np.isfinite(results[name]).all():
            continue
        empty = ~np.isfinite(results[name]) & np.ones(count, dtype=bool)
        causes = method.faults
        if split_side(name.rpartition(".")[2])[0] in _NEED_TRANSPORT:
            causes += ("no-prandtl",)
        for flag in flags:
            if flag.name in causes:
                empty &= ~(flag.where if empty.ndim == 2 else at_points(flag, count))
        if empty.any():
            found.setdefault((empty.shape, empty.tobytes()), (empty, []))[1].append(name.replace(".", " "))
    return [
        Flag("no-result", f"{', '.join(names)} cannot be computed from this point's readings", where)
        for where, names in found.values()
    ]


def usable(
    method: Method, propagation: Propagation, flags: Sequence[Flag], exclude: Sequence[int | str], stations: int
) -> tuple[Mask, Mask]:
    """The points, and the stations of each, that count as used in a campaign without fits.

    A point must have no fault and not be excluded. A station needs its α, or in a method without α all its results.
    """
    count, faults = propagation.count, method.faults
    sound, admitted = np.ones(count, dtype=bool), np.ones((stations, count), dtype=bool)
    for flag in flags:
        if flag.name in (*faults, "excluded", *exclude):
            sound &= ~at_points(flag, count)
            if flag.name not in faults:
                admitted &= ~at_points(flag, count)
    local = [name for name in map(at_stations, method.all_quantities) if name in propagation.values]
    for name in [at_stations("alpha")] if at_stations("alpha") in local else local:
        admitted &= ~np.isnan(propagation.full(name))
    return sound, admitted


def list_flags(flags: Sequence[Flag], count: int) -> tuple[Flagged, ...]:
    """Each reason for a flag once, in the order of their first points."""
    merged: dict[tuple[str, str], Mask] = {}
    for flag in flags:
        key = flag.name, flag.reason
        merged[key] = at_points(flag, count) | merged.get(key, False)
    listed = (Flagged(*key, tuple((np.flatnonzero(where) + 1).tolist())) for key, where in merged.items())
    return tuple(sorted(listed, key=lambda flagged: flagged.points[0]))
