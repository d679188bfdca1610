"""The steps from a design file to its outcome."""

from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from labhx.campaign.files import Files
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at
from labhx.core.findings import FindingKind
from labhx.design.case import Case, SideLaw, nominal
from labhx.design.context import Reading
from labhx.design.doubts import doubts
from labhx.design.laws import with_settings
from labhx.design.outcome import Estimate, Margin, Outcome, ordered
from labhx.design.rating import Rating, rate_case
from labhx.design.reading import Demand, read_case, read_demand
from labhx.design.schema import DesignFile
from labhx.design.sizing import size_case
from labhx.design.variants import Variants
from labhx.files.tomlfile import load_toml
from labhx.laws.assumed import WALL_RATIO
from labhx.library.card import Card
from labhx.physics.exchanger import ARRANGEMENTS

SIZE_NOT_USED = FindingKind(
    "design-size-not-used",
    "A design file with a [size] table was rated, and a rating does not read that table.",
    "Run labhx size to meet the demand, or remove [size].",
    "low",
)
CARD_NOT_USED = FindingKind(
    "design-card-not-used",
    "A card was given beside a design file in which every stream names its own.",
    "Remove `card` from the sides that should take the given one.",
)
NO_MARGIN = FindingKind(
    "design-no-margin",
    "No extra length lets a design meet its duty with 95 % confidence.",
    "Ask for less, or shrink the largest uncertainties of the budget.",
)


def study(
    file: str | PathLike[str],
    library: str | PathLike[str] | None,
    card: str | PathLike[str] | Card | None,
    *,
    sizing: bool,
) -> Outcome:
    path = Path(file)
    design = load_toml(path, DesignFile)
    if library is None and design.library is not None:
        library = path.parent / design.library
    with at(path.name), np.errstate(all="ignore"):
        reading = Reading(Files(path), None if library is None else Path(library), sizing, card)
        for _ in range(2):  # The first reading finds the sources of error, and the second shifts them.
            reading.variants = variants = Variants(tuple(reading.variants.found), design.constants)
            case = read_case(design, reading)
            demand = read_demand(design.size, case, reading) if sizing else None
        findings = reading.findings
        findings += [finding.about(name) for name, used in reading.cards.items() for finding in used.doubts]
        if card is not None and all(keys.card or keys.temperature for keys in (design.hot, design.cold)):
            findings.append(CARD_NOT_USED.finding("--card is not used, as each stream names a card of its own."))
        if design.size and not sizing:
            text = "[size] is not used: this is the rating of the exchanger as the file and its cards give it."
            findings.append(SIZE_NOT_USED.finding(text))

        dimensions, governs = {}, ""
        if demand:
            wide, long, governs = size_case(case, demand)
            dimensions = _dimensions(case.scaled(wide, long))
            case = case.scaled(nominal(wide), nominal(long))
        rating = rate_case(case)
        findings += doubts(case, rating, extrapolate=design.extrapolate)
        loads = {}
        for load in design.part_load:
            with at(f"part_load {load:g}"):
                part = rate_case(case.at_load(load))
                found = doubts(case.at_load(load), part, extrapolate=design.extrapolate)
            findings += [finding.about(f"part_load {load:g}") for finding in found if finding not in findings]
            loads[load] = _estimates(dict(part.values), variants)
        margin = _margin(case, demand or Demand("Q", nominal(rating.values["Q"]) * variants.ones, {}), variants, rating)
    if margin is None:
        text = "No margin meets the duty with 95 % confidence: it exceeds 300 %, or a stream chokes or boils."
        findings.append(NO_MARGIN.finding(text))
    results = {**rating.values, **dimensions}
    main = [name for name in dimensions if name.startswith("area")][:1] or ["Q", "dp_hot", "dp_cold"]
    return Outcome(
        title=design.title or path.stem,
        simulated=any(used.simulated for used in reading.cards.values()),
        basis=_basis(case),
        dimensions=_estimates(dimensions, variants),
        governs=governs,
        values=_estimates(dict(rating.values), variants),
        budget={name: _budget(results[name], variants) for name in main if name in results},
        margin=margin,
        part_load=loads,
        warnings=list(dict.fromkeys(findings)),
        inputs=tuple(reading.files.used),
    )


def _basis(case: Case) -> list[str]:
    """What was calculated, with the defaults that the file left open."""
    lines = []
    for side in case.sides:
        parts = [f"constant at {nominal(side.t_in) - 273.15:.5g} °C"]
        if flow := side.flow:
            inlet = f"{nominal(side.t_in) - 273.15:.5g} °C and {nominal(flow.pressure) / 1e5:.4g} bar"
            parts = [f"{nominal(flow.mass):.4g} kg/s of {flow.fluid.name} at {inlet}"]
        if side.geometry.area is not None:
            parts.append(f"{nominal(side.geometry.area):.4g} m2")
        parts += [_described(used) for used in (side.heat, side.friction, side.share) if used]
        lines.append(f"{side.name}: {', '.join(parts)}")
    kind = ARRANGEMENTS[case.arrangement].description + (" in each cell" if case.cells else "")
    axial = "" if case.axial is None else f", and {nominal(case.axial):.3g} W/K along it"
    parts = [kind] if case.hot.flow and case.cold.flow else []
    parts += ["local properties"] if case.local else []
    return [*lines, "; ".join([*parts, f"wall: {nominal(case.wall):.3g} K/W{axial}"])]


def _described(used: SideLaw) -> str:
    """A viscosity ratio that the design computes is a result, and no setting."""
    computed = WALL_RATIO if used.follows_wall else ""
    settings = {name: value for name, value in used.law.defaults.items() if name != computed}
    return with_settings(f'"{used.law.name}"', replace(used.law, defaults=settings))


def _dimensions(case: Case) -> dict[str, Real]:
    found: dict[str, Real] = {}
    for side in case.sides:
        g = side.geometry
        for name in ("flow_area", "face_area", "length", "area"):
            if (value := getattr(g, name)) is not None:
                found[f"{name}_{side.name}"] = value
        if g.face_area is not None and g.length is not None:
            found["core_volume"] = g.face_area * g.length
    channels = [side.geometry for side in case.sides if side.flow]
    volumes = [g.flow_area * g.length for g in channels if g.flow_area is not None and g.length is not None]
    if len(volumes) == len(channels):
        found["volume"] = sum(volumes, 0.0)
    return found


def _estimates(results: dict[str, Real], variants: Variants) -> dict[str, Estimate]:
    found = {}
    for name, values in results.items():
        u, half = variants.spread(values)
        x = nominal(values)
        if x > 0 and half < 5 * x and not name.startswith("t_out"):  # The errors of laws act as factors.
            found[name] = Estimate(x, u, x * float(np.exp(-half / x)), x * float(np.exp(half / x)))
        else:
            found[name] = Estimate(x, u, x - half, x + half)
    return ordered(found)


def _budget(values: Real, variants: Variants) -> dict[str, float]:
    squares = {source: float(effect) ** 2 for source, effect in variants.effects(values).items()}
    total = sum(squares.values())
    return {s: squares[s] / total for s in sorted(squares, key=lambda s: -squares[s]) if squares[s] > 1e-3 * total}


def _margin(case: Case, demand: Demand, variants: Variants, rating: Rating) -> Margin | None:
    """The extra length at which the one-sided 95 % bound of the result meets the demand. `rating` is that without."""
    sign = -1 if demand.quantity == "t_out_hot" else 1

    @cache
    def rated(extra: float) -> dict[str, Array]:
        return rate_case(case.scaled(1.0, 1 + extra), rating).values if extra else rating.values

    def surplus(extra: float) -> float:
        excess = sign * (rated(extra)[demand.quantity] - demand.value)
        return nominal(excess) - variants.spread(excess, 0.95)[1]

    try:
        extra, low = 0.0, 0.0
        if variants.order and surplus(0.0) < 0:
            for high in (0.03, 0.1, 0.2, 0.4, 0.8, 1.5, 3.0):
                if surplus(high) > 0:
                    break
                low = high
            else:
                return None
            extra = float(brentq(surplus, low, high, xtol=1e-5))
        values = rated(extra)
    except InputError:  # The longer exchanger chokes or boils.
        return None
    return Margin(extra, {s.name: nominal(values[f"dp_{s.name}"]) for s in case.sides if s.friction})
