"""Keeping the computer from falling asleep by itself. The screen may still go dark."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1


@contextmanager
def kept_awake() -> Iterator[None]:
    """Leave it on the thread that entered it. The request ends with the process, and a refusal is no error."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            request = ctypes.WinDLL("kernel32").SetThreadExecutionState
            request(ctypes.c_uint32(_CONTINUOUS | _SYSTEM_REQUIRED))
            stack.callback(request, ctypes.c_uint32(_CONTINUOUS))
        elif keeper := _keeper():
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                # `cat` lasts until its input closes, which it does however this process ends.
                process = subprocess.Popen(
                    [*keeper, "cat"], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
                )
                stack.enter_context(process)
                stack.callback(process.kill)
        yield


def _keeper() -> list[str]:
    """The system's command that keeps it awake while another runs."""
    if sys.platform == "darwin":
        return ["caffeinate", "-i"]
    if Path("/run/systemd/system").is_dir():
        return ["systemd-inhibit", "--what=idle:sleep", "--who=labhx", "--why=A rig is being recorded"]
    return []
