"""Verdicts on signals whose nature is known, and against a plain fit of each window."""

import numpy as np
import pytest
from scipy.signal import lfilter

from labhx.steady import Tolerance, Windows, latest
from labhx.steady.means import mean_uncertainty, trend
from labhx.steady.screening import screen

T = np.arange(1000.0)
LIMIT = Tolerance(0.2)


def noise(size=1000, seed=1):
    return np.random.default_rng(seed).normal(0, 0.02, size)


def steady(x, time=T, limit=LIMIT, window=100):
    found = Windows(time, window).judge(x, limit)
    return (found.excess <= 1) & ~found.gap & ~found.frozen


def stretches(x, time=T):
    return Windows(time, 100).stretches(steady(x, time)).tolist()


def test_drift_and_scatter_are_those_of_a_plain_fit_with_irregular_steps_and_large_offsets():
    time = 1.7e9 + np.cumsum(np.random.default_rng(2).uniform(0.5, 1.5, 20000))
    x = 1e7 + 1e3 * (np.arange(20000) // 3000) + noise(20000)
    found = Windows(time, 100).judge(x, LIMIT)
    for row in (150, 8191, 8192, 8250, 14900, 19999):
        rows = slice(np.flatnonzero(time <= time[row] - 100)[-1], row + 1)
        line, squares, *_ = np.polyfit(time[rows] - time[row], x[rows] - x[row], 1, full=True)
        assert found.drift[row] == pytest.approx(100 * line[0], abs=1e-6)
        assert found.scatter[row] == pytest.approx(2 * np.sqrt(squares[0] / (len(x[rows]) - 2)), rel=1e-2)


def test_a_huge_reading_spoils_no_later_window():
    x = np.where((T >= 300) & (T < 305), 1e30, 20 + noise() + 0.01 * np.maximum(T - 700, 0))
    (_, before), (after, end) = stretches(x)
    assert (before, after) == (300, 305)
    assert 700 < end < 760


@pytest.mark.parametrize(
    "shape",
    [0.003 * T, 0.5 * np.sin(T / 8), 9 * np.exp(-T / 600) * np.cos(T / 30)],
    ids=["drift", "cycle", "overshoot"],
)
def test_a_moving_signal_is_never_steady(shape):
    assert stretches(20 + shape + noise()) == []


def test_a_step_a_gap_and_an_outage_each_split_a_plateau_but_a_few_missing_samples_do_not():
    assert stretches(noise() + 5 * (T >= 500)) == [[0, 500], [500, 1000]]
    assert stretches(noise(), T + 5 * (T >= 500)) == [[0, 500], [500, 1000]]
    assert stretches(noise(), T + 4 * (T >= 500)) == [[0, 1000]]
    assert stretches(np.where(abs(T - 500) < 2, np.nan, noise())) == [[0, 1000]]
    (_, end), (start, _) = stretches(np.where(abs(T - 500) < 20, np.nan, noise()))
    assert end <= 486
    assert start == 520


def test_windows_that_only_touch_stay_apart():
    assert Windows(T, 100).stretches(np.isin(T, [100, 200, 299])).tolist() == [[0, 101], [101, 300]]


def test_spikes_of_one_or_two_samples_are_set_aside_and_three_are_an_event():
    x, rows = 20 + noise(), [0, 200, 210, 500, 501, 999]
    x[rows] += [3, 900, -1, 5, 5, 2]
    assert screen(x, LIMIT).spikes.tolist() == rows
    assert stretches(x) == [[0, 1000]]
    x[502] += 5
    assert len(stretches(x)) == 2
    assert screen(np.where(T == 400, 0.0, 1013.0), LIMIT).spikes.tolist() == [400]


@pytest.mark.parametrize(("start", "stop"), [(0, 400), (300, 700), (600, 1000)])
def test_a_frozen_sensor_is_not_steady(start, stop):
    x = np.round(20 + noise(), 2)
    x[start:stop] = 20.0
    assert not steady(x)[start + 30 : stop + 100].any()
    assert steady(x).any()


@pytest.mark.parametrize("step", [1e-9, 0.01, 0.02, 0.04, 0.1])
def test_noise_and_coarse_rounding_are_neither_frozen_nor_spikes(step):
    time = np.arange(20000.0)
    found = screen(np.round((20 + 0.2 * np.sin(time / 2000) + noise(20000)) / step) * step, LIMIT)
    assert (found.spikes.size, found.frozen.size) == (0, 0)


def eventful():
    x = np.round(20 + 3 * np.exp(-T / 60) + noise(), 2)
    x[[330, 331]], x[500:560], x[800:820] = 30, x[500], np.nan
    return x


@pytest.mark.slow
def test_the_verdict_is_the_same_live_as_offline():
    x = eventful()
    offline = steady(x)
    live = [latest(T[:n], {"T": x[:n]}, {"T": LIMIT}, 100) for n in range(3, 1001)]
    assert [verdict.steady for verdict in live] == offline[:-2].tolist()
    assert 100 < offline.sum() < 700
    assert (live[550].columns["T"].frozen, live[815].columns["T"].gap, live[50].columns) == (True, True, {})


def test_the_verdict_is_the_same_in_celsius_and_kelvin():
    celsius = steady(eventful(), limit=Tolerance(0, 5e-4, -273.15))
    assert celsius.any()
    assert (celsius == steady(eventful() + 273.15, limit=Tolerance(0, 5e-4))).all()


@pytest.mark.parametrize(("rho", "n"), [(0, 500), (0.9, 1000), (0.9, 20000)])
def test_the_uncertainty_of_a_mean_is_that_of_a_first_order_process(rho, n):
    series = lfilter([1], [1, -rho], np.random.default_rng(3).normal(size=(100, n + 100)))[:, 100:]
    assert np.mean([mean_uncertainty(x) for x in series]) == pytest.approx(1 / (1 - rho) / np.sqrt(n), rel=0.1)


def test_autocorrelated_noise_is_seldom_a_clear_drift_but_a_ramp_and_a_settling_curve_are():
    series = lfilter([1], [1, -0.9], np.random.default_rng(4).normal(size=(500, 200)))[:, 100:]
    assert sum(trend(T[:100], x).is_clear() for x in series) <= 5
    assert trend(T, noise() + 1e-4 * T).is_clear()
    assert trend(T, noise() + np.exp(-T / 300)).is_clear()
