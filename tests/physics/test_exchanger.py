import ht
import numpy as np
import pytest
from numpy.testing import assert_allclose

from labhx.core.errors import InputError
from labhx.physics.exchanger import ARRANGEMENTS, hot_effectiveness, log_mean, mean_difference


def basic(subtype):
    return lambda n, r: ht.temperature_effectiveness_basic(r, n, subtype)


def shell(passes):
    return lambda n, r: ht.temperature_effectiveness_TEMA_E(r, n, Ntp=passes)


def air_side(n, r):
    return ht.temperature_effectiveness_air_cooler(r, n, rows=2, passes=2)


def swapped(relation):
    return lambda n, r: relation(n * r, 1 / r) / r


HT = {
    "counterflow": basic("counterflow"),
    "parallel": basic("parallel"),
    "crossflow": basic("crossflow"),
    "crossflow-hot-mixed": basic("crossflow, mixed 1"),
    "crossflow-cold-mixed": basic("crossflow, mixed 2"),
    "crossflow-mixed": basic("crossflow, mixed 1&2"),
    "shell-and-tube": shell(2),
    "shell-and-tube-4-hot-shell": shell(4),
    "shell-and-tube-4-cold-shell": swapped(shell(4)),
    "two-row-hot-tubes": swapped(air_side),
    "two-row-cold-tubes": air_side,
}
every_arrangement = pytest.mark.parametrize("name", ARRANGEMENTS)


def test_log_mean_of_e_and_1_is_e_minus_1():
    assert_allclose(log_mean([np.e, 1], [1, np.e]), np.e - 1, rtol=1e-15)


@pytest.mark.parametrize("gap", [0, 1e-14, 1e-10, 1e-7])
def test_log_mean_and_its_slope_survive_nearly_equal_ends(gap):
    assert log_mean(40 + gap, 40) == pytest.approx(40 + gap / 2, rel=1e-15)
    assert (log_mean(40 + gap + 1e-5, 40) - log_mean(40 + gap, 40)) / 1e-5 == pytest.approx(0.5, rel=1e-6)


def test_log_mean_needs_two_positive_ends():
    assert np.isnan(log_mean([0, -1, -1, np.nan, 1, np.inf], [1, 1, -2, 1, 0, 1])).all()


def test_ends_that_differ_only_by_rounding_give_their_value():
    assert mean_difference("counterflow", 60.5, 57.6, 31.7, 34.6)[0] == pytest.approx(25.9, rel=1e-14)


def test_equal_ends_share_the_sensitivity_among_all_four_sensors():
    t = np.array([100.0, 60, 20, 60])
    shifted = mean_difference("counterflow", *(t[:, None] + 1e-5 * np.eye(4)))[0]
    assert mean_difference("counterflow", *t) == (40, 1)
    assert_allclose((shifted - 40) / 1e-5, [0.5, 0.5, -0.5, -0.5], rtol=1e-6)


@every_arrangement
def test_effectiveness_agrees_with_ht(name):
    n, r = (x.ravel() for x in np.meshgrid([0.05, 0.7, 2, 6, 14], [0.1, 0.6, 1, 1.7, 4]))
    assert_allclose(hot_effectiveness(name, n, r), list(map(HT[name], n.tolist(), r.tolist())), rtol=1e-8)


@every_arrangement
def test_effectiveness_has_the_limits_of_one_isothermal_side(name):
    n = np.array([0, 1e-9, 0.5, 3, 40, 1e4])
    for ratio in (0, 1e-13):
        assert_allclose(hot_effectiveness(name, n, ratio), -np.expm1(-n), rtol=1e-11)
    for ratio in (1e13, 1e60):
        assert_allclose(hot_effectiveness(name, n / ratio, ratio) * ratio, -np.expm1(-n), rtol=1e-11)


@every_arrangement
def test_impossible_ntu_or_ratio_gives_nan(name):
    assert np.isnan(hot_effectiveness(name, [-1, 1, np.nan, 1], [1, -1, 1, np.nan])).all()


@every_arrangement
def test_mean_difference_recovers_the_ntu(name):
    rng = np.random.default_rng(0)
    r = 10 ** rng.uniform(-4, 4, (100, 100))
    r[0] = 1
    n = 10 ** rng.uniform(-2, 0.4, r.shape) / np.maximum(r, 1)
    p = hot_effectiveness(name, n, r)
    lmtd, factor = mean_difference(name, 1, 1 - p, 0, p * r)
    assert_allclose((1 - (1 - p)) / (lmtd * factor), n * (1 - (1 - p)) / p, rtol=1e-11)


def test_a_very_long_crossflow_exchanger_is_inverted():
    p = HT["crossflow"](60.0, 1.0)
    lmtd, factor = mean_difference("crossflow", 1, 1 - p, 0, p)
    assert p / (lmtd * factor) == pytest.approx(60, rel=1e-7)


def test_shell_and_tube_factor_agrees_with_fakheri():
    factor = mean_difference("shell-and-tube", 130, 110, 15, 85)[1]
    assert factor == pytest.approx(ht.F_LMTD_Fakheri(130, 110, 15, 85, shells=1), rel=1e-12)


@pytest.mark.parametrize("name", ["crossflow-mixed", "shell-and-tube-4-hot-shell", "shell-and-tube-4-cold-shell"])
@pytest.mark.parametrize("r", [0.3, 1.0, 2.5])
def test_the_rising_branch_is_taken_up_to_the_maximum_and_nothing_beyond(name, r):
    n = np.linspace(0.5, 12, 4000)
    curve = np.array([HT[name](x, r) for x in n.tolist()])
    p = np.array([curve[-1], curve.max() - 1e-9, curve.max() + 1e-6])
    lmtd, factor = mean_difference(name, 1, 1 - p, 0, p * r)
    found = p / (lmtd * factor)
    assert (found[:2] < n[curve.argmax() + 1]).all()
    assert_allclose([HT[name](x, r) for x in found[:2]], p[:2], rtol=1e-11)
    assert np.isnan(found[2])


@every_arrangement
@pytest.mark.parametrize(
    "t", [(100, 15, 20, 60), (100, 101, 20, 60), (100, 60, 20, 19), (20, 20, 20, 20), (100, np.nan, 20, 60)]
)
def test_impossible_temperatures_give_no_number(name, t):
    assert np.isnan(mean_difference(name, *t)).all()


@pytest.mark.parametrize("name", [name for name in ARRANGEMENTS if name not in ("counterflow", "crossflow")])
def test_a_deep_cross_is_beyond_arrangements_with_mixing(name):
    assert np.isnan(mean_difference(name, 100, 30, 20, 90)).all()


@every_arrangement
def test_factor_is_one_with_an_isothermal_side(name):
    lmtd, factor = mean_difference(name, 100, [100, 60, 100], 20, [60, 20, 20])
    assert_allclose(lmtd, [40 / np.log(2), 40 / np.log(2), 80], rtol=1e-14)
    assert (factor == 1).all()


def test_a_mistyped_arrangement_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "counterflow"'):
        mean_difference("counter-flow", 4, 3, 1, 2)
