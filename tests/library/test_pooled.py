"""Cards whose points differ in geometry."""

import math

import pytest
from building import fit, process
from CoolProp.CoolProp import PropsSI
from sample_cards import card_from, content_of

from labhx import design
from labhx.core.errors import InputError
from labhx.library.exports.notes import card_notes

TUBES = """
method = "pressure-drop"
[stream]
fluid = "Water"
flow = "m"
t_in = "300 K"
pressure = "6 bar"
dp = "dp"
surface = { kind = "tube", diameter = "d", length = "0.5 m" }
"""
DESIGN = """
format = 1
exchanger = { arrangement = "counterflow" }
hot = { temperature = "350 K" }
[cold]
card = "card.json"
heat = "pipe"
flow = "50 g/s"
t_in = "300 K"
pressure = "6 bar"
"""


def blasius(diameter, reynolds):
    density, viscosity = (PropsSI(name, "T", 300, "P", 6e5, "Water") for name in "DV")
    flux = reynolds * viscosity / diameter
    dp = 0.3164 * reynolds**-0.25 * 0.5 / diameter * flux**2 / (2 * density)
    return {"d [m]": diameter, "m [kg/s]": flux * math.pi * diameter**2 / 4, "dp [Pa]": dp}


ROWS = [blasius(diameter, reynolds) for diameter in (0.003, 0.006) for reynolds in (6e3, 1e4, 2e4)]


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    return process(tmp_path_factory.mktemp("tubes"), TUBES + fit("friction"), ROWS).card


def test_a_dimension_that_differs_has_a_range_and_no_value(card):
    surface = card.surface()
    assert (surface.hydraulic_diameter, surface.flow_area, surface.area, surface.length) == (None, None, None, 0.5)
    assert surface.ranges["area"] == pytest.approx((math.pi * 0.0015, math.pi * 0.003))
    assert "hydraulic diameter 3 to 6 mm" in card.definitions["Geometry"]
    assert "Hydraulic diameter: differs between the points, from 0.003 to 0.006 m" in card_notes(card)


def test_a_fit_that_selects_one_tube_has_that_tubes_dimensions(tmp_path):
    surface = process(tmp_path, TUBES + fit("friction", "select = { point = [4, 6] }"), ROWS).card.surface()
    assert (surface.hydraulic_diameter, surface.ranges) == (pytest.approx(0.006), {})


def test_a_design_on_such_a_card_must_give_its_own_dimensions(card, tmp_path):
    (tmp_path / "card.json").write_bytes(card.to_json())
    path = tmp_path / "design.toml"
    path.write_text(DESIGN + 'hydraulic_diameter = "5 mm"', encoding="utf-8")
    with pytest.raises(InputError, match=r'differ in geometry .* own "flow_area", "area"'):
        design.rate(path)
    sizes = 'hydraulic_diameter = "5 mm"\nflow_area = "19.635 mm^2"\narea = "78.54 cm^2"'
    path.write_text(DESIGN + sizes, encoding="utf-8")
    rated = design.rate(path)
    assert any("The points differ in hydraulic_diameter" in warning for warning in rated.warnings)


def test_a_design_does_not_take_a_wall_resistance_that_differs_as_zero(tmp_path):
    content = content_of("recuperator") | {"wall_resistance": None, "wall_resistance_range": [1e-4, 2e-4]}
    (tmp_path / "card.json").write_bytes(card_from(content).to_json())
    sides = (f'[{s}]\ncard = "card.json"\nflow = "40 g/s"\nt_in = "{t} K"\n' for s, t in (("hot", 400), ("cold", 300)))
    (tmp_path / "design.toml").write_text("format = 1\n" + "".join(sides), encoding="utf-8")
    with pytest.raises(InputError, match="wall_resistance is needed"):
        design.rate(tmp_path / "design.toml")
