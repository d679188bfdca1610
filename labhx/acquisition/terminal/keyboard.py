"""Lines typed under a live display, or piped in, read without ever blocking the recording."""

import codecs
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class Keyboard:
    """`typed` is the line so far, for the display to echo; `lines` yields those that are complete."""

    def __init__(self) -> None:
        self.typed = ""
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._escaped = False

    def lines(self) -> Iterator[str]:
        while not self._lines.empty():
            yield self._lines.get()

    def press(self, key: str) -> None:
        if self._escaped or key == "\x1b":  # An arrow or function key ends in a letter or a tilde.
            self._escaped = key in "\x1b[O" or not (key.isalpha() or key in "~\r\n")
        elif key in "\r\n":
            self._lines.put(self.typed)
            self.typed = ""
        elif key in "\b\x7f":
            self.typed = self.typed[:-1]
        elif key.isprintable():
            self.typed += key


@contextmanager
def keyboard() -> Iterator[Keyboard]:
    keys, done = Keyboard(), threading.Event()
    with _source() as read:

        def listen() -> None:
            with suppress(OSError, ValueError):
                while not done.is_set() and (text := read()) is not None:
                    for key in text:
                        keys.press(key)

        threading.Thread(target=listen, name="labhx keyboard", daemon=True).start()
        try:
            yield keys
        finally:
            done.set()


@contextmanager
def _source() -> Iterator[Callable[[], str | None]]:
    """A function that returns what was typed, or None at the end of the input."""
    try:
        descriptor = sys.stdin.fileno()
    except (AttributeError, OSError, ValueError):
        yield lambda: None
        return
    decoder = codecs.getincrementaldecoder(sys.stdin.encoding or "utf-8")("replace")

    def read() -> str | None:
        return decoder.decode(data) if (data := os.read(descriptor, 1024)) else None

    if not os.isatty(descriptor):
        yield read
    elif sys.platform == "win32":
        import msvcrt
        import time

        def read_console() -> str:
            if not msvcrt.kbhit():
                time.sleep(0.02)
                return ""
            if (key := msvcrt.getwch()) in "\x00\xe0":  # This is the first half of an arrow or function key.
                msvcrt.getwch()
                return ""
            return key

        yield read_console
    elif _in_background(descriptor):  # A background job that touched the terminal would be suspended.
        yield lambda: None
    else:
        import termios
        import tty

        before = termios.tcgetattr(descriptor)
        try:
            tty.setcbreak(descriptor, termios.TCSANOW)  # The default would wait for a paused terminal.
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSANOW, before)


def _in_background(terminal: int) -> bool:
    try:
        return sys.platform != "win32" and os.tcgetpgrp(terminal) != os.getpgrp()
    except OSError:  # It is not this process's own terminal, so it has no say in which job runs.
        return False
