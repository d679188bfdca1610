import json
import re
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from labhx.core.errors import InputError
from labhx.runs import RunWriter, is_run, open_run
from labhx.runs import writer as writing

START = datetime(2026, 5, 11, 22, 0, tzinfo=UTC)
NAMES = ["time", "Δp.1 [x]", "seconds"]


def new(folder, **more):
    return RunWriter(folder, **{"start": START, "meta": {}, "streams": {"a/b:": NAMES}, "copies": {}} | more)


def block(first, count=10):
    t = np.arange(first, first + count, dtype=float)
    return t, t + np.array([[1.0], [2.0], [3.0]]), np.tile(t % 5, (3, 1)).astype(np.uint8)


def whole(run):
    """The number of samples, which must be the first that were written."""
    samples = run.read("a/b:")
    for got, expected in zip(samples, block(0, len(samples.times)), strict=True):
        np.testing.assert_array_equal(got, expected)
    return len(samples.times)


def wait(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(writing, "SYNC_PERIOD", 0.005)


@pytest.fixture
def crashed(tmp_path, quick):
    """An unsealed run of three batches, its stream, and the stream's size after each batch."""
    with new(tmp_path / "live") as writer:
        sizes = []
        for first in (0, 10, 20):
            writer.append("a/b:", *block(first))
            wait(lambda first=first: writer.synced["a/b:"] == first + 9)
            sizes.append((writer.folder / "1-a-b.arrows").stat().st_size)
        folder = shutil.copytree(writer.folder, tmp_path / "monday")
    return folder, folder / "1-a-b.arrows", sizes


def test_a_closed_run_gives_back_all_that_went_in(tmp_path):
    with new(tmp_path, meta={"high": np.inf}, copies={"calibrations/a.toml": b"x"}) as writer:
        writer.append("a/b:", *block(0))
        writer.event(np.float64(3), "note", text="Ventil\nöffnet")
    run = open_run(tmp_path)
    assert (whole(run), run.start, run.meta, run.streams) == (10, START, {"high": np.inf}, {"a/b:": NAMES})
    assert run.events == [{"time": 3, "kind": "note", "text": "Ventil\nöffnet"}]
    assert (run.finished, run.damage, is_run(tmp_path), is_run(tmp_path / "calibrations")) == (True, [], True, False)
    assert run.read("a/b:", ["seconds", "time"]).values[:, 0].tolist() == [3, 1]
    assert (tmp_path / "calibrations/a.toml").read_bytes() == b"x"
    assert not list(tmp_path.glob("*.arrows"))


def test_of_writers_that_race_for_a_folder_one_wins(tmp_path):
    line = threading.Barrier(6)

    def attempt(number):
        line.wait()
        try:
            new(tmp_path / "run", meta={"by": number}).close()
        except InputError as error:
            return "never overwritten" in str(error) and "refused"
        return number

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(attempt, range(6)))
    assert [r for r in results if r != "refused"] == [open_run(tmp_path / "run").meta["by"]]


def test_times_cannot_run_backwards(tmp_path):
    with new(tmp_path) as writer:
        writer.append("a/b:", *block(0))
        with pytest.raises(ValueError, match="backwards"):
            writer.append("a/b:", *block(5))
    assert whole(open_run(tmp_path)) == 10


def test_a_run_reads_while_it_is_written_and_sealed(tmp_path, quick):
    writer = new(tmp_path)
    run = open_run(tmp_path)

    def record():
        for first in range(0, 1000, 10):
            writer.append("a/b:", *block(first))
            time.sleep(0.003)
        writer.close()

    thread = threading.Thread(target=record)
    thread.start()
    counts = []
    while thread.is_alive():
        counts.append(whole(run))
    assert counts == sorted(counts)
    assert (whole(run), run.finished) == (1000, False)


@pytest.mark.slow
@pytest.mark.parametrize("tail", ["cut", "zeros", "garbage"])
def test_a_stream_torn_anywhere_gives_its_whole_batches_and_no_more(crashed, tail):
    folder, path, sizes = crashed
    content, rng = path.read_bytes(), np.random.default_rng(1)
    for size in [*range(0, len(content), 13), *sizes]:
        torn = content[:size] + {"cut": b"", "zeros": bytes(5000), "garbage": rng.bytes(5000)}[tail]
        path.write_bytes(torn)
        run, intact = open_run(folder), sum(size >= end for end in sizes)
        count = whole(run)
        assert count == 10 * intact or (tail != "cut" and count == 10 * intact + 10)  # a batch ends in padding
        if size > sizes[0]:
            assert bool(run.damage) == (tail != "cut" or size not in sizes)
        assert path.read_bytes() == torn


def test_a_torn_event_is_reported_and_the_others_are_kept(crashed):
    (crashed[0] / "events.jsonl").write_bytes(b'{"time": 1, "kind": "note", "text": "a"}\n{"time": 2, "ki\0\0\xff')
    run = open_run(crashed[0])
    assert len(run.events) == 1
    assert "events.jsonl is torn" in run.damage[0]


def test_a_stream_that_cannot_be_sealed_stays(tmp_path):
    with new(tmp_path) as writer:
        writer.append("a/b:", *block(0))
        (tmp_path / ".1-a-b.parquet.part").mkdir()
    run = open_run(tmp_path)
    assert (whole(run), run.finished, run.damage) == (10, True, [])


def test_a_damaged_parquet_file_is_refused(tmp_path):
    with new(tmp_path) as writer:
        writer.append("a/b:", *block(0, 9000))
    path = tmp_path / "1-a-b.parquet"
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        open_run(tmp_path).read("a/b:")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        open_run(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete open files")
def test_a_deleted_folder_is_an_error(tmp_path, quick):
    with new(tmp_path / "run") as writer:
        shutil.rmtree(writer.folder)
        writer.append("a/b:", *block(0))
    assert "cannot be written" in writer.error


def test_a_disk_that_does_not_keep_up_ends_the_run_before_memory_does(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "SYNC_PERIOD", 60)
    monkeypatch.setattr(writing, "MOST_WAITING", 5000)
    with new(tmp_path) as writer:
        for first in range(0, 1000, 10):
            writer.append("a/b:", *block(first))
    assert "does not keep up" in writer.error
    assert 0 < whole(open_run(tmp_path)) < 200


CHILD = """
import datetime, sys, time, numpy as np
from labhx.runs import RunWriter
if len(sys.argv) > 2:
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
writer = RunWriter(sys.argv[1], start=datetime.datetime.now(), meta={}, streams={"a/b:": ["x", "y", "z"]}, copies={})
for first in range(0, 10**6, 100):
    t = np.arange(first, first + 100.0)
    writer.append("a/b:", t, t + np.array([[1.0], [2.0], [3.0]]), np.tile(t % 5, (3, 1)))
    time.sleep(0.01)
    print(writer.synced["a/b:"], flush=True)
    if writer.error:
        writer.close()
        sys.exit(writer.error)
"""


def test_a_killed_writer_keeps_all_that_it_acknowledged(tmp_path):
    with subprocess.Popen([sys.executable, "-c", CHILD, tmp_path], stdout=subprocess.PIPE) as child:
        synced = next(last for line in child.stdout if (last := float(line)) > 3000)
        child.kill()
    run = open_run(tmp_path)
    assert whole(run) > synced
    assert not run.finished


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_loses_nothing_that_was_written(tmp_path):
    command = [sys.executable, "-c", CHILD, tmp_path, "300001"]
    child = subprocess.run(command, capture_output=True, text=True, check=False)
    run = open_run(tmp_path)
    assert "What was written so far is kept" in child.stderr
    assert whole(run) == float(child.stdout.split()[-1]) + 1 > 0
    assert "torn end" in run.damage[0]


def test_the_manuals_snippets_open_a_run_without_labhx(crashed, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/reference/runs.md").read_text(encoding="utf-8")
    sealed, unsealed = (code for code in re.findall(r"```python\n(.*?)```", manual, re.S) if "labhx" not in code)
    folder, path, sizes = crashed
    path.write_bytes(path.read_bytes()[: sizes[2] - 200] + bytes(999))
    monkeypatch.chdir(folder.parent)
    path.rename(folder / "1-scanner.arrows")
    shutil.copy("live/1-a-b.parquet", folder / "1-scanner.parquet")
    for code, count in ((sealed, 30), (unsealed, 20)):
        exec(code.replace("T1", "Δp.1 [x]"), names := {})
        assert names["frame"]["time"].tolist() == list(pd.date_range(START, periods=count, freq="s"))
    exec(sealed.replace("T1", "Δp.1 [x]"), names)
    assert names["signal"].dropna().tolist() == [2, 7, 12, 17, 22, 27]


def test_channels_read_one_by_one_are_those_read_together(tmp_path, quick):
    with new(tmp_path) as writer:
        writer.append("a/b:", *block(0))
    run, together = open_run(tmp_path), open_run(tmp_path).read("a/b:")
    for row, name in enumerate(run.streams["a/b:"]):
        alone = run.read("a/b:", [name])
        assert [part.tobytes() for part in alone] == [
            part.tobytes() for part in (together.times, together.values[row], together.status[row])
        ]
        alone.times[:] = -1
