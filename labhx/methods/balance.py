"""What a method with two measured duties declares, so that their balances can be tested."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labhx.campaign.inputs.binder import Inputs
from labhx.core.reduced import Reduced


class Sensor(NamedTuple):
    """A column, the input that holds it, and the side that it measures."""

    column: str
    input: str
    side: str
    power: float = 1.0
    """A flow goes with this power of the column: 0.5 for a meter's Δp."""


@dataclass(frozen=True)
class Balance:
    """What a test of the heat balances needs. The reduction yields `imbalance`, in W, which is 0 on a perfect rig."""

    reconcile: bool
    """Whether the readings are to be corrected so that the balances close."""
    losses: Mapping[str, str]
    """For each value of `outer` that may be suspected, the input that is a further heat loss in W/K, and is 0."""
    duty_factors: Mapping[str, str]
    """For each side, the input that multiplies its duty, and is 1."""
    thermometers: Sequence[Sensor] = ()
    flowmeters: Sequence[Sensor] = ()
    quick: Callable[[Inputs], Reduced] | None = None
    """A cheaper reduction with nearly the same duties, flows and temperatures. It serves for their derivatives."""
