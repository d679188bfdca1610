"""What a fit needs to follow the films along the exchanger, as results whose names have a prefix.

`along.*` has the shape (node, point). There, a property is relative to that at the point's mean temperature, `mean.*`.
Both are the property model's own, since an error that scales a property all over cancels in their ratios.
"""

from collections.abc import Mapping

import numpy as np

from labhx.core.arrays import Array
from labhx.core.quantities import SIDES, along
from labhx.core.reduced import Reduced, blank
from labhx.methods.two_stream.sides import Side
from labhx.physics.fluids import State
from labhx.physics.profile import Profile
from labhx.physics.wall_viscosity import viscosity_curve


def _properties(state: State) -> dict[str, Array]:
    return {"viscosity": state.viscosity, "conductivity": state.conductivity, "Pr": state.prandtl}


def local_results(sides: Mapping[str, Side], shape: Profile, factor: Array, out: Reduced) -> dict[str, Array]:
    """`factor` is the arrangement's F."""
    results = {along("weight"): shape.weights, along("difference"): factor * (shape.hot.t - shape.cold.t)}
    for name, nodes in zip(SIDES, (shape.hot, shape.cold), strict=True):
        side = sides[name]
        t_mean = (side.t_in + side.t_out) / 2
        results |= {along(f"t_{name}"): nodes.t, f"mean.t_{name}": t_mean}
        if not side.stream.saturated:
            fluid = side.stream.fluid.unscaled
            mean = _properties(fluid.state(t_mean, side.stream.p_mean))
            for key, value in _properties(fluid.state(nodes.t, nodes.pressure)).items():
                results |= {along(f"{key}_{name}"): value / mean[key], f"mean.{key}_{name}": mean[key]}
            lacking = np.isnan(results[along(f"Pr_{name}")]).any(axis=0) & ~np.isnan(mean["Pr"] + shape.factor)
            out.flag("out-of-range", lacking, f"{name} side: the property model has a gap between inlet and outlet")
    return results


def mean_results(sides: Mapping[str, Side]) -> dict[str, Array]:
    """One node at the mean temperatures, for a law with a viscosity ratio but mean properties."""
    t = {name: np.atleast_2d((side.t_in + side.t_out) / 2) for name, side in sides.items()}
    results = {along("weight"): np.ones((1, 1)), along("difference"): t["hot"] - t["cold"]}
    return results | {along(f"t_{name}"): value for name, value in t.items()}


def viscosity_curves(sides: Mapping[str, Side], conductance: Array) -> dict[str, Array]:
    """`curve.hot` and `curve.cold`, for the sides that are liquid at all points that have a `conductance`."""
    results = {}
    for name, other in (SIDES, SIDES[::-1]):
        side, stream = sides[name], sides[name].stream
        ends = np.broadcast_arrays(side.t_in, side.t_out, stream.pressure, stream.p_out, np.atleast_1d(conductance))
        t = blank(np.array(ends[:2]), np.isnan(conductance))
        if not stream.saturated and (curve := viscosity_curve(stream.fluid, t, np.array(ends[2:4]), sides[other].t_in)):
            results[f"curve.{name}"] = curve.packed()
    return results
