import signal
import subprocess
import sys
import time
from datetime import UTC, datetime

import pytest
from building import command
from small_rig import until, write_rig

from labhx.runs import is_run, open_run

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def start(tmp_path, **options):
    line = [sys.executable, "-m", "labhx", "record", write_rig(tmp_path), "--out", tmp_path / "run", "--virtual"]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def samples(folder):
    return len(open_run(folder).read("meter").times) if is_run(folder) else 0


@posix
def test_ctrl_c_ends_and_seals_the_run_with_the_note_that_was_typed(tmp_path):
    with start(tmp_path) as process:
        try:
            until(lambda: samples(tmp_path / "run") > 5, 90)
            process.stdin.write(b"note pump on\n")
            process.stdin.flush()
            until(lambda: any(event["kind"] == "note" for event in open_run(tmp_path / "run").events))
            process.send_signal(signal.SIGINT)
            out, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    run = open_run(tmp_path / "run")
    assert (process.returncode, run.finished, run.events[-1]["reason"]) == (0, True, "Ctrl-C")
    assert b"flow" in out
    assert b"Traceback" not in errors


def test_a_killed_recorder_loses_at_most_a_second(tmp_path):
    with start(tmp_path) as process:
        try:
            until(lambda: samples(tmp_path / "run") > 20, 90)
            time.sleep(0.37)
        finally:
            killed = datetime.now(UTC)
            process.kill()
    run = open_run(tmp_path / "run")
    assert not run.finished
    assert (killed - run.start).total_seconds() - run.read("meter").times[-1] < 1


@posix
def test_a_full_disk_ends_the_recording_with_a_message_and_keeps_what_was_written(tmp_path):
    import resource

    with start(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))) as process:
        try:
            errors = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert (process.returncode, b"ended early" in errors, b"Traceback" in errors) == (1, True, False)
    assert samples(tmp_path / "run") > 5


def test_check_reads_each_instrument_once(tmp_path):
    done = command("check", write_rig(tmp_path), "--virtual")
    assert done.returncode == 0, done.stderr
    assert [word for word in ("34972A", "flow", "ok") if word not in done.stdout] == []
