"""From a module file to the task and the designs to try: the streams' properties, the laws and the grid."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labhx.core.errors import InputError, at
from labhx.core.findings import Finding, FindingKind
from labhx.design.laws import (
    OTHER_DIAMETER,
    missing_ranges,
    refuse_unused,
    set_variables,
    with_variables,
)
from labhx.design.module.model import Choice, Side, Task
from labhx.design.module.schema import Laws, ModuleFile, Stream
from labhx.laws import Law
from labhx.library.settings import read_variables
from labhx.physics.fluids import Fluid, Phase, coolprop_fluid

_MOST_DESIGNS = 20_000
_SIDES = ("hot", "cold")

SIMULATED_CARD = FindingKind(
    "module-simulated-card",
    "The laws of a module come from simulated data.",
    "Use the card of a real test before you build.",
)
PUBLISHED_ACCURACY = FindingKind(
    "module-published-accuracy",
    "The intervals of a module rest on the stated or assumed accuracy of published laws.",
    "For intervals that rest on measurements, use the card of a test.",
    "low",
)


@dataclass(frozen=True)
class Problem:
    task: Task
    choice: Choice
    heat_flow: float
    from_card: bool
    findings: list[Finding]


def read_problem(file: ModuleFile, folder: Path) -> Problem:
    span = file.hot.inlet - file.cold.inlet
    if span < 0.01:
        raise InputError("[hot] inlet must be warmer than [cold] inlet")
    with at("[laws]"):
        laws, tested, findings = _laws(file.laws, folder)
    grid = file.sweep.model_dump()
    diameters = grid["hydraulic_diameter"] = grid["hydraulic_diameter"] or ([tested] if tested else [])
    if not diameters:
        raise InputError('[sweep] needs the key "hydraulic_diameter", since the laws state no single one')
    if tested and not np.allclose(diameters, tested, rtol=0.02, atol=0):
        text = f"The card is of d_h = {tested * 1e3:.3g} mm. Other sizes must be geometrically similar."
        findings.append(OTHER_DIAMETER.finding(text))
    axes = [sorted(set(grid[name])) for name in Choice._fields]
    if (count := math.prod(map(len, axes))) > _MOST_DESIGNS:
        raise InputError(f"[sweep] has {count} combinations. Shorten its lists to give at most {_MOST_DESIGNS}")
    choice = Choice(*(values.ravel().astype(float) for values in np.meshgrid(*axes, indexing="ij")))

    streams, fluids, heats = (file.hot, file.cold), [], []
    for name, stream, sign in zip(_SIDES, streams, (-1, 1), strict=True):
        with at(f"[{name}]"):
            fluids.append(fluid := coolprop_fluid(stream.fluid))
            ends = stream.inlet + np.array([0, sign * file.duty.effectiveness * span])
            heats.append(stream.flow * abs(float(np.diff(fluid.enthalpy(ends, stream.pressure))[0])))
    # The stronger stream never reaches the temperature tried above, so it need have no properties there.
    heat_flow = min((heat for heat in heats if math.isfinite(heat)), default=math.nan)
    sides = []
    for name, stream, fluid, sign in zip(_SIDES, streams, fluids, (-1, 1), strict=True):
        with at(f"[{name}]"):
            sides.append(_side(stream, fluid, sign * heat_flow, laws[name]))
    wall = file.wall
    task = Task(sides[0], sides[1], file.duty.effectiveness, file.duty.pressure_loss, wall.thickness, wall.conductivity)
    return Problem(task, choice, heat_flow, file.laws.card is not None, findings)


def _side(stream: Stream, fluid: Fluid, gain: float, laws: list[Law]) -> Side:
    p = stream.pressure
    outlet = float(fluid.temperature(fluid.enthalpy(stream.inlet, p) + gain / stream.flow, p, stream.inlet))
    path = np.linspace(stream.inlet, outlet, 21)
    state, phases = fluid.state(path, p), set(fluid.phase(path, p).tolist())
    if not np.isfinite(state).all() or len(phases) > 1 or Phase.SATURATED in phases:
        raise InputError(
            f"{fluid.name} changes phase, or has no properties, on its way from {stream.inlet - 273.15:.4g} °C. "
            "Check inlet and pressure: a module takes single-phase streams"
        )
    if (spread := float(state.cp.max() / state.cp.min())) > 1.25:
        raise InputError(f"cp varies by a factor of {spread:.2f} along the stream. Mean properties serve up to 1.25")
    sound = fluid.sound_speed(path[[0, -1]], p)
    return Side(
        flow=stream.flow,
        pressure=p,
        capacity=gain / (outlet - stream.inlet),
        density=float(state.density[10]),
        viscosity=float(state.viscosity[10]),
        conductivity=float(state.conductivity[10]),
        prandtl=float(state.prandtl[10]),
        end_density=(float(state.density[0]), float(state.density[-1])),
        end_viscosity=(float(state.viscosity[0]), float(state.viscosity[-1])),
        end_sound_speed=(float(sound[0]), float(sound[1])),
        heat=laws[0],
        friction=laws[1],
    )


def _laws(table: Laws, folder: Path) -> tuple[dict[str, list[Law]], float | None, list[Finding]]:
    """Each side's laws for Nu and ζ, the hydraulic diameter at which they were measured, and the findings."""
    tested, findings = None, []
    if table.card is not None:
        from labhx.library.folder import find_card

        card = find_card(table.card, folder, folder / table.library if table.library else None)
        laws = {side: [card.law("Nu", side, table.heat), card.law("zeta", side, table.friction)] for side in _SIDES}
        surfaces = list(card.surfaces.values())
        sizes = [surface.hydraulic_diameter for surface in surfaces if surface.hydraulic_diameter]
        if any(surface.finned for surface in surfaces) or (sizes and max(sizes) > 1.02 * min(sizes)):
            raise InputError("the card's surfaces have fins or differ in size. A module has one sheet for both sides")
        if any(card.bypass(side) for side in _SIDES):
            raise InputError("the card's surface has a bypass, and a module has none. Choose a card without one")
        pooled = any("hydraulic_diameter" in surface.ranges for surface in surfaces)
        tested = sizes[0] if sizes and not pooled else None
        findings = [SIMULATED_CARD.finding("The card comes from simulated data.")] if card.simulated else []
        findings += [finding.about("The card says") for finding in card.doubts]
        findings += dict.fromkeys(finding for pair in laws.values() for law in pair for finding in missing_ranges(law))
    elif table.heat is None or table.friction is None:
        raise InputError('give "card", or else the published laws "heat" and "friction"')
    else:
        from labhx.library.published import published

        laws = {side: [published(table.heat), published(table.friction)] for side in _SIDES}
        stated = "; ".join(source for law in laws["hot"] for source in law.moves)
        findings = [
            PUBLISHED_ACCURACY.finding(f"The intervals rest on these figures for the published laws: {stated}.")
        ]
    given = read_variables(table.variables)
    refuse_unused(given, [law for pair in laws.values() for law in pair])
    for side, (heat, friction) in laws.items():
        laws[side] = [_usable(heat, "heat", "Nu", given), _usable(friction, "friction", "zeta", given)]
    return laws, tested, findings


def _usable(law: Law, key: str, response: str, given: dict[str, float]) -> Law:
    """The law with its further variables set, or an InputError if a module cannot use it."""
    if law.response != response:
        raise InputError(f'{key} needs a law for {response}, but "{law.name}" gives {law.response}')
    if "hydraulic diameter" not in law.length:
        raise InputError(f'"{law.name}" is based on the {law.length}. Choose a law on the hydraulic diameter')
    law = with_variables(law, given, "variables = { {} }")
    if outside := law.beyond(**set_variables(law)):
        raise InputError("\n".join([*outside, "Change it in variables."]))
    return law
