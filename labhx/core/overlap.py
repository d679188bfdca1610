"""Work that overlaps with the caller's, on a second processor."""

from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Item = TypeVar("_Item")


def ahead(items: Iterable[_Item]) -> Generator[_Item, None, None]:
    """`items` in order. Another thread prepares the next while the caller works on this one. None ends them."""
    source, context = iter(items), copy_context()

    def prepare() -> _Item | None:
        return context.run(lambda: next(source, None))

    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(prepare)
        while (item := coming.result()) is not None:
            coming = thread.submit(prepare)
            yield item
