"""Against the `fluids` package, which implements ISO 5167 independently, and against gas dynamics."""

import numpy as np
import pytest
from fluids import flow_meter

from labhx.physics import meters


@pytest.mark.parametrize("taps", ["corner", "flange", "D and D/2"])
@pytest.mark.parametrize(("pipe", "beta"), [(0.05, 0.3), (0.06, 0.75), (0.1, 0.5), (1.0, 0.1)])
def test_the_orifice_coefficient_equals_that_of_fluids(taps, pipe, beta):
    reynolds = np.geomspace(5e3, 1e8, 7)
    flows = reynolds * np.pi * pipe * 1e-3 / 4
    expected = [flow_meter.C_Reader_Harris_Gallagher(pipe, beta * pipe, 1e3, 1e-3, m, taps) for m in flows]
    assert meters.orifice_coefficient(reynolds, beta, pipe, taps) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("beta", [0.1, 0.5, 0.75])
def test_the_solved_coefficient_satisfies_its_equation_even_far_below_the_limits(beta):
    ideal = np.geomspace(1, 1e8, 30)
    c = meters.solve_orifice_coefficient(ideal, beta, 0.1, "corner")
    assert c == pytest.approx(meters.orifice_coefficient(c * ideal, beta, 0.1, "corner"), rel=1e-13)


@pytest.mark.parametrize("drop", [1e-3, 0.1, 0.25])
def test_expansibilities_equal_those_of_fluids_and_are_one_for_a_liquid(drop):
    for ours, theirs in [
        (meters.orifice_expansibility, flow_meter.orifice_expansibility),
        (meters.nozzle_expansibility, flow_meter.nozzle_expansibility),
    ]:
        assert ours(drop, 0.6, 1.3) == pytest.approx(theirs(0.1, 0.06, 1e5, 1e5 * (1 - drop), 1.3), rel=1e-11)
        assert ours(drop, 0.6, np.inf) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize(
    ("reynolds", "beta", "pipe", "percent"),
    [
        (1e5, 0.15, 0.1, 0.55),
        (1e5, 0.5, 0.1, 0.5),
        (1e5, 0.75, 0.1, 0.75025),
        (9e3, 0.55, 0.1, 1),
        (1e5, 0.5, 0.0508, 0.68),
    ],
)
def test_the_uncertainty_of_c_is_half_that_in_iso_5167_2(reynolds, beta, pipe, percent):
    assert meters.coefficient_uncertainty(reynolds, beta, pipe) == pytest.approx(percent / 200)


def test_the_lowest_reynolds_number_depends_on_the_taps():
    assert meters.lowest_reynolds(np.array([0.5, 0.7]), 0.2, "corner") == pytest.approx([5000, 7840])
    assert meters.lowest_reynolds(np.array([0.2, 0.7]), 0.2, "flange") == pytest.approx([5000, 16660])


def test_a_nozzle_chokes_at_the_critical_pressure_ratio():
    assert meters.nozzle_mach(1 - 0.528282, 0.0, 1.4) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("mach", [0.01, 0.3, 0.9])
def test_a_pitot_tube_recovers_the_flux_of_an_ideal_gas(mach):
    heating, p, t = 1 + 0.2 * mach**2, 1e5, 280.0
    dp, flux = p * (heating**3.5 - 1), p / (287 * t) * mach * np.sqrt(1.4 * 287 * t)
    assert meters.pitot_flux(dp, p, p / (287 * t * heating), 1.4) == pytest.approx(flux, rel=1e-10)
    assert meters.pitot_mach(dp / p, 1.4) == pytest.approx(mach, rel=1e-10)


def test_a_pitot_tube_in_a_liquid_follows_bernoulli():
    assert meters.pitot_flux(5e4, 1e5, 1e3, np.inf) == pytest.approx(1e4, rel=1e-14)
