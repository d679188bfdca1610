"""Each ending that a POSIX program can see, on a real process."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest
from heater_rig import ON, SAFE
from small_rig import until

import labhx
from labhx.acquisition.endings import awake

if sys.platform == "win32":
    pytest.skip("needs POSIX signals and terminals", allow_module_level=True)

import fcntl
import resource
import termios

pytestmark = pytest.mark.slow

CTRL_S, CTRL_Q = b"\x13", b"\x11"


def as_from_a_shell():
    """A test runner in the background passes on ignored signals."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU):
        signal.signal(number, signal.SIG_DFL)


SHELL = {"preexec_fn": as_from_a_shell, "process_group": 0}


@contextmanager
def in_terminal(start, *arguments):
    """The process, and the terminal's other side."""

    def attach():
        as_from_a_shell()
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    ours, its = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), its)
    with (
        os.fdopen(ours, "r+b", buffering=0) as terminal,
        start(*arguments, start_new_session=True, preexec_fn=attach, **streams) as process,
    ):
        os.close(its)
        yield process, terminal


def read_all(terminal):
    shown = b""
    with suppress(OSError):
        while more := terminal.read(4096):
            shown += more
    return shown


@contextmanager
def full_pipe():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, b".")
    os.set_blocking(writing, True)
    try:
        yield writing
    finally:
        os.close(reading)
        os.close(writing)


def test_in_a_paused_terminal_notes_and_stop_work_and_the_summary_comes_afterwards(heater):
    with in_terminal(heater.command, "--sweep") as (process, terminal):
        heater.until_on()
        terminal.write(CTRL_S)
        heater.until_more_samples()
        terminal.write(b"note paused\nstop\n")
        heater.until_sealed()
        assert process.poll() is None
        terminal.write(CTRL_Q)
        assert b"All outputs are at their safe values" in read_all(terminal)
        assert process.wait(60) == 1
    assert heater.ending() == ([ON, SAFE], "the operator stopped it")
    assert "paused" in [event.get("text") for event in heater.run().events]


def test_with_a_full_pipe_the_duration_ends_and_seals_the_run(heater):
    with full_pipe() as pipe, heater.command("--duration", "1s", stdout=pipe, stderr=pipe):
        heater.until_sealed()
    assert heater.ending() == ([], "its duration was reached")


def test_a_terminated_command_exits_though_nobody_reads_its_last_lines(heater):
    hurried = "import labhx.cli\nlabhx.cli.record._LAST_LINES = 0.1\n"
    arguments = "sys.argv[1:] = 'record rig.toml --out run --sweep'.split()\nlabhx.cli.main()"
    with full_pipe() as pipe, heater.script(hurried + arguments, stdout=pipe) as process:
        heater.until_on()
        heater.until_more_samples(5)
        process.terminate()
        assert process.wait(60) == 1
    assert heater.ending() == ([ON, SAFE], "it was terminated")


def test_a_recording_outlives_the_readers_of_both_its_pipes(heater):
    with heater.command(stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        process.stderr.close()
        heater.until_more_samples()
        process.stdin.write(b"stop\n")
        process.stdin.flush()
        assert process.wait(60) == 0
    assert heater.ending() == ([], "the operator stopped it")


def test_closing_the_terminal_aborts_a_sweep(heater):
    with in_terminal(heater.command, "--sweep") as (process, terminal):
        heater.until_on()
        heater.until_more_samples(5)
        terminal.close()
        assert process.wait(60) == 1
    assert heater.ending() == ([ON, SAFE], "the terminal closed")


def test_under_nohup_a_sweep_goes_on_through_hang_up_and_ctrl_z_until_sigquit(heater):
    def nohup():
        as_from_a_shell()
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with heater.command("--sweep", **SHELL | {"preexec_fn": nohup}) as process:
        heater.until_on()
        for number in (signal.SIGHUP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU):
            process.send_signal(number)
        heater.until_more_samples()
        assert heater.written == [ON]
        process.send_signal(signal.SIGQUIT)
        assert process.wait(60) == 1
    assert heater.ending() == ([ON, SAFE], "it received SIGQUIT")


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("SIGTERM", "test.recorder.wait()"),
        ("SIGHUP", "time.sleep(1000)"),
        ("SIGXCPU", "while True: print('.' * 1000)"),
    ],
)
def test_a_signal_aborts_a_scripts_sweep_and_then_ends_the_script(heater, name, body):
    script = f"with sweeping() as test:\n    {body}\nopen('went on', 'w')"
    with heater.script(script, stdout=subprocess.PIPE, **SHELL) as process:
        heater.until_on()
        process.send_signal(signal.Signals[name])
        assert process.wait(60) == -signal.Signals[name]
    assert (heater.ending()[0], (heater.folder / "went on").exists()) == ([ON, SAFE], False)


def test_no_signal_that_ends_or_suspends_a_process_is_left_to_do_so(heater):
    script = """
def defaults():
    return {number for number in signal.valid_signals() if signal.getsignal(number) == signal.SIG_DFL}
before = defaults()
with sweeping():
    print(*map(int, defaults()))
assert defaults() == before and signal.set_wakeup_fd(-1) == -1
"""
    with heater.script(script, stdout=subprocess.PIPE, **SHELL) as process:
        left = {signal.Signals(int(number)).name[3:] for number in process.stdout.read().split()}
        assert process.wait(60) == 0
    harmless, crashes = {"CHLD", "CONT", "URG", "WINCH", "INFO"}, {"SEGV", "BUS", "FPE", "ILL", "TRAP", "SYS", "EMT"}
    assert left - harmless - crashes - ({"IO"} if sys.platform == "darwin" else set()) == {"KILL", "STOP"}


def test_a_sweep_is_aborted_while_the_script_is_inside_another_library(heater):
    with heater.script("with sweeping():\n    os.system('touch inside; read line')\n    time.sleep(1000)") as process:
        heater.until_on()
        until((heater.folder / "inside").exists)
        process.terminate()
        heater.until_sealed()
        process.stdin.close()
        assert process.wait(60) == -signal.SIGTERM
    assert heater.ending() == ([ON, SAFE], "it was terminated")


def test_an_earlier_handler_runs_once_after_the_seal_and_is_restored(heater):
    script = """
def mine(*_):
    print(os.path.exists("run/end.json"))
signal.signal(signal.SIGTERM, mine)
with sweeping() as test:
    test.recorder.wait()
time.sleep(0.3)
print(signal.getsignal(signal.SIGTERM) is mine)
"""
    with heater.script(script, stdout=subprocess.PIPE) as process:
        heater.until_on()
        process.terminate()
        assert (process.stdout.read().split(), process.wait(60)) == ([b"True", b"True"], 0)
    assert heater.ending() == ([ON, SAFE], "it was terminated")


def test_a_terminated_script_names_the_output_that_is_not_safe(heater):
    with heater.script("with sweeping():\n    time.sleep(1000)", stderr=subprocess.PIPE) as process:
        heater.until_on()
        heater.refusing = True
        process.terminate()
        assert b"heater may NOT be at its safe value" in process.stderr.read()


def test_terminating_a_forked_child_does_not_touch_the_sweep(heater):
    script = """
import multiprocessing
with sweeping() as test:
    child = multiprocessing.get_context("fork").Process(target=time.sleep, args=(1000,))
    child.start()
    time.sleep(0.5)
    child.terminate()
    child.join()
    time.sleep(0.3)
    assert (child.exitcode, test.recorder.stopped) == (-signal.SIGTERM, False)
"""
    with heater.script(script) as process:
        assert process.wait(120) == 0


@pytest.mark.parametrize(
    ("script", "status"),
    [
        ("with sweeping():\n    input()\n    sys.exit(7)", 7),
        ("held = sweeping()\nheld.__enter__()\ninput()\n1 / 0", 1),
        (
            "def work():\n    with sweeping() as test:\n        test.recorder.wait()\n"
            "threading.Thread(target=work, daemon=True).start()\ninput()",
            0,
        ),
    ],
    ids=["exit", "never left", "daemon thread"],
)
def test_a_script_that_ends_in_mid_sweep_leaves_the_heater_safe(heater, script, status):
    with heater.script(script) as process:
        heater.until_on()
        process.communicate(b"\n", 60)
    assert (process.returncode, heater.ending()[0]) == (status, [ON, SAFE])


def test_a_sweep_on_another_thread_works_and_warns_of_signals(heater, caplog):
    def work():
        with labhx.operate(heater.rig, heater.folder / "run", sweep=True):
            heater.until_on()

    thread = threading.Thread(target=work)
    thread.start()
    thread.join(120)
    assert (heater.ending()[0], "main thread" in caplog.text) == ([ON, SAFE], True)


def test_a_terminated_script_seals_a_plain_recording(heater):
    with heater.script("labhx.record('rig.toml', 'run')") as process:
        heater.until_more_samples(5)
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert heater.ending() == ([], "it was terminated")


def test_a_sweep_that_was_halted_aborts_when_it_goes_on(heater):
    script = (
        "import labhx.instruments.clock as c\nc.SHORTEST_HALT = 2\nwith sweeping() as test:\n    test.recorder.wait()"
    )
    with heater.script(script) as process:
        heater.until_on()
        heater.until_more_samples(5)
        process.send_signal(signal.SIGSTOP)
        time.sleep(2.5)
        process.send_signal(signal.SIGCONT)
        assert process.wait(60) == 0
    [gap] = [event for event in heater.run().events if event["kind"] == "gap" and "halted" in event["reason"]]
    assert (heater.ending()[0], gap["end"] - gap["start"] > 2.4) == ([ON, SAFE], True)


def test_the_systems_keeper_runs_for_as_long_as_the_recording(heater, monkeypatch):
    mark = heater.folder / "keeper"
    monkeypatch.setattr(awake, "_keeper", lambda: ["sh", "-c", f'echo $$ > "{mark}"; exec "$0"'])
    with labhx.recorder(heater.rig, heater.folder / "run"):
        keeper = int(until(lambda: mark.exists() and mark.read_text(encoding="ascii")))
        os.kill(keeper, 0)
    with pytest.raises(ProcessLookupError):
        os.kill(keeper, 0)
