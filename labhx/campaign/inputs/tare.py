"""The tare of a stream's Δp: what its cell reads without the specimen, a + b·ṁ²/ρ_in."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labhx.campaign.commissioning.doubts import BEYOND_RUN, ODD_CORRECTION
from labhx.campaign.commissioning.regression import fit_readings
from labhx.campaign.inputs.binder import Binder, Inputs, RunBinder, input_key, members
from labhx.campaign.inputs.flowing import STILL, flow_share
from labhx.campaign.inputs.flows import FlowKeys
from labhx.campaign.points.columns import Column
from labhx.campaign.schema.values import Measure, Traverse, ValueSpec
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.physics.stream import Stream

Build = Callable[[Inputs, Reduced], Stream]

_REACH = 1.5
"""A point gets a finding if its ṁ²/ρ is more than this times the largest of the run."""


def with_tare(
    build: Build, table: FlowKeys, dp: ValueSpec, place: str, binder: Binder, bind_in: Callable[[Binder], Build]
) -> Build:
    """`build`, less the tare of each column in `dp`. `bind_in` binds the stream's flow and inlet in another binder."""
    names, weights = members(dp) if isinstance(dp, list | Traverse) else ([str(dp)], [1.0])
    slopes: dict[str, float] = {}
    with binder.commissioning("tare") as run:
        if run is None:
            return build
        cells = {n: w for n, w in zip(names, weights, strict=True) if binder.columns.has(n) and run.columns.has(n)}
        if not cells:
            return build
        flowing = flow_share(table, place, binder, run) > STILL
        loads = _Loads(build, binder, bind_in(run), flowing) if flowing.any() else None
        for name in cells:
            run.bind(name, f"{place} dp", Measure("pressure", sign="any"))
        run.finish_run()
        if loads and np.isnan(loads.at_points).all():  # The points have no results, as before a rig's first reading.
            return build
        for name, weight in cells.items():
            if key := _subtract(binder.columns.get(name), binder, run, loads):
                slopes[key] = weight / sum(weights)

    def tared(inputs: Inputs, out: Reduced) -> Stream:
        stream = build(inputs, out)
        assert stream.dp is not None
        return replace(stream, dp=stream.dp - sum(inputs[key] * part for key, part in slopes.items()) * _load(stream))

    return tared if slopes else build


def _load(stream: Stream) -> Array:
    """ṁ²/ρ_in, or G²/ρ_in where the flow area is unknown."""
    flow = stream.mass_flux if stream.flow is None else stream.flow
    assert flow is not None
    return flow**2 / stream.fluid.density(stream.t_in, stream.pressure)


class _Loads:
    """ṁ²/ρ_in at the points and in the run."""

    def __init__(self, build: Build, binder: Binder, build_run: Build, flowing: Mask) -> None:
        self._build, self._flowing, stream = build_run, flowing, build(binder.inputs, Reduced())
        self.at_points = np.broadcast_to(_load(stream), binder.columns.count)
        self.symbol = "G" if stream.flow is None else "ṁ"

    def in_run(self, inputs: Inputs) -> Array:
        out = Reduced()
        load = _load(self._build(inputs, out))
        stopped = np.any([np.broadcast_to(f.where, load.shape) for f in out.flags if f.name == "no-flow"], axis=0)
        return np.where(stopped & ~self._flowing, 0.0, load)


def _subtract(column: Column, binder: Binder, run: RunBinder, loads: _Loads | None) -> str | None:
    """Take a off the column's input. Returns the name of the input that holds b, if the run gives one."""
    key, label, name = input_key(column), column.label, run.rows.name
    heading, slope, raw = f"Tare of {label}", f"tare slope of {label}", binder.inputs[key]
    if heading in binder.definitions:
        raise InputError(f'cannot correct "{label}", which is the Δp of both streams. Give each its own column.')
    run.rows.check_same_sensor(label)
    load = loads.in_run(run.inputs) if loads else np.zeros(run.columns.count)
    rows = np.isfinite(run.inputs[key] + load)
    if not rows.any():
        raise InputError(f'has no complete reading of "{label}". Check {name}, or remove that column from it.')
    if loads and np.ptp(load[rows]) <= 0.2 * load[rows].max():
        if np.any(np.abs(loads.at_points / load[rows].mean() - 1) > 0.2):
            raise InputError(
                f'has "{label}" at only one flow, which cannot tell an offset from a loss that grows with the flow. '
                f"Add readings without flow to {name}."
            )
        loads = None

    def model(inputs: Inputs) -> tuple[Array, Array]:
        ones = np.ones(len(rows))
        return np.array([ones, loads.in_run(inputs)] if loads else [ones]), inputs[key]

    fit, effects = fit_readings(model, run.inputs, run.sources, rows)
    share = run.rows.same_zero(label).astype(float)
    if loads:
        binder.inputs[slope] = np.asarray(fit.coefficients[1])
    binder.inputs[key] = raw - share * fit.coefficients[0]
    for source, effect in (*effects, *fit.errors(label, "tare run")):
        tilts = loads and abs(effect[1]) * load[rows].max() > 1e-6 * abs(effect[0])
        binder.carry(replace(source, shifts={key: -share * effect[0], **({slope: effect[1]} if tilts else {})}))

    tare = share * fit.coefficients[0] + (fit.coefficients[1] * loads.at_points if loads else 0.0)
    formula = f"{fit.coefficients[0]:.4g} Pa ± {abs(fit.root[0][0]):.2g} Pa"
    if loads:
        formula += f" + {fit.coefficients[1]:.4g}·{loads.symbol}²/ρ_in, in SI,"
    binder.definitions[heading] = f"{formula} from {rows.sum()} readings in {name}, is subtracted."
    if not np.all(share):
        binder.definitions[heading] += " Its constant part is not, at points for which the cell was zeroed anew."
    binder.sensors[label] += f"; less the tare from {name}, whose uncertainty replaces the offset errors"
    binder.warnings += fit.doubts(f'In {name}, "{label}"', "Pa", 0.01 * float(np.nan_to_num(raw).max()))
    if np.any(
        large := (np.abs(tare) > np.abs(raw) / 2) & (loads is not None or np.abs(tare) > 0.1 * np.fmax.reduce(raw))
    ):
        text = f'The tare from {name} is more than half of what "{label}" reads at {large.sum()} of the points.'
        remedy = "Check that the tare was taken without the specimen, or without flow."
        binder.warn(ODD_CORRECTION.finding(text, remedy=remedy, points=np.flatnonzero(large) + 1))
    if loads and np.any(far := loads.at_points > _REACH * load[rows].max()):
        factor = np.sqrt(loads.at_points[far].max() / load[rows].max())
        text = f'The tare of "{label}" is extrapolated to {factor:.2g} times the highest flow in {name}.'
        binder.warn(BEYOND_RUN.finding(text, points=np.flatnonzero(far) + 1))
    return slope if loads else None
