"""How well a fit's residuals agree with its sources of error, for comparing two reductions of the same points."""

from functools import partial

import numpy as np

from labhx.fitting.estimator import Estimate


def deviance(solution: Estimate) -> float:
    """−2·ln of the restricted likelihood, up to a constant, at the extra scatter τ that suits the residuals best.

    The covariance is V + τ²I + Σ Δr·Δrᵀ, so what the declared biases explain does not count against the fit. As τ is
    free, a law that suits the points badly in any case cannot decide between the reductions.
    """
    residuals, jacobian, solver = solution.residuals, solution.jacobian, solution.solver
    effects = solution.rows.effects(partial(solver.residuals, coefficients=solution.coefficients))
    biases = np.array([effect for source, effect in effects if not source.random]).reshape(-1, len(residuals))
    contrasts = np.linalg.qr(jacobian.T, mode="complete")[0][:, len(jacobian) :]
    variances, directions = np.linalg.eigh(contrasts.T @ (np.diag(solution.declared) + biases.T @ biases) @ contrasts)
    squares = (directions.T @ contrasts.T @ residuals) ** 2
    totals = variances.clip(0) + np.geomspace(1e-8, 1, 80)[:, None] * (squares.max() or 1.0)
    return float(np.min(np.sum(squares / totals + np.log(totals), axis=1)))
