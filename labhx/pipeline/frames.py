"""The table of points, and the table of stations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labhx.core.arrays import Array, Mask
from labhx.core.quantities import at_stations, column_names
from labhx.core.reduced import Flag
from labhx.methods.method import Method
from labhx.pipeline.flags import at_points
from labhx.uncertainty import Propagation


def flag_texts(masks: Sequence[tuple[str, Mask]], size: int) -> list[str]:
    """For each row, the names of its flags with spaces between them."""
    names = list(dict.fromkeys(name for name, _ in masks))
    codes = np.zeros(size, dtype=np.int64)
    for name, mask in masks:
        codes[mask] |= 1 << names.index(name)
    texts = {code: " ".join(n for i, n in enumerate(names) if code >> i & 1) for code in np.unique(codes).tolist()}
    return [texts[code] for code in codes.tolist()]


def points_frame(
    method: Method,
    propagation: Propagation,
    derived: Mapping[str, tuple[Array, Array]],
    flags: Sequence[Flag],
    used: Mask,
    provenance: Mapping[str, object],
) -> pd.DataFrame:
    """A row for each point. `derived` holds the results that rest on a fit, each with its uncertainty."""
    count = propagation.count
    texts = flag_texts([(flag.name, at_points(flag, count)) for flag in flags], count)
    columns: dict[str, object] = {"point": np.arange(1, count + 1), "used": used, "flags": texts}
    for name in column_names(method.all_quantities):
        if name in derived:
            columns[name], columns[f"u_{name}"] = derived[name]
        elif name in propagation.values:
            columns[name], columns[f"u_{name}"] = propagation.full(name).copy(), propagation.u(name)
    return pd.DataFrame({**columns, **provenance}, copy=False)


def stations_frame(
    method: Method, propagation: Propagation, groups: Sequence[str], flags: Sequence[Flag], used: Mask
) -> pd.DataFrame:
    """A row for each station of each point. A point's fault is repeated only at the stations that it empties."""
    shape = len(groups), propagation.count

    def flat(values: Array | Mask) -> NDArray[Any]:
        return np.broadcast_to(values, shape).T.ravel()

    local = [
        propagation.full(key) for name in method.all_quantities if (key := at_stations(name)) in propagation.values
    ]
    faults = method.faults
    empty = np.isnan(sum(local))
    masks = [(flag.name, flat(flag.where & empty if flag.name in faults else flag.where)) for flag in flags]
    point, station = np.divmod(np.arange(used.size), len(groups))
    columns: dict[str, object] = {
        "point": point + 1,
        "station": station + 1,
        "group": list(groups) * propagation.count,
    }
    if (position := at_stations("position")) in propagation.values:
        columns["position"] = flat(propagation.full(position))
    columns |= {"flags": flag_texts(masks, used.size), "used": flat(used)}
    for name in method.all_quantities:
        if (key := at_stations(name)) in propagation.values and name != "position":
            columns[name], columns[f"u_{name}"] = flat(propagation.full(key)), flat(propagation.u(key))
    return pd.DataFrame(columns, copy=False)
