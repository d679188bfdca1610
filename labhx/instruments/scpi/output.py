"""A set point written through SCPI."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from labhx.instruments.links.text import shown
from labhx.instruments.protocol import InstrumentError, OtherValueError, OutputDriver, SetPointKeys
from labhx.instruments.scpi.basics import VisaSettings, numbers
from labhx.instruments.scpi.link import Link

_WORDS = r"[\w ,.:+()@\"'-]*"
_COMMAND = re.compile(rf":?[A-Z][\w:]* {_WORDS}(?<![\w.+-])\{{value\}}(?![\d.]|E[\d+-]){_WORDS}", re.ASCII | re.I)
_READBACK = re.compile(rf":?[A-Z][\w:]*\?( {_WORDS})?", re.ASCII | re.I)


class ScpiSettings(VisaSettings):
    identity: str = ""
    """Text that the reply to `*IDN?` must hold."""
    termination: Literal["LF", "CRLF", "CR"] = "LF"
    """What ends a command."""


class ScpiKeys(SetPointKeys):
    command: str = Field(max_length=200)
    """One command that sets the set point, with `{value}` where the number goes."""
    readback: str | None = Field(default=None, max_length=200)
    """A query that gives the set point, and not the measured value."""

    @field_validator("command")
    @classmethod
    def _is_one_command(cls, text: str) -> str:
        if not _COMMAND.fullmatch(text):
            raise ValueError('write one command, as in "SOUR:VOLT {value}", with no ";" or line break')
        return text

    @field_validator("readback")
    @classmethod
    def _is_one_query(cls, text: str) -> str:
        if not _READBACK.fullmatch(text):
            raise ValueError('write one query, as in "SOUR:VOLT?", with no ";" or line break')
        return text


class ScpiOutput(OutputDriver):
    Settings = ScpiSettings
    Keys = ScpiKeys

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        super().__init__(settings, keys, span)
        self._link = Link(settings)

    def open(self) -> None:
        identity, expected = self._link.open(), self.settings.identity
        if expected.casefold() not in identity.casefold():
            raise self._link.fail(
                f'{self.settings.address} is "{identity}", not "{shown(expected)}". Correct identity or address.'
            )

    def write(self, number: float) -> None:
        command = self._command(number)
        with self._link.turn():
            self._link.command("*CLS")
            if errors := self._link.command(command):
                raise InstrumentError(f"the instrument refuses {command} ({errors[0]}). Check command and the limits.")
            if self.keys.readback is not None:
                self.check(number)

    def check(self, number: float | None) -> None:
        if (readback := self.keys.readback) is None:
            self._link.query("*IDN?")
            return
        with self._link.turn():
            reply = self._link.query(readback)
            if len(found := numbers(reply) or []) != 1:
                raise self._link.fail(f'{readback} gives "{shown(reply)}", which is not one number. Check readback.')
        if number is not None and not self.agrees(found[0], number):
            raise OtherValueError(
                f'after {self._command(number)}, {readback} gives "{shown(reply)}". '
                "Check that it is under remote control."
            )

    def _command(self, number: float) -> str:
        return self.keys.command.replace("{value}", f"{number:.12G}")

    def close(self) -> None:
        self._link.close()
