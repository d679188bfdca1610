"""The summary and the report of whole campaigns."""

import base64
import dataclasses
import hashlib
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import browser
import numpy as np
import pytest
from reporting import HOSTILE, campaign, dittus_boelter, drawn, example, printed, water

import labhx
from labhx.cli.process import show
from labhx.core.errors import InputError
from labhx.figures import style
from labhx.report.page import render_report
from labhx.report.plots import balance, laws, wilson


def svg_text(content):
    return " ".join(ElementTree.fromstring(content).itertext())


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as instance:
        yield instance


@pytest.mark.slow
def test_the_report_shows_its_figures_offline_and_fits_the_width_of_a4(tmp_path, chromium):
    analysis = example("recuperator")
    files = render_report(analysis)
    (path := tmp_path / "report.html").write_bytes(files.pop("report.html"))
    assert set(files) == {f"figures/{name}.svg" for name in ("laws", "residuals", "balance", "wilson", "budget")}
    a4 = {"width": round(180 / 25.4 * 96), "height": 1000}
    with browser.opened(path, chromium, viewport=a4) as visit:
        page = visit.page
        page.emulate_media(media="print")
        images = page.evaluate("[...document.images].map(image => [image.src, image.naturalWidth])")
        assert [base64.b64decode(source.partition(",")[2]) for source, _ in images] == list(files.values())
        assert all(width > 0 for _, width in images)
        assert page.evaluate("document.documentElement.scrollWidth") <= a4["width"]
        assert page.locator("h2").first.inner_text() == "Laws"
        assert page.locator(".formula").count() == len(analysis.fits)
        assert "Simulated data" in page.inner_text("header")
        assert hashlib.sha256(analysis.path.read_bytes()).hexdigest() in page.inner_text("#inputs")
        assert page.locator("#points tbody tr").count() == len(analysis.points)
        assert (visit.requests, visit.errors) == ([path.as_uri()], [])


@pytest.mark.slow
def test_hostile_names_stay_text_in_the_page_the_figures_and_the_terminal(tmp_path, chromium):
    name = json.dumps(HOSTILE, ensure_ascii=False)
    toml = f"""title = {name}
method = "table"
table = {{ x = "x", y = {name} }}
columns.{name} = {{ systematic = "2 %" }}
fit = [{{ name = {name}, model = "power" }}]"""
    analysis = campaign(tmp_path, toml, {"x": [1, 2, 3, 4], HOSTILE: [2.0, 8.1, 17.9, 32.2]})
    analysis = dataclasses.replace(analysis, warnings=(HOSTILE,), failures={HOSTILE: HOSTILE})
    files = render_report(analysis)
    (path := tmp_path / "report.html").write_bytes(files["report.html"])
    with browser.opened(path, chromium) as visit:
        assert visit.page.title() == visit.page.inner_text("h1") == HOSTILE
        for place in (".fit h3", "#findings .high", "#findings .medium", "#advice p", "#sensors"):
            assert HOSTILE in visit.page.inner_text(place)
        assert visit.page.locator("script, [onerror]").count() == 0
        assert (visit.requests, visit.errors) == ([path.as_uri()], [])
    assert HOSTILE[:30] in svg_text(files["figures/laws.svg"])
    assert HOSTILE[:20] in svg_text(files["figures/budget.svg"])
    terminal = printed(dataclasses.replace(analysis, title=f"{HOSTILE}\x1b[2J"))
    assert terminal.startswith(HOSTILE)
    assert "\x1b" not in terminal


@pytest.mark.parametrize("name", ["plate-wilson", "oil-cooler", "pipe-table"])
@pytest.mark.slow
def test_every_example_has_a_report_and_a_summary_of_80_columns(name):
    analysis = example(name)
    page, terminal = render_report(analysis)["report.html"].decode(), printed(analysis, "cp1252")
    assert page.count('class="formula"') == sum(len(fit.laws) for fit in analysis.fits.values()) > 0
    assert terminal.count("95 % interval") == len(analysis.fits)
    assert not re.search(r"\bnan\b|\?|…", terminal)


def test_points_of_any_prandtl_number_fall_on_the_law_and_unused_ones_are_hollow(tmp_path):
    (panel,) = laws.panels(dittus_boelter(tmp_path, extra="select = { Re = [1e3, 6e4] }"))
    lines = drawn(panel)
    for name, size in (("measured", 6), ("not used", 2), ("law, 95 % band", 60)):
        x, y = lines[name].get_data()
        assert len(x) == size
        assert y == pytest.approx(0.023 * x**0.8, rel=1e-6)
    assert lines["not used"].get_markerfacecolor() == "white" != lines["measured"].get_markerfacecolor()


def test_a_users_law_of_two_variables_is_drawn_at_the_middle_of_the_second(tmp_path):
    model = labhx.Model("mine", lambda Re, Pr, a: a * Re * (1 + Pr), "Nu", start={"a": 1.0})
    toml = 'method = "table"\ntable = { Re = "Re", Pr = "Pr", Nu = "Nu" }\nfit = [{ name = "f", model = "mine" }]'
    columns = {"Re": [100, 200, 400], "Pr": [1, 9, 4], "Nu": [20, 200, 200]}
    (panel,) = laws.panels(campaign(tmp_path, toml, columns, [model]))
    assert drawn(panel)["measured"].get_ydata() == pytest.approx([40, 80, 160])
    assert "Pr = 3, and the points are scaled" in panel.note


def test_error_bars_span_95_percent(tmp_path):
    (panel,) = laws.panels(dittus_boelter(tmp_path))
    (bars,) = (line for name, line in drawn(panel).items() if name.startswith("_"))
    assert bars.get_ydata()[:2] == pytest.approx(0.023 * 1e4**0.8 * np.array([1 - 0.098, 1 + 0.098]), rel=1e-4)


def test_the_wilson_plot_of_exact_data_is_the_true_line(tmp_path):
    hot, cold = (grid.ravel() for grid in np.meshgrid([0.1, 0.2, 0.4], [0.15, 0.3, 0.5]))
    ntu = 1 / (1e-3 + 4e-4 * hot**-0.8 + 6e-4 * cold**-0.8) / (4182 * hot)
    decay = np.exp(-ntu * (1 - hot / cold))
    drop = 40 * (1 - decay) / (1 - hot / cold * decay)
    fit = 'fit = [{ name = "w", model = "wilson", fix = { m = 0.8 } }]'
    analysis = water(tmp_path, fit, mh=hot, mc=cold, th=60 - drop, tc=20 + drop * hot / cold)
    for panel, side, flow, slope in zip(wilson.panels(analysis), ("hot", "cold"), (hot, cold), (0.4, 0.6), strict=True):
        x, y = drawn(panel)[f"{side} side"].get_data()
        assert x == pytest.approx(flow**-0.8)
        assert y == pytest.approx(1 + slope * x, rel=0.003)  # K/kW; the specific heat varies a little


def test_the_balance_is_drawn_in_percent_with_its_limit(tmp_path):
    lines = drawn(next(balance.panels(water(tmp_path, tc=[28]))))
    (point,) = (line for name, line in lines.items() if name in ("measured", "not used"))
    assert point.get_ydata() == pytest.approx([100 * (10 - 8) / 9], abs=0.2)
    assert lines["limit ±10 %"].get_ydata() == pytest.approx([10, 10])


def test_one_point_without_geometry_uncertainty_or_fits_has_a_report(tmp_path):
    analysis = water(tmp_path)
    files = render_report(analysis)
    assert "asks for no fit" in files["report.html"].decode()
    assert "UA [W/K]" in svg_text(files["figures/laws.svg"])
    assert "1 point, 1 used, none flagged" in printed(analysis)


def test_a_campaign_whose_points_are_all_flagged_gives_the_reasons(tmp_path, capsys):
    fit = 'fit = [{ name = "w", model = "wilson" }]'
    analysis = water(tmp_path, fit, mh=[0.1, 0.1], mc=[0.1, 0.1], th=["", 10], tc=[30, 70])
    show(analysis, tmp_path)
    page, terminal = render_report(analysis)["report.html"].decode(), "".join(capsys.readouterr())
    assert "The fit &#34;w&#34; cannot be determined" in page
    for words in ("missing", "temperature-cross", "2 points, 0 used, 2 flagged"):
        assert words in page
        assert words in terminal


def test_a_large_campaign_gives_a_small_report_that_says_it_is_thinned(tmp_path):
    analysis = dittus_boelter(tmp_path, size=20_000)
    page = render_report(analysis)["report.html"].decode()
    assert len(page) < 1_000_000
    assert "Thinned" in page
    assert "The first 200 of 20000 points" in page
    assert len(printed(analysis).splitlines()) < 50


def test_thinning_keeps_an_outlier():
    values = np.zeros(100_000)
    values[[12_345, 54_321]] = 1, -1
    kept = style.thin(values)
    assert {12_345, 54_321} <= set(kept)
    assert len(kept) <= 300


@pytest.mark.slow
def test_figures_come_as_pdf_and_png_on_request_and_the_same_each_time(tmp_path):
    analysis = water(tmp_path)
    files = render_report(analysis, formats=("pdf", "png"))
    assert files["figures/laws.pdf"].startswith(b"%PDF")
    assert files["figures/laws.png"].startswith(b"\x89PNG")
    assert render_report(analysis).items() <= files.items()
    with pytest.raises(InputError, match='Did you mean "pdf"'):
        render_report(analysis, formats=("pfd",))


@pytest.mark.slow
def test_the_summary_does_not_load_matplotlib():
    code = "import sys, labhx.report.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def formula_fit(folder, formula, start, columns):
    toml = f"""method = "table"
table = {{ x = "x", y = "y" }}
fit = [{{ name = "own", formula = "{formula}", start = {{ {start} }}, residuals = "absolute" }}]"""
    return campaign(folder, toml, columns)


def test_a_formula_is_drawn_against_its_first_variable_that_varies_with_the_points_at_mid_range(tmp_path):
    x, rows = np.array([1.0, 2.0, 3.0, 4.0]), np.array([1.0, 4.0, 4.0, 1.0])
    columns = {"x": x, "y": 6 * x * rows, "rows": rows, "fins": [2.0] * 4}
    analysis = formula_fit(tmp_path, "y = a * fins * x * rows", "a = 1", columns)
    (chart,) = laws.charts(analysis)
    assert chart.x == "x"
    assert chart.series[0].y == pytest.approx(12 * x)  # The middle of 1 to 4 rows is 2.
    assert chart.curves[0].value == pytest.approx(12 * chart.curves[0].x)
    assert re.search(r"y = 3\.0*·fins·x·rows", render_report(analysis)["report.html"].decode())


def test_points_keep_their_distance_from_a_law_that_passes_through_zero(tmp_path):
    x, shift = np.array([1.0, 2.0, 3.0, 4.0]), np.array([-2.0, -4.0, 0.0, -8.0])
    (chart,) = laws.charts(
        formula_fit(tmp_path, "y = a * x + shift", "a = 1", {"x": x, "y": 2 * x + shift, "shift": shift})
    )
    assert chart.series[0].y == pytest.approx(2 * x - 4)


def test_a_law_without_a_variable_is_drawn_against_the_number_of_the_point(tmp_path):
    analysis = formula_fit(tmp_path, "y = a", "a = 1", {"x": [5, 6, 7], "y": [1.0, 2.0, 3.0]})
    (chart,) = laws.charts(analysis)
    assert (chart.x, chart.series[0].x.tolist()) == ("point", [1, 2, 3])
    assert chart.curves[0].value == pytest.approx(2)
    assert {"figures/laws.svg", "figures/residuals.svg"} <= set(render_report(analysis))
