"""The rows of a fit: for each residual its variables, their sensitivity to the inputs, and its point."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labhx.core.arrays import Array, Index, Mask, Real
from labhx.core.quantities import along
from labhx.laws.needs import Data
from labhx.uncertainty import STEP, Propagation, Source


@dataclass(frozen=True)
class Rows:
    """Arrays whose last axis runs over the rows. A point has several rows if it has several sides or stations.

    They are flat, except for the results along an exchanger.
    """

    propagation: Propagation
    values: Data
    slopes: Mapping[str, Data]
    point: Index
    labels: Mapping[str, Index] = field(default_factory=dict)
    """Where a point has several rows, what tells them apart: {"side": …} or {"station": …}, as positions."""

    def __len__(self) -> int:
        return len(self.point)

    def take(self, keep: Mask) -> "Rows":
        if keep.all():
            return self
        return Rows(
            self.propagation,
            {name: value[..., keep] for name, value in self.values.items()},
            {name: {q: slope[..., keep] for q, slope in slopes.items()} for name, slopes in self.slopes.items()},
            self.point[keep],
            {name: label[keep] for name, label in self.labels.items()},
        )

    def at_points(self, where: Mask | bool = True) -> Mask:
        """The points of the campaign that have a row, or one among the rows `where`."""
        return np.bincount(self.point[where].ravel(), minlength=self.propagation.count) > 0

    def complete(self) -> Mask:
        """The rows that have every variable."""
        return np.logical_and.reduce([np.isfinite(np.atleast_2d(value)).all(axis=0) for value in self.values.values()])

    def shifted(self) -> Iterator[tuple[str, Data]]:
        """For each input, the variables after a step in it."""
        for name, slopes in self.slopes.items():
            yield name, {**self.values, **{q: self.values[q] + STEP * slope for q, slope in slopes.items()}}

    @cached_property
    def _shares(self) -> list[tuple[Source, Mapping[str, Real]]]:
        """Each source with its shifts at the rows."""
        return [
            (
                source,
                {
                    name: np.asarray(s)[self.point] if np.ndim(s) else s
                    for name, s in source.shifts.items()
                    if name in self.slopes
                },
            )
            for source in self.propagation.sources
        ]

    def effects_of(self, slopes: Mapping[str, Array]) -> Iterator[tuple[Source, Array]]:
        """The signed effect of each source on a function of the rows that has these slopes by input."""
        for source, shares in self._shares:
            parts = [slopes[name] * share for name, share in shares.items() if name in slopes]
            if parts:
                yield source, sum(parts[1:], parts[0])

    def effects(self, function: Callable[[Data], Array]) -> list[tuple[Source, Array]]:
        base = function(self.values)
        slopes = {name: slope(function(data), base) for name, data in self.shifted()}
        return [(source, effect) for source, effect in self.effects_of(slopes) if effect.any()]


def slope(moved: Array, base: Array) -> Array:
    """The change for one standard uncertainty from that for one step; zero where there is none."""
    change = (moved - base) * (1 / STEP)
    return change if np.isfinite(change.sum()) else np.nan_to_num(change, posinf=0.0, neginf=0.0)


def gather(propagation: Propagation, blocks: Sequence[Mapping[str, str]]) -> Rows:
    """Rows from results. Each block maps the variables to results, and gives a row for each point.

    Two blocks are the two sides. Results of stations have the shape (station, point), and give a row for each entry.
    """
    nodes = [variable for variable, result in blocks[0].items() if result.startswith(along(""))]
    shapes = [propagation.full(result).shape for variable, result in blocks[0].items() if variable not in nodes]
    shape = np.broadcast_shapes(*shapes)

    def flat(source: Data, variable: str) -> Array:
        if variable in nodes:
            return np.broadcast_to(source[blocks[0][variable]], propagation.full(blocks[0][variable]).shape)
        parts = [np.broadcast_to(source.get(block[variable], 0.0), shape).ravel() for block in blocks]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    slopes = {
        name: {v: flat(by_result, v) for v in blocks[0] if any(block[v] in by_result for block in blocks)}
        for name, by_result in propagation.slopes.items()
    }
    layer, point = np.divmod(np.arange(len(blocks) * int(np.prod(shape))), propagation.count)
    label = "station" if len(shape) == 2 else "side" if len(blocks) > 1 else ""
    return Rows(
        propagation,
        {variable: flat(propagation.values, variable) for variable in blocks[0]},
        {name: by_variable for name, by_variable in slopes.items() if by_variable},
        point,
        {label: layer} if label else {},
    )
