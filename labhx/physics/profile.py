"""Temperatures along an exchanger whose ends are known, and the integral UA = ∫dq/ΔT over the heat q that has passed.

Each stream's enthalpy and pressure run linearly with q. The integral is Gauss's, over the share x of the conductance
that constant heat capacities would give. In x the integrand is then constant, however near the streams come to each
other, so a few nodes do for most fluids. Arrays along the exchanger have the shape (node, point).
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import exprel

from labhx.core.arrays import Array, Mask, Real
from labhx.physics.fluids import Fluid, State

_NODE_COUNTS = (4, 8, 16, 32, 64, 128)
_TOLERANCE = 3e-4
"""The relative difference between two counts of nodes at which the smaller is enough."""
_MOST_VALUES = 2_000_000
"""Nodes times points, beyond 16 nodes. Without it, one point near a pinch could fill the memory of a large campaign."""


class Course(NamedTuple):
    """A stream from its inlet to its outlet. Without a `fluid`, its temperature runs linearly with its enthalpy."""

    t_in: Array
    t_out: Array
    fluid: Fluid | None = None
    p_in: Real = np.nan
    p_out: Real = np.nan

    def pressure(self, share: Real) -> Array:
        return np.asarray(self.p_in + share * (self.p_out - self.p_in))

    def temperature(self, share: Array) -> Array:
        """Where the stream has made this share of its change of enthalpy."""
        linear = self.t_in + share * (self.t_out - self.t_in)
        if self.fluid is None:
            return linear
        first, last = self.fluid.enthalpy(self.t_in, self.p_in), self.fluid.enthalpy(self.t_out, self.p_out)
        return _temperature_at(self, first + share * (last - first), self.pressure(share), linear)


def _temperature_at(course: Course, enthalpy: Array, pressure: Array, guess: Array) -> Array:
    """Secants, with bisection where they leave the bracket, as Newton's method cycles about a peak of c_p."""
    assert course.fluid is not None
    margin = 1 + 0.2 * np.abs(course.t_out - course.t_in)  # A heat loss or a fall of pressure can pass the ends.
    t = guess + 0 * enthalpy
    low, high = np.fmin(course.t_in, course.t_out) - margin, np.fmax(course.t_in, course.t_out) + margin
    slope = course.fluid.state((course.t_in + course.t_out) / 2, course.pressure(0.5)).cp
    excess, moved = course.fluid.enthalpy(t, pressure) - enthalpy, np.full(t.shape, np.inf)
    for _ in range(80):
        step = -excess / slope
        if not np.any(open_ := np.abs(step) > 1e-8):
            break
        low, high = np.where(excess < 0, t, low), np.where(excess > 0, t, high)
        wild = open_ & ((t + step <= low) | (t + step >= high) | (np.abs(step) > np.maximum(0.7 * moved, 1e-3)))
        step = np.where(wild, (low + high) / 2 - t, step)
        t, moved, before = t + step, np.abs(step), excess
        excess = course.fluid.enthalpy(t, pressure) - enthalpy
        secant = (excess - before) / step
        slope = np.where((moved > 1e-6) & (secant > 0), secant, slope)
    step = -excess / slope
    return np.where(np.abs(step) < 1e-4, t + step, np.nan)


class _Rule(NamedTuple):
    """Gauss's nodes and weights on 0 to 1, and the matrix that integrates from 0 to each node."""

    x: Array
    weights: Array
    running: Array


@cache
def _rule(count: int) -> _Rule:
    x, weights = legendre.leggauss(count)
    antiderivatives = legendre.legint(np.linalg.inv(legendre.legvander(x, count - 1)), lbnd=-1)
    return _Rule((x[:, None] + 1) / 2, weights[:, None] / 2, legendre.legvander(x, count) @ antiderivatives / 2)


class Along(NamedTuple):
    """One stream at the nodes."""

    t: Array
    pressure: Array
    fluid: Fluid | None

    def state(self) -> State:
        assert self.fluid is not None
        return self.fluid.state(self.t, self.pressure)


class Profile(NamedTuple):
    """The nodes run from the hot stream's inlet to its outlet."""

    hot: Along
    cold: Along
    weights: Array
    """Each node's share of UA. The mean of a resistance R over them, times UA, is ∫R·dq/ΔT."""
    factor: Array
    """UA over that of the log mean. It is NaN where the streams cross, and the weights are then even."""
    crossed: Mask

    def mean(self, values: Array) -> Array:
        return np.asarray(np.sum(self.weights * values, axis=0))

    def running(self, values: Array) -> Array:
        """The part of `mean(values)` that lies before each node."""
        rule = _rule(len(self.weights))
        return rule.running @ (self.weights / rule.weights * values)


class Lost(NamedTuple):
    """The heat that a stream has lost before each node and in all, as shares of the heat that passes the wall."""

    running: Real = 0.0
    whole: Real = 0.0


_NOTHING = Lost()


def profile(
    hot: Course, cold: Course, parallel: bool, nodes: int, hot_lost: Lost = _NOTHING, cold_lost: Lost = _NOTHING
) -> Profile:
    """Every arrangement but parallel flow is taken as counterflow, and needs its factor F beside this."""
    rule = _rule(nodes)
    with np.errstate(all="ignore"):
        facing = (cold.t_in, cold.t_out) if parallel else (cold.t_out, cold.t_in)
        first, last = hot.t_in - facing[0], hot.t_out - facing[1]
        ends_apart = (first > 0) & (last > 0)
        growth = np.where(ends_apart, np.log(last / first), 0.0)
        passed = rule.x * exprel(growth * rule.x) / exprel(growth)
        hot_share = (passed + hot_lost.running) / (1 + hot_lost.whole)
        cold_share = (passed - cold_lost.running) / (1 - cold_lost.whole)
        cold_share = cold_share if parallel else 1 - cold_share
        t_hot, t_cold = hot.temperature(hot_share), cold.temperature(cold_share)
        parts = rule.weights * first * np.exp(growth * rule.x) / (t_hot - t_cold)
        crossed = ends_apart & np.any(t_hot <= t_cold, axis=0)
        factor = np.where(ends_apart & ~crossed, parts.sum(axis=0), np.nan)
        weights = np.where(np.isnan(factor), rule.weights, parts / factor)
    along = Along(t_hot, hot.pressure(hot_share), hot.fluid), Along(t_cold, cold.pressure(cold_share), cold.fluid)
    return Profile(*along, weights, factor, crossed)


def _usual_film(state: State) -> Array:
    """How the resistance of a turbulent film follows the properties."""
    return state.viscosity**0.7 / (state.conductivity * state.prandtl**0.4)


def arrangement_error(shape: Profile, factor: Array) -> Array:
    """The share by which U may be off if an arrangement with the factor F is integrated as counterflow.

    It grows with the change of the films and the heat capacities from inlet to outlet, and as F falls. The constants
    are fitted to a cell model, so that this bounds the error of about nine points in ten; see the manual's methods.
    """
    change = np.zeros(())
    for state in (side.state() for side in (shape.hot, shape.cold) if side.fluid):
        film = np.nan_to_num(np.ptp(np.log(_usual_film(state)), axis=0))
        change = change + film / 2 + np.ptp(np.log(state.cp), axis=0)
    shortfall = np.maximum(1 / factor - 1, 0.0)
    return np.asarray(0.1 * change / np.ptp(_rule(len(shape.weights)).x) * (np.sqrt(shortfall) + 4 * shortfall**2))


def enough_nodes(profile_with: Callable[[int], Profile]) -> int:
    """The fewest nodes that give UA, and the mean resistance of a turbulent film on each side, to 0.1 %."""

    def integrals(count: int) -> list[Array]:
        found = profile_with(count)
        films = [_usual_film(side.state()) for side in (found.hot, found.cold) if side.fluid]
        return [found.factor, np.where(found.crossed, 2.0, 1.0), *map(found.mean, films)]

    coarse = integrals(_NODE_COUNTS[0])
    for count, more in pairwise(_NODE_COUNTS):
        if count >= 16 and more * coarse[0].size > _MOST_VALUES:
            return count
        fine = integrals(more)
        if not any(np.any(np.abs(a / b - 1) > _TOLERANCE) for a, b in zip(coarse, fine, strict=True)):
            return count
        coarse = fine
    return _NODE_COUNTS[-1]
