"""Whether a stream flows in the rows of a commissioning run. A meter seldom reads exactly zero."""

import numpy as np

from labhx.campaign.inputs.binder import Binder, members
from labhx.campaign.inputs.flows import FlowKeys
from labhx.campaign.inputs.meters import MeterTable
from labhx.campaign.schema.values import Measure, Traverse, ValueSpec
from labhx.core.arrays import Array
from labhx.uncertainty import propagate

STILL = 0.02
"""A stream stands still if its meter reads less than this share of its largest reading at the points."""


def flow_signal(table: FlowKeys) -> ValueSpec | None:
    """What is read for the stream's flow: the flow itself, a velocity, or a meter's Δp."""
    spec = next((spec for spec in (table.flow, table.velocity, table.face_velocity) if spec is not None), None)
    return spec.dp if isinstance(spec, MeterTable) else spec


def has_columns(spec: object, run: Binder) -> bool:
    """Whether `spec` names columns, and the run has them all."""
    names = members(spec)[0] if isinstance(spec, list | Traverse) else [spec]
    return all(isinstance(name, str) and run.columns.has(name) for name in names)


def flow_share(table: FlowKeys, place: str, binder: Binder, run: Binder) -> Array:
    """Each row's flow signal over the largest there is. It is 0 within the meter's errors, and without its column."""
    spec, count = flow_signal(table), run.columns.count
    if spec is None or not has_columns(spec, run):
        return np.zeros(count)
    at_points, in_run = (one.bind(spec, f"{place} flow", Measure(sign="any")) for one in (binder, run))
    signal = propagate(lambda inputs: {"flow": in_run(inputs)}, run.inputs, run.sources, count)
    reading = np.nan_to_num(signal.full("flow"))
    largest = max(np.nan_to_num(at_points(binder.inputs)).max(), reading.max(), np.finfo(float).tiny)
    return np.where(reading > 4 * np.nan_to_num(signal.u("flow")), reading / largest, 0.0)
