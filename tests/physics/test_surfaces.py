import re
from math import pi

import numpy as np
import pytest
from fluids.geometry import AirCooledExchanger

from labhx.core.errors import InputError
from labhx.physics.fins import fin_efficiency
from labhx.physics.surfaces import SURFACES, Dimension, Geometry, Surface
from labhx.physics.surfaces.corrugated_plates import enlargement

BANK = {"layout": "staggered", "rows": 4, "tubes_per_row": 7, "tube_diameter": 15.4, "pitch_across": 40}
BANK |= {"pitch_along": 35, "fins": 62, "fin_pitch": 3.2, "fin_thickness": 0.2, "fin_conductivity": 202.4}
BUNDLE = {"rods": 7, "rod_diameter": 11.2, "pitch": 1.17 * 11.2, "channel": "round", "channel_width": 42}
USUAL = {
    "tube": {"diameter": 10},
    "annulus": {"inner_diameter": 18, "outer_diameter": 24},
    "rectangular-duct": {"width": 30, "height": 10},
    "corrugated-plates": {"wave_height": 1, "wavelength": 2.6, "thickness": 0.2},
    "rod-bundle": BUNDLE | {"wires": 6, "wire_diameter": 1.9, "wire_pitch": 150},
    "finned-tubes": BANK,
    "annular-finned-tubes": BANK | {"fin_diameter": 36},
}


def surface(name, **changes):
    """The usual surface of this kind with `changes`. Lengths are in mm."""
    kind = SURFACES[name]
    given = {key: value for key, value in (USUAL[name] | changes).items() if value is not None}
    lengths = [key for key, declared in kind.keys.items() if getattr(declared, "kind", "") == "length"]
    si = {key: value / 1e3 if key in lengths else value for key, value in given.items()}
    kind.require_possible(**si)
    return kind.geometry(**si)


def sizes(geometry):
    return geometry.hydraulic_diameter * 1e3, geometry.flow_area * 1e6, geometry.area * 1e6


def test_tubes_in_parallel_share_one_diameter():
    assert sizes(surface("tube", length=500, tubes=4)) == pytest.approx((10, 100 * pi, 20000 * pi))
    assert surface("tube").area is None


@pytest.mark.parametrize(("heated", "diameter"), [("inner", 18), ("outer", 24), ("both", 42)])
def test_the_heated_wall_of_an_annulus_sets_only_its_area(heated, diameter):
    assert sizes(surface("annulus", length=100, heated=heated)) == pytest.approx((6, 63 * pi, 100 * pi * diameter))


@pytest.mark.parametrize(("heated", "area"), [("all", 16000), ("one", 6000), ("two", 12000)])
def test_the_heated_walls_of_a_duct_set_only_its_area(heated, area):
    assert sizes(surface("rectangular-duct", length=100, heated=heated, channels=2)) == pytest.approx((15, 600, area))


def test_a_sine_of_kleemanns_proportions_is_1_2034_times_its_wavelength():
    assert enlargement(1.0, 3.25) == pytest.approx(1.2034, abs=5e-5)
    assert surface("corrugated-plates").hydraulic_diameter == pytest.approx(1.262e-3, abs=5e-7)


@pytest.mark.parametrize(("height", "wall", "published"), [(1.5, 0.5, 1.49), (1.8, 0.5, 1.99), (0.6, 0.2, 0.60)])
def test_plates_have_kleemanns_hydraulic_diameters(height, wall, published):
    plates = surface("corrugated-plates", wave_height=height, wavelength=3.25 * (height - wall), thickness=wall)
    assert plates.hydraulic_diameter * 1e3 == pytest.approx(published, abs=0.005)


def test_the_area_of_plates_follows_the_centre_line_of_the_sheet():
    x = np.linspace(0, 9, 20001)
    developed = np.hypot(np.diff(x), np.diff((2.5 - 0.5) / 2 * np.sin(2 * np.pi * x / 9))).sum()
    keys = {"wave_height": 2.5, "wavelength": 9, "thickness": 0.5, "width": 90, "length": 60}
    plates = surface("corrugated-plates", channels=1, plates=2, **keys)
    assert sizes(plates)[1:] == pytest.approx((10 * (2.5 * 9 - 0.5 * developed), 2 * 60 * 10 * developed))


def test_a_developed_length_replaces_the_sine():
    plates = surface("corrugated-plates", developed_length=3.12, width=100, length=60, channels=10, plates=19)
    assert sizes(plates) == pytest.approx((2 / 1.2 - 0.4, 760, 19 * 6000 * 1.2))


@pytest.mark.parametrize(("channel", "width", "d_h", "section"), [("round", 42, 6.5, 678), ("hexagon", 38, 5.2, 543)])
def test_the_seven_rod_bundle_of_casal_and_waggott(channel, width, d_h, section):
    found = sizes(surface("rod-bundle", channel=channel, channel_width=width, length=670))
    assert found[0] == pytest.approx(d_h, abs=0.05)
    assert found[1] == pytest.approx(section, abs=0.5)
    assert found[2] == pytest.approx(7 * pi * 11.2 * 670)


def test_their_finest_ribs_in_the_hexagon_have_the_published_relative_height():
    ribbed = surface("rod-bundle", channel="hexagon", channel_width=38, rib_height=0.05, rib_width=0.2, rib_pitch=1)
    assert ribbed.rib_height / ribbed.hydraulic_diameter == pytest.approx(0.0098, rel=0.015)


def test_a_ribbed_rod_is_a_stack_of_wide_and_narrow_discs():
    bare = dict.fromkeys(("wires", "wire_diameter", "wire_pitch"))
    found = sizes(surface("rod-bundle", **bare, rib_height=0.6, rib_width=1, rib_pitch=4, length=4))
    volume = pi * (21**2 * 4 - 7 * (5.6**2 * 1 + 5**2 * 3))
    rods = 7 * pi * (11.2 * 1 + 10 * 3 + 2 * (5.6**2 - 5**2))
    assert found == pytest.approx((4 * volume / (rods + pi * 42 * 4), volume / 4, rods))


def test_karmos_coil_follows_the_published_void_share():
    coil = surface("finned-tubes")
    void = 1 - 0.2 / 3.2 - pi * 15.4**2 * 3 / (4 * 40 * 35 * 3.2)
    face, area = 280 * 198.4, 28 * 62 * (pi * 15.4 * 3 + 2 * (1400 - pi * 7.7**2))
    assert sizes(coil) == pytest.approx((4 * void * face * 140 / area, void * face, area))
    assert (coil.face_area * 1e6, coil.length) == pytest.approx((face, 0.14))


def test_a_single_row_cannot_be_staggered():
    assert surface("finned-tubes", rows=1) == surface("finned-tubes", rows=1, layout="in-line")
    assert surface("finned-tubes").fin_factor != surface("finned-tubes", layout="in-line").fin_factor


def test_the_finned_bundle_of_von_boeckh_and_wetzels_example_3_7():
    tubes = {"tube_diameter": 13.335, "pitch_across": 35.7452, "pitch_along": 10.31875, "fin_conductivity": 26.0}
    bank = surface("annular-finned-tubes", **tubes, fin_diameter=15.875, fin_pitch=1, fin_thickness=0.3)
    bare = 28 * pi * 13.335e-3 * 0.062
    assert bank.fin_area / bare == pytest.approx(2.7819, abs=5e-5)
    effective = bank.area - (1 - fin_efficiency(626.2, bank.fin_factor)) * bank.fin_area
    inside = 13.335e-3 * np.log(13.335 / 11.335) / 52 + 13.335 / 11.335 / 12000
    assert 1 / (bare / (626.2 * effective) + inside) == pytest.approx(1580.7, abs=0.1)


def test_annular_fins_have_the_area_that_fluids_finds_less_their_rims():
    pitches = {"pitch_normal": 0.04, "pitch_parallel": 0.035, "fin_interval": 3.2e-3}
    other = AirCooledExchanger(4, 1, 7, 0.1984, 0.0154, 2e-4, fin_diameter=0.036, **pitches)
    assert surface("annular-finned-tubes").area == pytest.approx(other.A - 28 * 62 * pi * 0.036 * 2e-4)


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("tube", {"diameter": 0}, "diameter must be above zero"),
        ("annulus", {"inner_diameter": 24}, "inner_diameter is 24 mm, which leaves no gap"),
        ("annulus", {"inner_diameter": np.array([18, np.nan, 25])}, "25 mm, which leaves no gap in an outer_diameter"),
        ("annulus", {"inner_diameter": np.array([18, np.nan, 25])}, "See point 3."),
        ("corrugated-plates", {"thickness": 1.1}, "thickness is 1.1 mm, which leaves no channel"),
        ("corrugated-plates", {"developed_length": 2.7}, "developed_length is 2.7 mm"),
        ("corrugated-plates", {"width": 100}, 'width also needs "channels"'),
        ("corrugated-plates", {"width": 9, "length": 9, "channels": 10, "plates": 21}, "through 18 to 20 plates"),
        ("rod-bundle", {"rods": 8}, "rods is 8"),
        ("rod-bundle", {"rods": 19}, "channel_width is 42 mm, but the rods and their wires need 67.416 mm"),
        ("rod-bundle", {"channel_width": 38}, "need 41.208 mm"),
        ("rod-bundle", {"channel": "hexagon", "channel_width": 37}, "need 37.697 mm"),
        ("rod-bundle", {"pitch": 11}, "pitch is 11 mm, so rods of 11.2 mm overlap"),
        ("rod-bundle", {"wire_diameter": 2}, "the gap between the rods is 1.904 mm"),
        ("rod-bundle", {"wire_pitch": 0.15}, "wire_pitch is 0.15 mm"),
        ("rod-bundle", {"wire_pitch": None}, 'wires also needs "wire_pitch"'),
        ("rod-bundle", {"wires": 250}, "would fill the channel"),
        ("rod-bundle", {"rib_height": 0.1}, 'rib_height also needs "rib_width" and "rib_pitch"'),
        ("rod-bundle", {"rib_height": 0.1, "rib_width": 1, "rib_pitch": 1}, "leaves no groove"),
        ("rod-bundle", {"rib_height": 6, "rib_width": 1, "rib_pitch": 2}, "leaves no core"),
        ("finned-tubes", {"fin_thickness": 3.2}, "fin_thickness is 3.2 mm, which leaves no gap"),
        ("finned-tubes", {"pitch_across": 15}, "pitch_across is 15 mm, so tubes of 15.4 mm touch or overlap"),
        ("finned-tubes", {"pitch_along": 15, "layout": "in-line"}, "pitch_along is 15 mm"),
        ("finned-tubes", {"pitch_along": 7}, "pitch_along is 7 mm"),
        ("finned-tubes", {"pitch_along": 10, "pitch_across": 20}, "pitch_along is 10 mm"),
        ("annular-finned-tubes", {"layout": "in-line"}, "pitch_along is 35 mm, so fins of 36 mm overlap"),
        ("annular-finned-tubes", {"fin_diameter": 10}, "must exceed the tube_diameter"),
    ],
)
def test_impossible_dimensions_are_refused_by_name(kind, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        surface(kind, **changes)


def test_every_surface_is_found_by_its_presence():
    assert set(SURFACES.own) == set(USUAL)


def test_a_key_that_the_geometry_does_not_take_is_refused_at_once():
    with pytest.raises(ValueError, match="must be the arguments of its geometry"):
        Surface("slot", "A slot.", {"width": Dimension("Its width.")}, lambda gap: Geometry(2 * gap))


def test_a_surface_without_a_check_cannot_give_a_negative_size():
    keys = {"pitch": Dimension("The pitch."), "wall": Dimension("The wall.")}
    slot = Surface("slot", "A slot.", keys, lambda pitch, wall: Geometry(2 * (pitch - wall)))
    with pytest.raises(InputError, match="leave no hydraulic_diameter"):
        slot.require_possible(pitch=1e-3, wall=2e-3)
