"""What the sensors will allow, from a campaign's fits to expected readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import Uncertainty
from labhx.planning.advice import GRID, Span, figure, limiting, percent, sides_of
from labhx.planning.outlook import Outlook, bias_alone, law_gradient


class Allowance(NamedTuple):
    """95 % half-widths: with the expected noise, and from bias alone. `limit` has `share` of the bias's variance."""

    half: float
    floor: float
    limit: str
    share: float


@dataclass(frozen=True)
class Forecast:
    """The uncertainty to expect of one fit. That of a prefactor, and of a law, is relative."""

    fit: str
    coefficients: Mapping[str, Allowance]
    laws: Mapping[str, Allowance]
    """At its widest over the designer's range; under "hot" and "cold" if each has a law, else under ""."""
    text: str


def forecast(fit: Fit, reynolds: Span | None, wanted: float | None) -> Forecast:
    """The scatter of the expected readings about the law is left out: it shows only how roughly they were guessed."""
    uncertainty = Outlook(fit, sides_of(fit)[0]).declared_alone()
    lines, coefficients, laws = [f'"{fit.name}", from {fit.points} points'], {}, {}
    for name, unit in zip(uncertainty.order, np.eye(len(uncertainty.order)), strict=True):
        if fit[name].fixed:  # It is assumed, so the sensors have no part in its uncertainty.
            continue
        coefficients[name] = _allowance(uncertainty, unit[:, None])
        lines.append(f"  {name}: {_words(coefficients[name], name in uncertainty.logarithms)}")
    for side, law in fit.laws.items():
        low, high = reynolds or law.range["Re"]
        one = laws[side] = _allowance(uncertainty, law_gradient(fit, side, np.geomspace(low, high, GRID)))
        subject = f"{law.response}{f' of the {side} side' if side else ''} from Re {figure(low)} to {figure(high)}"
        lines.append(f"  {subject}: {_words(one, True)}")
        if wanted is not None:
            verdict = "is in reach" if one.half <= wanted else "needs more points"
            lines.append(f"  {percent(wanted)} {verdict if one.floor < wanted else 'is not in reach of these sensors'}")
    return Forecast(fit.name, coefficients, laws, "\n".join(lines))


def _allowance(uncertainty: Uncertainty, slopes: Array) -> Allowance:
    half, floor = (one.spread(slopes)[1] for one in (uncertainty, bias_alone(uncertainty)))
    return Allowance(float(half.max()), float(floor.max()), *limiting(uncertainty, slopes[:, np.argmax(floor)]))


def _words(one: Allowance, relative: bool) -> str:
    half, floor = (percent(x) if relative else f"±{x:.2g}" for x in (one.half, one.floor))
    if not one.limit:
        return f"{half}; no bias is declared"
    return f"{half}; bias alone {floor}, limited by {one.limit} ({100 * one.share:.0f} % of its variance)"
