"""The points as short tables of text."""

from typing import NamedTuple

import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import QUANTITIES, Quantities, own_quantities, split_side
from labhx.figures import text

# What a reader looks for first, after the method's own quantities. A table takes as many as it has room for.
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


def columns(points: pd.DataFrame, rows: int, most: int, quantities: Quantities = QUANTITIES) -> list[Column]:
    """The first `rows` values of the `most` quantities of most interest, in the order of the points or stations."""
    chosen = list[str]()
    for stem in (*own_quantities(quantities), *_BY_INTEREST):
        names = [stem] if stem in points else [name for name in points if split_side(name)[0] == stem]
        names = [name for name in names if points[name].notna().any()]
        if len(chosen) + len(names) <= most:
            chosen += names
    table, head = [], points.head(rows)
    for name in (name for name in points if name in chosen):
        scale, unit = (100.0, "%") if name == "balance" else (1.0, text.unit(name, quantities))
        values = (scale * head[name]).tolist()
        errors = (scale * head[f"u_{name}"]).tolist() if f"u_{name}" in head else [0.0] * len(head)
        if name == "balance":  # a difference near zero: its own leading digits mean nothing
            shown = [f"{round(value, 2) + 0.0:.2f}".replace("nan", text.MISSING) for value in values]
        else:
            shown = list(map(text.to_uncertainty, values, errors))
        table.append(
            Column(
                name, text.symbol(name, quantities), unit, shown, [text.uncertainty(u) if u > 0 else "" for u in errors]
            )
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
