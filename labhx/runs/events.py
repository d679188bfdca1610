"""Reading a run's events. One that lacks a field of its kind is left out, and every loss gets a warning."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from labhx.core.findings import Finding, FindingKind
from labhx.files.jsonfile import parse_json
from labhx.runs.layout import EVENTS

DAMAGED_RUN = FindingKind(
    "damaged-run",
    "A file of a run is cut short, damaged or unreadable, so samples or events are lost.",
    "Copy the whole run again from the computer that recorded it.",
)
TORN_RUN = FindingKind(
    "torn-run",
    "A file of a run ends in the middle of an entry, as after a power cut or while it is being written. That entry "
    "is left out.",
    "If the run is still being recorded, process it again when it has ended. Otherwise check its last point.",
    "low",
)

Event = dict[str, Any]
COMMISSIONING = "commissioning"
"""The kind of event for a steady window that is no point of the test, but a reading of a commissioning run."""
_LONGEST_RUN = 1e9
"""Seconds: some 30 years."""
_MOST_NAMED = 5


def read_events(path: Path, end: dict[str, Any] | None) -> tuple[list[Event], list[Finding]]:
    """The valid events, and a warning for each kind of loss. `end` is what end.json holds, if the run has one."""
    events: list[Event] = []
    faults: list[str] = []
    points: set[int] = set()
    count, torn = 0, False
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        text = f"{EVENTS} cannot be read: {error.strerror}. Points, gaps and zeroings are unknown."
        return [], [DAMAGED_RUN.finding(text)]
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        count += 1
        try:
            event = parse_json(line)
        except ValueError:
            torn = True
            continue
        if fault := _fault(event, points):
            faults.append(f"{EVENTS}, line {number}: {fault}, and is left out.")
            continue
        events.append(event)
        if event["kind"] == "point":
            points.add(event["number"])
    if len(faults) > _MOST_NAMED:
        faults[_MOST_NAMED:] = [f"{EVENTS} has {len(faults) - _MOST_NAMED} more damaged events, which are left out."]
    losses = [DAMAGED_RUN.finding(fault) for fault in faults]
    if torn:
        losses.append(TORN_RUN.finding(f"{EVENTS} is torn: what is not a whole line is left out."))
    if end is not None and _is_cut(events, count, end):
        text = f"{EVENTS} is cut short: points, rejections, gaps or zeroings may be missing. Copy the run again."
        losses.append(DAMAGED_RUN.finding(text, remedy=""))
    elif points and max(points) > len(points):
        text = f"{EVENTS} lacks a point, so those after it have lower numbers than they had during the run."
        losses.append(DAMAGED_RUN.finding(text))
    return events, losses


def _is_cut(events: list[Event], lines: int, end: dict[str, Any]) -> bool:
    """Whether events are missing at the end. If end.json does not count them, a whole file has a `stop` event."""
    if type(promised := end.get("events")) is int:
        return lines < promised
    return not any(event["kind"] == "stop" for event in events)


def _fault(event: Any, points: set[int]) -> str:
    if not isinstance(event, dict) or not _is_text(event.get("kind")):
        return 'an event has no valid "kind"'
    kind = event["kind"]
    fields = {"time": _is_time, **_FIELDS.get(kind, {})}
    for name, is_valid in fields.items():
        if not is_valid(event.get(name)):
            return f'a "{kind[:40]}" has no valid "{name}"'
    if "start" in fields and event["start"] > event["end"] and kind != "gap":
        return f'a "{kind}" ends before it starts'
    if kind == "point" and event["number"] in points:
        return f"point {event['number']} comes a second time"
    return ""


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _LONGEST_RUN


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _is_step(value: Any) -> bool:
    """A sweep's point: its number, its set points and its Reynolds numbers."""
    if not isinstance(value, list) or len(value) != 3 or not _is_count(value[0]):
        return False
    return all(isinstance(part, dict) and all(type(x) in (int, float) for x in part.values()) for part in value[1:])


_SPAN = {"start": _is_time, "end": _is_time}
_FIELDS: dict[str, dict[str, Callable[[Any], bool]]] = {
    "gap": {"instrument": _is_text, **_SPAN},
    "alarm": {"channel": _is_text, "text": _is_text},
    "alarm-cleared": {"channel": _is_text},
    "note": {"text": _is_text},
    "zero": {"channel": _is_text, **_SPAN},
    "point": {"number": _is_count, **_SPAN, "unsteady": lambda value: value is None or _is_texts(value)},
    "reject": {"number": _is_count, "reason": _is_text},
    COMMISSIONING: {"purpose": _is_text, **_SPAN},
    "sweep": {
        "done": lambda value: isinstance(value, list) and all(map(_is_step, value)),
        "earlier_runs": _is_texts,
        "commissioned_in": lambda value: value is None or _is_texts(value),
    },
    "sweep-step": {"step": _is_step},
}
"""What readers use of each kind. Events of other kinds, and other fields, pass as they are."""
