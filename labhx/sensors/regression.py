"""A correction polynomial fitted to a sensor's readings beside a reference."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from labhx.core.arrays import Array
from labhx.core.errors import InputError

_MOST_STEPS = 500


@dataclass(frozen=True)
class CorrectionFit:
    """reference − indicated = Σ c_i (indicated − about)^i, in the readings' unit."""

    indicated: Array
    corrections: Array
    about: float
    coefficients: Array
    covariance: Array
    freedom: float
    """The degrees of freedom of the covariance. They are infinite if it follows from stated uncertainties alone."""
    spread: Array
    """The standard uncertainty of each residual that the fit assumed: stated, or else the scatter."""
    misfit: float | None
    """√(χ²/ν), if uncertainties were stated."""
    deviations: Array
    """Each residual over the uncertainty that it has when the point is left out of the fit and of the scatter."""

    @property
    def residuals(self) -> Array:
        return self.corrections - self.correction(self.indicated)

    def correction(self, indicated: Array) -> Array:
        """What is to be added to these readings."""
        return polynomial.polyval(indicated - self.about, self.coefficients)

    def uncertainty(self, indicated: Array) -> Array:
        """The standard uncertainty of `correction` that is due to the fit (GUM H.15)."""
        powers = polynomial.polyvander(indicated - self.about, len(self.coefficients) - 1)
        return np.sqrt(np.maximum(np.sum(powers @ self.covariance * powers, axis=1), 0))


def fit_correction(
    x: Array, y: Array, degree: int, about: float, u_x: Array | None = None, u_y: Array | None = None
) -> CorrectionFit:
    """Fit the reference values `y` to the indicated ones `x`.

    Without uncertainties this is ordinary least squares, with the covariance from the scatter (GUM H.3). With them it
    minimises χ² = Σ (x − ξ)²/u_x² + (y − f(ξ))²/u_y² over the curve f and the true abscissae ξ, by Gauss-Newton steps
    (Britt and Luecke, Technometrics 15, 1973). For a line that is York's solution (Am. J. Phys. 72, 2004).
    The covariance is enlarged by χ²/ν where that exceeds 1, and is never reduced.
    """
    stated = u_x is not None or u_y is not None
    var_x = np.zeros_like(x) if u_x is None else u_x**2
    var_y = np.full_like(x, 0.0 if stated else 1.0) if u_y is None else u_y**2
    size = float(np.max(np.abs(x - about))) or 1.0  # powers of (x − about)/size keep the matrix well scaled
    xi, slope, fitted = x, np.ones_like(x), np.full_like(x, np.inf)
    for _ in range(_MOST_STEPS):
        sigma = np.sqrt(var_y + slope**2 * var_x)
        powers = polynomial.polyvander((xi - about) / size, degree)
        target = y - xi - slope * (x - xi)
        q, r = np.linalg.qr(powers / sigma[:, None])
        if not np.all(np.isfinite(r)) or np.linalg.cond(r) > 1e6:
            raise InputError("the readings do not determine this curve. Lower --degree, or move --about among them")
        c = np.linalg.solve(r, q.T @ (target / sigma))
        before, fitted = fitted, powers @ c
        residuals = (target - fitted) / sigma
        if np.max(np.abs(fitted - before)) <= 1e-12 * np.max(np.abs([x, y])):
            break
        xi = x + var_x * slope * residuals / sigma
        slope = 1 + polynomial.polyval((xi - about) / size, polynomial.polyder(c)) / size
    else:
        raise InputError("the fit does not converge. Lower --degree, or check the columns of uncertainties")
    freedom = len(x) - degree - 1
    variance = float(residuals @ residuals) / freedom
    from_scatter = not stated or variance > 1
    scales = size ** -np.arange(degree + 1.0)
    root = np.linalg.inv(r) * scales[:, None]
    with np.errstate(all="ignore"):
        squares = residuals**2 / (1 - np.sum(q * q, axis=1))
        deviations = np.sqrt(squares * (freedom - 1) / np.abs(variance * freedom - squares))
    return CorrectionFit(
        x,
        y - x,
        about,
        c * scales,
        root @ root.T * (variance if from_scatter else 1),
        freedom if from_scatter else math.inf,
        sigma if stated else sigma * math.sqrt(variance),
        math.sqrt(variance) if stated else None,
        deviations,
    )
