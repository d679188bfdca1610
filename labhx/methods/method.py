"""What a method provides."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.schema.tables import Amount, CampaignFile, ValueSpec
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced


class Bound(NamedTuple):
    """A campaign's reduction as a function of its inputs."""

    reduce: Callable[[Inputs], Reduced]
    balance_limit: float = 0.1
    groups: Sequence[str] = ()
    """The group of each station."""


class Method(NamedTuple):
    """The model of the campaign file, and the function that binds such a file."""

    file: type[CampaignFile]
    bind: Callable[[Any, Binder], Bound]


MEAN_PROPERTIES = "at the mean of inlet and outlet temperature, and the mean pressure"
DARCY = "ζ is the Darcy factor (four times Fanning's) on the hydraulic diameter, without the pressure for acceleration"
FINNED = "α on A_tube + η_fin·A_fin, with Schmidt's fin efficiency"
NUMBERS = "Re = G·d_h/η with G = ṁ/A_flow; Nu = α·d_h/λ; St = Nu/(Re·Pr); j = St·Pr^(2/3)"


def balance_limit(spec: Amount, place: str, binder: Binder) -> float:
    limit = binder.constant(spec, f"{place} balance_limit", "number")
    if not 0 < limit <= 2:
        raise InputError(f'{place} balance_limit must be a share between 0 and 200 %, such as "5 %".')
    return limit


def bind_resistance(spec: ValueSpec | None, place: str, area: Getter | None, binder: Binder) -> Getter:
    """A wall's resistance in K/W, from one in K/W or one per `area`."""
    wall = binder.maybe(spec, place, "thermal resistance", "area resistance", signed=True)
    binder.definitions["Wall resistance"] = wall.text if wall else "not given"
    if wall is None:
        return lambda inputs: np.zeros(())
    if np.any(wall(binder.inputs) < 0):
        raise InputError(f"{place} cannot be negative.")
    if wall.kind == "thermal resistance":
        return wall
    if area is None:
        raise InputError(f'{place} is per area, but no area is given. Add "area", or give the resistance in K/W.')
    return lambda inputs: wall(inputs) / area(inputs)
