"""The drift term, the trials of what a law assumes, and results that no surface gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from building import example, fit, process
from real_rig import AIR, WATER, codes, processed

import labhx
from labhx.virtual.cells.campaigns import SensorFault

TRIALS = {"drift", "axial-conduction", "fixed-exponent"}
FOULING = replace(WATER, plan="up-and-down", fouling=4e-5)
TABLE = 'method = "table"\n[columns]\nf = { random = "0.3 %" }\n[table]\nRe = "Re"\nzeta = "f"\n'
UP_AND_DOWN = np.geomspace(4e3, 1e5, 12)[np.r_[0:12:2, 11:0:-2]]


def finding(result, code):
    (found,) = [one for one in result.findings if one.code == code]
    return found


def pipe(reynolds, factor=1.0):
    noise = np.exp(0.003 * np.random.default_rng(1).standard_normal(len(reynolds)))
    return {"Re": reynolds, "f": 0.316 * reynolds**-0.25 * factor * noise}


def test_fouling_is_found_and_fitted_and_the_law_is_that_of_the_clean_wall(tmp_path):
    assert codes(processed(tmp_path, FOULING, exact=False)) & TRIALS == {"drift"}
    result = processed(tmp_path, replace(FOULING, fit=f"{FOULING.fit}\ndrift = true"))
    heat = result.fits["heat"]
    assert [heat[name].value for name in ("drift", "C_Nu", "mu")] == pytest.approx([4e-5, 0.29, 0.65], rel=5e-3)
    assert "drift" not in heat.law().values
    assert "rises during the test by 4e-05" in finding(result, "drift")


def test_a_wilson_fit_takes_the_drift_as_a_resistance(tmp_path):
    test = replace(WATER, fouling=4e-5, fit='model = "wilson"\nfix = { m = 0.65 }\ndrift = true')
    heat = processed(tmp_path, test).fits["heat"]
    assert (heat["drift"].value, heat["R0"].value) == pytest.approx((4e-5, 9e-5), rel=0.02)


def test_a_sweep_in_one_direction_can_neither_fit_a_drift_nor_find_one(tmp_path):
    one_way = replace(FOULING, plan="up")
    assert "drift" not in codes(processed(tmp_path, one_way))
    assert "up and down" in processed(tmp_path, replace(one_way, fit=f"{WATER.fit}\ndrift = true")).failures["heat"]
    rows = pipe(np.sort(UP_AND_DOWN))
    assert "as Re changed evenly" in process(tmp_path, TABLE + fit("friction", "drift = true"), rows).failures["law"]


def test_any_other_law_drifts_by_a_factor(tmp_path):
    rows = pipe(UP_AND_DOWN, np.exp(0.08 * np.linspace(0, 1, 12)))
    assert "zeta rises during the test by 8" in finding(process(tmp_path, TABLE + fit("friction"), rows), "drift")
    law = process(tmp_path, TABLE + fit("friction", "drift = true"), rows).fits["law"]
    for name, true in {"drift": 0.08, "C_R": 0.316, "kappa": 0.25}.items():
        assert law[name].low < true < law[name].high


def test_a_drift_runs_with_the_time_of_the_points_and_not_their_order(tmp_path):
    times = np.array([0, 1, 2, 3, 4, 5, 20, 21, 22, 23, 24, 25.0])
    rows = pipe(UP_AND_DOWN, np.exp(0.2 * times / 25)) | {"t [h]": times}
    law = process(tmp_path, TABLE + fit("friction", "drift = true"), rows, data='time = "t"').fits["law"]
    assert law["drift"].value == pytest.approx(0.2, abs=0.005)


def test_undeclared_axial_conduction_is_named_with_its_size(tmp_path):
    result = processed(tmp_path, replace(AIR, exchanger=replace(AIR.exchanger, axial=0.6)))
    assert codes(result) & TRIALS == {"axial-conduction"}
    assert "conducted 0.6 ±" in finding(result, "axial-conduction")


def test_a_fixed_exponent_that_the_points_reject_stays_and_is_named(tmp_path):
    result = processed(tmp_path, replace(WATER, fit=WATER.fit.replace("n = 0.4", "n = 0.4, mu = 0.8")))
    assert result.fits["heat"]["mu"].value == 0.8
    assert codes(result) & TRIALS == {"fixed-exponent"}
    assert "the points give 0.65 ±" in finding(result, "fixed-exponent")
    rows = pipe(np.resize(UP_AND_DOWN, 3000))
    assert "fixed-exponent" in codes(process(tmp_path, TABLE + fit("friction", "fix = { kappa = 0.2 }"), rows))
    assert not codes(process(tmp_path, TABLE + fit("friction", "fix = { kappa = 0.25 }"), rows)) & TRIALS


def test_no_trial_is_made_beside_a_faulty_sensor_that_is_not_allowed_for(tmp_path):
    test = replace(WATER, faults=(SensorFault("drift", "Tc_out", -1.5),), exchanger_keys='duty = "mean"')
    found = codes(processed(tmp_path, test))
    assert "balance" in found
    assert not found & TRIALS


@pytest.mark.parametrize("test", [WATER, AIR], ids=["water", "air"])
def test_a_sound_rig_passes_every_trial(tmp_path, test):
    fixed = replace(test, fit=test.fit.replace("n = 0.4", f"n = 0.4, mu = {test.exchanger.hot.mu}"))
    for seed in range(3):
        assert not codes(processed(tmp_path, fixed, exact=False, seed=seed)) & {*TRIALS, "implausible"}


def test_fannings_factor_is_implausible_even_without_a_fit(tmp_path):
    assert "Fanning" in finding(process(tmp_path, TABLE, pipe(UP_AND_DOWN, 0.25)), "implausible").remedy
    assert "implausible" not in codes(process(tmp_path, TABLE, pipe(UP_AND_DOWN)))


@pytest.mark.parametrize(("factor", "implausible"), [(0.1, True), (0.3, False), (20, False), (100, True)])
def test_nu_far_from_a_smooth_pipes_is_implausible(tmp_path, factor, implausible):
    rows = {"Re": UP_AND_DOWN, "Pr": 0.7, "Nu": factor * 0.023 * UP_AND_DOWN**0.8 * 0.7**0.4}
    result = process(tmp_path, 'method = "table"\n[table]\nRe = "Re"\nPr = "Pr"\nNu = "Nu"\n', rows)
    assert ("implausible" in codes(result)) == implausible


def test_the_drifts_of_a_sealed_and_an_unsealed_test_stay_out_of_the_bypass(tmp_path):
    shares = []
    for keys in ("", "\ndrift = true"):
        for name, model in (("bypass-sealed", "two-term"), ("bypass-unsealed", "bypass"), ("bypass-heat", None)):
            changes = {f'model = "{model}"': f'model = "{model}"{keys}'} if model else {}
            path = example(name, tmp_path / name, changes)
            rows = pd.read_csv(path.with_name("points.csv"), comment="#")
            pd.concat([rows[::2], rows[1::2][::-1]]).to_csv(path.with_name("points.csv"), index=False)
        result = labhx.process(path)
        result.write(tmp_path / "out", report=False)
        shares.append(result.points.filter(regex="^pack_share").to_numpy())
    assert shares[1] == pytest.approx(shares[0], rel=0.01)
