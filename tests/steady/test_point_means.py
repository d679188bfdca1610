"""A point's interval holds the level that its signal was made from."""

import numpy as np
import pytest
from scipy.signal import lfilter

from labhx.steady.means import point_uncertainty
from labhx.steady.rounding import rounding_step

COUNT, N = 200, 300


def judged(errors, step=0.0):
    """The share of intervals that hold the level, and the median u over the true spread of the means."""
    levels = np.random.default_rng(1).uniform(20, 80, (COUNT, 1))
    readings = ((levels + errors) / step).round() * step if step else levels + errors
    found = rounding_step(readings.ravel())
    u = np.array([point_uncertainty(x, lambda: found).u for x in readings])
    misses = readings.mean(axis=1) - levels[:, 0]
    return np.mean(np.abs(misses) <= 1.96 * u), np.median(u) / np.sqrt(np.mean(misses**2))


def noise(count=N):
    return np.random.default_rng(2).normal(size=(COUNT, count))


def test_white_noise_gives_s_over_root_n():
    u = [point_uncertainty(x, lambda: 0.0).u for x in noise()]
    assert np.median(u) == pytest.approx(N**-0.5, rel=0.1)


@pytest.mark.parametrize("memory", [0.03, 0.1, 0.3])
def test_noise_with_a_long_memory_is_held(memory):
    held, width = judged(lfilter([1], [1, -np.exp(-1 / (memory * N))], noise(3 * N))[:, -N:])
    assert held >= 0.9
    assert width < 2.5


@pytest.mark.parametrize(("periods", "widest"), [(0.5, 2), (2, 1.5), (5, 2)])
def test_a_cycling_controller_is_held_and_whole_cycles_average_out(periods, widest):
    chance = np.random.default_rng(3)
    phase = chance.uniform(size=(COUNT, 1)) + periods * chance.uniform(0.8, 1.2, (COUNT, 1)) * np.arange(N) / N
    held, width = judged(np.sin(2 * np.pi * phase) + 0.1 * noise())
    assert held >= 0.9
    assert width < widest


def test_two_cycles_with_sharp_edges_are_not_taken_for_a_random_walk():
    teeth = (np.linspace(0, 1, 20)[:, None] + 2.2 * np.arange(N) / N) % 1 + 0.03 * noise()[:20]
    assert max(point_uncertainty(x, lambda: 0.0).u / x.std() for x in teeth) < 0.5


@pytest.mark.parametrize("step", [0.1, 0.0625, 0.5])
@pytest.mark.parametrize("size", [0, 0.1, 0.3, 1])
def test_rounding_is_held_however_little_noise_there_is(step, size):
    held, width = judged(size * step * noise(), step)
    assert held >= 0.9
    assert width < 1.8


def test_a_reading_that_never_changes_is_uniform_within_its_last_digit():
    log = np.repeat([20.1, 35.4, 41.7], 50)
    assert point_uncertainty(log[:50], lambda: rounding_step(log)).u == pytest.approx(0.1 / 12**0.5)


@pytest.mark.parametrize("levels", [[10, 20, 30, 20, 10], [0.1, 0.2, 0.5], [230], [0, 100] * 9, range(20, 101, 5), [0]])
def test_set_values_are_not_taken_for_rounding(levels):
    assert rounding_step(np.repeat(np.array(levels, dtype=float), 50)) == 0
