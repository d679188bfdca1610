"""A change of the specimen or the rig during a test, as one more coefficient of any fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.quantities import column_names
from labhx.fitting.problem import Coefficients, Problem
from labhx.fitting.rows import Rows
from labhx.laws.needs import Data

DRIFT = "drift"
PROGRESS = "progress"
"""The column of the rows that holds s, which runs from 0 at the first point to 1 at the last."""
PROGRESS_RESULT = "test.progress"


def progress(times: Array | None, count: int) -> Array:
    """s of each point: by time if the points have one, and else by their order. A single point is the last."""
    if times is None or not np.isfinite(times).all() or not np.ptp(times) > 0:
        times = np.arange(count, dtype=float)
    return (times - times.min()) / np.ptp(times) if count > 1 else np.ones(count)


def with_drift(problem: Problem) -> Problem:
    """A sum of resistances gains drift·s in K/W, and any other law the factor exp(drift·s)."""
    if DRIFT in problem.start:
        raise InputError('has "drift = true" and a coefficient named "drift". Rename the coefficient.')
    in_series, plain = problem.in_series, problem.predict

    def without(coefficients: Coefficients) -> Coefficients:
        return {name: value for name, value in coefficients.items() if name != DRIFT}

    def fouled(data: Data, coefficients: Coefficients) -> tuple[Data, Coefficients]:
        if in_series is None:
            return data, without(coefficients)
        return in_series(data, without(coefficients), coefficients[DRIFT] * data[PROGRESS])

    def predict(data: Data, coefficients: Coefficients) -> Array:
        value = plain(*fouled(data, coefficients))
        return value if in_series else value * np.exp(coefficients[DRIFT] * data[PROGRESS])

    return replace(
        problem.through(fouled).with_results({PROGRESS: PROGRESS_RESULT}),
        predict=predict,
        start={**problem.start, DRIFT: 0.0},
        sizes=(lambda data: {DRIFT: _whole_resistance(data)}) if in_series else None,
    )


def _whole_resistance(data: Data) -> float:
    return float(np.median(data["resistance"] if "resistance" in data else 1 / data["UA"]))


def confounder(problem: Problem, rows: Rows, results: Mapping[str, Array]) -> str:
    """What rises or falls so evenly during the test that a drift cannot be told from the law; empty if nothing does."""
    count = rows.propagation.count
    flows = {name: results[name] for name in column_names(["flow"]) if name in results}
    at_rows = {name: np.broadcast_to(flow, count)[rows.point] for name, flow in flows.items()}
    varied = {name: flow for name, flow in at_rows.items() if flow.min() > 0 and flow.max() > 1.1 * flow.min()}
    subject = "the flows" if len(varied) > 1 else "the flow"
    if not varied and problem.model.variables:
        subject = problem.model.variables[0]
        columns = [column for part in problem.parts.values() for column in part.columns_of(subject)]
        varied = {column: rows.values[column] for column in columns if column in rows.values}
    s = np.broadcast_to(results[PROGRESS_RESULT], count)[rows.point]

    def follows_time(x: Array) -> bool:
        return bool(
            np.ptp(x) > 0 and np.ptp(s) > 0 and abs(np.corrcoef(np.log(x) if x.min() > 0 else x, s)[0, 1]) > 0.95
        )

    return subject if varied and all(map(follows_time, varied.values())) else ""
