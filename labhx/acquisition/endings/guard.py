"""Ending a run in order when its program is ended from outside.

The work is done on a thread of its own, since the program's main thread may be anywhere: asleep, in another library,
or waiting for a paused terminal. Signal handlers take no lock, as the code that they interrupt may hold it.
"""

import faulthandler
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import FrameType
from typing import TYPE_CHECKING, Any, Self

from labhx.acquisition.endings.awake import kept_awake
from labhx.acquisition.recorder import Recorder
from labhx.core.findings import FindingKind
from labhx.core.printing import printable

if TYPE_CHECKING:
    from labhx.acquisition.sweep import Sweep

SIGNALS_UNGUARDED = FindingKind(
    "signals-unguarded",
    "A script has started a sweep outside its main thread, where labhx cannot catch a signal that ends the program.",
    "Start the sweep from the main thread, and give each output a watchdog.",
    "high",
)

_PAUSE = 0.05
_WORDS = {
    "SIGINT": "Ctrl-C",
    "SIGBREAK": "Ctrl-Break",
    "SIGTERM": "it was terminated",
    "SIGHUP": "the terminal closed",
}
_OTHER_ENDINGS = "SIGQUIT SIGUSR1 SIGUSR2 SIGALRM SIGVTALRM SIGPROF SIGXCPU SIGXFSZ SIGPIPE SIGPOLL SIGPWR SIGSTKFLT"
_SUSPENDING = "SIGTSTP SIGTTIN SIGTTOU"


def _numbers(names: str) -> list[int]:
    return [getattr(signal, name) for name in names.split() if hasattr(signal, name)]


def _endings() -> list[int]:
    """The signals that end a process and that it can outlive, which a crash's do not allow."""
    numbers = _numbers(" ".join([*_WORDS, _OTHER_ENDINGS]))
    if real_time := _numbers("SIGRTMIN SIGRTMAX"):
        numbers += range(real_time[0], real_time[1] + 1)
    return numbers if faulthandler.is_enabled() else [*numbers, signal.SIGABRT]


def _reason(number: int) -> str:
    name = next((known.name for known in signal.Signals if known == number), f"signal {number}")
    return _WORDS.get(name, f"it received {name}")


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


class Guard:
    """Stops the recorder, waits for the safe values and seals the run. Only then does a signal take its course."""

    def __init__(self, recorder: Recorder, stack: ExitStack, sweeping: bool) -> None:
        self.sweep: Sweep | None = None
        """Set this before the sweep starts."""
        self._recorder, self._stack, self._sweeping = recorder, stack, sweeping
        self._earlier: dict[int, Any] = {}
        self._received = 0
        self._ended = self._released = False
        self._wakeup_pipe: tuple[int, int] | None = None
        self._owner = threading.current_thread()
        self._thread = threading.Thread(target=self._watch, name="labhx guard", daemon=False)
        self._system = ExitStack()

    def arm(self) -> None:
        _armed.append(self)
        if _in_main_thread():
            self._take_signals()
        elif self._sweeping and not self._recorder.virtual and sys.platform != "win32":
            text = "This sweep is not started from the main thread, so a signal would leave its outputs as they are."
            logging.getLogger("labhx").warning(SIGNALS_UNGUARDED.finding(text))
        self._thread.start()
        if sys.platform == "win32":
            from labhx.acquisition.endings.windows import endings_heard

            self._system.enter_context(endings_heard(self.end, before_sleep=self._sweeping))

    def end(self, reason: str) -> None:
        """Returns when the run is sealed."""
        self._recorder.stop(reason)
        try:
            if self.sweep:
                self.sweep.__exit__()
        finally:
            self._recorder.seal()

    def release(self) -> None:
        self._released = True
        try:
            self._system.close()
            if self._thread.is_alive() and self._thread is not threading.current_thread():
                self._thread.join()
        finally:
            self._ended = True
            if _in_main_thread():
                self._hand_back()
                if self._received:
                    self._pass_on(self._received)

    def _take_signals(self) -> None:
        """One that the program handles or ignores is left to it, except that SIGTERM and SIGHUP always end a sweep."""
        for number in _endings():
            earlier = signal.getsignal(number)
            fatal = earlier == signal.SIG_DFL or isinstance(getattr(earlier, "__self__", None), Guard)
            asks_for_the_end = self._sweeping and callable(earlier) and number in _numbers("SIGTERM SIGHUP")
            if (fatal or asks_for_the_end) and number not in _numbers("SIGBREAK"):  # windows.py hears Ctrl-Break.
                self._earlier[number] = signal.signal(number, self._handle)
        for number in _numbers(_SUSPENDING):
            if signal.getsignal(number) == signal.SIG_DFL:
                self._earlier[number] = signal.signal(number, signal.SIG_IGN)
        if sys.platform != "win32":
            # Python runs a handler only between two steps of the main thread, but writes to this pipe at once.
            self._wakeup_pipe = os.pipe()
            for end in self._wakeup_pipe:
                os.set_blocking(end, False)
            if (other := signal.set_wakeup_fd(self._wakeup_pipe[1], warn_on_full_buffer=False)) != -1:
                signal.set_wakeup_fd(other)

    def _hand_back(self) -> None:
        """A handler that the program has installed meanwhile stays."""
        earlier, self._earlier = self._earlier, {}
        for number, handler in earlier.items():
            if signal.getsignal(number) == (signal.SIG_IGN if number in _numbers(_SUSPENDING) else self._handle):
                signal.signal(number, handler)
        pipe, self._wakeup_pipe = self._wakeup_pipe, None
        if pipe:
            if (other := signal.set_wakeup_fd(-1)) != pipe[1]:
                signal.set_wakeup_fd(other)
            for end in pipe:
                os.close(end)
        with suppress(ValueError):
            _armed.remove(self)

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self._ended:
            self._pass_on(number)
        else:
            self._received = self._received or number
            self._recorder.stop(_reason(number))

    def _pass_on(self, number: int) -> None:
        self._received = 0
        self._hand_back()
        if signal.getsignal(number) == self._handle:  # Another guard has put this one back after its end.
            signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    def _watch(self) -> None:
        with kept_awake():
            while not (self._released or self._signalled() or self._abandoned()):
                time.sleep(_PAUSE)
        if self._released and not self._received:
            return
        try:
            self.end(_reason(self._received) if self._received else "the program ended")
            if self.sweep and self.sweep.unsafe:  # The program gets no chance to say so.
                _say_without_waiting(self.sweep.status)
        finally:
            self._ended = True
            if (number := self._received) and not self._released:
                _send_to_main_thread(number)
        if not self._owner.is_alive() and self._abandoned():
            self._stack.close()  # Left to the garbage collector, it would wait for threads that can run no more.

    def _signalled(self) -> bool:
        if self._wakeup_pipe:
            with suppress(BlockingIOError):
                for number in os.read(self._wakeup_pipe[0], 256):
                    if signal.getsignal(number) == self._handle:
                        self._received = self._received or number
        return bool(self._received)

    def _abandoned(self) -> bool:
        """Whether Python is about to exit with the block still open. By `atexit` it could start no thread."""
        return not threading.main_thread().is_alive() and (self._owner.daemon or not self._owner.is_alive())


def _say_without_waiting(text: str) -> None:
    def say() -> None:
        with suppress(OSError):
            os.write(2, f"{printable(text)}\n".encode())

    thread = threading.Thread(target=say, daemon=True)
    thread.start()
    thread.join(1.0)


def _send_to_main_thread(number: int) -> None:
    if sys.platform == "win32":
        signal.raise_signal(number)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, number)


_armed: list[Guard] = []


def _disarm_in_child() -> None:
    """A forked process has no run to end, and its signals are not its parent's."""
    for guard in _armed[::-1]:
        guard._hand_back()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disarm_in_child)


def start_guarded(recorder: Recorder, stack: ExitStack, *, sweeping: bool = False) -> Guard:
    """Enter the recorder on `stack`, and guard it until its run is sealed."""
    guard = Guard(recorder, stack, sweeping)
    stack.callback(guard.release)
    stack.enter_context(recorder)
    guard.arm()
    return guard


class SignalsAsStop:
    """For a command: from `install` on, each signal that would end the program only asks for the end of the run."""

    def __init__(self) -> None:
        self.received = False
        self._earlier = {n: handler for n in _endings() if (handler := signal.getsignal(n)) is not None}

    def __enter__(self) -> Self:
        return self

    def install(self, stop: Callable[[str], None]) -> None:
        def handle(number: int, _: FrameType | None) -> None:
            self.received = True
            stop(_reason(number))

        for number, earlier in self._earlier.items():
            if earlier != signal.SIG_IGN or number == signal.SIGINT:  # Under nohup, the run goes on.
                signal.signal(number, handle)

    def __exit__(self, *_: object) -> None:
        for number, earlier in self._earlier.items():
            signal.signal(number, earlier)
