"""The conductance to the surroundings, from a run in which only one stream flows."""

from dataclasses import replace

import numpy as np

from labhx.campaign.commissioning.doubts import ODD_CORRECTION, WEAK_RUN
from labhx.campaign.commissioning.regression import fit_readings
from labhx.campaign.inputs.binder import Binder, Getter, Inputs, RunBinder
from labhx.campaign.inputs.flowing import STILL, flow_share, flow_signal, has_columns
from labhx.campaign.inputs.streams import BoundStream, bind_in_run
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.methods.two_stream.tables import SideTable, TwoStreamFile
from labhx.physics.stream import screen, single_phase

_KEY = "measured heat loss"
_LEAST_DIFFERENCE = 2.0
"""In K, between the stream and the surroundings."""


def measure_conductance(file: TwoStreamFile, binder: Binder, run: RunBinder) -> tuple[Getter, str]:
    """The slope, through the origin, of the stream's duty against its mean temperature less ambient; and its words."""
    name, sides = run.rows.name, {"hot": file.hot, "cold": file.cold}
    ambient = run.key(file.exchanger, "ambient_temperature", "[exchanger]")
    flowing = _flowing(sides, binder, run)
    streams = {side: bind_in_run(sides[side], side, run, outlet=True) for side in flowing}
    run.finish_run()

    def model(inputs: Inputs) -> tuple[Array, Array]:
        excess = duty = np.full(run.columns.count, np.nan)
        for side, stream in streams.items():
            mean, own = _cooling(stream, inputs)
            excess, duty = np.where(flowing[side], mean - ambient(inputs), excess), np.where(flowing[side], own, duty)
        return excess[None], duty

    excess, duty = model(run.inputs)
    rows = np.isfinite(excess[0] + duty)
    if not rows.any():
        raise InputError(f"has no row with the flow and both temperatures of a stream in one phase. Check {name}.")
    if not rows.all():
        text = f"{name}: {np.sum(~rows)} of its {len(rows)} rows lack a reading or a flow, and are left out."
        binder.warn(WEAK_RUN.finding(text))
    if np.abs(excess[0, rows]).max() < _LEAST_DIFFERENCE:
        raise InputError(f"needs a stream that is well above or below the ambient temperature. In {name} it is not.")
    fit, effects = fit_readings(model, run.inputs, run.sources, rows)
    effects += fit.errors("heat loss", "heat-loss run")
    value, u = float(fit.coefficients[0]), float(np.linalg.norm([effect for _, effect in effects]))
    words = f"{value:.4g} W/K ± {u:.2g} W/K"
    if value < -3 * u:
        raise InputError(
            f"gives a negative conductance, {words}: in {name} the stream moves away from the ambient temperature. "
            "Check the thermometers, and match them in an isothermal run."
        )
    if value < 0:
        text = f"{name} gives a conductance of {words}, so the thermometers cannot resolve the heat loss."
        binder.warn(ODD_CORRECTION.finding(text, remedy="Repeat the run with a lower flow and a hotter stream."))
    binder.warnings += fit.doubts(f"In {name}, the duty", "W", 0.1 * float(np.abs(duty[rows]).max()))
    binder.inputs[_KEY] = np.asarray(value)
    for source, effect in effects:
        binder.carry(replace(source, shifts={_KEY: effect[0]}))
    return lambda inputs: inputs[_KEY], f"{words}, measured in {rows.sum()} readings of {name},"


def _flowing(sides: dict[str, SideTable], binder: Binder, run: RunBinder) -> dict[str, Mask]:
    """For each stream that flows in some rows, those rows."""
    shares = {side: flow_share(table, f"[{side}]", binder, run) for side, table in sides.items()}
    if flow_signal(sides["hot"]) == flow_signal(sides["cold"]):  # One meter serves both, so the thermometers tell.
        shares["cold" if has_columns(sides["hot"].t_out, run) else "hot"] *= 0
    if np.any(both := np.minimum(*shares.values()) > STILL):
        raise InputError(f"has both streams flowing in row {both.argmax() + 1} of {run.rows.name}. Stop one of them.")
    rows = {"hot": shares["hot"] > shares["cold"], "cold": shares["cold"] > shares["hot"]}
    flowing = {side: where for side, where in rows.items() if where.any()}
    if not flowing:
        raise InputError(f"needs the flow of one stream, and {run.rows.name} has none.")
    for side in flowing:
        if sides[side].saturated or sides[side].t_out is None:
            raise InputError(f'needs a single-phase stream with "t_in" and "t_out", which [{side}] is not.')
    return flowing


def _cooling(bound: BoundStream, inputs: Inputs) -> tuple[Array, Array]:
    """A stream's mean temperature, and the heat that it gives off."""
    out = Reduced()
    stream = screen(bound.build(inputs, out), out)
    t_in, t_out, flow, enthalpy = stream.t_in, stream.t_out, stream.flow, stream.fluid.enthalpy
    if flow is None or t_out is None:
        raise InputError('needs the mass flow of its stream. Give the "flow_area" that goes with its velocity.')
    pressure = single_phase(stream, t_out, out).pressure
    return (t_in + t_out) / 2, flow * (enthalpy(t_in, pressure) - enthalpy(t_out, pressure))
