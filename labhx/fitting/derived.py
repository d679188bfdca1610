"""Results of the points that rest on a fit, with the fit's uncertainty carried into them."""

from collections.abc import Callable

import numpy as np

from labhx.core.arrays import Array
from labhx.fitting.estimator import Estimate
from labhx.fitting.problem import Coefficients
from labhx.fitting.rows import Rows, slope
from labhx.laws.needs import Data
from labhx.uncertainty import STEP


def derive(
    function: Callable[[Data, Coefficients], Data], rows: Rows, estimate: Estimate
) -> dict[str, tuple[Array, Array]]:
    """Value and standard uncertainty of each result of `function`, for each of `rows`.

    A source acts on a result directly and through the coefficients, and the two are added with their signs.
    """
    coefficients, uncertainty = estimate.coefficients, estimate.uncertainty
    steps = np.maximum(STEP * np.sqrt(np.diag(uncertainty.covariance)), 1e-9)
    with np.errstate(all="ignore"):
        values = function(rows.values, coefficients)
        by_input = {name: function(data, coefficients) for name, data in rows.shifted()}
        by_coefficient = [
            function(rows.values, estimate.solver.moved(coefficients, {name: step}))
            for name, step in zip(uncertainty.order, steps, strict=True)
        ]
    pulls = {name: pull.take(rows.point, axis=1) for name, pull in estimate.pulls.items()}
    results = {}
    for quantity, value in values.items():
        gradient = np.array(
            [(moved[quantity] - value) / step for moved, step in zip(by_coefficient, steps, strict=True)]
        )
        variance = np.sum(gradient * (uncertainty.covariance @ gradient), axis=0)
        slopes = {name: slope(moved[quantity], value) for name, moved in by_input.items()}
        for source, effect in rows.effects_of(slopes):
            if source.name in pulls and source.point is not None:
                through_fit = estimate.pulls[source.name][:, source.point] @ gradient
            elif source.name in pulls:
                through_fit = np.einsum("ij,ij->j", pulls[source.name], gradient)
            else:
                through_fit = uncertainty.moves.get(source.name, np.zeros(len(steps))) @ gradient
            through_fit *= 2
            through_fit += effect
            through_fit *= effect
            variance += through_fit
        results[quantity] = value, np.sqrt(np.maximum(variance, 0.0))
    return results
