"""From a processed campaign to its card."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from labhx.campaign.analysis import Analysis, Bypass
from labhx.core.arrays import Array
from labhx.core.findings import Finding, FindingKind, by_importance
from labhx.core.quantities import SIDES, along, sided, split_side
from labhx.fitting.result import Fit, relative_scatter
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.expression import equation
from labhx.library.card import Card, as_warning
from labhx.library.record import (
    FORMAT,
    BypassRecord,
    CardRecord,
    Covariance,
    FindingRecord,
    Input,
    LawRecord,
    QuantityRecord,
    Side,
    Surface,
)
from labhx.methods import METHODS

SEVERAL_GEOMETRIES = FindingKind(
    "several-geometries",
    "The points are of surfaces that differ in a dimension, so the card gives only its range.",
    "For a card of one geometry, select its points in every fit.",
    "low",
)

_LEAST_SPREAD = 0.3
"""In ln Re. A narrower test shows no trend."""
_SIZES = ("hydraulic_diameter", "flow_area", "length", "area", "face_area", "fin_area", "fin_factor")


def make_card(analysis: Analysis) -> Card:
    method = METHODS[analysis.method]
    length = "that of the tabulated source" if method.tabulated else "hydraulic diameter"
    fitted = [(fit, side, law.plain()) for fit in analysis.fits.values() for side, law in fit.laws.items()]
    laws: dict[str, LawRecord] = {}
    for fit, side, law in fitted:
        name = sided(fit.name, side)
        while name in laws:
            name += "_"
        free = [own for own, in_fit in fit.laws[side].names.items() if in_fit in fit.uncertainty.order]
        laws[name] = _law(law, free, length, fit, _local_prandtl(analysis, fit, law))
    shares: dict[Side, BypassRecord] = {}
    for key, bypass in analysis.bypass.items():
        shares.setdefault(cast(Side, key if key in analysis.surfaces else ""), _bypass(bypass))
    every_law = [*(law for _, _, law in fitted), *(bypass.split.law for bypass in analysis.bypass.values())]
    surfaces = {cast(Side, side): _surface(analysis, side) for side in analysis.surfaces}
    differing = [_differing(side, surface) for side, surface in surfaces.items() if surface.ranges]
    of_fits = [Finding(doubt, fit=fit.name) for fit in analysis.fits.values() for doubt in fit.warnings]
    wall, wall_range = _value_or_range(analysis, "wall_resistance")
    axial, axial_moves = _axial(analysis)
    record = CardRecord(
        format=FORMAT,
        title=analysis.title,
        simulated=analysis.simulated,
        method=analysis.method,
        tabulated=method.tabulated,
        two_streams=method.two_streams,
        laws=laws,
        surfaces=surfaces,
        arrangement=getattr(getattr(analysis.file, "exchanger", None), "arrangement", ""),
        wall_resistance=None if wall_range else wall or 0.0,
        wall_resistance_range=wall_range,
        bypass=shares,
        sources={source: identity for law in every_law for source, identity in law.identities.items()},
        quantities=_quantities(analysis, every_law),
        definitions=dict(analysis.definitions),
        sensors=dict(analysis.sensors),
        warnings=[*map(str, analysis.warnings), *map(as_warning, [*of_fits, *differing])],
        findings=[FindingRecord(**finding.as_dict()) for finding in by_importance([*analysis.findings, *differing])],
        inputs=[Input(role=file.role, name=file.name, sha256=file.sha256) for file in analysis.inputs],
        versions=dict(analysis.versions),
        properties="local" if getattr(analysis.file, "properties", None) == "local" else "mean",
        k=_viscosity_exponent(analysis),
        axial_conductance=axial,
        axial_moves=axial_moves,
        flags=[FindingRecord(**flag.as_dict()) for flag in _flags_of_fitted_points(analysis)],
    )
    return Card(record)


def _viscosity_exponent(analysis: Analysis) -> float | None:
    """The k that the fits share. A formula's coefficient of that name may mean something else."""
    found = {law.exponent(WALL_RATIO) for fit in analysis.fits.values() for law in _with_viscosity_ratio(fit)}
    found |= {fit["k"].value for fit in analysis.fits.values() if fit.model == "wilson" and "k" in fit.coefficients}
    return found.pop() if len(found) == 1 else None


def _with_viscosity_ratio(fit: Fit) -> list[Law]:
    return [law for law in fit.laws.values() if WALL_RATIO in law.variables]


def _axial(analysis: Analysis) -> tuple[float, dict[str, float]]:
    """The conductance along the wall, and how far each systematic source moves it."""
    name, propagation = "axial_conductance", analysis.propagation
    if name not in propagation.values:
        return 0.0, {}
    known = np.isfinite(propagation.full(name))
    if not known.any():
        return 0.0, {}
    effects = propagation.effects(propagation.slopes_of(name))
    moves = {
        source.name: float(np.nan_to_num(np.broadcast_to(effect, known.shape)[known]).mean())
        for source, effect in effects
        if not source.random
    }
    return float(propagation.full(name)[known].mean()), {source: move for source, move in moves.items() if move}


def _flags_of_fitted_points(analysis: Analysis) -> list[Finding]:
    """A point that no fit took is no doubt about the laws."""
    fitted = {point for fit in analysis.fits.values() for point in fit.data["point"].tolist()}
    kept = (flagged._replace(points=tuple(filter(fitted.__contains__, flagged.points))) for flagged in analysis.flagged)
    found = replace(analysis, flagged=tuple(flagged for flagged in kept if flagged.points)).findings
    return [finding for finding in found if finding.code.startswith("flag-") and finding.points]


def _law(
    law: Law, free: list[str], length: str, fit: Fit, local_prandtl: tuple[float, float] | None = None
) -> LawRecord:
    """`free` are the coefficients that were not fixed."""
    moves = [np.array([move.get(name, 0.0) for name in free]) for move in law.moves.values()]
    covariance = sum((np.outer(move, move) for move in moves), np.zeros((len(free), len(free))))
    with_numbers = law.formula.format(**{name: f"{value:.6g}" for name, value in law.values.items()})
    return LawRecord(
        model=law.model,
        side=cast(Side, law.side),
        response=law.response,
        variables=list(law.variables),
        formula=law.equation if law.equation and law.model == "formula" else with_numbers,
        equation=law.equation,
        scope=law.scope,
        length=length,
        coefficients=dict(law.values),
        logarithms=list(law.logarithms),
        covariance=Covariance(order=free, matrix=covariance.tolist()),
        moves={source: dict(move) for source, move in law.moves.items()},
        freedom=dict(law.freedom),
        rectangular=[source for source in law.moves if source in law.rectangular],
        range=dict(law.range),
        defaults=dict(law.defaults),
        scatter=fit.relative_scatter,
        points=fit.points,
        unexplained=_part_of_scatter(fit, fit.tau),
        typical_scatter=_part_of_scatter(fit, float(np.nan_to_num(fit.data["sigma"].median(), nan=np.inf))),
        local_prandtl=local_prandtl,
    )


def _local_prandtl(analysis: Analysis, fit: Fit, law: Law) -> tuple[float, float] | None:
    """The trend of Pr with Re in the test. The fitted coefficients absorb a wrong exponent of Pr along this line."""
    full, points = analysis.propagation.full, fit.data["point"].to_numpy() - 1
    sides = [side for side in SIDES if law.side in ("", side) and along(f"Pr_{side}") in analysis.propagation.values]
    if law.response != "Nu" or "Re" not in law.variables or not sides:
        return None
    mu, n = law.exponent("Re") or 0.7, law.exponent("Pr") or 0.4

    def logarithm(side: str) -> Array:
        """The mean of ln Pr, in which each place counts by its part in the film's resistance."""
        viscosity, conductivity, prandtl = (full(along(f"{key}_{side}")) for key in ("viscosity", "conductivity", "Pr"))
        parts = full(along("weight")) * viscosity**mu / (conductivity * prandtl**n)
        return np.asarray(np.sum(parts * np.log(prandtl * full(f"mean.Pr_{side}")), axis=0) / parts.sum(axis=0))

    y = np.mean([logarithm(side)[points] for side in sides], axis=0)
    x = np.mean([np.log(full(sided("Re", side))[points]) for side in sides], axis=0)
    if not np.isfinite(x + y).all():
        return None
    slope = float(np.polyfit(x, y, 1)[0]) if np.ptp(x) > _LEAST_SPREAD else 0.0
    return float(np.exp(y.mean() - slope * x.mean())), slope


def _part_of_scatter(fit: Fit, deviation: float) -> float:
    return relative_scatter(min(deviation, fit.scatter), fit.log_residuals, fit.data["measured"].to_numpy())


def _bypass(bypass: Bypass) -> BypassRecord:
    split, gap = bypass.split, bypass.split.parallel.gap
    free = [name for name in split.values if name in split.uncertainty.order]
    return BypassRecord(
        convention=split.parallel.convention,
        pack_model=bypass.pack.model,
        pack_equation=split.parallel.pack.equation,
        gap_equation=equation(gap.response, gap.expression) if gap.expression else "",
        share=_law(split.law, free, "hydraulic diameter", bypass.gap),
    )


def _quantities(analysis: Analysis, laws: Iterable[Law]) -> dict[str, QuantityRecord]:
    """The labels of the laws' quantities, for readers of the card who lack the package that adds its method."""
    stems = [split_side(name)[0] for law in laws for name in (law.response, *law.variables)]
    return {
        stem: QuantityRecord(**analysis.quantities[stem]._asdict()) for stem in stems if stem in analysis.quantities
    }


def _differing(side: str, surface: Surface) -> Finding:
    return SEVERAL_GEOMETRIES.finding(
        f"The points differ in {', '.join(sided(size, side) for size in surface.ranges)}, so the card gives "
        "only the range. A law over all of them holds if their surfaces are similar in shape."
    )


def _surface(analysis: Analysis, side: str) -> Surface:
    sizes = {size: _value_or_range(analysis, sided(size, side)) for size in _SIZES}
    values = {size: value for size, (value, _) in sizes.items()}
    ranges = {size: span for size, (_, span) in sizes.items() if span}
    return Surface.model_validate({**analysis.surfaces[side], **values, "ranges": ranges})


def _value_or_range(analysis: Analysis, name: str) -> tuple[float | None, tuple[float, float] | None]:
    """The value that the used points share, or else its range. Without used points, all count."""
    if name not in analysis.propagation.values:
        return None, None
    values, used = analysis.propagation.full(name), analysis.points["used"].to_numpy()
    values = values[np.isfinite(values) & (used if used.any() else True)]
    if not values.size:
        return None, None
    low, high = float(values.min()), float(values.max())
    return (high, None) if high - low <= 1e-6 * high else (None, (low, high))
