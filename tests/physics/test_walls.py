"""Worked examples are from von Böckh and Wetzel, Wärmeübertragung."""

import numpy as np
import pytest
from ht import R_cylinder

from labhx.physics.walls import overall_coefficient, plane_resistance, tube_resistance, wall_temperatures


def test_plane_wall_of_example_2_1():
    overall = overall_coefficient(5, 5, plane_resistance([0.4], [1.0]))
    assert overall == pytest.approx(1.25)
    assert wall_temperatures(22, 0, 5, 5, overall) == pytest.approx((16.5, 5.5))


def test_tube_wall_of_example_2_4():
    wall = tube_resistance([0.0104, 0.015], [40.0])
    assert 1 / wall == pytest.approx(14562, abs=0.5)
    assert overall_coefficient(15000, 13000, wall, 15 / 10.4) == pytest.approx(4137, abs=0.5)


def test_fouled_tube_of_example_2_5():
    clean, layered = tube_resistance([0.0226, 0.024], [15.0]), tube_resistance([0.0225, 0.0226, 0.024], [0.8, 15.0])
    assert overall_coefficient(18000, 13000, clean, 24 / 22.6) == pytest.approx(5435, abs=0.5)
    assert overall_coefficient(18000, 13000, layered, 24 / 22.5) == pytest.approx(3987, abs=0.5)
    deposit = tube_resistance([0.0225, 0.0226], [0.8])
    fouled = overall_coefficient(18000, 13000, clean, 24 / 22.6, fouling_inner=deposit)
    assert fouled == pytest.approx(3992, abs=0.5)


def test_layers_and_fouling_of_a_plane_wall_add_up():
    wall = plane_resistance([0.1, 0.3], [0.05, 1.5])
    assert 1 / overall_coefficient(10, 20, wall, fouling_inner=0.01, fouling_outer=0.04) == pytest.approx(2.4)


def test_the_heat_through_both_films_passes_through_the_tube_wall():
    overall = overall_coefficient(5557, 5500, tube_resistance([0.013, 0.015], [230.0]), 15 / 13)
    assert overall == pytest.approx(2537, abs=0.5)  # example 3.2
    inner, outer = wall_temperatures(23, 50, 5557, 5500, overall, 15 / 13)
    conducted = (outer - inner) / R_cylinder(0.013, 0.015, 230.0, 1.0)
    assert [5557 * np.pi * 0.013 * (inner - 23), 5500 * np.pi * 0.015 * (50 - outer)] == pytest.approx([conducted] * 2)
