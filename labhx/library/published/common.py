"""What the published laws share: how a formula becomes a Law, and the factor for the wall's temperature."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.laws import Expression, Law, Scope, parse
from labhx.laws.builtin import MODELS
from labhx.uncertainty.sources import Identity

BOOK = "von Böckh and Wetzel, Wärmeübertragung, 4th ed., Springer 2011"
_MAY_BE_ZERO = ("d_over_l", "tilt", "density_ratio")


def law(
    name: str,
    function: Callable[..., Array] | str,
    formula: str,
    source: str,
    ranges: Mapping[str, tuple[float, float]],
    *,
    accuracy: float,
    stated: bool = False,
    response: str = "Nu",
    length: str = "hydraulic diameter",
    model: str = "",
    scope: Scope = "surface",
    coefficients: Mapping[str, float] | None = None,
) -> Law:
    """The law whose variables and defaults are the parameters of `function`, less the `coefficients`.

    In place of a function, a simple law may give the right side of its formula, such as "C * Re^m". `formula` is the
    text to show.

    `accuracy` is the relative half-width of the 95 % band: `stated` by the source, or else our assumption.
    Half of it is the standard uncertainty of the logarithm of the coefficient `factor`, which multiplies the law.
    """
    coefficients = coefficients or {}
    guarded: Callable[..., Array]
    if isinstance(function, str):
        variables = tuple(name for name in parse(function).names if name not in coefficients)
        guarded, defaults = _GuardedFormula(f"factor * ({function})", variables), {}
    else:
        parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in coefficients]
        variables = tuple(p.name for p in parameters)
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        guarded = partial(_guarded, partial(_with_factor, function), variables)
    error = f"{name}: accuracy ({100 * accuracy:g} %{'' if stated else ', assumed'})"
    return Law(
        name=name,
        response=response,
        variables=variables,
        function=guarded,
        coefficients={**coefficients, "factor": 1.0},
        range=ranges,
        formula=formula,
        source=source,
        length=length,
        model=model,
        defaults=defaults,
        logarithms=("factor",),
        moves={error: {"factor": accuracy / 2}},
        identities={error: Identity("law", name, "accuracy")},
        scope=scope,
    )


def of_model(model: str, name: str, **stated: Any) -> Law:
    """A published law in the form of a built-in model. `stated` are the further arguments of `law`."""
    form = MODELS[model]
    assert form.expression is not None
    return law(
        name, form.expression.text, form.formula, response=form.response, model=model, scope=form.scope, **stated
    )


def _with_factor(function: Callable[..., Array], /, *, factor: Real, **given: Any) -> Array:
    return factor * function(**given)


def _guarded(function: Callable[..., Array], variables: tuple[str, ...], /, **given: Any) -> Array:
    """The law's value; NaN where it, or a variable, is not a positive number."""
    possible = np.asarray(True)
    for name in variables:
        if given.get(name) is not None:
            value = given[name] = np.asarray(given[name], dtype=float)
            possible = possible & np.isfinite(value) & (value >= 0 if name in _MAY_BE_ZERO else value > 0)
    with np.errstate(all="ignore"):
        result = function(**given)
    return np.where(possible & np.isfinite(result) & (result > 0), result, np.nan)


class _GuardedFormula(Expression):
    """A formula that gives NaN for impossible input, as the published laws in code do."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        super().__init__(parse(text).tree, text)
        self._variables = variables

    def __reduce__(self) -> tuple[Any, ...]:
        return _GuardedFormula, (self.text, self._variables)

    def __call__(self, /, **values: Any) -> Array:
        return _guarded(super().__call__, self._variables, **values)


def wall_factor(Pr: Array, Pr_wall: Array | None, T_ratio: Array | None, liquid: float, gas: float) -> Real:
    """(Pr/Pr_wall)^liquid, or (T/T_wall)^gas with both in kelvin, or 1 if neither is given."""
    if Pr_wall is not None and T_ratio is not None:
        raise InputError("Give Pr_wall for a liquid or T_ratio for a gas, not both.")
    if Pr_wall is not None:
        return np.asarray((Pr / Pr_wall) ** liquid)
    return 1.0 if T_ratio is None else T_ratio**gas
