"""What the drivers share whose devices send finished numbers, not a sensor's raw signal."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator

from labhx.core.errors import InputError
from labhx.instruments.protocol import Request


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("it cannot be 0")
    return scale


Scale = Annotated[float, AfterValidator(_not_zero)]


def refuse_thermocouples(requests: Sequence[Request]) -> None:
    for request in requests:
        if request.signal.kind == "thermocouple":
            raise InputError(f"{request.name}: read the meter's temperature as a plain value, and give its unit.")
