import math

import forward
import ht
import numpy as np
import pandas as pd
import pytest
from building import PLATE, example, fit, process
from CoolProp.CoolProp import PropsSI

import labhx

GRID = [(a, b) for a in (0.15, 0.3, 0.7) for b in (0.2, 0.4, 0.8)]


@pytest.fixture(scope="module")
def grid():
    return pd.DataFrame([forward.plate(a, b) for a, b in GRID])


def point(hot_in, hot_out, cold_in, cold_out, m_hot=1.0, m_cold=1.0):
    return {"m_hot": m_hot, "m_cold": m_cold, "Th_in": hot_in, "Th_out": hot_out, "Tc_in": cold_in, "Tc_out": cold_out}


def basic(subtype):
    return lambda ratio, ntu: ht.temperature_effectiveness_basic(ratio, ntu, subtype)


def swapped(relation):
    return lambda ratio, ntu: relation(1 / ratio, ntu * ratio) / ratio


def four_passes(ratio, ntu):
    return ht.temperature_effectiveness_TEMA_E(ratio, ntu, 4)


def two_rows(ratio, ntu):
    return ht.temperature_effectiveness_air_cooler(ratio, ntu, rows=2, passes=2)


@pytest.mark.parametrize(
    ("arrangement", "relation"),
    {
        "counterflow": basic("counterflow"),
        "parallel": basic("parallel"),
        "crossflow": basic("crossflow"),
        "crossflow-hot-mixed": basic("crossflow, mixed 1"),
        "crossflow-cold-mixed": basic("crossflow, mixed 2"),
        "crossflow-mixed": basic("crossflow, mixed 1&2"),
        "shell-and-tube": lambda ratio, ntu: ht.temperature_effectiveness_TEMA_E(ratio, ntu, 2),
        "shell-and-tube-4-hot-shell": four_passes,
        "shell-and-tube-4-cold-shell": swapped(four_passes),
        "two-row-cold-tubes": two_rows,
        "two-row-hot-tubes": swapped(two_rows),
    }.items(),
)
def test_each_arrangement_gives_back_the_conductance_that_ht_was_given(tmp_path, arrangement, relation):
    rows = [forward.plate(0.3, 0.5, relation), forward.plate(0.7, 0.25, relation)]
    result = process(tmp_path, PLATE, rows, {'"counterflow"': f'"{arrangement}"'})
    assert list(result.points["UA"]) == pytest.approx([row["true_UA"] for row in rows], rel=1e-5)


def test_a_law_for_each_side_is_found_from_the_conductance_alone(tmp_path, grid):
    result = process(tmp_path, PLATE + fit("nusselt", 'side = "each"\nfix = { n = 0.4 }'), grid)
    found = [result.fits["law"][name].value for name in ("C_Nu_hot", "mu_hot", "C_Nu_cold", "mu_cold")]
    assert found == pytest.approx([0.29, 0.65, 0.22, 0.7], rel=1e-4)
    assert list(result.points["Nu_cold"]) == pytest.approx(list(grid["true_Nu_cold"]), rel=1e-4)


def test_one_side_is_fitted_when_the_other_has_a_known_film_coefficient(tmp_path, grid):
    mean = (grid["Tc_in"] + grid["Tc_out"]).to_numpy() / 2 + 273.15
    rows = grid.assign(**{"a [W/m2K]": grid["true_Nu_cold"] * PropsSI("L", "T", mean, "P", 3e5, "Water") / 3.6e-3})
    text = PLATE + 'alpha = "a"' + fit("nusselt", 'side = "hot"\nfix = { n = 0.4 }')
    law = process(tmp_path, text, rows).fits["law"]
    assert [law["C_Nu"].value, law["mu"].value] == pytest.approx([0.29, 0.65], rel=1e-4)


def test_recuperator_gives_back_both_of_kleemanns_laws(tmp_path):
    path = example("recuperator", tmp_path)
    pd.DataFrame(map(forward.recuperator, np.geomspace(0.012, 0.16, 6))).to_csv(tmp_path / "points.csv", index=False)
    fits = labhx.process(path).fits
    found = [fits["heat"]["C_Nu"], fits["heat"]["mu"], fits["friction"]["C_R"], fits["friction"]["kappa"]]
    assert [c.value for c in found] == pytest.approx([0.11, 0.795, 9.37, 0.229], rel=1e-4)


def test_friction_can_be_fitted_for_each_side(tmp_path):
    path = example("recuperator", tmp_path, {'model = "friction"\nside = "both"': 'model = "friction"\nside = "each"'})
    rows = pd.DataFrame(map(forward.recuperator, np.geomspace(0.012, 0.03, 4)))
    rows.assign(dp_hot=1.5 * rows["dp_hot"]).to_csv(tmp_path / "points.csv", index=False)
    law = labhx.process(path).fits["friction"]
    assert [law["C_R_hot"].value, law["C_R_cold"].value] == pytest.approx([1.5 * 9.37, 9.37], rel=0.02)


@pytest.mark.parametrize(("unit", "ends"), [("degC", (60, 58)), ("°F", (140, 136.4)), ("K", (333.15, 331.15))])
def test_158_litres_a_minute_cooling_by_2_kelvin_give_22_kilowatts_in_any_unit(tmp_path, unit, ends):
    changes = {
        'm_hot = { unit = "kg/s" }': 'm_hot = { unit = "L/min" }',
        'Th_in = { unit = "degC" }': f'Th_in = {{ unit = "{unit}", systematic = "0.5 degC" }}',
        'Th_out = { unit = "degC" }': f'Th_out = {{ unit = "{unit}" }}',
    }
    points = process(tmp_path, PLATE, [point(*ends, 20, 25.2, m_hot=158)], changes).points
    assert points["Q_hot"][0] == pytest.approx(158 / 6e4 * 983.3 * 4184 * 2, rel=1e-3)
    assert points["u_t_in_hot"][0] == pytest.approx(0.5)


def test_equal_end_differences_give_40_kelvin_with_an_uncertainty_from_all_four_sensors(tmp_path):
    changes = {'unit = "degC"': 'unit = "degC", systematic = "0.2 K"'}
    result = process(tmp_path, PLATE, [point(100, 60, 20, 60)], changes)
    assert result.points["LMTD"][0] == pytest.approx(40)
    assert list(result.budget("LMTD").iloc[0]) == pytest.approx([0.1] * 4, rel=1e-4)


def test_faulty_rows_are_flagged_and_emptied_and_do_not_move_the_fit(tmp_path, grid):
    faults = {
        "temperature-cross": point(100, 15, 20, 60, m_cold=2.1),
        "missing": point(60, 40, 20, 9.9e37),
        "no-flow": point(60, 40, 20, 40, m_cold=0),
        "phase-change": point(150, 40, 20, 40),
        "out-of-range": point(60, 40, -20, 5),
        "impossible": point(60, 40, -300, 40),
    }
    rows = pd.concat([grid, pd.DataFrame(faults.values())])
    result = process(tmp_path, PLATE + fit("nusselt", 'side = "each"\nfix = { n = 0.4 }'), rows)
    bad = result.points[len(grid) :]
    assert [flag in flags.split() for flag, flags in zip(faults, bad["flags"], strict=True)] == [True] * 6
    assert bad[["UA", "u_UA", "Nu_hot", "NTU", "effectiveness"]].isna().all(axis=None)
    assert not bad["used"].any()
    assert result.fits["law"].points == len(grid)
    assert result.fits["law"]["mu_hot"].value == pytest.approx(0.65, rel=1e-4)


def test_water_on_the_saturation_line_is_flagged_with_the_reason_and_the_rest_go_on(tmp_path):
    rows = [point(272, 200, 20, 98), point(250, 200, 20, 75)]
    result = process(tmp_path, PLATE, rows, {'"3 bar"': '"5.6772 MPa"'})
    assert list(result.points["flags"]) == ["phase-change", ""]
    assert "saturation line" in result.flagged[0].reason
    assert list(result.points["UA"].isna()) == [True, False]


def test_a_poor_heat_balance_keeps_its_result_and_leaves_the_fit_only_if_excluded(tmp_path, grid):
    rows = pd.concat([grid, grid[:1].assign(m_hot=0.2)])
    text = PLATE + fit("nusselt", "fix = { n = 0.4 }")
    kept = process(tmp_path, text, rows).points.iloc[-1]
    assert (kept["flags"], kept["used"], kept["balance"]) == ("heat-balance", True, pytest.approx(2 / 7, rel=1e-4))
    left = process(tmp_path, text, rows, data='exclude = ["heat-balance", 2]').points
    assert list(left["point"][~left["used"]]) == [2, 10]
    assert left["UA"].notna().all()


def test_a_missing_pressure_drop_costs_only_the_friction_factor(tmp_path):
    path = example("recuperator", tmp_path)
    rows = pd.read_csv(tmp_path / "points.csv")
    rows.loc[2, "dp_hot"], rows.loc[5, "dp_cold"] = np.nan, 3e5
    rows.to_csv(tmp_path / "points.csv", index=False)
    points = labhx.process(path).points
    assert list(points.loc[2, ["zeta_hot", "zeta_cold", "UA"]].isna()) == [True, False, False]
    assert (points["flags"][2], points["used"][2]) == ("missing", True)
    assert points["flags"][5] == "impossible"
    assert math.isnan(points["zeta_cold"][5])


def test_carbon_dioxide_near_its_critical_point_is_flagged(tmp_path):
    changes = {'fluid = "Water"': 'fluid = "CO2"', '"3 bar"': '"80 bar"'}
    points = process(tmp_path, PLATE, [point(45, 28, 10, 20), point(140, 130, 10, 20)], changes).points
    assert ["variable-cp" in flags for flags in points["flags"]] == [True, False]


def test_4_barg_at_a_barometer_of_950_mbar_is_4_95_bar(tmp_path):
    changes = {
        'fluid = "Water"': 'fluid = "Air"',
        '"3 bar"': '"4 barg"\nambient = "0.95 bar"',
        'm_hot = { unit = "kg/s" }': 'm_hot = { unit = "m3/s" }',
    }
    points = process(tmp_path, PLATE, [point(100, 60, 20, 60)], changes).points
    assert points["flow_hot"][0] == pytest.approx(4.95e5 / (287.05 * 373.15), rel=2e-3)


@pytest.mark.parametrize(("unit", "kelvin"), [("Nm3/h", 273.15), ("Sm3/h @ 25 degC, 1 atm", 298.15)])
def test_a_standard_volume_uses_its_own_reference_state(tmp_path, unit, kelvin):
    changes = {'fluid = "Water"': 'fluid = "Air"', 'm_hot = { unit = "kg/s" }': f'm_hot = {{ unit = "{unit}" }}'}
    points = process(tmp_path, PLATE, [point(100, 60, 20, 60, m_hot=3600)], changes).points
    assert points["flow_hot"][0] == pytest.approx(101325 / (287.05 * kelvin), rel=1e-3)


@pytest.mark.parametrize("key", ['flow = "m_cold"\n', 't_out = "Tc_out"\n', 't_out = "Th_out"\n'])
def test_one_unmeasured_flow_or_outlet_follows_from_the_other_duty(tmp_path, grid, key):
    points = process(tmp_path, PLATE, grid, {key: ""}).points
    assert list(points["UA"]) == pytest.approx(list(grid["true_UA"]), rel=1e-5)
    assert list(points["flow_cold"]) == pytest.approx(list(grid["m_cold"]), rel=1e-5)
    assert "balance" not in points


def test_a_weighted_duty_leans_on_the_better_side_by_inverse_variance(tmp_path):
    changes = {
        'm_hot = { unit = "kg/s"': 'm_hot = { unit = "kg/s", systematic = "0.01 kg/s"',
        'm_cold = { unit = "kg/s"': 'm_cold = { unit = "kg/s", systematic = "0.03 kg/s"',
        "[exchanger]": '[exchanger]\nduty = "weighted"',
    }
    row = process(tmp_path, PLATE, [point(60, 40, 20, 40, m_cold=1.05)], changes).points.iloc[0]
    assert row["Q"] == pytest.approx(0.9 * row["Q_hot"] + 0.1 * row["Q_cold"], rel=1e-5)


def test_the_basis_of_a_brine_is_stated_in_the_results(tmp_path):
    assert "by mass" in labhx.process(example("plate-wilson", tmp_path)).definitions["Fluid, cold side"]


def test_an_own_property_table_gives_the_duty_of_its_specific_heat(tmp_path):
    header = "temperature [degC],density [kg/m^3],cp [J/(kg K)],viscosity [mm^2/s],conductivity [W/(m K)]\n"
    (tmp_path / "oil.csv").write_text(header + "20,850,1800,10,0.13\n100,850,2200,10,0.13\n", encoding="utf-8")
    rows = [point(80, 40, 20, 39), point(120, 40, 20, 59)]
    points = process(tmp_path, PLATE, rows, {'"Water"': '"oil.csv"'}).points
    assert (points["Q_hot"][0], points["Pr_hot"][0]) == pytest.approx((2000 * 40, 10e-6 * 850 * 2000 / 0.13))
    assert points["flags"][1] == "out-of-range"
