"""A set point in Modbus holding registers."""

from typing import Any

from labhx.core.errors import InputError
from labhx.instruments.modbus.link import Line, ModbusSettings, NoReplyError
from labhx.instruments.modbus.registers import Register, Span
from labhx.instruments.protocol import InstrumentError, OtherValueError, OutputDriver, SetPointKeys


class ModbusKeys(Register, SetPointKeys):
    pass


class ModbusOutput(OutputDriver):
    Settings = ModbusSettings
    Keys = ModbusKeys

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        super().__init__(settings, keys, span)
        if settings.rtu and not 1 <= settings.device <= 247:
            raise InputError("on an RTU line, device must be from 1 to 247.")
        self._line = Line(settings)
        self._place = Span(settings.device, "holding", keys.start, keys.end)

    def open(self) -> None:
        self._line.open()

    def write(self, number: float) -> None:
        with self._line.turn():
            self._ask(self.keys.encode(number))
            self.check(number)

    def check(self, number: float | None) -> None:
        found = self.keys.number(self._ask(None)) * self.keys.scale
        if not self.agrees(found, number):
            raise OtherValueError(
                f"register {self.keys.start} holds {found:g} after {number:g} was written. "
                "Check that the device is under remote control, its own limits, and tolerance."
            )

    def close(self) -> None:
        self._line.close()

    def _ask(self, registers: list[int] | None) -> list[int]:
        """Write the registers, or with None read them."""
        place = self._place
        try:
            with self._line.turn() as bus:
                reply = bus.read(place) if registers is None else bus.write(place, registers)
        except NoReplyError:
            raise InstrumentError(
                f"no reply from device {place.device} at {self.settings.address}. Check device and the cable."
            ) from None
        if isinstance(reply, int):
            raise InstrumentError(
                f"device {place.device} refuses to {'read' if registers is None else 'write'} holding register "
                f"{place.start} (error {reply}). Check register and type; registers count from 0."
            )
        return reply
