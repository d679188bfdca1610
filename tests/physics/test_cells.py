import numpy as np
import pytest

from labhx.physics.cells import cell_outlets, network_effectiveness


def test_four_cells_give_the_table_of_boeckh_and_wetzel_example_8_1():
    hot, cold = cell_outlets("crossflow-hot-mixed", "cbad", "abcd", 4000 / 3500, 1)
    assert [hot[x] for x in "abc"] == pytest.approx([0.542, 0.694, 0.847], abs=5e-4)
    assert [cold[x] for x in "abc"] == pytest.approx([0.153, 0.306, 0.458], abs=5e-4)


def test_counterflow_cells_in_counter_order_are_one_counterflow_exchanger():
    e = np.exp((0.4 - 1) * 2)
    assert network_effectiveness("counterflow", "abc", "cba", 2, 0.4) == pytest.approx((1 - e) / (1 - 0.4 * e))


def test_a_split_stream_meets_each_cell_with_its_share_of_the_flow():
    p = (1 - np.exp(-(1 + 0.8) * 1)) / (1 + 0.8)
    assert network_effectiveness("parallel", "ab", [["a", "b"]], 2, 0.4) == pytest.approx(1 - (1 - p) ** 2)
    assert network_effectiveness("parallel", [["a", "b"]], "ab", 0.8, 2.5) == pytest.approx(0.4 * (1 - (1 - p) ** 2))
