import re

import pandas as pd
import pytest
from building import example

import labhx


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('t_out = "T4"', 't_out = "T_4"', ["[hot] t_out", '"T_4"', "points.csv", 'Did you mean "T4"']),
        ('t_out = "T4"', 'tout = "T4"', ["[hot]", '"tout"', 'Did you mean "t_out"']),
        ('"g/s"', '"g/sek"', ["[hot] flow", '"m"', '"sek"', "Did you mean"]),
        ('"g/s"', '"bar"', ["[hot] flow", "mass flow"]),
        ('unit = "g/s", ', "", ['"m"', "no unit", "[columns]"]),
        ('fluid = "Air"', 'fluid = "Aire"', ["[hot] fluid", 'Did you mean "Air"']),
        ('fluid = "Air"', 'fluid = "50 % glycol"', ["[hot] fluid", "mass", "volume"]),
        ("format = 1", "format = 3", ["newer", "Upgrade"]),
        ('"two-stream"', '"twostream"', ['Did you mean "two-stream"']),
        ('"counterflow"', '"counter-flow"', ["[exchanger] arrangement", 'Did you mean "counterflow"']),
        ('"1.7 bar"', '"0.7 barg"', ["[hot] pressure", "ambient"]),
        ('"1.7 bar"', '"-1 bar"', ["[hot] pressure", "above zero"]),
        ('"60 mm"', '"60 kg"', ["[hot] length", "length is needed"]),
        ('"60 mm"', '"-60 mm"', ["[hot] length", "above zero"]),
        ('"60 mm"', "60", ["[hot] length", "length"]),
        ('systematic = "0.15 K"', 'systematic = "0.15 Pa"', ['"T3"', "systematic"]),
        ('["points.csv"]', '["point.csv"]', ["[data] files", 'Did you mean "points.csv"']),
        ("[data]", "[data]\nexclude = [99]", ["exclude", "1 to 14"]),
        ("[data]", '[data]\nexclude = ["heatbalance"]', ['Did you mean "heat-balance"']),
        ("{ n = 0.4 }", "{ m = 0.4 }", ["[[fit]] 1", '"m"', '"mu"']),
        ('"nusselt"', '"nuselt"', ["[[fit]] 1", 'Did you mean "nusselt"']),
        ('name = "friction"', 'name = "heat"', ["[[fit]] 2", "own"]),
        ('length = "60 mm"', "", ["[[fit]] 2", "[hot]", '"length"']),
        ('side = "both"  ', 'side = "hot"  ', ["[cold]", "alpha"]),
        ("{ n = 0.4 }", "{ n = 0.4 }\nselect = { Ree = [1, 2] }", ["select", '"Ree"']),
        ("{ n = 0.4 }", "{ n = 0.4 }\nselect = { Re = [2, 1] }", ["select", "low to high"]),
    ],
)
def test_a_mistake_gets_a_message_with_the_place_and_the_fix(tmp_path, old, new, words):
    with pytest.raises(labhx.InputError, match=r"^campaign\.toml") as error:
        labhx.process(example("recuperator", tmp_path, {old: new}))
    assert [word for word in words if word not in str(error.value)] == [], error.value


def test_a_mistyped_entry_in_columns_does_not_silently_drop_an_uncertainty(tmp_path):
    with pytest.raises(labhx.InputError, match='Did you mean "V_cold"'):
        labhx.process(example("plate-wilson", tmp_path, {"V_cold = {": "V_colt = {"}))


def test_a_unit_that_contradicts_the_header_is_refused_unless_it_overrides(tmp_path):
    with pytest.raises(labhx.InputError, match=r'"L/h".*"L/min".*override'):
        labhx.process(example("plate-wilson", tmp_path, {"V_hot = {": 'V_hot = { unit = "L/h",'}))
    plain = labhx.process(example("plate-wilson", tmp_path)).points["flow_hot"]
    forced = labhx.process(example("plate-wilson", tmp_path, {"V_hot = {": 'V_hot = { unit = "L/h", override = true,'}))
    assert list(forced.points["flow_hot"] * 60) == pytest.approx(list(plain))


def test_files_are_taken_in_natural_order_each_in_its_own_unit(tmp_path):
    path = example("plate-wilson", tmp_path, {"points.csv": "run-*.csv"})
    rows = pd.read_csv(tmp_path / "points.csv")
    rows[:8].to_csv(tmp_path / "run-2.csv", index=False)
    late = rows[8:].rename(columns={"V_hot [L/min]": "V_hot [L/h]"})
    late.assign(**{"V_hot [L/h]": late["V_hot [L/h]"] * 60}).iloc[:, ::-1].to_csv(tmp_path / "run-10.csv", index=False)
    split, whole = labhx.process(path).points, labhx.process(path, data=tmp_path / "points.csv").points
    assert list(split["UA"]) == pytest.approx(list(whole["UA"]), rel=1e-9)
    assert list(split["origin"][7:9]) == ["run-2.csv:9", "run-10.csv:2"]


@pytest.mark.parametrize("other_data", [False, True])
def test_results_never_replace_a_data_file(tmp_path, other_data):
    path = example("recuperator", tmp_path)
    before = (tmp_path / "points.csv").read_bytes()
    (tmp_path / "other.csv").write_bytes(before)
    result = labhx.process(path, data=tmp_path / "other.csv" if other_data else None)
    with pytest.raises(labhx.InputError, match=re.escape("points.csv")):
        result.write(tmp_path, report=False)
    assert (tmp_path / "points.csv").read_bytes() == before
    assert not (tmp_path / "fits.json").exists()


def test_an_earlier_report_is_not_left_beside_newer_numbers(tmp_path):
    result = labhx.process(example("pipe-table", tmp_path))
    assert (result.write(tmp_path / "out") / "report.html").exists()
    files = [path.name for path in result.write(tmp_path / "out", report=False).rglob("*.*")]
    assert [name for name in files if name.endswith((".html", ".svg"))] == []
