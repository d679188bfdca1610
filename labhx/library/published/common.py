"""What the published laws share: how a formula becomes a Correlation, and the factor for the wall's temperature."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.library.correlation import Correlation

BOOK = "von Böckh and Wetzel, Wärmeübertragung, 4th ed., Springer 2011"
_MAY_BE_ZERO = ("d_over_l", "tilt", "density_ratio")


def law(
    name: str,
    function: Callable[..., Array],
    formula: str,
    source: str,
    ranges: Mapping[str, tuple[float, float]],
    *,
    accuracy: float,
    stated: bool = False,
    response: str = "Nu",
    length: str = "hydraulic diameter",
    model: str = "",
    coefficients: Mapping[str, float] | None = None,
) -> Correlation:
    """The law whose variables and defaults are the parameters of `function`, less the `coefficients`.

    `accuracy` is the relative half-width of the 95 % band: `stated` by the source, or else our assumption.
    Half of it is the standard uncertainty of the logarithm of the coefficient `factor`, which multiplies the law.
    """
    coefficients = coefficients or {}
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in coefficients]
    variables = tuple(p.name for p in parameters)
    return Correlation(
        name=name,
        response=response,
        variables=variables,
        function=partial(_guarded, function, variables),
        coefficients={**coefficients, "factor": 1.0},
        range=ranges,
        formula=formula,
        source=source,
        length=length,
        model=model,
        defaults={p.name: p.default for p in parameters if p.default is not p.empty},
        logarithms=("factor",),
        moves={f"{name}: accuracy ({100 * accuracy:g} %{'' if stated else ', assumed'})": {"factor": accuracy / 2}},
    )


def _guarded(function: Callable[..., Array], variables: tuple[str, ...], /, *, factor: Real, **given: Any) -> Array:
    """The law's value; NaN where it, or a variable, is not a positive number."""
    possible = np.asarray(True)
    for name in variables:
        if given.get(name) is not None:
            value = given[name] = np.asarray(given[name], dtype=float)
            possible = possible & np.isfinite(value) & (value >= 0 if name in _MAY_BE_ZERO else value > 0)
    with np.errstate(all="ignore"):
        result = factor * function(**given)
    return np.where(possible & np.isfinite(result) & (result > 0), result, np.nan)


def wall_factor(Pr: Array, Pr_wall: Array | None, T_ratio: Array | None, liquid: float, gas: float) -> Real:
    """(Pr/Pr_wall)^liquid, or (T/T_wall)^gas with both in kelvin, or 1 if neither is given."""
    if Pr_wall is not None and T_ratio is not None:
        raise InputError("Give Pr_wall for a liquid or T_ratio for a gas, not both.")
    if Pr_wall is not None:
        return np.asarray((Pr / Pr_wall) ** liquid)
    return 1.0 if T_ratio is None else T_ratio**gas


def power_nusselt(Re: Array, Pr: Array, C_Nu: float, mu: float, n: float) -> Array:
    """Nu = C_Nu Re^μ Pr^n."""
    return C_Nu * Re**mu * Pr**n


def power_friction(Re: Array, C_R: float, kappa: float) -> Array:
    """ζ = C_R Re^−κ."""
    return C_R * Re**-kappa


nusselt_law = partial(law, function=power_nusselt, formula="Nu = {C_Nu}·Re^{mu}·Pr^{n}", model="nusselt")
friction_law = partial(law, function=power_friction, formula="ζ = {C_R}·Re^−{kappa}", model="friction", response="zeta")
