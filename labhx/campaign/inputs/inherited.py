"""Coefficients that another campaign fitted, as inputs of this one."""

from collections.abc import Callable, Mapping

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.fitting.uncertainty import Uncertainty, from_test
from labhx.physics.geometry import Geometry
from labhx.uncertainty import Identity


def inherit(
    binder: Binder,
    key: str,
    label: str,
    values: Mapping[str, float],
    uncertainty: Uncertainty,
    shared: Callable[[Identity], bool] = lambda identity: False,
) -> Callable[[Inputs], dict[str, Array]]:
    """The coefficients as a function of the inputs, of which they become `key`.NAME, prefactors as logarithms.

    All their errors are systematic here. If `shared` says so, a source is one with this campaign's of that identity.
    """
    keys = [f"{key}.{name}" for name in uncertainty.order]
    for name, input_name in zip(uncertainty.order, keys, strict=True):
        binder.inputs[input_name] = np.asarray(np.log(values[name]) if name in uncertainty.logarithms else values[name])
    for source in uncertainty.sources(label):
        shifts = dict(zip(keys, source.shifts.values(), strict=True))
        if not (shared(source.identity) and binder.extend_source(source.identity, shifts)):
            own = from_test(source, label)
            binder.add_source(own.name, shifts, rectangular=own.rectangular, freedom=own.freedom, identity=own.identity)

    def coefficients(inputs: Inputs) -> dict[str, Array]:
        free = {name: inputs[own] for name, own in zip(uncertainty.order, keys, strict=True)}
        free |= {name: np.exp(free[name]) for name in uncertainty.logarithms}
        return {name: free.get(name, np.asarray(value)) for name, value in values.items()}

    return coefficients


def check_same_geometry(own: Geometry, other: Analysis, name: str, keys: tuple[str, ...]) -> None:
    """Re and ζ of two tests can be combined only if they rest on the same lengths and areas."""
    for key in keys:
        here, there = getattr(own, key), other.propagation.values.get(key)
        if here is None or there is None:
            continue
        for extreme in (np.fmin, np.fmax):
            mine, theirs = extreme.reduce(np.ravel(here)), extreme.reduce(np.ravel(there))
            if abs(mine / theirs - 1) > 1e-3:
                raise InputError(
                    f'names "{name}", whose {key} is {theirs:.5g} but here is {mine:.5g} (SI). '
                    "Give the pack's geometry in both."
                )
