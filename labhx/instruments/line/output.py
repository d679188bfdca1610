"""A set point written as a line of text."""

from typing import Any

from labhx.instruments.line.keys import LineKeys, LineSettings
from labhx.instruments.line.link import Link
from labhx.instruments.links.text import shown
from labhx.instruments.protocol import InstrumentError, OtherValueError, OutputDriver


class LineOutput(OutputDriver):
    Settings = LineSettings
    Keys = LineKeys

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        super().__init__(settings, keys, span)
        self._link = Link(settings)

    def open(self) -> None:
        self._link.open()

    def write(self, number: float) -> None:
        reply = self._link.tell(self.keys.command_for(number), replies=self.keys.replies)
        self._confirm(number, f', which was answered by "{shown(reply)}"' if reply else "")

    def check(self, number: float | None) -> None:
        self._confirm(number, "")

    def close(self) -> None:
        self._link.close()

    def _confirm(self, number: float | None, answer: str) -> None:
        keys = self.keys
        reply, _ = self._link.ask(keys.readback, lambda line: keys.number(line) is not None)
        gives = f'{keys.readback} gives "{shown(reply)}"'
        if (found := keys.number(reply)) is None:
            raise InstrumentError(f"{gives}, in which the set point is not found. Check readback, field and replies.")
        if not self.agrees(found, number):
            raise OtherValueError(
                f"after {keys.command_for(number)}{answer}, {gives}. "
                "Check that the device is under remote control, its own limits, and tolerance."
            )
