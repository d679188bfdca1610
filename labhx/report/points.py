"""The points as short tables of text."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import QUANTITIES, Quantities, own_quantities, split_side
from labhx.figures import text
from labhx.figures.style import COVERAGE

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


def _of_interest(points: pd.DataFrame, most: int, quantities: Quantities) -> list[str]:
    """The `most` quantities of most interest that have any value, in the order of the table."""
    chosen = list[str]()
    for stem in (*own_quantities(quantities), *_BY_INTEREST):
        if stem == "t_wall" and stem not in points:  # Between two streams, it is not measured.
            continue
        names = [stem] if stem in points else [name for name in points if split_side(name)[0] == stem]
        names = [name for name in names if points[name].notna().any()]
        if len(chosen) + len(names) <= most:
            chosen += names
    return [name for name in points if name in chosen]


def columns(points: pd.DataFrame, rows: int, most: int, quantities: Quantities = QUANTITIES) -> list[Column]:
    """The first `rows` values of the `most` quantities of most interest, in the order of the points or stations."""
    table, head = [], points.head(rows)
    for name in _of_interest(points, most, quantities):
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


def spans(analysis: Analysis) -> list[tuple[str, str, str]]:
    """What a test without laws found: each main result, its lowest and highest value, and its median 95 % interval."""
    used = analysis.points[analysis.points["used"]]
    rows = []
    for name in _of_interest(used, 8, analysis.quantities):
        if name == "balance":
            continue
        known = used[used[name].notna()]
        values, errors = known[name].to_numpy(), known[f"u_{name}"].to_numpy()
        ends = dict.fromkeys(text.to_uncertainty(values[i], errors[i]) for i in (values.argmin(), values.argmax()))
        unit, half = text.unit(name, analysis.quantities), COVERAGE * float(np.median(errors))
        interval = f"±{text.uncertainty(half)} {unit}".strip() if half > 0 else text.MISSING
        rows.append((text.symbol(name, analysis.quantities), f"{' to '.join(ends)} {unit}".strip(), interval))
    return rows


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
