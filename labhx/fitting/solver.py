"""Weighted least squares on lmfit, and the Jacobian at the solution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.fitting.models import Data
from labhx.fitting.problem import Coefficients, Problem, UndeterminedError

SAMPLE = 2000
"""The search for a start uses at most this many rows."""


@dataclass(frozen=True)
class Solver:
    """The residuals of a problem as a function of its `free` coefficients."""

    problem: Problem
    free: Sequence[str]
    log_residuals: bool
    scales: Coefficients
    """The size of each coefficient that is not fitted as a logarithm."""

    def residuals(self, data: Data, coefficients: Coefficients) -> Array:
        with np.errstate(all="ignore"):
            measured, fitted = data[self.problem.measured], self.problem.predict(data, coefficients)
            return np.log(measured / fitted) if self.log_residuals else measured - fitted

    def _unit(self, name: str, coefficients: Coefficients) -> float:
        return 1.0 if name in self.problem.logarithms else max(abs(coefficients[name]), self.scales[name])

    def moved(self, coefficients: Coefficients, steps: Coefficients) -> dict[str, float]:
        """The coefficients after `steps`, which for a prefactor are steps of its logarithm."""
        new = dict(coefficients)
        for name, step in steps.items():
            if name in self.problem.logarithms:
                new[name] = float(new[name] * np.exp(np.clip(step, -200, 200)))
            else:
                new[name] = float(new[name] + step)
        return new

    def solve(self, data: Data, start: Coefficients, weights: Real, names: Sequence[str] = ()) -> dict[str, float]:
        """Minimise Σ w r² over `names`, by default all free coefficients."""
        import lmfit  # It loads scipy.stats and matplotlib, for which a refusal of bad input should not wait.

        names = names or self.free
        root = np.sqrt(weights)

        # lmfit sees every coefficient as a number that starts at 1, so that its relative steps suit them all.
        def unpack(parameters: lmfit.Parameters) -> dict[str, float]:
            steps = {name: (parameters[f"p{i}"].value - 1) * self._unit(name, start) for i, name in enumerate(names)}
            return self.moved(start, steps)

        def objective(parameters: lmfit.Parameters) -> Array:
            residuals = root * self.residuals(data, unpack(parameters))
            return residuals if np.isfinite(residuals.sum()) else np.full(residuals.shape, 1e50)

        parameters = lmfit.create_params(**{f"p{i}": 1.0 for i in range(len(names))})
        with np.errstate(all="ignore"):
            result = lmfit.minimize(
                objective, parameters, nan_policy="propagate", xtol=1e-11, ftol=1e-13, epsfcn=1e-13, factor=1.0
            )
        if result.aborted or result.chisqr >= 1e100:
            raise UndeterminedError("The fit does not converge. Fix a coefficient, or try another model.")
        return unpack(result.params)

    def search(self, data: Data, start: Coefficients) -> dict[str, float]:
        """An unweighted fit to a sample of the rows: in logarithms if possible, from a start of the right size."""
        measured = data[self.problem.measured]
        stride = -(-len(measured) // SAMPLE)
        sample = {name: values[::stride] for name, values in data.items()}
        relative = Solver(self.problem, self.free, True, self.scales)
        first = relative if np.isfinite(relative.residuals(sample, start)).all() else self
        prefactors = [name for name in self.free if name in self.problem.logarithms]
        for _ in range(3 if prefactors and first is relative else 0):
            offset = float(np.median(relative.residuals(sample, start)))
            start = self.moved(start, dict.fromkeys(prefactors, offset))
        return first.solve(sample, start, 1.0)

    def jacobian(self, data: Data, coefficients: Coefficients) -> Array:
        """−∂r/∂θ by central differences, with a row for each free coefficient."""
        rows = []
        for name in self.free:
            step = 1e-5 * self._unit(name, coefficients)
            up, down = (self.residuals(data, self.moved(coefficients, {name: h})) for h in (step, -step))
            rows.append((down - up) / (2 * step))
        return np.array(rows)
