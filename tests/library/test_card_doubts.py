"""The findings of a campaign, and the flags of the points behind its laws, reach whoever uses its card."""

import numpy as np
import pandas as pd
import pytest
from building import example, fit, process
from typer.testing import CliRunner

import labhx
from labhx.cli import app

DESIGN = """format = 1
[hot]
flow = "40 g/s"
t_in = "100 degC"
[cold]
flow = "40 g/s"
t_in = "20 degC"
[size]
duty = "2 kW"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Points 3 and 5 have a bad heat balance, and 5 is excluded."""
    folder = tmp_path_factory.mktemp("flagged")
    path = example("recuperator", folder, {"[data]": "[data]\nexclude = [5]"})
    rows = pd.read_csv(folder / "points.csv")
    rows.iloc[[2, 4], 2] -= 20
    rows.to_csv(folder / "points.csv", index=False)
    (folder / "card.json").write_bytes(labhx.process(path).card.to_json())
    (folder / "design.toml").write_text(DESIGN, encoding="utf-8")
    return folder


def test_a_card_holds_the_flags_of_the_points_that_its_laws_used(folder):
    assert {flag.code: flag.points for flag in labhx.load_card(folder).flags} == {"flag-heat-balance": (3,)}


@pytest.mark.parametrize("run", [labhx.rate, labhx.size])
def test_a_design_repeats_the_findings_and_flags_with_their_codes(folder, run):
    codes = {finding.code for finding in run(folder / "design.toml", card=labhx.load_card(folder)).findings}
    of_campaign = {finding.code for finding in labhx.load_card(folder).findings} - {"flag-excluded"}
    assert codes >= of_campaign > {"flag-heat-balance"}
    assert "flag-excluded" not in codes


def test_show_gives_each_with_its_code_and_remedy(folder):
    shown = CliRunner().invoke(app, ["library", "show", str(folder)]).stdout
    assert "Warning: Point 3 is flagged heat-balance" in shown
    assert "[flag-heat-balance] What to do: Check the flowmeters" in shown


def test_a_few_points_that_are_known_to_be_noisy_do_not_raise_the_typical_scatter(tmp_path):
    """The noise is 1 Pa, which is 20 % of the first Δp and 0.1 % of the median one."""
    dp = np.geomspace(5, 2e5, 21)
    rows = {"x": dp, "y": dp + np.resize([1.0, -1.0], 21)}
    text = 'method = "table"\n[columns]\ny = { random = 1 }\n[table]\nx = "x"\ny = "y"' + fit("power")
    law = process(tmp_path, text, rows).card.record.laws["law"]
    assert law.scatter > 0.04
    assert (law.typical_scatter, law.unexplained) == pytest.approx((0.001, 0), abs=1e-4)
