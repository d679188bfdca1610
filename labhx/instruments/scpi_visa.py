"""Lines of text through pyvisa, in bounded time."""

import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi import LinkSettings
from labhx.instruments.serial_keys import TERMINATIONS

_MOST_BYTES = 65536
_LOADING = threading.Lock()


@cache
def _manager(backend: str) -> Any:
    """Never closed: pyvisa shares it, and closing it would close every instrument."""
    import pyvisa

    return pyvisa.ResourceManager(backend)


class Visa:
    """One connection. It raises TimeoutError, and whatever pyvisa does."""

    def __init__(self, settings: LinkSettings) -> None:
        self._settings, self._address = settings, settings.address
        self._termination = TERMINATIONS[str(settings.wiring()["termination"])]
        self._socket, self._serial = self._address.endswith("::SOCKET"), settings.on_serial_port
        self._resource: Any = None
        self.session: object | None = None
        """Differs for each time that it is connected. None while it is closed."""

    def close(self) -> None:
        resource, self._resource, self.session = self._resource, None, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def connect(self, timeout: float) -> None:
        from pyvisa.constants import ResourceAttribute

        with _LOADING:
            if self._address.upper().startswith(("TCPIP", "ASRL")):
                manager, lacking = _manager("@py"), False
            else:
                try:
                    manager, lacking = _manager("@ivi"), False
                except (OSError, ValueError):
                    manager, lacking = _manager("@py"), True
        try:
            self._resource = manager.open_resource(self._address, open_timeout=max(1, round(timeout * 1000)))
        except Exception:
            if not lacking:
                raise
            raise InstrumentError(
                f"{self._address} cannot be opened, and no VISA library is installed. "
                "Install Keysight IO Libraries or NI-VISA, or connect by LAN or RS-232."
            ) from None
        self._resource.read_termination = "\r" if self._termination == "\r" else "\n"
        if self._serial:
            self._set_up_port(timeout)
        if self._socket:
            self._resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
        self.session = object()

    def _set_up_port(self, timeout: float) -> None:
        """Once and for all: each change, even of the timeout, reconfigures the port, and FTDI adapters garble bytes."""
        from pyvisa.constants import ControlFlow, Parity, StopBits

        port, settings = self._resource, self._settings
        port.timeout = timeout * 1000
        port.baud_rate = settings.baud
        port.data_bits = settings.data_bits
        port.parity = Parity[settings.parity]
        port.stop_bits = StopBits.one if settings.stop_bits == 1 else StopBits.two
        port.flow_control = ControlFlow[settings.flow_control.replace("-", "_")]

    def send(self, timeout: float, *lines: str) -> None:
        if not self._serial:
            self._resource.timeout = timeout * 1000
        messages = [(line + self._termination).encode("ascii") for line in lines]
        # On a socket, a second small write would wait some 40 ms for the first to be acknowledged.
        for message in [b"".join(messages)] if self._socket else messages:
            self._resource.write_raw(message)

    def line(self, deadline: float) -> str:
        from pyvisa.constants import StatusCode

        end = b"\r" if self._termination == "\r" else b"\n"
        data = b""
        while not data.endswith(end):
            left = deadline - time.monotonic()
            if left <= 0 or len(data) > _MOST_BYTES:
                raise TimeoutError
            # pyvisa-py ignores a socket's timeout while bytes keep coming. So wait for one byte, then take a burst.
            piece, status = self._read(1 if self._socket else 4096, left)
            if self._socket and piece and piece != end:
                piece += self._read(256, 0.002)[0]
            data += piece
            if not piece and not (self._socket or self._serial):
                raise TimeoutError
            if status == StatusCode.success and not (self._socket or self._serial):
                break  # GPIB and USB mark the end of a message themselves.
        return data.decode("ascii", "replace").strip()

    def _read(self, count: int, seconds: float) -> tuple[bytes, Any]:
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        resource = self._resource
        if not self._serial:
            resource.timeout = max(2.0, seconds * 1000)
        elif not (count := min(count, resource.bytes_in_buffer)):
            time.sleep(0.002)  # Only what has come is read, so that the port's own timeout never matters.
            return b"", StatusCode.error_timeout
        try:
            with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
                return resource.visalib.read(resource.session, count)
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return b"", error.error_code
