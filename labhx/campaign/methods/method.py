"""What a method provides."""

from collections.abc import Callable
from typing import Any, NamedTuple

from labhx.campaign.binder import Binder, Inputs
from labhx.campaign.schema import CampaignFile
from labhx.reduction.reduced import Reduced


class Bound(NamedTuple):
    """A campaign's reduction as a function of its inputs."""

    reduce: Callable[[Inputs], Reduced]
    balance_limit: float = 0.1


class Method(NamedTuple):
    """The model of the campaign file, and the function that binds such a file."""

    file: type[CampaignFile]
    bind: Callable[[Any, Binder], Bound]


MEAN_PROPERTIES = "at the mean of inlet and outlet temperature, and the mean pressure"
DARCY = "ζ is the Darcy factor (four times Fanning's) on the hydraulic diameter, without the pressure for acceleration"
NUMBERS = "Re = G·d_h/η with G = ṁ/A_flow; Nu = α·d_h/λ; St = Nu/(Re·Pr); j = St·Pr^(2/3)"
