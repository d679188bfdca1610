"""From an estimate to the fit that users see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from labhx.core.quantities import SIDES, describe
from labhx.fitting.doubts import doubts
from labhx.fitting.drift import PROGRESS
from labhx.fitting.estimator import Estimate, with_labels
from labhx.fitting.result import Coefficient, Fit, FittedLaw, relative_scatter
from labhx.fitting.rows import Rows
from labhx.fitting.uncertainty import Uncertainty


def assemble(name: str, estimate: Estimate, reference: Mapping[str, float]) -> Fit:
    """`reference` has the temperature of each side at which the law holds, if it has one."""
    problem, rows = estimate.solver.problem, estimate.rows
    freedom = len(rows) - len(estimate.uncertainty.order)
    scatter = float(np.sqrt(estimate.residuals @ estimate.residuals / freedom))
    uncertainty = estimate.uncertainty.with_assumed(problem.assumed)
    laws = _laws(name, estimate, uncertainty, scatter)
    if problem.ranges:
        ranges = {variable: _span(rows, [column]) for variable, column in problem.ranges.items()}
    else:
        parts, variables = problem.parts.values(), next(iter(laws.values())).range
        ranges = {v: _span(rows, [column for part in parts for column in part.columns_of(v)]) for v in variables}
    if len(laws) > 1:
        ranges |= {f"{v}_{side}": bounds for side, law in laws.items() for v, bounds in law.range.items()}
    fit = Fit(
        name=name,
        model=problem.model.name,
        side=problem.side,
        coefficients=_coefficients(estimate, uncertainty),
        uncertainty=uncertainty,
        laws=laws,
        points=int(np.count_nonzero(np.bincount(rows.point))),
        range=ranges,
        log_residuals=estimate.solver.log_residuals,
        scatter=scatter,
        tau=float(np.sqrt(estimate.scatter.extra)),
        data=_residual_table(estimate),
        reference_temperatures=reference,
    )
    return replace(fit, warnings=tuple(doubt.changed(fit=name) for doubt in doubts(fit, estimate)))


def _span(rows: Rows, columns: Sequence[str], side: str = "") -> tuple[float, float]:
    keep = rows.labels["side"] == SIDES.index(side) if side and "side" in rows.labels else slice(None)
    values = np.concatenate([rows.values[column][keep] for column in columns])
    return float(values.min()), float(values.max())


def _laws(name: str, estimate: Estimate, uncertainty: Uncertainty, scatter: float) -> dict[str, FittedLaw]:
    problem, rows = estimate.solver.problem, estimate.rows
    model, sources, laws = problem.model, list(uncertainty.sources(name)), {}
    for side, part in problem.parts.items():
        read = [variable for variable in model.variables if part.columns_of(variable)[0] in rows.values]
        ranges = {variable: _span(rows, part.columns_of(variable), side) for variable in read}
        single = {variable: low for variable, (low, high) in ranges.items() if high - low <= 1e-9 * abs(low)}
        single |= {variable: 1.0 for variable in model.variables if variable not in read}  # The viscosity ratio.
        names: Any = part.coefficients
        laws[side] = FittedLaw(
            name=f"{name}_{side}" if side else name,
            response=model.response,
            variables=model.variables,
            function=model.function,
            coefficients=names,
            fitted={own: estimate.coefficients[fitted] for own, fitted in part.coefficients.items()},
            columns=part.columns,
            range=ranges,
            formula=model.formula,
            source=f'the fit "{name}"',
            model=model.name,
            scope=model.scope,
            side=side or (problem.side if problem.side in SIDES else ""),
            defaults={variable: value for variable, value in single.items() if variable not in ("Re", "Pr")},
            scatter=relative_scatter(scatter, estimate.solver.log_residuals, rows.values[problem.measured]),
            **uncertainty.of_law(sources, part.coefficients),
        )
    return laws


def _coefficients(estimate: Estimate, uncertainty: Uncertainty) -> dict[str, Coefficient]:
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
        coefficients[name] = Coefficient(
            value, u, random, systematic, float(low), float(high), name not in estimate.solver.free
        )
    return coefficients


def _residual_table(estimate: Estimate) -> pd.DataFrame:
    problem, rows = estimate.solver.problem, estimate.rows
    data = with_labels(rows, rows.values)
    columns: dict[str, object] = {"point": rows.point + 1}
    if "side" in rows.labels:
        columns["side"] = pd.Categorical.from_codes(rows.labels["side"], SIDES)
    if "station" in rows.labels:
        columns["station"] = rows.labels["station"] + 1
    shown = {problem.measured, PROGRESS}
    shown |= {
        column for part in problem.parts.values() for v in problem.model.variables for column in part.columns_of(v)
    }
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
