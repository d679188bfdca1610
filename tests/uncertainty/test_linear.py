import numpy as np
import pytest

from labhx.uncertainty import Source, propagate


def test_independent_sources_add_in_quadrature_and_a_shared_one_with_its_sign():
    sources = [Source("a", {"a": 0.3}), Source("b", {"b": 0.4}, random=True), Source("both", {"a": 1.0, "b": 1.0})]
    inputs = {"a": np.array([5.0, 6.0]), "b": np.array([1.0, np.nan])}
    result = propagate(lambda x: {"sum": x["a"] + x["b"], "gap": x["a"] - x["b"], "a": x["a"]}, inputs, sources, 2)
    assert result.u("gap") == pytest.approx([0.5, np.nan], nan_ok=True)
    assert result.u("sum")[0] == pytest.approx(np.hypot(0.5, 2))
    assert result.u("a") == pytest.approx([np.hypot(0.3, 1)] * 2)


def test_a_derivative_steps_backwards_at_the_edge_of_the_domain():
    def function(x):
        return {"y": np.where(x["x"] <= 1, 3 * x["x"], np.nan)}

    result = propagate(function, {"x": np.array([0.5, 1.0])}, [Source("x", {"x": 0.1})], 2)
    assert result.u("y") == pytest.approx([0.3, 0.3])
