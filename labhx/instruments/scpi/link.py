"""A SCPI conversation, in which every call ends in bounded time and no reply answers another query."""

import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from labhx.instruments.links.sharing import Share
from labhx.instruments.links.text import shown
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi.basics import VisaSettings
from labhx.instruments.scpi.connection import Connection

_MOST_ERRORS = 30
# A maker's name, and so not the tail of a number that was cut off ("E+01,101").
_IDENTITY = re.compile(r"\"?[A-Za-z][A-Za-z&.].*")


class Link:
    """One user of the connection to an address.

    After any failure the connection is closed, since a late reply would answer the next query. Each of its users must
    then open it again, and so sets up anew an instrument that may have been off.
    """

    def __init__(self, settings: VisaSettings) -> None:
        self._address, self._timeout, self._serial = settings.address, settings.timeout, settings.on_serial_port
        self._share = Share(settings, lambda: Connection(settings))
        self._session: object | None = None

    def turn(self) -> AbstractContextManager[object]:
        """Keeps other users out for several calls."""
        return self._share.turn()

    def open(self) -> str:
        """Connect, and return the reply to *IDN?."""
        self.close()
        with self._guard(opening=True) as connection:
            connection.send(self._timeout, "*IDN?")
            deadline = time.monotonic() + self._timeout
            # A serial line outlives its connections, so the answer to an old query may still come first.
            while not _IDENTITY.fullmatch(identity := connection.line(deadline)):
                pass
        return shown(identity)

    def query(self, text: str, extra: float = 0.0) -> str:
        """The reply, which may take `extra` seconds longer than the timeout."""
        with self._guard() as connection:
            connection.send(self._timeout, text)
            return connection.line(time.monotonic() + self._timeout + extra)

    def command(self, text: str, extra: float = 0.0) -> list[str]:
        """Send a command, and return the errors that it queued."""
        errors: list[str] = []
        with self._guard() as connection:
            connection.send(self._timeout, text, "SYST:ERR?")
            reply = connection.line(time.monotonic() + self._timeout + extra)
            while not re.match(r"[+-]?0+\s*(,|$)", reply) and len(errors) < _MOST_ERRORS:
                errors.append(shown(reply))
                reply = self.query("SYST:ERR?")
        return errors

    def fail(self, message: str) -> InstrumentError:
        """Close the connection, and return the error to raise."""
        with self._share.turn() as connection:
            if connection.session is self._session:
                connection.close()
            self.close()
        return InstrumentError(message)

    def close(self) -> None:
        self._session = None
        self._share.leave()

    @contextmanager
    def _guard(self, *, opening: bool = False) -> Iterator[Connection]:
        with self._share.turn() as connection:
            try:
                if opening:
                    if connection.session is None:
                        connection.connect(self._timeout)
                    self._session = connection.session
                if self._session is None or self._session is not connection.session:
                    raise InstrumentError(f"the link to {self._address} is closed.")
                yield connection
            except InstrumentError as error:
                raise self.fail(str(error)) from None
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
