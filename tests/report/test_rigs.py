"""What the report and the summary show of each kind of rig."""

import io
import json
from functools import cache

import browser
import numpy as np
import pandas as pd
import pytest
from building import example, fit, process
from CoolProp.CoolProp import PropsSI
from matplotlib.figure import Figure
from rich.console import Console

import labhx
from labhx.core.bundled import examples
from labhx.methods import wall_temperature
from labhx.methods.heated_channel import figure as stations
from labhx.methods.pressure_drop import figure as friction
from labhx.report import budget
from labhx.report.page import render_report
from labhx.report.plots import laws, residuals, wilson
from labhx.report.stations import overview
from labhx.report.summary import summary

PIPE = """
method = "pressure-drop"
columns = { m.unit = "kg/s", dp.unit = "Pa" }
[stream]
fluid = "Water"
flow = "m"
t_in = "300 K"
pressure = "3 bar"
dp = "dp"
hydraulic_diameter = "10 mm"
flow_area = "1 cm^2"
length = "1 m"
"""


@cache
def heated():
    return labhx.process(examples("campaigns") / "rod-bundle-heated")


def drawn(panel):
    """The x and y of each line of a panel, by its entry in the legend."""
    axes = Figure().add_subplot()
    panel.draw(axes)
    return {line.get_label(): np.array(line.get_data(), dtype=float) for line in axes.lines}


def pipe(reynolds, zeta):
    rho, eta = (PropsSI(key, "T", 300, "P", 3e5, "Water") for key in "DV")
    flux = reynolds * eta / 0.01
    return {"m": flux * 1e-4, "dp": zeta * 100 * flux**2 / (2 * rho)}


def test_a_two_term_law_is_a_straight_line_whose_exponent_climbs_from_1_to_2(tmp_path):
    reynolds = np.geomspace(100, 2e4, 25)
    result = process(tmp_path, PIPE + fit("two-term"), pipe(reynolds, 96 / reynolds + 0.05))
    product, exponent = map(drawn, friction.panels(result))
    for name in ("measured", "law: law"):
        x, y = product[name]
        assert y == pytest.approx(96 + 0.05 * x, rel=1e-3)
        x, y = exponent[name]
        assert y == pytest.approx(2 - 96 / (96 + 0.05 * x), abs=2e-3)


def test_repeated_points_do_not_throw_the_local_exponent():
    reynolds = np.repeat([1e4, 2e4, 4e4], 2) * np.resize([1, 1.001], 6)
    zeta = 0.316 * reynolds**-0.25 * np.resize([1.01, 0.99], 6)
    assert friction.local_exponents(reynolds, zeta)[1] == pytest.approx([1.75, 1.75])


def test_no_exponent_is_formed_between_the_points_of_two_fits(tmp_path):
    reynolds = np.geomspace(1e4, 5e4, 8)
    rows = pipe(reynolds, np.resize([0.03, 0.06], 8)) | {"pipe": ["a", "b"] * 4}
    fits = "".join(fit("friction", f'select = {{ pipe = "{name}" }}', name) for name in "ab")
    _, exponent = friction.panels(process(tmp_path, PIPE + fits, rows))
    assert drawn(exponent)["measured"][1] == pytest.approx([2] * 6, abs=1e-3)


def test_one_point_has_no_exponent(tmp_path):
    result = process(tmp_path, PIPE, pipe(np.array([1e3]), 0.064))
    assert [panel.title for panel in friction.panels(result)] == ["ζ·Re against Re"]


def test_each_group_of_stations_lies_about_its_own_law():
    nusselt, stanton, *_ = map(drawn, stations.panels(heated()))
    for group, c, size in (("outer", 0.036, 48), ("central", 0.027, 24)):
        assert nusselt[group].shape == stanton[group].shape == (2, size)
        for name in (group, f"law: {group}"):
            x, y = nusselt[name]
            assert y == pytest.approx(c * x**0.8 * 0.71**0.4, rel=0.09)
            x, y = stanton[name]
            assert y == pytest.approx(c * x**-0.2 * 0.71**-0.6, rel=0.09)
    assert [panel.title for panel in laws.panels(heated())] == ["ζ: friction"]


def test_the_temperatures_along_the_channel_are_in_celsius_and_in_order():
    *_, panel = stations.panels(heated())
    lines = drawn(panel)
    assert panel.title == "Point 8, the highest flow"
    assert lines["wall, central"][0] == pytest.approx([0.408, 0.575, 0.743])
    assert lines["wall, central"][1] == pytest.approx(np.array([115.4, 131.9, 141.7]) - 2.5, abs=0.1)  # q·s/2k
    assert np.all((lines["static"][1] > 24) & (lines["static"][1] < lines["adiabatic wall"][1]))


def test_the_offsets_of_the_stations_are_those_simulated():
    simulated = np.array([5, -4, 2, -5, 6, -3])
    headings, *rows = overview(heated())
    assert [float(row[headings.index("offset")][:-2]) for row in rows[:6]] == pytest.approx(simulated, abs=1.5)
    x, y = drawn(list(residuals.panels(heated()))[2])["measured"]
    assert [y[x == station].mean() for station in range(1, 7)] == pytest.approx(simulated, abs=1.5)


def test_more_stations_are_advised_where_their_differences_make_the_band():
    law = heated().fits["outer"]
    assert "more stations help most" in budget.fit_advice(law)
    assert np.sum(list(budget.fit_shares(law).rows.values()), axis=0) == pytest.approx(1, abs=0.01)


def test_a_law_of_stations_whose_pr_varies_has_a_panel_with_the_points_scaled(tmp_path):
    changes = {'"Air"': '"Water"', 'dp = "dp"\n': "", 'model = "friction"': 'model = "nusselt"\nfix = { n = 0.4 }'}
    result = labhx.process(example("rod-bundle-heated", tmp_path, changes | {'t_out = "T_out"': ""}))
    rows = result.stations.query("group == 'central'")
    panel = next(panel for panel in laws.panels(result) if panel.title == "Nu: central")
    assert np.sort(drawn(panel)["measured"][1]) == pytest.approx(np.sort(rows["Nu"] / rows["Pr"] ** 0.4))


@pytest.mark.slow
def test_a_heated_channels_page_lists_its_stations_with_their_names_as_text(tmp_path):
    name = "_<b>$\\x{$[/b]"
    result = labhx.process(example("rod-bundle-heated", tmp_path, {'"central"': json.dumps(name)}))
    files = render_report(result)
    (path := tmp_path / "report.html").write_bytes(files["report.html"])
    assert "wall, _&lt;b&gt;$" in files["figures/stations.svg"].decode()
    a4 = {"width": round(180 / 25.4 * 96), "height": 1000}
    with browser.chromium() as chromium, browser.opened(path, chromium, viewport=a4) as visit:
        page = visit.page
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= a4["width"]
        assert page.locator("#station-tables .points tbody tr").count() == 8 * 9
        assert page.inner_text("#station-tables").count(name) == 6
        assert "heater's power" in page.inner_text("#balance")
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    Console(file=stream, width=80, color_system=None).print(summary(result))
    stream.seek(0)
    assert sum(name in line and "8 of 8" in line for line in stream) == 3


def test_the_wilson_plot_against_steam_meets_the_axis_at_the_steam_sides_resistance(tmp_path):
    text = """
method = "two-stream"
columns = { m.unit = "kg/s", T.unit = "K" }
exchanger = { arrangement = "counterflow", area = "0.05 m^2", wall_resistance = "1e-3 K/W" }
hot = { fluid = "Water", saturated = true, pressure = "1 bar" }
[cold]
fluid = "Water"
flow = "m"
t_in = "290 K"
t_out = "T"
hydraulic_diameter = "10 mm"
flow_area = "1 cm^2"
"""
    flow, steam, t_out = np.geomspace(0.08, 0.5, 6), PropsSI("T", "P", 1e5, "Q", 0, "Water"), np.full(6, 300.0)
    for _ in range(8):
        eta, k, cp = (PropsSI(key, "T", (290 + t_out) / 2, "P", 101325, "Water") for key in "VLC")
        alpha = 0.023 * (flow * 100 / eta) ** 0.8 * (eta * cp / k) ** 0.4 * k / 0.01
        t_out = steam - (steam - 290) * np.exp(-1 / (1e-3 + 2e-3 + 1 / (alpha * 0.05)) / (flow * cp))
    result = process(tmp_path, text + fit("nusselt", 'side = "cold"\nfix = { n = 0.4 }'), {"m": flow, "T": t_out})
    (panel,) = wilson.panels(result)
    line, (x, y) = drawn(panel).values()
    assert line[1, 0] == pytest.approx(3, rel=2e-3)  # K/kW
    assert x == pytest.approx(1e3 / (alpha * 0.05), rel=5e-3)
    assert y == pytest.approx(3 + x, rel=2e-3)
    assert {"figures/laws.svg", "figures/residuals.svg"} <= set(render_report(result))


def test_the_overview_names_the_station_that_a_flag_belongs_to(tmp_path):
    path = example("rod-bundle-heated", tmp_path)
    rows = pd.read_csv(tmp_path / "points.csv")
    rows.loc[0, "m"], rows.loc[1, "W2"] = 0, 20
    rows.to_csv(tmp_path / "points.csv", index=False)
    _, *table = overview(labhx.process(path))
    assert [row[-1] for row in table] == ["", "impossible", *[""] * 7]


def test_a_coils_figure_of_merit_and_fan_power_are_drawn_against_re():
    result = labhx.process(examples("campaigns") / "karmo-coil")
    points = result.points
    expected = (
        points["St"],
        points["j"],
        points["fin_efficiency"],
        points["St"] ** 3 / points["zeta"],
        points["fan_power"],
    )
    for panel, values in zip(wall_temperature.panels(result), expected, strict=True):
        assert drawn(panel)["measured"] == pytest.approx(np.array([points["Re"], values]))
