import signal
import subprocess
import sys

import numpy as np
import pytest
from small_rig import command_here, until, write_rig

from labhx.runs import is_run, open_run

pytestmark = pytest.mark.slow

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


def test_a_killed_recorder_leaves_a_run_with_all_the_samples_that_could_be_read_before(tmp_path):
    """benchmarks/crash.py measures how many of the last seconds are lost."""
    with start(tmp_path) as process:
        try:
            until(lambda: samples(tmp_path / "run") > 5)
            first = samples(tmp_path / "run")
            until(lambda: samples(tmp_path / "run") > first)  # They reach the disk as the run goes on.
            seen = open_run(tmp_path / "run").read("meter")
        finally:
            process.kill()
    run = open_run(tmp_path / "run")
    left, count = run.read("meter"), len(seen.times)
    assert not run.finished
    np.testing.assert_array_equal(left.times[:count], seen.times)
    np.testing.assert_array_equal(left.values[:, :count], seen.values)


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


def test_check_reads_each_instrument_once(tmp_path, capsys):
    assert command_here("check", write_rig(tmp_path), "--virtual") == 0
    shown = capsys.readouterr().out
    assert [word for word in ("34972A", "flow", "ok") if word not in shown] == []
