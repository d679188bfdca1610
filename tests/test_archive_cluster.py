import json
import socket
import subprocess
import sys
import time

import pytest
from building import example

from labhx import InputError
from labhx.archive import process_many, workers

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, its process, and those of its two workers."""
    note, started = tmp_path / "scheduler.json", []

    def start(kind, *options):
        line = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", note, *LOOPBACK, *options]
        started.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        for _ in range(600):
            if note.exists() and note.read_bytes().rstrip().endswith(b"}"):
                break
            time.sleep(0.1)
        address = json.loads(note.read_bytes())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results_monte_carlo_included(tmp_path, cluster, monkeypatch):
    address, processes = cluster
    sockets = [one for process in processes for one in psutil.Process(process.pid).net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    for name in "abcdef":
        example("recuperator", tmp_path / "archive" / name)
    monkeypatch.chdir(tmp_path / "archive")  # not the workers' folder

    def kill_one(ended, total):
        if ended == 1:
            assert len(list(tmp_path.glob("there/*/fits.json"))) < total
            processes[1].kill()

    options = {"report": False, "monte_carlo": 100, "seed": 7}
    there = process_many("*/campaign.toml", out="../there", scheduler=address, progress=kill_one, **options)
    here = process_many("*/campaign.toml", out="../here", **options)
    assert [(outcome.status, outcome.errors) for outcome in there] == [("done", ())] * 6
    assert processes[1].poll() is not None
    for local, remote in zip(here, there, strict=True):
        assert json.loads((remote.folder / "fits.json").read_bytes())["monte_carlo"]
        for name in ("fits.json", "points.csv", "card.json"):
            assert (remote.folder / name).read_bytes() == (local.folder / name).read_bytes()


def test_a_scheduler_that_does_not_answer_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            process_many(example("pipe-table", tmp_path), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
