"""A stream as it was measured, and the steps that all reductions of one share."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.arrays import Array, Real
from labhx.physics.fluids import Fluid, Phase, State
from labhx.physics.friction import MACH_VERIFIED, darcy_factor
from labhx.reduction.reduced import Reduced, blank


@dataclass(frozen=True)
class Channel:
    """The geometry of one side, as far as it is known."""

    hydraulic_diameter: Real | None = None
    flow_area: Real | None = None
    length: Real | None = None
    area: Real | None = None


@dataclass(frozen=True)
class Stream:
    """Measurements of one stream. `pressure` is absolute, at the inlet. `mass_flux` is for an unknown flow area."""

    fluid: Fluid
    t_in: Array
    pressure: Array
    t_out: Array | None = None
    flow: Array | None = None
    mass_flux: Array | None = None
    dp: Array | None = None
    channel: Channel = Channel()

    @property
    def p_out(self) -> Array:
        """The outlet pressure. Where Δp was not measured, properties are taken at the inlet pressure."""
        return self.pressure if self.dp is None else self.pressure - np.where(np.isnan(self.dp), 0.0, self.dp)

    @property
    def p_mean(self) -> Array:
        return (self.pressure + self.p_out) / 2

    @property
    def flux(self) -> Array | None:
        """The mass flux G."""
        if self.flow is not None and self.channel.flow_area is not None:
            return self.flow / self.channel.flow_area
        return self.mass_flux


def screen(stream: Stream, out: Reduced) -> Stream:
    """Flag the points without flow, or without pressure left at the outlet, and blank those readings."""
    flow, flux = (
        None if value is None else out.reject(value, "no-flow", value <= 0, "the flow is zero or negative")
        for value in (stream.flow, stream.mass_flux)
    )
    pressure = out.reject(stream.pressure, "impossible", stream.p_out <= 0, "Δp is above the absolute pressure")
    return replace(stream, flow=flow, mass_flux=flux, pressure=pressure)


def single_phase(stream: Stream, t_out: Array, out: Reduced) -> Stream:
    """Flag the points whose ends are not in one phase that the property model covers, and blank their pressure."""
    first, last = stream.fluid.phase(stream.t_in, stream.pressure), stream.fluid.phase(t_out, stream.p_out)
    boils = (first == Phase.LIQUID) & (last == Phase.GAS) | (first == Phase.GAS) & (last == Phase.LIQUID)
    saturated = (first == Phase.SATURATED) | (last == Phase.SATURATED)
    out.flag("phase-change", boils, "inlet and outlet lie on different sides of saturation")
    out.flag("phase-change", saturated, "an end lies on the saturation line, where T and p do not fix the state")
    return replace(stream, pressure=blank(stream.pressure, boils | saturated))


def mean_state(stream: Stream, t_mean: Array, out: Reduced) -> State:
    """Properties at `t_mean` and the mean pressure, with Re and Pr."""
    p_mean = stream.p_mean
    state = stream.fluid.state(t_mean, p_mean)
    covered(stream.fluid, t_mean + p_mean, state.density, out)
    diameter, flux = stream.channel.hydraulic_diameter, stream.flux
    out.put(Pr=state.prandtl)
    if diameter is not None and flux is not None:
        out.put(Re=flux * diameter / state.viscosity)
        reason = f"the property model of {stream.fluid.name} gives no viscosity or conductivity here"
        out.flag("out-of-range", np.isnan(out.values["Pr"]) & ~np.isnan(state.density), reason)
    return state


def covered(fluid: Fluid, given: Real, result: Array, out: Reduced) -> None:
    """Flag the points at which a state was given but the property model had no answer."""
    reason = f"temperature or pressure lies outside the property model of {fluid.name}"
    out.flag("out-of-range", np.isnan(result) & ~np.isnan(given), reason)


def enthalpy_rise(stream: Stream, t_out: Array, mean: State, out: Reduced) -> Array:
    """h_out − h_in, each at its own pressure. It flags a c_p that varies too much for mean properties."""
    fluid, warming = stream.fluid, t_out - stream.t_in
    h_in, h_out = fluid.enthalpy(stream.t_in, stream.pressure), fluid.enthalpy(t_out, stream.p_out)
    rise = h_out - h_in
    covered(fluid, warming + stream.pressure, rise, out)
    bend = fluid.enthalpy(stream.t_in + warming / 2, stream.p_mean) - (h_in + h_out) / 2
    uneven = (np.abs(bend) > 0.03 * np.abs(rise)) | (np.abs(mean.cp * warming - rise) > 0.05 * np.abs(rise))
    reason = "c_p changes so much along the stream that mean properties and the log mean fail"
    out.flag("variable-cp", uneven & (np.abs(warming) > 2), reason)
    return rise


def friction(stream: Stream, t_first: Array, t_last: Array, rho_mean: Array, out: Reduced) -> None:
    """ζ between the static temperatures at both pressure taps, if Δp and the geometry are known."""
    channel, flux, fluid = stream.channel, stream.flux, stream.fluid
    if stream.dp is None or flux is None or channel.hydraulic_diameter is None or channel.length is None:
        return
    rho_in, rho_out = fluid.density(t_first, stream.pressure), fluid.density(t_last, stream.p_out)
    zeta = darcy_factor(stream.dp, flux, rho_in, rho_mean, rho_out, channel.length / channel.hydraulic_diameter)
    speed = flux / rho_out
    if np.any(speed > 20):  # no single-phase fluid is near Mach 0.4 below this
        mach = speed / fluid.sound_speed(t_last, stream.p_out)
        zeta = out.reject(zeta, "impossible", mach >= 1, "the channel is choked: the outlet would be supersonic")
        reason = f"the outlet is above Mach {MACH_VERIFIED}, beyond which the formula for ζ is not verified"
        out.flag("mach", (mach > MACH_VERIFIED) & (mach < 1), reason)
    reason = "Δp leaves nothing for friction: check its sign and the cell's zero"
    out.put(zeta=out.reject(zeta, "impossible", zeta <= 0, reason))


def heat_balance(given: Array, taken: Array, limit: float, out: Reduced) -> None:
    """The heat given less the heat taken up, over their mean."""
    mean = (given + taken) / 2
    balance = (given - taken) / blank(mean, mean == 0)
    out.put(balance=balance)
    out.flag("heat-balance", np.abs(balance) > limit, f"the two duties differ by more than {100 * limit:g} %")


def film_numbers(nusselt: Array, reynolds: Array, prandtl: Array) -> dict[str, Array]:
    """Nu with St = Nu/(Re Pr) and j = St Pr^(2/3)."""
    stanton = nusselt / (reynolds * prandtl)
    return {"Nu": nusselt, "St": stanton, "j": stanton * np.cbrt(prandtl) ** 2}
