"""A serial port or a socket, as whole lines."""

import re
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

from labhx.instruments.line.keys import LineSettings
from labhx.instruments.links.address import host_and_port
from labhx.instruments.links.serial_port import LOOK, close_port

_LONGEST_LINE = 4096


class Received(NamedTuple):
    number: int
    """Counts the lines of one connection, from 1."""
    time: float
    """When the line ended, by `time.monotonic`."""
    text: str


class Port:
    """One connection. A thread reads all the time, so that no buffer overflows and each line has its time.

    Failures raise OSError, and whatever pyserial does.
    """

    def __init__(self, settings: LineSettings) -> None:
        self._serial: Any = None
        if network := host_and_port(settings.address):
            self._socket = socket.create_connection(network, settings.timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            self._serial = settings.open_port(settings.address, settings.timeout)
        self.opened = time.monotonic()
        self.count = 0
        """The number of lines so far."""
        self.broken = ""
        """Why no more can be read."""
        self._lines: deque[Received] = deque(maxlen=100)
        self._begun, self._dropping = b"", False
        self._changed, self._closing = threading.Condition(), False
        self._reader = threading.Thread(target=self._read, name="labhx line", daemon=True)
        self._reader.start()

    def send(self, data: bytes) -> int:
        """Returns the number of the last line that had begun before, and so cannot be the reply."""
        with self._changed:
            earlier = self.count + bool(self._begun.strip())
        if self._serial is None:
            self._socket.sendall(data)
        else:
            self._serial.write(data)
        return earlier

    def after(self, number: int, deadline: float, *, newest: bool = False) -> Received | None:
        """The next line after that number, or the newest. None if the deadline passes first."""
        with self._changed:
            self._changed.wait_for(lambda: self.count > number or self.broken, deadline - time.monotonic())
            if self.count > number:
                return self._lines[-1] if newest else next(line for line in self._lines if line.number > number)
        if self.broken:
            raise OSError(self.broken)
        return None

    def close(self) -> None:
        self._closing = True
        if self._serial is None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            self._socket.close()
            return
        self._reader.join(20 * LOOK)
        close_port(self._serial)

    def _read(self) -> None:
        try:
            while not self._closing:
                self._take(self._receive())
            reason = "it was closed"
        except Exception as error:
            reason = str(error) or type(error).__name__
        with self._changed:
            self.broken = reason
            self._changed.notify_all()

    def _receive(self) -> bytes:
        if self._serial is not None:
            return self._serial.read(self._serial.in_waiting or 1)
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            return b""
        if not data:
            raise OSError("the instrument closed the connection")
        return data

    def _take(self, data: bytes) -> None:
        with self._changed:
            *whole, self._begun = re.split(rb"[\r\n]", self._begun + data)
            for line in whole:
                if line.strip() and not self._dropping and len(line) <= _LONGEST_LINE:
                    self.count += 1
                    self._lines.append(Received(self.count, time.monotonic(), _decoded(line)))
                self._dropping = False
            if len(self._begun) > _LONGEST_LINE or self._dropping:
                self._begun, self._dropping = b"", True
            self._changed.notify_all()


def _decoded(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1")
