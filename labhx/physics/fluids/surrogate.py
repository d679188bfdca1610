"""Properties on large arrays, from polynomials that are fitted where many states lie.

States fall to the first box that holds them. A box is a tree of halves, grown as states arrive, whose
leaves are patches or, while too few states come to pay for a fit, exact calls. Neighbours overlap and
are blended, so the result is continuous, and no value that was given out changes later.
"""

import threading
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array
from labhx.physics.fluids.exact import Exact
from labhx.physics.fluids.patch import Bounds, Patch, fit
from labhx.physics.fluids.phases import Phases

_WORTH_A_FIT = 80  # Distinct states. A fit costs 100 to 500 exact calls, but a campaign asks many times.
_ALWAYS_WORTH_A_FIT = 4000  # States that may repeat, because finding the repeats takes time too.
_MAX_DEPTH = 16
_MAX_BOXES = 64
_OVERLAP = 0.012  # Of the width that is halved, to either side of the cut.


@dataclass
class _Node:
    bounds: Bounds
    depth: int = 0
    patch: Patch | None = None
    axis: int = 0
    halves: "tuple[_Node, _Node] | None" = None

    def halve(self, axis: int) -> None:
        low, high = list(self.bounds.low), list(self.bounds.high)
        low[axis], high[axis] = self.bounds.at(axis, -2 * _OVERLAP), self.bounds.at(axis, 2 * _OVERLAP)
        self.axis = axis
        self.halves = (
            _Node(Bounds(self.bounds.low, (high[0], high[1])), self.depth + 1),
            _Node(Bounds((low[0], low[1]), self.bounds.high), self.depth + 1),
        )


@dataclass
class _Box:
    root: _Node
    core: Bounds

    def weight(self, t: Array, p: Array) -> Array:
        """1 in the core, falling to 0 at the edge."""
        outer, weight = self.root.bounds, np.ones(t.size)
        for axis, x in enumerate((t, p)):
            for edge, core in ((outer.low[axis], self.core.low[axis]), (outer.high[axis], self.core.high[axis])):
                if edge != core:
                    weight *= np.clip((x - edge) / (core - edge), 0, 1)
        return weight


def _pays(t: Array, p: Array) -> bool:
    return t.size >= _ALWAYS_WORTH_A_FIT or (t.size >= _WORTH_A_FIT and np.unique(t + 1j * p).size >= _WORTH_A_FIT)


def _extent(t: Array, p: Array) -> Bounds:
    return Bounds((float(t.min()), float(p.min())), (float(t.max()), float(p.max())))


class Surrogate:
    """The properties `rows` of a model, on flat arrays."""

    def __init__(self, exact: Exact, phases: Phases, rows: list[int]) -> None:
        self._exact, self._phases, self._rows = exact, phases, rows
        self._boxes: list[_Box] = []
        self._served: set[complex] = set()
        self._lock = threading.Lock()

    def __call__(self, t: Array, p: Array) -> Array:
        with self._lock, np.errstate(all="ignore"):
            return self._from_boxes(0, t, p)

    def _from_boxes(self, first: int, t: Array, p: Array) -> Array:
        """The values that the boxes from `first` onwards give."""
        if not t.size:
            return np.empty((len(self._rows), 0))
        extent = _extent(t, p)
        if t.size > 1 and extent.low == extent.high:
            return np.repeat(self._from_boxes(first, t[:1], p[:1]), t.size, axis=1)
        while first < len(self._boxes) and self._boxes[first].root.bounds.misses(extent):
            first += 1
        if first == len(self._boxes) and not self._add_box(t, p):
            return self._exactly(t, p)
        box = self._boxes[first]
        if box.core.holds_all(extent):
            return self._from_tree(box.root, t, p)

        rest = np.flatnonzero(~box.core.holds(t, p))
        if box.root.patch and rest.size < t.size / 2:  # Quicker than picking out the states inside.
            values = box.root.patch(t, p)
        else:
            inside = np.flatnonzero(box.root.bounds.holds(t, p))
            values = np.empty((len(self._rows), t.size))
            _put(values, inside, self._from_tree(box.root, t[inside], p[inside]))
        t, p = t[rest], p[rest]
        others = self._from_boxes(first + 1, t, p)
        rim = np.flatnonzero(box.root.bounds.holds(t, p))
        others[:, rim] = _blend(values[:, rest[rim]], others[:, rim], box.weight(t[rim], p[rim]))
        _put(values, rest, others)
        return values

    def _from_tree(self, node: _Node, t: Array, p: Array) -> Array:
        if not t.size:
            return np.empty((len(self._rows), 0))
        if not node.patch and not node.halves and node.depth < _MAX_DEPTH and _pays(t, p):
            self._grow(node)
        if node.patch:
            return node.patch(t, p)
        if not node.halves:
            return self._exactly(t, p)
        lower, upper = node.halves
        x, start, end = (t, p)[node.axis], upper.bounds.low[node.axis], lower.bounds.high[node.axis]
        below, above = np.flatnonzero(x < end), np.flatnonzero(x >= start)
        values = np.empty((len(self._rows), t.size))
        _put(values, below, self._from_tree(lower, t[below], p[below]))
        others = self._from_tree(upper, t[above], p[above])
        shared = np.flatnonzero(x[above] < end)
        rows = above[shared]
        others[:, shared] = _blend(values[:, rows], others[:, shared], (end - x[rows]) / (end - start))
        _put(values, above, others)
        return values

    def _exactly(self, t: Array, p: Array) -> Array:
        if len(self._served) > 50_000:
            self._served.clear()
        covered = self._exact.covers(t, p)
        self._served.update((t[covered] + 1j * p[covered]).tolist())
        return self._exact.properties(t, p)[self._rows]

    def _grow(self, node: _Node) -> None:
        """Fit a polynomial to an undivided box, or else halve the box."""
        outcome: Patch | int | None = self._phases.crossing(node.bounds.low, node.bounds.high)
        if outcome is None:
            outcome = fit(lambda t, p: self._exact.properties(t, p, remember=False), self._rows, node.bounds)
        if not isinstance(outcome, Patch):
            node.halve(int(node.depth % 3 == 2) if outcome is None else outcome)
            return
        served = np.array(list(self._served), dtype=complex)
        served = served[node.bounds.holds(served.real, served.imag)]
        if served.size:
            outcome.pin(served.real, served.imag, self._exact.properties(served.real, served.imag)[self._rows])
        node.patch = outcome

    def _add_box(self, t: Array, p: Array) -> bool:
        """Put a box round most of the states in the commonest phase, if there are enough for a fit."""
        if t.size < _WORTH_A_FIT or len(self._boxes) >= _MAX_BOXES:
            return False
        phase = self._phases.phase(t, p)
        counts = np.bincount(phase, minlength=2)
        bulk = phase == 1 + np.argmax(counts[1:])
        t, p = t[bulk], p[bulk]
        if not _pays(t, p):
            return False
        for axis in (0, 1):
            x = (t, p)[axis]
            low, high = np.quantile(x[:: 1 + x.size // 2000], [0.02, 0.98])
            reach = high - low + (1.0, 0.01 * high)[axis]
            bulk = (x >= low - reach) & (x <= high + reach)
            t, p = t[bulk], p[bulk]
        (t_low, p_low), (t_high, p_high) = (extent := _extent(t, p)).low, extent.high
        dt, dp = 0.02 + 0.005 * (t_high - t_low), 1e-3 * p_high + 0.005 * (p_high - p_low)
        model = self._exact
        core, outer = (
            Bounds(
                (max(t_low - k * dt, model.t_min), p_low - k * min(dp, 0.02 * p_low)),
                (min(t_high + k * dt, model.t_max), min(p_high + k * dp, model.p_max)),
            )
            for k in (1, 2)
        )
        self._boxes.append(_Box(_Node(outer), core))
        return True


def _put(values: Array, columns: np.ndarray, new: Array) -> None:
    """values[:, columns] = new, which numpy does several times slower."""
    for row, entries in zip(values, new, strict=True):
        row[columns] = entries


def _blend(a: Array, b: Array, weight_of_a: Array) -> Array:
    return np.where(a == b, a, b + weight_of_a * (a - b))
