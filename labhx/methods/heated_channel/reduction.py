"""A channel with a uniform heat flux, and wall temperatures at stations along it (Casal and Waggott, KFK 806)."""

from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.quantities import at_stations
from labhx.core.reduced import Reduced
from labhx.physics.compressible import along_channel, static_temperature
from labhx.physics.fluids import Phase
from labhx.physics.friction import rib_reynolds
from labhx.physics.stream import Stream, covered, film_numbers, heat_balance, screen, wall_phase


@dataclass(frozen=True)
class Heater:
    """`power` is what reaches the fluid. `start` and `end` count from the upstream pressure tap."""

    power: Array
    area: Real
    start: Real
    end: Real
    balance_limit: float = 0.1

    def share(self, position: Real) -> Array:
        """The share of the power that has been added at `position`."""
        return np.clip((position - self.start) / (self.end - self.start), 0.0, 1.0)

    def mean_share(self, length: Real) -> Array:
        def integral(position: Real) -> Array:
            return self.share(position) ** 2 * (self.end - self.start) / 2 + np.maximum(position - self.end, 0.0)

        return (integral(length) - integral(0.0)) / length


@dataclass(frozen=True)
class Stations:
    """A row for each station. `resistance` (m²K/W) lies between its thermocouple and the surface."""

    wall: Array
    position: Array
    resistance: Array


def reduce(stream: Stream, heater: Heater, stations: Stations | None) -> Reduced:
    """ζ for each point, and α = q/(T_wall − T_aw) for each station."""
    out = Reduced()
    stream = screen(stream, out)
    assert stream.flow is not None
    power = out.reject(heater.power, "impossible", heater.power < 0, "the heater's power, less the loss, is negative")
    gain, length = power / stream.flow, heater.end if stream.channel.length is None else stream.channel.length
    shares = heater.share(0.0), heater.mean_share(length), heater.share(length)
    stream, start = along_channel(stream, (gain * shares[0], gain * shares[1], gain * shares[2]), out)
    out.put(Q=power, heat_flux=power / heater.area, t_out=stream.t_out)
    if stream.channel.area is None and stream.channel.length is not None:
        out.put(area=heater.area * stream.channel.length / (heater.end - heater.start))
    if stream.t_out is not None and stream.flow is not None:
        rise = stream.fluid.enthalpy(stream.t_out, stream.p_out) - start
        covered(stream.fluid, stream.t_out + stream.pressure, rise, out)
        heat_balance(power, stream.flow * rise, heater.balance_limit, out)
    if stations is not None:
        pressure = stream.pressure + (stream.p_out - stream.pressure) * stations.position / length
        local = _local(stream, stations, start + gain * heater.share(stations.position), pressure, out)
        out.put(**{at_stations(name): value for name, value in local.items()})
    return out


def _local(stream: Stream, stations: Stations, enthalpy: Array, pressure: Array, out: Reduced) -> dict[str, Array]:
    fluid, flux, diameter = stream.fluid, stream.flux, stream.channel.hydraulic_diameter
    heat_flux = out.values["heat_flux"]
    t = static_temperature(stream, enthalpy, pressure, out)
    state = fluid.state(t, pressure)
    speed = (0.0 if flux is None else flux) / state.density
    recovered = np.cbrt(state.prandtl) * speed**2 / (2 * state.cp)
    adiabatic = t + np.where(fluid.phase(t, pressure) == Phase.LIQUID, 0.0, recovered)
    wall = stations.wall - heat_flux * stations.resistance
    wall_phase(fluid, t, wall, pressure, out)
    excess = out.reject(
        wall - adiabatic, "impossible", wall <= adiabatic, "a wall is no warmer than the fluid it heats"
    )
    alpha = out.reject(heat_flux / excess, "impossible", (heat_flux == 0) & (excess > 0), "the heater is off")
    local = {"position": stations.position, "t_static": t, "t_adiabatic": adiabatic, "t_wall": wall}
    local |= {"alpha": alpha, "Pr": state.prandtl}
    if flux is not None and diameter is not None:
        reynolds = flux * diameter / state.viscosity
        mach = speed / fluid.sound_speed(t, pressure)
        local |= {"Re": reynolds, "Mach": mach}
        local |= film_numbers(alpha * diameter / state.conductivity, reynolds, state.prandtl)
        if stream.channel.rib_height is not None and "zeta" in out.values:
            local["y_plus"] = rib_reynolds(stream.channel.rib_height / diameter, reynolds, out.values["zeta"])
    return local
