"""A stream that condenses or evaporates: its end temperatures for the log mean, and its duty."""

from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array
from labhx.core.reduced import Reduced
from labhx.physics.stream import Stream, covered

BLEND = 0.01
"""In K. A fluid with less glide counts as pure."""
_LEAST_READABLE_GLIDE = 1.0
"""In K. Within a narrower glide, a thermometer cannot tell the quality."""
_ON_THE_LINE = 0.1
"""In K. A temperature so near the bubble or dew point is taken as that point."""
_WRONG_SIDE = 5.0
"""In K. It leaves room for sensor errors and for a fall of pressure that was not measured."""


class _End(NamedTuple):
    """`t` lies between bubble and dew point, while `enthalpy` includes superheat or subcooling."""

    t: Array
    enthalpy: Array


def ends_known(stream: Stream) -> bool:
    """With a `flow`, all of it changes phase. Without one, only thermometers at both ends tell how far it does."""
    return stream.flow is not None or (stream.inlet_measured and stream.t_out is not None)


def reduce(stream: Stream, sign: int, out: Reduced) -> tuple[Array, Array, Array | None]:
    """The temperatures at inlet and outlet, and the heat taken up, whose sign is `sign`.

    A pure fluid, and a blend whose ends are unknown, stay at the saturation temperature of the mean pressure.
    """
    fluid = stream.fluid
    first = _end(stream, stream.t_in if stream.inlet_measured else None, stream.pressure, -sign, out)
    last = _end(stream, stream.t_out, stream.p_out, sign, out)
    glides = (fluid.glide(stream.p_mean) > BLEND) & ends_known(stream)
    mean = fluid.saturation(stream.p_mean).temperature
    lost = 0 * (first.t + last.t)  # NaN where an end was rejected, and otherwise zero.
    t_in, t_out = (np.where(glides, end.t, mean) + lost for end in (first, last))
    out.put(t_in=t_in, t_out=t_out, saturated=1.0)
    if stream.flow is None:
        return t_in, t_out, None
    for end, measured in ((first, stream.t_in), (last, stream.t_out)):
        covered(fluid, end.t + (0.0 if measured is None else measured), end.enthalpy, out)
    return t_in, t_out, stream.flow * (last.enthalpy - first.enthalpy) + lost


def _end(stream: Stream, measured: Array | None, pressure: Array, direction: int, out: Reduced) -> _End:
    """`direction` is 1 for the vapour's end, and -1 for the liquid's."""
    fluid, quality = stream.fluid, float(direction > 0)
    glide = fluid.glide(pressure)
    edge: Array = fluid.saturation(pressure).temperature + direction * glide / 2
    reason = f"{fluid.name} has no saturation temperature at this pressure"
    out.flag("out-of-range", np.isnan(edge) & ~np.isnan(pressure), reason)
    if measured is None:
        return _End(edge, fluid.saturated_enthalpy(pressure, quality))
    short, readable = direction * (edge - measured), glide > _LEAST_READABLE_GLIDE
    reason = f"an end is over {_WRONG_SIDE:g} K on the wrong side of saturation for a complete change of phase"
    edge = out.reject(edge, "phase-change", ~readable & (short > _WRONG_SIDE), reason)
    reason = (
        "its vapour's end is below the bubble point" if direction > 0 else "its liquid's end is above the dew point"
    )
    edge = out.reject(edge, "phase-change", readable & (short > glide), reason)
    inside = np.where(readable & ~(short <= _ON_THE_LINE), short, 0.0)
    wet = fluid.saturated_enthalpy(pressure, quality - direction * inside / np.where(readable, glide, 1.0))
    return _End(edge - direction * inside, np.where(short >= -_ON_THE_LINE, wet, fluid.enthalpy(measured, pressure)))
