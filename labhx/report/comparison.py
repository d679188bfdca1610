"""A comparison in words, as terminal text, as compare.json and as an offline page."""

import base64
import itertools
import json
import math
import textwrap
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask
from labhx.core.printing import encodable, printable
from labhx.core.version import __version__
from labhx.design.compare.comparison import Comparison, Pair, Ratio
from labhx.design.compare.measures import LABELS, SIZES
from labhx.design.compare.subject import Subject
from labhx.design.laws import set_variables, with_settings
from labhx.figures import text
from labhx.figures.plot import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
FANNING = "In j/f, f is Fanning's factor, ζ/4; ζ is Darcy's."
DUTY = (
    "Sizes are at equal fluid, flow, duty and pumping power, with the reference at the Re shown. "
    "They are those of the free volume and cross-section."
)


class Row(NamedTuple):
    label: str
    cells: list[str]
    verdict: str


def verdict(ratio: Ratio, Re: Array) -> str:
    """Whether, and where, the ratio differs from 1 by more than its uncertainty."""
    known = np.isfinite(ratio.value) & np.isfinite(ratio.low)
    if not known.any():
        return "cannot be found from these laws."
    if not ratio.uncertain:
        return "no uncertainty is stated, so a difference cannot be judged."
    parts = []
    for sign, group in itertools.groupby(range(len(Re)), np.where(known, ratio.sign, 2).__getitem__):
        run = np.isin(np.arange(len(Re)), list(group))
        where = "over the whole range" if run.all() else _where(Re, run)
        if sign in (1, -1):
            sizes = np.abs(ratio.value[run] - 1)
            size = " to ".join(dict.fromkeys(text.percent(end) for end in (sizes.min(), sizes.max())))
            parts.append(f"{size} {'higher' if sign > 0 else 'lower'} {where}, which exceeds the uncertainty")
        else:
            parts.append(f"{'cannot be found' if sign else 'no difference beyond the uncertainty'} {where}")
    return "; ".join(parts) + "."


def _where(Re: Array, chosen: Mask) -> str:
    return "at Re " + " to ".join(dict.fromkeys(text.number(end, 3) for end in (Re[chosen][0], Re[chosen][-1])))


def _columns(pair: Pair) -> list[int]:
    return [0, len(pair.Re) // 2, len(pair.Re) - 1]


def heads(pair: Pair) -> list[str]:
    return [f"Re {text.number(pair.Re[i], 3)}" for i in _columns(pair)]


def rows(pair: Pair) -> list[Row]:
    def cell(ratio: Ratio, i: int) -> str:
        value, low, high = (float(part[i]) for part in (ratio.value, ratio.low, ratio.high))
        if not math.isfinite(value):
            return text.MISSING
        extra_digit = 1 if value >= 1 and high - low < 0.1 else 0
        places = min(max(2 - math.floor(math.log10(abs(value) or 1)), 0) + extra_digit, 9)
        band = f" ({low:.{places}f}–{high:.{places}f})" if ratio.uncertain and math.isfinite(low) else ""
        return f"{value:.{places}f}{band}{'*' if ratio.extrapolated[i] else ''}"

    return [
        Row(label, [cell(pair.ratios[name], i) for i in _columns(pair)], verdict(pair.ratios[name], pair.Re))
        for name, label in LABELS.items()
        if name in pair.ratios
    ]


def notes(pair: Pair) -> list[str]:
    """The merit figures themselves, where a law is used outside its range, and what cancelled."""
    found, middle = [], _columns(pair)[1]
    if "j_over_f" in pair.values:
        merits = (
            f"{LABELS[name]} is {text.number(pair.values[name][middle], 3)} "
            f"(reference {text.number(pair.reference_values[name][middle], 3)})"
            for name in ("j_over_f", "St3_over_zeta")
        )
        found.append(f"At {heads(pair)[1]}, {' and '.join(merits)}.")
    if pair.variables_outside:
        found.append(f"* These ratios need a law outside its range. {' '.join(pair.variables_outside)}")
    elif pair.Re_at_equal_duty is not None and (beyond := pair.ratios["volume"].extrapolated).any():
        there = pair.Re_at_equal_duty
        sides = [side for side in (beyond & (there < pair.Re), beyond & (there >= pair.Re)) if side.any()]
        spans = (f"{_where(there, side)}, for the reference {_where(pair.Re, side)}" for side in sides)
        found.append(f'* The sizes need the laws of "{pair.subject.label}" outside their range: {"; ".join(spans)}.')
    if pair.cancelled:
        found.append(f"Cancelled as common to both, as far as they act alike: {', '.join(pair.cancelled)}.")
    else:
        found.append("Nothing cancelled: the errors of the two count as independent.")
    if pair.not_cancelled:
        found.append(f"Both name {', '.join(pair.not_cancelled)}. If these are the same sensors, add --same-sensors.")
    return found


def preamble(comparison: Comparison) -> list[str]:
    names = {name for pair in comparison.pairs for name in pair.ratios}
    at = "" if comparison.Pr is None else f" and Pr = {text.number(comparison.Pr)}"
    first = f"Ratios to the reference at equal Re{at}, with their 95 % bands."
    return [first, *(note for name, note in (("j_over_f", FANNING), ("volume", DUTY)) if name in names)]


def describe(subject: Subject) -> str:
    parts = [subject.title, "laws: " + ", ".join(with_settings(law.name, law) for law in subject.laws.values())]
    if subject.hydraulic_diameter:
        parts.append(f"d_h {text.number(1e3 * subject.hydraulic_diameter)} mm")
    if subject.area:
        parts.append(f"area {text.number(subject.area)} m²")
    return "; ".join(filter(None, [*parts, "SIMULATED" if subject.simulated else ""]))


def summary(comparison: Comparison, encoding: str = "utf-8") -> str:
    """For the terminal, without the warnings."""

    def wrap(words: str, indent: str = "") -> str:
        return textwrap.fill(
            printable(words), 100, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False
        )

    reference = comparison.reference
    lines = [wrap(f"Reference: {reference.label} ({describe(reference)})"), *map(wrap, preamble(comparison))]
    for pair in comparison.pairs:
        found = rows(pair)
        table = [["", *heads(pair)], *([row.label, *row.cells] for row in found)]
        table = [[encodable(cell, encoding) for cell in row] for row in table]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["", wrap(f"{pair.subject.label} ({describe(pair.subject)})")]
        lines += [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in table]
        lines += ["", *(wrap(f"{row.label}: {row.verdict}", "  ") for row in found)]
        lines += ["", *(wrap(note, "  ") for note in notes(pair))]
    return "\n".join(lines)


def to_json(comparison: Comparison) -> bytes:
    """The contents of compare.json. A number that cannot be found is null."""

    def numbers(values: Array) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values.tolist()]

    def about(subject: Subject) -> dict[str, Any]:
        laws = {
            response: {
                "name": law.name,
                "formula": law.formula,
                "coefficients": dict(law.values),
                "variables": set_variables(law),
            }
            for response, law in subject.laws.items()
        }
        keys = ("label", "title", "simulated", "hydraulic_diameter", "area")
        hashes = {role: sorted(found) for role, found in subject.hashes.items()}
        return {key: getattr(subject, key) for key in keys} | {"laws": laws, "sha256": hashes}

    def ratio(found: Ratio, Re: Array) -> dict[str, Any]:
        parts: dict[str, Any] = {"value": numbers(found.value), "extrapolated": found.extrapolated.tolist()}
        band = {"low": numbers(found.low), "high": numbers(found.high), "differs": (found.sign != 0).tolist()}
        return parts | (band if found.uncertain else dict.fromkeys(band)) | {"verdict": verdict(found, Re)}

    pairs = [
        about(pair.subject)
        | {
            "Re": numbers(pair.Re),
            "Re_at_equal_duty": None if pair.Re_at_equal_duty is None else numbers(pair.Re_at_equal_duty),
            "values": {name: numbers(values) for name, values in pair.values.items()},
            "reference_values": {name: numbers(values) for name, values in pair.reference_values.items()},
            "ratios": {name: ratio(found, pair.Re) for name, found in pair.ratios.items()},
            "cancelled": pair.cancelled,
        }
        for pair in comparison.pairs
    ]
    content = {"format": FORMAT, "labhx": __version__, "Pr": comparison.Pr, "definitions": preamble(comparison)}
    content |= {"warnings": comparison.warnings, "findings": [finding.as_dict() for finding in comparison.findings]}
    content |= {"reference": about(comparison.reference), "comparisons": pairs}
    return json.dumps(content, indent=1, allow_nan=False).encode() + b"\n"


def to_html(comparison: Comparison) -> bytes:
    """One file without scripts or links to anything else."""
    from labhx.figures import style
    from labhx.report.page import templates

    figures = []
    for heading, names in (("At equal Re", [n for n in LABELS if n not in SIZES]), ("At equal duty", SIZES)):
        shown = [name for name in names if any(name in pair.ratios for pair in comparison.pairs)]
        if panels := [Panel(LABELS[name], partial(_draw, comparison, name)) for name in shown]:
            picture = base64.b64encode(style.render(panels)["svg"]).decode("ascii")
            figures.append((heading, [panel.title for panel in panels], f"data:image/svg+xml;base64,{picture}"))
    helpers = {"describe": describe, "heads": heads, "rows": rows, "notes": notes, "preamble": preamble}
    page = templates().get_template("compare.html")
    return page.render(comparison=comparison, figures=figures, key=_coloured(comparison), **helpers).encode(
        "utf-8", "replace"
    )


def _draw(comparison: Comparison, name: str, axes: "Axes") -> None:
    from labhx.figures import style

    axes.axhline(1, color=style.INK, lw=0.7)
    for pair, colour in _coloured(comparison):
        if ratio := pair.ratios.get(name):
            axes.fill_between(pair.Re, ratio.low, ratio.high, color=colour, alpha=0.18, lw=0)
            axes.plot(pair.Re, ratio.value, ":", color=colour)
            axes.plot(pair.Re, np.where(ratio.extrapolated, np.nan, ratio.value), color=colour)
    style.logarithmic(axes, "x", np.concatenate([pair.Re for pair in comparison.pairs]))
    style.label_axes(axes, "Re of the reference" if name in SIZES else "Re", "ratio to the reference")


def _coloured(comparison: Comparison) -> list[tuple[Pair, str]]:
    from labhx.figures.style import PALETTE

    more = ("#56b4e9", "#000000", "#882255", "#999933", "#332288", "#888888")
    return list(zip(comparison.pairs, itertools.cycle((*PALETTE, *more))))
