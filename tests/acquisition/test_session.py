"""Points taken while a rig runs: their storage, their analysis, and the values of the moment."""

import re
import shutil
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from small_rig import CAMPAIGN, campaign, pause, served, small, until

import labhx
from labhx.acquisition.session import Session
from labhx.acquisition.terminal import attend, progress
from labhx.acquisition.terminal.commands import execute
from labhx.core.bundled import examples
from labhx.core.errors import InputError
from labhx.runs import RunWriter, open_run

pytestmark = pytest.mark.slow

FLOWS = [(11, 11), (24, 24), (50, 11), (11, 50), (50, 50), (24, 50), (50, 24)]
"""Hot and cold, in L/min."""


def zeta(dp, flow):
    """Darcy's factor of CAMPAIGN's duct, with water at 300 K."""
    return dp * 0.05 * 2 * 996.6 * (20e-4 / flow) ** 2


def take(session):
    """On a busy computer one instrument of a fast rig may lag so far that a point is refused for the moment."""

    def attempt():
        with suppress(InputError):
            return session.take()

    return until(attempt)


@contextmanager
def example(name, folder):
    for kind in ("rigs", "calibrations"):
        shutil.copytree(examples(kind), folder / kind)
    path = folder / "rigs" / f"{name}.toml"
    path.write_text(re.sub('rate = "0.5 Hz"', 'rate = "8 s"', path.read_text(encoding="utf-8")), encoding="utf-8")
    running = labhx.recorder(path, folder / "run", virtual=True, speed=160)
    with running as recorder, Session(recorder, recorder.rig.campaign) as session:
        yield recorder, session


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """Points of the plate exchanger, the second rejected. Then the rig runs on at another flow."""
    with example("plate-exchanger", tmp_path_factory.mktemp("plate")) as (recorder, session):
        bench, seen = recorder.simulation.bench, SimpleNamespace(folder=recorder.folder, laws=recorder.simulation.laws)
        for hot, cold in FLOWS:
            bench.set("flow_hot", hot / 60_000)
            bench.set("flow_cold", cold / 60_000)
            pause(recorder, 160)
            if take(session) == 1:
                assert session.settle()
                seen.first, seen.early = session.analysis, until(lambda: session.present)
        session.reject(2, "air in the line")
        assert session.settle()
        older = session.present  # which may rest on an earlier fit
        seen.present = until(lambda: (now := session.present) is not older and "Nu_hot" in now and now)
        seen.last, seen.version, seen.problem = session.analysis, session.version, session.problem
        bench.set("flow_hot", 15 / 60_000)
        pause(recorder, 50)
    return seen


def test_processing_the_run_later_gives_the_very_points_and_coefficients_that_were_shown(plate):
    later = labhx.process(plate.folder)
    assert (len(later.points), set(later.fits), plate.problem) == (len(FLOWS), {"heat", "friction"}, "")
    rows = ["origin", "start", "end", "samples"]  # of the common time base, which later samples may shift
    pd.testing.assert_frame_equal(
        plate.last.points.drop(columns=rows), later.points.drop(columns=rows), check_exact=True
    )
    assert {n: f.coefficients for n, f in plate.last.fits.items()} == {n: f.coefficients for n, f in later.fits.items()}
    assert plate.first.points["Q_hot"][0] == later.points["Q_hot"][0]  # UA is reconciled with the later points.
    for name, law in plate.laws.items():
        for symbol, true in law.items():
            assert abs(later.fits[name][symbol].value - true) <= 4 * later.fits[name][symbol].u, symbol


def test_one_point_is_an_analysis_whose_fits_are_failures(plate):
    assert (len(plate.first.points), plate.first.fits, set(plate.first.failures)) == (1, {}, {"heat", "friction"})
    assert plate.version >= 2
    assert not any("ended in order" in warning for warning in plate.first.warnings)


def test_a_rejected_point_stays_with_its_reason_and_is_not_fitted(plate):
    assert ("excluded", "rejected during the run: air in the line", (2,)) in plate.last.flagged
    assert not plate.last.points["used"][1]
    assert plate.last.points["UA"][1] > 0
    assert 2 not in set(plate.last.fits["heat"].data["point"])


def test_present_values_agree_with_the_point_just_taken_and_have_nu_once_there_is_a_fit(plate):
    assert {"Q", "balance", "UA", "Re_hot", "zeta_cold"} <= set(plate.early)
    assert "Nu_hot" not in plate.early
    point = plate.last.points.iloc[-1]
    for name in ("Q", "UA", "Re_hot", "Nu_hot", "Nu_cold", "St_hot", "zeta_cold"):
        assert plate.present[name][0] == pytest.approx(point[name], rel=0.01), name
        assert plate.present[name][1] == pytest.approx(point[f"u_{name}"], rel=0.5), name


def test_windows_in_the_campaign_override_taken_points(plate, tmp_path):
    text = (plate.folder / "campaign.toml").read_text(encoding="utf-8") + '[steady]\nwindows = [["60 s", "150 s"]]\n'
    result = labhx.process(campaign(tmp_path, text), data=plate.folder)
    assert len(result.points) == 1
    assert any("taken during the run are not used" in warning for warning in result.warnings)


def test_the_present_nu_of_a_heated_channel_is_the_mean_of_its_stations(tmp_path):
    with example("rod-bundle", tmp_path) as (recorder, session):
        recorder.simulation.bench.set("flow", 0.09)
        pause(recorder, 90)
        take(session)
        assert session.settle()
        assert until(lambda: session.present)["Nu"][0] == pytest.approx(
            session.analysis.stations["Nu"].mean(), rel=0.01
        )


def test_a_point_is_the_mean_of_exactly_the_samples_in_its_span(tmp_path):
    with small(tmp_path) as (_, recorder, _):
        pass
    head, times = open_run(recorder.folder), np.arange(1, 101) / 10
    flow = np.where(times <= 6, 0.5 + 0.001 * np.sin(7 * times), 5.0)
    with RunWriter(tmp_path / "made", start=head.start, meta=head.meta, streams=head.streams, copies={}) as writer:
        writer.append("meter", times, flow[None], np.zeros((1, 100)))
        signals = np.array([np.full(50, 300.0), np.where(times[1::2] < 6, 0.016, 0.0161)])
        writer.append("scanner", times[1::2] + 0.01, signals, np.zeros((2, 50)))
        writer.event(6.1, "point", number=1, start=2.0, end=6.0)
    point = labhx.process(tmp_path / "campaign.toml", data=tmp_path / "made").points.iloc[0]
    assert (point["flow"], point["dp"]) == pytest.approx((flow[20:60].mean(), 400), rel=1e-12)


def test_present_values_honour_a_zeroing_and_vanish_with_a_failed_sensor(tmp_path, capsys):
    with small(tmp_path) as (signals, recorder, session):
        recorder.zero("dp", 0.6)
        until(lambda: any(event.kind == "zero" for event in list(recorder.events)))
        signals["dp"] = 0.01305  # 105 Pa, of which 5 Pa are the zero
        recorder.live.recent.length = 1.0
        pause(recorder, 3.5)  # by when the zeroing's samples are no longer recent
        until(lambda: session.present.get("zeta", [0])[0] == pytest.approx(zeta(100, 0.5), rel=1e-3))
        assert re.search(r"0 points.* Re \d+ ± \d+", " ".join(map(str, progress(session, 80))))
        signals["dp"] = 0.0
        until(lambda: "zeta" not in session.present and any('"dp"' in flag for flag in session.present_flags))
        assert recorder.live.recent.excerpt(open_run(recorder.folder), 0).read("meter").times.size < 120
        attend(recorder, 0.1, session)
    assert '0 points taken\n"dp" is missing' in capsys.readouterr().out


def test_auto_takes_one_point_at_each_operating_point(tmp_path):
    with small(tmp_path) as (signals, recorder, session):
        execute(recorder, "auto on", session)
        until(lambda: session.points)
        pause(recorder, 1.5)
        assert len(session.points) == 1
        signals["flow"] = 0.8
        until(lambda: len(session.points) == 2)
        assert session.settle()
    assert [point.automatic for point in session.points] == [True, True]
    assert list(session.analysis.points["flow"]) == pytest.approx([0.5, 0.8], rel=1e-6)


def test_unsteady_points_are_flagged_and_never_overlap(tmp_path):
    with small(tmp_path) as (signals, recorder, session):
        signals["flow"] = lambda times: 0.5 + 0.1 * times
        pause(recorder, 1.2)
        assert execute(recorder, "point", session) == "Point 1 is taken."
        pause(recorder, 0.6)
        session.take()
        assert session.settle()
    assert session.points[1].start >= session.points[0].end
    assert ("drift", "it was taken while waiting for flow", (1, 2)) in session.analysis.flagged


def test_commands_that_cannot_be_carried_out_say_why_and_store_nothing(tmp_path):
    longer = [('window = "1 s"', 'window = "10 min"')]
    with served(tmp_path, longer) as rig, rig.recorder() as recorder, Session(recorder, None) as session:
        pause(recorder, 0.1)
        assert "Too little data" in execute(recorder, "point", session)
        assert "no point 1" in execute(recorder, "reject 1 bad", session)
        assert "number and a reason" in execute(recorder, "reject bad", session)
        assert "auto on" in execute(recorder, "auto", session)
        recorder.stop()
        with pytest.raises(InputError, match="has ended"):
            session.take()
    assert {event["kind"] for event in open_run(recorder.folder).events} <= {"connected", "gap", "stop"}


def test_a_broken_campaign_is_a_problem_and_the_recording_goes_on(tmp_path):
    with small(tmp_path, CAMPAIGN.replace('dp = "dp"', 'dp = "dq"')) as (_, recorder, session):
        pause(recorder, 1)
        session.take()
        assert session.settle()
        assert (session.analysis, "dq" in session.problem, recorder.stopped) == (None, True, False)
        assert "needs a reason" in execute(recorder, "reject 1", session)
        campaign(tmp_path)
        assert execute(recorder, "reject 1 a leak", session) == "Point 1 is rejected."
        assert session.settle()
        assert (len(session.analysis.points), session.points[0].rejected) == (1, "a leak")


@pytest.mark.parametrize("terminal", ["0", "1"])
def test_after_a_very_short_run_nothing_claims_to_wait(tmp_path, capsys, monkeypatch, terminal):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    with small(tmp_path) as (_, recorder, session):
        until(lambda: session.present_flags == ["Waiting for samples."])
        recorder.stop()
        attend(recorder, None, session)
    shown = capsys.readouterr().out
    assert "Too few samples" in shown
    assert re.findall("(?i)waiting|filling|type:", shown) == []


def test_a_flow_that_stops_with_the_run_is_recorded_but_trips_no_alarm(tmp_path):
    with served(tmp_path) as rig, rig.recorder() as recorder:
        pause(recorder, 0.1)
        recorder.stop()
        pause(recorder, 0.2)
        rig.signals["flow"] = 0.0
        until(lambda: recorder.live.snapshot().readings["flow"].value == 0)
    assert [event for event in open_run(tmp_path / "run").events if event["kind"] == "alarm"] == []
