"""What happened during a run, in words for the results."""

from collections.abc import Iterator
from datetime import timedelta

from labhx.core.findings import Finding, FindingKind
from labhx.runs import Run

UNFINISHED_RUN = FindingKind(
    "unfinished-run",
    "A run has not ended in order: it is still being recorded, or was cut short.",
    "If it was cut short, check that the rig is in a safe state. What was recorded until then is used.",
)
INCOMPLETE_SWEEP = FindingKind(
    "incomplete-sweep",
    "A sweep skipped a point, ended early, or could not set its outputs to their safe values.",
    "Check the rig, and resume the sweep or take the missing points by hand.",
)
RECORDING_GAP = FindingKind(
    "recording-gap",
    "An instrument lost samples during a run.",
    "Check the instrument's connection. A point whose window spans the gap is flagged.",
)
ALARM_IN_RUN = FindingKind(
    "alarm-in-run",
    "A channel raised an alarm during a run.",
    "Check the points that were taken at that time.",
)
ZEROED_IN_FLOW = FindingKind(
    "zeroed-in-flow",
    "A script zeroed a Δp cell while its flow was running, so a true pressure drop may be missing from later readings.",
    "Unless the cell was shut off and equalised, stop the flow, zero it again, and take the later points again.",
    "high",
)

_MOST = 10
"""The most warnings of one kind that one run gives."""
SWEEP_FINISHED = "The sweep is finished."
OUTPUTS_SAFE = "All outputs are at their safe values."


def warnings(run: Run, name: str) -> Iterator[Finding]:
    endings = [str(event.get("text")) for event in run.events if event["kind"] == "sweep-end"]
    for text in endings:
        if text != f"{SWEEP_FINISHED} {OUTPUTS_SAFE}":
            yield INCOMPLETE_SWEEP.finding(text).about(name)
    if not run.finished:
        driving = not endings and any(event["kind"] == "sweep" for event in run.events)
        outputs = " Its sweep has no end, so its outputs may NOT be at their safe values." if driving else ""
        yield UNFINISHED_RUN.finding(
            f"{name} has not ended in order: it is still being recorded, or was cut short.{outputs}"
        )
    yield from (loss.about(name) for loss in run.damage)
    for event in run.events:
        if event["kind"] == "zero" and event.get("flowing"):
            yield ZEROED_IN_FLOW.finding(f"{name}: {event.get('text', 'a channel was zeroed while the flow ran')}.")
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
    for kind, plural, texts in (
        (INCOMPLETE_SWEEP, "skipped points", skips),
        (RECORDING_GAP, "gaps", gaps),
        (ALARM_IN_RUN, "alarms", alarms),
    ):
        yield from map(kind.finding, texts[:_MOST])
        if len(texts) > _MOST:
            yield kind.finding(f"{name} has {len(texts) - _MOST} more {plural}, which its events.jsonl lists.")


def definitions(run: Run, name: str) -> dict[str, str]:
    kind = "A virtual rig" if run.meta.get("virtual") else "Recorded"
    words = {f"Run {name}": f"{kind}, from {run.start:%Y-%m-%d %H:%M:%S} UTC. {run.meta.get('title', '')}".strip()}
    notes = [f"{_when(run, event['time'])}: {event['text']}" for event in run.events if event["kind"] == "note"]
    return words | ({f"Notes in {name}": " | ".join(notes)} if notes else {})


def _when(run: Run, seconds: float) -> str:
    return f"{run.start + timedelta(seconds=seconds):%H:%M:%S} UTC"
