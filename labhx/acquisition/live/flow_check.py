"""Whether a Δp cell may be zeroed: not while anything flows past it, and not beyond its limit."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from labhx.acquisition.live.state import Live
from labhx.acquisition.live.zeroing import RunningFlow, beyond_limit, flow_refusal
from labhx.core.errors import InputError

_FLOWS = ("mass flow", "volume flow", "velocity")
_LOOK_BACK = 1.5
"""Seconds for which a reading must have been too large for a refusal at once. The zeroing's mean decides the rest."""


def running_flow(live: Live, campaign: Path | None, cell: str) -> RunningFlow:
    """A function that names a flow which has run since a time, or returns nothing.

    The campaign tells which meters see the cell's stream. Where it does not, the flow runs if all flow meters say so.
    """
    chains, witnesses = live.rig.chains, None
    if campaign is not None:
        from labhx.pipeline.needs import flow_witnesses  # A plain recording starts without the fitting libraries.

        with suppress(InputError):  # The session shows what is wrong with the campaign.
            witnesses = flow_witnesses(campaign, cell, chains)
    meters = [name for name, chain in chains.items() if any(map(chain.unit.is_kind, _FLOWS))]

    def running(since: float) -> str:
        readings = [_flow_reading(live, name, since) for name in (meters if witnesses is None else witnesses)]
        if not any(readings) or (witnesses is None and not all(readings)):
            return ""
        return f"the flow is running ({', '.join(dict.fromkeys(filter(None, readings)))})"

    return running


def refusal(live: Live, cell: str, flow: RunningFlow) -> str:
    """A reason against zeroing that is plain before it begins, or an empty text."""
    now, limit = live.clock.now(), live.rig.zero_limits[cell]
    if running := flow(math.inf):
        return flow_refusal(running)
    values = live.unzeroed(cell, now - _LOOK_BACK)
    if len(values) > 1 and (values.min() > limit or values.max() < -limit):
        return beyond_limit(live.rig, cell, float(values[-1]))
    fault = live.snapshot().readings[cell].fault
    return f"it gives no valid reading ({fault})" if fault else ""


def _flow_reading(live: Live, name: str, since: float) -> str:
    """A meter at rest reads its own error at zero, its noise, or a hundredth of what it read with the flow on."""
    chain, values, history = live.rig.chains[name], live.unzeroed(name, since), live.unzeroed(name, -math.inf)
    if not values.size:
        return ""
    error = math.hypot(*(float(error.shift) for error in chain.errors(0.0)))
    noise = float(np.median(np.abs(np.diff(history[-30:])))) if len(history) > 3 else 0.0
    rest = max(live.rig.zero_limits.get(name, 0.0), 3 * error, 4 * noise, 0.01 * float(np.abs(history).max()))
    level = float(values.mean())
    return f"{name} reads {level / chain.unit.scale:.4g} {chain.unit.text}" if abs(level) > rest else ""
