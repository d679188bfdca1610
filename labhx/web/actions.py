"""What the buttons do."""

from collections.abc import Mapping
from typing import Any, TypeVar

from labhx.acquisition.recorder import Recorder
from labhx.acquisition.session import Session
from labhx.core.errors import InputError
from labhx.core.printing import printable

_T = TypeVar("_T")


def perform(recorder: Recorder, session: Session, order: Mapping[str, Any]) -> str:
    """Carry out an order from the page, and answer it."""
    match order.get("action"):
        case "take":
            session.take()
            return "The point is taken."
        case "auto":
            session.auto = on = _field(order, "on", bool)
            return "A point is taken whenever the rig has settled." if on else "Points are taken only when you ask."
        case "reject":
            number = _field(order, "number", int)
            session.reject(session.own_number(number), printable(_field(order, "reason", str)))
            return f"Point {number} is rejected."
        case "restore":
            session.restore(session.own_number(number := _field(order, "number", int)))
            return f"Point {number} is restored."
        case "zero":
            session.zero(channel := _field(order, "channel", str))
            return f"Zeroing {channel}: keep the flow off."
        case "note":
            recorder.note(printable(_field(order, "text", str)))
            return "Noted."
        case "stop":
            recorder.stop("the operator stopped it from the dashboard")
            return "Stopping."
    raise InputError("The actions are take, auto, reject, restore, zero, note and stop.")


def _field(order: Mapping[str, Any], name: str, kind: type[_T]) -> _T:
    value = order.get(name)
    if type(value) is not kind:
        raise InputError(f'This action needs "{name}", of the type {kind.__name__}.')
    return value
