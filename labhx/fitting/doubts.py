"""Warnings about a fit. Extra scatter widens the intervals, and would otherwise hide a wrong law or a wrong point."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from labhx.core.arrays import Array
from labhx.fitting.estimator import Estimate
from labhx.fitting.result import Fit
from labhx.fitting.scatter import SIGNIFICANCE, exceeds_noise

NEGLIGIBLE = 1e-3
"""A relative misfit below this is of no account, however significant."""
WIDEST_BAND = 0.25


def doubts(fit: Fit, estimate: Estimate) -> Iterator[str]:
    measured = np.abs(estimate.rows.values[estimate.solver.problem.measured])
    size = 1.0 if fit.log_residuals else float(measured.mean()) or 1.0
    if fit.scatter / size > NEGLIGIBLE and not estimate.scatter.biased:
        root = np.sqrt(estimate.weights)
        basis = np.linalg.qr((estimate.jacobian * root).T)[0]
        yield from _unexplained(fit, estimate, size)
        yield from _unweighted(fit, estimate)
        if not estimate.scatter.stations:
            yield from _outliers(estimate, root, basis)
        yield from _curvature(fit, estimate, root, basis, size)
    yield from _width(fit)
    if "R0" in fit.coefficients and fit["R0"].high < 0:
        yield "R0 is negative, so it is no wall resistance: an exponent is too small, or the properties vary too much."
    if "station" in estimate.rows.labels and len(np.unique(estimate.rows.labels["station"])) == 1:
        yield "It rests on one station, so its interval cannot include the differences between stations."


def _unexplained(fit: Fit, estimate: Estimate, size: float) -> Iterator[str]:
    if exceeds_noise(estimate.scatter, estimate.declared):
        noise = float(np.sqrt(estimate.declared.mean()))
        yield (
            f"The points scatter by {100 * fit.tau / size:.2g} % beyond their declared noise of "
            f"{100 * noise / size:.2g} %. The intervals include it, but may still be too narrow. "
            "Check the `random` terms and the model."
        )


def _unweighted(fit: Fit, estimate: Estimate) -> Iterator[str]:
    """Δp grows almost with Re², so noise of a fixed size in Pa is far from the even scatter that the fit assumes."""
    low, high = fit.range.get("Re", (1.0, 1.0))
    friction = all(law.response.startswith("zeta") for law in fit.laws.values())
    friction &= not estimate.rows.propagation.values.keys().isdisjoint(("dp", "dp_hot", "dp_cold"))
    matters = any(2 * one.u_random > one.u for one in fit.coefficients.values())
    if friction and high > 3 * low and matters and not estimate.declared.any():
        yield (
            "No noise is declared, so all points weigh alike. If the small pressure drops are the noisier ones, the "
            'intervals are too narrow. Give the sensors a `random` term under [columns], such as random = "1 Pa".'
        )


def _outliers(estimate: Estimate, root: Array, basis: Array) -> Iterator[str]:
    """Rows that lie too far from the fit to all the others (Bonferroni's test on studentised residuals)."""
    scaled, freedom = root * estimate.residuals, len(root) - basis.shape[1] - 1
    if freedom < 3:
        return
    own = scaled**2 / np.maximum(1 - np.sum(basis**2, axis=1), 1e-9)
    t = np.sqrt(own * freedom / np.maximum(scaled @ scaled - own, 1e-300))
    suspects = np.flatnonzero((t > 3) & (estimate.residuals**2 > 9 * estimate.declared))
    far = suspects[2 * len(root) * stdtr(freedom, -t[suspects]) < SIGNIFICANCE]
    if points := np.unique(estimate.rows.point[far] + 1)[:10].tolist():
        subject = f"Point {points[0]} lies" if len(points) == 1 else f"Points {', '.join(map(str, points))} lie"
        yield f"{subject} far from the law. Check the readings, and if they are wrong add [data] exclude = {points}."


def _curvature(fit: Fit, estimate: Estimate, root: Array, basis: Array, size: float) -> Iterator[str]:
    """Test whether a term in the square of the leading variable's logarithm explains the residuals."""
    law = next(iter(fit.laws.values()))
    freedom = len(root) - basis.shape[1] - 1
    lead = law.variables[0].removesuffix("_hot") if law.variables else ""
    scaled = root * estimate.residuals
    for name, values in estimate.rows.values.items():
        if name not in (lead, f"{lead}_hot", f"{lead}_cold") or freedom < 2 or values.min() <= 0:
            continue
        bend = root * (np.log(values) - np.log(values).mean()) ** 2
        bend -= basis @ (basis.T @ bend)
        if not (length := float(np.linalg.norm(bend))):
            continue
        along = float(scaled @ bend) / length
        t = abs(along) * np.sqrt(freedom / max(float(scaled @ scaled) - along**2, 1e-300))
        depth = float(np.ptp(along * bend / length / root)) / size
        if 2 * stdtr(freedom, -t) < SIGNIFICANCE and depth > 2 * NEGLIGIBLE:
            yield (
                f"The residuals curve along {name}, by {100 * depth:.2g} %: the law may not hold over the whole range, "
                "or a sensor has an offset. Narrow the range with `select`, or try another model."
            )
            return


def _width(fit: Fit) -> Iterator[str]:
    for side, law in fit.laws.items():
        corners = np.meshgrid(*(law.range[name] for name in law.variables))
        band = fit.predict(side, **dict(zip(law.variables, corners, strict=True)))
        with np.errstate(all="ignore"):
            width = float(np.max((band.high - band.low) / np.abs(2 * band.value)))
        if width > WIDEST_BAND:
            figure = f"reaches ±{100 * width:.0f} %" if width < 10 else "is many times the value"
            yield (
                f"The 95 % band {f'of the {side} side ' if side else ''}{figure} within the measured range: too wide "
                "to design with. Add points, widen the range, fix an exponent, or improve the budget's first sensor."
            )
