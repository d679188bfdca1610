import re

import pytest

from labhx.core.errors import InputError
from labhx.units import looks_like_constant, parse_constant, parse_uncertainty, parse_unit


def sizes(terms):
    return [size for term in terms for size in (term.absolute, term.relative)]


@pytest.mark.parametrize(
    ("text", "si", "terms"),
    [
        ("1.05 m^2 ± 1 %", 1.05, [0, 0.01]),
        ("1.05m2+-1%", 1.05, [0, 0.01]),
        ("1,05\u00a0m² +/- 0,01\u202fm²", 1.05, [0.01, 0]),
        ("1.24 ± 0.02 mm", 1.24e-3, [2e-5, 0]),
        ("1.24 mm ± 0.02", 1.24e-3, [2e-5, 0]),
        ("(1.24 ± 0.02) mm", 1.24e-3, [2e-5, 0]),
        ("1.24 ± 0.02 mm + 1 %", 1.24e-3, [2e-5, 0, 0, 0.01]),
        ("20 degC ± 0.5 K", 293.15, [0.5, 0]),
        ("−40 °F ± 0.9 °F", 233.15, [0.5, 0]),
        ("0.7 ± 1 %", 0.7, [0, 0.01]),
        ("1/2 in", 0.0127, []),
        ("1 1/2 in", 0.0381, []),
        ('1-1/2"', 0.0381, []),
        ("1½ in", 0.0381, []),
        ("0,050 m", 0.05, []),
        ("101 325 Pa", 101325, []),
        ("2e-4 m2K/W", 2e-4, []),
        ("2×10⁻⁴ m²K/W", 2e-4, []),
        ("5 1/s", 5, []),
        (0.4, 0.4, []),
    ],
)
def test_constants_are_read_as_written(text, si, terms):
    constant = parse_constant(text)
    assert constant.si == pytest.approx(si, rel=1e-12)
    assert sizes(constant.terms) == pytest.approx(terms, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "terms"),
    [
        ("2 Pa + 0.5 %", "mbar", [2, 0, 0, 0.005]),
        ("±(2 Pa + 0.5 %)", "mbar", [2, 0, 0, 0.005]),
        ("1e+1 Pa+1%", "Pa", [10, 0, 0, 0.01]),
        ("0.25 % of 500 Pa", "kPa", [1.25, 0]),
        ("0.25 % of 5 FS", "mbar", [1.25, 0]),
        ("1 % of 100 degC", "degC", [1, 0]),
        ("0.5 degC", "degF", [0.5, 0]),
        ("±0.5 K", "degC", [0.5, 0]),
        ("20 mK", "degC", [0.02, 0]),
        ("0.5 % of reading", "g/s", [0, 0.005]),
        ("50 ppm", "V", [0, 5e-5]),
        ("0.01 bar", "barg", [1000, 0]),
        ("6 L/min", "slpm", [1e-4, 0]),
        ("0.9", "degF", [0.5, 0]),
        (2, "%", [0.02, 0]),
    ],
)
def test_terms_are_si_differences_or_fractions(text, unit, terms):
    assert sizes(parse_uncertainty(text, parse_unit(unit))) == pytest.approx(terms, rel=1e-12)


def test_terms_keep_their_text_for_the_budget():
    assert [term.text for term in parse_uncertainty("2 Pa + 0.5 %", parse_unit("Pa"))] == ["2 Pa", "0.5 %"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,050 m²", "could be 1.050 or 1050"),
        ("1.050,5 m", "thousands"),
        ("nan", "number"),
        (float("inf"), "number"),
        (True, "number"),
        ("1e999 m", "finite"),
        ("1e308 GPa", "too large"),
        ("1/0 in", "finite"),
        ("2 m ± -1 mm", "negative"),
        ("2 m ± 1 K", '"K" is a temperature'),
        ("2 m ±", "empty term"),
        ("2 bar ± 0.25 % FS", "of how much"),
        ("2 lpm ± 1 slpm", "reference state"),
        ("20 30 mm", "cannot be read"),
        ("20 1", "cannot be read"),
    ],
)
def test_doubtful_constants_are_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_constant(text)


def test_a_constant_starts_like_a_number():
    assert all(map(looks_like_constant, ["1 m", " −3 °C", ".5 in", "½ in", "(1 ± 0.1) m"]))
    assert not any(map(looks_like_constant, ["T1", "#2", "", "inflow", "nan", "-dp", "x" * 999]))
