"""The heat balances of all cells and patches of wall, as one sparse system that is solved until the films agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from labhx.core.arrays import Array, Index, Real
from labhx.virtual.cells.exchanger import Exchanger, Side
from labhx.virtual.cells.layouts import LAYOUTS, Layout, Path
from labhx.virtual.cells.tables import Table

TRICKLE = 1e-7
"""kg/s. It stands for no flow, at which the balances have no single solution."""
TOLERANCE = 1e-5
"""K, between two rounds."""
UNDAMPED_ROUNDS, MOST_ROUNDS = 10, 300


class Outlet(NamedTuple):
    """One stream's results, for each point."""

    temperature: Array
    pressure_drop: Array
    duty: Array
    """The heat that the hot stream gives up, or the cold one takes up, in W. It includes what is lost to the room."""


def solve(
    exchanger: Exchanger, flows: Sequence[ArrayLike], inlets: Sequence[ArrayLike], fouling: Real = 0.0, cells: int = 5
) -> tuple[Outlet, Outlet]:
    """The hot and the cold outlet. `flows` (kg/s) and `inlets` (K) are pairs of hot and cold; `fouling` is in K/W.

    Each is a number or has a value for each point. The exchanger is solved with the fineness `cells` and with twice
    that, and the error, which falls with the square of a cell's size, is extrapolated away (Richardson). The
    effectiveness is then right to 5e-5 up to an NTU of 2.5. Crossflow at a higher NTU needs `cells` of twice the NTU.
    """
    given = np.array(np.broadcast_arrays(*map(np.atleast_1d, (*flows, *inlets, fouling))), dtype=float)[..., None]
    flow, inlet, wall = np.maximum(given[:2], TRICKLE), given[2:4], exchanger.wall + given[4]
    low, high = min(inlet.min(), exchanger.ambient), max(inlet.max(), exchanger.ambient)
    sides = exchanger.hot, exchanger.cold
    tables = [Table(side.fluid, side.pressure, t.mean(), low, high) for side, t in zip(sides, inlet, strict=True)]
    found = []
    for fineness in (cells, 2 * cells):
        layout = LAYOUTS[exchanger.arrangement](exchanger, fineness)
        hot = _Stream(sides[0], tables[0], layout.hot, flow[0], inlet[0], layout.rows * layout.columns)
        cold = _Stream(sides[1], tables[1], layout.cold, flow[1], inlet[1], hot.end)
        _settle(exchanger, layout, (hot, cold), wall)
        found.append(np.array([[one.outlet(), one.drop] for one in (hot, cold)]))
    outlets = []
    for i, (t, drop) in enumerate((4 * found[1] - found[0]) / 3):
        gain = flow[i] * (tables[i].enthalpy(t, drop) - tables[i].enthalpy(inlet[i]))
        outlets.append(Outlet(t[:, 0], drop[:, 0], gain[:, 0] if i else -gain[:, 0]))
    return outlets[0], outlets[1]


class _Equations:
    """A linear system for each point, all of one pattern."""

    def __init__(self, points: int, size: int) -> None:
        self.known = np.zeros((points, size))
        self._terms: list[tuple[Index, Index, Array]] = []

    def add(self, equations: Index, unknowns: Index, factors: Real) -> None:
        self._terms.append((equations, unknowns, np.broadcast_to(factors, (len(self.known), len(equations)))))

    def solve(self) -> Array:
        equations, unknowns, factors = (np.hstack(part) for part in zip(*self._terms, strict=True))
        first = self.known.shape[1] * np.arange(len(self.known))[:, None]
        places = (first + equations).ravel(), (first + unknowns).ravel()
        matrix = csc_array((factors.ravel(), places), shape=(self.known.size,) * 2)
        return splu(matrix, relax=1, panel_size=1).solve(self.known.ravel()).reshape(self.known.shape)


class _Stream:
    """Its unknowns, from number `start` on, are the temperatures at its inlet and at each cell's exit."""

    def __init__(self, side: Side, table: Table, path: Path, flow: Array, inlet: Array, start: int) -> None:
        self.side, self.table, self.path, self.flow, self.inlet = side, table, path, flow, inlet
        count = path.lanes * path.steps
        self.start, self.end = start, start + 1 + count
        self.step = np.arange(count) % path.steps
        self.exits = start + 1 + np.arange(count)
        self.entries = np.where(self.step == 0, start, self.exits - 1)
        self.wets = np.argsort(path.cell, kind="stable").reshape(count, -1)
        self.entering = self.leaving = np.repeat(inlet, count, axis=1)
        self.surface = self.entering[:, path.cell]
        self.drop = np.zeros_like(inlet)

    def outlet(self) -> Array:
        return self.table.mixed(self.leaving[:, self.step == self.path.steps - 1], self.drop)

    def state_balances(self, system: _Equations, exchanger: Exchanger, wall: Array) -> None:
        """Add the cells' balances, and the heat that they give to the patches, which are the first unknowns."""
        table, cell, patches = self.table, self.path.cell, np.arange(len(self.path.cell))
        before, after = (self.drop * (self.step + end) / self.path.steps for end in (0, 1))
        bulk, drop = (self.entering + self.leaving)[:, cell] / 2, (before + after)[:, cell] / 2
        film = 1 / (self.side.alpha(table, self.flow, bulk, self.surface, drop) * exchanger.area)
        self.film_share = film / (film + wall / 2)
        to_patch, to_room = 1 / (film + wall / 2) / len(patches), self.side.loss / len(self.step)
        to_all = to_patch[:, self.wets].sum(axis=-1) + to_room
        flow = self.flow / self.path.lanes
        capacity = flow * table.capacity(self.entering, self.leaving, after)
        throttling = flow * (table.enthalpy(self.entering, before) - table.enthalpy(self.entering, after))
        # A cell gives off heat at the mean of its two ends. In a slow stream that would carry its exit past the
        # wall's temperature, so the entry then weighs less.
        self.weight = np.minimum(0.5, capacity / to_all)
        system.add(self.exits, self.exits, capacity + to_all * (1 - self.weight))
        system.add(self.exits, self.entries, to_all * self.weight - capacity)
        system.add(self.exits[cell], patches, -to_patch)
        system.known[:, self.exits] = throttling + to_room * exchanger.ambient
        system.add(patches, patches, to_patch)
        system.add(patches, self.entries[cell], -to_patch * self.weight[:, cell])
        system.add(patches, self.exits[cell], -to_patch * (1 - self.weight[:, cell]))
        system.add(np.array([self.start]), np.array([self.start]), 1.0)
        system.known[:, [self.start]] = self.inlet

    def take(self, t: Array) -> None:
        self.entering, self.leaving = t[:, self.entries], t[:, self.exits]
        bulk = (self.weight * self.entering + (1 - self.weight) * self.leaving)[:, self.path.cell]
        self.surface = bulk + self.film_share * (t[:, : len(self.path.cell)] - bulk)
        if self.side.length:
            self.drop = self.side.pressure_drop(self.table, self.flow, self.inlet, self.outlet(), self.drop)


def _settle(exchanger: Exchanger, layout: Layout, streams: tuple[_Stream, _Stream], wall: Array) -> None:
    grid = np.arange(layout.rows * layout.columns).reshape(layout.rows, layout.columns)
    left, right = grid[:, :-1].ravel(), grid[:, 1:].ravel()
    along = exchanger.axial * layout.columns / layout.rows
    t = np.zeros((len(wall), streams[1].end))
    for number in range(MOST_ROUNDS):
        system = _Equations(*t.shape)
        for stream in streams:
            stream.state_balances(system, exchanger, wall)
        for one, other in ((left, right), (right, left)) if along else ():
            system.add(one, one, along)
            system.add(one, other, -along)
        change = system.solve() - t
        t = t + (change if number < UNDAMPED_ROUNDS else change / 2)
        drops = [stream.drop for stream in streams]
        for stream in streams:
            stream.take(t)
        same_drops = np.allclose(drops, [stream.drop for stream in streams], rtol=1e-6, atol=1e-6)
        if np.abs(change).max() < TOLERANCE and same_drops:
            for stream in streams:
                stream.table.require(stream.leaving)
            return
    raise RuntimeError("The cells of the simulated exchanger do not settle.")
