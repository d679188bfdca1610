"""One side at a given duty: its outlet, film and Δp, by the definitions that the reduction of a test uses."""

from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.design.case import Flow, Side, SideLaw, nominal
from labhx.design.laws import set_variables, value_at
from labhx.physics.fins import fin_efficiency
from labhx.physics.fluids import Phase


class NoOutletError(InputError):
    """No single-phase state has the enthalpy that the duty demands."""


class NoValueError(InputError):
    """A law gives no number above zero at this Re."""


@dataclass(frozen=True)
class Passage:
    """`t_pack` is the outlet before the bypass mixes in, `resistance` that of film and fouling in K/W."""

    t_pack: Array
    resistance: Real
    values: dict[str, Array]
    uses: tuple[tuple[SideLaw, Array], ...] = ()
    """Each law with the Re at which it was used."""


def passage(side: Side, duty: Array, dp: Real) -> Passage:
    """`dp` is the guess of Δp at which the properties are taken."""
    g, flow = side.geometry, side.flow
    if flow is None:
        film = side.fouling + (0.0 if side.alpha is None else 1 / side.alpha)
        return Passage(side.t_in, 0.0 if g.area is None else film / g.area, {"t_out": side.t_in})
    fluid, mass, p_out, p_mean = flow.fluid, flow.mass, flow.pressure - dp, flow.pressure - dp / 2
    t_pack = _outlet(side, flow, duty / mass, p_out)
    state = fluid.state((side.t_in + t_pack) / 2, p_mean)
    values, uses = {"t_out": t_pack}, []

    def evaluate(used: SideLaw) -> Array:
        assert g.flow_area is not None
        assert g.hydraulic_diameter is not None
        reynolds = mass / g.flow_area * g.hydraulic_diameter / state.viscosity
        if np.isnan(reynolds + state.prandtl).any():
            raise InputError(f"[{side.name}] The property model of {fluid.name} has no viscosity or conductivity here.")
        result = used.factor * value_at(used.law, reynolds, state.prandtl)
        if not np.all((result > 0) & (result < np.inf)):
            text = f'[{side.name}] "{used.law.name}" has no value at Re = {nominal(reynolds):.4g}.'
            raise NoValueError(" ".join([text, *used.law.beyond(**set_variables(used.law))]))
        uses.append((used, reynolds))
        values.update(Re=reynolds, Pr=state.prandtl)
        return result

    if side.share:
        values["pack_share"] = evaluate(side.share)
        mass = mass * values["pack_share"]
        t_pack = _outlet(side, flow, duty / mass, p_out)
        state = fluid.state((side.t_in + t_pack) / 2, p_mean)
    alpha = side.alpha
    if side.heat and g.hydraulic_diameter is not None:
        alpha = evaluate(side.heat) * state.conductivity / g.hydraulic_diameter
    assert alpha is not None
    assert g.area is not None
    values["alpha"] = alpha
    fouled, area = 1 / (1 / alpha + side.fouling), g.area
    if g.fin_area is not None and g.fin_factor is not None:
        values["fin_efficiency"] = fin_efficiency(fouled, g.fin_factor)
        area = area - (1 - values["fin_efficiency"]) * g.fin_area
    if g.flow_area is not None:
        flux = mass / g.flow_area
        rho_in, rho_out = fluid.density(side.t_in, flow.pressure), fluid.density(t_pack, p_out)
        values["Mach"] = flux / np.minimum(
            rho_out * fluid.sound_speed(t_pack, p_out), rho_in * fluid.sound_speed(side.t_in, flow.pressure)
        )
        if side.friction and g.length is not None and g.hydraulic_diameter is not None:
            heads = evaluate(side.friction) * g.length / g.hydraulic_diameter + 2 * np.log(rho_in / rho_out)
            values["dp"] = flux**2 / 2 * (heads / state.density + side.entry_loss / rho_in + side.exit_loss / rho_out)
    return Passage(t_pack, 1 / (fouled * area), values, tuple(uses))


def _outlet(side: Side, flow: Flow, heat: Array, p_out: Array) -> Array:
    fluid = flow.fluid
    enthalpy = fluid.enthalpy(side.t_in, flow.pressure) + side.sign * heat
    t = fluid.temperature(enthalpy, p_out, side.t_in)
    first, last = fluid.phase(side.t_in, flow.pressure), fluid.phase(t, p_out)
    changes = (first == Phase.LIQUID) & (last == Phase.GAS) | (first == Phase.GAS) & (last == Phase.LIQUID)
    if not np.any(np.isnan(t) | changes | (last == Phase.SATURATED)):
        return t
    liquid = first == Phase.LIQUID
    edge = fluid.saturated_enthalpy(p_out, np.where(liquid, 0.0, 1.0))
    if np.any(changes | (last == Phase.SATURATED) | np.where(liquid, enthalpy > edge, enthalpy < edge)):
        saturation = nominal(fluid.saturation(p_out).temperature) - 273.15
        raise NoOutletError(
            f"[{side.name}] Phase change: {fluid.name} would {'boil' if liquid.any() else 'condense'} at "
            f"{saturation:.4g} °C and {nominal(p_out) / 1e5:.4g} bar, and the laws are for one phase. "
            "Change its pressure or its flow."
        )
    raise NoOutletError(
        f"[{side.name}] {fluid.name} would leave the range of its property model, and may freeze or boil."
    )
