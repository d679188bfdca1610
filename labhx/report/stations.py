"""The stations of a heated channel as a short table of text."""

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.report import text

OFFSET = "The offset is the station's mean departure from the law of the first fit that takes it."


def overview(analysis: Analysis) -> list[list[str]]:
    """Headings, then a row for each station. Empty without stations."""
    if analysis.stations is None:
        return []
    quantity = "Nu" if "Nu" in analysis.stations else "alpha"
    offsets = _offsets(analysis)
    table = [["station", "group", "position [m]", "used", text.label(quantity), "fit", "offset"]]
    for station, rows in analysis.stations.groupby("station"):
        first = rows.iloc[0]
        place = [str(station), str(first["group"]), text.number(first["position"])]
        used = f"{rows['used'].sum()} of {len(rows)}"
        table.append([*place, used, _span(rows[quantity]), *offsets.get(str(station), ("", ""))])
    return [list(row) for row in zip(*(column for column in zip(*table, strict=True) if any(column[1:])), strict=True)]


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(text.number(end, 3) for end in (values.min(), values.max())))


def _offsets(analysis: Analysis) -> dict[str, tuple[str, str]]:
    offsets: dict[str, tuple[str, str]] = {}
    for fit in analysis.fits.values():
        if "station" in fit.data:
            for station, rows in fit.data.groupby("station"):
                percent = 100 * (np.mean(rows["measured"] / rows["fitted"]) - 1)
                offsets.setdefault(str(station), (fit.name, f"{round(percent, 1) + 0.0:+.1f} %"))
    return offsets
