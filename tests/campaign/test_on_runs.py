"""Runs with known signals, written directly, and processed and exported."""

import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import labhx
from labhx.commands.archives import destinations
from labhx.commands.export import export
from labhx.core.errors import InputError
from labhx.runs import RunWriter, open_run
from labhx.sensors.series import RunSeries, align

START = datetime(2026, 5, 11, 22, 0, tzinfo=UTC)
FAST, SLOW = np.arange(0, 200, 0.5), np.arange(0.1, 200, 5)
K = {"kind": "thermocouple", "type": "K", "class": 1, "cold_junction": "CJ"}
SENSING = {
    "T1": {"sensor": K, "unit": "degC"},
    "T2": {"sensor": K, "unit": "degC"},
    "dp": {"sensor": {"kind": "transmitter", "range": ["0 Pa", "1600 Pa"]}, "limit": "3 Pa + 1 %"},
    "CJ": {"sensor": {"kind": "rtd", "class": "B"}, "unit": "degC"},
    "m": {"sensor": {"kind": "direct", "unit": "kg/s"}, "serial": "M-1"},
}
STREAMS = {"daq": ["T1", "T2", "dp"], "meter": ["CJ", "m"]}
NOISE = np.random.default_rng(3).normal(size=len(FAST))


def certificate(correction=0.0, date="2026-01-01", top=5):
    return (
        f'format = 1\nserial = "M-1"\ndate = {date}\nunit = "kg/s"\nrange = [0, {top}]\n'
        f'correction = [{correction}]\nuncertainty = "0.02 kg/s"\nk = 2\n'
    )


def record(folder, events=(), change=lambda signals, status: None, start=START, copies=None, **meta):
    """Type K gives 4.096 mV at 100 °C, 2.023 mV at 50 °C and 0.798 mV at 20 °C, where a Pt100 has 107.7935 ohm."""
    signals = {
        "T1": np.full(len(FAST), (4.096 - 0.798) * 1e-3),
        "T2": np.full(len(FAST), (2.023 - 0.798) * 1e-3),
        "dp": (np.where(FAST < 100, 4.2, 12) + 0.01 * NOISE) * 1e-3,
        "CJ": np.full(len(SLOW), 107.7935),
        "m": 2 + 0.01 * (-1.0) ** np.arange(len(SLOW)),
    }
    status = {name: np.zeros(len(values), np.uint8) for name, values in signals.items()}
    change(signals, status)
    channels = {name: {"sensing": sensing, "signal_unit": "A" * (name == "dp")} for name, sensing in SENSING.items()}
    meta = {"channels": channels, "steady": {"window": "30 s", "tolerance": {"dp": "5 Pa"}}} | meta
    copies = {"calibrations/m.toml": certificate().encode()} | (copies or {})
    with RunWriter(folder, start=start, meta=meta, streams=STREAMS, copies=copies) as writer:
        for (stream, names), times in zip(STREAMS.items(), (FAST, SLOW), strict=True):
            writer.append(stream, times, *(np.array([part[name] for name in names]) for part in (signals, status)))
        for time, kind, fields in events:
            writer.event(time, kind, **fields)
    return folder


def text(x="dp", y="m", data='files = ["run*"]', more=""):
    return f'format = 1\nmethod = "table"\n[data]\n{data}\n[table]\nx = "{x}"\ny = "{y}"\n{more}'


def process(folder, *args, **keys):
    (folder / "campaign.toml").write_text(text(*args, **keys), encoding="utf-8")
    return labhx.process(folder / "campaign.toml")


def gap(instrument, start, end):
    return end, "gap", {"instrument": instrument, "start": start, "end": end, "reason": "overflow"}


def test_a_run_needs_no_columns_and_no_steady_table(tmp_path):
    record(tmp_path / "run")
    result = process(tmp_path)
    assert result.points["x"].tolist() == pytest.approx([20, 800], abs=0.3)
    assert result.budget("x").loc[2, "dp (limit: 1 %)"] == pytest.approx(8 / 3**0.5, rel=1e-3)
    assert result.budget("y").loc[2, "m (certificate 2026-01-01)"] == pytest.approx(0.01)
    assert "M-1 of 2026-01-01" in result.sensors["m"]
    assert not result.simulated


def test_a_slow_sample_counts_once(tmp_path):
    record(tmp_path / "run")
    assert process(tmp_path).budget("y").loc[2, "m (scatter in the log)"] == pytest.approx(0.01 / 19**0.5, rel=0.01)


def test_a_cold_junction_on_another_instrument_is_one_source_for_its_thermocouples(tmp_path):
    record(tmp_path / "run")
    result = process(tmp_path, "T1", "T2", more='[columns]\nT1 = { unit = "K", systematic = "0.1 K" }')
    assert result.points.loc[0, ["x", "y"]].tolist() == pytest.approx([373.15, 323.15], abs=0.03)
    x, y = result.budget("x").loc[1], result.budget("y").loc[1]
    junction = (0.3 + 0.005 * 20) / 3**0.5  # class B, times the ratio of Seebeck coefficients in µV/K
    assert (x["CJ (class B)"], y["CJ (class B)"]) == pytest.approx([junction * 40.33 / s for s in (41.37, 41.25)], 2e-3)
    assert (x["T1 (class 1)"], x["T1 (0.1 K)"]) == pytest.approx([1.5 / 3**0.5, 0.1])


def test_a_cold_junction_is_not_carried_over_a_failure_or_a_gap(tmp_path):
    def fail(signals, status):
        status["CJ"][4] = 3

    run = record(tmp_path / "run", [gap("meter", SLOW[10], SLOW[11])], fail)
    lost = np.isnan(RunSeries(open_run(run)).calibrated("T1").values)
    np.testing.assert_array_equal(lost, (np.abs(FAST - 20.1) < 5) | (np.abs(FAST - 52.6) < 2.5))


def test_failed_samples_enter_no_mean(tmp_path):
    def fail(signals, status):
        signals["dp"][300:303], signals["m"][30:36], status["m"][30:36] = 3.2e-3, 2.03, 2
        status["m"][:15] = 1

    record(tmp_path / "run", change=fail)
    points = process(tmp_path).points
    assert (points["x"][1], points["y"][1]) == (pytest.approx(800, abs=0.3), pytest.approx(2, abs=1e-3))
    assert "missing" in points["flags"][0]


def test_no_window_spans_even_a_short_gap(tmp_path):
    note, alarm = (5, "note", {"text": "valve 2"}), (9, "alarm", {"channel": "T1", "text": "too hot"})
    record(tmp_path / "run", [note, alarm, gap("daq", 150, 150.5)], virtual=True)
    result = process(tmp_path)
    assert result.points["origin"].tolist() == ["run:1-200", "run:201-301", "run:302-400"]
    assert result.simulated
    assert all(words in " ".join(result.warnings) for words in ("overflow", "too hot"))
    assert result.definitions["Notes in run"] == "22:00:05 UTC: valve 2"
    assert "drift" in process(tmp_path, more='[steady]\nwindows = [["120 s", "180 s"]]').points["flags"][0]


def test_a_zeroing_removes_the_offset_and_its_error_and_adds_its_scatter(tmp_path):
    record(tmp_path / "run", [(99.5, "zero", {"channel": "dp", "start": 50, "end": 99.5})])
    result = process(tmp_path)
    budget = result.budget("x").loc[2]
    assert result.points["x"][1] == pytest.approx(780 + NOISE[200:].mean() - NOISE[100:200].mean())
    assert budget["dp (zeroing at 99.5 s of run)"] == pytest.approx(1 / 100**0.5, rel=0.3)
    assert budget["dp (limit: 3 Pa)"] == 0


def test_a_corrected_certificate_reprocesses_an_old_run(tmp_path):
    record(tmp_path / "run", calibrations="../rig")
    assert process(tmp_path).points["y"][1] == pytest.approx(2)
    for name, correction in (("rig", 0.1), ("mine", 0.2)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "m.toml").write_text(certificate(correction, top=1 if name == "mine" else 5))
    rig, mine = process(tmp_path), process(tmp_path, data='files = "run"\ncalibrations = "mine"')
    assert (rig.points["y"][1], mine.points["y"][1]) == pytest.approx((2.1, 2.2))
    assert [file.name for file in mine.inputs if file.role == "certificate"] == ["mine/m.toml"]
    assert (rig.points["flags"][1], mine.points["flags"][1]) == ("", "extrapolated")


@pytest.mark.parametrize("later", [50, 200, 86400])
def test_several_runs_stay_apart_and_share_their_certificate(tmp_path, later):
    record(tmp_path / "run-b")
    record(tmp_path / "run-a", start=START + timedelta(seconds=later))
    result = process(tmp_path)
    assert result.points["origin"].tolist() == ["run-b:1-200", "run-b:201-400", "run-a:1-200", "run-a:201-400"]
    assert result.budget("y")["m (certificate 2026-01-01)"].tolist() == pytest.approx([0.01] * 4)


def test_a_run_alone_takes_the_original_campaign_or_else_its_copy(tmp_path):
    run = record(tmp_path / "run", copies={"campaign.toml": text().encode()}, campaign="../c.toml")
    assert labhx.process(run).points["x"][1] == pytest.approx(800, abs=0.3)
    (tmp_path / "c.toml").write_text(text("T1"))
    assert labhx.process(run).points["x"][1] == pytest.approx(373.15, abs=0.03)
    assert set(destinations([run, run / "campaign.toml"], None).values()) == {tmp_path / "run-results"}
    with pytest.raises(InputError, match="names no campaign"):
        labhx.process(record(tmp_path / "bare"))


def test_an_imported_column_takes_the_certificate_of_its_day(tmp_path):
    (tmp_path / "p.csv").write_text("dp [Pa],m [g/s]\n1,1000\n2,6000\n")
    (tmp_path / "c").mkdir()
    for correction, date in ((0.1, "2025-01-01"), (0.2, "2026-01-01")):
        (tmp_path / "c" / f"{date}.toml").write_text(certificate(correction, date))
    data, more = 'files = "p.csv"\ncalibrations = "c"\n', '[columns]\nm = { serial = "M-1" }'
    points = process(tmp_path, data=data + "date = 2025-06-01", more=more).points
    assert [*points["y"], *points["u_y"]] == pytest.approx([1.1, 6.1, 0.01, 0.01])
    assert points["flags"].tolist() == ["", "extrapolated"]
    with pytest.raises(InputError, match=r"\[data\] date"):
        process(tmp_path, data=data, more=more)
    with pytest.raises(InputError, match='Did you mean "M-1"'):
        process(tmp_path, data=data + "date = 2025-06-01", more=more.replace("M-1", "M-11"))


def test_alignment_puts_each_sample_in_one_near_row_in_order():
    rng = np.random.default_rng(0)
    times = {step: np.cumsum(step * rng.uniform(0.3, 1.7, int(300 / step))) for step in (1, 1.1, 7)}
    times[1] = times[1][np.abs(times[1] - 100) > 30]
    rows = align(times | {0: np.empty(0)})
    assert np.all(np.diff(rows.time) >= 0)
    for name, own in times.items():
        assert np.all(np.diff(rows.of[name]) > 0)
        assert np.abs(rows.time[rows.of[name]] - own).max() < 1.1


def test_an_export_has_a_row_a_scan_and_stays_marked_as_simulated(tmp_path):
    def fail(signals, status):
        signals["dp"][1], status["dp"][2] = 21.5e-3, 2

    run = record(tmp_path / "run", change=fail, virtual=True)
    export(run, tmp_path / "a.csv")
    frame = pd.read_csv(tmp_path / "a.csv")
    assert list(frame) == ["time", "T1 [degC]", "T2 [degC]", "dp [Pa]", "CJ [degC]", "m [kg/s]", "simulated"]
    assert datetime.fromisoformat(frame["time"][3]) == START + timedelta(seconds=1.5)
    assert frame.count().tolist() == [400, 400, 400, 398, 40, 40, 400]
    assert frame["T1 [degC]"][0] == pytest.approx(100, abs=0.03)
    assert process(tmp_path, data='files = "a.csv"').simulated
    export(run, tmp_path / "b.csv", raw=True)
    raw = pd.read_csv(tmp_path / "b.csv")
    assert (raw["dp [A]"][1], raw["dp status"][2]) == (21.5e-3, "overload")


def test_an_export_never_replaces_its_source(tmp_path):
    run, table = record(tmp_path / "run"), tmp_path / "t.csv"
    table.write_text("a,b [K]\n-1.5, =x\n")
    for source, out in ((run, run / "run.json"), (table, table)):
        with pytest.raises(InputError, match="is an input"):
            export(source, out)
    export(shutil.copy(table, tmp_path / "u.csv"), table)
    assert pd.read_csv(table).to_dict("list") == {"a": [-1.5], "b [K]": ["'=x"]}
