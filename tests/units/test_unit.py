"""Expected sizes follow from the definitions of the inch, the pound, standard gravity and the IT calorie."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labhx.core.errors import InputError
from labhx.units import ONE, parse_constant, parse_unit

INCH, FOOT, POUND, G, BTU = 0.0254, 0.3048, 0.45359237, 9.80665, 1055.05585262
PSI = POUND * G / INCH**2

SIZES = [
    ("number", 1, "|-|1|kg/kg"),
    ("number", 0.01, "%|percent"),
    ("temperature", 1, "K|k|°K|kelvin|Kelvin"),
    ("temperature", 1e-3, "mK"),
    ("temperature", 5 / 9, "degR|°R"),
    ("pressure", 1e3, "kPa|KPA|kpa|Kpa|kilopascal|kPaa|kPa abs|kN/m2"),
    ("pressure", 1e5, "bar|Bar|bara|bar(a)|BARA|bars"),
    ("pressure", 100, "mbar|MBAR|mBar|hPa"),
    ("pressure", 1e6, "MPa|N/mm²"),
    ("pressure", 1e-3, "mPa"),
    ("pressure", 1e4 * G, "kgf/cm2|kg/cm²"),
    ("pressure", PSI, "psi|psia|PSID|lbf/in2"),
    ("pressure", G, "mmH2O|mmWS|mm WC|mm H₂O|mm w.g."),
    ("pressure", 25.4 * G, "inH2O|in H2O|in. w.c.|inches of H2O|INH2O|inch_H2O"),
    ("pressure", 13.5951 * G, "mmHg|mm Hg"),
    ("mass flow", 1 / 3600, "kg/h|kg/hr|KG/H|kg h-1|kg·h⁻¹|kg h^-1|kg per hour"),
    ("mass flow", 1 / 3.6, "t/h|tonnes/hour"),
    ("mass flow", POUND / 3600, "lb/h|lbm/hr|lbs/hr"),
    ("volume flow", 1 / 3600, "m3/h|m^3/h|m³/h|m**3 / h|M3/H"),
    ("volume flow", 1e-3 / 60, "L/min|l/min|lpm|LPM|litres/minute|dm3/min"),
    ("volume flow", 1e-3 / 3600, "L/hr|l/h"),
    ("volume flow", 231 * INCH**3 / 60, "gpm|GPM|gal/min"),
    ("volume flow", FOOT**3 / 60, "cfm|CFM|ft3/min"),
    ("velocity", FOOT / 60, "ft/min|fpm"),
    ("length", 1e-6, "µm|μm|um"),
    ("length", INCH, 'in|inch|inches|"'),
    ("area", 1, "m2|m²|m^2"),
    ("volume", 1e-6, "cm3|mL|cc"),
    ("time", 1e-3, "ms"),
    ("frequency", 1, "Hz|1/s|s-1"),
    ("frequency", 1 / 60, "rpm"),
    ("angle", math.pi / 180, "deg|°|degrees"),
    ("power", BTU / 3600, "Btu/h|BTU/hr"),
    ("power", 1.163, "kcal/h"),
    ("power", 1e-3, "mW"),
    ("power", 1e6, "MW"),
    ("voltage", 1, "V|VDC|Vdc|volts"),
    ("current", 1, "A|ADC"),
    ("electric resistance", 1, "Ohm|ohm|OHM|Ω|\u2126"),
    ("density", 1e3, "g/cm3|kg/L"),
    ("specific heat", 1e3, "kJ/kgK|kJ/(kg K)|kJ/kg/degC|kJ/kg°C|kJ/kg.K|KJ/KGK"),
    ("specific heat", 4186.8, "Btu/lbF|Btu/(lb °F)|kcal/kgC"),
    ("specific enthalpy", 2326, "Btu/lb"),
    ("viscosity", 1, "Pa s|Pa·s|Pa.s|Pa-s|Pas|kg/ms|kg/(m s)|Ns/m2"),
    ("viscosity", 1e-3, "cP|mPa s|mPas|centipoise"),
    ("kinematic viscosity", 1e-6, "cSt|mm2/s"),
    ("conductivity", 1, "W/mK|W/(m·K)|W/(mK)|W/m/K|W/m-K|W/m°C|W m-1 K-1"),
    ("film coefficient", 1, "W/m2K|W/m^2/K|W/(m² K)|W/m2 K|W/m²℃|W m⁻² K⁻¹"),
    ("film coefficient", BTU / 3600 / FOOT**2 * 1.8, "Btu/h-ft2-F|Btu/(hr ft² °F)|Btu/hft2F"),
    ("conductance", 1, "W/K|W/degC"),
    ("thermal resistance", 1, "K/W|°C/W"),
    ("area resistance", 1, "m2K/W|m^2*K/W|(m² K)/W"),
    ("heat flux", 1e4, "W/cm2"),
    ("mass", POUND, "lb"),
    ("energy", 3.6e6, "kWh"),
]


@pytest.mark.parametrize(("kind", "size", "spellings"), SIZES)
def test_every_spelling_has_the_defined_size(kind, size, spellings):
    for text in spellings.split("|"):
        unit = parse_unit(text)
        assert (unit.kind, unit.offset, unit.gauge, unit.reference) == (kind, 0, False, None), text
        assert unit.scale == pytest.approx(size, rel=1e-12, abs=0), text


@pytest.mark.parametrize(
    ("reading", "spellings"),
    [(100, "degC|°C|℃|C|deg C|oC|ºC|DEGC|° C|Celsius|degrees Celsius|(degC)"), (212, "°F|F|℉|deg_F")],
)
def test_water_boils_at_373_15_kelvin(reading, spellings):
    for text in spellings.split("|"):
        assert parse_unit(text).to_si(reading) == pytest.approx(373.15, rel=1e-14), text
        assert parse_unit(text).from_si(np.array([373.15])) == pytest.approx([reading], rel=1e-14), text


@pytest.mark.parametrize(
    ("text", "size"), [("barg", 1e5), ("bar(g)", 1e5), ("bar g", 1e5), ("PSIG", PSI), ("kPag", 1e3), ("mbarg", 100)]
)
def test_gauge_units_are_marked_and_hold_no_atmosphere(text, size):
    assert parse_unit(text).gauge
    assert parse_unit(text).to_si(1.0) == pytest.approx(size)


@pytest.mark.parametrize(
    ("text", "size", "state"),
    [
        ("Nm3/h", 1 / 3600, (273.15, 101325)),
        ("Nm³/h", 1 / 3600, (273.15, 101325)),
        ("NM3/HR", 1 / 3600, (273.15, 101325)),
        ("Nl/min", 1e-3 / 60, (273.15, 101325)),
        ("SLPM", 1e-3 / 60, (273.15, 101325)),
        ("sccm", 1e-6 / 60, (273.15, 101325)),
        ("Sm3/h", 1 / 3600, (288.15, 101325)),
        ("scfm", FOOT**3 / 60, (294.261111, 101325)),
        ("slpm @ 25 degC", 1e-3 / 60, (298.15, 101325)),
        ("slpm @ 21,1 °C, 1 bar", 1e-3 / 60, (294.25, 1e5)),
    ],
)
def test_standard_volumes_carry_their_reference_state(text, size, state):
    unit = parse_unit(text)
    assert (unit.kind, unit.scale, unit.reference) == ("volume flow", pytest.approx(size), pytest.approx(state))


def test_units_are_the_same_only_if_a_reading_means_the_same():
    assert parse_unit("lpm").same_as(parse_unit("dm³/min"))
    assert parse_unit("-").same_as(ONE)
    for one, other in [("K", "degC"), ("bar", "barg"), ("lpm", "slpm"), ("Nm3/h", "Sm3/h"), ("m", "s"), ("nm", "um")]:
        assert not parse_unit(one).same_as(parse_unit(other))


def test_require_gives_the_kind_or_says_what_is_needed():
    assert parse_unit("gpm").require("mass flow", "volume flow") == "volume flow"
    with pytest.raises(InputError, match=r'^"kg/s" is a mass flow, but a temperature is needed, such as degC or K$'):
        parse_unit("kg/s").require("temperature")
    with pytest.raises(InputError, match="there is no unit, but an area is needed"):
        ONE.require("area")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mpa", '"MPa" or "mPa"'),
        ("MPA", "letter case"),
        ("Mw", '"MW" or "mW"'),
        ("MV", 'Did you mean "mV"?'),
        ("kg/hh", 'Did you mean "h"?'),
        ("degCC", 'Did you mean "degC"?'),
        ("tons/h", "not a known unit"),
        ("mils", "not a known unit"),
        ("slmp", "Did you mean"),
        ("9**9**9", "cannot be read"),
        ("m**9**9**9", "cannot be read"),
        ("kg/", "cannot be read"),
        ("W/(m K", "cannot be read"),
        ("kg/10s", "cannot be read"),
        ("degC^1", "difference"),
        ("W/barg", "cannot be a gauge"),
        ("m" * 300, "longer than 200"),
        ("L/min @ 20 degC", "reference state"),
        ("slpm @ 20 degC, 0 barg", "no absolute pressure"),
    ],
)
def test_doubtful_units_are_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_unit(text)


PIECES = [*'0129.,e+-±/*^()%@ mKCs°²"\n', "GPa", "nm", "deg", " of ", "slpm", "barg", "nan", "decibel", "e308", "٣"]


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=600, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=8))
def test_any_text_is_a_finite_constant_or_an_input_error(text):
    try:
        constant = parse_constant("2 " + text)
    except InputError:
        return
    assert math.isfinite(constant.si)
    assert all(0 <= term.absolute + term.relative < math.inf for term in constant.terms)
