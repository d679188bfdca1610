import re
import tomllib
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from building import command, example, fit

import labhx
from labhx.core.bundled import examples
from labhx.runs import RunWriter


def drafted(tmp_path, text, name="data.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tomllib.loads(labhx.init(tmp_path / name, tmp_path / "campaign.toml").text)


def test_named_columns_find_their_roles_and_the_draft_gives_the_duty_with_a_warning_of_its_guesses(tmp_path):
    header = (
        "Hot water flow (kg/s);Cold water flow (kg/s);T cold out (°C);T hot in (°C);T cold in (°C);T hot out (°C)\n"
    )
    draft = drafted(tmp_path, header + "1,0;2,0;30,0;60,0;20,0;40,0\n")
    assert [draft["hot"][key] for key in ("flow", "t_in", "t_out")] == ["Hot water flow", "T hot in", "T hot out"]
    result = labhx.process(tmp_path / "campaign.toml")
    assert result.points["Q"][0] == pytest.approx(4181 * 20, rel=1e-3)
    assert "GUESS" in " ".join(result.warnings)


def test_unnamed_temperatures_are_placed_by_their_values_and_each_guess_is_marked():
    draft = labhx.init(examples("campaigns") / "recuperator/points.csv")
    content = tomllib.loads(draft.text)
    assert [content[side][end] for side in ("cold", "hot") for end in ("t_in", "t_out")] == ["T1", "T2", "T3", "T4"]
    assert (content["hot"]["dp"], content["hot"]["flow"], content["cold"]["flow"]) == ("dp_hot", "m", "m")
    starts = ("T1 =", "m =", "t_in =", "method =")
    assert {"# GUESS" in line for line in draft.text.splitlines() if line.startswith(starts)} == {True}


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("Re,f\n1000,0.064\n500,0.128\n250,0.256\n", "table"),
        ("m_kg_s,T_K,dp_mbar\n0.1,295,12\n", "pressure-drop"),
        ("m,T_in,U [V],I [A],wall 1,wall 2\n0.1,20,10,500,80,90\n", "heated-channel"),
        ("velocity [m/s],T_in,T_out,T_wall\n2,20,30,45\n", "wall-temperature"),
    ],
)
def test_the_method_is_guessed_from_the_columns(tmp_path, text, method):
    assert drafted(tmp_path, text)["method"] == method


def test_a_draft_does_not_run_until_it_is_given_the_fluid_that_the_data_does_not_name(tmp_path):
    draft = labhx.init(examples("campaigns") / "recuperator/points.csv", tmp_path / "campaign.toml")
    assert "does not name the fluid of [hot] and [cold]" in draft.warnings[0]
    with pytest.raises(labhx.InputError, match=r'\[hot\] needs the key "fluid"'):
        labhx.process(tmp_path / "campaign.toml")


@pytest.mark.parametrize(
    ("header", "fluids"),
    [
        ("m_air,T_in,T_out,dp,a,b", ["Air"]),
        ("m,T_Wasser_ein,T_Wasser_aus,dp,a,b", ["Water"]),
        ("velocity,T_in,T_out,dp,a,b", [None]),
        ("m,T_in,T_out,dp mm water,a,b", [None]),
        ("m,T_in,T_air,dp,a,b", [None]),
        ("m_water_glycol,T_in,T_out,dp,a,b", [None]),
        ("m_air,T_water_in,T_water_out,dp,a,b", [None]),
        ("m_air,T1,T2,T3,T4,b", [None, None]),
        ("m_water,T_water_in,T_water_out,T_air_out,T_air_in,m_air", ["Water", "Air"]),
    ],
)
def test_a_fluid_is_drafted_only_where_the_streams_own_columns_name_it(tmp_path, header, fluids):
    draft = drafted(tmp_path, header + "\n1,80,60,40,20,2\n")
    assert [draft[name].get("fluid") for name in ("hot", "cold", "stream") if name in draft] == fluids


def test_a_unit_that_ends_a_name_is_found(tmp_path):
    columns = drafted(tmp_path, "m_g_s,T_K,dp_mbar\n0.1,295,12\n")["columns"]
    assert [column["unit"] for column in columns.values()] == ["g/s", "K", "mbar"]


def test_a_log_is_drafted_as_one_and_yields_points(tmp_path):
    labhx.init(next((examples("campaigns") / "recuperator-log").glob("*.csv")), tmp_path / "campaign.toml")
    text = (tmp_path / "campaign.toml").read_text(encoding="utf-8")
    (tmp_path / "campaign.toml").write_text(text.replace('# fluid = ""', 'fluid = "Air"'), encoding="utf-8")
    assert len(labhx.process(tmp_path / "campaign.toml").points) >= 3


def test_a_hostile_header_stays_text_in_the_draft_and_in_an_export(tmp_path):
    draft = drafted(tmp_path, '"a""]\nmethod = 1",=cmd(),note\n1,2,@SUM(A1)\n2,4,x\n3,6,y\n')
    assert (draft["method"], draft["table"]["y"]) == ("table", "=cmd()")
    labhx.export(tmp_path / "data.csv", tmp_path / "out.csv")
    exported = pd.read_csv(tmp_path / "out.csv")
    assert (exported.columns[1], exported["note"][0]) == ("'=cmd()", "'@SUM(A1)")


def test_the_command_shows_its_findings_and_never_replaces_a_file(tmp_path):
    (tmp_path / "d.txt").write_bytes("Title\r\nx;y\r\n1,5;2,5\r\n2,5;4,5\r\n3,5;6,5\r\n".encode("utf-16"))
    done = command("init", "d.txt", cwd=tmp_path)
    assert (done.returncode, "utf-16" in done.stdout.lower(), "3 rows" in done.stdout) == (0, True, True)
    with pytest.raises(labhx.InputError, match="exists already"):
        labhx.init(tmp_path / "d.txt", tmp_path / "campaign.toml")


def test_export_writes_plain_numbers_with_the_units_of_a_units_row(tmp_path):
    (tmp_path / "d.csv").write_bytes("T;p\n°C;Pa\n20,5;1.013,25\n21,5;ERR\n22,5;1.000,5\n".encode("cp1252"))
    labhx.export(tmp_path / "d.csv", tmp_path / "out.csv")
    exported = pd.read_csv(tmp_path / "out.csv", dtype=str).to_dict("list")
    assert exported == {"T [°C]": ["20.5", "21.5", "22.5"], "p [Pa]": ["1013.25", "ERR", "1000.5"]}


def test_check_reports_all_of_a_campaigns_problems_at_once(tmp_path):
    changes = {
        't_in = "T1"': 'tin = "T1"',
        '"T4"': '"T_4"',
        '"1.7 bar"': '"1.7 kg"',
        '"counterflow"': '"counterflw"',
        'fluid = "Air"': 'fluid = "Aire"',
        '"nusselt"': '"nuselt"',
    }
    with pytest.raises(labhx.InputError) as error:
        labhx.check(example("recuperator", tmp_path, changes))
    wanted = ['"tin"', '"T_4"', "[hot] pressure", '"counterflw"', "[hot] fluid", "[cold] fluid", '"nuselt"']
    assert [word for word in wanted if word not in str(error.value)] == []
    assert len(str(error.value).splitlines()) == len(wanted)


def test_the_detected_layout_is_written_as_keys_that_can_be_pasted(tmp_path):
    (tmp_path / "d.csv").write_text("Title\n\nx;y\n1,5;2,5\n2,5;4,5\n3,5;6,5\n", encoding="utf-8")
    [line] = [line for line in labhx.init(tmp_path / "d.csv").text.splitlines() if line.startswith("# Detected: ")]
    keys = tomllib.loads(f"data = {{ {line.removeprefix('# Detected: ')} }}")["data"]
    assert {"separator": ";", "decimal": ",", "header": 3, "first_line": 4}.items() <= keys.items()
    assert labhx.init(tmp_path / "d.csv", **keys).rows == 3


def test_the_drafted_area_and_diameter_are_each_one_error_for_both_sides(tmp_path):
    path = tmp_path / "campaign.toml"
    text = labhx.init(examples("campaigns") / "recuperator/points.csv", path).text
    text = re.sub(r"(?m)^# (?=(area|d_h|hydraulic_diameter|flow_area|length) =)", "", text)
    text = text.replace('# fluid = ""', 'fluid = "Air"').replace("7.2 cm^2", "54 cm^2")
    path.write_text(re.sub(r"(?m)^dp =.*", "", text) + fit("nusselt", "fix = { n = 0.4, mu = 0.8 }"), encoding="utf-8")
    law = labhx.process(path).fits["law"]
    # C_Nu goes with d_h^(1 - mu)/area, and each is uncertain by 1 %.
    of_constants = (name for name, one in law.uncertainty.identities.items() if one.kind == "constant")
    shares = sorted(law.budget["C_Nu"][name] / law["C_Nu"].value for name in of_constants)
    assert shares == pytest.approx([0.002, 0.01], rel=0.01)


@pytest.mark.parametrize("steady", [None, {"window": "30 s", "tolerance": {"m": "0.1 kg/s"}}])
def test_a_run_gets_a_guess_at_steadiness_only_if_its_rig_had_no_rule(tmp_path, steady):
    units = {"m": "kg/s", "T": "degC", "dp": "Pa"}
    channels = {name: {"sensing": {"sensor": {"kind": "direct", "unit": unit}}} for name, unit in units.items()}
    meta, start = {"channels": channels, "steady": steady}, datetime(2026, 5, 1, tzinfo=UTC)
    with RunWriter(tmp_path / "run", start=start, meta=meta, streams={"meter": list(units)}, copies={}) as writer:
        writer.append("meter", np.arange(100.0), np.outer([2.0, 20.0, 300.0], np.ones(100)), np.zeros((3, 100)))
    assert ("steady" in tomllib.loads(labhx.init(tmp_path / "run").text)) == (steady is None)
