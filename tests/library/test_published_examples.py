"""Worked examples of von Böckh and Wetzel, Wärmeübertragung, 4th ed., Springer 2011, by their numbers there."""

import numpy as np
import pytest
from scipy.optimize import brentq

from labhx.laws import RangeWarning
from labhx.library.published import published
from labhx.library.published.banks import narrowest_share, void_fraction

KELVIN = 273.15
gnielinski = published("pipe-gnielinski")


def log_mean(a, b):
    return (a - b) / np.log(a / b)


def tube_u(inner, outer, d_i, d_o, wall):
    return 1 / (d_o / (d_i * inner) + d_o * np.log(d_o / d_i) / (2 * wall) + 1 / outer)


def rayleigh(length, excess, ambient, nu, prandtl):
    return 9.81 * length**3 * excess / (ambient + KELVIN) * prandtl / nu**2


@pytest.mark.parametrize("name", ["pipe", "pipe-gnielinski"])
@pytest.mark.parametrize(
    ("given", "zeta", "nusselt"),
    [
        ({"Re": 90253, "Pr": 3.57, "Pr_wall": 1.96}, 0.0182, 432.1),
        ({"Re": 27397, "Pr": 0.711, "T_ratio": 323.15 / 363.15}, 0.0238, 63.9),
        ({"Re": 272777, "Pr": 0.712, "T_ratio": 323.15 / 363.15}, 0.0146, 377.0),
    ],
)
def test_water_and_air_in_a_pipe_match_example_3_1(name, given, zeta, nusselt):
    assert published(name)(**given) == pytest.approx(nusselt, abs=0.05)
    assert published("pipe-friction")(Re=given["Re"]) == pytest.approx(zeta, abs=5e-5)


def test_a_short_heated_pipe_matches_example_3_2():
    mean, table = (20 + 25.82) / 2, [20, 30, 40]
    prandtl, prandtl_wall = np.interp([mean, 33.6], table, [7.0, 5.41, 4.32])
    nusselt = gnielinski(Re=13778, Pr=prandtl, Pr_wall=prandtl_wall, d_over_l=0.013)
    assert nusselt * np.interp(mean, table, [0.598, 0.616, 0.631]) / 0.013 == pytest.approx(5557, rel=0.001)


def test_the_condensers_tubes_match_example_3_3():
    def overall(length):
        inner = gnielinski(Re=50998, Pr=6.2, d_over_l=0.023 / length) * 0.607 / 0.023
        return tube_u(inner, 13500, 0.023, 0.024, 16)

    assert gnielinski(Re=50998, Pr=6.2) == pytest.approx(321.3, abs=0.05)
    assert 2e9 / (overall(11.5) * log_mean(15, 5) * 57727 * np.pi * 0.024) == pytest.approx(11.465, rel=0.001)


def test_the_double_pipe_matches_example_3_4():
    assert gnielinski(Re=28933, Pr=3.55) == pytest.approx(157.4, abs=0.05)
    assert published("annulus")(Re=16438, Pr=2.22, diameter_ratio=24 / 18) == pytest.approx(73.0, abs=0.05)


def test_the_cylinder_is_within_the_short_forms_error_of_example_3_5():
    reynolds = np.array([0.01, 0.1, 1, 10, 100]) * np.pi * 0.002 / 2.36e-5
    with pytest.warns(RangeWarning):
        nusselt = published("cylinder")(Re=reynolds, Pr=0.701)
    # The example shortens the turbulent term to 0.037 Re^0.8 Pr^0.48. The second row is recomputed without that.
    assert nusselt == pytest.approx([1.265, 3.374, 10.301, 35.236, 145.136], rel=0.022)
    assert nusselt == pytest.approx([1.26832, 3.39634, 10.4439, 35.9789, 146.862], rel=1e-5)


def test_the_bare_bundle_matches_example_3_6():
    tubes = {"tube_diameter": 0.015, "pitch_across": 0.034641, "pitch_along": 0.01}
    reynolds = 6 * 4.161 / 3.581 / void_fraction(**tubes) * np.pi * 0.0075 / 4.76e-6
    flow = {"Re": reynolds, "Pr": 0.99, "T_ratio": (225.2 + KELVIN) / (270 + KELVIN)}
    assert reynolds == pytest.approx(70448, abs=1)
    assert published("cylinder")(**flow) == pytest.approx(325.9, rel=0.001)
    assert published("bundle-staggered")(**flow, **tubes, row_factor=1.03) == pytest.approx(671.2, rel=0.001)


def test_the_finned_bundle_matches_example_3_7():
    fins = {"tube_diameter": 0.013335, "fin_diameter": 0.015875, "fin_thickness": 3e-4, "fin_pitch": 1e-3}
    velocity = 6 * 4.161 / 3.581 / narrowest_share(True, pitch_across=0.0357452, pitch_along=0.01031875, **fins)
    flow = {"Re": velocity * 0.013335 / 4.76e-6, "Pr": 0.99, "T_ratio": 0.99 ** (1 / 0.121)}
    assert velocity == pytest.approx(19.05, abs=0.005)
    assert published("finned-staggered")(**flow, **fins, row_factor=1.03) == pytest.approx(219.7, abs=0.05)


def test_the_vertical_wall_matches_example_4_2():
    assert published("free-wall")(Ra=2.173e8, Pr=0.711) == pytest.approx(77.1, abs=0.05)


def test_the_inclined_plate_matches_example_4_4():
    nusselt = published("free-inclined")(Ra=1.731e10, Pr=0.713, tilt=np.pi / 4, Ra_critical=1.2e7)
    assert nusselt == pytest.approx(336.6, rel=0.001)


def test_the_insulation_has_the_diameter_of_example_4_5():
    def surplus(diameter):
        length = np.pi / 2 * diameter
        alpha = published("free-cylinder")(Ra=rayleigh(length, 10, 30, 1.65e-5, 0.711), Pr=0.711) * 0.0265 / length
        return 2 * 0.03 * 360 / np.log(diameter / 0.1) - alpha * diameter * 10

    assert brentq(surplus, 0.2, 1) == pytest.approx(0.461, abs=5e-4)


def test_the_condensate_film_matches_example_5_3():
    assert published("condensation-vertical")(Re=1978, Pr=3.14, density_ratio=66.3 / 1102.3) == pytest.approx(
        0.2079, abs=1e-4
    )
    assert gnielinski(Re=0.01 / 6.29e-7, Pr=4.1) * 0.634 / 0.01 == pytest.approx(6517, abs=1)


def test_boiling_water_matches_example_6_2_and_gorenflo_is_37_percent_lower():
    pool = {"q": 159155, "p_reduced": 0.00906, "roughness": 1.5e-6}
    alpha = published("boiling-water-boeckh")(**pool, property_ratio=0.683 * 942.9 * 4247 / 2.519e6)
    assert alpha == pytest.approx(24428, rel=0.005)
    assert published("boiling-water")(**pool) / alpha == pytest.approx(0.63, abs=0.005)


def test_example_6_4_leaves_the_turbulent_range_where_the_transition_rule_gives_half():
    assert gnielinski(Re=107368, Pr=0.609) == pytest.approx(171.94, abs=0.01)
    with pytest.warns(RangeWarning, match="Re from 1e"):
        assert gnielinski(Re=3826, Pr=4.23) == pytest.approx(33.5, abs=0.05)
    assert published("pipe")(Re=3826, Pr=4.23) == pytest.approx(17.1266, rel=0.001)  # recomputed by the book's rule


def test_the_panel_of_example_7_3_matches_but_for_its_misprint():
    nusselt = published("free-wall")(Ra=4.174e8, Pr=0.711)
    assert (np.sqrt(nusselt) - 0.825 + 0.852) ** 2 == pytest.approx(94.51, abs=0.01)


def test_the_probe_and_its_shield_match_example_7_4():
    assert published("plate-laminar")(Re=[308.6, 3086], Pr=0.74) == pytest.approx([10.55, 33.42], rel=0.002)
    assert published("sphere")(Re=308.642, Pr=0.74) == pytest.approx(13.143, abs=0.001)  # recomputed with all terms


def test_the_radiators_laminar_channels_match_example_8_2():
    assert published("pipe-laminar")(Re=1499.26, Pr=0.711, d_over_l=0.001368 / 0.05) == pytest.approx(4.698, abs=0.001)
