import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from building import example
from small_rig import until

from labhx import InputError
from labhx.commands.archives import cluster, process_many
from labhx.commands.archives.job import Answer

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

pytestmark = pytest.mark.slow


@pytest.fixture
def dask(tmp_path, request):
    """A scheduler: its `address`, `hire` to start workers, and all `processes`, its own first."""
    note, started = tmp_path / "scheduler.json", []
    settings = {**os.environ, **getattr(request, "param", {})}

    def start(kind, *options):
        line = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", note, *LOOPBACK, *options]
        started.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL, env=settings))

    def hire(count, threads=1, nanny="--no-nanny"):
        for _ in range(count):
            start("worker", nanny, "--nthreads", str(threads), "--local-directory", tmp_path)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=60)

    try:
        start("scheduler", "--port", "0")
        until(lambda: note.exists() and note.read_bytes().rstrip().endswith(b"}"), 60)
        address = json.loads(note.read_bytes())["address"]
        yield SimpleNamespace(address=address, hire=hire, processes=started)
    finally:
        for process in started:
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
                for one in (process, *family):
                    one.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results_monte_carlo_included(tmp_path, dask, monkeypatch):
    dask.hire(2)
    address, processes = dask.address, dask.processes
    sockets = [one for process in processes for one in psutil.Process(process.pid).net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    for name in "abcd":
        example("recuperator", tmp_path / "archive" / name)
    monkeypatch.chdir(tmp_path / "archive")  # not the workers' folder

    def kill_one(ended, total):
        if ended == 1:
            assert len(list(tmp_path.glob("there/*/fits.json"))) < total
            processes[1].kill()

    options = {"report": False, "monte_carlo": 100, "seed": 7}
    there = process_many("*/campaign.toml", out="../there", scheduler=address, progress=kill_one, **options)
    [local] = process_many("a/campaign.toml", out="../here", **options)  # All are copies of one campaign.
    assert [(outcome.status, outcome.errors) for outcome in there] == [("done", ())] * 4
    assert processes[1].poll() is not None
    for remote in there:
        assert json.loads((remote.folder / "fits.json").read_bytes())["monte_carlo"]
        for name in ("fits.json", "points.csv", "card.json", "findings.json"):
            assert (remote.folder / name).read_bytes() == (local.folder / name).read_bytes()


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_that_refuses_or_says_nothing_gets_a_message(tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster, "_TIMEOUT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listening:
            deaf.listen()
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            process_many(example("pipe-table", tmp_path), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_cluster_without_workers_or_that_loses_them_all_or_its_scheduler_ends_the_call(
    tmp_path, dask, monkeypatch, capfd
):
    path = example("pipe-table", tmp_path)
    monkeypatch.setattr(cluster, "_TIMEOUT", 1.5)
    with pytest.raises(InputError, match="has no workers"):
        process_many(path, scheduler=dask.address)
    monkeypatch.setattr(cluster, "_RESTART", 0.2)
    monkeypatch.setattr(distributed.Client, "wait_for_workers", lambda *_, **__: None)  # as if the last had just died
    [deserted] = process_many(path, scheduler=dask.address)
    assert (deserted.status, "no workers left" in deserted.errors[0]) == ("failed", True)
    monkeypatch.setattr(cluster, "_RESTART", 60)
    killer = threading.Timer(0.3, dask.processes[0].kill)
    [lost] = process_many(path, scheduler=dask.address, progress=lambda ended, _: ended or killer.start())
    assert (lost.status, "scheduler was lost" in lost.errors[0]) == ("failed", True)
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.parametrize(
    "dask", [{"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}], indirect=True, ids=["strict"]
)
def test_a_campaign_that_kills_worker_after_worker_fails_alone(tmp_path, dask, monkeypatch):
    def work(job):
        """The first worker dies with both campaigns in hand, so Dask gives up both."""
        if job.campaign.stem == "fatal":
            while not (tmp_path / "begun").exists():
                time.sleep(0.01)
            os._exit(1)
        if not (tmp_path / "begun").exists():
            (tmp_path / "begun").touch()
            time.sleep(60)
        return Answer("done")

    monkeypatch.setattr(cluster, "work", work)
    dask.hire(1, threads=2, nanny="--nanny")
    fatal, sound = process_many([tmp_path / "fatal.toml", tmp_path / "sound.toml"], scheduler=dask.address)
    assert (fatal.status, fatal.crashed, sound.status) == ("failed", True, "done")
    assert "Each worker that took this campaign died" in fatal.errors[0]
