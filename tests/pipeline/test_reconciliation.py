"""Reconciled results against VDI 2048's formulas in dense matrices, and on readings that resist them."""

import dataclasses
import re
import shutil

import numpy as np
import pytest
import real_rig

import labhx
from labhx.core.bundled import examples
from tests.balance_rig import (
    DECLARED,
    METER,
    METERS,
    RECONCILED,
    THERMOMETERS,
    balance_finding,
    codes,
    duties,
    process,
    readings,
)
from tests.building import PLATE, edited, fit

WILSON = DECLARED + fit("wilson", "fix = { m = 0.65 }")
POOR_METER = {f"m_cold = {{ {METER}": f"m_cold = {{ {METER.replace('0.5 %', '3 %')}"}


def dense(rows, cold_meter=0.03):
    """Q and UA of the reconciled readings, and the effect on them of every error: the 6 systematic ones first."""
    count = len(rows)

    def results(errors):
        systematic, random = errors[:6], errors[6:].reshape(8, count)
        x = {}
        for i, name in enumerate(METERS + THERMOMETERS):
            read, (bias, noise) = rows[name].to_numpy(), [(0.005, 0.003), (cold_meter, 0.003), (0.05, 0.02)][min(i, 2)]
            off, scatter = bias * systematic[i], noise * random[i]
            x[name] = read * (1 - off) * (1 - scatter) if name in METERS else read - off - scatter
        hot, cold = duties(x) * (1 - 1e-3 / np.sqrt(2) * random[6:])
        first, last = x["Th_in"] - x["Tc_out"], x["Th_out"] - x["Tc_in"]
        return np.array([hot - cold, hot, hot * np.log(first / last) / (first - last)])

    errors = np.zeros(6 + 8 * count)
    for _ in range(4):
        now = results(errors)
        a, *others = np.stack([(now - results(errors + 1e-4 * one)) / 1e-4 for one in np.eye(len(errors))], axis=-1)
        gain = a.T @ np.linalg.inv(a @ a.T)
        errors = gain @ (now[0] + a @ errors)
    remaining = [b @ (np.eye(len(errors)) - gain @ a) for b in others]
    return dict(zip(("Q", "UA"), zip(results(errors)[1:], remaining, strict=True), strict=True))


@pytest.mark.parametrize("count", [1, 3, 8])
def test_values_uncertainties_and_budgets_are_those_of_the_dense_formulas(tmp_path, count):
    rows = readings(count).eval("m_cold = m_cold * 1.04").eval("Th_in = Th_in + 0.04")
    rows["m_hot"] *= 1 + 0.002 * np.cos(np.arange(count))
    result = process(tmp_path, rows, RECONCILED | POOR_METER)
    for name, (value, effects) in dense(rows).items():
        assert result.points[name].to_numpy() == pytest.approx(value, rel=5e-5)
        assert result.points[f"u_{name}"].to_numpy() == pytest.approx(np.linalg.norm(effects, axis=1), rel=5e-3)
        for source, column in (("m_hot (0.5 %)", 0), ("m_cold (3 %)", 1), ("Tc_out (0.05 K)", 5)):
            expected = pytest.approx(np.abs(effects[:, column]), abs=2e-5 * value.min())
            assert result.budget(name)[source].to_numpy() == expected


def test_a_fit_has_the_covariance_of_the_dense_formulas(tmp_path):
    rows = readings(8).eval("m_cold = m_cold * 1.04")
    law = '\n[[fit]]\nname = "law"\nformula = "UA = C * Q^m"\nstart = { C = 1, m = 0.7 }\n'
    found = process(tmp_path, rows, RECONCILED | POOR_METER, text=DECLARED + law).fits["law"]
    (q, by_q), (ua, by_ua) = dense(rows).values()
    design, weights = np.stack([np.ones(8), np.log(q)]), found.data["sigma"].to_numpy() ** -2.0
    gain = np.linalg.solve(design * weights @ design.T, design * weights)
    moves = gain @ (by_ua / ua[:, None] - found["m"].value * by_q / q[:, None])
    declared = found.uncertainty.covariance - found.uncertainty.undeclared
    assert declared == pytest.approx(moves @ moves.T, rel=0.01)


def test_duties_flows_and_temperatures_are_reported_as_measured(tmp_path):
    rows = readings(seed=1).eval("Th_out = Th_out + 0.7")
    plain, reconciled = process(tmp_path, rows), process(tmp_path, rows, format=2)
    for name in ("Q_hot", "Q_cold", "balance", "flow_hot", "flow_cold", "t_in_hot", "t_out_hot", "t_out_cold"):
        for column in (name, f"u_{name}"):
            assert reconciled.points[column].to_numpy() == pytest.approx(plain.points[column].to_numpy(), rel=1e-4)
    assert list(reconciled.budget("t_out_hot")) == list(plain.budget("t_out_hot"))
    assert reconciled.points["Q"].to_numpy() == pytest.approx(duties(readings())[0].to_numpy(), rel=0.01)


def test_a_suspect_widens_the_law_until_it_holds_the_truth(tmp_path):
    rows = readings().eval("m_cold = m_cold * 1.1")
    plain, reconciled = (process(tmp_path, rows, changes, text=WILSON) for changes in ({}, RECONCILED))
    assert not plain.fits["law"]["R0"].low < 9e-5 < plain.fits["law"]["R0"].high
    for name, true in (("R0", 9e-5), ("C_hot", 1e-4), ("C_cold", 1e-4)):
        assert reconciled.fits["law"][name].low < true < reconciled.fits["law"][name].high
    assert "allow for this" in balance_finding(reconciled)
    assert "m_cold (suspected gain)" in reconciled.fits["law"].uncertainty.moves


def test_a_limit_stays_a_limit_of_its_own_sensor(tmp_path):
    changes = RECONCILED | {'systematic = "0.5 %"': 'limit = "2 %"', '"0.48 m^2"': '"0.48 m^2 ± 1 %"'}
    result = process(tmp_path, readings(seed=1), changes, text=WILSON)
    errors = result.fits["law"].uncertainty
    assert errors.rectangular == {"m_hot (limit 2 %)", "m_cold (limit 2 %)"}
    assert errors.identities["m_hot (limit 2 %)"].owner == "m_hot"
    share = result.budget("U")["[exchanger] area (1 %)"].to_numpy() / result.points["U"].to_numpy()
    assert share == pytest.approx(0.01, rel=1e-3)


@pytest.mark.slow
def test_monte_carlo_draws_agree_with_the_reconciled_uncertainties(tmp_path):
    result = process(tmp_path, readings(seed=1), RECONCILED | POOR_METER, text=WILSON, monte_carlo=200)
    assert result.monte_carlo.disagreements == ()


def test_the_noise_of_many_points_does_not_shrink_both_flows(tmp_path):
    rows = readings(4000, seed=1)
    result = process(tmp_path, rows, RECONCILED | {'"0.5 %"': '"3 %"'})
    assert np.mean(result.points["Q"] / duties(readings(4000))[0]) == pytest.approx(1, abs=5e-4)
    assert np.median(result.points["u_Q"] / result.points["Q"]) == pytest.approx(0.03 / np.sqrt(2), rel=0.02)


def test_the_flag_needs_an_imbalance_above_three_uncertainties(tmp_path):
    rows = readings(t_hot=16.0).eval("Th_in = Th_in + 0.06").eval("Tc_in = Tc_in + 0.05")
    rows.loc[2, "Tc_out"] -= 0.3
    assert process(tmp_path, rows).points["flags"].str.contains("heat-balance").sum() > 10
    flags = process(tmp_path, rows, RECONCILED).points["flags"]
    assert np.flatnonzero(flags.str.contains("heat-balance")).tolist() == [2]


@pytest.mark.parametrize("count", [3, 16])
def test_a_wrong_reading_leaves_the_other_points_alone(tmp_path, count):
    rows = readings(count, seed=1)
    without = process(tmp_path, rows, RECONCILED, data="exclude = [2]").points
    rows.loc[1, "m_cold"] *= 1.4
    result = process(tmp_path, rows, RECONCILED)
    assert result.points["UA"].drop(1).to_numpy() == pytest.approx(without["UA"].drop(1).to_numpy(), rel=1e-5)
    hot, cold = (duty[1] for duty in duties(rows))
    assert result.points.loc[1, "Q"] == pytest.approx((hot + cold) / 2, rel=0.005)
    assert result.points.loc[1, "u_Q"] == pytest.approx((cold - hot) / 2, rel=0.02)
    assert {finding.code: finding.points for finding in result.findings} == {
        "balance-outlier": (2,),
        "flag-heat-balance": (2,),
    }


def test_a_swapped_inlet_and_outlet_are_not_mended(tmp_path):
    rows = readings(seed=1).rename(columns={"Th_in": "Th_out", "Th_out": "Th_in"})
    points = process(tmp_path, rows, format=2).points
    assert points["UA"].isna().all()
    assert points["flags"].str.contains("temperature-cross").all()


def test_balances_that_scatter_are_reported_and_widen_the_duty(tmp_path):
    rows = readings(32, seed=1)
    rows["m_cold"] *= 1 + 0.03 * np.resize([1, -1, -1, 1, -1, 1, 1], 32)
    result = process(tmp_path, rows, RECONCILED)
    assert codes(result) == ["balance-scatter"]
    assert np.median(result.points["u_Q"] / result.points["Q"]) == pytest.approx(np.hypot(0.015, 0.004), rel=0.1)


def test_swapped_outlets_are_reported_and_leave_the_duty_uncertain(tmp_path):
    rows = readings(seed=1).rename(columns={"Tc_out": "Th_out", "Th_out": "Tc_out"})
    result = process(tmp_path, rows, {"[exchanger]": '[exchanger]\nduty = "reconciled"\nouter = "hot"'})
    assert "flag-heat-balance" in codes(result)
    assert any("swapped" in finding or finding.code == "balance-scatter" for finding in result.findings)
    assert np.median(result.points["u_Q"] / result.points["Q"]) > 0.1


@pytest.mark.parametrize("factor", [2, 60, 1e3, 1e-3])
def test_a_wrong_unit_of_a_flow_gives_no_confident_duty(tmp_path, factor):
    result = process(tmp_path, readings(seed=1).eval(f"m_cold = m_cold * {factor}"), RECONCILED)
    assert "balance" in codes(result)
    assert np.all(np.abs(result.points["Q"] - duties(readings())[0]) < 2 * result.points["u_Q"])


def test_without_uncertainties_the_duty_is_the_mean_and_their_lack_is_reported(tmp_path):
    text, rows = PLATE + fit("wilson"), readings(seed=1)
    points = process(tmp_path, rows.iloc[:3], RECONCILED, text=PLATE).points
    assert points["Q"].to_numpy() == pytest.approx((points["Q_hot"] + points["Q_cold"]).to_numpy() / 2, rel=1e-6)
    assert {"balance", "no-sensor-bias"} <= set(
        codes(process(tmp_path, rows.eval("Tc_in = 16"), RECONCILED, text=text))
    )


@pytest.mark.parametrize("name", ["steam-heater", "bypass-heat", "recuperator"])
def test_the_duty_is_as_certain_as_that_of_either_side_also_with_steam_a_bypass_or_one_flowmeter(tmp_path, name):
    shutil.copytree(examples("campaigns"), tmp_path, dirs_exist_ok=True)
    path = tmp_path / name / "campaign.toml"
    text = re.sub(r"(?m)^duty = .*$", "", path.read_text(encoding="utf-8"))
    path.write_text(edited(text, RECONCILED), encoding="utf-8")
    result = labhx.process(path)
    points = result.points
    assert "Reconciliation" in result.definitions
    tau = 0.001 / np.sqrt(2) * points["Q"]
    assert np.all(points["u_Q"] < 1.01 * np.hypot(np.minimum(points["u_Q_hot"], points["u_Q_cold"]), tau))


def test_a_repeated_point_that_fits_every_suspect_is_reconciled(tmp_path):
    point = {"m_hot": 0.08, "m_cold": 0.36, "Th_in": 70, "Th_out": 20, "Tc_in": 15, "Tc_out": 28}
    result = process(tmp_path, [point] * 5, text=PLATE, format=2)
    assert "not-reconciled" not in codes(result)
    for duty in duties(point):
        assert np.all(np.abs(result.points["Q"] - duty) < 2 * result.points["u_Q"])


def test_a_missing_reading_empties_only_what_rests_on_it(tmp_path):
    rows = readings(seed=1)
    rows.loc[3, "m_cold"] = np.nan
    points = process(tmp_path, rows, format=2).points
    assert points["flags"].tolist() == [""] * 3 + ["missing"] + [""] * 12
    assert np.flatnonzero(points["u_UA"].isna()).tolist() == [3]
    assert points[["Re_hot", "u_Re_hot", "Q_hot"]].notna().all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(("outer", "losses"), [("hot", (25, 0)), ("both", (12.5, 12.5)), ("cold", (0, 25))])
def test_the_laws_residuals_tell_which_stream_loses_the_heat(tmp_path, outer, losses):
    plain = real_rig.WATER.exchanger
    hot, cold = (dataclasses.replace(plain.hot, loss=loss) for loss in losses)
    test = dataclasses.replace(real_rig.WATER, exchanger=dataclasses.replace(plain, hot=hot, cold=cold))
    true = test.write(tmp_path, exact=True)
    result = labhx.process(tmp_path / "campaign.toml")
    (finding,) = result.findings
    assert [(one["outer"], one["size"]) for one in finding.suspects] == [(outer, pytest.approx(25, rel=0.1))]
    error, half_width = test.band(true, result.fits["heat"])
    assert np.abs(error).max() < 0.004
    assert half_width[1] < 0.012
