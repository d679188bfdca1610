"""Uncertainties against GTC, an independent implementation of the GUM, and against simulated campaigns."""

import forward
import GTC
import numpy as np
import pandas as pd
import pytest
from building import PLATE, example, fit, process
from CoolProp.CoolProp import PropsSI

import labhx


def air(key, t, p):
    """A property as an uncertain number, linear about the measured state."""
    t0, p0 = GTC.value(t), GTC.value(p)

    def at(dt=0.0, dp=0.0):
        return PropsSI(key, "T", t0 + dt, "P", p0 + dp, "Air")

    return at() + (at(dt=0.01) - at(dt=-0.01)) / 0.02 * (t - t0) + (at(dp=10) - at(dp=-10)) / 20 * (p - p0)


def test_a_points_uncertainty_agrees_with_gtc(tmp_path):
    result = labhx.process(example("recuperator", tmp_path))
    raw, point = pd.read_csv(tmp_path / "points.csv").iloc[4], result.points.iloc[4]

    def error(*terms):
        return sum(GTC.ureal(0, term) for term in terms)

    m = raw["m"] / 1e3 * (1 + error(0.01, 0.004))
    t1, t2, t3, t4 = (raw[f"T{i}"] + 273.15 + error(0.15, 0.04) for i in range(1, 5))
    dp_cold, dp_hot = (raw[name] * (1 + error(0.005)) + error(2, 1) for name in ("dp_cold", "dp_hot"))
    given = m * (air("H", t3, 1.7e5) - air("H", t4, 1.7e5 - dp_hot))
    taken = m * (air("H", t2, 2e5 - dp_cold) - air("H", t1, 2e5))
    duty = (given + taken) / 2
    ua = duty * GTC.log((t3 - t2) / (t4 - t1)) / ((t3 - t2) - (t4 - t1))
    flux, mean = m / 54.25e-4, ((t1 + t2) / 2, 2e5 - dp_cold / 2)
    expansion = GTC.log(air("D", t1, 2e5) / air("D", t2, 2e5 - dp_cold))
    expected = {
        "Q": duty,
        "UA": ua,
        "U": ua / (1.05 * (1 + error(0.01))),
        "balance": (given - taken) / duty,
        "Re_cold": flux * 1.24e-3 / air("V", *mean),
        "zeta_cold": (2 * air("D", *mean) * dp_cold / flux**2 - 2 * expansion) * 1.24 / 60,
    }
    for name, number in expected.items():
        assert point[name] == pytest.approx(number.x, rel=1e-6), name
        assert point[f"u_{name}"] == pytest.approx(number.u, rel=1e-4), name


TABLE = 'method = "table"\n[table]\nx = "x"\ny = "y"\n[columns]\n'


def test_a_tolerance_is_not_divided_by_the_root_of_the_count(tmp_path):
    x = np.linspace(1, 2, 1000)
    text = TABLE + 'y = { limit = "3 %", random = "1 %" }' + fit("power", "fix = { m = 1 }")
    c = process(tmp_path, text, {"x": x, "y": 2 * x}).fits["law"]["C"]
    assert (c.u_systematic, c.u_random) == pytest.approx((2 * 0.03 / 3**0.5, 2 * 0.01 / 1000**0.5), rel=1e-3)


def test_a_common_error_cancels_in_a_difference_and_a_separate_one_does_not(tmp_path):
    rows = [forward.plate(0.3, 0.4)]
    common = '[[common]]\nname = "junction"\ncolumns = ["Th_in", "Th_out", "Tc_in", "Tc_out"]\nsystematic = "0.5 K"'
    shared = process(tmp_path, PLATE + common, rows).points
    apart = process(tmp_path, PLATE, rows, {'"degC"': '"degC", systematic = "0.5 K"'}).points
    assert shared["u_t_in_hot"][0] == pytest.approx(0.5)
    # A forward difference over σ/1000 leaves a remainder of the order σ²/(1000·LMTD).
    assert shared["u_LMTD"][0] < 2 * 0.5**2 / (1000 * shared["LMTD"][0])
    assert apart["u_LMTD"][0] >= 0.5


def test_a_percentage_is_of_the_reading_in_its_own_unit(tmp_path):
    points = process(tmp_path, PLATE, [forward.plate(0.3, 0.4)], {'"degC"': '"degC", systematic = "1 %"'}).points
    assert points["u_t_in_hot"][0] == pytest.approx(0.01 * (333 - 273.15))


def test_the_property_model_of_one_fluid_is_one_source_for_both_sides(tmp_path):
    changes = {'hydraulic_diameter = "3.6 mm"': 'hydraulic_diameter = "3.6 mm"\nproperty_uncertainty = { cp = "2 %" }'}
    point = process(tmp_path, PLATE, [forward.plate(0.3, 0.4)], changes).points.iloc[0]
    assert (point["u_Q"] / point["Q"], point["u_balance"]) == pytest.approx((0.02, 0), abs=1e-6)


def test_the_budget_is_what_a_biased_sensor_really_does_to_coefficients_and_film_numbers(tmp_path):
    rows = pd.DataFrame([forward.plate(a, b) for a in (0.15, 0.3, 0.7) for b in (0.2, 0.4, 0.8)])
    text = PLATE + fit("nusselt", 'side = "each"\nfix = { n = 0.4 }')
    declared = process(
        tmp_path, text, rows, {'Tc_out = { unit = "degC"': 'Tc_out = { unit = "degC", systematic = 0.01'}
    )
    biased = process(tmp_path, text, rows.assign(Tc_out=rows["Tc_out"] + 0.01))
    for name, parts in declared.fits["law"].budget.items():
        moved = abs(biased.fits["law"][name].value - declared.fits["law"][name].value)
        assert list(parts.values()) == pytest.approx([moved], rel=0.01)
    moved = (biased.points["Nu_hot"] - declared.points["Nu_hot"]).abs()
    assert list(declared.points["u_Nu_hot"]) == pytest.approx(list(moved), rel=0.02)


def test_intervals_hold_the_truth_in_about_95_of_100_simulated_campaigns(tmp_path):
    rng, re, trials, held = np.random.default_rng(1), np.geomspace(500, 2e4, 10), 200, []
    text = """method = "table"
        [table]
        Re = "Re"
        zeta = "zeta"
        [columns]
        Re = { systematic = "2 %", random = "1 %" }
        zeta = { systematic = "0.001 + 1 %", random = "1 %" }"""
    for _ in range(trials):
        bias, noise = rng.standard_normal(3), rng.standard_normal((2, 10))
        zeta = 0.9 * re**-0.3 * (1 + 0.01 * bias[0] + 0.01 * noise[0]) + 0.001 * bias[1]
        rows = {"Re": re * (1 + 0.02 * bias[2] + 0.01 * noise[1]), "zeta": zeta}
        law = process(tmp_path, text + fit("friction"), rows).fits["law"]
        held.append([law["C_R"].low < 0.9 < law["C_R"].high, law["kappa"].low < 0.3 < law["kappa"].high])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=2.6 * (0.95 * 0.05 / trials) ** 0.5)
