"""The words that units are made of, and their sizes according to pint.

pint alone would read `C` as coulomb, `Nm` as a yarn count and `cfm` as centifermi, and it evaluates arithmetic.
So it sees only the expressions of this table, and spelled-out names such as `kilopascal`.
"""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from labhx.core.errors import InputError, suggest

Dimension = tuple[tuple[str, int], ...]
"""Base dimensions with their exponents, sorted by name."""


class UnitSize(NamedTuple):
    """The size of a unit in SI, and its dimension."""

    scale: float = 1.0
    dimension: Dimension = ()

    def times(self, other: "UnitSize", power: int = 1) -> "UnitSize":
        exponents = dict(self.dimension)
        for name, exponent in other.dimension:
            exponents[name] = exponents.get(name, 0) + exponent * power
        scale = self.scale * other.scale**power if power > 0 else self.scale / other.scale**-power
        return UnitSize(scale, tuple(sorted(item for item in exponents.items() if item[1])))


_AS_IN_PINT = """
    m km dm cm mm um nm in ft yd  s ms us min h d  kg g mg t lb oz  L mL  K  N kN lbf kgf
    Pa mPa hPa kPa MPa GPa bar mbar psi atm torr mmHg  W mW uW kW MW hp  J kJ MJ Wh kWh
    V mV uV kV A mA uA kA  Hz kHz  cP cSt St  ppm  mol kmol  mph
"""
_SPELLINGS = {
    "percent": "% pct",
    "kelvin": "degK",
    "millikelvin": "mK",
    "delta_degC": "degC C oC celsius",
    "delta_degF": "degF F oF fahrenheit",
    "degR": "degR R rankine",
    "degree": "deg degree degrees",
    "radian": "rad radian radians",
    "inch": 'inch inches "',
    "foot": "feet foot",
    "second": "sec",
    "hour": "hr hrs hour",
    "day": "day",
    "pound": "lbm lbs",
    "liter": "l ltr",
    "milliliter": "ml cc",
    "gallon": "gal",
    "liter/minute": "lpm",
    "liter/hour": "lph",
    "liter/second": "lps",
    "gallon/minute": "gpm",
    "gallon/hour": "gph",
    "foot**3/minute": "cfm acfm",
    "foot**3/hour": "cfh",
    "meter**3/hour": "cmh",
    "centimeter**3/minute": "ccm",
    "foot/minute": "fpm",
    "foot/second": "fps",
    "1/minute": "rpm",
    "millimeter*g_0*1000*kg/m**3": "mmH2O mmWS mmWC mmWG mmAq",
    "centimeter*g_0*1000*kg/m**3": "cmH2O",
    "meter*g_0*1000*kg/m**3": "mH2O mWS mWC",
    "inch*g_0*1000*kg/m**3": "inH2O inWC inWG",
    "foot*g_0*1000*kg/m**3": "ftH2O",
    "inch_Hg": "inHg",
    "psi": "psid",
    "Btu_it": "Btu",
    "Btu_it/hour": "Btuh",
    "cal_it": "cal",
    "1000*cal_it": "kcal",
    "volt": "VDC VAC Vrms",
    "millivolt": "mVDC",
    "ampere": "ADC AAC Arms amp amps",
    "milliampere": "mADC",
    "ohm": "Ohm Ohms Ω",
    "milliohm": "mOhm mΩ",
    "kiloohm": "kOhm kΩ",
    "megaohm": "MOhm MΩ",
    "pascal*second": "Pas",
    "millipascal*second": "mPas",
    "newton*second": "Ns",
}
_WORDS = {word: word for word in _AS_IN_PINT.split()} | {
    word: expression for expression, words in _SPELLINGS.items() for word in words.split()
}
_WORDS |= {"mohm": "milliohm", "Mohm": "megaohm"}
# Below the fraction bar, engineers run words together: W/mK, kJ/kgK, kg/ms.
_RUN_TOGETHER = {
    first + second: f"{_WORDS[first]}*{_WORDS[second]}"
    for first in ("m", "kg", "g", "lb", "lbm", "ft")
    for second in ("K", "C", "F", "degC", "degF")
} | {"ms": "m*s"}
# Not all of pint's names: its "ton" is the short ton, and its "mil" an angle.
_SPELLED_OUT = re.compile(
    r"((?:micro|milli|centi|deci|hecto|kilo|mega)?(?:meter|gram|second|liter|pascal|bar|watt|joule|newton|volt|ampere"
    r"|ohm|hertz|kelvin|poise|stokes)|minute|hour|day|pound|gallon|tonne|micron|atmosphere|percent)s?"
)
_ZEROS = {"delta_degC": 273.15, "delta_degF": 459.67 * 5 / 9}
_COMMON = ("L/min", "m3/h", "kg/s", "kg/h", "barg", "bara", "psig", "psia", "slpm", "sccm", "scfm", "Nm3/h")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)
def _size_in_pint(expression: str) -> UnitSize:
    quantity = _registry().Quantity(expression).to_base_units()
    if expression in ("degree", "radian"):
        return UnitSize(float(quantity.magnitude), (("[angle]", 1),))
    # Fifteen digits drop the rounding noise of pint's chain of definitions, so that a litre is 0.001 m³.
    return UnitSize(float(f"{quantity.magnitude:.15g}"), tuple(sorted(quantity.dimensionality.items())))


def _expression(word: str, below: bool) -> str:
    words = _WORDS | _RUN_TOGETHER if below else _WORDS
    if word in words:
        return words[word]
    alike = {words[known]: known for known in reversed(words) if known.casefold() == word.casefold()}
    if len(alike) > 1:
        options = " or ".join(f'"{known}"' for known in sorted(alike.values()))
        raise InputError(f'"{word}" could be {options}: letter case matters here')
    if alike:
        ((expression, known),) = alike.items()
        if word[0] == "M" and word[1:] in _WORDS and known == "m" + word[1:]:
            raise InputError(f'"{word}" starts with M for mega. Did you mean "{known}"?')
        return expression
    if spelled_out := _SPELLED_OUT.fullmatch(word.lower().replace("tre", "ter")):
        return spelled_out[1]
    hint = suggest(word, [*_WORDS, *_COMMON])
    raise InputError(f'"{word}" is not a known unit.' + (hint if "Did you mean" in hint else ""))


def size_of_word(word: str, *, below: bool = False) -> UnitSize:
    """The size of one word, above or `below` the fraction bar. A degree counts as a difference."""
    return _size_in_pint(_expression(word, below))


def zero_of(word: str) -> float:
    """The temperature in K at which the scale `word` reads zero; 0 for any other word."""
    return _ZEROS.get(_expression(word, below=False), 0.0)
