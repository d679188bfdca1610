import json
import re
from dataclasses import replace
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pandas as pd
import pytest
from small_rig import until
from typer.testing import CliRunner
from virtual_bench import bench_of, read

import labhx
from labhx.acquisition.recorder import RecordingError
from labhx.acquisition.rig import load_rig
from labhx.cli import app, demo
from labhx.commands import demo as showcase
from labhx.commands.demo_faults import FAULTS, diagnose
from labhx.core.errors import InputError
from labhx.virtual.scenario import read_scenario


def test_the_watched_demo_serves_its_page_and_ends_with_laws_that_hold_the_true_ones(tmp_path, monkeypatch):
    states = []

    def follow(line):
        if url := re.search(r"http://127\.0\.0\.1:\d+/", line):
            with build_opener(ProxyHandler({})).open(
                Request(url[0] + "state", headers={"X-Labhx": "page"}), timeout=30
            ) as reply:
                states.append(json.load(reply))

    monkeypatch.setattr(showcase, "WATCHED_SPEED", 200)
    monkeypatch.setattr(demo, "complain", follow)
    done = CliRunner().invoke(app, ["demo", "--dashboard", "--port", "0", "--out", str(tmp_path)])
    assert (done.exit_code, done.stdout.count("inside"), done.stdout.count("outside")) == (0, 4, 0), done.output
    assert [(state["virtual"], state["ended"]) for state in states] == [(True, False)]
    assert (tmp_path / "report.html").is_file()


def test_a_demo_that_is_stopped_after_one_point_says_so_instead_of_comparing_nothing(tmp_path, monkeypatch):
    def interrupted(recorder):
        until(lambda: any(event.kind == "point" for event in recorder.events.copy()))
        raise KeyboardInterrupt

    monkeypatch.setattr(showcase, "WATCHED_SPEED", 200)
    monkeypatch.setattr("labhx.acquisition.recorder.Recorder.wait", interrupted)
    with pytest.raises(RecordingError, match=r"aborted.*need 3 points"):
        showcase.demonstrate(tmp_path, port=0)


@pytest.mark.slow
def test_the_fault_demo_names_the_thermometer_and_ends_with_a_narrow_band_that_holds_the_true_law(tmp_path):
    done = CliRunner().invoke(app, ["demo", "--fault", "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    words = " ".join(done.stdout.split())
    assert float(re.search(r"What labhx found.*T4 reads ([\d.]+) K too high", words)[1]) == pytest.approx(0.5, abs=0.1)
    rows = re.findall(r"both \d+ \S+ \S+ ± \S+ %, (\w+) \S+ ± \S+ %, (\w+) \S+ ± (\S+) %, (\w+)", words)
    assert [(before, reconciled, matched) for before, reconciled, _, matched in rows] == [
        ("misses", "holds", "holds")
    ] * 3
    assert all(float(width) < 1 for _, _, width, _ in rows)
    assert "T4, at the hot outlet, reads 0.5 K too high" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["heat-loss", "flowmeter", "fouling", "axial-conduction"])
def test_each_other_fault_is_found_and_corrected_in_the_readings_of_its_rig(name, tmp_path):
    """One reading from each point stands for the recording."""
    fault = FAULTS[name]
    rig = load_rig(fault.write(tmp_path / name)["run"])
    rig = replace(rig, virtual={**rig.virtual, "errors": False, "noise": 0.0})
    bench, course = bench_of(rig), read_scenario(rig).course
    times = np.arange(160.0, course.duration, 240.0)
    readings = {channel: read(rig, bench, channel, times)[0] for channel in rig.chains}
    pd.DataFrame(readings).to_csv(tmp_path / "points.csv", index=False)
    columns = "\n[columns]\n"
    for channel in readings:
        unit = course.model.quantities[channel].unit
        systematic, random = ("0.02 K", "0.002 K") if unit == "K" else ("0.2 %", "0.03 %")
        columns += f'{channel} = {{ unit = "{unit}", systematic = "{systematic}", random = "{random}" }}\n'
    results = []
    for stage in fault.stages:
        path = tmp_path / name / f"{stage.name}.toml"
        path.write_text(path.read_text(encoding="utf-8") + columns, encoding="utf-8")
        results.append(labhx.process(path, data=tmp_path / "points.csv"))
    diagnosis = diagnose(fault, results, course.model.laws["heat"])
    assert len(diagnosis.findings) == [finding.code for finding in diagnosis.result.findings].count(fault.code) == 1
    assert any(row[3].endswith("misses") for row in diagnosis.rows) == (name != "heat-loss")
    assert all(row[-1].endswith("holds") for row in diagnosis.rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fault", "foulling"], 'Did you mean "fouling"'),
        (["fouling"], "needs --fault"),
        (["--fault", "--dashboard"], "one at a time"),
    ],
)
def test_a_wrong_request_for_a_fault_is_refused_before_anything_is_written(arguments, message, tmp_path):
    done = CliRunner().invoke(app, ["demo", *arguments, "--out", str(tmp_path / "out")])
    assert isinstance(done.exception, InputError)
    assert message in str(done.exception)
    assert not (tmp_path / "out").exists()


def test_the_help_names_every_fault():
    text = CliRunner().invoke(app, ["demo", "--help"]).stdout
    assert [name for name in FAULTS if name not in text] == []
