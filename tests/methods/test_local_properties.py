"""Local properties, heat loss and axial conduction, against quadrature on CoolProp and against the cell model."""

from dataclasses import replace

import numpy as np
import pytest
from building import PLATE, edited, example, fit, process
from CoolProp.CoolProp import PropsSI
from real_rig import AIR, EACH, OIL, WATER, codes, processed
from scipy.integrate import quad

import labhx
from labhx.virtual.cells import Side

LOCAL = {'arrangement = "counterflow"': 'arrangement = "counterflow"\nproperties = "local"'}
CO2 = {'fluid = "Water"': 'fluid = "CO2"', 'pressure = "3 bar"': 'pressure = "90 bar"'}


def gas_cooler(t_out, t_cold_out):
    """0.03 kg/s of CO2 at 90 bar from 95 °C, against water from 20 °C. Returns the readings and the duty."""
    duty = 0.03 * (enthalpy("CO2", 95, 90e5) - enthalpy("CO2", t_out, 90e5))
    water = duty / (enthalpy("Water", t_cold_out, 3e5) - enthalpy("Water", 20, 3e5))
    row = {"m_hot": 0.03, "m_cold": water, "Th_in": 95, "Th_out": t_out, "Tc_in": 20, "Tc_out": t_cold_out}
    return row, duty


def enthalpy(fluid, celsius, pressure):
    return PropsSI("H", "T", celsius + 273.15, "P", pressure, fluid)


def by_quadrature(row, duty, parallel):
    def difference(q):
        hot = PropsSI("T", "H", enthalpy("CO2", 95, 90e5) - q / row["m_hot"], "P", 90e5, "CO2")
        taken = q if parallel else duty - q
        return hot - PropsSI("T", "H", enthalpy("Water", 20, 3e5) + taken / row["m_cold"], "P", 3e5, "Water")

    return quad(lambda q: 1 / difference(q), 0, duty, epsrel=1e-5)[0]


@pytest.mark.parametrize(
    ("arrangement", "t_out", "t_cold_out"), [("counterflow", 25, 45), ("counterflow", 30, 60), ("parallel", 36, 33)]
)
def test_ua_of_a_gas_cooler_is_the_integral_over_the_heat(tmp_path, arrangement, t_out, t_cold_out):
    row, duty = gas_cooler(t_out, t_cold_out)
    changes = {**LOCAL, **CO2, '"counterflow"': f'"{arrangement}"'}
    point = process(tmp_path, PLATE, [row], changes).points.iloc[0]
    assert point["UA"] == pytest.approx(by_quadrature(row, duty, arrangement == "parallel"), rel=1e-3)
    assert abs(point["UA"] * point["LMTD"] / duty - 1) > 0.1
    assert point["flags"] == ""


def test_streams_that_cross_between_their_ends_give_no_ua(tmp_path):
    points = process(tmp_path, PLATE, [gas_cooler(25, 85)[0], gas_cooler(25, 45)[0]], {**LOCAL, **CO2}).points
    assert list(points["flags"]) == ["temperature-cross", ""]
    assert list(np.isnan(points["UA"])) == [True, False]


def test_both_laws_of_an_oil_cooler_come_back_and_k_carries_its_uncertainty(tmp_path):
    result = processed(tmp_path, OIL)
    heat = result.fits["heat"]
    true = {"C_Nu_hot": 0.45, "mu_hot": 0.6, "C_Nu_cold": 0.29, "mu_cold": 0.65}
    assert {name: heat[name].value for name in true} == pytest.approx(true, rel=5e-3)
    assert (heat["k"].value, heat["k"].u, heat["k"].fixed) == (0.14, pytest.approx(0.05), True)
    assert (result.points["viscosity_ratio_hot"] < 1).all()
    assert (result.points["viscosity_ratio_cold"] > 1).all()
    assert heat.predict("hot", Re=100, Pr=150).value == pytest.approx(0.45 * 100**0.6 * 150**0.4, rel=5e-3)

    higher = processed(tmp_path, replace(OIL, fit=EACH.replace("n = 0.4", "n = 0.4, k = 0.145"))).fits["heat"]
    assert higher["k"].u == 0
    assert not any("assumed" in source for source in higher.uncertainty.moves)
    moves = dict(zip(heat.uncertainty.order, heat.uncertainty.moves["assumed k (0.14 ± 0.05)"], strict=True))
    assert moves["k"] == 0.05
    assert moves["C_Nu_hot"] == pytest.approx(10 * np.log(higher["C_Nu_hot"].value / heat["C_Nu_hot"].value), rel=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        f'{EACH}\nfree = ["k"]',
        'formula = "Nu = C * Re^m * Pr^0.4 * exp(k * log(viscosity_ratio))"\nside = "each"\n'
        "start = { C = 0.3, m = 0.7 }\nfix = { k_hot = 0.22, k_cold = 0.22 }",
    ],
)
def test_another_viscosity_exponent_is_fitted_or_written_in_a_formula(tmp_path, keys):
    sides = {name: replace(getattr(OIL.exchanger, name), k=0.22) for name in ("hot", "cold")}
    test = replace(OIL, exchanger=replace(OIL.exchanger, **sides), wander=10, fit=keys)
    found = processed(tmp_path, test).fits["heat"].law("hot").values
    assert sorted(found.values()) == pytest.approx(sorted([0.45, 0.6, 0.22, 0.4][: len(found)]), rel=5e-3)


def test_mean_properties_keep_the_log_mean_and_say_what_that_costs(tmp_path):
    result = processed(tmp_path, OIL, format=1)
    points = result.points
    assert list(points["UA"]) == pytest.approx(list(points["Q"] / points["LMTD"]), rel=1e-12)
    assert "k" not in result.fits["heat"].coefficients
    assert "mean-properties" in codes(result)
    assert "mean-properties" not in codes(processed(tmp_path, AIR, format=1))


def test_mean_properties_take_a_viscosity_term_if_k_is_named(tmp_path):
    with_k = replace(OIL, fit=EACH.replace("n = 0.4", "n = 0.4, k = 0.14"))
    errors = []
    for test in (OIL, with_k):
        true = test.write(tmp_path, format=1, exact=True)
        errors.append(np.abs(test.band(true, labhx.process(tmp_path / "campaign.toml").fits["heat"])[0]).max())
    assert errors[0] > 0.15
    assert errors[1] < errors[0] / 4


def test_wilsons_terms_hold_at_the_stated_temperatures(tmp_path):
    test = replace(WATER, fit='model = "wilson"\nfix = { m = 0.65 }', wander=5)
    true = test.write(tmp_path, exact=True)
    result = labhx.process(tmp_path / "campaign.toml")
    heat = result.fits["heat"]
    for side in ("hot", "cold"):
        assert np.abs(test.band(true, heat, side)[0]).max() < 4e-3
        mean = (true[f"T{side[0]}_in"] + true[f"T{side[0]}_out"]).mean() / 2
        assert heat.as_dict()["T_ref"][side] == pytest.approx(mean, abs=0.01)
    assert heat["R0"].value == pytest.approx(9e-5, rel=0.02)
    assert (heat["n"].u, heat["k"].u) == pytest.approx((0.05, 0.05))
    assert "mean-properties" in codes(processed(tmp_path, test, format=1))


def test_a_wall_above_the_boiling_point_is_flagged(tmp_path):
    water = replace(WATER.exchanger.cold, k=0.0)
    test = replace(OIL, exchanger=replace(OIL.exchanger, cold=replace(water, pressure=30e5)), inlets=(470.0, 330.0))
    test = replace(test, flows=((0.3, 0.6), (0.5, 1.0)), exchanger=replace(test.exchanger, area=0.05, wall=1e-5))
    test.write(tmp_path, exact=True)
    path = tmp_path / "campaign.toml"
    assert "flag-extrapolated" not in codes(labhx.process(path))
    path.write_text(edited(path.read_text(encoding="utf-8"), {'"3000000 Pa"': '"0.5 bar"'}), encoding="utf-8")
    assert any("no viscosity at the wall" in flagged.reason for flagged in labhx.process(path).flagged)


def test_a_known_sides_card_is_taken_at_local_temperatures_too(tmp_path):
    processed(tmp_path / "first", WATER).write(tmp_path / "first" / "out", report=False)
    test = replace(OIL, fit='model = "nusselt"\nside = "hot"\nfix = { n = 0.4 }')
    test.write(tmp_path, exact=True)
    path = tmp_path / "campaign.toml"
    known = {"[cold]": '[cold]\nknown = { card = "first/out/card.json" }'}
    path.write_text(edited(path.read_text(encoding="utf-8"), known), encoding="utf-8")
    heat = labhx.process(path).fits["heat"]
    assert (heat["C_Nu"].value, heat["mu"].value) == pytest.approx((0.45, 0.6), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outer", "without"), [("hot", ""), ("cold", ""), ("both", 't_out = "Tc_out"'), ("cold", 'flow = "m_hot"')]
)
def test_a_declared_heat_loss_closes_the_balance_and_gives_a_missing_reading(tmp_path, outer, without):
    shares = {"hot": (25, 0), "cold": (0, 25), "both": (12.5, 12.5)}[outer]
    sides = {name: replace(WATER.exchanger.hot, loss=loss) for name, loss in zip(("hot", "cold"), shares, strict=True)}
    keys = f'heat_loss = "25 W/K"\nouter = "{outer}"\nduty = "mean"'
    test = replace(WATER, exchanger=replace(WATER.exchanger, **sides), exchanger_keys=keys, levels=3)
    true = test.write(tmp_path, exact=True)
    path = tmp_path / "campaign.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(without, ""), encoding="utf-8")
    result = labhx.process(path)
    points = result.points
    given, taken = (
        true[f"m_{side}"] * abs(PropsSI("H", "T", a, "P", 3e5, "Water") - PropsSI("H", "T", b, "P", 3e5, "Water"))
        for side, a, b in (("hot", true["Th_in"], true["Th_out"]), ("cold", true["Tc_in"], true["Tc_out"]))
    )
    assert np.abs((given - taken) / given).max() > 0.03
    assert np.abs((points["Q_loss"] - (given - taken)) / given).max() < 3e-3
    assert list(points["t_out_cold"]) == pytest.approx(list(true["Tc_out"]), abs=0.15)
    assert list(points["flow_hot"]) == pytest.approx(list(true["m_hot"]), rel=3e-3)
    assert np.abs(test.band(true, result.fits["heat"])[0]).max() < 0.01


def test_declared_axial_conduction_is_taken_out_of_ua(tmp_path):
    test = replace(AIR, exchanger=replace(AIR.exchanger, axial=0.6), exchanger_keys='axial_conductance = "0.6 W/K"')
    true = test.write(tmp_path, exact=True)
    result = labhx.process(tmp_path / "campaign.toml")
    assert np.abs(test.band(true, result.fits["heat"])[0]).max() < 5e-3
    assert (result.points["UA"] * result.points["LMTD"] / result.points["Q"]).max() > 1.2
    assert not codes(result)


@pytest.mark.parametrize(
    ("exchanger", "keys", "message"),
    [
        ('heat_loss = "5 W/K"', "", 'heat_loss needs "ambient_temperature"'),
        ('heat_loss = "-5 W/K"\nambient_temperature = "20 degC"', "", "heat_loss .*zero or above"),
        ('axial_conductance = "-1 W/K"', "", "axial_conductance .*zero or above"),
        ('axial_conductance = "1 W"', "", "axial_conductance"),
        ("", 'free = ["q"]', 'free names "q"'),
        ("", 'free = ["k"]\nfix = { k = 0.1 }', '"k" in both'),
    ],
)
def test_a_key_without_what_it_needs_is_refused_by_name(tmp_path, exchanger, keys, message):
    rows = [{"m_hot": 0.2, "m_cold": 0.2, "Th_in": 70, "Th_out": 40, "Tc_in": 15, "Tc_out": 45}]
    with pytest.raises(labhx.InputError, match=message):
        process(tmp_path, PLATE + fit("nusselt", keys), rows, {"[exchanger]": f"[exchanger]\n{exchanger}"})


def test_axial_conduction_is_for_counterflow_only(tmp_path):
    rows = [{"m_hot": 0.2, "m_cold": 0.2, "Th_in": 70, "Th_out": 50, "Tc_in": 15, "Tc_out": 35}]
    with pytest.raises(labhx.InputError, match="axial_conductance is only for"):
        process(tmp_path, PLATE, rows, {'"counterflow"': '"parallel"\naxial_conductance = "1 W/K"'})


def test_a_gas_has_no_viscosity_ratio_and_a_compressed_liquid_has_one(tmp_path):
    assert set(processed(tmp_path, AIR).points["viscosity_ratio_hot"]) == {1.0}
    dense = Side("Water", 250e5, 3.6e-3, 7.2e-4, 0.29, 0.65, k=0.14)
    points = processed(tmp_path, replace(WATER, exchanger=replace(WATER.exchanger, hot=dense))).points
    assert (points["viscosity_ratio_hot"] < 0.98).all()


@pytest.mark.parametrize(
    ("test", "arrangement", "area", "approximate"),
    [(OIL, "shell-and-tube", 0.8, True), (AIR, "crossflow", 0.1, False), (OIL, "parallel", 0.4, False)],
)
def test_an_arrangement_gives_the_law_or_says_that_it_is_approximate(tmp_path, test, arrangement, area, approximate):
    test = replace(test, exchanger=replace(test.exchanger, arrangement=arrangement, area=area))
    true = test.write(tmp_path, exact=True)
    result = labhx.process(tmp_path / "campaign.toml")
    errors = [np.abs(test.band(true, result.fits["heat"], side)[0]).max() for side in ("hot", "cold")]
    assert ("approximate-arrangement" in codes(result), max(errors) > 0.005) == (approximate, approximate)


def test_the_example_holds_the_laws_that_it_was_simulated_from(tmp_path):
    heat = labhx.process(example("oil-plates", tmp_path)).fits["heat"]
    for name, true in {"C_Nu_hot": 0.45, "mu_hot": 0.6, "C_Nu_cold": 0.29, "mu_cold": 0.65, "k": 0.17}.items():
        assert heat[name].low < true < heat[name].high, name


def test_humid_air_whose_humidity_differs_from_point_to_point_is_followed_too(tmp_path):
    test = replace(AIR, levels=2)
    dry = processed(tmp_path, test).points
    path = tmp_path / "campaign.toml"
    path.write_text(edited(path.read_text(encoding="utf-8"), {"[cold]": '[cold]\nhumidity = "1 %"'}), encoding="utf-8")
    assert list(labhx.process(path).points["UA"]) == pytest.approx(list(dry["UA"]), rel=3e-3)
