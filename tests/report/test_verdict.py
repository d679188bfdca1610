"""What a report opens with, and how findings are shown."""

import dataclasses
import re

import browser
import numpy as np
import pytest
from reporting import HOSTILE, dittus_boelter, example, printed, water

from labhx.cli.process import show
from labhx.core.findings import Finding
from labhx.report import points
from labhx.report.page import render_report
from labhx.report.verdict import suspects, verdict

SUSPECTS = (
    {"cause": "offset", "column": HOSTILE, "size": -0.704},
    {"cause": "drift", "column": "T2", "size": 1.26},
    {"cause": "gain", "column": "m", "size": 0.031},
    {"cause": "heat-loss", "column": None, "size": 4.2, "outer": "hot"},
)
DOUBTS = (
    Finding("A copy is left out.", "copy", "Remove it.", "low"),
    Finding("The law bends.", "bend", "Narrow the range.", "medium"),
    Finding("The balances are off.", "balance", "Swap the thermometers.", "high", suspects=SUSPECTS),
)


def parts(analysis):
    """The sections and the opening figures of a report, in their order."""
    return re.findall(r'<(?:section|div) id="([\w-]+)"', render_report(analysis)["report.html"].decode())


def test_a_suspect_is_stated_with_its_unit_and_direction():
    assert suspects(DOUBTS[2]) == [
        ("thermometer offset", HOSTILE, "reads 0.70 K too low"),
        ("thermometer drift", "T2", "reads 1.3 K too high at the last point"),
        ("flowmeter gain", "m", "reads 3.1 % too high"),
        ("heat loss from the hot stream", "–", "4.2 W/K more than declared"),
    ]


def test_a_suspect_of_another_package_is_shown_as_it_is():
    finding = Finding("Off.", suspects=[{"cause": "leak", "size": 0.123}, {"column": "p"}])
    assert suspects(finding) == [("leak", "–", "0.12"), ("", "p", "–")]


def test_the_verdict_is_that_of_the_most_important_finding():
    assert verdict([]).text.startswith("No findings.")
    assert verdict(DOUBTS[:1]) == ("low", "Nothing puts a result in doubt: see the finding.")
    assert verdict(DOUBTS[:2]) == ("medium", "A result may be wrong: see the 2 findings.")
    assert verdict(DOUBTS) == ("high", "A result or the rig is probably at fault: see the 3 findings.")


@pytest.mark.slow
def test_the_laws_and_their_plot_come_first_and_the_log_after_the_points():
    order = parts(dataclasses.replace(example("recuperator-log"), warnings=DOUBTS))
    assert order[:4] == ["fits", "laws", "findings", "coefficients"]
    assert order[-5:] == ["points", "log", "definitions", "sensors", "inputs"]


@pytest.mark.slow
def test_a_wilson_law_opens_with_the_wilson_plot(tmp_path):
    flows = [0.1, 0.2, 0.4, 0.8]
    fit = 'fit = [{ name = "w", model = "wilson", fix = { m = 0.8, C_cold = 0 } }]'
    analysis = water(tmp_path, fit, mh=flows, mc=flows, th=[48, 50, 52, 54], tc=[32, 30, 28, 26])
    assert parts(analysis)[:3] == ["fits", "wilson", "findings"]


def test_without_any_law_the_reason_comes_first(tmp_path):
    analysis = water(tmp_path, 'fit = [{ name = "w", model = "wilson" }]')
    assert parts(analysis)[:2] == ["findings", "fits"]
    assert "1 fit could not be determined" in printed(analysis)


def test_a_campaign_without_fits_opens_with_the_span_of_its_results(tmp_path):
    analysis = water(tmp_path, mh=[0.1, 0.2], mc=[0.1, 0.2], th=[50, 50], tc=[30, 30])
    span = {symbol: span for symbol, span, _ in points.spans(analysis)}["UA"]
    low, high = re.fullmatch(r"(\S+) to (\S+) W/K", span).groups()
    assert [float(low), float(high)] == pytest.approx(np.array([0.1, 0.2]) * 4182 * 10 / 30, rel=0.002)
    assert span in render_report(analysis)["report.html"].decode()


def test_the_terminal_shows_findings_in_the_order_of_the_report(tmp_path, capsys):
    show(dataclasses.replace(dittus_boelter(tmp_path), warnings=DOUBTS, failures={"w": "It failed."}), tmp_path)
    lines = capsys.readouterr().err.splitlines()
    assert lines[:2] == ["c.toml: It failed.", "Warning: The balances are off."]
    assert re.split(r"  +", lines[5].strip()) == ["flowmeter gain", "m", "reads 3.1 % too high"]
    assert lines[7:] == [
        "  What to do: Swap the thermometers.",
        "Warning: The law bends.",
        "  What to do: Narrow the range.",
        "Warning: A copy is left out.",
        "  What to do: Remove it.",
    ]


@pytest.mark.slow
def test_the_first_page_of_a4_has_the_law_its_plot_and_the_first_finding(tmp_path):
    analysis = dataclasses.replace(dittus_boelter(tmp_path), warnings=DOUBTS)
    (path := tmp_path / "report.html").write_bytes(render_report(analysis)["report.html"])
    a4 = {"width": round(180 / 25.4 * 96), "height": round(263 / 25.4 * 96)}
    with browser.opened(path, viewport=a4) as visit:
        page = visit.page
        page.emulate_media(media="print")
        boxes = [page.locator(part).bounding_box() for part in ("#verdict", ".formula", "#laws", "#findings .high")]
        ends = [box["y"] + box["height"] for box in boxes]
        assert ends == sorted(ends)
        assert ends[-1] < a4["height"]
        assert page.locator("#findings .code").all_inner_texts() == ["balance", "bend", "copy"]
        assert page.locator(".remedy").first.inner_text() == "What to do: Swap the thermometers."
        assert page.locator(".suspects td").all_inner_texts()[:3] == list(suspects(DOUBTS[2])[0])
        assert visit.errors == []
