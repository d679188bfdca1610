"""How much of each measured value is due to a fitted drift. A law is that of the first point, so plots take it out."""

import numpy as np

from labhx.core.arrays import Array
from labhx.fitting.drift import DRIFT, PROGRESS
from labhx.fitting.result import Fit

CORRECTED = "The points are corrected for the fitted drift, to the start of the test."


def has_drift(fit: Fit) -> bool:
    """Whether the fit has `drift = true`. A coefficient of a user's formula may have that name too."""
    return DRIFT in fit.coefficients and DRIFT not in fit.law("hot").names.values()


def is_wilson(fit: Fit) -> bool:
    """Whether the law makes 1/UA a straight line against a power of each side's flow."""
    law = fit.law("hot")
    terms = {"R0", "m", *(name.replace("flow_", "C_") for name in law.variables)}
    return law.scope == "exchanger" and law.response == "resistance" and set(law.names) == terms


def in_series(fit: Fit) -> bool:
    """Whether the fit sums resistances, so that its drift is one more, in K/W. Any other drift is a factor."""
    return "resistance_wall" in fit.data or is_wilson(fit)


def drift_term(fit: Fit) -> Array:
    """drift·s at each row of the fit's data, or zeros."""
    if not has_drift(fit):
        return np.zeros(len(fit.data))
    return fit[DRIFT].value * fit.data[PROGRESS].to_numpy(dtype=float)


def fitted_at_start(fit: Fit) -> Array:
    """What the fit gives for each row without its drift."""
    fitted, term = fit.data["fitted"].to_numpy(dtype=float), drift_term(fit)
    if "resistance_wall" in fit.data:
        return 1 / (1 / fitted - term)
    return fitted - term if is_wilson(fit) else fitted / np.exp(term)
