"""Showing a run in the terminal while it lasts, without ever holding it up."""

import io
import sys
import threading
from collections import deque
from contextlib import ExitStack, redirect_stderr
from typing import TYPE_CHECKING, Self

from rich.console import Console, Group
from rich.live import Live as Display

from labhx.acquisition import wording
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.terminal import commands
from labhx.acquisition.terminal.keyboard import Keyboard, keyboard
from labhx.acquisition.terminal.view import channel_table, plain, progress, view

if TYPE_CHECKING:
    from labhx.acquisition.session import Session


class _Held(io.StringIO):
    """Takes what any thread writes to standard error, such as a library's warning, and never makes it wait."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: deque[str] = deque(maxlen=1000)

    def write(self, text: str) -> int:
        self.texts.append(text)
        return len(text)


class Screen:
    """The display, on a thread of its own, since a terminal can be paused and a pipe can be full.

    Leaving it waits until all is shown, so leave it only after the run is sealed.
    """

    def __init__(self) -> None:
        self._console = Console(highlight=False)
        self._errors = Console(file=sys.stderr, stderr=True, highlight=False, soft_wrap=True)
        self._held, self._keys = _Held(), Keyboard()
        self._news: deque[str] = deque(maxlen=1000)
        self._answer = ""
        self._done = threading.Event()
        self._thread: threading.Thread | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(redirect_stderr(self._held))
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            while self._thread and self._thread.is_alive():
                self._thread.join(0.1)  # On Windows, Ctrl-C does not interrupt a long wait.
        self._show_held()

    def attend(self, recorder: Recorder, duration: float | None, session: "Session | None", heading: str = "") -> None:
        """Show the run and take commands until it ends. Without a terminal, print its events and its last values."""
        self._news.extend(map(wording.describe, list(recorder.events)))
        recorder.listeners.append(lambda event: self._news.append(wording.describe(event)))
        self._thread = threading.Thread(
            target=self._show, args=(recorder, session, heading), name="labhx display", daemon=True
        )

        def obey() -> None:
            for line in self._keys.lines():
                self._answer = commands.execute(recorder, line, session)
                self._news.append(self._answer)

        try:
            with keyboard() as self._keys:
                self._thread.start()
                recorder.wait(duration, obey)
                obey()
        finally:
            self._done.set()

    def _show(self, recorder: Recorder, session: "Session | None", heading: str) -> None:
        console = self._console
        display = Display(console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
        if heading:
            console.print(plain(heading), soft_wrap=True)
        with display:
            last = False
            while not last:
                last = self._done.wait(0.25)
                self._show_held()
                if console.is_terminal:
                    display.update(view(recorder, session, self._answer, self._keys.typed, console), refresh=True)
                else:
                    for line in filter(None, [self._news.popleft() for _ in range(len(self._news))]):
                        self._errors.print(plain(line))
            if not console.is_terminal:
                results = progress(session, console.width) if session else []
                display.update(Group(channel_table(recorder.live.snapshot(), ended=recorder.stopped), *results))
        console.line()

    def _show_held(self) -> None:
        while self._held.texts:
            self._errors.file.write(self._held.texts.popleft())
        self._errors.file.flush()


def attend(recorder: Recorder, duration: float | None, session: "Session | None" = None) -> None:
    """`Screen.attend`, for a caller that can wait for the display."""
    with Screen() as screen:
        screen.attend(recorder, duration, session)
