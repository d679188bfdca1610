"""The points and their flags as short tables of text."""

from typing import NamedTuple

import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import split_side
from labhx.figures import text

# What a reader looks for first. A table takes as many of these as it has room for.
_BY_INTEREST = (
    "x", "y", "Re", "UA", "zeta", "balance", "Nu", "Q", "pack_share", "fin_efficiency", "merit", "fan_power",
    "t_wall", "t_adiabatic", "effectiveness", "Mach", "y_plus", "heat_flux", "Pr", "flow", "NTU", "St",
    "alpha", "j", "dp",
)  # fmt: skip


class Column(NamedTuple):
    """A quantity's values and standard uncertainties, rounded. An uncertainty of zero is empty."""

    name: str
    symbol: str
    unit: str
    values: list[str]
    uncertainties: list[str]


class Reason(NamedTuple):
    """One reason for a flag, and its points."""

    flag: str
    points: str
    reason: str


def columns(points: pd.DataFrame, rows: int, most: int) -> list[Column]:
    """The first `rows` values of the `most` quantities of most interest, in the order of the points or stations."""
    chosen = list[str]()
    for stem in _BY_INTEREST:
        names = [stem] if stem in points else [name for name in points if split_side(name)[0] == stem]
        names = [name for name in names if points[name].notna().any()]
        if len(chosen) + len(names) <= most:
            chosen += names
    table, head = [], points.head(rows)
    for name in (name for name in points if name in chosen):
        scale, unit = (100.0, "%") if name == "balance" else (1.0, text.unit(name))
        values = (scale * head[name]).tolist()
        errors = (scale * head[f"u_{name}"]).tolist() if f"u_{name}" in head else [0.0] * len(head)
        if name == "balance":  # a difference near zero: its own leading digits mean nothing
            shown = [f"{round(value, 2) + 0.0:.2f}".replace("nan", text.MISSING) for value in values]
        else:
            shown = list(map(text.to_uncertainty, values, errors))
        table.append(
            Column(name, text.symbol(name), unit, shown, [text.uncertainty(u) if u > 0 else "" for u in errors])
        )
    return table


def tally(analysis: Analysis) -> str:
    """Such as "16 points, 14 used, 3 flagged"."""
    points = analysis.points
    flagged = int((points["flags"] != "").sum())
    words = f"{text.count(len(points), 'point')}, {int(points['used'].sum())} used, {flagged or 'none'} flagged"
    if (stations := analysis.stations) is not None:
        words += f"; {text.count(stations['station'].nunique(), 'station')}"
        if flagged := int((stations["flags"] != "").sum()):
            words += f", {text.count(flagged, 'reading')} flagged"
    return words


def reasons(analysis: Analysis, most: int) -> list[Reason]:
    """The first `most` reasons for flags, and a line that counts the rest."""
    shown = [Reason(f.flag, text.point_list(f.points), f.reason) for f in analysis.flagged[:most]]
    if rest := analysis.flagged[most:]:
        flags = " ".join(dict.fromkeys(f.flag for f in rest))
        points = text.point_list(point for f in rest for point in f.points)
        shown.append(Reason(flags, points, f"{text.count(len(rest), 'more reason')}; points.csv has every flag"))
    return shown
