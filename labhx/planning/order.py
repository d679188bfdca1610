"""The order of a test's points. If the flows go only one way, a drift in time looks like a part of the law."""

from collections.abc import Iterable

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array, Index
from labhx.core.findings import FindingKind
from labhx.core.quantities import SIDES, sided

ONE_WAY_SWEEP = FindingKind(
    "one-way-sweep",
    "The flows of a sweep only rise or only fall, so fouling or a drifting sensor cannot be told from the law.",
    'Add order = "up-and-down" to [sweep].',
    "low",
)
_MOST_CORRELATION = 0.95
_SAME = 0.05
"""A point repeats another if its flows are within this share of the other's."""


def up_and_down(count: int) -> list[int]:
    """Places in a sorted list: every second one on the way up, the others on the way down, and the first again."""
    return [*range(0, count, 2), *reversed(range(1, count, 2)), 0] if count > 1 else [0]


def is_one_way(flows: Iterable[Array], times: Array | None = None) -> bool:
    """Whether the logarithm of every flow that varies by over 10 % correlates with time beyond ±0.95."""
    varying = [flow for flow in flows if len(flow) > 2 and flow.min() > 0 and flow.max() > 1.1 * flow.min()]
    return bool(varying) and all(
        abs(np.corrcoef(np.log(flow), np.arange(len(flow)) if times is None else times)[0, 1]) > _MOST_CORRELATION
        for flow in varying
    )


def proposed_order(expected: Analysis) -> tuple[tuple[int, ...], str]:
    """The order in which to take the expected points, and a sentence that says so."""
    numbers, flows = _flows(expected)
    rising = numbers[np.argsort(np.log(flows).sum(axis=0), kind="stable")].tolist()
    order = tuple(rising[place] for place in up_and_down(len(rising)))
    return order, f"So that a drift shows, go up and down and repeat the first point: {', '.join(map(str, order))}."


def closing_point(analysis: Analysis, times: Array | None) -> tuple[tuple[int, ...], list[str]]:
    """The first point, and a sentence that asks for it again; neither, if a point in the last quarter repeats it."""
    numbers, flows = _flows(analysis)
    if not flows.size:
        return (), []
    when = numbers.astype(float) if times is None else times[numbers - 1]
    order = np.argsort(when, kind="stable")
    numbers, flows, when = numbers[order], flows[:, order], when[order]
    repeats = np.all(np.abs(np.log(flows / flows[:, :1])) < _SAME, axis=0)
    if repeats[max(3 * len(numbers) // 4, 1) :].any():
        return (), []
    reason = "to see whether the rig has drifted"
    if is_one_way(flows, when):
        reason = "and some points on the way to it: the flows have gone only one way, so a drift would pass for the law"
    return (int(numbers[0]),), [f"Before you stop, take point {numbers[0]} again, {reason}."]


def _flows(analysis: Analysis) -> tuple[Index, Array]:
    """The numbers of the used points, and a row for each stream with its flow there, or else its Re."""
    points = analysis.points[analysis.points["used"]]
    rows = []
    for side in ("", *SIDES):
        usable = (
            name for name in (sided("flow", side), sided("Re", side)) if name in points and points[name].min() > 0
        )
        if name := next(usable, None):
            rows.append(points[name].ffill().bfill().to_numpy(float))
    return points["point"].to_numpy(int), np.reshape(rows, (len(rows), len(points)))
