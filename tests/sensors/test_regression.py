import numpy as np
import pytest
from GTC import type_a
from scipy.optimize import least_squares

from labhx.sensors.regression import fit_correction


def readings(bend, noise):
    rng = np.random.default_rng(4)
    x, u_x, u_y = np.linspace(0, 10, 12), rng.uniform(0.02, 0.3, 12), rng.uniform(0.02, 0.3, 12)
    y = 0.5 + 1.2 * x + bend * x**2
    return x + noise * rng.normal(0, u_x), y + noise * rng.normal(0, u_y), u_x, u_y


def test_a_line_with_errors_in_both_variables_agrees_with_gtc():
    x, y, u_x, u_y = readings(0, 0.3)
    fit = fit_correction(x, y, 1, 0, u_x, u_y)
    intercept, slope = type_a.line_fit_wtls(*(values.tolist() for values in (x, y, u_x, u_y))).a_b
    assert fit.coefficients == pytest.approx([intercept.x, slope.x - 1], rel=1e-5)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(
        [intercept.u, slope.u], rel=0.01
    )  # GTC linearises elsewhere
    assert fit.freedom == np.inf


def test_a_parabola_agrees_with_a_direct_minimisation_and_excess_scatter_enlarges_the_covariance():
    x, y, u_x, u_y = readings(0.03, 2.5)
    direct = least_squares(
        lambda p: np.concatenate([(x - p[3:]) / u_x, (y - p[3:] - np.polyval(p[2::-1], p[3:] - 5)) / u_y]),
        [0, 0, 0, *x], jac="3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14,
    )  # fmt: skip
    fit = fit_correction(x, y, 2, 5, u_x, u_y)
    assert fit.coefficients == pytest.approx(direct.x[:3], rel=1e-6)
    assert fit.covariance == pytest.approx(
        np.linalg.inv(direct.jac.T @ direct.jac)[:3, :3] * 2 * direct.cost / 9, rel=1e-5
    )
    assert fit.freedom == 9
