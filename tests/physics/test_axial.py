import numpy as np
import pytest
from scipy.integrate import solve_bvp

from labhx.physics.axial import axial_effectiveness


@pytest.mark.parametrize(
    ("theta", "n", "expected"), [(5.67, 29945, 0.849939), (9, 1000, 0.893004), (9, 100, 0.840555), (19, 500, 0.918733)]
)
def test_balanced_flow_gives_the_closed_form(theta, n, expected):
    assert axial_effectiveness(2 * theta, 2 * theta, 1, theta / n) == pytest.approx(expected, abs=6e-7)


@pytest.mark.parametrize(("hot", "cold", "ratio", "c"), [(8, 3, 0.6, 0.05), (2, 9, 1.7, 0.3), (5, 1, 1, 2)])
def test_unequal_sides_agree_with_a_boundary_value_solution(hot, cold, ratio, c):
    def slopes(_, y):
        given, taken = hot * (y[0] - y[2]), cold * (y[2] - y[1])
        return np.array([-given, -ratio * taken, y[3], (taken - given) / c])

    def ends(a, b):
        return np.array([a[0] - 1, b[1], a[3], b[3]])

    solution = solve_bvp(slopes, ends, np.linspace(0, 1, 200), np.zeros((4, 200)), tol=1e-7)
    assert axial_effectiveness(hot, cold, ratio, c) == pytest.approx(1 - solution.y[0, -1], rel=1e-6)


def test_a_wall_that_hardly_conducts_gives_plain_counterflow():
    e = np.exp((0.5 - 1) * 3)
    assert axial_effectiveness(6, 6, 0.5, 1e-10) == pytest.approx((1 - e) / (1 - 0.5 * e), rel=1e-7)
