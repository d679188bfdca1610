"""Worked examples of von Böckh and Wetzel, Wärmeübertragung, 4th ed. (2011)."""

import numpy as np
import pytest

from labhx.physics import bodies, probes


def test_a_bare_bead_reads_96_kelvin_low_as_in_example_7_4():
    nusselt = bodies.laminar_nusselt(25 * 0.002 / 162e-6, 0.74)
    assert nusselt == pytest.approx(10.55, rel=2e-3)
    error = probes.radiation_error(880 + 273.15, 250 + 273.15, 0.4, nusselt * 0.076 / 0.002)
    assert error == pytest.approx(975.8 - 880, rel=2e-3)


def test_a_shield_cuts_that_error_to_8_5_kelvin():
    alpha = bodies.laminar_nusselt(25 * 0.02 / 162e-6, 0.74) * 0.076 / 0.02
    assert alpha == pytest.approx(127.0, rel=3e-3)
    reading = 975.8 - 8.51 + 273.15
    shield = probes.shield_temperature(reading, 250 + 273.15, 0.4, 401.0, 0.06, alpha)
    assert shield - 273.15 == pytest.approx(947.1, abs=0.1)
    assert probes.radiation_error(reading, shield, 0.4, 401.0) == pytest.approx(8.51, rel=3e-3)


def test_the_shield_is_in_balance_with_hotter_and_colder_walls():
    walls = np.array([100.0, 590.0, 600.0, 650.0])
    shield = probes.shield_temperature(600.0, walls, 0.9, 20.0, 0.5, 10.0)
    gas = 600 + 0.9 * 5.670374419e-8 * (600**4 - shield**4) / 20
    assert 20 * (gas - shield) == pytest.approx(0.5 * 5.670374419e-8 * (shield**4 - walls**4), abs=1e-9)


def test_self_heating_is_that_of_example_3_5():
    length = bodies.overflow_length("cylinder", 0.004)
    reynolds = np.array([0.01, 0.1, 1, 10, 100]) * length / 23.6e-6
    assert reynolds == pytest.approx([2.66, 26.6, 266, 2662, 26624], rel=2e-3)
    # The book shortens the turbulent term to 0.037 Re^0.8 Pr^0.48, which gives up to 2.1 % less.
    excess = bodies.body_nusselt("cylinder", reynolds, 0.701) / [1.265, 3.374, 10.301, 35.236, 145.136] - 1
    assert ((excess > 0) & (excess < 0.022)).all()
    alpha = np.array([6.32, 16.86, 51.48, 176.092, 725.311])
    heating = probes.self_heating(1e-3, 104.0, alpha, np.pi * 0.004 * 0.01)
    assert heating == pytest.approx([0.131, 0.05, 0.016, 0.005, 0.001], abs=1e-3)
    assert heating[0] == pytest.approx(0.131, rel=5e-3)


def test_the_full_formula_gives_the_examples_figures_as_recomputed_from_the_books_equations():
    assert bodies.body_nusselt("sphere", 308.642, 0.74) == pytest.approx(13.143, rel=1e-4)
    assert bodies.body_nusselt("cylinder", 26623.7, 0.701) == pytest.approx(146.862, rel=1e-5)


def test_a_body_cools_in_40_seconds_as_in_example_2_16():
    assert probes.settling_time(probes.time_constant(1.2, 550, 600, 0.03), 750, 250) == pytest.approx(40.2, rel=5e-3)
