"""Queries, commands and unasked lines on one port, in which a late reply answers no other query.

A reply does not name its query. So the replies that are overdue are counted, and no reply is believed until all of them
have come. One may be lost for good: then the device must answer once more, and stay silent for some time after that.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from labhx.instruments.line.keys import LineSettings
from labhx.instruments.line.port import Port, Received
from labhx.instruments.links.serial_port import TERMINATIONS
from labhx.instruments.links.sharing import Share
from labhx.instruments.links.text import shown
from labhx.instruments.protocol import InstrumentError

_BOOT = 2.0
"""Seconds for which a board that is reset by opening its port hears and says nothing."""
_SLICE = 0.05
"""Longer waits are cut into turns of this length, so that a safe value can go between them."""
_LONGEST_SILENCE = 10
"""Timeouts."""

Fits = Callable[[str], bool]
"""Whether a line looks like the reply to a certain query."""


class NoReplyError(InstrumentError):
    pass


@dataclass
class _Conversation:
    """What all users of an address have in common. Times are by `time.monotonic`."""

    port: Port | None = None
    listeners: int = 0
    dealt_with: int = 0
    """The number of the last line that was a reply, or may have been."""
    overdue: deque[Fits] = field(default_factory=lambda: deque(maxlen=1000))
    overdue_since: float = 0.0
    slowest: float = 0.0
    """The seconds that the slowest sensible reply has taken."""
    ended: float = -math.inf
    pause: float = 0.0
    """When the last exchange ended, and the pause that its user wants after it."""

    def close(self) -> None:
        port, self.port, self.dealt_with = self.port, None, 0
        if port is not None:
            port.close()


def _anything(line: str) -> bool:
    return True


class Link:
    """One user of the port at an address. Every call ends in bounded time, and raises only InstrumentError."""

    def __init__(self, settings: LineSettings) -> None:
        self._settings, self._timeout = settings, settings.timeout
        self._share = Share(settings, _Conversation)
        self._heard: tuple[Port, int] | None = None
        """The last unasked line that this user has had."""

    def open(self) -> None:
        with self._turn():
            pass

    def close(self) -> None:
        if self._heard is not None:
            with self._share.turn() as talk:
                talk.listeners -= 1
            self._heard = None
        self._share.leave()

    def tell(self, command: str, *, replies: bool) -> str:
        """Send a command at once, even while replies are overdue. Returns its reply, if that is to be had."""
        with self._turn() as (talk, port):
            self._count_overdue(talk, port)
            if replies and not talk.overdue:
                return self._exchange(talk, port, command, _anything).text
            self._send(talk, port, command)
            if replies:
                self._expect(talk, _anything)
            return ""

    def ask(self, query: str, fits: Fits) -> tuple[str, float]:
        """The reply, and when it came."""
        with self._turn() as (_, port):
            booting = self._settings.on_serial_port and time.monotonic() < port.opened + _BOOT and not port.count
        try:
            return self._ask(query, fits)
        except NoReplyError:
            if not booting or port.count > 1:
                raise
        time.sleep(max(port.opened + _BOOT - time.monotonic(), 0.0))
        return self._ask(query, fits)

    def listen(self) -> tuple[str, float]:
        """The newest whole line that was sent unasked, and when it came. No line is given twice."""
        with self._turn() as (talk, port):
            talk.listeners += self._heard is None
            if self._heard is None or self._heard[0] is not port:
                self._heard = port, 1  # The first line may lack its beginning.
            starting = port.count < 2
        patience = self._timeout + (_BOOT + self._timeout if starting else 0.0)
        for _ in range(math.ceil(patience / _SLICE)):  # Other users' turns do not count.
            with self._turn() as (talk, now_open):
                if now_open is not port:
                    break
                self._count_overdue(talk, port)
                line = port.after(max(self._heard[1], talk.dealt_with), time.monotonic() + _SLICE, newest=True)
                if line and not talk.overdue:
                    self._heard = port, line.number
                    return line.text, line.time
        raise NoReplyError(
            f"no whole line from {self._settings.address} in time. Check {self._suspects}, raise timeout, "
            "or give the channel a query."
        )

    def _ask(self, query: str, fits: Fits) -> tuple[str, float]:
        for _ in range(3):
            with self._turn() as (talk, port):
                self._count_overdue(talk, port)
                if not talk.overdue:
                    reply = self._exchange(talk, port, query, fits)
                    return reply.text, reply.time
            self._catch_up(query, fits)
        raise self._silence(query)

    def _exchange(self, talk: _Conversation, port: Port, text: str, fits: Fits) -> Received:
        self._send(talk, port, text)
        sent = time.monotonic()
        line = reply = port.after(talk.dealt_with, sent + self._timeout)
        # Among unasked lines, the reply is known only by its looks.
        while talk.listeners and line and not fits(line.text) and time.monotonic() < sent + self._timeout:
            line = port.after(line.number, sent + self._timeout)
            reply = line or reply
        if reply is None:
            self._expect(talk, fits)
            raise self._silence(text)
        talk.ended = time.monotonic()
        if fitting := fits(reply.text):
            talk.slowest = max(talk.slowest, reply.time - sent)
        if not fitting or talk.listeners:
            # That line may have come unasked. The true reply must then not be left for the next user.
            patience = min(0.1 + 2 * talk.slowest, self._timeout) if talk.slowest else self._timeout
            line = reply
            while line and time.monotonic() < talk.ended + patience:
                if not fits(reply.text) and fits(line.text):
                    reply = line
                line = port.after(line.number, talk.ended + patience)
        talk.dealt_with = port.count
        return reply

    def _catch_up(self, query: str, fits: Fits) -> None:
        """Wait for the overdue replies, or make sure that they are lost."""
        with self._turn() as (talk, _):
            since = talk.overdue_since
        if self._wait(since + 2 * self._timeout, lambda: not talk.overdue):
            return
        with self._turn() as (talk, port):
            self._send(talk, port, query)
            self._expect(talk, fits)
            asked = talk.dealt_with
        if not self._wait(time.monotonic() + self._timeout, lambda: talk.dealt_with > asked):
            raise self._silence(query)
        # A device that took so long for one reply may take as long for the next.
        silence = min(max(1.5 * (time.monotonic() - since), 2 * self._timeout), _LONGEST_SILENCE * self._timeout)
        while talk.overdue:
            self._await_or_give_up(talk, silence)

    def _await_or_give_up(self, talk: _Conversation, seconds: float) -> None:
        before = len(talk.overdue)
        self._wait(time.monotonic() + seconds, lambda: len(talk.overdue) != before or not before)
        with self._share.turn():
            if len(talk.overdue) == before:
                talk.overdue.clear()

    def _wait(self, deadline: float, condition: Callable[[], bool]) -> bool:
        while True:
            with self._turn() as (talk, port):
                self._count_overdue(talk, port)
                if (met := condition()) or time.monotonic() >= deadline:
                    return met
                port.after(talk.dealt_with, min(deadline, time.monotonic() + _SLICE))

    @staticmethod
    def _count_overdue(talk: _Conversation, port: Port) -> None:
        while talk.overdue and (line := port.after(talk.dealt_with, 0.0)):
            talk.dealt_with = line.number
            # A line that came unasked must not be ticked off in place of a reply that is still to come.
            if answered := next((fits for fits in talk.overdue if fits(line.text) or talk.listeners), None):
                talk.overdue.remove(answered)
                talk.ended = max(talk.ended, line.time)

    @staticmethod
    def _expect(talk: _Conversation, fits: Fits) -> None:
        if not talk.overdue:
            talk.overdue_since = talk.ended
        talk.overdue.append(fits)

    def _send(self, talk: _Conversation, port: Port, text: str) -> None:
        settings = self._settings
        time.sleep(max(talk.ended + max(talk.pause, settings.pause) - time.monotonic(), 0.0))
        self._count_overdue(talk, port)
        data = (text + TERMINATIONS[settings.termination]).encode("ascii")
        earlier = port.send(data)
        if not talk.overdue:
            talk.dealt_with = earlier
        sending = len(data) * settings.byte_seconds if settings.on_serial_port and settings.pause else 0.0
        talk.ended, talk.pause = time.monotonic() + sending, settings.pause

    @contextmanager
    def _turn(self) -> Iterator[tuple[_Conversation, Port]]:
        with self._share.turn() as talk:
            try:
                if talk.port is not None and talk.port.broken:
                    talk.close()
                talk.port = talk.port or Port(self._settings)
                yield talk, talk.port
            except InstrumentError:
                raise
            except Exception as error:  # pyserial raises more than OSError.
                talk.close()
                raise InstrumentError(
                    f"cannot reach {self._settings.address} ({shown(str(error))}). "
                    "Check the address, that the instrument is on, and that no other program is using it."
                ) from None

    @property
    def _suspects(self) -> str:
        return "the cable, baud and the other serial keys" if self._settings.on_serial_port else "the address"

    def _silence(self, text: str) -> NoReplyError:
        return NoReplyError(
            f"no reply to {text} from {self._settings.address} in time. Check its spelling, termination, "
            f"{self._suspects}, or raise timeout."
        )
