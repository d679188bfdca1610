"""Another package adds a method, figures, a surface, an export and a driver, with no edit to labhx.

Its driver is swept against a server in tests/instruments/test_catalogue.py.
"""

import ast
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from building import write

import labhx
from labhx.instruments.catalogue import find_driver, find_output_driver
from labhx.library.exports import EXPORTS
from labhx.methods import METHODS
from labhx.physics.surfaces import SURFACES
from labhx.pipeline.present import Presenter
from labhx.report.plots import FIGURES
from labhx.runs import Excerpt, open_run

PACKAGE = Path(__file__).with_name("outside_package")
SINK = """
method = "heat-sink"
[columns]
P = { unit = "W", systematic = "2 %" }
base = { unit = "degC" }
w = { unit = "m/s" }
[sink]
power = "P"
t_base = "base"
t_air = "20 degC"
speed = "w"
[[fit]]
name = "sink"
formula = "R_th = C * speed^-m"
start = { C = 1, m = 0.6 }
"""
SPEED = np.array([1.0, 2.0, 3.0, 4.0, 6.0, 9.0])
POWER = np.array([40.0, 40.0, 40.0, 40.0, 40.0, 10.0])
R_TH = 0.8 / np.sqrt(SPEED)
ROWS = {"P": POWER, "base": 20 + R_TH * POWER, "w": SPEED}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The package on the path, with the record of its entry points that pip would write."""
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    site = tmp_path_factory.mktemp("site")
    (info := site / "acme_lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, entries in project["entry-points"].items():
            print(f"[{group}]", *(f"{name} = {target}" for name, target in entries.items()), sep="\n", file=file)

    def forget_entry_points():
        for catalogue in (METHODS, FIGURES, SURFACES, EXPORTS):
            vars(catalogue).pop("outside", None)

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        patch.syspath_prepend(PACKAGE)
        forget_entry_points()
        yield [str(site), str(PACKAGE)]
    forget_entry_points()


@pytest.fixture(scope="module")
def result(installed, tmp_path_factory):
    return labhx.process(write(tmp_path_factory.mktemp("sink"), SINK, ROWS))


@pytest.fixture(scope="module")
def written(result, tmp_path_factory):
    return result.write(tmp_path_factory.mktemp("results"), report=False)


def test_its_quantity_is_a_column_with_unit_and_uncertainty(written):
    points = pd.read_csv(written / "points.csv")
    assert points["R_th [K/W]"].to_numpy() == pytest.approx(R_TH, rel=1e-12)
    assert points["u_R_th [K/W]"].to_numpy() == pytest.approx(0.02 * R_TH, rel=1e-3)
    assert points["speed [m/s]"].tolist() == SPEED.tolist()


def test_its_quantity_has_a_budget(result):
    assert result.budget("R_th")["P (2 %)"].to_numpy() == pytest.approx(0.02 * R_TH, rel=1e-3)


def test_a_formula_fits_its_quantity_and_the_wattmeter_moves_only_the_factor(result):
    fit = result.fits["sink"]
    assert (fit["C"].value, fit["m"].value) == pytest.approx((0.8, 0.5), rel=1e-6)
    assert (fit["C"].u, fit["m"].u) == pytest.approx((0.016, 0), abs=1e-4)


def test_the_card_gives_the_law_and_its_labels(written):
    band = labhx.load_card(written / "card.json")["sink"].predict(speed=4.0)
    assert (band.value, band.u) == pytest.approx((0.4, 0.008), rel=1e-2)
    assert "thermal resistance from the base to the air" in (written / "card.json").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_report_labels_its_quantity_and_draws_its_figures(result, tmp_path):
    written = result.write(tmp_path)
    page = (written / "report.html").read_text(encoding="utf-8")
    assert "Rₜₕ<br><small>K/W" in page
    assert "speed 1 to 9 m/s" in page
    assert "Improve P first: it makes 100 % of the variance of Rₜₕ" in page
    for name in ("sink", "laws"):
        drawing = (written / "figures" / f"{name}.svg").read_text(encoding="utf-8")
        assert "Rₜₕ [K/W]" in drawing
        assert "w [m/s]" in drawing
    assert page.index("<h2>Resistance of the sink") < page.index("<h2>Residuals") < page.index("<h2>Spread of the")


def test_its_flag_is_a_finding_with_its_remedy(written):
    findings = json.loads((written / "findings.json").read_bytes())["findings"]
    (flag,) = (finding for finding in findings if finding["code"] == "flag-small-rise")
    assert (flag["points"], flag["remedy"]) == ([6], "Raise the heater's power.")


def test_its_flag_and_its_quantity_can_choose_the_points_of_a_fit(installed, tmp_path):
    text = SINK + "select = { R_th = [0, 0.7] }"
    result = labhx.process(write(tmp_path, text, ROWS, data='exclude = ["small-rise"]'))
    assert result.points["used"].tolist() == [False, True, True, True, True, False]


def test_its_quantities_do_not_leak_into_other_methods(result, tmp_path):
    table = labhx.process(write(tmp_path, 'method = "table"\ntable = { x = "w", y = "P" }', ROWS))
    assert "R_th" in result.quantities
    assert "R_th" not in table.quantities


def test_its_quantity_is_among_the_present_values_of_a_live_rig(installed, tmp_path):
    run = open_run(Path(__file__).with_name("fixtures") / "format-1" / "run")
    point = next(event for event in run.events if event["kind"] == "point")
    recent = Excerpt(run, {stream: [run.read(stream)] for stream in run.streams}, [point])
    sink = 'sink = { power = "50 W ± 2 %", t_base = "60 degC", t_air = "20 degC", speed = "2 m/s" }'
    (tmp_path / "campaign.toml").write_text(f'format = 1\nmethod = "heat-sink"\n{sink}', encoding="utf-8")
    present = Presenter(tmp_path / "campaign.toml")(recent, {})
    assert present.values["R_th"] == pytest.approx((0.8, 0.016), rel=1e-3)
    assert present.quantities["R_th"].unit == "K/W"


def test_its_export_writes_the_card(result, tmp_path):
    labhx.export_card(result.card, "csv", tmp_path / "sink.csv")
    values = pd.read_csv(tmp_path / "sink.csv", index_col="coefficient")["value"]
    assert values.to_dict() == pytest.approx({"C": 0.8, "m": 0.5}, rel=1e-6)


def test_its_surface_gives_96_over_re_for_laminar_flow_between_plates(installed, tmp_path):
    text = """method = "pressure-drop"
[columns]
w = { unit = "m/s" }
dp = { unit = "Pa" }
[stream]
fluid = "Water"
t_in = "20 degC"
velocity = "w"
dp = "dp"
surface = { kind = "slot", gap = "1 mm", width = "50 mm", length = "0.5 m" }"""
    speed = np.array([0.1, 0.2])
    poiseuille = 12 * 1.0016e-3 * 0.5 * speed / 1e-3**2
    points = labhx.process(write(tmp_path, text, {"w": speed, "dp": poiseuille})).points
    assert (points["zeta"] * points["Re"]).to_numpy() == pytest.approx(96, rel=1e-3)


def test_its_driver_and_output_are_found(installed):
    assert (find_driver("acme").__name__, find_output_driver("acme").__name__) == ("Bath", "BathSetPoint")


@pytest.mark.slow
def test_worker_processes_of_the_command_find_the_method_too(installed, tmp_path):
    campaigns = [write(tmp_path / name, SINK, ROWS) for name in ("a", "b")]
    path = os.pathsep.join([*installed, str(Path(labhx.__file__).parents[1])])
    command = [sys.executable, "-m", "labhx", "process", *campaigns, "--out", tmp_path / "out", "--jobs", "2"]
    done = subprocess.run([*command, "--no-report"], env={**os.environ, "PYTHONPATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"small-rise" in done.stderr
    for name in ("a", "b"):
        assert pd.read_csv(tmp_path / "out" / name / "points.csv")["R_th [K/W]"].to_numpy() == pytest.approx(R_TH)


def test_it_imports_nothing_from_labhx_but_the_public_module():
    trees = [ast.parse(path.read_bytes()) for path in (PACKAGE / "acme_lab").glob("*.py")]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {module for module in modules if module.startswith("labhx")} == {"labhx.extend"}
