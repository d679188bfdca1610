"""From a processed campaign to its card."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from labhx.campaign.analysis import Analysis, Bypass
from labhx.core.quantities import sided
from labhx.fitting.result import Fit, Uncertainty
from labhx.library.card import Card
from labhx.library.record import FORMAT, BypassRecord, CardRecord, Input, LawRecord, Side, Surface

_SIZES = ("hydraulic_diameter", "flow_area", "length", "area", "face_area", "fin_area", "fin_factor")


def make_card(analysis: Analysis) -> Card:
    length = "that of the tabulated source" if analysis.method == "table" else "hydraulic diameter"
    laws = {}
    for fit in analysis.fits.values():
        values = {name: coefficient.value for name, coefficient in fit.coefficients.items()}
        for side, law in fit.laws.items():
            own = {name: values[fitted] for name, fitted in law.coefficients.items()}
            name = sided(fit.name, side)
            while name in laws:
                name += "_"
            laws[name] = LawRecord(
                model=fit.model,
                side=cast(Side, side or (fit.side if fit.side in ("hot", "cold") else "")),
                response=law.response,
                variables=list(law.variables),
                formula=law.formula.format(**{name: f"{value:.6g}" for name, value in own.items()}),
                length=length,
                coefficients=own,
                range=dict(law.range),
                scatter=_relative_scatter(fit),
                points=fit.points,
                **_errors(fit.name, fit.uncertainty, law.coefficients),
            )
    doubts = [f'Fit "{fit.name}": {warning}' for fit in analysis.fits.values() for warning in fit.warnings]
    shares: dict[Side, BypassRecord] = {}
    for key, bypass in analysis.bypass.items():
        shares.setdefault(cast(Side, key if key in analysis.surfaces else ""), _bypass(bypass))
    surfaces = {cast(Side, side): _surface(analysis, side) for side in analysis.surfaces}
    for side, surface in surfaces.items():
        if surface.ranges:
            doubts.append(
                f"The points differ in {', '.join(sided(size, side) for size in surface.ranges)}, so the card gives "
                "only the range. A law over all of them holds if their surfaces are similar in shape."
            )
    wall, wall_range = _value_or_range(analysis, "wall_resistance")
    record = CardRecord(
        format=FORMAT,
        title=analysis.title,
        simulated=analysis.simulated,
        method=analysis.method,
        laws=laws,
        surfaces=surfaces,
        arrangement=getattr(getattr(analysis.file, "exchanger", None), "arrangement", ""),
        wall_resistance=None if wall_range else wall or 0.0,
        wall_resistance_range=wall_range,
        bypass=shares,
        definitions=dict(analysis.definitions),
        sensors=dict(analysis.sensors),
        warnings=[*analysis.warnings, *doubts],
        inputs=[Input(role=file.role, name=file.name, sha256=file.sha256) for file in analysis.inputs],
        versions=dict(analysis.versions),
    )
    return Card(record)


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


def _relative_scatter(fit: Fit) -> float:
    return fit.scatter if fit.log_residuals else fit.scatter / (float(fit.data["measured"].abs().mean()) or 1.0)


def _errors(label: str, uncertainty: Uncertainty, names: Mapping[str, str]) -> dict[str, Any]:
    """The errors of the coefficients `names`, under their own names, with the scatter split into independent parts."""
    moves, freedom = dict(uncertainty.moves), dict(uncertainty.estimated)
    between = uncertainty.between_stations
    parts = (
        ("scatter", uncertainty.random - between, uncertainty.freedom),
        ("stations", between, uncertainty.station_freedom),
    )
    for kind, matrix, count in parts:
        size = np.sqrt(np.abs(np.diag(matrix))) + 1e-300
        strengths, directions = np.linalg.eigh(matrix / size[:, None] / size)
        for number, move in enumerate((size[:, None] * directions * np.sqrt(strengths.clip(0))).T[::-1], 1):
            moves[name := f"{label}: {kind} ({number})"], freedom[name] = move, max(count, 1)
    free = {own: uncertainty.order.index(name) for own, name in names.items() if name in uncertainty.order}
    kept = {source: move[list(free.values())] for source, move in moves.items() if move[list(free.values())].any()}
    covariance = sum((np.outer(move, move) for move in kept.values()), np.zeros((len(free), len(free))))
    return {
        "logarithms": [own for own, name in names.items() if name in uncertainty.logarithms],
        "covariance": {"order": list(free), "matrix": covariance.tolist()},
        "moves": {source: dict(zip(free, move.tolist(), strict=True)) for source, move in kept.items()},
        "freedom": {source: count for source, count in freedom.items() if source in kept},
        "rectangular": [source for source in kept if source in uncertainty.rectangular],
    }


def _bypass(bypass: Bypass) -> BypassRecord:
    split = bypass.split
    errors = _errors("unsealed test", split.uncertainty, {name: name for name in split.values})

    def inherited(source: str) -> str:
        """The name that the source has in a heat test's laws."""
        return source if " test: " in source else f"unsealed test: {source}"

    for key in ("moves", "freedom"):
        errors[key] = {inherited(source): value for source, value in errors[key].items()}
    errors["rectangular"] = [inherited(source) for source in errors["rectangular"]]
    share = LawRecord(
        model="pack-share",
        response="pack_share",
        variables=["Re"],
        formula="φ at which pack and gap lose the same pressure",
        length="hydraulic diameter",
        coefficients=dict(split.values),
        range={"Re": split.range},
        scatter=_relative_scatter(bypass.gap),
        points=bypass.gap.points,
        **errors,
    )
    return BypassRecord(convention=split.parallel.convention, pack_model=bypass.pack.model, share=share)
