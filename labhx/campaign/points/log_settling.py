"""The points of a log whose columns were still settling: their final values, and the finding that names them."""

import re
from collections.abc import Iterable

import numpy as np

from labhx.campaign.points.columns import Column
from labhx.campaign.points.log_reading import texts_in
from labhx.campaign.points.log_search import Stretch, difference
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.findings import Finding, FindingKind
from labhx.steady.settling import Course, End, settle

_OTHER_REMEDIES = (
    "or add extrapolate = true to [steady] to use the final values. If a controller cycles this slowly, log whole "
    "cycles instead."
)
UNSETTLED = FindingKind(
    "unsettled",
    "A column was still approaching its final value while a point was logged. The point's mean is further from that "
    "value than the column's declared uncertainty.",
    f"Wait longer before each point, {_OTHER_REMEDIES}",
    "high",
)

Ends = dict[int, End]
"""Those of one column, by the point's position."""


class Settling:
    """Collects the courses of the columns in use, which are known by their positions, and fits each point's at once."""

    def __init__(self) -> None:
        self._courses: dict[int, dict[int, Course]] = {}
        self._ends: dict[int, Ends] | None = None

    def __contains__(self, column: int) -> bool:
        return column in self._courses

    def add(self, column: int, stretches: Iterable[Stretch]) -> None:
        if column in self:
            return
        courses = (Course.of(own.time, own.values, own.step) if own.enough else None for own in stretches)
        self._courses[column] = {point: course for point, course in enumerate(courses) if course}
        if self._courses[column]:
            self._ends = None

    def ends(self, column: int) -> Ends:
        if self._ends is None:
            self._ends, every = {}, sorted(self._courses.items())
            for point in sorted({point for _, courses in every for point in courses}):
                for index, end in settle({index: courses.get(point) for index, courses in every}).items():
                    self._ends.setdefault(index, {})[point] = end
        return self._ends.get(column, {})


def named_columns(file: CampaignFile) -> list[str]:
    """What may name a column in use: the texts of the method's tables, the words of formulas, and judged columns."""
    tables = file.model_dump(warnings=False, exclude_defaults=True, exclude={"title", "data", "columns", "common"})
    texts = list(texts_in(list(tables.values())))
    formulas = [text for text in texts if re.search(r"[=+*/(]| - ", text)]
    return list(dict.fromkeys([*texts, *re.findall(r"[^\W\d]\w*", " ".join(formulas))]))


def unsettled(columns: Iterable[tuple[Column, Ends]], extrapolated: bool, timed: bool) -> list[Finding]:
    """One finding for all points whose means are clearly off, by more than the declared uncertainty."""
    found: list[tuple[float, int, Column, End]] = []
    for column, ends in columns:
        declared = column.declared() if ends else np.zeros(0)
        for point, end in ends.items():
            if end.is_clear and (size := abs(end.value - end.mean)) > declared[point]:
                found.append((size / (declared[point] or 3 * end.u or size), point, column, end))
    if not found:
        return []
    points = sorted({point + 1 for _, point, _, _ in found})
    labels = list(dict.fromkeys(f'"{column.label}"' for _, _, column, _ in found))
    names = ", ".join(labels[:4]) + (f" and {len(labels) - 4} more" if len(labels) > 4 else "")
    _, point, column, end = max(found, key=lambda entry: entry[0])
    theta = float(np.median([own.theta for _, _, _, own in found]))
    wait = theta * max(np.log(max(entry[0] for entry in found)), 1)
    text = (
        f"{'1 point was' if len(points) == 1 else f'{len(points)} points were'} logged while {names} still settled, "
        f"with a time constant of about {_duration(theta, timed)}. At worst, in point {point + 1}, the mean of "
        f'"{column.label}" is {difference(end.mean - end.value, column.unit)} '
        f"{'above' if end.mean > end.value else 'below'} its final value."
    )
    remedy = f"Wait about {_duration(wait, timed)} longer before each point"
    if not extrapolated:
        return [UNSETTLED.finding(text, remedy=f"{remedy}, {_OTHER_REMEDIES}", points=points)]
    text += " The points take the fitted final values."
    remedy += ", so that the results need not rest on a fitted curve."
    return [UNSETTLED.finding(text, remedy=remedy, points=points).changed(importance="medium")]


def _duration(seconds: float, timed: bool) -> str:
    size, unit = (seconds / 60, "min") if timed and seconds >= 120 else (seconds, "s" if timed else "rows")
    return f"{float(f'{size:.2g}'):g} {unit}"
