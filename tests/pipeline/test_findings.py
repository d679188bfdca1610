"""The result, findings.json, the terminal and the report show one list of findings."""

import html
import json

import numpy as np
import pytest
from building import write

import labhx
from labhx.cli.process import show

TABLE = """
method = "table"  # GUESS
table = { Re = "Re", zeta = "zeta" }
columns.zeta = { random = "0.1 %" }
[[fit]]
name = "all"
model = "friction"
[[fit]]
name = "one"
model = "friction"
select = { point = [1, 1] }
"""
REYNOLDS = np.geomspace(1e4, 1e5, 10)
ZETA = 0.3164 * REYNOLDS**-0.25 * [1.05, 0.95, 1.05, 0.95, -1, 0.95, 1.05, 0.95, 1.05, 0.95]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    rows = {"Re": REYNOLDS, "zeta": ZETA}
    return labhx.process(write(tmp_path_factory.mktemp("doubts"), TABLE, rows, data="exclude = [2, 3]"))


def test_each_doubt_has_its_code_with_its_fit_or_its_points(result):
    found = {finding.code: (finding.fit, finding.points) for finding in result.findings}
    assert found == {
        "fit-failed": ("one", ()),
        "guesses": (None, ()),
        "scatter": ("all", ()),
        "flag-impossible": (None, (5,)),
        "flag-excluded": (None, (2, 3)),
    }
    assert (result.findings[0].code, result.findings[-1].code) == ("fit-failed", "flag-excluded")


def test_the_warnings_are_still_those_of_the_campaign_alone(result):
    assert result.warnings == ("campaign.toml still has 1 lines marked GUESS. Check each, and delete its mark.",)


def test_the_file_the_terminal_and_the_report_show_the_same_list(result, tmp_path, capsys):
    show(result, result.write(tmp_path))
    stored = json.loads((tmp_path / "findings.json").read_bytes())
    assert [(entry["code"], entry["text"]) for entry in stored["findings"]] == [(f.code, f) for f in result.findings]
    terminal, page = capsys.readouterr().err, html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    page = page.replace("<code>", "`").replace("</code>", "`")
    for finding in result.findings:
        for words in (finding.text, finding.remedy):
            assert words in terminal
            assert words in page


def test_the_file_is_written_even_without_a_finding(tmp_path):
    text = 'method = "table"\ntable = { x = "a", y = "a" }'
    labhx.process(write(tmp_path, text, {"a": [1, 2]})).write(tmp_path / "out", report=False)
    assert json.loads((tmp_path / "out" / "findings.json").read_bytes()) == {"format": 1, "findings": []}
