import numpy as np
import pytest

from labhx.fitting.scatter import with_stations


def test_balanced_stations_give_the_variance_components_of_one_way_anova():
    y = np.array([[1.0, 2, 3], [4, 6, 8], [10, 11, 12]])
    within, between = y.var(axis=1, ddof=1).mean(), 3 * y.mean(axis=1).var(ddof=1)
    found = with_stations((y - y.mean()).ravel(), np.zeros(9), np.ones((1, 9)), np.repeat(np.arange(3), 3), [], 1e-26)
    assert found[:4] == pytest.approx((within, 6, (between - within) / 3, 2))
