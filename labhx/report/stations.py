"""The stations as a short table of text."""

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import own_quantities
from labhx.figures import text

OFFSET = "The offset is the station's mean departure from the law of the first fit that takes it."


def overview(analysis: Analysis) -> list[list[str]]:
    """Headings, then a row for each station. Empty without stations."""
    if analysis.stations is None:
        return []
    names = ("Nu", "alpha", *own_quantities(analysis.quantities), *analysis.quantities)
    quantity = next(name for name in names if name in analysis.stations)
    offsets, flags = _offsets(analysis), _own_flags(analysis.stations)
    label = text.label(quantity, analysis.quantities)
    table = [["station", "group", "position [m]", "used", label, "fit", "offset", "own flags"]]
    for station, rows in analysis.stations.groupby("station"):
        first = rows.iloc[0]
        place = [str(station), str(first["group"]), text.number(first["position"]) if "position" in first else ""]
        used = f"{rows['used'].sum()} of {len(rows)}"
        own = " ".join(dict.fromkeys(flags[flags["station"] == station]["flags"]))
        table.append([*place, used, _span(rows[quantity]), *offsets.get(str(station), ("", "")), own])
    return [list(row) for row in zip(*(column for column in zip(*table, strict=True) if any(column[1:])), strict=True)]


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(text.number(end, 3) for end in (values.min(), values.max())))


def _own_flags(stations: pd.DataFrame) -> pd.DataFrame:
    """A row for each flag that only some of a point's stations have."""
    flagged = stations.loc[stations["flags"] != "", ["point", "station", "flags"]]
    flags = flagged.assign(flags=[cell.split() for cell in flagged["flags"]]).explode("flags", ignore_index=True)
    return flags[flags.groupby(["point", "flags"])["station"].transform("size") < stations["station"].nunique()]


def _offsets(analysis: Analysis) -> dict[str, tuple[str, str]]:
    offsets: dict[str, tuple[str, str]] = {}
    for fit in analysis.fits.values():
        if "station" in fit.data:
            for station, rows in fit.data.groupby("station"):
                percent = 100 * (np.mean(rows["measured"] / rows["fitted"]) - 1)
                offsets.setdefault(str(station), (fit.name, f"{round(percent, 1) + 0.0:+.1f} %"))
    return offsets
