"""Weighted least squares on lmfit, and the Jacobian at the solution."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.fitting.problem import Coefficients, Problem, UndeterminedError
from labhx.laws.needs import Data

SAMPLE = 2000
"""The search for a start uses at most this many rows."""


def not_converging(reason: str) -> UndeterminedError:
    return UndeterminedError(f"The fit does not converge: {reason}. Try another start or law, or fix a coefficient.")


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

    def size(self, data: Data) -> float:
        """The residual that is as large as the measured values themselves."""
        return 1.0 if self.log_residuals else float(np.abs(data[self.problem.measured]).max()) or 1.0

    def rescaled(self, data: Data, coefficients: Coefficients) -> "Solver":
        """With scales at which a finite difference is neither curved nor lost in rounding.

        A user's start need not tell the size of a coefficient: k in exp(−k·Re) may start at 0, and end at 1e-6.
        """
        if not self.problem.users_start:
            return self
        solver, sample = self, _sample(data)
        for _ in range(8):
            scales = dict(solver.scales)
            for name, slopes in zip(self.free, solver.jacobian(sample, coefficients), strict=True):
                reach = float(np.abs(slopes).max()) * scales[name] / self.size(sample)
                if not reach < 100:
                    scales[name] /= min(reach, 1e3) if np.isfinite(reach) else 1e3
                elif reach < 1e-4 and scales[name] < 1e-3:
                    scales[name] *= 1e3
            if scales == solver.scales:
                break
            solver = replace(solver, scales=scales)
        return solver

    def _unit(self, name: str, coefficients: Coefficients) -> float:
        return 1.0 if name in self.problem.logarithms else max(abs(coefficients[name]), self.scales[name])

    def moved(self, coefficients: Coefficients, steps: Coefficients) -> dict[str, float]:
        """The coefficients after `steps`, which for a prefactor are steps of its logarithm."""
        new = dict(coefficients)
        for name, step in steps.items():
            if name in self.problem.logarithms:
                new[name] = float(new[name] * np.exp(min(max(step, -200), 200)))
            else:
                new[name] = float(new[name] + step)
        return new

    def solve(self, data: Data, start: Coefficients, weights: Real) -> dict[str, float]:
        """Minimise Σ w r² over the free coefficients."""
        import lmfit  # It loads scipy.stats and matplotlib, for which a refusal of bad input should not wait.

        names = self.free
        root = np.sqrt(weights)

        # lmfit sees every coefficient as a number that starts at 1, so that its relative steps suit them all.
        def unpack(parameters: lmfit.Parameters) -> dict[str, float]:
            steps = {name: (parameters[f"p{i}"].value - 1) * self._unit(name, start) for i, name in enumerate(names)}
            return self.moved(start, steps)

        def objective(parameters: lmfit.Parameters) -> Array:
            residuals = root * self.residuals(data, unpack(parameters))
            return residuals if np.isfinite(residuals.sum()) else np.full(residuals.shape, 1e50)

        parameters = _ones(len(names))
        with np.errstate(all="ignore"):
            result = lmfit.minimize(
                objective, parameters, nan_policy="propagate", xtol=1e-11, ftol=1e-13, epsfcn=1e-13, factor=1.0
            )
        if result.aborted:
            raise not_converging(f"it has found no minimum after {result.nfev} trials")
        if result.chisqr >= 1e100:
            wanted = "a value above zero, which log residuals need," if self.log_residuals else "a finite value"
            raise not_converging(f"the law does not have {wanted} at every point")
        return unpack(result.params)

    def search(self, data: Data, start: Coefficients) -> dict[str, float]:
        """An unweighted fit to a sample of the rows: in logarithms if possible, from a start of the right size."""
        sample = _sample(data)
        relative, absolute = (replace(self, log_residuals=logs).rescaled(sample, start) for logs in (True, False))
        positive = np.isfinite(relative.residuals(sample, start)).all()
        sized = start
        prefactors = [name for name in self.free if name in self.problem.logarithms]
        for _ in range(3 if prefactors and positive else 0):
            offset = float(np.median(relative.residuals(sample, sized)))
            sized = self.moved(sized, dict.fromkeys(prefactors, offset))
        if not self.problem.users_start:
            return (relative if positive else self).solve(sample, sized, 1.0)

        # A user's law may have several minima, so the search goes by both kinds of residual and keeps the better end.
        ends = []
        for first, begin in [(absolute, start), *([(relative, sized)] if positive else [])]:
            with suppress(UndeterminedError):
                end = first.solve(sample, begin, 1.0)
                ends.append(self.rescaled(sample, end).solve(sample, end, 1.0))
        if not ends:
            return (relative if self.log_residuals else absolute).solve(sample, start, 1.0)
        return min(ends, key=lambda end: float(np.sum(self.residuals(sample, end) ** 2)))

    def jacobian(self, data: Data, coefficients: Coefficients) -> Array:
        """−∂r/∂θ by central differences, with a row for each free coefficient."""
        rows = []
        for name in self.free:
            step = 1e-5 * self._unit(name, coefficients)
            up, down = (self.residuals(data, self.moved(coefficients, {name: h})) for h in (step, -step))
            rows.append((down - up) / (2 * step))
        return np.array(rows)


@cache
def _ones(count: int) -> Any:
    """lmfit's parameters at their start. They are slow to make, and lmfit works on a copy of them."""
    import lmfit

    return lmfit.create_params(**{f"p{i}": 1.0 for i in range(count)})


def _sample(data: Data) -> Data:
    stride = -(-next(iter(data.values())).shape[-1] // SAMPLE)
    return {name: values[..., ::stride] for name, values in data.items()}
