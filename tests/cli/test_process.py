import json
import os

import pandas as pd
import pytest
from building import command, example

import labhx
from labhx.core.bundled import examples


def test_results_have_the_documented_form_and_nothing_is_written_beside_the_campaign(tmp_path):
    path = example("recuperator", tmp_path / "test")
    done = command("process", path, "--out", tmp_path / "out", "--no-report")
    assert (done.returncode, done.stderr) == (0, "")
    assert "C_Nu" in done.stdout
    assert sorted(file.name for file in path.parent.iterdir()) == ["campaign.toml", "points.csv"]
    points, result = pd.read_csv(tmp_path / "out/points.csv", dtype=str), labhx.process(path)
    assert list(points.columns[:3]) == ["point", "used", "flags"]
    assert list(map(float, points["u_UA [W/K]"])) == list(result.points["u_UA"])
    heat = json.loads((tmp_path / "out/fits.json").read_text(encoding="utf-8"))["fits"]["heat"]
    assert heat["coefficients"]["C_Nu"]["low"] < 0.11 < heat["coefficients"]["C_Nu"]["high"]
    assert (heat["covariance"]["order"], heat["covariance"]["logarithms"]) == (["C_Nu", "mu"], ["C_Nu"])


def test_bad_input_exits_with_2_and_no_traceback(tmp_path):
    done = command("process", example("recuperator", tmp_path, {'"T4"': '"T_4"'}), "--out", tmp_path / "out")
    message = 'campaign.toml: [hot] t_out names the column "T_4", which points.csv does not have. Did you mean "T4"?\n'
    assert (done.returncode, done.stderr) == (2, message)
    assert not (tmp_path / "out").exists()


def test_an_undetermined_fit_says_what_to_fix_and_the_points_are_still_written(tmp_path):
    done = command("process", example("recuperator", tmp_path, {"fix = { n = 0.4 }": ""}))
    assert done.returncode == 2
    assert "fix = { n = 0.4 }" in done.stderr
    assert len(pd.read_csv(tmp_path / "campaign-results/points.csv")) == 14


def test_several_campaigns_go_to_their_folders_names_past_a_bad_one_on_a_windows_code_page(tmp_path):
    bad = example("pipe-table", tmp_path / "a", {'"f"': '"g"'})
    good = example("pipe-table", tmp_path / "b")
    windows = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = command("process", bad, good, "--out", tmp_path / "out", "--no-report", env=windows, errors="replace")
    assert done.returncode == 2
    assert "1 done, 0 skipped, 1 failed." in done.stdout
    single = command("process", good, "--out", tmp_path / "one", "--no-report", env=windows, errors="replace")
    assert "zeta = " in single.stdout
    assert [path.parent.name for path in (tmp_path / "out").glob("*/points.csv")] == ["b"]


def test_demo_records_a_new_run_and_reports_laws_that_hold_the_true_ones(tmp_path):
    earlier = tmp_path / "labhx-demo/run-1/notes.txt"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("kept", encoding="utf-8")
    done = command("demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "operating point 8" in done.stderr
    assert (done.stdout.count("inside"), done.stdout.count("outside")) == (4, 0)
    report = (tmp_path / "labhx-demo/report.html").read_text(encoding="utf-8")
    assert "Simulated" in report
    assert "0.795 in the virtual rig" in report
    assert (list(earlier.parent.iterdir()), (tmp_path / "labhx-demo/run-2").is_dir()) == ([earlier], True)


@pytest.mark.parametrize("path", sorted(examples("campaigns").glob("*/*.toml")), ids=lambda path: path.parent.name)
def test_every_example_is_processed_with_all_its_fits(path):
    result = labhx.process(path)
    assert (result.failures, result.points["used"].any()) == ({}, True)
