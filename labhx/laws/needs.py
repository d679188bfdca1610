"""What must vary in a test, so that a law's coefficients can be told apart."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import NamedTuple

from labhx.core.arrays import Array

Data = Mapping[str, Array]

_FLOW_SPREAD = 1.1
"""A flow that varies by less than this factor counts as constant."""


class Need(NamedTuple):
    """The `coefficients`, if all are free, cannot be told apart unless `measure` varies by the factor `spread`."""

    coefficients: tuple[str, ...]
    subject: str
    measure: Callable[[Data], Array]
    advice: str
    spread: float = 1.05


def varied_flow(coefficients: tuple[str, ...], side: str, advice: str) -> Need:
    return Need(coefficients, f"the {side} flow", itemgetter(f"flow_{side}"), advice, _FLOW_SPREAD)


def independent_flows(coefficients: tuple[str, ...], advice: str) -> Need:
    return Need(coefficients, "the ratio of the flows", _flow_ratio, advice, _FLOW_SPREAD)


def _flow_ratio(data: Data) -> Array:
    return data["flow_hot"] / data["flow_cold"]
