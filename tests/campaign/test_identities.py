"""Sources are told apart by what they are, and the doubts about inputs carry their codes and points."""

import math

import pytest
from sensing import certify

import labhx
from labhx.uncertainty import Identity

ROWS = "a [degC],b [degC]\n20,30\n21,32\n"
EXACT = 'unit = "degC"\nrange = [0, 100]\ncorrection = [0]\nuncertainty = "0.2 K"\nk = 2'


def process(folder, columns="", x='["a", "b"]', files=None, data="", certificate=EXACT, more=""):
    for serial in ("PT-1", "PT-2"):
        certify(folder / "c" / f"{serial}.toml", certificate, serial=serial)
    for name, rows in (files or {"p.csv": ROWS}).items():
        (folder / name).write_text(rows, encoding="utf-8")
    (folder / "campaign.toml").write_text(
        f'format = 1\nmethod = "table"\n[data]\nfiles = "*.csv"\ncalibrations = "c"\ndate = 2026-06-01\n{data}\n'
        f"[columns]\n{columns}\n[table]\nx = {x}\n{more or 'y = 1'}\n",
        encoding="utf-8",
    )
    return labhx.process(folder / "campaign.toml")


def identities(result):
    return {source.name: source.identity for source in result.propagation.sources}


def findings(result):
    return [(finding.code, finding.points) for finding in result.warnings]


def test_the_mean_of_two_thermometers_is_better_than_one(tmp_path):
    result = process(tmp_path, 'a = { serial = "PT-1" }\nb = { serial = "PT-2" }')
    assert (result.points["u_x"][0], findings(result)) == (pytest.approx(0.1 / math.sqrt(2)), [])


def test_one_thermometer_in_two_columns_is_one_source(tmp_path):
    result = process(tmp_path, 'a = { serial = "PT-1" }\nb = { serial = "pt - 1" }')
    assert (result.points["u_x"][0], findings(result)) == (pytest.approx(0.1), [("same-sensor", ())])


def test_a_thermometer_is_the_same_in_another_campaign_under_another_name(tmp_path):
    first, second, other = (
        next(iter(identities(process(tmp_path, f'{name} = {{ serial = "{serial}" }}', f'"{name}"')).values()))
        for name, serial in (("a", "PT-1"), ("b", "PT-1"), ("a", "PT-2"))
    )
    assert first == Identity("certificate", "a", "certificate 2026-03-02", "pt-1", "2026-03-02")
    assert first.key == second.key != other.key
    assert Identity.from_dict(first.as_dict()) == first


def test_two_thermometers_share_their_reference(tmp_path):
    columns = 'a = { serial = "PT-1" }\nb = { serial = "PT-2" }'
    result = process(tmp_path, columns, certificate=EXACT + '\nreference = "SPRT 7"')
    assert identities(result) == {"reference SPRT 7": Identity("reference", "SPRT 7", "reference SPRT 7")}
    assert (result.points["u_x"][0], findings(result)) == (pytest.approx(0.1), [])


def test_sources_with_the_same_words_stay_apart(tmp_path):
    more = 'y = "2 m ± 1 %"\n[[common]]\nname = "a"\ncolumns = ["a", "b"]\nsystematic = "0.1 K"'
    result = process(tmp_path, 'a = { systematic = "0.1 K + 0.1 K", limit = "1 K" }', '"a"', more=more)
    assert identities(result) == {
        "a (0.1 K)": Identity("sensor", "a", "0.1 K"),
        "a (0.1 K) #2": Identity("sensor", "a", "0.1 K #2"),
        "a (limit 1 K)": Identity("sensor", "a", "limit 1 K"),
        "[table] y (1 %)": Identity("constant", "[table] y", "1 %"),
        "a (0.1 K) #3": Identity("common", "a", "0.1 K"),
    }
    assert result.points["u_x"][0] == pytest.approx(math.sqrt(3 * 0.1**2 + 1 / 3))


def test_a_doubt_about_a_certificate_names_its_points_in_all_files(tmp_path):
    files = {"1.csv": "a [degC],b\n20,1\n150,2\n", "2.csv": "a [degC],b\n160,3\n30,4\n"}
    result = process(tmp_path, 'a = { serial = "PT-1" }', '"a"', files)
    assert findings(result) == [("beyond-certificate", (2, 3))]


def test_repeated_rows_are_named_as_points(tmp_path):
    files = {"1.csv": ROWS, "2.csv": "a [degC],b [degC]\n25,35\n21,32\n"}
    assert findings(process(tmp_path, files=files)) == [("repeated-rows", (4,))]


def test_doubts_about_windows_name_their_points(tmp_path):
    log = "time [s],a [degC]\n" + "".join(f"{t},20\n" for t in range(100))
    windows = '[["30 s", "50 s"], ["0 s", "10 s"], ["40 s", "60 s"], ["80 s", "200 s"]]'
    result = process(tmp_path, "", '"a"', {"p.csv": log}, 'kind = "log"', more=f"y = 1\n[steady]\nwindows = {windows}")
    assert sorted(findings(result)) == [("window-beyond-log", (4,)), ("windows-overlap", (1, 3))]
