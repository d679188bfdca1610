"""Laws from elsewhere in a campaign: drawn beside its data, or taken as the known side of a fit."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labhx.campaign.analysis import Reference
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.places import subject
from labhx.campaign.schema.tables import LawTable
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES, along, at_stations, sided
from labhx.core.reduced import Reduced
from labhx.fitting.along import PROPERTIES
from labhx.laws import Law, outside
from labhx.laws.assumed import WALL_RATIO
from labhx.library.card import load_card
from labhx.physics.films import film_resistance
from labhx.physics.wall_viscosity import ViscosityCurve
from labhx.uncertainty import Identity, Propagation


def _load(table: LawTable, binder: Binder, response: str = "", any_length: bool = False) -> Law:
    """`any_length` admits a law whose Re is not on the hydraulic diameter."""
    if table.card is not None:
        path = binder.files.one(table.card, "card")
        card = load_card(Path(path))
        binder.simulated |= card.simulated and bool(response)
        law = card[table.law] if table.law else card.law(response or "Nu")
    elif table.law is None:
        raise InputError('needs "law", the name of a published law, or "card".')
    else:
        from labhx.library.published import published

        law = published(table.law)
    if law.response not in ((response,) if response else ("Nu", "zeta")) or "Re" not in law.variables:
        raise InputError(f'names "{law.name}", which is no law for {response or "Nu or ζ"} against Re.')
    if "hydraulic diameter" not in law.length and not any_length:
        raise InputError(
            f'names "{law.name}", whose Re is on another length ({law.length}) than the hydraulic diameter.'
        )
    for name in table.parameters.keys() - set(law.variables):
        raise InputError(f'has the parameter "{name}", which "{law.name}" lacks.{suggest(name, law.variables)}')
    for name in set(law.variables) - {"Re", "Pr", *law.defaults, *table.parameters}:
        raise InputError(f'needs parameters = {{ {name} = … }} for "{law.name}".')
    return law


def _variables(law: Law, table: LawTable, values: Mapping[str, Array], name: Callable[[str], str]) -> dict[str, Any]:
    measured = [key for key in ("Re", "Pr") if key in law.variables and key not in table.parameters]
    if any(name(key) not in values for key in measured):
        raise InputError(f'names "{law.name}", which needs the points\' {" and ".join(measured)}. Give the geometry.')
    return {**table.parameters, **{key: values[name(key)] for key in measured}}


def _beyond(law: Law, variables: Mapping[str, Any]) -> Mask:
    masks = [outside(variables[name], *bounds) for name, bounds in law.range.items() if name in variables]
    return np.logical_or.reduce(np.broadcast_arrays(np.zeros((), dtype=bool), *masks))


def _identity(law: Law, source: str, table: LawTable) -> Identity:
    """An error of a card's law comes from the test behind that card. A published law's is the same everywhere."""
    own = law.identities[source]
    if table.card is None:
        return own
    return replace(own, test=f"law {law.name}: {own.test}" if own.test else f"law {law.name}")


def bind_known_side(table: LawTable, side: str, binder: Binder) -> Callable[[Inputs, Reduced], None]:
    """Adds the side's film coefficient to the results. The law's own errors are systematic sources."""
    place = f"[{side}] known"
    with subject(place):
        law = _load(table, binder, "Nu")
    keys = {source: f"{law.source}: {law.name}: {source}" for source in law.moves}
    for source, key in keys.items():
        if key not in binder.inputs:
            binder.inputs[key] = np.zeros(())
            binder.add_source(
                f"law {law.name} ({source})",
                {key: 1.0},
                rectangular=source in law.rectangular,
                freedom=law.freedom.get(source, np.inf),
                identity=_identity(law, source, table),
            )
    binder.definitions[f"Known law, {side} side"] = f"{law.name}, from {law.source}"

    def add(inputs: Inputs, out: Reduced) -> None:
        moved = law
        for source, key in keys.items():
            moved = moved.shifted(source, float(inputs[key])) if inputs[key] else moved
        with subject(place):
            variables = _variables(law, table, out.values, lambda name: sided(name, side))
        out.flag("extrapolated", _beyond(law, variables), f'{side} side: "{law.name}" is taken beyond its range')
        if along(sided("Pr", side)) in out.values:
            alpha = _mean_along(moved, variables, table.parameters, out.values, side)
        else:
            alpha = moved(outside="ignore", **variables) * out.values[sided("alpha_per_Nu", side)]
        lost = np.isnan(alpha) & ~np.isnan(out.values[sided("Re", side)] + out.values["UA"])
        out.flag("out-of-range", lost, f'{side} side: "{law.name}" gives no value here')
        out.values[sided("known_alpha", side)] = alpha

    return add


def _mean_along(
    law: Law, variables: Mapping[str, Any], given: Collection[str], values: Mapping[str, Array], side: str
) -> Array:
    """The one α that has the resistance of the law's local ones. The wall's share of ΔT is that of the whole UA."""
    viscosity, conductivity, prandtl = (values[along(sided(name, side))] for name in PROPERTIES)
    changes = {"Re": 1 / viscosity, "Pr": prandtl}
    local = {name: x if name in given else x * changes[name] for name, x in variables.items()}
    factor, t = values[sided("alpha_per_Nu", side)] * conductivity, values[along(f"t_{side}")]
    alpha = law(outside="ignore", **local) * factor
    if WALL_RATIO in law.variables and WALL_RATIO not in given and {f"curve.{side}", f"area_{side}"} <= values.keys():
        curve = ViscosityCurve.unpacked(values[f"curve.{side}"])
        flow = values["UA"] * values[along("difference")] * (-1 if side == "hot" else 1)
        for _ in range(5):
            ratio = curve.ratio(t, t + flow * film_resistance(values, alpha, side))
            alpha = law(outside="ignore", **local, **{WALL_RATIO: ratio}) * factor
    return np.asarray(1 / np.sum(values[along("weight")] / alpha, axis=0))


def references(
    binder: Binder, propagation: Propagation, derived: Mapping[str, tuple[Array, Array]], used: Mask, any_length: bool
) -> Iterator[Reference]:
    """Each `[[reference]]` against the used points or stations of each side that it applies to."""
    values = {**propagation.values, **{name: value for name, (value, _) in derived.items()}}
    for number, table in enumerate(binder.file.reference, 1):
        with binder.noting(), subject(f"[[reference]] {number}"):
            law = _load(table, binder, any_length=any_length)
            sides = [table.side] if table.side else ["", *SIDES]
            local = at_stations(law.response) in values
            if not (found := [""] if local else [side for side in sides if sided(law.response, side) in values]):
                raise InputError(f'names "{law.name}", but the points have no {law.response} to set beside it.')
            for side in found:

                def name(key: str, side: str = side, local: bool = local) -> str:
                    return at_stations(key) if local else sided(key, side)

                variables = _variables(law, table, values, name)
                columns = values[name("Re")], values[name(law.response)], law(outside="ignore", **variables)
                reynolds, measured, expected, beyond, kept = np.broadcast_arrays(
                    *columns, _beyond(law, variables), used
                )
                kept = kept & np.isfinite(measured + expected)
                yield Reference(law, side, reynolds[kept], measured[kept], expected[kept], beyond[kept])
