"""The test of the heat balances names the fault that was put into the readings."""

import numpy as np
import pytest

from labhx.pipeline.balance.covariance import Covariance
from tests.balance_rig import DECLARED, RECONCILED, THERMOMETER, balance_finding, codes, duties, process, readings
from tests.building import PLATE


def suspects(result):
    return [(suspect["cause"], suspect["column"], suspect["size"]) for suspect in balance_finding(result).suspects]


def near(size, rel=0.02):
    return pytest.approx(size, rel=rel)


def test_the_low_rank_products_are_those_of_the_dense_matrix():
    rng = np.random.default_rng(1)
    noise, biases, vectors = rng.uniform(0.1, 2, 30), 5 * rng.normal(size=(4, 30)), rng.normal(size=(3, 30))
    dense = vectors @ np.linalg.inv(np.diag(noise) + biases.T @ biases) @ vectors.T
    assert Covariance(noise, biases).products(vectors) == pytest.approx(dense)


def test_errors_within_the_declared_uncertainties_give_no_finding(tmp_path):
    rows = readings(seed=1).eval("Th_out = Th_out + 0.07").eval("m_cold = m_cold * 0.993")
    result = process(tmp_path, rows)
    assert codes(result) == []
    hot, cold = duties(rows)
    assert result.balances.imbalance == pytest.approx((hot - cold).to_numpy(), abs=0.1)
    assert result.balances.curve is None


def test_an_offset_is_sized_and_the_less_trusted_thermometer_leads(tmp_path):
    rows = readings().eval("Tc_out = Tc_out - 0.6")
    for worse, order in (("Tc_in", 1), ("Tc_out", -1)):
        result = process(
            tmp_path, rows, {f"{worse} = {{ {THERMOMETER}": f"{worse} = {{ {THERMOMETER}, limit = '0.1 K'"}
        )
        assert suspects(result) == [("offset", "Tc_in", near(0.6)), ("offset", "Tc_out", near(-0.6))][::order]
    text = balance_finding(result)
    for words in ("Tc_out reads 0.6 K too low", "No balance tells Tc_out from Tc_in", "swap", 'duty = "reconciled"'):
        assert words in text
    assert result.balances.curve == pytest.approx(0.6 * 4180 * rows["m_cold"].to_numpy(), rel=0.02)


@pytest.mark.parametrize("factor", [1.05, 2.0, 1 / 60])
def test_a_gain_is_the_share_of_the_true_reading(tmp_path, factor):
    found = suspects(process(tmp_path, readings().eval(f"m_hot = m_hot * {factor}")))
    assert sorted(found) == [("gain", "m_cold", near(1 / factor - 1)), ("gain", "m_hot", near(factor - 1))]


def test_a_drift_follows_the_time_and_not_the_order_of_the_rows(tmp_path):
    rows = readings()
    rows["t [s]"] = np.cumsum(np.resize([60.0, 60.0, 60.0, 60.0, 60.0, 3000.0], 16))
    rows["Th_in"] += 0.9 * (rows["t [s]"] - 60) / np.ptp(rows["t [s]"])
    assert ("drift", "Th_in", near(0.9)) in suspects(process(tmp_path, rows, data='time = "t"'))


def test_a_heat_loss_is_sized_beyond_the_declared_one(tmp_path):
    rows = readings(equal_flows=True)
    rows["m_hot"] *= 1 + 30 * ((rows["Th_in"] + rows["Th_out"]) / 2 - 25) / duties(rows)[0]
    keys = '[exchanger]\nouter = "hot"\nheat_loss = "10 W/K"\nambient_temperature = "25 degC"'
    (suspect,) = balance_finding(process(tmp_path, rows, {"[exchanger]": keys})).suspects
    assert suspect == {"cause": "heat-loss", "column": None, "size": near(20, 0.03), "outer": "hot"}


def test_one_flowmeter_for_both_sides_is_no_suspect(tmp_path):
    rows = readings(equal_flows=True, seed=1).eval("Th_out = Th_out + 1")
    found = suspects(process(tmp_path, rows, {'flow = "m_cold"': 'flow = "m_hot"'}))
    assert {cause for cause, _, _ in found} == {"offset"}
    assert ("offset", "Th_out", near(1, 0.05)) in found


def test_each_column_of_a_mean_is_a_suspect_with_its_own_size(tmp_path):
    rows = readings().eval("T5 = Th_out + 1.2")
    changes = {'t_out = "Th_out"': 't_out = ["Th_out", "T5"]', "[exchanger]": f"T5 = {{ {THERMOMETER} }}\n[exchanger]"}
    found = {column: size for _, column, size in suspects(process(tmp_path, rows, changes))}
    assert found == {"Th_in": near(-0.6), "Th_out": near(1.2), "T5": near(1.2)}


def test_a_constant_in_place_of_a_reading_is_a_suspect_too(tmp_path):
    result = process(tmp_path, readings(), {'t_in = "Tc_in"': 't_in = "15.8 degC"', **RECONCILED})
    assert ("offset", "[cold] t_in", near(0.8)) in suspects(result)


def test_the_gain_of_a_meter_is_that_of_its_pressure_cell(tmp_path):
    rows = readings()
    rows["dp [Pa]"] = 1.1 * (rows["m_cold"] / (0.6 * np.pi / 4 * 0.01**2)) ** 2 / (2 * 999.19)
    meter = 'flow = { meter = "orifice", dp = "dp", bore = "10 mm", coefficient = 0.6 }'
    assert ("gain", "dp", near(0.1)) in suspects(process(tmp_path, rows, {'flow = "m_cold"': meter}))


def test_suspects_of_different_kinds_come_with_the_point_that_tells_them_apart(tmp_path):
    found = balance_finding(process(tmp_path, readings().iloc[[0] * 5].eval("Tc_out = Tc_out - 1")))
    assert {"gain", "offset"} <= {suspect["cause"] for suspect in found.suspects}
    assert "nearly equal inlet temperatures" in found


def test_a_point_with_equal_inlets_tells_a_thermometer_from_a_flowmeter(tmp_path):
    rows = readings().iloc[[0] * 5].reset_index(drop=True)
    rows.loc[2, ["Th_in", "Th_out", "Tc_out"]] = 15.0
    found = suspects(process(tmp_path, rows.eval("Tc_out = Tc_out - 1")))
    assert {cause for cause, _, _ in found} == {"offset"}


def test_one_wrong_reading_hides_no_fault(tmp_path):
    rows = readings(seed=3).eval("Th_out = Th_out + 0.7")
    rows.loc[4, "m_cold"] *= 1.5
    result = process(tmp_path, rows)
    assert ("offset", "Th_out", near(0.7, 0.15)) in suspects(result)
    assert np.flatnonzero(~result.balances.tested).tolist() == [4]


def test_excluded_and_incomplete_points_are_not_tested(tmp_path):
    rows = readings(6).eval("Th_out = Th_out + 2")
    rows.loc[5, "Tc_in"] = np.nan
    assert process(tmp_path, rows, data="exclude = [1]").balances.tested.tolist() == [False, *[True] * 4, False]
    result = process(tmp_path, rows, data="exclude = [1, 2]")
    assert result.balances is None
    assert "balance" not in codes(result)


def test_a_fault_is_found_without_any_declared_uncertainty(tmp_path):
    result = process(tmp_path, readings(seed=4).eval("Th_out = Th_out + 1"), text=PLATE)
    assert ("offset", "Th_out", near(1, 0.1)) in suspects(result)
    assert result.balances.tau == near(0.003 * np.sqrt(2), 0.4)


def test_one_measured_duty_is_not_tested(tmp_path):
    assert process(tmp_path, readings(), {'flow = "m_cold"\n': ""}, text=DECLARED, format=2).balances is None
