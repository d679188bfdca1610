"""What kind of noise a stretch has, judged by its slowest cosine terms.

The error of a mean is the cosine term of order zero, which one stretch cannot show. But the terms of order 1, 2, 3 …
show the noise's spectrum near it. They are compared with a list of spectra: white noise alone, or with noise that has a
memory, 1/f noise or a cycle. Each spectrum gives the error of the mean another variance, and counts with its
probability. docs/explanation/point-means.md has the method's measured coverage.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from labhx.core.arrays import Array

TERMS = 64
_MOST_BLOCKS = 256
_WHITE = 0.7
"""The probability of white noise alone, before the samples are seen."""
_CORNERS = np.geomspace(0.1, 30, 14)
"""Corner frequencies in cycles per stretch. The lowest is that of a memory of 1.6 stretches."""
_RATIOS = 10 ** np.append(np.arange(0.5, 5, 0.5), [5, 6, 7, 9])
"""How far a spectrum's peak may stand above the white noise beside it."""


class Spectra(NamedTuple):
    """A row for each spectrum. Variances are in units of that of the spectrum's white noise."""

    of_mean: Array
    """The variance of the term of order zero."""
    weights: Array
    """The inverse of each further term's variance."""
    log_prior: Array
    """It includes the normalisation of the terms' Gaussian density."""

    def log_probability(self, squares: Array) -> Array:
        """Up to a constant, from each spectrum's weighted sum of `squares`, along the last axis. The scale is free."""
        return np.asarray(self.log_prior - self.weights.shape[1] / 2 * np.log(np.maximum(squares, 1e-300)))

    def likely(self, log_probability: Array) -> "Spectra":
        """The ten likeliest for each row of `log_probability`, with white noise and all of first order."""
        best = np.argpartition(log_probability, -10)[:, -10:]
        rows = np.union1d(np.arange(1 + len(_CORNERS) * len(_RATIOS)), best)
        return Spectra(self.of_mean[rows], self.weights[rows], self.log_prior[rows])


def block_means(x: Array) -> Array:
    """At most 256 means of equally many samples. They have the slow terms of the samples."""
    size = -(-len(x) // _MOST_BLOCKS)
    return x if size <= 1 else np.asarray(x[: len(x) // size * size].reshape(-1, size).mean(axis=1))


def cosine_terms(blocks: Array) -> Array:
    """The terms from order 1, along the last axis. For white noise, each has the variance of the mean."""
    return np.asarray(dct(blocks, norm="ortho")[..., 1 : TERMS + 1] / np.sqrt(blocks.shape[-1]))


def repeats(blocks: Array) -> bool:
    """Whether the signal leaves its course and then repeats it, for a third of the stretch or more.

    The spectrum of one or two cycles with sharp edges is like that of a random walk, which does not repeat itself.
    """
    lags = np.arange(1, 2 * len(blocks) // 3)
    later = np.arange(len(blocks)) + lags[:, None]
    misfit = np.mean(np.abs(blocks.take(later, mode="clip") - blocks), axis=1, where=later < len(blocks))
    return bool(np.any(misfit < 0.25 * np.maximum.accumulate(misfit)))


def mixed_uncertainty(log_probability: Array, variances: Array) -> Array:
    """The expected standard deviation over the spectra, which run along the last axis.

    It is taken as log-normal, so that no unlikely spectrum governs it.
    """
    shares = np.exp(log_probability - log_probability.max(axis=-1, keepdims=True))
    shares /= shares.sum(axis=-1, keepdims=True)
    logs = np.log(np.maximum(variances, 1e-300)) / 2
    mean = np.sum(shares * logs, axis=-1)
    return np.asarray(np.exp(mean + np.minimum(np.sum(shares * logs**2, axis=-1) - mean**2, 1.0) / 2))


@cache
def spectra(terms: int) -> Spectra:
    variances, prior = _all_spectra()
    own = variances[:, 1 : terms + 1]
    return Spectra(variances[:, 0], 1 / own, np.log(prior) - np.log(own).sum(axis=1) / 2)


@cache
def _all_spectra() -> tuple[Array, Array]:
    """The variances of the terms from order zero, and the prior probability, for each spectrum."""
    f = np.append(np.geomspace(0.002, 1, 120, endpoint=False), np.arange(1, 100, 0.05))  # in cycles per stretch
    half = np.arange(TERMS + 1) / 2
    response = 2 * (f[:, None] / (f[:, None] + half) * np.sinc(f[:, None] - half)) ** 2
    response[:, 0] /= 2
    response *= np.gradient(f)[:, None]

    def peak(cycles: float) -> Array:
        return np.asarray(np.exp(-0.5 * ((f - cycles) / (0.05 * cycles)) ** 2) / cycles)

    cycles = np.geomspace(0.17, TERMS / 2, 54)
    families = [
        (0.55, [1 / (1 + (f / corner) ** 2) for corner in _CORNERS]),
        (0.1, [1 / (1 + (f / corner) ** 2) ** 2 for corner in _CORNERS[3:]]),
        (0.1, [1 / np.maximum(f, 0.02)]),
        (0.15, [peak(own) for own in cycles]),
        (0.1, [sum(peak(k * own) / k**2 for k in range(1, 40)) for own in cycles]),  # sawtooth, or on and off
    ]
    variances, prior = [np.ones((1, TERMS + 1))], [np.array([_WHITE])]
    for share, densities in families:
        shapes = np.array(densities) @ response
        # A signal that happens to be symmetric lacks every other term. That must not decide between spectra.
        shapes[:, 2:-1] = np.maximum(shapes[:, 2:-1], np.minimum(shapes[:, 1:-2], shapes[:, 3:]))
        shapes[:, -1] = np.maximum(shapes[:, -1], shapes[:, -2])
        shapes /= shapes[:, 1:].max(axis=1, keepdims=True)
        variances.append((1 + _RATIOS[:, None, None] * shapes).reshape(-1, TERMS + 1))
        prior.append(np.full(len(variances[-1]), (1 - _WHITE) * share / len(variances[-1])))
    return np.concatenate(variances), np.concatenate(prior)
