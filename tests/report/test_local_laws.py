"""Laws and plots of campaigns with local properties, from exact readings of the cell model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reporting import campaign, drawn, printed

import labhx
from labhx.report import budget
from labhx.report.page import render_report
from labhx.report.plots import balance, laws, residuals, wilson
from labhx.report.statement import state
from labhx.virtual.cells import Exchanger, Side
from labhx.virtual.cells.campaigns import SensorFault, SimulatedTest
from labhx.web import results

WATER = Side("Water", 3e5, 3.6e-3, 7.2e-4, C_Nu=0.29, mu=0.65, k=0.14)
WALL, FOULING = 9e-5, 4e-5
RIG = SimulatedTest(Exchanger(WATER, WATER, 0.4, WALL), ((0.08, 0.36),) * 2, (343.15, 293.15), levels=3, wander=10)


def processed(folder, test=RIG, change=("", "")):
    test.write(folder, exact=True)
    (path := folder / "campaign.toml").write_text(test.text().replace(*change), encoding="utf-8")
    return labhx.process(path)


@pytest.fixture(scope="module")
def fouled(tmp_path_factory):
    test = replace(RIG, fouling=FOULING, fit=f"{RIG.fit}\ndrift = true")
    return processed(tmp_path_factory.mktemp("fouled"), test, ("[data]", "[data]\nexclude = [5]"))


def test_a_local_law_is_stated_with_its_viscosity_ratio_its_assumed_exponent_and_its_drift(fouled):
    said = state(fouled.fits["heat"])
    assert said.laws[0].formula.endswith("·Pr^0.4·(η/η_wall)^0.14")
    rows = {c.label: c for c in said.coefficients}
    assert (rows["n"].interval, rows["k"].interval, rows["k"].u) == ("fixed", "assumed", "0.050")
    assert float(rows["drift [K/W]"].value) == pytest.approx(FOULING, rel=0.02)
    assert "the resistance rose by 4e-5 K/W" in said.notes[-1]
    assert "k = 0.14 (u = 0.05) is assumed" in " ".join(printed(fouled).split())
    assert budget.fit_shares(fouled.fits["heat"]).columns[1:] == ["C_Nu", "mu", "drift"]


def test_points_of_any_wall_temperature_and_fouling_fall_on_the_clean_law(fouled):
    (chart,) = laws.charts(fouled)
    assert chart.y == "Nu / (Prⁿ·(η/η_wall)ᵏ)"
    for series in chart.series:
        assert series.used.sum() == 8
        assert series.y == pytest.approx(0.29 * series.x**0.65, rel=0.002)


def test_the_live_page_keeps_its_laws_and_findings_if_the_planner_fails(fouled, monkeypatch):
    monkeypatch.setattr(results, "advise", lambda analysis: 1 / 0)
    shown = results.present(fouled)
    assert "ZeroDivisionError" in shown["advice"]
    assert ("sup", "0.14") in shown["fits"][0]["laws"][0]["formula"]
    assert [finding["code"] for finding in shown["findings"]] == ["drift", "flag-excluded"]


def test_the_wilson_plot_of_a_fouled_wall_meets_the_axis_at_the_clean_one(fouled):
    (panel,) = wilson.panels(fouled)
    x, y = drawn(panel)["measured"].get_data()
    assert y - x == pytest.approx(1e3 * WALL, rel=0.01)


def test_the_residuals_in_order_show_the_fouling(fouled):
    lines = drawn(list(residuals.panels(fouled))[1])
    point, shown = lines["measured"].get_data()
    conductance = fouled.points.set_index("point").loc[point, "UA"].to_numpy()
    expected = 100 * np.log(1 - FOULING * (point - 1) / 8 * conductance)
    assert shown == pytest.approx(expected, abs=0.1)
    assert lines["fitted drift"].get_ydata() == pytest.approx(expected, abs=0.1)


@pytest.mark.slow
def test_the_report_of_a_local_law_sets_its_formula(fouled):
    assert "(η/η<sub>wall</sub>)<sup>0.14</sup>" in render_report(fouled)["report.html"].decode()


def test_a_local_wilson_plot_has_its_points_on_one_line_whatever_their_temperatures(tmp_path):
    analysis = processed(tmp_path, replace(RIG, fit='model = "wilson"\nfix = { m = 0.65 }'))
    for panel, side in zip(wilson.panels(analysis), ("hot", "cold"), strict=True):
        x, y = drawn(panel)[f"{side} side"].get_data()
        slopes = (y - 1e3 * WALL) / x
        assert slopes == pytest.approx(slopes.mean(), rel=0.003)
    read = pd.read_csv(tmp_path / "points.csv")
    t_ref = (read.Th_in + read.Th_out).mean() / 2 - 273.15
    assert f"T_ref = {t_ref:.1f} °C (hot)" in state(analysis.fits["heat"]).notes[0]


def test_the_balance_plot_shows_what_the_first_suspect_would_give(tmp_path):
    analysis = processed(tmp_path, replace(RIG, faults=(SensorFault("offset", "Th_out", 0.7),)))
    read = pd.read_csv(tmp_path / "points.csv")
    expected = -100 * 0.7 / (read.Th_in - read.Th_out + 0.35)
    assert drawn(next(balance.panels(analysis)))["suspect"].get_ydata() == pytest.approx(expected.to_numpy(), rel=0.1)
    assert budget.fit_advice(analysis.fits["heat"]).startswith("Mend the fault that the heat balances show first")


def test_a_drift_of_any_other_law_is_divided_out_and_drawn_against_time(tmp_path):
    x, hours = np.array([1.0, 4, 2, 8, 3, 1]), np.array([0.0, 1, 2, 3, 4, 10])
    toml = 'method = "table"\ntable = { x = "x", y = "y" }\nfit = [{ name = "f", model = "power", drift = true }]'
    campaign(tmp_path, toml, {"x": x, "y": 3 * x**2 * np.exp(0.01 * hours), "t [h]": hours})
    with (tmp_path / "c.toml").open("a", encoding="utf-8") as file:
        file.write('time = "t"\n')
    analysis = labhx.process(tmp_path / "c.toml")
    assert laws.charts(analysis)[0].series[0].y == pytest.approx(3 * x**2)
    time, shown = drawn(list(residuals.panels(analysis))[1])["measured"].get_data()
    assert time == pytest.approx(10 * hours)
    assert shown == pytest.approx(hours, abs=1e-4)
    assert state(analysis.fits["f"]).notes[-1].endswith("rose by 11 %.")  # exp(0.1) − 1
