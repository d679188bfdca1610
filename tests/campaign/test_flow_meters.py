import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids.flow_meter import differential_pressure_meter_solver, flow_meter_discharge, nozzle_expansibility
from metering import hot_side

import labhx

ORIFICE = '{ meter = "orifice", dp = "dp", pipe_diameter = "100 mm", bore = "50 mm", taps = "flange" }'
NOZZLE = '{ meter = "nozzle", dp = "dp", bore = "50 mm", coefficient = "0.98 ± 1 %" }'


def air(output, t=313.15, p=101325.0):
    return PropsSI(output, "T", t, "P", p, "Air")


def flows(result, fluid="Air", p=101325.0):
    return result.points["Re_hot"].to_numpy() * PropsSI("V", "T", 308.15, "P", p, fluid)


def relative_budget(result):
    return (result.budget("Q_hot").iloc[0] / result.points["Q_hot"][0]).to_dict()


@pytest.mark.parametrize("fluid", ["Air", "Water"])
def test_an_orifice_gives_the_flow_of_the_fluids_package_at_the_meters_state(tmp_path, fluid):
    dps, state = [2e3, 4e4], {"meter_temperature": '"60 degC"', "meter_pressure": '"2 barg"', "ambient": '"1 bar"'}
    result = hot_side(tmp_path, {"dp [Pa]": dps}, fluid=f'"{fluid}"', flow=ORIFICE, **state)
    rho, mu, k = (PropsSI(x, "T", 333.15, "P", 3e5, fluid) for x in ("D", "V", "isentropic_expansion_coefficient"))
    options = {"meter_type": "ISO 5167 orifice", "taps": "flange", "epsilon_specified": 1 if fluid == "Water" else None}
    expected = [
        differential_pressure_meter_solver(D=0.1, D2=0.05, P1=3e5, P2=3e5 - dp, rho=rho, mu=mu, k=k, **options)
        for dp in dps
    ]
    assert flows(result, fluid) == pytest.approx(expected, rel=1e-7)
    assert "ISO 5167-2 with flange taps" in result.definitions["Flow meter of [hot]"]


def test_the_standards_uncertainties_and_the_bores_reach_the_budget(tmp_path):
    result = hot_side(tmp_path, {"dp [Pa]": [2e4]}, flow=ORIFICE.replace("50 mm", "50 mm ± 0.1 %"))
    budget = {name[:8]: share for name, share in relative_budget(result).items()}
    assert budget["C of the"] == pytest.approx(0.0025, rel=1e-6)
    assert budget["ε of the"] == pytest.approx(0.035 * 2e4 / 101325 / 1.4 / 2, rel=0.01)
    assert budget["[hot] fl"] == pytest.approx(2e-3 / (1 - 0.5**4), rel=0.03)  # ISO 5167-1, with C and ε constant


def test_points_outside_an_orifices_range_are_flagged_and_only_the_doubtful_keep_a_result(tmp_path):
    points = hot_side(tmp_path, {"dp [Pa]": [2e3, 5, 3e4, 0, -3, 2e5, np.nan], "n": range(7)}, flow=ORIFICE).points
    assert list(points["flags"]) == ["", "meter-range", "meter-range", "no-flow", "no-flow", "impossible", "missing"]
    assert list(points["Q_hot"].notna()) == [True] * 3 + [False] * 4


@pytest.mark.parametrize(("pipe", "diameter"), [("", 1e3), (', pipe_diameter = "80 mm"', 0.08)])
def test_a_nozzle_takes_its_coefficient_and_is_not_believed_once_choked(tmp_path, pipe, diameter):
    result = hot_side(tmp_path, {"dp [Pa]": [1e4, 6e4]}, flow=NOZZLE.replace(" }", pipe + " }"))
    epsilon = nozzle_expansibility(diameter, 0.05, 101325, 91325, air("isentropic_expansion_coefficient"))
    expected = flow_meter_discharge(diameter, 0.05, 101325, 91325, air("D"), 0.98, epsilon)
    assert flows(result) == pytest.approx([expected, np.nan], rel=1e-7, nan_ok=True)
    assert list(relative_budget(result).values()) == pytest.approx([0.01])
    assert "impossible" in result.points["flags"][1]


def test_a_small_calibrated_orifice_is_accepted(tmp_path):
    meter = '{ meter = "orifice", dp = "dp", pipe_diameter = "20 mm", bore = "10 mm", coefficient = 0.62 }'
    result = hot_side(tmp_path, {"dp [Pa]": [5e4]}, fluid='"Water"', flow=meter)
    expected = flow_meter_discharge(0.02, 0.01, 1e5, 5e4, PropsSI("D", "T", 313.15, "P", 101325, "Water"), 0.62)
    assert flows(result, "Water") == pytest.approx([expected], rel=1e-7)
    assert result.flagged == ()


@pytest.mark.parametrize(
    ("key", "area", "size"), [("velocity", "", 1), ("face_velocity", "", 2), ("flow", ', area = "0.5 m^2"', 0.5)]
)
def test_a_pitot_traverse_averages_velocities_not_pressures(tmp_path, key, area, size):
    rows = {"a [Pa]": [air("D") / 2 * 1**2, 1, 1], "b [Pa]": [air("D") / 2 * 5**2, -1, 1e5]}
    meter = f'{{ meter = "pitot", dp = {{ columns = ["a", "b"], weights = [3, 1] }}{area} }}'
    result = hot_side(tmp_path, rows, **{"flow": None, key: meter, "face_area": '"2 m^2"'})
    assert flows(result)[0] == pytest.approx(air("D") * 2 * size, rel=1e-4)
    assert list(result.points["flags"]) == ["", "no-flow", "impossible"]


def test_a_weighted_traverse_weights_readings_and_uncertainties(tmp_path):
    top = '[columns]\na = { random = "0.4 K" }\nb = { random = "0.4 K" }'
    rows = {"a [degC]": [32.0], "b [degC]": [24.0]}
    grid = hot_side(tmp_path, rows, top, t_out='{ columns = ["a", "b"], weights = [3, 1] }').points
    assert grid["Q_hot"][0] == pytest.approx(0.1 * (air("H") - air("H", 303.15)))
    assert grid["u_Q_hot"][0] == pytest.approx(0.1 * air("C", 303.15) * np.hypot(0.3, 0.1), rel=1e-4)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        (ORIFICE.replace("100 mm", "40 mm"), "pipe_diameter = 40 mm, but ISO 5167-2 covers 50 to 1000 mm"),
        (ORIFICE.replace("50 mm", "12 mm"), "bore = 12 mm"),
        (ORIFICE.replace("50 mm", "80 mm"), "bore/pipe_diameter = 0.8"),
        (ORIFICE.replace("50 mm", "50 kg"), "flow.bore"),
        (ORIFICE.replace("orifice", "orifce"), 'Did you mean "orifice"'),
        (ORIFICE.replace("flange", "flanges"), 'Did you mean "flange"'),
        (ORIFICE.replace("bore", "boer"), 'Did you mean "bore"'),
        (ORIFICE.replace(', taps = "flange"', ""), 'needs "taps"'),
        (ORIFICE.replace('meter = "orifice", ', ""), 'needs the key "meter"'),
        (ORIFICE.replace('"dp"', '"dpp"'), 'Did you mean "dp'),
        (ORIFICE.replace(" }", ", coefficient = 0.6 }"), 'has "taps"'),
        (NOZZLE.replace("0.98", "98"), "at most 2"),
        (NOZZLE.replace(" }", ', pipe_diameter = "50 mm" }'), "not below its pipe_diameter"),
        ('{ meter = "pitot", dp = "dp" }', 'needs "area"'),
        ('{ meter = "pitot", dp = { colums = ["dp"], weights = [1] } }', 'Did you mean "columns"'),
        ('{ meter = "pitot", area = "1 m^2", dp = { columns = ["dp"], weights = [1, 2] } }', "a weight above zero"),
        ('{ columns = ["dp"] }', 'needs the key "weights"'),
        ('{ columns = ["dp"], weights = ["1"] }', "must be a number"),
        ("[1]", "must be text"),
        ("true", "must be text"),
    ],
)
def test_a_mistake_in_a_table_gets_one_message(tmp_path, flow, words):
    with pytest.raises(labhx.InputError, match=r"^campaign\.toml: \[hot\] flow[^\n]*$") as error:
        hot_side(tmp_path, {"dp [Pa]": [100.0]}, flow=flow)
    assert words in str(error.value)


def test_an_orifice_is_refused_as_a_velocity(tmp_path):
    with pytest.raises(labhx.InputError, match='Give it as "flow"'):
        hot_side(tmp_path, {"dp [Pa]": [100.0]}, flow=None, velocity=ORIFICE)
