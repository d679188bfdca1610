"""Any SCPI meter that answers a query with numbers."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.files.tomlfile import Strict
from labhx.instruments.clock import Clock
from labhx.instruments.links.text import shown
from labhx.instruments.plain_values import Scale, refuse_thermocouples
from labhx.instruments.protocol import Block, Driver, InstrumentError, Request
from labhx.instruments.scpi.basics import VisaSettings, numbers, scan, status_of
from labhx.instruments.scpi.link import Link
from labhx.instruments.scpi.output import ScpiOutput

_PARAMETERS = r"""( [\w ,.:+()@"'-]+)?"""
_QUERY = re.compile(
    rf":?((MEAS|READ|FETC|SENS|CALC|DATA|NUM)[\w:]*\?{_PARAMETERS}|(?!CAL|DIAG|TEST)[A-Z][\w:]*\?)", re.ASCII | re.I
)
# Only what is known to concern measuring. CONF turns a source-measure unit on, and SENS:CURR:PROT limits its output.
_SETUP = re.compile(
    r":?(SENS(E)?\d?:(FUNC(TION)?|(\w+:){0,3}(RANG(E)?(:AUTO|:UPP(ER)?)?|NPLC(YCLES)?|APER(TURE)?)"
    r"|(\w+:){0,2}AVER(AGE)?(:\w+)?)|FORM(AT)?(:\w+)*|UNIT(:\w+)*|SYST(EM)?:REM(OTE)?)" + _PARAMETERS,
    re.ASCII | re.I,
)


def _one_query(text: str) -> str:
    if not _QUERY.fullmatch(text):
        raise ValueError('write one query that reads a value, such as "MEAS:VOLT?", with no ";" or line break')
    return text


def _harmless(text: str) -> str:
    if not _SETUP.fullmatch(text):
        raise ValueError(
            'write one command that cannot switch an output, with no ";" or line break: SENS:FUNC, '
            "SENS:...:RANG, NPLC, APER or AVER, FORM, UNIT or SYST:REM"
        )
    return text


class MeterSettings(VisaSettings):
    identity: str = ""
    """Text that the reply to `*IDN?` must hold."""
    setup: tuple[Annotated[str, Field(max_length=200), AfterValidator(_harmless)], ...] = ()
    """Commands that are sent on connecting, none of which may switch an output. The meter must then answer
    `SYST:ERR?`."""
    termination: Literal["LF", "CRLF", "CR"] = "LF"
    """What ends a command."""


class MeterInput(Strict):
    query: Annotated[str, Field(max_length=200), AfterValidator(_one_query)]
    """One query that reads a value. Channels with the same query share one reply."""
    field: int | None = Field(default=None, ge=1, le=1000)
    """Which of the reply's comma-separated numbers to take, counted from 1; needed if there are several."""
    scale: Scale = 1.0
    """The number in the reply is multiplied by this."""


class Meter(Driver):
    name = "scpi"
    Settings = MeterSettings
    Input = MeterInput
    output_driver = ScpiOutput

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        super().__init__(settings, requests, rate, clock)
        refuse_thermocouples(requests)
        self._queries = {request.input.query: request.name for request in requests}
        if settings.on_serial_port:
            # No number with its terminator is much shorter than eight bytes.
            seconds = sum(len(query) + 9 for query in self._queries) * settings.byte_seconds
            if seconds * rate > 1:
                raise InputError(
                    f"the line carries at most {1 / seconds:.3g} scans a second. Lower rate or raise baud."
                )
        self._link = Link(settings)

    def open(self) -> str:
        identity, expected = self._link.open(), self.settings.identity
        if expected.casefold() not in identity.casefold():
            raise self._link.fail(
                f'{self.settings.address} is "{identity}", not "{shown(expected)}". Correct identity or address.'
            )
        if self.settings.setup:
            self._link.command("*CLS")
        for command in self.settings.setup:
            if errors := self._link.command(command):
                raise self._link.fail(f"the meter refuses {command} ({errors[0]}). Correct setup from its manual.")
        try:
            self.read()
        except InstrumentError as error:
            raise InstrumentError(f"{error} Check the query in the meter's manual.") from None
        return identity

    def read(self) -> Block:
        start = self.clock.now()
        replies = {query: self._ask(query, name) for query, name in self._queries.items()}
        middle = (start + self.clock.now()) / 2
        return scan(middle, [self._pick(request, replies[request.input.query]) for request in self.requests])

    def close(self) -> None:
        self._link.close()

    def _ask(self, query: str, name: str) -> list[float]:
        with self._link.turn():
            try:
                reply = self._link.query(query)
            except InstrumentError as error:
                raise InstrumentError(f"{name}: {query}: {error}") from None
            if (found := numbers(reply)) is None:
                raise self._link.fail(f'{name}: {query} gives "{shown(reply)}", which is not a bare number.')
        return found

    def _pick(self, request: Request, found: list[float]) -> tuple[float, Status]:
        field = request.input.field
        if (len(found) > 1) if field is None else (field > len(found)):
            raise self._link.fail(f"{request.name}: {request.input.query} gives {len(found)} numbers. Choose by field.")
        number = found[(field or 1) - 1]
        return number * request.input.scale, status_of(number)
