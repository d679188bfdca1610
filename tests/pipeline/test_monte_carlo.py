import numpy as np
import pytest
from building import PLATE, fit, process

import labhx
from labhx.core.bundled import examples

XY = 'method = "table"\n[table]\nx = "x"\ny = "y"\n[columns]\n'


@pytest.mark.parametrize("name", ["recuperator", "bypass-unsealed"])
def test_monte_carlo_agrees_with_the_linear_result_on_an_ordinary_test(name):
    result = labhx.process(examples("campaigns") / name, monte_carlo=200)
    assert result.monte_carlo.disagreements == ()
    for fit_name, trials in result.monte_carlo.fits.items():
        for key, trial in trials.items():
            assert trial.u == pytest.approx(result.fits[fit_name][key].u, rel=4 / np.sqrt(2 * 200))


def test_a_limit_is_drawn_as_rectangular_and_the_seed_fixes_the_draws(tmp_path):
    text, rows = XY + 'y = { limit = "1 %" }' + fit("power", "fix = { m = 1 }"), {"x": [1, 2, 3], "y": [2, 4, 6]}
    first, again, other = (process(tmp_path, text, rows, monte_carlo=400, seed=s).monte_carlo for s in (1, 1, 2))
    trial = first.fits["law"]["C"]
    assert (trial.low, trial.high) == pytest.approx((2 * (1 - 0.0095), 2 * (1 + 0.0095)), abs=2 * 0.0006)
    assert first.fits == again.fits != other.fits


def test_a_point_near_a_temperature_cross_is_reported(tmp_path):
    rows = {"m_hot": 1.0, "m_cold": 1.0, "Th_in": 60, "Th_out": [40, 20.3], "Tc_in": 20, "Tc_out": [40, 59.7]}
    result = process(
        tmp_path,
        PLATE,
        rows,
        {'"degC"': '"degC", systematic = "0.2 K"', 'wall_resistance = "4e-5 m^2*K/W"': ""},
        monte_carlo=200,
    )
    assert "at point 2, UA" in " ".join(result.warnings)
    assert "point 1" not in " ".join(result.warnings)


def test_a_skewed_coefficient_is_reported(tmp_path):
    x = np.array([1.0, 2, 4, 8])
    text = XY + 'y = { systematic = "0.33" }' + fit("power")
    result = process(tmp_path, text, {"x": x, "y": x}, monte_carlo=1500)
    assert not result.monte_carlo.fits["law"]["C"].agrees
