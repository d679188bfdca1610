"""The endings that Windows announces without a signal. It ends the process when the listener returns, or after 5 s."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes

assert sys.platform == "win32"

_CTRL_BREAK = 1
_SESSION_ENDS = "Windows logged off or shut down"
_CONSOLE_EVENTS = {_CTRL_BREAK: "Ctrl-Break", 2: "its window was closed", 5: _SESSION_ENDS, 6: _SESSION_ENDS}
_WM_CLOSE, _WM_ENDSESSION, _WM_POWERBROADCAST, _WM_LEAVE = 0x10, 0x16, 0x218, 0x8000
_ABOUT_TO_SLEEP = 4
_WINDOW_PROCEDURE = -4

_MESSAGE = wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_Procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)

_kernel, _user = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
_user.CreateWindowExW.restype = wintypes.HWND
_user.DefWindowProcW.argtypes, _user.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM
_user.PostMessageW.argtypes = _MESSAGE

_listeners: list[Callable[[str], None]] = []


@_ConsoleHandler  # type: ignore[misc]
def _on_console_event(event: int) -> bool:
    """Runs on a thread that Windows starts. False lets the event take its usual course afterwards."""
    handled_by_the_program = event == _CTRL_BREAK and signal.getsignal(signal.SIGBREAK) != signal.SIG_DFL
    if event in _CONSOLE_EVENTS and not handled_by_the_program:
        endings = [threading.Thread(target=end, args=(_CONSOLE_EVENTS[event],)) for end in list(_listeners)]
        for ending in endings:
            ending.start()
        for ending in endings:
            ending.join()
    return False


@contextmanager
def endings_heard(end: Callable[[str], None], *, before_sleep: bool) -> Iterator[None]:
    """`end` gets the reason, and returns when the process may die."""
    _listeners.append(end)
    _kernel.SetConsoleCtrlHandler(_on_console_event, True)
    window = _Window(end, before_sleep)
    try:
        window.start()
        window.made.wait()
        yield
    finally:
        _listeners.remove(end)
        if window.handle:
            _user.PostMessageW(window.handle, _WM_LEAVE, 0, 0)
            window.join(5)
        _kernel.SetConsoleCtrlHandler(_on_console_event, False)


class _Window(threading.Thread):
    """Never shown. A program on a user's desktop hears of log-off, shutdown and sleep only through a window."""

    def __init__(self, end: Callable[[str], None], before_sleep: bool) -> None:
        super().__init__(name="labhx window", daemon=True)
        self.handle, self.made = 0, threading.Event()
        self._end, self._before_sleep = end, before_sleep

    def run(self) -> None:
        procedure = _Procedure(self._receive)
        try:
            self.handle = _user.CreateWindowExW(0, "STATIC", "labhx", 0, 0, 0, 0, 0, None, None, None, None)
            if not self.handle:
                return
            attach = getattr(_user, "SetWindowLongPtrW", _user.SetWindowLongW)
            attach(wintypes.HWND(self.handle), _WINDOW_PROCEDURE, procedure)
        finally:
            self.made.set()
        message = wintypes.MSG()
        while _user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0 and message.message != _WM_LEAVE:
            _user.DispatchMessageW(ctypes.byref(message))
        _user.DestroyWindow(wintypes.HWND(self.handle))

    def _receive(self, window: int, message: int, first: int, second: int) -> int:
        if message == _WM_ENDSESSION and first:
            self._end(_SESSION_ENDS)
        elif message == _WM_CLOSE:  # Taskkill without /f sends this.
            self._end("it was terminated")
        elif message == _WM_POWERBROADCAST and first == _ABOUT_TO_SLEEP and self._before_sleep:
            self._end("the computer is going to sleep")
        else:
            return _user.DefWindowProcW(window, message, first, second)
        return 0
