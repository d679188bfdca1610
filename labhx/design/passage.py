"""One side at a given duty: its outlet, film and Δp, by the definitions that the reduction of a test uses."""

from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.design.case import Flow, Side, SideLaw, nominal
from labhx.design.laws import set_variables, value_at
from labhx.laws.assumed import WALL_RATIO
from labhx.physics.fins import fin_efficiency
from labhx.physics.fluids import Phase, State
from labhx.physics.profile import Course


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
    film: "Film | None" = None


@dataclass(frozen=True)
class Film:
    """The film of a stream, whose flow through the pack is `mass` and whose properties at the mean are `mean`."""

    side: Side
    mass: Array
    mean: State

    def at(self, state: State, ratio: Real) -> tuple[Array, dict[str, Array]]:
        """The resistance, with α and the fins' efficiency, if all the side had these properties and this η/η_wall."""
        side, g = self.side, self.side.geometry
        alpha = side.alpha
        if side.heat and g.hydraulic_diameter is not None:
            alpha = self.value(side.heat, state, ratio) * state.conductivity / g.hydraulic_diameter
        assert alpha is not None
        assert g.area is not None
        values = {"alpha": alpha}
        fouled, area = 1 / (1 / alpha + side.fouling), g.area
        if g.fin_area is not None and g.fin_factor is not None:
            values["fin_efficiency"] = fin_efficiency(fouled, g.fin_factor)
            area = area - (1 - values["fin_efficiency"]) * g.fin_area
        return 1 / (fouled * area), values

    def reynolds(self, state: State) -> Array:
        g = self.side.geometry
        assert g.flow_area is not None
        assert g.hydraulic_diameter is not None
        return self.mass / g.flow_area * g.hydraulic_diameter / state.viscosity

    def value(self, used: SideLaw, state: State, ratio: Real) -> Array:
        side, reynolds = self.side, self.reynolds(state)
        assert side.flow is not None
        if np.isnan(reynolds + state.prandtl).any():
            name = side.flow.fluid.name
            raise InputError(f"[{side.name}] The property model of {name} has no viscosity or conductivity here.")
        further = {WALL_RATIO: ratio} if used.follows_wall else {}
        result = used.factor * value_at(used.law, reynolds, state.prandtl, **further)
        if used.untested:
            at_mean = {"Re": self.reynolds(self.mean), "Pr": self.mean.prandtl}
            result = result * used.untested.factor(used.law, at_mean, state.prandtl)
        if not np.all(valid := (result > 0) & (result < np.inf)):
            where = np.broadcast_to(reynolds, valid.shape)[~valid][0]
            text = f'[{side.name}] "{used.law.name}" has no value at Re = {where:.4g}.'
            raise NoValueError(" ".join([text, *used.law.beyond(**set_variables(used.law))]))
        return result


def passage(side: Side, facing: Array, duty: Array, dp: Real, ratio: Real = 1.0) -> Passage:
    """With mean properties, taken at the guess `dp` of Δp. `facing` is the other inlet, and `ratio` is η/η_wall."""
    g, flow = side.geometry, side.flow
    if flow is None:
        per_area = side.fouling + (0.0 if side.alpha is None else 1 / side.alpha)
        return Passage(side.t_in, 0.0 if g.area is None else per_area / g.area, {"t_out": side.t_in})
    fluid, p_out = flow.fluid, flow.pressure - dp

    def through(mass: Array) -> tuple[Array, Film]:
        t = _outlet(side, flow, facing, duty / mass, p_out)
        return t, Film(side, mass, fluid.state((side.t_in + t) / 2, flow.pressure - dp / 2))

    t_pack, film = through(flow.mass)
    values, uses = {"t_out": t_pack}, []
    if side.share:
        values["pack_share"] = film.value(side.share, film.mean, ratio)
        uses.append((side.share, film.reynolds(film.mean)))
        t_pack, film = through(flow.mass * values["pack_share"])
    mass, state = film.mass, film.mean
    uses += [(used, film.reynolds(state)) for used in (side.heat, side.friction) if used]
    if uses:
        values.update(Re=uses[-1][1], Pr=state.prandtl)
    resistance, of_film = film.at(state, ratio)
    values |= of_film
    if g.flow_area is not None:
        flux = mass / g.flow_area
        rho_in, rho_out = fluid.density(side.t_in, flow.pressure), fluid.density(t_pack, p_out)
        values["Mach"] = flux / np.minimum(
            rho_out * fluid.sound_speed(t_pack, p_out), rho_in * fluid.sound_speed(side.t_in, flow.pressure)
        )
        if side.friction and g.length is not None and g.hydraulic_diameter is not None:
            zeta = film.value(side.friction, state, ratio)
            heads = zeta * g.length / g.hydraulic_diameter + 2 * np.log(rho_in / rho_out)
            values["dp"] = flux**2 / 2 * (heads / state.density + side.entry_loss / rho_in + side.exit_loss / rho_out)
    return Passage(t_pack, resistance, values, tuple(uses), film)


def _outlet(side: Side, flow: Flow, facing: Array, heat: Array, p_out: Array) -> Array:
    fluid = flow.fluid
    enthalpy = fluid.enthalpy(side.t_in, flow.pressure) + side.sign * heat
    first, guess = fluid.phase(side.t_in, flow.pressure), side.t_in
    if np.any(first == Phase.SUPERCRITICAL):  # Newton's method alone cycles about a peak of c_p.
        start, end = fluid.enthalpy(side.t_in, p_out), fluid.enthalpy(facing, p_out)
        found = Course(side.t_in, facing, fluid, p_out, p_out).temperature((enthalpy - start) / (end - start))
        guess = np.where(np.isnan(found), guess, found)
    t = fluid.temperature(enthalpy, p_out, guess)
    last = fluid.phase(t, p_out)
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
