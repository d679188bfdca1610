"""What an operator can type during a run."""

from labhx.acquisition.recorder import Event, Recorder
from labhx.errors import InputError

HELP = "note TEXT · zero CHANNEL · stop"


def execute(recorder: Recorder, line: str) -> str:
    """Carry out one line, and answer it. Text that is no command is kept as a note, as it may be one."""
    word, _, rest = line.strip().partition(" ")
    word, rest = word.lower(), rest.strip()
    try:
        if word == "stop" and not rest:
            recorder.stop()
            return "Stopping."
        if word == "zero":
            recorder.zero(rest)
            return f"Zeroing {rest}: keep the flow off."
        if word:
            recorder.note(rest if word == "note" else line)
            return "Noted." if word == "note" else f"Kept as a note. The commands are: {HELP}"
    except InputError as error:
        return str(error)
    return ""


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
