"""A SCPI conversation through pyvisa, in which every call ends in bounded time and no reply answers another query."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from labhx.instruments.protocol import InstrumentError

_MOST_BYTES = 65536
_MOST_ERRORS = 30
# A maker's name, and so not the tail of a number that was cut off ("E+01,101").
_IDENTITY = re.compile(r"\"?[A-Za-z][A-Za-z&.].*")
_LOADING = threading.Lock()


def shown(text: str) -> str:
    """An instrument's words, fit for a message."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:100])


@cache
def _manager(backend: str) -> Any:
    """Never closed: pyvisa shares it, and closing it would close every instrument."""
    import pyvisa

    return pyvisa.ResourceManager(backend)


class Link:
    """One connection. After any failure it is closed, since a late reply would answer the next query."""

    def __init__(self, address: str, timeout: float, baud: int, termination: str = "\n") -> None:
        self._address, self._timeout, self._baud, self._termination = address, timeout, baud, termination
        self._socket = address.upper().endswith("::SOCKET")
        self._serial = address.upper().startswith("ASRL")
        self._resource: Any = None

    def open(self) -> str:
        """Connect, and return the reply to *IDN?."""
        self.close()
        with self._guard():
            self._connect()
            self._send("*IDN?")
            deadline = time.monotonic() + self._timeout
            # A serial line outlives its connections, so the answer to an old query may still come first.
            while not _IDENTITY.fullmatch(identity := self._line(deadline)):
                pass
        return shown(identity)

    def query(self, text: str, extra: float = 0.0) -> str:
        """The reply, which may take `extra` seconds longer than the timeout."""
        with self._guard():
            self._send(text)
            return self._line(time.monotonic() + self._timeout + extra)

    def command(self, text: str, extra: float = 0.0) -> list[str]:
        """Send a command, and return the errors that it queued."""
        with self._guard():
            self._send(text, "SYST:ERR?")
            reply = self._line(time.monotonic() + self._timeout + extra)
        errors: list[str] = []
        while not re.match(r"[+-]?0+\s*(,|$)", reply) and len(errors) < _MOST_ERRORS:
            errors.append(shown(reply))
            reply = self.query("SYST:ERR?")
        return errors

    def fail(self, message: str) -> InstrumentError:
        """Close the link, and return the error to raise."""
        self.close()
        return InstrumentError(message)

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def _connect(self) -> None:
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
            self._resource = manager.open_resource(self._address, open_timeout=max(1, round(self._timeout * 1000)))
        except Exception:
            if not lacking:
                raise
            raise InstrumentError(
                f"{self._address} cannot be opened, and no VISA library is installed. "
                "Install Keysight IO Libraries or NI-VISA, or connect by LAN or RS-232."
            ) from None
        self._resource.read_termination = "\r" if self._termination == "\r" else "\n"
        if self._serial:
            self._resource.baud_rate = self._baud
        if self._socket:
            self._resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)

    def _send(self, *lines: str) -> None:
        if self._resource is None:
            raise InstrumentError(f"the link to {self._address} is closed.")
        self._resource.timeout = self._timeout * 1000
        messages = [(line + self._termination).encode("ascii") for line in lines]
        # On a socket, a second small write would wait some 40 ms for the first to be acknowledged.
        for message in [b"".join(messages)] if self._socket else messages:
            self._resource.write_raw(message)

    def _line(self, deadline: float) -> str:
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
            if not piece and not self._socket:
                raise TimeoutError
            if status == StatusCode.success and not (self._socket or self._serial):
                break  # GPIB and USB mark the end of a message themselves.
        return data.decode("ascii", "replace").strip()

    def _read(self, count: int, seconds: float) -> tuple[bytes, Any]:
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        resource = self._resource
        resource.timeout = max(2.0, seconds * 1000)
        try:
            with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
                return resource.visalib.read(resource.session, count)
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return b"", error.error_code

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            self.close()
            raise
        except TimeoutError:
            check = "the cable, baud rate and terminator" if self._serial else "the address and the cable"
            raise self.fail(
                f"no complete reply from {self._address} in time. Check {check}, or raise timeout."
            ) from None
        except Exception as error:  # pyvisa-py raises bare Exception, among many others.
            raise self.fail(
                f"cannot reach {self._address} ({shown(str(error))}). "
                "Check the address, that the instrument is on, and that no other program is using it."
            ) from None
