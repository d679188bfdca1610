"""Warnings about a fit. Extra scatter widens the intervals, and would otherwise hide a wrong law or a wrong point."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import stdtr

from labhx.core.arrays import Array
from labhx.core.findings import Finding, FindingKind
from labhx.fitting.estimator import Estimate
from labhx.fitting.problem import Coefficients
from labhx.fitting.result import Fit
from labhx.fitting.scatter import SIGNIFICANCE, exceeds_noise
from labhx.fitting.uncertainty import band, gradient
from labhx.laws.assumed import ASSUMED
from labhx.uncertainty.sources import BALANCE_NOISE

NEGLIGIBLE = 1e-3
"""A relative misfit below this is of no account, however significant."""
WIDEST_BAND = 0.25

SCATTER = FindingKind(
    "scatter",
    "The points scatter about the law by more than their declared noise.",
    "Check the `random` terms of the columns, and whether the law suits the points.",
)
NO_NOISE = FindingKind(
    "no-noise",
    "No noise is declared, so a friction fit weighs small and large pressure drops alike.",
    'Give the sensors a `random` term under [columns], such as random = "1 Pa".',
)
OUTLIER = FindingKind(
    "outlier",
    "Some points lie much further from the law than the others do.",
    "Check their readings, and if those are wrong, name the points in [data] exclude.",
)
CURVATURE = FindingKind(
    "curvature",
    "The residuals curve, so the law may not hold over the whole range, or a sensor has an offset.",
    "Narrow the range with `select`, or try another law.",
)
WIDE_BAND = FindingKind(
    "wide-band",
    "The law's 95 % band is wider than ±25 % somewhere in the measured range.",
    "Add points, widen the range, fix an exponent, or improve the first sensor of the budget.",
)
NEGATIVE_COEFFICIENT = FindingKind(
    "negative-coefficient",
    "A coefficient that makes no sense below zero, such as a wall resistance, is significantly negative.",
    "Fix an exponent at a known value, or select points with nearly the same temperatures.",
)
ONE_STATION = FindingKind(
    "one-station",
    "A fit rests on one station, so its interval cannot include the differences between stations.",
    "Fit several stations together.",
    "low",
)


def doubts(fit: Fit, estimate: Estimate) -> Iterator[Finding]:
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
    problem = estimate.solver.problem
    meanings = {
        name: problem.model.never_negative.get(own) for law in fit.laws.values() for own, name in law.names.items()
    }
    for name, meaning in {**meanings, **problem.never_negative}.items():
        if meaning and fit[name].high < 0:
            yield NEGATIVE_COEFFICIENT.finding(f"{name} is negative, so {meaning}.")
    if "station" in estimate.rows.labels and len(np.unique(estimate.rows.labels["station"])) == 1:
        yield ONE_STATION.finding(
            "It rests on one station, so its interval cannot include the differences between stations."
        )


def _unexplained(fit: Fit, estimate: Estimate, size: float) -> Iterator[Finding]:
    """Reconciliation adds a noise of its own, which nobody has declared."""
    declared = any(
        source.random and source.identity.term != BALANCE_NOISE for source in estimate.rows.propagation.sources
    )
    if declared and exceeds_noise(estimate.scatter, estimate.declared):
        noise = float(np.sqrt(estimate.declared.mean()))
        yield SCATTER.finding(
            f"The points scatter by {100 * fit.tau / size:.2g} % beyond their declared noise of "
            f"{100 * noise / size:.2g} %. The intervals include it, but may still be too narrow. "
            "Check the `random` terms and the model.",
            remedy="",
        )


def _unweighted(fit: Fit, estimate: Estimate) -> Iterator[Finding]:
    """Δp grows almost with Re², so noise of a fixed size in Pa is far from the even scatter that the fit assumes."""
    low, high = fit.range.get("Re", (1.0, 1.0))
    friction = all(law.response.startswith("zeta") for law in fit.laws.values())
    friction &= not estimate.rows.propagation.values.keys().isdisjoint(("dp", "dp_hot", "dp_cold"))
    matters = any(2 * one.u_random > one.u for one in fit.coefficients.values())
    if friction and high > 3 * low and matters and not estimate.declared.any():
        yield NO_NOISE.finding(
            "No noise is declared, so all points weigh alike. If the small pressure drops are the noisier ones, the "
            'intervals are too narrow. Give the sensors a `random` term under [columns], such as random = "1 Pa".',
            remedy="",
        )


def _outliers(estimate: Estimate, root: Array, basis: Array) -> Iterator[Finding]:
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
        text = f"{subject} far from the law. Check the readings, and if they are wrong add [data] exclude = {points}."
        yield OUTLIER.finding(text, remedy="", points=points)


def _curvature(fit: Fit, estimate: Estimate, root: Array, basis: Array, size: float) -> Iterator[Finding]:
    """Test whether a term in the square of the leading variable's logarithm explains the residuals."""
    law = next(iter(fit.laws.values()))
    freedom = len(root) - basis.shape[1] - 1
    lead = law.variables[0].removesuffix("_hot") if law.variables else ""
    scaled = root * estimate.residuals
    for name, values in estimate.rows.values.items():
        if name not in (lead, f"{lead}_hot", f"{lead}_cold") or freedom < 2 or not 0 < values.min() < values.max():
            continue
        bend = root * (np.log(values) - np.log(values).mean()) ** 2
        bend -= basis @ (basis.T @ bend)
        if not (length := float(np.linalg.norm(bend))):
            continue
        along = float(scaled @ bend) / length
        t = abs(along) * np.sqrt(freedom / max(float(scaled @ scaled) - along**2, 1e-300))
        depth = float(np.ptp(along * bend / length / root)) / size
        if 2 * stdtr(freedom, -t) < SIGNIFICANCE and depth > 2 * NEGLIGIBLE:
            yield CURVATURE.finding(
                f"The residuals curve along {name}, by {100 * depth:.2g} %: the law may not hold over the whole range, "
                "or a sensor has an offset. Narrow the range with `select`, or try another model.",
                remedy="",
            )
            return


def _width(fit: Fit) -> Iterator[Finding]:
    for side, law in fit.laws.items():
        corners = law.corners()
        value, _, low, high = band(partial(law.in_fit, corners), fit.values, fit.uncertainty)
        with np.errstate(all="ignore"):
            width = float(np.max((high - low) / np.abs(2 * value)))
        if width > WIDEST_BAND:
            figure = f"reaches ±{100 * width:.0f} %" if width < 10 else "is many times the value"
            yield WIDE_BAND.finding(
                f"The 95 % band {f'of the {side} side ' if side else ''}{figure} within the measured range: too wide "
                f"to design with. {_narrowing(fit, partial(law.in_fit, corners))}",
                remedy="",
            )


def _narrowing(fit: Fit, law: Callable[[Coefficients], Array]) -> str:
    """What would narrow a band: no sensor helps where an assumed exponent makes most of it."""
    uncertainty = fit.uncertainty
    slopes = gradient(law, fit.values, uncertainty)
    for one in (one for one in ASSUMED.values() if one.source in uncertainty.moves):
        if np.all((uncertainty.moves[one.source] @ slopes) ** 2 > uncertainty.spread(slopes)[0] ** 2 / 2):
            return (
                f"Most of it comes from the assumed exponent {one.name}. Fix it if you know it, or vary the inlet "
                f'temperatures and add free = ["{one.name}"].'
            )
    return "Add points, widen the range, fix an exponent, or improve the budget's first sensor."
