"""What happened during a run, in words for the results."""

from collections.abc import Iterator
from datetime import timedelta

from labhx.runs import Run

_MOST = 10
"""Warnings of one kind from one run."""
UNFINISHED = "has not ended in order: it is still being recorded, or was cut short."
SWEEP_FINISHED = "The sweep is finished."
OUTPUTS_SAFE = "All outputs are at their safe values."


def warnings(run: Run, name: str) -> Iterator[str]:
    endings = [str(event.get("text")) for event in run.events if event["kind"] == "sweep-end"]
    yield from (f"{name}: {text}" for text in endings if text != f"{SWEEP_FINISHED} {OUTPUTS_SAFE}")
    if not run.finished:
        driving = not endings and any(event["kind"] == "sweep" for event in run.events)
        outputs = " Its sweep has no end, so its outputs may NOT be at their safe values." if driving else ""
        yield f"{name} {UNFINISHED}{outputs}"
    yield from (f"{name}: {words}" for words in run.damage)
    gaps = [
        f"{name}: {event['instrument']} has a gap of {event['end'] - event['start']:.3g} s "
        f"at {_when(run, event['start'])}: {event.get('reason', 'samples were lost')}"
        for event in run.events
        if event["kind"] == "gap"
    ]
    alarms: list[str] = []
    active: dict[str, int] = {}
    for event in run.events:
        if event["kind"] == "alarm":
            active[event["channel"]] = len(alarms)
            alarms.append(f'{name}: alarm on "{event["channel"]}" at {_when(run, event["time"])}: {event["text"]}')
        elif event["kind"] == "alarm-cleared" and event["channel"] in active:
            alarms[active.pop(event["channel"])] += f" (cleared at {_when(run, event['time'])})"
    skips = [f"{name}: the sweep skipped a point: {e.get('text')}" for e in run.events if e["kind"] == "sweep-skip"]
    for kind, lines in (("skipped points", skips), ("gaps", gaps), ("alarms", alarms)):
        yield from lines[:_MOST]
        if len(lines) > _MOST:
            yield f"{name} has {len(lines) - _MOST} more {kind}, which its events.jsonl lists."


def definitions(run: Run, name: str) -> dict[str, str]:
    kind = "A virtual rig" if run.meta.get("virtual") else "Recorded"
    words = {f"Run {name}": f"{kind}, from {run.start:%Y-%m-%d %H:%M:%S} UTC. {run.meta.get('title', '')}".strip()}
    notes = [f"{_when(run, event['time'])}: {event['text']}" for event in run.events if event["kind"] == "note"]
    return words | ({f"Notes in {name}": " | ".join(notes)} if notes else {})


def _when(run: Run, seconds: float) -> str:
    return f"{run.start + timedelta(seconds=seconds):%H:%M:%S} UTC"
