"""One stream against a wall of known temperature, such as a finned coil in a wind tunnel (Karmo, 2016)."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.reduced import Reduced, blank
from labhx.physics.exchanger import log_mean
from labhx.physics.fins import film_coefficient, fin_efficiency
from labhx.physics.stream import (
    Stream,
    enthalpy_rise,
    film_numbers,
    friction,
    heat_balance,
    mean_state,
    outlet_from_gain,
    screen,
    single_phase,
    through_pack,
    wall_phase,
)


@dataclass(frozen=True)
class Wall:
    """`resistance` (K/W) lies between the place where `temperature` holds and the surface."""

    temperature: Array
    resistance: Real = 0.0
    balance_limit: float = 0.1


def reduce(stream: Stream, wall: Wall, duty: Array | None = None, fan_efficiency: Real = 1.0) -> Reduced:
    """α = Q/((A_tube + η_fin A_fin)·LMTD), solved together with η_fin. `duty` is a magnitude."""
    out = Reduced()
    stream = screen(stream, out)
    assert stream.flow is not None
    flow, t_out, sign = stream.flow, stream.t_out, np.sign(wall.temperature - stream.t_in)
    if duty is not None:
        duty = out.reject(duty, "impossible", duty <= 0, "the duty is not above zero: give its magnitude")
    if t_out is None:
        assert duty is not None
        enthalpy = stream.fluid.enthalpy
        most = flow * np.abs(enthalpy(wall.temperature, stream.p_out) - enthalpy(stream.t_in, stream.pressure))
        duty = out.reject(
            duty, "temperature-cross", duty >= most, "the duty would take the stream past the wall's temperature"
        )
        t_out = outlet_from_gain(stream, sign * duty, out)
    wet = wall_phase(stream.fluid, stream.t_in, wall.temperature, stream.pressure, out, known=True)
    stream = single_phase(replace(stream, pressure=blank(stream.pressure, wet)), t_out, out)
    if stream.dp is not None:
        power = flow / stream.fluid.density(stream.t_in, stream.pressure) * stream.dp / fan_efficiency
        out.put(fan_power=out.reject(power, "impossible", power < 0, "Δp is negative, so it gives no fan power"))
    measured = stream.t_out is not None
    stream, t_out = through_pack(stream, t_out, out)
    assert stream.flow is not None
    state = mean_state(stream, (stream.t_in + t_out) / 2, out)
    own = sign * stream.flow * enthalpy_rise(stream, t_out, state, out)
    if measured and duty is not None:
        heat_balance(duty, own, wall.balance_limit, out)
        heat: Array = (duty + own) / 2
    else:
        heat = own if duty is None else duty

    first, last = sign * (wall.temperature - stream.t_in), sign * (wall.temperature - t_out)
    crossed = (last <= 0) | (last >= first) | (heat <= 0)
    reason = "the outlet does not lie between the inlet and the wall temperature"
    lmtd = out.reject(log_mean(first, last), "temperature-cross", crossed & ~np.isnan(own), reason) + 0 * own
    conductance = heat / lmtd
    out.put(Q=heat, UA=conductance, LMTD=lmtd, NTU=(first - last) / lmtd, effectiveness=1 - last / first + 0 * lmtd)
    out.put(t_in=stream.t_in, t_out=t_out, t_wall=wall.temperature, wall_resistance=wall.resistance)
    friction(stream, stream.t_in, t_out, state.density, out)
    _film(stream, conductance, wall.resistance, state.conductivity, out)
    return out


def _film(stream: Stream, conductance: Array, resistance: Real, conductivity: Array, out: Reduced) -> None:
    channel, values = stream.channel, out.values
    if channel.area is None:
        return
    rest = 1 / conductance - resistance
    film = 1 / out.reject(rest, "impossible", rest <= 0, "the wall resistance is above the whole measured resistance")
    if channel.fin_area is None or channel.fin_factor is None:
        alpha: Array = film / channel.area
    else:
        alpha = film_coefficient(film, channel.area, channel.fin_area, channel.fin_factor)
        out.put(fin_efficiency=fin_efficiency(alpha, channel.fin_factor))
    out.put(alpha=alpha, U=conductance / channel.area)
    if "Re" in values and channel.hydraulic_diameter is not None:
        out.put(**film_numbers(alpha * channel.hydraulic_diameter / conductivity, values["Re"], values["Pr"]))
        if "zeta" in values:
            out.put(merit=values["St"] ** 3 / values["zeta"])
