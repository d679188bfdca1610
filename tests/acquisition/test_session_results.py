"""A live point's results rest on its own samples, however long the run is."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from small_rig import campaign, write_rig

import labhx
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.rig import load_rig
from labhx.acquisition.session import Session
from labhx.campaign import files
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Block
from labhx.runs import Excerpt, Run

JUNCTION = """[channels.CJ]
instrument = "meter"
register = 2
type = "float32"
order = "ABCD"
sensor = { kind = "direct" }
unit = "K"
limit = "0.1 K"
[steady]"""
CHANGES = [('"internal"', '"CJ"'), ("[steady]", JUNCTION), ('window = "1 s"', 'window = "10 s"')]
LEVELS = {"T": (2e-4, 1e-6), "dp": (0.01205, 1e-6), "flow": (0.5, 1e-4), "CJ": (295.0, 0.01)}
"""Each raw signal, and its noise."""
ROWS = ["origin", "start", "end", "samples"]


@contextmanager
def hurried(folder, monkeypatch, out="run", earlier=()):
    """The small rig, with a cold junction on its other instrument. `advance` delivers any length of samples at once."""
    rig, clock, noise = load_rig(write_rig(folder, CHANGES)), Clock(), np.random.default_rng(5)
    state, recorder = SimpleNamespace(now=0.0), Recorder(rig, folder / out, clock, {})
    monkeypatch.setattr(clock, "now", lambda: state.now)
    recorder.pollers.clear()

    def advance(seconds, **levels):
        for _ in range(seconds // 5):
            for name in ("meter", "scanner"):
                one = rig.instruments[name]
                times = state.now + np.arange(1, 5 * one.rate + 1) / one.rate - 0.01 * (name == "scanner")
                signals = [(levels.get(r.name, LEVELS[r.name][0]), LEVELS[r.name][1]) for r in one.requests]
                values = np.array([noise.normal(*signal, len(times)) for signal in signals])
                values[0, noise.random(len(times)) < 0.02] *= 1.5  # spikes, which are judged by the past
                block = Block(times, values, np.zeros(values.shape, np.uint8))
                recorder.writer.append(name, *block)
                recorder.live.take(name, block)
            state.now += 5

    with recorder, Session(recorder, campaign(folder), earlier) as session:
        monkeypatch.setattr(recorder.live, "check_silence", lambda: None)
        yield session, advance


@pytest.mark.slow
def test_a_point_after_an_hour_reads_no_more_than_after_a_minute_and_equals_the_processed_one(tmp_path, monkeypatch):
    counts, on_disk, held = [], [], Excerpt.blocks

    def blocks(run, stream, channels=None):
        found = list(held(run, stream, channels))
        if any("automatic" in event for event in run.events):  # not the present values
            counts[-1] += sum(block.times.size for block in found)
        return iter(found)

    for seconds in (60, 3600):
        counts.append(0)
        with monkeypatch.context() as patch, hurried(tmp_path, patch, f"run-{seconds}") as (session, advance):
            patch.setattr(Excerpt, "blocks", blocks)
            patch.setattr(Run, "_batches", lambda *what: on_disk.append(what))
            patch.setattr(files, "sha256", lambda path: on_disk.append(path) if "run-" in path.parent.name else "0")
            advance(10)
            session.recorder.zero("dp")
            advance(50)
            advance(seconds, dp=0.013)
            session.take()
            assert session.settle(90)
            kept = sum(block.times.size for block in session.recorder.live.recent.blocks()["meter"])
        later = labhx.process(session.campaign, data=session.recorder.folder).points
        pd.testing.assert_frame_equal(session.analysis.points.drop(columns="origin"), later.drop(columns="origin"))
        assert session.analysis.points["zeta"][0] == later["zeta"][0]
        assert (later["dp"][0], later["spikes"][0] > 0) == (pytest.approx(95, abs=0.2), True)  # 100 Pa less the zero
        assert kept < 20 * 90
    assert on_disk == []
    assert 0 < counts[0] == counts[1]


def test_a_test_of_two_runs_has_the_very_points_that_processing_both_gives(tmp_path, monkeypatch):
    folders = []
    for out in ("first", "second"):
        with hurried(tmp_path, monkeypatch, out, list(folders)) as (session, advance):
            advance(5)
            session.recorder.zero("dp")
            advance(10)
            for seconds, flow in ((100, 0.5), (15, 0.7), (300, 0.9)):
                advance(seconds, flow=flow, dp=0.012 + 0.004 * flow**2)
                session.take()
            session.reject(2, "a leak")
            assert session.settle(90)
        folders.append(tmp_path / out)
    later = labhx.process(session.campaign, data=folders).points
    pd.testing.assert_frame_equal(session.overall.points.drop(columns=ROWS), later.drop(columns=ROWS), check_exact=True)
    assert session.overall.points["origin"].tolist() == ["first"] * 3 + ["second"] * 3
    assert (len(session.analysis.points), len(session.earlier)) == (3, 3)


def test_a_campaign_that_names_its_own_windows_gets_them_from_the_whole_run(tmp_path, monkeypatch):
    with hurried(tmp_path, monkeypatch) as (session, advance):
        campaign(tmp_path, session.campaign.read_text("utf-8") + '[steady]\nwindows = [["5 s", "25 s"]]\n')
        advance(30, flow=0.7)
        advance(200)
        session.take()
        assert session.settle(90)
    assert session.analysis.points["flow"].tolist() == pytest.approx([0.7], rel=1e-3)
