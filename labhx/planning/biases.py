"""How the systematic sources and the coefficients shift each residual of a fit, which the fit itself does not keep."""

from typing import NamedTuple

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.quantities import SIDES
from labhx.fitting.estimator import with_labels
from labhx.fitting.result import Fit
from labhx.fitting.rows import gather
from labhx.fitting.solver import Solver
from labhx.laws.builtin import MODELS
from labhx.pipeline.formulas import model_of
from labhx.pipeline.problems import pose


class Slopes(NamedTuple):
    """Each has an entry for each row of `fit.data`."""

    shifts: dict[str, Array]
    """By source."""
    jacobian: Array
    """A row for each coefficient of the covariance."""


def residual_slopes(analysis: Analysis, fit: Fit) -> Slopes | None:
    """None for a model given in Python, which is not at hand."""
    tables = {table.label: table for table in (analysis.file.fit if analysis.file else ())}
    table = tables.get(fit.name)
    if table is None or (table.model and table.model not in MODELS):
        return None
    model = model_of(table, MODELS)
    if fit.law("hot").function not in (model.function, (model.at_wall or model).function):
        return None
    problem = pose(table, MODELS, analysis.method, analysis.propagation.values, None)
    rows = gather(analysis.propagation, problem.blocks)
    layer = np.zeros(len(fit.data), int)
    if "side" in rows.labels:
        layer = np.array([SIDES.index(side) for side in fit.data["side"]])
    elif "station" in rows.labels:
        layer = fit.data["station"].to_numpy(int) - 1
    used = layer * analysis.propagation.count + fit.data["point"].to_numpy(int) - 1
    rows = rows.take(np.isin(np.arange(len(rows)), used))
    values, data = fit.values, with_labels(rows, rows.values)
    scales = dict(zip(fit.uncertainty.order, np.sqrt(np.diag(fit.uncertainty.covariance)) + 1e-9, strict=True))
    solver = Solver(problem, fit.uncertainty.order, fit.log_residuals, scales)
    effects = rows.effects(lambda shifted: solver.residuals(with_labels(rows, shifted), values))
    shifts = {source.name: effect for source, effect in effects if source.name in fit.uncertainty.moves}
    return Slopes(shifts, solver.jacobian(data, values))
