"""From an estimate to the fit that users see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labhx.core.quantities import SIDES, describe
from labhx.fitting.doubts import doubts
from labhx.fitting.estimator import Estimate, with_labels
from labhx.fitting.result import Coefficient, Fit, Law


def assemble(name: str, estimate: Estimate) -> Fit:
    problem, rows = estimate.solver.problem, estimate.rows
    model = problem.model

    def span(variables: Sequence[str], side: str = "") -> tuple[float, float]:
        keep = rows.labels["side"] == SIDES.index(side) if side and "side" in rows.labels else slice(None)
        values = np.concatenate([rows.values[variable][keep] for variable in variables])
        return float(values.min()), float(values.max())

    laws = {
        side: Law(
            model.response,
            model.variables,
            model.function,
            part.coefficients,
            model.formula,
            {variable: span(members, side) for variable, members in part.spans.items()},
        )
        for side, part in problem.parts.items()
    }
    ranges = {v: span([m for part in problem.parts.values() for m in part.spans[v]]) for v in model.variables}
    if problem.ranges:
        ranges = {variable: span(members) for variable, members in problem.ranges.items()}
    if len(laws) > 1:
        ranges |= {f"{v}_{side}": bounds for side, law in laws.items() for v, bounds in law.range.items()}
    freedom = len(rows) - len(estimate.uncertainty.order)
    fit = Fit(
        name=name,
        model=model.name,
        side=problem.side,
        coefficients=_coefficients(estimate),
        uncertainty=estimate.uncertainty,
        laws=laws,
        points=int(np.count_nonzero(np.bincount(rows.point))),
        range=ranges,
        log_residuals=estimate.solver.log_residuals,
        scatter=float(np.sqrt(estimate.residuals @ estimate.residuals / freedom)),
        tau=float(np.sqrt(estimate.scatter.extra)),
        data=_residual_table(estimate),
    )
    return replace(fit, warnings=tuple(doubts(fit, estimate)))


def _coefficients(estimate: Estimate) -> dict[str, Coefficient]:
    uncertainty = estimate.uncertainty
    total, half = uncertainty.spread(np.eye(len(uncertainty.order)))
    coefficients = {}
    for name, value in estimate.coefficients.items():
        if name not in uncertainty.order:
            coefficients[name] = Coefficient(value, 0.0, 0.0, 0.0, value, value, fixed=True)
            continue
        i = uncertainty.order.index(name)
        parts = np.array(
            [total[i], np.sqrt(uncertainty.random[i, i]), np.linalg.norm([m[i] for m in uncertainty.moves.values()])]
        )
        if name in uncertainty.logarithms:
            parts, (low, high) = parts * value, value * np.exp([-half[i], half[i]])
        else:
            low, high = value - half[i], value + half[i]
        u, random, systematic = parts.tolist()
        coefficients[name] = Coefficient(value, u, random, systematic, float(low), float(high))
    return coefficients


def _residual_table(estimate: Estimate) -> pd.DataFrame:
    problem, rows = estimate.solver.problem, estimate.rows
    data = with_labels(rows, rows.values)
    columns: dict[str, object] = {"point": rows.point + 1}
    if "side" in rows.labels:
        columns["side"] = pd.Categorical.from_codes(rows.labels["side"], SIDES)
    if "station" in rows.labels:
        columns["station"] = rows.labels["station"] + 1
    shown = {problem.measured, *problem.model.variables}
    columns |= {name: values for name, values in rows.values.items() if name in shown or describe(name)}
    columns |= {
        "measured": data[problem.measured],
        "fitted": problem.predict(data, estimate.coefficients),
        "residual": estimate.residuals,
        "sigma": 1 / np.sqrt(estimate.weights),
    }
    if problem.details:
        columns |= problem.details(data, estimate.coefficients)
    return pd.DataFrame(columns, copy=False)
