"""Commissioning runs from data files. Expected values are closed forms, with CoolProp for the properties."""

import numpy as np
import pandas as pd
import pytest
from building import PLATE, edited, write
from CoolProp.CoolProp import PropsSI

import labhx
from labhx.commands.archives.fingerprint import Fingerprint

THERMOMETERS = ("Th_in", "Th_out", "Tc_in", "Tc_out")
TRUE = {"Th_in": [40.0, 41], "Th_out": [30.0, 34], "Tc_in": [20.0, 20], "Tc_out": [30.0, 27]}
FLOWS = {"m_hot": [0.1, 0.2], "m_cold": [0.1, 0.2]}
OFFSETS = dict(zip(THERMOMETERS, (0.3, -0.1, -0.15, 0.15), strict=True))  # Their mean is 0.05 K.
WOBBLE = np.array([1.0, -1, -1, 1, 1, -1, -1, 1])
"""Noise that has no mean and no slope, and a standard deviation of √(8/7)."""
AMBIENT = {"[exchanger]": '[exchanger]\nambient_temperature = "20 degC"'}
WITH_DP = {'t_out = "Th_out"': 't_out = "Th_out"\ndp = "dp"', "[columns]": '[columns]\ndp = { unit = "Pa" }'}


def read(true, gains=()):
    return {
        name: np.asarray(values) * (1 + dict(gains).get(name, 0)) + OFFSETS.get(name, 0)
        for name, values in true.items()
    }


def bath(levels, gains=()):
    return read(dict.fromkeys(THERMOMETERS, np.asarray(levels, float)), gains)


def campaign(folder, rows=(), declared='systematic = "0.2 K", random = "0.02 K"', changes=(), keys="", **runs):
    text = edited(PLATE.replace('"degC" }', f'"degC", {declared} }}' if declared else '"degC" }'), changes)
    text += "[commissioning]\n" + "".join(f'{purpose} = "{purpose}.csv"\n' for purpose in runs) + keys
    path = write(folder, text, FLOWS | read(TRUE) | dict(rows))
    for purpose, readings in runs.items():
        pd.DataFrame(readings).to_csv(folder / f"{purpose}.csv", index=False)
    return path


def process(folder, *arguments, **options):
    return labhx.process(campaign(folder, *arguments, **options))


def codes(result):
    return [
        finding.code for finding in result.findings if "commissioning" in finding.code or "correction" in finding.code
    ]


def u_of_difference(result, first="t_in_hot", second="t_out_hot"):
    linear = result.propagation
    one, other = ({s.name: e for s, e in linear.effects(linear.slopes_of(name))} for name in (first, second))
    return np.sqrt(sum((one.get(name, 0) - other.get(name, 0)) ** 2 for name in one | other))


def test_matched_thermometers_keep_only_their_mean_offset_and_its_uncertainty(tmp_path):
    result = process(tmp_path, isothermal=bath([30] * 16))
    assert list(result.points["t_in_hot"]) == pytest.approx([313.2, 314.2])
    assert list(result.points["t_out_cold"]) == pytest.approx([303.2, 300.2])
    own = 0.02**2 * (1 + 1 / 16)
    assert list(result.points["u_t_in_hot"]) == pytest.approx([np.sqrt(0.1**2 + own)] * 2)
    assert u_of_difference(result) == pytest.approx(np.sqrt(2 * own))
    assert "Th_in +0.250 K" in result.definitions["Matched thermometers"]
    assert "matched in isothermal.csv" in result.sensors["Tc_in"]
    assert (codes(result), "Th_in (0.2 K)" in result.budget("UA")) == ([], False)


def test_a_line_takes_out_gain_errors_and_its_uncertainty_grows_away_from_the_run(tmp_path):
    gains, levels = {"Th_in": 0.004, "Th_out": -0.004}, np.linspace(10, 30, 8)
    result = process(tmp_path, read(TRUE, gains), isothermal=bath(levels, gains))
    assert list(result.points["t_in_hot"]) == pytest.approx([313.2, 314.2], abs=1e-4)
    line = 1 / 8 + (np.array(TRUE["Th_in"]) - 20) ** 2 / np.sum((levels - 20) ** 2)
    assert list(result.points["u_t_in_hot"]) == pytest.approx(np.sqrt(0.1**2 + 0.02**2 * (1 + line)), rel=1e-4)


def test_the_scatter_of_two_thermometers_gives_the_uncertainty_of_their_mean_difference(tmp_path):
    readings = {"Th_in": 30.3 + 0.05 * WOBBLE, "Th_out": np.full(8, 29.9)}
    result = process(tmp_path, declared='limit = "0.3 K"', isothermal=readings)
    assert u_of_difference(result) == pytest.approx(np.std(0.05 * WOBBLE, ddof=1) / np.sqrt(8))
    assert list(result.points["u_t_in_cold"]) == pytest.approx([0.3 / np.sqrt(3)] * 2)  # It was not in the run.
    assert result.budget("t_in_hot").iloc[0, 0] == pytest.approx(0.3 / np.sqrt(3) / np.sqrt(2))


def test_slow_noise_in_a_logged_run_does_not_average_like_white_noise(tmp_path):
    slow = np.repeat(WOBBLE, 50)
    result = process(tmp_path, isothermal={"Th_in": 30 + 0.05 * slow, "Th_out": np.full(400, 30.0)}, declared="")
    assert u_of_difference(result)[0] > 0.8 * 0.05 / np.sqrt(8)


def test_a_gain_error_cancels_only_near_the_run_and_a_common_error_only_among_the_matched(tmp_path):
    common = '[[common]]\nname = "card"\ncolumns = ["Th_in", "Tc_in"]\nsystematic = "0.5 K"\n[hot]'
    hot = {name: [30.0] * 4 for name in ("Th_in", "Th_out")}
    exact = 'systematic = "1 %", random = "1e-6 K"'
    result = process(tmp_path, FLOWS | TRUE, exact, {"[hot]": common}, isothermal=hot)
    assert u_of_difference(result) == pytest.approx([0.01 * 10, 0.01 * np.hypot(11, 4)], rel=1e-4)
    assert list(result.budget("t_out_hot")["card (0.5 K)"]) == pytest.approx([0.25] * 2)
    assert list(result.budget("t_in_cold")["card (0.5 K)"]) == pytest.approx([0.5] * 2)


def test_a_run_may_have_other_units_in_its_header(tmp_path):
    readings = {f"{name} [degF]": values * 1.8 + 32 for name, values in bath([30] * 4).items()}
    assert list(process(tmp_path, isothermal=readings).points["t_in_hot"]) == pytest.approx([313.2, 314.2])


def test_the_rooms_thermometer_takes_part_only_if_it_agrees_and_a_list_overrules(tmp_path):
    changes = {"[exchanger]": '[exchanger]\nambient_temperature = "room"', "[columns]": '[columns]\nroom.unit = "degC"'}
    for room, keys, mean in ((21, "", 0.05), (30.3, "", 0.1), (21, 'thermometers = ["Th_in", "Tc_out"]\n', 0.225)):
        readings = bath([30] * 4) | {"room": room + 0.01 * WOBBLE[:4]}
        result = process(tmp_path, {"room": [21, 21]}, changes=changes, keys=keys, isothermal=readings)
        assert result.points["t_in_hot"][0] == pytest.approx(313.15 + mean)


@pytest.mark.parametrize(
    ("readings", "declared", "code", "words"),
    [
        (bath([5] * 4), 'systematic = "0.2 K", random = "0.02 K"', "beyond-commissioning", "up to 36 K outside"),
        (bath([30] * 4) | {"Th_in": [31.5] * 4}, 'systematic = "0.2 K", random = "0.02 K"', "odd-correction", "Th_in"),
        (bath([30] * 4), 'systematic = "0.2 K"', "weak-commissioning", "rounded"),
        (bath([30] * 2) | {"Th_in": [30.2, 30.3]}, 'systematic = "0.2 K"', "weak-commissioning", "only 2 readings"),
        (
            bath([30] * 8) | {"Th_in": 30 + WOBBLE / 2},
            'limit = "1 K", random = "0.02 K"',
            "weak-commissioning",
            "scatters",
        ),
        (
            bath([30] * 2) | {"Th_in": [30.3, None]},
            'limit = "1 K", random = "0.02 K"',
            "weak-commissioning",
            "1 of its 2",
        ),
    ],
)
def test_a_doubtful_isothermal_run_gets_one_finding(tmp_path, readings, declared, code, words):
    result = process(tmp_path, declared=declared, isothermal=readings)
    assert codes(result) == [code]
    assert any(words in finding for finding in result.findings if finding.code == code)


def loss_run(side="h", conductance=8.0, flow=0.02):
    """Outlets by bisection on the stream's enthalpy."""
    inlets = np.array([40.0, 50, 60, 70])
    outlets = inlets.copy()
    for _ in range(30):
        drop = PropsSI("H", "T", inlets + 273.15, "P", 3e5, "Water") - PropsSI(
            "H", "T", outlets + 273.15, "P", 3e5, "Water"
        )
        outlets -= (conductance * ((inlets + outlets) / 2 - 20) - flow * drop) / (flow * 4200)
    flows = {"m_hot": flow if side == "h" else 0.0, "m_cold": flow if side == "c" else 0.0}
    return flows | {f"T{side}_in": inlets, f"T{side}_out": outlets}


@pytest.mark.parametrize("side", ["h", "c"])
def test_the_heat_loss_is_measured_with_matched_thermometers_and_acts_as_a_declared_one(tmp_path, side):
    result = process(tmp_path, changes=AMBIENT, isothermal=bath([30] * 4), heat_loss=read(loss_run(side)))
    declared = {"[exchanger]": AMBIENT["[exchanger]"] + '\nheat_loss = "8 W/K"'}
    expected = process(tmp_path / "declared", changes=declared, isothermal=bath([30] * 4))
    assert list(result.points["Q_loss"]) == pytest.approx(list(expected.points["Q_loss"]), rel=2e-3)
    assert result.definitions["Heat loss"].startswith("7.98")  # The common offset of 0.05 K is left.


def test_the_heat_loss_carries_the_errors_of_its_sensors_as_the_same_sources(tmp_path):
    meter = {'m_hot = { unit = "kg/s"': 'm_hot = { unit = "kg/s", systematic = "2 %", random = "1 %"'}
    result = process(tmp_path, FLOWS | TRUE, "", AMBIENT | meter, heat_loss=(run := loss_run()))
    budget = result.budget("Q_loss").iloc[0] / result.points["Q_loss"][0]
    squares = ((run["Th_in"] + run["Th_out"]) / 2 - 20) ** 2
    assert budget["m_hot (2 %)"] == pytest.approx(0.02, rel=0.02)
    assert budget["heat loss (heat-loss run)"] == pytest.approx(
        0.01 * np.linalg.norm(squares) / squares.sum(), rel=0.02
    )
    assert not any("#2" in name for name in budget.index)


def loads(flows, celsius):
    return np.square(flows) / PropsSI("D", "T", np.asarray(celsius) + 273.15, "P", 3e5, "Water")


def test_a_tare_without_flow_replaces_the_cells_offset_error_and_keeps_its_gain_error(tmp_path):
    changes = WITH_DP | {'"Pa" }': '"Pa", systematic = "30 Pa + 1 %" }'}
    result = process(tmp_path, {"dp": [535, 2035]}, changes=changes, tare={"dp": 35 + WOBBLE})
    assert list(result.points["dp_hot"]) == pytest.approx([500, 2000])
    assert list(result.points["u_dp_hot"]) == pytest.approx(np.hypot([5, 20], np.sqrt(1 / 7)))
    assert result.definitions["Tare of dp"].startswith("35 Pa ± 0.38 Pa from 8 readings in tare.csv")


def test_each_stream_has_its_own_tare_that_follows_its_flow_and_density(tmp_path):
    flows = np.linspace(0, 0.21, 8)
    tare = {"m_hot": flows, "m_cold": flows / 2, "Th_in": 20.0, "Tc_in": 20.0}
    tare |= {"dp": 35 + 4e6 * loads(flows, 20), "dp2 [kPa]": (-10 + 1e6 * loads(flows / 2, 20)) / 1000}
    rows = TRUE | {"dp": 535 + 4e6 * loads([0.1, 0.2], [40, 41]), "dp2": 690 + 1e6 * loads([0.1, 0.2], 20)}
    changes = WITH_DP | {'t_out = "Tc_out"': 't_out = "Tc_out"\ndp = "dp2"'}
    changes |= {'dp = { unit = "Pa" }': 'dp = { unit = "Pa", random = "1 Pa" }\ndp2 = { unit = "Pa", random = "1 Pa" }'}
    changes |= {'m_hot = { unit = "kg/s"': 'm_hot = { unit = "kg/s", systematic = "2 %"'}
    result = process(tmp_path, rows, "", changes, tare=tare)
    assert [*result.points["dp_hot"], *result.points["dp_cold"]] == pytest.approx([500, 500, 700, 700], rel=1e-5)
    own, at_points = loads(flows, 20), loads([0.1, 0.2], [40, 41])
    line = 1 / 8 + (at_points - own.mean()) ** 2 / np.sum((own - own.mean()) ** 2)
    assert list(result.points["u_dp_hot"]) == pytest.approx(np.sqrt(1 + line), rel=1e-3)  # The meter's gain cancels.
    (far,) = (finding for finding in result.findings if finding.code == "beyond-commissioning")
    assert ('"dp2" is extrapolated to 1.9 times' in far, far.points) == (True, (2,))


def test_a_meter_that_reads_a_little_at_rest_gives_a_constant_tare(tmp_path):
    result = process(tmp_path, {"dp": [535, 2035]}, changes=WITH_DP, tare={"dp": 35 + WOBBLE, "m_hot": 3e-4 * WOBBLE})
    assert list(result.points["dp_hot"]) == pytest.approx([500, 2000])


def test_a_tare_that_was_taken_with_the_specimen_is_doubted(tmp_path):
    flows = np.linspace(0, 0.21, 8)
    tare = {"m_hot": flows, "Th_in": 40.0, "dp": 5e4 * flows**2 + WOBBLE}
    assert codes(process(tmp_path, {"dp": [505, 2010]}, changes=WITH_DP, tare=tare)) == ["odd-correction"]


@pytest.mark.parametrize(
    ("changes", "runs", "message"),
    [
        ({}, {"isothermal": TRUE}, r'isothermal is not isothermal: in isothermal.csv, "T\w+" is 10.\d K from the'),
        ({}, {"isothermal": {"Th_in": [30, 30]}}, "needs readings of at least two"),
        ({', random = "0.02 K"': ""}, {"isothermal": bath([30])}, "too few readings"),
        ({}, {"heat_loss": loss_run()}, 'heat_loss needs .*"ambient_temperature"'),
        (AMBIENT, {"heat_loss": loss_run() | {"m_cold": 0.1}}, "both streams flowing in row 1"),
        (AMBIENT, {"heat_loss": loss_run() | {"m_hot": 0.0}}, "needs the flow of one stream"),
        (AMBIENT, {"heat_loss": loss_run(conductance=-8)}, "negative conductance"),
        (AMBIENT, {"heat_loss": {"m_hot": [0.02], "Th_in": 20.5, "Th_out": 20.4}}, "well above or below"),
        (AMBIENT, {"heat_loss": {"m_hot": [0.02], "Th_in": 50}}, '"Th_out", which heat_loss.csv does not have'),
        (
            AMBIENT | {"arrangement =": 'heat_loss = "3 W/K"\narrangement ='},
            {"heat_loss": loss_run()},
            r"\[exchanger\] heat_loss",
        ),
        ({}, {"tare": {"dp": [1, 2]}}, 'no column that a stream names as its "dp"'),
        (WITH_DP, {"tare": {"p": [1, 2]}}, 'no column that a stream names as its "dp"'),
        (WITH_DP, {"tare": {"dp": [40, 41], "m_hot": 0.1, "Th_in": 20}}, "at only one flow"),
        (WITH_DP, {"tare": {"dp": [10, 41], "m_hot": [0, 0.1]}}, '"Th_in", which tare.csv does not have'),
        ({}, {"keys": 'isothermal = "bath.csv"\n'}, 'isothermal: there is no file "bath.csv"'),
        ({}, {"keys": 'isothermal = "points.csv"\n'}, "names points.csv, which also gives points"),
    ],
)
def test_a_run_that_cannot_serve_is_refused_in_one_line(tmp_path, changes, runs, message):
    with pytest.raises(labhx.InputError, match=message) as refusal:
        process(tmp_path, {"dp": [500, 2000]}, changes=changes, **runs)
    assert str(refusal.value).startswith("campaign.toml: [commissioning] ")
    assert len(str(refusal.value).splitlines()) == 1


def test_another_method_takes_a_tare_but_no_heat_loss(tmp_path):
    text = 'method = "pressure-drop"\n[stream]\nfluid = "Water"\nflow = "m"\nt_in = "20 degC"\ndp = ["a", "b"]\n'
    text += '[commissioning]\ntare = "zero.csv"\n'
    rows = {"m [kg/s]": [0.1], "a [Pa]": [110], "b [Pa]": [96]}
    pd.DataFrame({"a": 10 + WOBBLE, "b": WOBBLE - 4}).to_csv(tmp_path / "zero.csv", index=False)
    assert labhx.process(write(tmp_path, text, rows)).points["dp"][0] == pytest.approx(100)
    with pytest.raises(labhx.InputError, match='heat_loss is only for method = "two-stream"'):
        labhx.process(write(tmp_path, text, rows, {"tare": "heat_loss"}))


def test_a_run_is_an_input_that_is_never_overwritten_and_whose_change_outdates_an_archive(tmp_path):
    (tmp_path / "out").mkdir()
    pd.DataFrame(bath([30] * 4)).to_csv(run := tmp_path / "out/findings.json", index=False)
    path = campaign(tmp_path, keys='isothermal = "out/findings.json"\n')
    result, before = labhx.process(path), Fingerprint(path, (), None).digest
    assert [(file.role, len(file.sha256)) for file in result.inputs if file.path == run] == [("commissioning", 64)]
    with pytest.raises(labhx.InputError, match=r"findings\.json"):
        result.write(tmp_path / "out", report=False)
    pd.DataFrame(bath([31] * 4)).to_csv(run, index=False)
    assert Fingerprint(path, (), None).digest != before


def test_a_certificate_corrects_the_run_too_and_matching_leaves_the_mean_of_the_certificates_errors(tmp_path):
    (tmp_path / "certificates").mkdir()
    for serial, correction in (("A", -0.25), ("B", 0.1)):
        lines = f'serial = "{serial}"\ndate = 2025-01-15\nunit = "degC"\ncorrection = [{correction}]\nrange = [0, 100]'
        (tmp_path / f"certificates/{serial}.toml").write_text(f'format = 1\n{lines}\nuncertainty = "0.08 K"\nk = 2\n')
    changes = {
        f"{name} = {{": f'{name} = {{ serial = "{serial}",' for name, serial in (("Th_in", "A"), ("Th_out", "B"))
    }
    readings = {name: bath([30] * 4)[name] for name in ("Th_in", "Th_out")}
    path = campaign(tmp_path, declared='random = "0.002 K"', changes=changes, isothermal=readings)
    path.write_text(path.read_text() + 'calibrations = "certificates"\ndate = 2025-02-01\n')
    result = labhx.process(path)
    assert list(result.points["t_in_hot"]) == pytest.approx([313.175, 314.175])
    own = 0.002**2 * (1 + 1 / 4)
    assert list(result.points["u_t_in_hot"]) == pytest.approx([np.sqrt(0.04**2 / 2 + own)] * 2)
    assert u_of_difference(result) == pytest.approx(np.sqrt(2 * own))
