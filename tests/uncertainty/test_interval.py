import numpy as np
import pytest
from scipy import stats

from labhx.uncertainty.interval import combine


def half_width(normal, limits, level=0.975, freedom=None):
    effects = {"normal": np.array(normal), **{str(i): np.array(limit / 3**0.5) for i, limit in enumerate(limits)}}
    return float(combine(effects, freedom or {}, level, set(effects) - {"normal"})[1])


@pytest.mark.parametrize(("level", "share"), [(0.975, 0.95), (0.95, 0.9)])
def test_a_limit_alone_is_covered_to_the_share_asked_for(level, share):
    assert half_width(0.0, [2.0], level) == pytest.approx(2 * share, rel=1e-6)


@pytest.mark.parametrize(
    ("normal", "limits"), [(1.0, [0.5]), (1.0, [2.0]), (1.0, [5.0]), (0.1, [3.0]), (0.0, [1.0, 1.0]), (0.2, [3, 1, 1])]
)
def test_limits_and_a_normal_error_together_are_covered_in_95_percent_of_draws(normal, limits):
    rng, count = np.random.default_rng(1), 400_000
    errors = rng.normal(0, normal, count) + sum(rng.uniform(-limit, limit, count) for limit in limits)
    assert np.mean(np.abs(errors) < half_width(normal, limits)) == pytest.approx(0.95, abs=0.004)


def test_without_a_limit_the_factor_is_students():
    assert half_width(2.0, [], freedom={"normal": 4}) == pytest.approx(2 * stats.t.ppf(0.975, 4))


def test_no_error_gives_no_width():
    assert half_width(0.0, [0.0]) == 0
