"""How each arrangement leads its two streams past the patches of the wall."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Index
from labhx.virtual.cells.exchanger import Exchanger


class Path(NamedTuple):
    """A stream splits into equal `lanes`, each a row of `steps` cells. They mix again at the outlet."""

    lanes: int
    steps: int
    cell: Index
    """For each patch of the wall, the cell that wets it, as lane·steps + step."""


class Layout(NamedTuple):
    """The patches have equal areas. They form a grid, whose rows conduct heat along their length."""

    rows: int
    columns: int
    hot: Path
    cold: Path


def _line(cells: int, counter: bool) -> Layout:
    along = np.arange(cells)
    return Layout(1, cells, Path(1, cells, along), Path(1, cells, along[::-1] if counter else along))


def _cross(cells: int, hot_mixed: bool, cold_mixed: bool) -> Layout:
    row, column = np.divmod(np.arange(cells**2), cells)
    hot = Path(1, cells, column) if hot_mixed else Path(cells, cells, row * cells + column)
    cold = Path(1, cells, row) if cold_mixed else Path(cells, cells, column * cells + row)
    return Layout(cells, cells, hot, cold)


def _shell(cells: int, passes: int, shell: str, first_pass: str) -> Layout:
    """The stream in the shell is mixed over each cross-section. Each row of patches is a tube pass."""
    row, column = np.divmod(np.arange(passes * cells), cells)
    forwards = row % 2 == (0 if first_pass == "parallel" else 1)
    outside = Path(1, cells, column)
    inside = Path(1, passes * cells, row * cells + np.where(forwards, column, cells - 1 - column))
    return Layout(passes, cells, outside, inside) if shell == "hot" else Layout(passes, cells, inside, outside)


LAYOUTS: Mapping[str, Callable[[Exchanger, int], Layout]] = {
    "counterflow": lambda _, n: _line(4 * n, counter=True),
    "parallel": lambda _, n: _line(4 * n, counter=False),
    "crossflow": lambda _, n: _cross(n, hot_mixed=False, cold_mixed=False),
    "crossflow-hot-mixed": lambda _, n: _cross(n, hot_mixed=True, cold_mixed=False),
    "crossflow-cold-mixed": lambda _, n: _cross(n, hot_mixed=False, cold_mixed=True),
    "crossflow-mixed": lambda _, n: _cross(n, hot_mixed=True, cold_mixed=True),
    "shell-and-tube": lambda one, n: _shell(2 * n, 2, one.shell, one.first_pass),
    "shell-and-tube-4-hot-shell": lambda one, n: _shell(2 * n, 4, "hot", one.first_pass),
    "shell-and-tube-4-cold-shell": lambda one, n: _shell(2 * n, 4, "cold", one.first_pass),
}
"""The layout of an exchanger, for a fineness n."""
