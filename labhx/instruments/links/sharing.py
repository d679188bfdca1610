"""One link for each address, which instruments and outputs use in turn."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, Protocol, TypeVar

from labhx.instruments.links.address import canonical_address
from labhx.instruments.protocol import LinkSettings

_URGENT = ContextVar("urgent", default=False)


class SharedSettings(LinkSettings):
    """The keys of a link that can have several users."""

    @abstractmethod
    def wiring(self) -> Mapping[str, object]:
        """The keys in which all users of one link must agree, beginning with "driver" for its protocol."""

    @property
    @abstractmethod
    def exclusive(self) -> bool:
        """Whether two connections to this address would get each other's replies."""


@contextmanager
def urgently() -> Iterator[None]:
    """This thread's turns come before all that others are waiting for."""
    token = _URGENT.set(True)
    try:
        yield
    finally:
        _URGENT.reset(token)


class _Turns:
    """A lock that goes to the urgent first, and otherwise in the order of asking. Its holder may take it again."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._holder: int | None = None
        self._waiting: list[tuple[bool, int]] = []

    @contextmanager
    def take(self) -> Iterator[None]:
        me = threading.get_ident()
        if self._holder == me:
            yield
            return
        with self._changed:
            self._waiting.append(place := (_URGENT.get(), me))
            self._waiting.sort(key=lambda entry: not entry[0])
            try:
                self._changed.wait_for(lambda: self._holder is None and self._waiting[0] == place)
                self._holder = me
            finally:
                self._waiting.remove(place)
                self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                self._holder = None
                self._changed.notify_all()


class _Closable(Protocol):
    def close(self) -> None: ...


_Link = TypeVar("_Link", bound=_Closable)
_LINKS: dict[object, tuple[Any, _Turns, set[object]]] = {}
"""It is never emptied, since a closed link still knows which replies are overdue."""


class Share(Generic[_Link]):
    """One user's hold on the link to an address. `make` builds the link for the first of them, and connects nothing."""

    def __init__(self, settings: SharedSettings, make: Callable[[], _Link]) -> None:
        key = canonical_address(settings.address), *settings.wiring().items()
        self._link: _Link
        self._link, self._turns, self._users = _LINKS.setdefault(key, (make(), _Turns(), set()))

    @contextmanager
    def turn(self) -> Iterator[_Link]:
        """The link, for this thread alone."""
        with self._turns.take():
            self._users.add(self)
            yield self._link

    def leave(self) -> None:
        """The last user to leave closes the link."""
        if self not in self._users:
            return
        with self._turns.take():
            self._users.discard(self)
            if not self._users:
                self._link.close()
