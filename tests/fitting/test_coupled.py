"""A fit to results that rest on several points."""

import numpy as np
import pytest

from labhx.fitting.derived import derive
from labhx.fitting.estimator import estimate
from labhx.fitting.problem import direct
from labhx.fitting.rows import gather
from labhx.laws import Model
from labhx.uncertainty import Source, propagate


def test_the_noise_of_a_baseline_point_does_not_average_out():
    """For y − y₀ at n other points, the mean has the variance σ²(1 + 1/n), and a point less the mean σ²(1 − 1/n)."""
    sigma, n = 0.1, 8
    noise = [Source("noise", {"y": sigma}, random=True)]
    propagation = propagate(lambda x: {"y": x["y"] - x["y"][0]}, {"y": np.r_[1.0, np.full(n, 3.0)]}, noise, n + 1)
    problem = direct(Model.from_formula("mean", "y = a", {"a": 0.0}), lambda name, side: name)
    rows = gather(propagation, problem.blocks).take(np.arange(n + 1) > 0)
    solution = estimate(problem, rows, {}, log_residuals=False)
    assert solution.coefficients["a"] == pytest.approx(2)
    assert solution.uncertainty.random[0, 0] == pytest.approx(sigma**2 * (1 + 1 / n))
    _, u = derive(lambda data, values: {"rest": data["y"] - values["a"]}, rows, solution)["rest"]
    assert u == pytest.approx(np.full(n, sigma * np.sqrt(1 - 1 / n)))
