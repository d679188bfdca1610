"""How often a point's 95 % interval holds the true level, for cycling, rounded and slowly wandering signals.

python benchmarks/point_means.py [--count WINDOWS] [--samples N ...] [--settling]

A cell gives the share of windows in which ±1.96·u held the level, and the median u over the true spread of the means:
first for s/√n_eff with n_eff from the autocorrelation, then for labhx. With --settling, it gives the share of windows
in which the signal passes for a settling curve, and in which it would raise the finding if no uncertainty is declared.
"""

import argparse
import re
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

from labhx.steady.means import point_uncertainty
from labhx.steady.rounding import rounding_step
from labhx.steady.settling import Course, settle

Signal = Callable[[np.random.Generator, int], np.ndarray]
"""Gives the errors of one window's samples."""
SHAPES = {
    "sine": lambda phase: np.sin(2 * np.pi * phase),
    "sawtooth": lambda phase: 2 * (phase % 1) - 1,
    "on/off": lambda phase: np.where(phase % 1 < 0.3, 1.4, -0.6),
}


def white(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.normal(size=n)


def cycle(shape: str, periods: float, rng: np.random.Generator, n: int) -> np.ndarray:
    """The period differs by up to 20 % between windows. The noise is a tenth of the amplitude."""
    phase = rng.uniform() + periods * rng.uniform(0.8, 1.2) * np.arange(n) / n
    return SHAPES[shape](phase) + 0.1 * rng.normal(size=n)


def memory(windows: float, noise: float, rng: np.random.Generator, n: int) -> np.ndarray:
    """First-order noise whose time constant is so many `windows`, beside white `noise`."""
    rho = np.exp(-1 / (windows * n))
    slow = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=n), zi=[rho * rng.normal()])[0]
    return slow + noise * rng.normal(size=n)


def power_law(exponent: float, windows: int, rng: np.random.Generator, n: int) -> np.ndarray:
    """Such noise has no mean of its own. The level is its mean over so many `windows` around this one."""
    count = windows * n
    if exponent == 2:
        x = np.cumsum(rng.normal(size=count))
    else:
        x = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) / np.arange(1, count // 2 + 2) ** (exponent / 2), count)
    return (x - x.mean())[windows // 2 * n :][:n]


def scaled(signal: Signal, size: float, rng: np.random.Generator, n: int) -> np.ndarray:
    return size * signal(rng, n)


def signals() -> dict[str, tuple[Signal, float]]:
    """Each signal with the step to which it is rounded."""
    found: dict[str, tuple[Signal, float]] = {"white noise": (white, 0)}
    for shape in SHAPES:
        for periods in (20, 5, 2, 1, 0.5, 0.3, 0.1):
            found[f"{shape}, {periods:g} periods"] = partial(cycle, shape, periods), 0
    for windows in (0.01, 0.03, 0.1, 0.3, 1, 3):
        found[f"memory of {windows:g} windows"] = partial(memory, windows, 0), 0
    for windows in (0.1, 1):
        found[f"memory of {windows:g} windows, and as much white noise"] = partial(memory, windows, 1), 0
    found["1/f, about its mean over 17 windows"] = partial(power_law, 1, 17), 0
    for windows in (5, 17):
        found[f"random walk, about its mean over {windows} windows"] = partial(power_law, 2, windows), 0
    for noise in (0, 0.1, 0.2, 0.3, 0.5, 1):
        found[f"rounded, noise of {noise:g} steps"] = partial(scaled, white, noise / 4), 0.25
    found["rounded, sine of 1 step, 20 periods"] = partial(scaled, partial(cycle, "sine", 20), 0.25), 0.25
    found["rounded, 0.3 steps with a memory of 0.1 windows"] = partial(scaled, partial(memory, 0.1, 0), 0.075), 0.25
    return found


def log_of(signal: Signal, step: float, count: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The true levels, and a row of readings for each."""
    rng = np.random.default_rng(1)
    levels = rng.uniform(20, 80, count)
    readings = np.array([level + signal(rng, n) for level in levels])
    return levels, (readings / step).round() * step if step else readings


def coverage(levels: np.ndarray, readings: np.ndarray) -> str:
    errors, step = readings.mean(axis=1) - levels, rounding_step(readings[:16].ravel())
    own, plain = np.array([point_uncertainty(x, lambda: step) for x in readings]).T
    spread = np.sqrt(np.mean(errors**2))
    return " → ".join(f"{np.mean(np.abs(errors) <= 1.96 * u):.0%} ×{np.median(u) / spread:.1f}" for u in (plain, own))


def false_settling(levels: np.ndarray, readings: np.ndarray) -> str:
    step, time = rounding_step(readings[:16].ravel()), np.arange(float(readings.shape[1]))
    ends = [end for x in readings for end in settle({0: Course.of(time, x, lambda: step)}).values()]
    return f"{len(ends) / len(levels):.1%}, {sum(end.is_clear for end in ends) / len(levels):.1%}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=1000, help="windows for each cell")
    parser.add_argument("--samples", type=int, nargs="+", default=[30, 120, 1200], help="samples in a window")
    parser.add_argument("--settling", action="store_true", help="count false signs of settling instead")
    options = parser.parse_args()
    judge = false_settling if options.settling else coverage
    print("| Signal |", " | ".join(f"{n} samples" for n in options.samples), "|")
    print("|---" * (len(options.samples) + 1) + "|")
    for name, (signal, step) in signals().items():
        cells = (judge(*log_of(signal, step, options.count, n)) for n in options.samples)
        label = re.sub(r"(?<= 1 )(period|window|step)s", r"\1", name)
        print(f"| {label} |", " | ".join(cells).replace("%", " %"), "|", flush=True)
