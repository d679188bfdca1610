"""Coefficients that another campaign fitted, as inputs of this one."""

from collections.abc import Callable, Mapping

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.fitting.result import Uncertainty
from labhx.physics.geometry import Geometry


def inherit(
    binder: Binder,
    key: str,
    label: str,
    values: Mapping[str, float],
    uncertainty: Uncertainty,
    shared: Callable[[str], bool] = lambda name: False,
) -> Callable[[Inputs], dict[str, Array]]:
    """The coefficients as a function of the inputs, of which they become `key`.NAME, prefactors as logarithms.

    All their errors are systematic here. A source of this campaign with the same name is the same one if `shared`.
    """
    keys = [f"{key}.{name}" for name in uncertainty.order]
    for name, own in zip(uncertainty.order, keys, strict=True):
        binder.inputs[own] = np.asarray(np.log(values[name]) if name in uncertainty.logarithms else values[name])
    for name, move in uncertainty.moves.items():
        shifts = dict(zip(keys, move.tolist(), strict=True))
        if not (shared(name) and binder.extend_source(name, shifts)):
            own_name = name if " test: " in name else f"{label}: {name}"
            binder.add_source(
                own_name,
                shifts,
                rectangular=name in uncertainty.rectangular,
                freedom=uncertainty.estimated.get(name, np.inf),
            )
    strengths, directions = np.linalg.eigh(uncertainty.random)
    for number, move in enumerate((directions * np.sqrt(np.maximum(strengths, 0.0))).T[::-1], 1):
        shifts = dict(zip(keys, move.tolist(), strict=True))
        binder.add_source(f"{label}: scatter ({number})", shifts, freedom=uncertainty.freedom)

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
