import time
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from small_rig import served, until, write_rig

import labhx
from labhx.acquisition.terminal.commands import execute
from labhx.core.signals import Status
from labhx.instruments import clock
from labhx.runs import open_run


def reading(recorder, name):
    return recorder.live.snapshot().readings[name]


def kinds(recorder):
    return [event.kind for event in recorder.events]


def export(folder):
    labhx.export(folder / "run", folder / "run.csv")
    return pd.read_csv(folder / "run.csv")


def stored(folder, kind):
    return [event for event in open_run(folder / "run").events if event["kind"] == kind]


def meter_samples(folder, after):
    """How many good samples from after that time are on the disk."""
    meter = open_run(folder / "run").read("meter")
    return np.sum((meter.times > after) & (meter.status[0] == Status.OK))


def test_raw_signals_are_stored_with_the_rig_file_and_notes_and_the_run_is_marked_virtual(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        until(lambda: reading(recorder, "dp").status == Status.OK)
        assert reading(recorder, "dp").value == pytest.approx(5)
        assert reading(recorder, "T").value == pytest.approx(26.85)
        assert execute(recorder, "note valve 3 [half] open") == "Noted."
    run = open_run(tmp_path / "run")
    assert run.read("scanner", ["dp"]).values == pytest.approx(0.01205)
    assert (run.finished, run.meta["virtual"]) == (True, True)
    assert stored(tmp_path, "note")[0]["text"] == "valve 3 [half] open"
    assert (tmp_path / "run/rig.toml").read_bytes() == (tmp_path / "rig.toml").read_bytes()


@pytest.mark.slow
def test_a_dead_instrument_holds_up_no_other_trips_its_alarm_and_is_reconnected(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        until(lambda: reading(recorder, "T").status == Status.OK)
        rig.servers["scanner"].faults.add("silent")
        until(lambda: "failed" in reading(recorder, "T").alarm)
        assert np.isnan(reading(recorder, "T").value)
        silent = recorder.clock.now()
        until(lambda: meter_samples(tmp_path, silent) >= 5)
        rig.servers["scanner"].faults.clear()
        until(lambda: "alarm-cleared" in kinds(recorder))
    run = open_run(tmp_path / "run")
    gap = next(event for event in stored(tmp_path, "gap") if event["instrument"] == "scanner")
    other, own = run.read("meter"), run.read("scanner")
    assert np.sum((other.times > gap["start"]) & (other.times < gap["end"]) & (other.status[0] == Status.OK)) >= 5
    assert set(own.status[0][(own.times > gap["start"] + 1e-5) & (own.times < gap["end"] - 1e-5)]) == {Status.MISSING}
    assert own.status[0][-1] == Status.OK


def test_a_thermocouple_that_opens_says_so_and_trips_the_alarm_that_relies_on_it(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        until(lambda: reading(recorder, "T").status == Status.OK)
        rig.signals["T"] = np.inf
        until(lambda: reading(recorder, "T").alarm == "the sensor has failed (open)")
        assert reading(recorder, "dp").status == Status.OK
    exported = export(tmp_path)
    assert exported["T [degC]"].dropna().to_numpy() == pytest.approx(26.85)
    assert exported["T [degC]"].isna().any()


@pytest.mark.parametrize("milliamperes", [3.2, 21.5])
def test_a_loop_outside_namurs_limits_is_a_failure_and_not_a_pressure(tmp_path, milliamperes):
    with served(tmp_path) as rig:
        rig.signals["dp"] = milliamperes / 1000
        with rig.recorder() as recorder:
            until(lambda: reading(recorder, "dp").status == Status.FAILED)
            assert np.isnan(reading(recorder, "dp").value)


def test_an_alarm_on_a_limit_is_stored_even_if_no_display_ever_looks(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        rig.signals["T"] = 360.0
        until(lambda: "alarm" in kinds(recorder))
    assert [(event["channel"], event["text"]) for event in stored(tmp_path, "alarm")] == [("T", "above 80 degC")]


def test_reading_never_waits_for_a_stalled_display(tmp_path):
    """The worst that a display can do is to hang while it holds the live state."""
    with served(tmp_path) as rig, rig.recorder() as recorder, recorder.live._lock:
        start = recorder.clock.now()
        assert until(lambda: meter_samples(tmp_path, start) >= 10)


def test_a_zeroing_is_applied_live_and_offline_alike_and_is_refused_beyond_its_limit(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        assert "zero_limit" in execute(recorder, "zero T")
        recorder.zero("dp", 0.6)
        until(lambda: "zero" in kinds(recorder))
        rig.signals["dp"] = 0.01305
        until(lambda: reading(recorder, "dp").value == pytest.approx(100))
        recorder.zero("dp", 0.6)
        until(lambda: "zero-refused" in kinds(recorder))
    exported = export(tmp_path)
    assert exported["dp [Pa]"].dropna().iloc[-1] == pytest.approx(100)


def test_the_rig_is_steady_only_while_its_judged_channel_is(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        assert recorder.live.snapshot().waiting_for == ["flow"]
        until(lambda: recorder.live.snapshot().steady)
        rig.signals["flow"] = lambda times: 0.5 + 0.05 * times
        until(lambda: recorder.live.snapshot().waiting_for == ["flow"])


def test_setting_the_computers_clock_back_leaves_the_times_in_order(tmp_path, monkeypatch):
    class SetBack(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(hours=1)

    before = datetime.now(UTC)
    with served(tmp_path) as rig, rig.recorder() as recorder:
        until(lambda: reading(recorder, "flow").status == Status.OK)
        monkeypatch.setattr(clock, "datetime", SetBack)
        monkeypatch.setattr(time, "time", lambda real=time.time: real() - 3600)
        mark = recorder.clock.now()
        until(lambda: recorder.writer.synced.get("meter", 0) > mark + 0.3)
    monkeypatch.undo()
    times = pd.to_datetime(export(tmp_path).iloc[:, 0], format="ISO8601")
    assert times.is_monotonic_increasing
    assert before <= times.iloc[0] < times.iloc[-1] <= datetime.now(UTC)


def test_absent_hardware_is_an_error_for_each_instrument_and_leaves_no_run(tmp_path):
    with pytest.raises(labhx.InputError, match=r"(?s)instruments\.scanner.*instruments\.meter.*--virtual"):
        labhx.record(write_rig(tmp_path), tmp_path / "run", duration=1)
    assert not (tmp_path / "run").exists()


def test_a_run_is_never_overwritten(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/run.json").write_text("{}")
    with pytest.raises(labhx.InputError, match="never overwrites"):
        labhx.record(write_rig(tmp_path), tmp_path / "run", duration=1)
    assert (tmp_path / "run/run.json").read_text() == "{}"
