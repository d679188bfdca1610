"""Static states along a channel whose inlet temperature is a stagnation temperature."""

from dataclasses import replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.reduced import Reduced, blank
from labhx.physics.stream import CHOKED, Stream, covered, friction, mean_state, single_phase


def static_temperature(stream: Stream, enthalpy: Array, pressure: Array, out: Reduced) -> Array:
    """The T at which h(T, p) + (G/ρ)²/2 is the stagnation `enthalpy`."""
    fluid, flux = stream.fluid, 0.0 if stream.flux is None else stream.flux
    t = stream.t_in + 0 * (enthalpy + pressure + flux)
    given = t
    for i in range(40):
        if i < 2 or i % 4 == 0:
            cp = fluid.state(t, pressure).cp
        speed2 = (flux / fluid.density(t, pressure)) ** 2
        step = (enthalpy - fluid.enthalpy(t, pressure) - speed2 / 2) / (cp + speed2 / t)
        t = t + np.clip(step, -t / 2, t)
        if not np.any(np.abs(step) > 1e-7):
            break
    covered(fluid, given, t, out)
    return out.reject(t, "phase-change", np.abs(step) > 1e-7, "the fluid reaches saturation in the channel")


def along_channel(stream: Stream, gains: tuple[Real, Real, Real], out: Reduced) -> tuple[Stream, Array]:
    """Re, Pr, ζ and the Mach number. It returns the stream without its faulty points, and its stagnation enthalpy.

    `gains` are the heat per kilogram that has been added at the first tap, on the length average, and at the last tap.
    """
    if stream.dp is not None:  # the static state depends on the local pressure, so a missing Δp is not taken as zero
        stream = replace(stream, pressure=blank(stream.pressure, np.isnan(stream.dp)))
    start = stream.fluid.enthalpy(stream.t_in, stream.pressure)
    covered(stream.fluid, stream.t_in + stream.pressure, start, out)
    t_last = static_temperature(stream, start + gains[2], stream.p_out, out)
    stream = single_phase(stream, t_last, out)
    lost = np.isnan(t_last) & ~np.isnan(start + gains[2])
    stream = replace(stream, pressure=blank(stream.pressure, lost))
    if stream.flux is not None:
        speed = stream.flux / stream.fluid.density(t_last, stream.p_out)
        mach = speed / stream.fluid.sound_speed(t_last, stream.p_out)
        stream = replace(stream, pressure=out.reject(stream.pressure, "impossible", mach >= 1, CHOKED))
        out.put(Mach=blank(mach, mach >= 1))
    t_first = static_temperature(stream, start + gains[0], stream.pressure, out)
    mean = mean_state(stream, static_temperature(stream, start + gains[1], stream.p_mean, out), out)
    friction(stream, t_first, t_last, mean.density, out)
    out.put(t_in=stream.t_in)
    return stream, start
