"""Failed and frozen sensors, zeroing and rejections, as the session and the terminal meet them."""

import re
import time

import numpy as np
import pytest
from rich.console import Console
from small_rig import CAMPAIGN, campaign, pause, served, small, until, write_rig

import labhx
from labhx.acquisition.rig import load_rig
from labhx.acquisition.session import Session
from labhx.acquisition.terminal import channel_table
from labhx.acquisition.terminal.commands import execute
from labhx.core.bundled import examples
from labhx.core.errors import InputError
from labhx.pipeline.needs import flow_witnesses, needed_channels
from labhx.runs import open_run
from labhx.steady.screening import FreezeWatch

SOUND, BROKEN = 0.01205, 0.0
"""Loop currents of the Δp cell. The first is 5 Pa."""


def reading(recorder, name):
    return recorder.live.snapshot().readings[name]


def noisy(level, size, seed=1):
    noise = np.random.default_rng(seed)
    return lambda times: level + size * noise.normal(size=np.shape(times))


@pytest.mark.slow
def test_no_point_is_taken_while_a_needed_sensor_is_bad_in_any_part_of_its_window(tmp_path):
    with small(tmp_path, changes=[('window = "1 s"', 'window = "2 s"')]) as (signals, recorder, session):
        signals["dp"] = BROKEN
        until(lambda: reading(recorder, "dp").fault == "failed" and session.prepared.is_set())
        session.auto = True
        until(lambda: recorder.live.snapshot().waiting_for == ["dp"])
        pause(recorder, 1)
        assert "needs dp (failed)" in execute(recorder, "point", session)
        assert session.points == []
        signals["dp"], mended = SOUND, recorder.clock.now()
        until(lambda: not reading(recorder, "dp").fault)
        execute(recorder, "point", session)
        until(lambda: session.points)
    assert session.points[0].start > mended - 0.2  # the last bad scan came at most a period before


def test_no_point_is_taken_from_a_window_in_which_most_scans_were_missed(tmp_path):
    def stalled(times):
        time.sleep(0.2)
        return np.full(np.shape(times), 0.5)

    with small(tmp_path) as (signals, recorder, session):
        pause(recorder, 4)
        signals["flow"] = stalled
        pause(recorder, 1.3)
        with pytest.raises(InputError, match=r"meter has delivered too few samples|Too little data"):
            session.take()
    assert not session.points


def test_a_failed_sensor_that_the_campaign_does_not_use_holds_nothing_up(tmp_path):
    with small(tmp_path, CAMPAIGN.replace('t_in = "T"', 't_in = "300 K"')) as (signals, recorder, session):
        pause(recorder, 0.3)
        signals["T"] = np.inf
        until(lambda: reading(recorder, "T").fault)
        session.auto = True
        until(lambda: session.points)


def test_without_a_campaign_only_the_operator_may_take_a_point_past_a_failed_sensor(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder, Session(recorder, None) as session:
        pause(recorder, 1)
        rig.signals["dp"] = BROKEN
        until(lambda: reading(recorder, "dp").fault)
        with pytest.raises(InputError, match="needs dp"):
            session.take(automatic=True)
        assert session.take() == 1


@pytest.mark.parametrize(
    ("name", "unused"),
    [("wind-tunnel", {"water"}), ("recuperator", set()), ("rod-bundle", set()), ("plate-exchanger", set())],
)
@pytest.mark.slow
def test_the_needed_channels_are_known_before_any_reading(tmp_path, name, unused):
    with labhx.recorder(examples("rigs") / f"{name}.toml", tmp_path / "run", virtual=True) as recorder:
        rig = recorder.rig
    assert needed_channels(rig.campaign, open_run(recorder.folder)) == set(rig.chains) - unused


@pytest.mark.slow
def test_a_frozen_sensor_is_named_and_not_steady_however_long_it_lasts_and_trips_its_alarm(tmp_path):
    with small(tmp_path) as (signals, recorder, _):
        signals["flow"] = noisy(0.5, 0.0003)
        until(lambda: len(set(open_run(recorder.folder).read("meter").values[0])) > 30)
        until(lambda: recorder.live.snapshot().steady)
        signals["flow"] = 0.5
        until(lambda: reading(recorder, "flow").frozen)
        pause(recorder, 3.2)  # three windows, by when no noisy sample is judged
        snapshot = recorder.live.snapshot()
        assert (snapshot.steady, snapshot.alarms) == (False, {"flow": "the sensor has failed (frozen)"})
        with (console := Console(width=120)).capture() as shown:
            console.print(channel_table(snapshot))
        assert re.search(r"kg/s +frozen", shown.get())
        signals["flow"] = noisy(0.5, 0.0003)
        until(lambda: recorder.live.snapshot().steady)


@pytest.mark.parametrize("size", [1, 7])
@pytest.mark.parametrize(
    ("rounding", "then", "frozen"),
    [(1e-9, 20.0, True), (0.1, 20.0, False), (1e-9, 0.0, False)],
    ids=["noisy", "flickering in its last digit", "stopped"],
)
def test_only_a_noisy_reading_that_stands_still_is_frozen(size, rounding, then, frozen):
    before = np.round(np.random.default_rng(2).normal(20.05, 0.02, 3000) / rounding) * rounding
    x, watch, seen = np.append(before, np.full(500, then)), FreezeWatch(), []
    for start in range(0, len(x), size):
        watch.add(x[start : start + size])
        seen.append(watch.frozen)
    assert not any(seen[: 3000 // size])
    assert seen[3020 // size :] == [frozen] * len(seen[3020 // size :])


@pytest.mark.slow
def test_the_present_values_that_need_a_sensor_go_with_its_first_bad_sample(tmp_path):
    with small(tmp_path, present=2.5) as (signals, recorder, session):
        until(lambda: "zeta" in session.present, 90)
        signals["dp"] = BROKEN
        until(lambda: reading(recorder, "dp").fault)
        assert "zeta" not in session.present
        assert re.match('"dp".*failed', session.present_flags[0])
        pause(recorder, 1.1)  # The values are worked out anew, while most of their samples are still good.
        assert "zeta" not in session.present


@pytest.mark.slow
def test_zeroing_is_refused_while_the_flow_runs_or_starts_and_beyond_the_limit(tmp_path):
    def outcomes():
        return [event.fields["text"] for event in list(recorder.events) if event.kind.startswith("zero")]

    def flow(value):
        signals["flow"] = value
        until(lambda: reading(recorder, "flow").value == value)

    with small(tmp_path) as (signals, recorder, session):
        pause(recorder, 0.3)
        assert "the flow is running (flow reads 0.5 kg/s)" in execute(recorder, "zero dp", session)
        flow(0.0)
        session.zero("dp", 2)
        flow(0.5)
        assert "the flow is running" in until(lambda: outcomes()[1:])[0]
        flow(0.0)
        signals["dp"] = 0.01305
        pause(recorder, 2)
        execute(recorder, "zero dp", session)
        assert "105 Pa is above its zero_limit of 20 Pa" in until(lambda: outcomes()[2:])[0]
        signals["dp"] = SOUND
        pause(recorder, 0.3)
        session.zero("dp", 0.6)
        assert until(lambda: outcomes()[3:]) == ["dp is zeroed: it read 5 Pa"]


def test_only_the_meters_of_a_cells_own_stream_say_whether_it_may_be_zeroed(tmp_path):
    tunnel = load_rig(examples("rigs") / "wind-tunnel.toml")
    assert flow_witnesses(tunnel.campaign, "dp", tunnel.chains) == ["u"]  # not the heating water
    orifice = campaign(tmp_path, CAMPAIGN.replace('flow = "flow"', 'flow = { meter = "orifice", dp = "dp_meter" }'))
    cells = ["dp", "dp_meter", "spare"]
    assert [flow_witnesses(orifice, cell, cells) for cell in cells] == [["dp_meter"], ["dp"], None]


@pytest.mark.slow
def test_auto_retakes_a_rejected_point_and_a_rejection_can_be_undone(tmp_path):
    with small(tmp_path) as (_, recorder, session):
        session.auto = True
        until(lambda: session.points)
        assert "not rejected" in execute(recorder, "restore 1", session)
        rejected = recorder.clock.now()
        execute(recorder, "reject 1 the door was open", session)
        until(lambda: len(session.points) == 2)
        assert execute(recorder, "restore 1", session) == "Point 1 is restored."
        pause(recorder, 1.5)
    assert (len(session.points), session.points[1].start > rejected) == (2, True)
    assert labhx.process(tmp_path / "campaign.toml", data=recorder.folder).points["used"].tolist() == [True, True]


@pytest.mark.slow
def test_the_fluid_library_whose_loading_halts_all_threads_is_loaded_before_the_recording_begins(tmp_path, monkeypatch):
    begun = []
    monkeypatch.setattr("labhx.commands.operate.library", lambda: begun.append((tmp_path / "run").exists()))
    with labhx.operate(write_rig(tmp_path), tmp_path / "run", campaign=campaign(tmp_path), virtual=True):
        assert (begun, (tmp_path / "run").exists()) == ([False], True)


@pytest.mark.slow
def test_a_scripts_zeroing_in_a_running_flow_is_taken_and_the_results_warn_of_it(tmp_path):
    def zeroings():
        return [event.fields for event in list(recorder.events) if event.kind == "zero"]

    with small(tmp_path) as (signals, recorder, session):
        pause(recorder, 0.3)
        recorder.zero("dp", 0.6)
        until(zeroings)
        signals["dp"] = 0.01305
        pause(recorder, 1.2)
        session.take()
        signals["flow"], signals["dp"] = 0.0, SOUND
        pause(recorder, 0.3)
        recorder.zero("dp", 0.6)
        until(lambda: zeroings()[1:])
    assert [zeroing.get("flowing", False) for zeroing in zeroings()] == [True, False]
    [finding] = [
        f for f in labhx.process(session.campaign, data=recorder.folder).findings if f.code == "zeroed-in-flow"
    ]
    assert "the flow is running (flow reads 0.5 kg/s)" in finding
