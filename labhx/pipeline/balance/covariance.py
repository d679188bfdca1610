"""The covariance S of the imbalances: a diagonal from the random errors, and a low rank from the systematic ones."""

from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array

MOST_POINTS = 200
"""More points count as this many. No real noise is so independent that it goes on averaging out beyond that."""


class Estimated(NamedTuple):
    """The systematic errors, in their standard uncertainties, and the covariance that is left of them."""

    errors: Array
    covariance: Array


class Covariance(NamedTuple):
    """S = diag(`noise`) + `biases`ᵀ·`biases`. `biases` has the shape (source, point)."""

    noise: Array
    biases: Array

    @property
    def weight(self) -> float:
        """What each point counts for."""
        return min(1.0, MOST_POINTS / max(len(self.noise), 1))

    def products(self, vectors: Array) -> Array:
        """xᵀS⁻¹y for every two rows of `vectors`, by Woodbury's identity."""
        count = len(self.biases)
        whitened = np.vstack([self.biases, vectors])
        whitened *= np.sqrt(self.weight / self.noise)
        gram = whitened @ whitened.T
        mixed = gram[:count, count:]
        return np.asarray(gram[count:, count:] - mixed.T @ np.linalg.solve(np.eye(count) + gram[:count, :count], mixed))

    def estimate(self, imbalance: Array) -> Estimated:
        """The systematic part of AᵀS⁻¹b, and of I − AᵀS⁻¹A."""
        weighted = self.biases * (self.weight / self.noise)
        covariance = np.linalg.inv(np.eye(len(self.biases)) + weighted @ self.biases.T)
        return Estimated(covariance @ (weighted @ imbalance), covariance)
