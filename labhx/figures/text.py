"""Numbers and labels as every page and the terminal show them."""

import math
from decimal import Decimal

from labhx.core.quantities import QUANTITIES, Quantities, describe, split_side

MISSING = "–"
MOST_DIGITS = 6


def number(value: float, digits: int = 4) -> str:
    """At most `digits` significant digits, without trailing zeros."""
    if not math.isfinite(value):
        return MISSING
    text = f"{value + 0.0:.{digits}g}"
    if 1 <= abs(float(text)) < 1e6:
        return f"{float(text):.15g}"
    return _short_exponent(text)


def to_uncertainty(value: float, u: float, extra: int = 0) -> str:
    """`value` down to the second significant digit of `u` (GUM 7.2.6), and `extra` digits beyond.

    It keeps at least two digits and at most six (plus `extra`); four if there is no uncertainty.
    """
    if value == 0 or not math.isfinite(value):
        return number(value)
    digits = _exponent(value, MOST_DIGITS) - _exponent(u, 2) + 2 if 0 < u < math.inf else 4
    digits = min(max(digits, 2), MOST_DIGITS) + extra
    text, exponent = f"{value:.{digits - 1}e}", _exponent(value, digits)
    if -4 < exponent < 6:
        return f"{float(text):.{max(digits - 1 - exponent, 0)}f}"
    return _short_exponent(text)


def uncertainty(u: float) -> str:
    """An uncertainty to two significant digits."""
    return to_uncertainty(u, u)


def alike(shown: str, value: str) -> str:
    """A number in the notation of the `value` that it goes with: 0.00065, not 6.5e-4, beside 0.1086."""
    if "e" in value or "e" not in shown or not 1e-6 <= abs(float(shown)) < 1:
        return shown
    return f"{Decimal(shown):f}"


def percent(fraction: float) -> str:
    """A fraction as a percentage of two significant digits."""
    return f"{number(100 * fraction, 2)} %" if math.isfinite(fraction) else MISSING


def _exponent(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _short_exponent(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else text


def count(n: int, noun: str) -> str:
    """Such as "1 point" or "16 points"."""
    return f"{n} {noun}{'' if n == 1 else 's'}"


def symbol(name: str, quantities: Quantities = QUANTITIES) -> str:
    """The symbol of a column: `zeta_hot` gives "ζ hot". An unknown name stands for itself."""
    quantity = describe(name, quantities)
    return f"{quantity.symbol} {split_side(name)[1]}".strip() if quantity else name


def unit(name: str, quantities: Quantities = QUANTITIES) -> str:
    """The SI unit of a column, typeset; empty for a pure number."""
    quantity = describe(name, quantities)
    return quantity.unit.replace("^2", "²").replace("^3", "³").replace("*", "·") if quantity else ""


def label(name: str, quantities: Quantities = QUANTITIES) -> str:
    """Symbol and unit, for an axis."""
    return (
        f"{symbol(name, quantities)} [{unit(name, quantities)}]" if unit(name, quantities) else symbol(name, quantities)
    )
