"""The endings of Windows. Each is imitated by the call or message that Windows itself uses."""

import ctypes
import subprocess
import sys
import threading

import pytest
from heater_rig import ON, SAFE
from small_rig import until

import labhx
from labhx.instruments.clock import Clock

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")

ON_CUE = """
import ctypes
def cue():
    while not os.path.exists("cue"):
        time.sleep(0.02)
    ctypes.WinDLL("kernel32").CtrlRoutine({})
    os._exit(99)  # as Windows does, once the program has answered
threading.Thread(target=cue, daemon=True).start()
"""
COMMAND = "import labhx.cli\nsys.argv[1:] = 'record rig.toml --out run --sweep'.split()\nlabhx.cli.main()"
SCRIPT = "with sweeping():\n    time.sleep(1000)"


@pytest.fixture(autouse=True)
def window_without_a_desktop(monkeypatch):
    """Wine without a graphics driver makes only windows for messages alone, which do for those that a test sends."""
    from labhx.acquisition.endings.windows import _user

    create, messages_only = _user.CreateWindowExW, ctypes.c_void_p(-3)
    if hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
        monkeypatch.setattr(_user, "CreateWindowExW", lambda *a: create(*a) or create(*a[:8], messages_only, *a[9:]))


def hidden_window():
    [window] = [ctypes.c_void_p(one.handle) for one in threading.enumerate() if one.name == "labhx window"]
    return window


def send(message, argument):
    return ctypes.WinDLL("user32").SendMessageW(hidden_window(), message, argument, 0)


@pytest.mark.parametrize(
    ("message", "argument", "reason"),
    [
        (0x16, 1, "Windows logged off or shut down"),
        (0x10, 0, "it was terminated"),
        (0x218, 4, "the computer is going to sleep"),
    ],
    ids=["WM_ENDSESSION", "WM_CLOSE", "WM_POWERBROADCAST"],
)
def test_the_heater_is_safe_and_the_run_sealed_before_windows_gets_its_answer(heater, message, argument, reason):
    with labhx.operate(heater.rig, heater.folder / "run", sweep=True):
        heater.until_on()
        send(message, argument)
        assert heater.ending() == ([ON, SAFE], reason)


def test_a_recording_goes_on_after_a_cancelled_log_off_and_into_a_sleep(heater):
    with labhx.recorder(heater.rig, heater.folder / "run") as recorder:
        window = hidden_window()
        assert send(0x11, 0)  # WM_QUERYENDSESSION: labhx does not stand in the way
        send(0x16, 0)
        send(0x218, 4)
        assert not recorder.stopped
    until(lambda: not ctypes.WinDLL("user32").IsWindow(window))


def test_windows_is_kept_awake_while_recording_and_no_longer(heater):
    def state():
        """Wine keeps one state for the process. Windows keeps one for each thread, and tells of the whole system's."""
        kernel, found = ctypes.WinDLL("kernel32"), ctypes.c_uint32()
        if hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
            return kernel.SetThreadExecutionState(0) & 1
        ctypes.WinDLL("powrprof").CallNtPowerInformation(16, None, 0, ctypes.byref(found), 4)
        return found.value & 1

    with labhx.recorder(heater.rig, heater.folder / "idle"):
        pass
    idle = state()
    with labhx.recorder(heater.rig, heater.folder / "run"):
        until(state)
    assert state() == idle


def test_the_two_clocks_of_windows_keep_step_while_it_is_awake():
    clock = Clock()
    clock.sleeps()
    until(lambda: clock.now() > 1.5)
    assert [sleep for sleep in clock.sleeps() if not sleep.halted] == []


@pytest.mark.parametrize(
    ("program", "event", "reason"),
    [(SCRIPT, 1, "Ctrl-Break"), (COMMAND, 2, "its window was closed")],
    ids=["break", "close"],
)
def test_a_sweep_outlives_its_pipes_and_is_safe_when_its_console_ends_it(heater, program, event, reason):
    with heater.script(ON_CUE.format(event) + program, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        process.stderr.close()
        heater.until_on()
        heater.until_more_samples()
        assert heater.written == [ON]
        (heater.folder / "cue").touch()
        process.wait(120)
    assert heater.ending() == ([ON, SAFE], reason)
