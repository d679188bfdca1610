"""A stream as it was measured, and the steps that all reductions of one share."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.reduced import Reduced, blank
from labhx.physics.fluids import Fluid, Phase, State
from labhx.physics.friction import GRAVITY, MACH_VERIFIED, darcy_factor, rib_reynolds
from labhx.physics.geometry import Geometry

Share = Callable[[Array, Reduced], Array]
"""The share of the flow that passes the pack, at the total flow's Re."""
CHOKED = "the channel is choked: the outlet would be supersonic"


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
    channel: Geometry = field(default_factory=Geometry)
    entry_loss: Real = 0.0
    exit_loss: Real = 0.0
    height: Real = 0.0
    """How far the outlet tap lies above the inlet tap."""
    share: Share | None = None
    saturated: bool = False
    inlet_measured: bool = True
    """False where `t_in` only stands in for a saturated stream's temperature."""

    @cached_property
    def p_out(self) -> Array:
        """The outlet pressure. Where Δp was not measured, properties are taken at the inlet pressure."""
        return self.pressure if self.dp is None else self.pressure - np.where(np.isnan(self.dp), 0.0, self.dp)

    @cached_property
    def p_mean(self) -> Array:
        return (self.pressure + self.p_out) / 2

    @property
    def flux(self) -> Array | None:
        """The mass flux G."""
        if self.flow is not None and self.channel.flow_area is not None:
            return self.flow / self.channel.flow_area
        return self.mass_flux

    def same_as(self, other: "Stream") -> bool:
        """Whether it has the same readings, geometry, fluid and bypass."""
        mine, theirs = (
            [*(getattr(one, part.name) for part in fields(one) if part.name != "channel"), *vars(one.channel).values()]
            for one in (self, other)
        )
        return all(
            a is b or (isinstance(a, np.ndarray | float) and b is not None and np.array_equal(a, b))
            for a, b in zip(mine, theirs, strict=True)
        )


def screen(stream: Stream, out: Reduced) -> Stream:
    """Flag the points without flow, or without pressure left at the outlet, and blank those readings."""
    flow, flux = (
        None if value is None else out.reject(value, "no-flow", value <= 0, "the flow is zero or negative")
        for value in (stream.flow, stream.mass_flux)
    )
    pressure = out.reject(stream.pressure, "impossible", stream.p_out <= 0, "Δp is above the absolute pressure")
    out.put(flow=flow, dp=stream.dp, **vars(stream.channel))
    return replace(stream, flow=flow, mass_flux=flux, pressure=pressure)


def single_phase(stream: Stream, t_out: Array, out: Reduced) -> Stream:
    """Flag the points whose ends are not in one phase that the property model covers, and blank their pressure."""
    first, last = stream.fluid.phase(stream.t_in, stream.pressure), stream.fluid.phase(t_out, stream.p_out)
    boils = (first == Phase.LIQUID) & (last == Phase.GAS) | (first == Phase.GAS) & (last == Phase.LIQUID)
    saturated = (first == Phase.SATURATED) | (last == Phase.SATURATED)
    out.flag("phase-change", boils, "inlet and outlet lie on different sides of saturation")
    out.flag("phase-change", saturated, "an end lies on the saturation line, where T and p do not fix the state")
    dew = stream.fluid.dew_point(stream.pressure)
    wet = False if dew is None else np.fmin(stream.t_in, t_out) < dew
    out.flag("phase-change", wet, "the air is below its dew point, so it cannot be reduced as dry")
    return replace(stream, pressure=blank(stream.pressure, boils | saturated | wet))


def wall_phase(fluid: Fluid, t: Array, wall: Array, pressure: Array, out: Reduced, *, known: bool = False) -> Mask:
    """Flag a wall on which a fluid at `t` may boil or condense. Returns where humid air wets a `known` wall."""
    dew = fluid.dew_point(pressure)
    if dew is not None:
        if known:
            out.flag("phase-change", wall < dew, "the wall is below the air's dew point, so it is wet")
        else:
            out.flag("condensation", wall < dew, "a wall may be below the air's dew point, and wet")
        return (wall < dew) & known
    bulk, surface = fluid.phase(t, pressure), fluid.phase(wall, pressure)
    out.flag("boiling", (bulk == Phase.LIQUID) & (surface == Phase.GAS), "the wall is above the boiling point")
    out.flag("condensation", (bulk == Phase.GAS) & (surface == Phase.LIQUID), "the wall is below saturation")
    return np.zeros((), dtype=bool)


def outlet_from_gain(stream: Stream, gain: Array, out: Reduced) -> Array:
    """The outlet temperature of a stream that takes up the heat `gain`."""
    assert stream.flow is not None
    return _outlet_at(stream, stream.fluid.enthalpy(stream.t_in, stream.pressure) + gain / stream.flow, out)


def _outlet_at(stream: Stream, enthalpy: Array, out: Reduced) -> Array:
    t_out = stream.fluid.temperature(enthalpy, stream.p_out, stream.t_in)
    covered(stream.fluid, stream.t_in + stream.pressure, stream.fluid.density(stream.t_in, stream.pressure), out)
    reason = "no single-phase outlet state within the property model has the enthalpy that the duty demands"
    out.flag("phase-change", np.isnan(t_out) & ~np.isnan(enthalpy), reason)
    return t_out


def through_pack(stream: Stream, t_out: Array, out: Reduced) -> tuple[Stream, Array]:
    """The part of the stream that passes the pack, and its outlet temperature. The gap's flow keeps its enthalpy."""
    if stream.share is None or stream.flow is None:
        return stream, t_out
    total = Reduced()
    mean_state(stream, (stream.t_in + t_out) / 2, total)
    out.flags += total.flags
    share = stream.share(total.values["Re"], out)
    h_in = stream.fluid.enthalpy(stream.t_in, stream.pressure)
    t_pack = _outlet_at(stream, h_in + (stream.fluid.enthalpy(t_out, stream.p_out) - h_in) / share, out)
    out.put(pack_share=share, flow=stream.flow * share)
    return single_phase(replace(stream, flow=stream.flow * share), t_pack, out), t_pack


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
    lacking = np.isnan(out.values["Pr"]) & ~np.isnan(state.density)
    out.flag("out-of-range" if "Re" in out.values else "no-prandtl", lacking, reason)
    return state


def covered(fluid: Fluid, given: Real, result: Array, out: Reduced) -> None:
    """Flag the points at which a state was given but the property model had no answer."""
    reason = f"temperature or pressure lies outside the property model of {fluid.name}"
    out.flag("out-of-range", np.isnan(result) & ~np.isnan(given) & fluid.defined, reason)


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
    ends = flux**2 / 2 * (stream.entry_loss / rho_in + stream.exit_loss / rho_out)
    dp = stream.dp - ends - rho_mean * GRAVITY * stream.height
    zeta = darcy_factor(dp, flux, rho_in, rho_mean, rho_out, channel.length / channel.hydraulic_diameter)
    speed = flux / rho_out
    if np.any(speed > 20):  # no single-phase fluid is near Mach 0.4 below this
        mach = speed / fluid.sound_speed(t_last, stream.p_out)
        zeta = out.reject(zeta, "impossible", mach >= 1, CHOKED)
        reason = f"the outlet is above Mach {MACH_VERIFIED}, beyond which the formula for ζ is not verified"
        out.flag("mach", (mach > MACH_VERIFIED) & (mach < 1), reason)
    reason = "Δp leaves nothing for friction: check its sign and the cell's zero"
    out.put(zeta=out.reject(zeta, "impossible", zeta <= 0, reason))
    if channel.rib_height is not None:
        out.put(
            y_plus=rib_reynolds(channel.rib_height / channel.hydraulic_diameter, out.values["Re"], out.values["zeta"])
        )


def heat_balance(given: Array, taken: Array, limit: float, out: Reduced) -> None:
    """The heat given less the heat taken up, over their mean."""
    mean = (given + taken) / 2
    balance = (given - taken) / blank(mean, mean == 0)
    out.put(balance=balance)
    out.flag("impossible", mean == 0, "the two duties add up to zero, so they have no balance")
    out.flag("heat-balance", np.abs(balance) > limit, f"the two duties differ by more than {100 * limit:g} %")


def film_numbers(nusselt: Array, reynolds: Array, prandtl: Array) -> dict[str, Array]:
    """Nu with St = Nu/(Re Pr) and j = St Pr^(2/3)."""
    stanton = nusselt / (reynolds * prandtl)
    return {"Nu": nusselt, "St": stanton, "j": stanton * np.cbrt(prandtl) ** 2}
