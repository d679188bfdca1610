"""What an operator can type during a run."""

from typing import TYPE_CHECKING

from labhx.acquisition.recorder import Recorder
from labhx.core.errors import InputError

if TYPE_CHECKING:
    from labhx.acquisition.session import Session

HELP = "note TEXT · zero CHANNEL · stop"


def offer(session: "Session | None") -> str:
    """The commands that can be typed."""
    return f"point · reject N REASON · restore N · auto on|off · {HELP}" if session else HELP


def execute(recorder: Recorder, line: str, session: "Session | None" = None) -> str:
    """Carry out one line, and answer it. Text that is no command is kept as a note, as it may be one."""
    word, _, rest = line.strip().partition(" ")
    word, rest = word.lower(), rest.strip()
    try:
        if word == "stop" and not rest:
            recorder.stop()
            return "Stopping."
        if word == "zero":
            (session or recorder).zero(rest)
            return f"Zeroing {rest}: keep the flow off."
        if session and (answer := _on_points(session, word, rest)):
            return answer
        if word:
            recorder.note(rest if word == "note" else line)
            return "Noted." if word == "note" else f"Kept as a note. The commands are: {offer(session)}"
    except InputError as error:
        return str(error)
    return ""


def _on_points(session: "Session", word: str, rest: str) -> str:
    if word == "point" and not rest:
        return f"Point {len(session.earlier) + session.take()} is taken."
    if word == "reject":
        number, _, reason = rest.partition(" ")
        if not (number := number.rstrip(":,.")).isdecimal() or len(number) > 9:
            raise InputError("Give the point's number and a reason, as in: reject 3 the door was open")
        session.reject(session.own_number(int(number)), reason)
        return f"Point {int(number)} is rejected."
    if word == "restore" and rest.isdecimal() and len(rest) <= 9:
        session.restore(session.own_number(int(rest)))
        return f"Point {int(rest)} is restored."
    if word == "auto":
        if rest.lower() not in ("on", "off"):
            raise InputError("Type auto on, or auto off.")
        session.auto = rest.lower() == "on"
        return "A point is taken at each new steady state." if session.auto else "Points are taken only on command."
    return ""
