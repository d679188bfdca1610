"""The endings of Windows, on a real process. Each is imitated by the call or message that Windows itself uses."""

import ctypes
import subprocess
import sys
import threading

import pytest
from heater_rig import ON, SAFE, served_heater
from small_rig import until

import labhx
from labhx.instruments.clock import Clock

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")

ON_CUE = """
import ctypes
def cue():
    while not os.path.exists("cue"):
        time.sleep(0.02)
    {}
    os._exit(99)  # as Windows does, once the program has answered
threading.Thread(target=cue, daemon=True).start()
"""
CONSOLE = "ctypes.WinDLL('kernel32').CtrlRoutine({})"
MESSAGE = """[window] = [thread.handle for thread in threading.enumerate() if thread.name == "labhx window"]
    ctypes.WinDLL("user32").SendMessageW(ctypes.c_void_p(window), {}, {}, 0)"""
COMMAND = "import labhx.cli\nsys.argv[1:] = 'record rig.toml --out run --sweep'.split()\nlabhx.cli.main()"
SCRIPT = "with sweeping():\n    time.sleep(1000)"


@pytest.fixture
def heater(tmp_path):
    with served_heater(tmp_path) as served:
        yield served


@pytest.mark.parametrize(
    ("program", "event", "reason"),
    [
        (COMMAND, CONSOLE.format(2), "its window was closed"),
        (SCRIPT, CONSOLE.format(2), "its window was closed"),
        (SCRIPT, CONSOLE.format(1), "Ctrl-Break"),
        (SCRIPT, CONSOLE.format(6), "Windows logged off or shut down"),
        (COMMAND, MESSAGE.format(0x16, 1), "Windows logged off or shut down"),
        (SCRIPT, MESSAGE.format(0x218, 4), "the computer is going to sleep"),
    ],
    ids=["close", "close a script", "break", "shutdown of a service", "log-off", "sleep"],
)
def test_the_heater_is_safe_and_the_run_sealed_before_windows_gets_its_answer(heater, program, event, reason):
    with heater.script(ON_CUE.format(event) + program) as process:
        heater.until_on()
        heater.until_more_samples(5)
        (heater.folder / "cue").touch()
        process.wait(120)
    assert heater.ending() == ([ON, SAFE], reason)


def test_a_recording_goes_on_after_a_cancelled_log_off_and_into_a_sleep(heater):
    with labhx.recorder(heater.rig, heater.folder / "run") as recorder:
        [window] = [ctypes.c_void_p(one.handle) for one in threading.enumerate() if one.name == "labhx window"]
        send = ctypes.WinDLL("user32").SendMessageW
        assert send(window, 0x11, 0, 0)  # WM_QUERYENDSESSION: labhx does not stand in the way
        send(window, 0x16, 0, 0)
        send(window, 0x218, 4, 0)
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


def test_a_recording_outlives_the_readers_of_both_its_pipes(heater):
    with heater.command(stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        process.stderr.close()
        heater.until_more_samples()
        process.stdin.write(b"stop\n")
        process.stdin.flush()
        assert process.wait(120) == 0
    assert heater.ending() == ([], "the operator stopped it")


def test_the_two_clocks_of_windows_keep_step_while_it_is_awake():
    clock = Clock()
    clock.sleeps()
    until(lambda: clock.now() > 1.5)
    assert [sleep for sleep in clock.sleeps() if not sleep.halted] == []
