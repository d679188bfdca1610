"""One sweep at a time for each output's address, among all programs and users of this computer.

The system itself holds each lock, so that it dies with its process, and none is ever left to be removed by hand.
"""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from labhx.acquisition.rig import Rig
from labhx.core.errors import InputError
from labhx.instruments.links.address import canonical_address


@contextmanager
def outputs_locked(rig: Rig) -> Iterator[None]:
    """InputError if another sweep has one of the addresses."""
    users = {canonical_address(output.settings.address, resolve=True): output for output in rig.outputs.values()}
    with ExitStack() as stack:
        for name, output in sorted(users.items()):
            place = f"{rig.path.name}: [outputs.{output.name}]"
            try:
                stack.enter_context(_held("labhx-output-" + hashlib.sha256(name.encode()).hexdigest()[:32]))
            except BlockingIOError:
                raise InputError(
                    f"{place}: another sweep on this computer is driving {output.settings.address}. "
                    "Stop it, or wait for its end. Nothing was written."
                ) from None
            except OSError as error:
                raise InputError(f"{place}: it cannot be locked against a second sweep ({error}).") from None
        yield


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateMutexW.restype = wintypes.HANDLE
    _ANOTHER_USERS, _EXISTS = 5, 183

    @contextmanager
    def _held(name: str) -> Iterator[None]:
        """A named object exists for as long as a process has it open."""
        handle = _kernel.CreateMutexW(None, False, f"Global\\{name}")
        error = ctypes.get_last_error()
        try:
            if error in (_ANOTHER_USERS, _EXISTS):
                raise BlockingIOError
            if not handle:
                raise ctypes.WinError(error)
            yield
        finally:
            if handle:
                _kernel.CloseHandle(wintypes.HANDLE(handle))

else:
    import fcntl
    from pathlib import Path

    _FOLDER = Path("/tmp")
    """Not TMPDIR, which differs from user to user."""
    _descriptors: set[int] = set()

    @contextmanager
    def _held(name: str) -> Iterator[None]:
        """The lock is on an empty folder, which any user can open to lock it, whoever made it."""
        path = _FOLDER / f"{name}.lock"
        with suppress(FileExistsError):
            path.mkdir()
            path.chmod(0o755)
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        _descriptors.add(descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
        finally:
            if descriptor in _descriptors:
                _descriptors.remove(descriptor)
                os.close(descriptor)

    def _let_go_in_child() -> None:
        """A forked process would keep the locks after its parent's death."""
        while _descriptors:
            os.close(_descriptors.pop())

    os.register_at_fork(after_in_child=_let_go_in_child)
