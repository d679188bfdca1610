"""What the exports that compute a law share: its formula in their language, its limits and its slopes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labhx.laws import Law, Syntax
from labhx.library.exports.notes import ranged


def spelled(law: Law, syntax: Syntax, names: Mapping[str, str]) -> str:
    """The right side of the law's formula, with `names` in place of its variables and coefficients.

    It is built from the formula's tree, so no text of a card can become code.
    """
    assert law.expression is not None
    return law.expression.spell(replace(syntax, name=lambda node: names[node.name]))


def limits(law: Law) -> dict[str, tuple[float, float]]:
    """The range of each variable that has one, widened by the 1 % that labhx allows."""
    return {name: (low - 0.01 * abs(low), high + 0.01 * abs(high)) for name, (low, high) in ranged(law).items()}


def steps(law: Law) -> list[float]:
    """For each coefficient, the step of a central difference by it; 0 if it is fixed.

    Differences are used because a derivative's formula fails where the law does not, as that of max(0, x - a)^0.5.
    """
    found = []
    for (name, value), u in zip(law.values.items(), np.sqrt(law.covariance.diagonal()), strict=True):
        step = 1e-5 * value if name in law.logarithms else max(1e-4 * u, 1e-6 * abs(value))
        found.append(float(f"{step:.1e}") if u else 0.0)
    return found
