"""A stream's `bypass`: the share of its flow that passes the pack, from an unsealed friction test."""

from collections.abc import Callable

import numpy as np

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.inputs.inherited import check_same_geometry, inherit
from labhx.campaign.places import subject
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.fitting.bypass import UNSEALED
from labhx.laws import outside
from labhx.physics.bypass import branch_reynolds
from labhx.physics.geometry import Geometry
from labhx.physics.stream import Share


def bind_bypass(name: str, side: str, geometry: Geometry, binder: Binder) -> Callable[[Inputs], Share]:
    with subject(f"[{side}] bypass"):
        if geometry.hydraulic_diameter is None or geometry.flow_area is None:
            raise InputError('needs the pack\'s "hydraulic_diameter" and "flow_area", as the share depends on Re.')
        analysis = binder.campaign(name)
        gaps = [bypass for fit, bypass in analysis.bypass.items() if analysis.fits.get(fit) is bypass.gap]
        if not gaps:
            problem = " ".join(analysis.failures.values()) or 'Name a friction test with a model = "bypass" fit.'
            raise InputError(f'names "{name}", which yields no law for the gap. {problem}')
        check_same_geometry(geometry, analysis, name, ("hydraulic_diameter", "flow_area"))
    bypass = gaps[0]
    binder.bypass[side] = bypass
    split, key = bypass.split, f"bypass {side}"
    coefficients = inherit(binder, key, UNSEALED, split.values, split.uncertainty)
    binder.definitions["Bypass" if side == "stream" else f"Bypass, {side} side"] = (
        f"corrected by {name}: the outlet temperature, flow, Re, Nu, ζ and UA are the pack's"
    )

    def share_for(inputs: Inputs) -> Share:
        def share(reynolds: Array, out: Reduced) -> Array:
            value = split.parallel.share(reynolds, coefficients(inputs))
            out.flag("impossible", np.isnan(value) & ~np.isnan(reynolds), "the bypass laws give no share at this Re")
            in_pack = branch_reynolds(reynolds, value, split.parallel.convention)
            for law, at, (low, high) in (("gap", reynolds, split.range), ("pack", in_pack, bypass.pack.range["Re"])):
                reason = f"the {law}'s law is taken beyond its range, Re {low:.4g} to {high:.4g}"
                out.flag("extrapolated", outside(at, low, high), reason)
            return value

        return share

    return share_for
