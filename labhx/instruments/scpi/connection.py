"""Lines of text to and from a VISA address, in bounded time."""

import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from labhx.instruments.links.serial_port import TERMINATIONS, close_port
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi.basics import VisaSettings

_MOST_BYTES = 65536
_LOADING = threading.Lock()


@cache
def _manager(backend: str) -> Any:
    """It is never closed: pyvisa shares it, and closing it would close every instrument."""
    import pyvisa

    return pyvisa.ResourceManager(backend)


class Connection:
    """It uses pyvisa, but pyserial for a serial port, which pyvisa would reconfigure once for each of its keys.

    It raises TimeoutError, and whatever those libraries do.
    """

    def __init__(self, settings: VisaSettings) -> None:
        self._settings, self._address = settings, settings.address
        self._termination = TERMINATIONS[str(settings.wiring()["termination"])]
        self._end = self._termination[-1].encode()
        self._socket, self._serial = self._address.endswith("::SOCKET"), settings.on_serial_port
        self._resource: Any = None
        self.session: object | None = None
        """Differs for each time that it is connected. None while it is closed."""

    def connect(self, timeout: float) -> None:
        if self._serial:
            name = self._address.removeprefix("ASRL").removesuffix("::INSTR")
            self._resource = self._settings.open_port(f"COM{name}" if name.isdecimal() else name, timeout)
        else:
            self._open_resource(timeout)
        self.session = object()

    def close(self) -> None:
        resource, self._resource, self.session = self._resource, None, None
        if resource is not None and self._serial:
            close_port(resource)
        elif resource is not None:
            with suppress(Exception):
                resource.close()

    def send(self, timeout: float, *lines: str) -> None:
        messages = [(line + self._termination).encode("ascii") for line in lines]
        if self._serial:
            self._resource.write(b"".join(messages))
            return
        self._resource.timeout = timeout * 1000
        # On a socket, a second small write would wait some 40 ms for the first to be acknowledged.
        for message in [b"".join(messages)] if self._socket else messages:
            self._resource.write_raw(message)

    def line(self, deadline: float) -> str:
        data, whole = b"", False
        while not whole and not data.endswith(self._end):
            left = deadline - time.monotonic()
            if left <= 0 or len(data) > _MOST_BYTES:
                raise TimeoutError
            if self._serial:
                data += self._resource.read_until(self._end, 4096)
            elif self._socket:
                # pyvisa-py ignores a socket's timeout while bytes keep coming. So wait for one byte, then take a burst.
                data += (first := self._read(1, left)[0])
                if first and first != self._end:
                    data += self._read(256, 0.002)[0]
            else:
                piece, whole = self._read(4096, left)  # GPIB and USB mark the end of a message themselves.
                if not piece:
                    raise TimeoutError
                data += piece
        return data.decode("ascii", "replace").strip()

    def _open_resource(self, timeout: float) -> None:
        from pyvisa.constants import ResourceAttribute

        with _LOADING:
            if self._address.startswith("TCPIP"):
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
        self._resource.read_termination = self._end.decode()
        if self._socket:
            self._resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)

    def _read(self, count: int, seconds: float) -> tuple[bytes, bool]:
        """The bytes, and whether the interface says that they end a message."""
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        resource = self._resource
        resource.timeout = max(2.0, seconds * 1000)
        try:
            with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
                piece, status = resource.visalib.read(resource.session, count)
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return b"", False
        return piece, status == StatusCode.success
