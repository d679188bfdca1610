"""The tree of a formula, and the operations that it may hold.

A long sum makes a tree a thousand levels deep, so trees are walked with `fold` and never by recursion.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias, TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A coefficient or a variable. `column` is the text between the backticks, if it was written in them."""

    name: str
    column: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Operation:
    """`operator` is a key of OPERATIONS. A comparison occurs only as the first operand of `where`."""

    operator: str
    operands: tuple["Node", ...]


Node: TypeAlias = Number | Name | Operation

OF_ONE: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
}
"""The functions that take one argument."""
FUNCTIONS = (*OF_ONE, "min", "max", "where")


def _comparison(holds: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """1 where it holds and 0 where it does not. A missing value gives NaN, so that it chooses no branch."""
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, holds(left, right))


COMPARISONS = {
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    **OF_ONE,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "where": lambda test, then, otherwise: np.where(test == 1, then, np.where(test == 0, otherwise, np.nan)),
    **COMPARISONS,
}


def nodes(tree: Node) -> list[Node]:
    """Every node from left to right, with each operation after its operands."""
    found, waiting = [], [tree]
    while waiting:
        found.append(node := waiting.pop())
        if isinstance(node, Operation):
            waiting += node.operands
    return found[::-1]


def fold(tree: Node, visit: Callable[[Node, Sequence[T]], T]) -> T:
    """Call `visit(node, the results for its operands)` from the leaves up, and return the result for the root."""
    results: list[T] = []
    for node in nodes(tree):
        first = len(results) - (len(node.operands) if isinstance(node, Operation) else 0)
        results[first:] = [visit(node, results[first:])]
    return results[0]


def names_in(tree: Node) -> list[str]:
    """The names from left to right, each as often as it occurs."""
    return [node.name for node in nodes(tree) if isinstance(node, Name)]


def factors(tree: Node) -> Iterator[tuple[Node, int]]:
    """The factors of a product from left to right, each with 1, or with -1 if it divides. A sign is left out."""
    waiting = [(tree, 1)]
    while waiting:
        node, power = waiting.pop()
        if isinstance(node, Operation) and node.operator in ("*", "/"):
            waiting += [(node.operands[1], power if node.operator == "*" else -power), (node.operands[0], power)]
        elif isinstance(node, Operation) and node.operator == "neg":
            waiting.append((node.operands[0], power))
        else:
            yield node, power
