"""Settling curves of known ends, and signals that only look like them."""

import numpy as np
import pytest
from scipy.signal import lfilter

from labhx.steady.settling import Course, settle

T = np.linspace(600, 1200, 61)


def ends(*columns, time=T, step=0.0):
    return settle({i: Course.of(time, x, lambda: step) for i, x in enumerate(columns)})


def noise(*shape, seed=1):
    return np.random.default_rng(seed).normal(0, 0.02, (*shape, len(T)))


@pytest.mark.parametrize("theta", [40, 70, 300, 1100, 3000])
def test_a_curve_without_noise_gives_its_end_and_time_constant(theta):
    end = ends(50 + 7 * np.exp((600 - T) / theta))[0]
    assert (end.value, end.theta) == pytest.approx((50, theta), rel=1e-4)


def test_long_and_irregular_samples_give_the_end_too():
    chance = np.random.default_rng(1)
    time = np.sort(chance.uniform(0, 600, 5000))
    end = ends(50 - np.exp(-time / 200) + chance.normal(0, 0.02, 5000), time=time)[0]
    assert end.value == pytest.approx(50, abs=0.01)
    assert end.is_clear


def test_the_uncertainties_and_their_correlation_are_those_of_repeated_tests():
    curve = np.exp(-(T - 600) / 300)
    found = [ends(50 + curve + a, 20 - 2 * curve + b, 7 + c) for a, b, c in noise(80, 3)]
    assert all(set(own) == {0, 1} for own in found)
    errors = np.array([(own[0].value - 50, own[1].value - 20) for own in found])
    u = np.median([(own[0].u, own[1].u) for own in found], axis=0)
    assert u == pytest.approx(np.sqrt(np.mean(errors**2, axis=0)), rel=0.3)
    correlation = np.median([own[0].shared * own[1].shared / (own[0].u * own[1].u) for own in found])
    assert correlation == pytest.approx(np.corrcoef(errors.T)[0, 1], abs=0.2)
    assert correlation < -0.5


def test_slow_noise_is_hardly_ever_settling():
    slow = lfilter([1], [1, -0.95], np.random.default_rng(2).normal(size=(500, 200)))[:, -len(T) :]
    walks = np.cumsum(noise(500), axis=1)
    assert sum(end.is_clear for x in (*slow, *walks) for end in ends(x).values()) <= 1


@pytest.mark.parametrize("period", [45, 200, 500, 900])
def test_a_cycle_is_not_settling(period):
    phases = T / period + np.linspace(0, 1, 40)[:, None]
    for signals in (np.sin(2 * np.pi * phases), phases % 1, 1.0 * (phases % 1 < 0.4)):
        assert not any(end.is_clear for x in signals + noise(40) for end in ends(x).values())


def test_steps_of_rounding_and_a_steady_drift_are_not_settling():
    assert not ends(np.where(T < 680, 20.2, np.where(T < 800, 20.1, 20.0)), step=0.1)
    assert not ends(T / 100 + noise())
