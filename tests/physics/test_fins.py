"""Worked examples are from von Böckh and Wetzel, Wärmeübertragung."""

import numpy as np
import pytest
from ht import fin_efficiency_Kern_Kraus
from scipy import sparse
from scipy.sparse.linalg import spsolve

from labhx.physics import fins
from labhx.physics.fins import film_coefficient, fin_efficiency, fin_excess


def test_pin_fins_of_example_2_8():
    factor = fins.pin_fin_factor(0.025, 0.008, 17.0)
    assert factor * 50**0.5 / 0.025 == pytest.approx(38.35, abs=0.005)
    assert fin_efficiency(50, factor) == pytest.approx(0.776, abs=5e-4)
    assert 1000 - 900 * fin_excess(50, factor, 1) == pytest.approx(398, abs=0.5)


def test_the_pin_fins_published_heat_flux_gives_back_their_alpha():
    pin = np.pi * 0.008 * 0.025
    area = 0.016**2 - np.pi * 0.004**2 + pin
    alpha = film_coefficient(121800 * 0.016**2 / 900, area, pin, fins.pin_fin_factor(0.025, 0.008, 17.0))
    assert alpha == pytest.approx(50, rel=1e-3)


def test_support_bar_of_example_2_9():
    factor = fins.bar_fin_factor(0.3, 0.12, 8e-4, 47.0)
    assert factor * 10**0.5 / 0.3 == pytest.approx(5.649, abs=5e-4)
    taken = 10 * 0.12 * 0.3 * fin_efficiency(10, factor)
    excess = 130 / (1 + taken * 0.1 / (47 * 8e-4))
    assert 20 + excess == pytest.approx(105.07, abs=0.005)
    assert 20 + excess * fin_excess(10, factor, 1) == pytest.approx(50.23, abs=0.005)


def test_annular_fins_of_example_3_7():
    factor = fins.annular_fin_factor(0.013335, 0.015875, 3e-4, 26.0)
    assert factor * 626.2**0.5 == pytest.approx(0.54, abs=5e-4)
    assert fin_efficiency(626.2, factor) == pytest.approx(0.913, abs=5e-4)


def test_straight_fins_of_example_8_2():
    with_edges = fins.bar_fin_factor(0.03, 2 * (0.05 + 3e-4), 0.05 * 3e-4, 120.0)  # as the book counts them
    assert fin_efficiency(96.2, with_edges) == pytest.approx(0.444, abs=5e-4)
    assert fins.straight_fin_factor(0.03, 3e-4, 120.0) == pytest.approx(with_edges / (1 + 3e-4 / 0.05) ** 0.5)


@pytest.mark.parametrize(("ratio", "alpha"), [(1.5, 300), (2, 100), (3, 60), (4, 30)])
def test_schmidts_annular_fin_is_within_two_percent_of_the_bessel_solution(ratio, alpha):
    exact = fin_efficiency_Kern_Kraus(0.02, 0.02 * ratio, 3e-4, 200.0, alpha)
    factor = fins.annular_fin_factor(0.02, 0.02 * ratio, 3e-4, 200.0)
    assert fin_efficiency(alpha, factor) == pytest.approx(exact, rel=0.02)


def plate_fin_by_finite_volumes(width, depth, tubes, radius, m_squared, step=2.5e-4):
    """The mean excess temperature of a rectangle with insulated edges and tubes at the given centres."""
    shape = round(width / step), round(depth / step)
    x, y = (np.indices(shape).reshape(2, -1) + 0.5) * step
    fin = np.all([np.hypot(x - a, y - b) > radius for a, b in tubes], axis=0)
    slopes = [sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n)) / step for n in shape]
    matrix = (sparse.kronsum(*(d.T @ d for d in slopes[::-1])) + m_squared * sparse.eye(x.size)).tocsr()[fin]
    return spsolve(matrix[:, fin], -matrix[:, ~fin] @ np.ones((~fin).sum())).mean()


@pytest.mark.parametrize(("across", "along"), [(0.04, 0.035), (0.03, 0.04), (0.05, 0.02)])
def test_schmidts_plate_fins_are_within_three_percent_of_a_two_dimensional_solution(across, along):
    m_squared, sizes = 2 * 40 / (200 * 2e-4), (0.015, across, along, 2e-4, 200.0)
    staggered = plate_fin_by_finite_volumes(across / 2, along, [(0, 0), (across / 2, along)], 0.0075, m_squared)
    assert fin_efficiency(40, fins.hexagonal_fin_factor(*sizes)) == pytest.approx(staggered, rel=0.03)
    if along > 0.03:
        in_line = plate_fin_by_finite_volumes(across / 2, along / 2, [(0, 0)], 0.0075, m_squared)
        assert fin_efficiency(40, fins.rectangular_fin_factor(*sizes)) == pytest.approx(in_line, rel=0.03)


@pytest.mark.parametrize("share", [0, 0.5, 0.95, 1])
def test_the_film_coefficient_is_recovered_from_perfect_to_useless_fins(share):
    alpha, factor = np.geomspace(1e-3, 1e6, 40)[:, None], np.geomspace(1e-5, 30, 30)
    x = factor * np.sqrt(alpha)
    found = film_coefficient(alpha * 3 * (1 - share + share * np.tanh(x) / x), 3, 3 * share, factor)
    np.testing.assert_allclose(found, np.broadcast_to(alpha, x.shape), rtol=1e-13)


def test_what_has_no_film_coefficient_gives_nan_and_spares_the_rest():
    found = film_coefficient([np.nan, -1, 0, 8, 8, 8], 2, [1, 1, 1, 1, 3, 1], [1, 1, 1, 0, 1, np.nan])
    np.testing.assert_array_equal(found, [np.nan, np.nan, 0, 4, np.nan, np.nan])


def test_a_very_long_fin_decays_exponentially():
    assert fin_excess(1e6, 2.0, np.array([0, 0.001, 1])) == pytest.approx([1, np.exp(-2), 0])
