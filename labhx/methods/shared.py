"""What the methods with streams share."""

from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BaseModel

from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.inputs.streams import BoundStream, StreamTable, bind_stream
from labhx.campaign.schema.values import Fraction, UsedFor
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.physics.geometry import Geometry
from labhx.physics.stream import Stream

BalanceLimit: TypeAlias = Annotated[
    Fraction, UsedFor(("balance",), "it is for the heat balance, which needs two measured duties")
]
GEOMETRY = tuple(field.name for field in fields(Geometry))
"""The internal results that come with every stream."""
MEAN_PROPERTIES = "at the mean of inlet and outlet temperature, and the mean pressure"
DARCY = "ζ is the Darcy factor (four times Fanning's) on the hydraulic diameter, without the pressure for acceleration"
FINNED = "α on A_tube + η_fin·A_fin, with Schmidt's fin efficiency"
NUMBERS = "Re = G·d_h/η with G = ṁ/A_flow; Nu = α·d_h/λ; St = Nu/(Re·Pr); j = St·Pr^(2/3)"


def balance_limit(table: BaseModel, place: str, binder: Binder) -> float:
    """The table's `balance_limit`: the share by which two duties may differ before the point is flagged."""
    limit = binder.setting(table, "balance_limit", place)
    if not 0 < limit <= 2:
        raise InputError(f'{place} balance_limit must be a share between 0 and 200 %, such as "5 %".')
    return limit


def bind_resistance(table: BaseModel, key: str, place: str, area: Getter | None, binder: Binder) -> Getter:
    """A wall's resistance in K/W, from one in K/W or one per `area`."""
    wall = binder.optional_key(table, key, place)
    binder.definitions["Wall resistance"] = wall.text if wall else "not given"
    if wall is None:
        return lambda inputs: np.zeros(())
    if np.any(wall(binder.inputs) < 0):
        raise InputError(f"{place} {key} cannot be negative.")
    if wall.kind == "thermal resistance":
        return wall
    if area is None:
        raise InputError(f'{place} {key} is per area, but no area is given. Add "area", or give the resistance in K/W.')
    return lambda inputs: wall(inputs) / area(inputs)


def bind_single(table: StreamTable, binder: Binder, properties: str, *, needs_flow: bool) -> BoundStream:
    """Bind the table `[stream]`. `properties` says in words at which state the fluid's properties are taken."""
    stream = bind_stream(table, "stream", binder)
    nominal = stream.build(binder.inputs, Reduced())
    if nominal.flow is None and (needs_flow or nominal.mass_flux is None):
        raise InputError('[stream] needs a "flow", or a "velocity" with "flow_area", or a "face_velocity".')
    binder.definitions |= {"Properties": properties, "Numbers": NUMBERS}
    if table.dp is not None:
        binder.definitions["Friction"] = DARCY
    return stream


def with_stream(stream: BoundStream, reduce: Callable[[Stream, Inputs], Reduced]) -> Callable[[Inputs], Reduced]:
    """`reduce` as a function of the inputs alone. The flags from building the stream come first."""

    def run(inputs: Inputs) -> Reduced:
        early = Reduced()
        out = reduce(stream.build(inputs, early), inputs)
        out.flags[:0] = early.flags
        return out

    return run
