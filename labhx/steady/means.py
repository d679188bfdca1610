"""The mean of a stretch, its random uncertainty, and its trend."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from labhx.core.arrays import Array
from labhx.steady.noise import block_means, cosine_terms, mixed_uncertainty, repeats, spectra
from labhx.steady.rounding import rounding_uncertainty

_MOST_BLOCKS = 2048
_FEWEST = 6
"""Fewer samples than this show nothing of their noise but its size."""


class MeanError(NamedTuple):
    """The standard uncertainty `u` of a stretch's mean, and what the autocorrelation alone makes of it."""

    u: float
    plain: float


def point_uncertainty(x: Array, step_of_log: Callable[[], float]) -> MeanError:
    """The standard uncertainty of a stretch's mean, whose noise may be slow, may cycle, or may be hidden by rounding.

    ±1.96 times it is a 95 % interval: it allows for how little a stretch shows of its slowest noise. Where the
    spectrum and the autocorrelation agree, the latter counts, as it rests on all samples.
    """
    u = plain = mean_uncertainty(x)
    if len(x) >= _FEWEST and u:
        terms, deviation = cosine_terms(block_means(x) - x[0]), float(np.std(x, ddof=1))
        kinds = spectra(len(terms))
        squares = kinds.weights @ terms**2
        spectral = float(mixed_uncertainty(kinds.log_probability(squares), kinds.of_mean * squares / len(terms)))
        spectral = min(max(spectral, deviation / math.sqrt(len(x))), 3 * deviation)
        if spectral > 1.25 * u and spectral > 0.3 * deviation and repeats(block_means(x)):
            spectral = u
        u = u if u / 1.5 < spectral < 1.25 * u else spectral
    return MeanError(math.hypot(u, rounding_uncertainty(x, step_of_log)), plain)


def mean_uncertainty(x: Array) -> float:
    """The standard uncertainty of the mean of autocorrelated samples: s/√n_eff, with n_eff = n/(1 + 2·Σρ_k) ≤ n.

    The sum ends at the first pair of lags that is not positive (Geyer, Statistical Science 7, 1992, 473). It is
    corrected for the mean's being taken from the same samples (Wolff, Comput. Phys. Commun. 156, 2004, 143).
    """
    if len(x) < 2:
        return 0.0
    variance, size = float(np.var(x, ddof=1)), -(-len(x) // _MOST_BLOCKS)
    blocks = x[: len(x) // size * size].reshape(-1, size).mean(axis=1)  # their mean is as uncertain as the samples'
    n = len(blocks)
    power = np.abs(np.fft.rfft(blocks - blocks.mean(), 1 << (2 * n).bit_length())) ** 2
    covariance = np.fft.irfft(power)[: n // 2 * 2] / n
    pairs = covariance[::2] + covariance[1::2]
    count = int(np.argmax(np.append(pairs <= 0, True)))
    of_mean = (2 * pairs[:count].sum() - covariance[0]) / n * (1 + max(4 * count - 1, 0) / n)
    return math.sqrt(min(max(of_mean, variance / len(x)), variance))


class Trend(NamedTuple):
    """`drift` is the fitted slope times the duration, `scatter` twice the standard deviation about the line."""

    drift: float
    scatter: float
    residuals: Array

    def is_clear(self) -> bool:
        """Whether the drift stands out from noise and rounding.

        It must be three times the deviation about the line, and either significant at 0.1 % by Student's test with
        the effective number of samples, or 25 times the usual step between samples, as a settling curve is.
        """
        size, deviation, n = abs(self.drift), self.scatter / 2, len(self.residuals)
        if n < 4 or size <= 3 * deviation:
            return False
        u = mean_uncertainty(self.residuals)
        if not u or size > 25 * np.abs(np.diff(self.residuals)).mean():
            return True
        freedom = max((deviation / u) ** 2 / 4, 1)  # u rests on a sum over lags, so it has far fewer than n_eff
        return bool(size > stdtrit(freedom, 1 - 0.0005) * math.sqrt(12) * u)


def trend(time: Array, x: Array) -> Trend:
    """The least-squares line through samples of which none is missing."""
    if len(x) < 3 or time[-1] == time[0]:
        return Trend(0.0, 0.0, x[:0])
    t, centred = time - time.mean(), x - x.mean()
    slope = float((t * centred).sum() / (t * t).sum())
    residuals = centred - slope * t
    return Trend(slope * float(time[-1] - time[0]), 2 * math.sqrt((residuals**2).sum() / (len(x) - 2)), residuals)
