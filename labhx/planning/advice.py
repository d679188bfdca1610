"""The point that narrows a law's band most, and whether another is worth taking."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import Uncertainty
from labhx.planning.biases import residual_slopes
from labhx.planning.outlook import Outlook, bias_alone, law_gradient
from labhx.uncertainty import Identity

Span = tuple[float, float]

NEAR_FLOOR = 1.1
"""Bias dominates once the band is within this factor of its floor."""
COVERED = 1.05
"""A range counts as measured if the points come within this factor of its ends."""
FEW = 6
GRID = 17


@dataclass(frozen=True)
class Advice:
    """The next point for one law. Bands are the widest relative 95 % half-width over the designer's range."""

    fit: str
    side: str
    """The side whose Re is meant: "hot" or "cold"; empty with one stream. A law for both sides goes by "hot"."""
    reynolds: float
    band: float
    band_after: float
    floor: float
    """The band that bias alone leaves."""
    enough: bool
    """The wanted band is reached, or more points no longer help."""
    limit: str
    """The sensor or dimension that adds most to the floor; empty if no bias is declared."""
    text: str
    like: int = 0
    """The number of the nearest point so far."""
    factor: float = 1.0
    """The factor on that point's flow that gives `reynolds`."""


def advise(
    analysis: Analysis,
    *,
    fit: str | None = None,
    reynolds: Span | None = None,
    reachable: Span | None = None,
    band: float | None = None,
) -> Advice:
    """The advice for the Nu or ζ law with most to gain. It says `enough` only if that holds for all of them.

    `reynolds` is the designer's range; default: the measured one. `reachable` is what the rig can do; default: the
    measured range, widened to the designer's. `band` is the wanted half-width, as in 0.03.
    """
    each = advise_each(analysis, fit=fit, reynolds=reynolds, reachable=reachable, band=band)
    best = max(each, key=lambda one: (not one.enough, one.band if one.enough else one.band - one.band_after))
    if best.enough and fit is None and analysis.failures:
        waiting = f'The fit "{next(iter(analysis.failures))}" is not determined yet, so the test is not complete.'
        return replace(best, enough=False, text=f"{best.text} {waiting}")
    return best


def advise_each(
    analysis: Analysis,
    *,
    fit: str | None = None,
    reynolds: Span | None = None,
    reachable: Span | None = None,
    band: float | None = None,
) -> list[Advice]:
    """Like `advise`, for each law."""
    check_wishes(band, reynolds, reachable)
    return [
        _advise(analysis, one, side, reynolds, reachable, band)
        for one in chosen_fits(analysis, fit)
        for side in sides_of(one)
    ]


def check_wishes(band: float | None, *spans: Span | None) -> None:
    for span in spans:
        if span is not None and not 1e-6 <= span[0] <= span[1] <= 1e12:
            raise InputError("A range of Re needs two numbers above zero, the lower first, as in 500 3000.")
    if band is not None and not 0 < band < 1:
        raise InputError('The wanted band must lie between 0 and 100 %, as in "3 %".')


def chosen_fits(analysis: Analysis, name: str | None) -> list[Fit]:
    """The fits of Nu or ζ against Re, or the one called `name`."""
    laws = {key: next(iter(fit.laws.values())) for key, fit in analysis.fits.items()}
    fits = {k: analysis.fits[k] for k, law in laws.items() if law.response in ("Nu", "zeta") and "Re" in law.variables}
    if name in analysis.failures:
        raise InputError(analysis.failures[name or ""])
    if not fits:
        why = next(iter(analysis.failures.values()), "Add a [[fit]] to the campaign.")
        raise InputError(f"There is no fit of Nu or ζ against Re to plan with yet. {why}")
    if name is not None and name not in fits:
        raise InputError(f'There is no fit "{name}" of Nu or ζ against Re.{suggest(name, fits)}')
    return list(fits.values()) if name is None else [fits[name]]


def sides_of(fit: Fit) -> tuple[str, ...]:
    """For each of a fit's laws, the side by whose Re it is planned."""
    if fit.side == "both":
        return ("cold",) if "resistance_wall" in fit.data and "Re_hot" not in fit.data else ("hot",)
    return tuple(SIDES) if fit.side == "each" else (fit.side,)


def limiting(uncertainty: Uncertainty, gradient: Array) -> tuple[str, float]:
    """The sensor that adds most to the bias of a quantity with this gradient, and its share of the variance."""
    parts = {"the spread between stations": float(gradient @ uncertainty.between_stations @ gradient)}
    for source, move in uncertainty.moves.items():
        sensor = _owner(uncertainty.identities.get(source, Identity(owner=source)))
        parts[sensor] = parts.get(sensor, 0.0) + float(move @ gradient) ** 2
    name = max(parts, key=parts.__getitem__)
    return (name, parts[name] / sum(parts.values())) if parts[name] > 0 else ("", 0.0)


def _owner(identity: Identity) -> str:
    """What a source belongs to, in words: "T1", or "sealed test: dp"."""
    owner = identity.owner or identity.kind
    return f"{identity.test}: {owner}" if identity.test else owner


def percent(share: float) -> str:
    return f"±{100 * share:.{2 if share < 0.1 else 0}f} %"


def figure(number: float) -> str:
    """Three digits, and no exponent."""
    return np.format_float_positional(number, 3, unique=False, fractional=False, trim="-")


def _advise(
    analysis: Analysis, fit: Fit, side: str, design: Span | None, reachable: Span | None, wanted: float | None
) -> Advice:
    outlook, (low, high) = Outlook(fit, side, residual_slopes(analysis, fit)), fit.law(side).range["Re"]
    if reachable is None:
        ends = (*outlook.measured, *(design or ()))
        reachable = min(ends), max(ends)
    design = design or (low, high)
    slopes = law_gradient(fit, side, np.geomspace(*design, GRID))
    now, bias = (one.spread(slopes)[1] for one in (fit.uncertainty, bias_alone(fit.uncertainty)))
    band, floor = float(now.max()), float(bias.max())
    if not math.isfinite(band):
        raise InputError(f'The fit "{fit.name}" has no value from Re {design[0]:g} to {design[1]:g}. Narrow the range.')

    candidates = np.geomspace(*reachable, GRID)
    below, above = max(design[0], reachable[0]) * COVERED < low, min(design[1], reachable[1]) > high * COVERED
    if below or above:  # The band does not tell whether the law holds beyond the measured range.
        candidates = candidates[(below & (candidates * COVERED < low)) | (above & (candidates > high * COVERED))]
    bands = np.array([outlook.after(candidate).spread(slopes)[1] for candidate in candidates])
    # By the widest band alone, a point at one end would seem useless whenever the other end is as wide.
    best = int(np.argmin(np.mean((bands / (band or 1.0)) ** 4, axis=1)))
    reynolds, after = float(candidates[best]), float(bands[best].max())
    limit, _ = limiting(fit.uncertainty, slopes[:, np.argmax(bias)])

    reached = wanted is not None and band <= wanted
    stalled = band <= NEAR_FLOOR * floor and (wanted is None or wanted < 1.02 * floor)
    enough = (reached or stalled) and not (below or above)
    subject = f'"{fit.name}", {side} side' if fit.side == "each" else f'"{fit.name}"'
    words = [f"{subject}: {percent(band)} from Re {figure(design[0])} to {figure(design[1])}."]
    if limit:
        words.append(f"Bias alone leaves {percent(floor)}, most of all from {limit}.")
    else:
        words.append("No bias is declared, so the band is too narrow.")
    if design[0] * COVERED < low or design[1] > high * COVERED:
        words.append(f"The law is measured only from Re {figure(low)} to {figure(high)}.")
    if wanted is not None and wanted < floor:
        words.append(f"These sensors do not allow {percent(wanted)}.")
    if enough:
        words.append("The wanted band is reached." if reached else "More points no longer help.")
        if fit.points < FEW:
            words.append(f"But {fit.points} points hardly test the form of the law.")
    else:
        words.append(f"Next: Re {figure(reynolds)}{f' on the {side} side' if side else ''}, for {percent(after)}.")
    text = " ".join(words)
    return Advice(fit.name, side, reynolds, band, after, floor, enough, limit, text, *outlook.nearest(reynolds))
