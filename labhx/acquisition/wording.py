"""A rig's state and its events, in the words that the terminal and the live page share."""

from labhx.acquisition.live import Reading, Snapshot
from labhx.acquisition.recorder import Event, Recorder


def steadiness(reading: Reading, ended: bool = False) -> str:
    check = reading.finding
    if reading.lapse and not reading.fault:
        return f"was {reading.lapse}"
    if not reading.judged:
        return ""
    if reading.frozen:
        return "frozen"
    if check is None:
        return "window not filled" if ended else "filling the window"
    if check.steady:
        return "steady"
    if check.gap or check.frozen:
        return "gap" if check.gap else "frozen"
    return f"{'drifts' if abs(check.drift) > check.scatter else 'scatters'}: {check.excess:.1f} × tolerance"


def verdict(snapshot: Snapshot, ended: bool = False) -> str:
    if snapshot.waiting_for:
        names = ", ".join(snapshot.waiting_for[:6]) + (" and more" if len(snapshot.waiting_for) > 6 else "")
        return f"not steady in {names}" if ended else f"waiting for {names}"
    return "steady" if snapshot.steady else ""


def outages(recorder: Recorder) -> list[str]:
    state = "was not answering" if recorder.stopped else "is reconnecting"
    return [f"{name} {state}: {poller.problem}" for name, poller in recorder.pollers.items() if poller.problem]


def elapsed(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def describe(event: Event) -> str:
    """An event as a line of the log."""
    fields = event.fields
    forms = {
        "connected": "{instrument} connected: {identity}",
        "gap": "gap in {instrument}: {reason}",
        "alarm": "ALARM {channel}: {text}",
        "alarm-cleared": "{channel} is no longer in alarm",
        "note": "note: {text}",
        "stop": "stopped: {reason}",
    }
    return f"{elapsed(event.time)} {forms.get(event.kind, '{text}').format_map({'text': event.kind, **fields})}"
