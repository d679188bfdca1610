"""The sensors behind a method's two duties, which a test of the heat balances may suspect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labhx.campaign.inputs.binder import Inputs
from labhx.core.reduced import Reduced
from labhx.methods.method import Balance


class Sensor(NamedTuple):
    """A column, the input that holds it, and the side that it measures."""

    column: str
    input: str
    side: str
    power: float = 1.0
    """A flow goes with this power of the column: 0.5 for a meter's Δp."""


@dataclass(frozen=True)
class SensedBalance(Balance):
    thermometers: Sequence[Sensor] = ()
    flowmeters: Sequence[Sensor] = ()
    quick: Callable[[Inputs], Reduced] | None = None
    """A cheaper reduction with nearly the same duties, flows and temperatures. It serves for their derivatives."""
