"""A flow from the differential pressure at an orifice, a nozzle or a Pitot tube. See docs/how-to/meters.md."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, Value, members
from labhx.campaign.inputs.value_or_table import reject_where
from labhx.campaign.places import subject
from labhx.campaign.schema.values import Area, Length, Measure, Number, Pressure, Traverse
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced, blank
from labhx.files.tomlfile import Strict
from labhx.physics import meters
from labhx.physics.fluids import Fluid, Phase
from labhx.physics.stream import covered
from labhx.uncertainty import Identity

_ROUNDING = 1e-9  # So that a plate made exactly to a limit of use counts as within it.


class MeterTable(Strict):
    """A meter whose differential pressure gives a stream's `flow` or velocity."""

    meter: Literal["orifice", "nozzle", "pitot"]
    """The kind of meter. `"nozzle"` also serves for a Venturi tube."""
    dp: Pressure
    """The meter's differential pressure. For a Pitot tube with several columns, the mass fluxes are averaged, not the
    pressures."""
    pipe_diameter: Length | None = None
    """The pipe's inner diameter at the working temperature. Without it, a meter with a `coefficient` is an intake that
    draws from rest."""
    bore: Length | None = None
    """The diameter of the orifice, or of the nozzle's throat, at the working temperature."""
    taps: meters.Taps | None = None
    """The pressure taps of an orifice whose coefficient comes from ISO 5167-2."""
    coefficient: Number | None = None
    """The discharge coefficient C, without ε and 1/√(1 − β⁴). For a Pitot tube it multiplies the velocity, and is 1 by
    default."""
    area: Area | None = None
    """The cross-section of the duct, with which a Pitot tube gives a `flow`."""


class Upstream(NamedTuple):
    """The fluid as it reaches the meter."""

    fluid: Fluid
    t: Array
    p: Array
    density: Array
    kappa: Array


Meter = Callable[[Inputs, Upstream, Reduced], Array]
"""The mass flow for the key `flow`, and the mass flux for a velocity."""


def upstream(fluid: Fluid, t: Array, p: Array, place: str, out: Reduced) -> Upstream:
    p = out.reject(p, "impossible", p <= 0, f"{place}: the pressure at the meter is not above zero absolute")
    phase, dew = fluid.phase(t, p), fluid.dew_point(p)
    wet = (phase == Phase.SATURATED) | (False if dew is None else t < dew)
    p = out.reject(p, "phase-change", wet, f"{place}: the fluid at the meter is saturated, or below its dew point")
    density = fluid.density(t, p)
    covered(fluid, blank(t + p, ~fluid.defined), density, out)
    kappa = np.where(phase == Phase.LIQUID, np.inf, density * fluid.sound_speed(t, p) ** 2 / p)
    return Upstream(fluid, t, p, density, kappa)


def bind_meter(table: MeterTable, key: str, place: str, binder: Binder) -> tuple[Meter, str]:
    """The meter that stands for `key`, which `place` names in full, and its description."""
    if table.meter == "pitot":
        _check_keys(table, place, "a Pitot tube", (), ("pipe_diameter", "bore", "taps"))
        if key == "flow":
            _check_keys(table, place, "a flow from a Pitot tube", ("area",), ())
        else:
            _check_keys(table, place, "a velocity", (), ("area",))
        return _pitot(table, place, binder)
    if key != "flow":
        raise InputError(f'{place} has meter = "{table.meter}", which measures no velocity. Give it as "flow".')
    if table.meter == "orifice" and table.coefficient is None:
        _check_keys(table, place, 'an orifice without a "coefficient"', ("pipe_diameter", "bore", "taps"), ("area",))
        return _standard_orifice(table, place, binder)
    _check_keys(table, place, "a meter with a given coefficient", ("bore", "coefficient"), ("taps", "area"))
    return _calibrated(table, place, binder)


def _check_keys(table: MeterTable, place: str, what: str, needed: tuple[str, ...], forbidden: tuple[str, ...]) -> None:
    if lacking := [f'"{key}"' for key in needed if getattr(table, key) is None]:
        raise InputError(f"{place} needs {' and '.join(lacking)} for {what}.")
    if spare := [key for key in forbidden if getattr(table, key) is not None]:
        raise InputError(f'{place} has "{spare[0]}", which does not apply to {what}. Remove it.')


def _coefficient(table: MeterTable, place: str, binder: Binder) -> tuple[Getter, str]:
    value = binder.key(table, "coefficient", place)
    c = value(binder.inputs)
    checked = reject_where(value, (c <= 0) | (c > 2), f"{place}.coefficient", "must be above 0 and at most 2", binder)
    return checked, value.text


def _positive_dp(dp: Value, inputs: Inputs, place: str, out: Reduced) -> Array:
    reading = dp(inputs)
    return out.reject(reading, "no-flow", reading <= 0, f"{place}: the meter's Δp ({dp.text}) is zero or negative")


def _constriction_dp(dp: Value, inputs: Inputs, state: Upstream, place: str, out: Reduced) -> tuple[Array, Array]:
    """Δp and Δp/p₁ at a constriction."""
    reading = _positive_dp(dp, inputs, place, out)
    reading = out.reject(reading, "impossible", reading >= state.p, f"{place}: the meter's Δp is above its pressure")
    drop = reading / state.p
    reason = f"{place}: the pressure ratio across the meter is below {meters.LOWEST_PRESSURE_RATIO}"
    out.flag("meter-range", (1 - drop < meters.LOWEST_PRESSURE_RATIO) & np.isfinite(state.kappa), reason)
    return reading, drop


def _orifice_error(symbol: str, dp: Value, binder: Binder) -> Getter:
    """The error of C or ε, in standard uncertainties. Streams that read one Δp share a plate, and so this source."""
    key = f"{symbol} of the orifice at {dp.text}"
    if key not in binder.inputs:
        binder.inputs[key] = np.asarray(0.0)
        identity = Identity("instrument", f"orifice at {dp.text}", symbol)
        binder.add_source(f"{key} (ISO 5167-2)", {key: 1.0}, identity=identity)
    return lambda inputs: inputs[key]


def _check_limits(pipe: Array, bore: Array, place: str) -> None:
    for name, values, (low, high), scale, unit in (
        ("pipe_diameter", pipe, meters.PIPE_RANGE, 1e3, " mm"),
        ("bore", bore, meters.BORE_RANGE, 1e3, " mm"),
        ("bore/pipe_diameter", bore / pipe, meters.BETA_RANGE, 1, ""),
    ):
        for value in np.extract((values < low - _ROUNDING) | (values > high + _ROUNDING), values):
            raise InputError(
                f"{place} has {name} = {value * scale:.4g}{unit}, but ISO 5167-2 covers {low * scale:g} to "
                f'{high * scale:g}{unit}. Check it, or give a calibrated "coefficient" in place of "taps".'
            )


def _standard_orifice(table: MeterTable, place: str, binder: Binder) -> tuple[Meter, str]:
    taps = table.taps
    assert taps is not None
    dp = binder.key(table, "dp", place)
    pipe = binder.key(table, "pipe_diameter", place)
    bore = binder.key(table, "bore", place)
    _check_limits(pipe(binder.inputs), bore(binder.inputs), place)
    c_error, epsilon_error = _orifice_error("C", dp, binder), _orifice_error("ε", dp, binder)

    def flow(inputs: Inputs, state: Upstream, out: Reduced) -> Array:
        reading, drop = _constriction_dp(dp, inputs, state, place, out)
        diameter, beta = pipe(inputs), bore(inputs) / pipe(inputs)
        epsilon = meters.orifice_expansibility(drop, beta, state.kappa)
        epsilon = epsilon * (1 + epsilon_error(inputs) * meters.expansibility_uncertainty(drop, state.kappa))
        ideal = epsilon * meters.ideal_flow(reading, state.density, bore(inputs), beta)
        viscosity = state.fluid.state(state.t, state.p).viscosity
        reason = f"{place}: the property model of {state.fluid.name} gives no viscosity, which the orifice's C needs"
        out.flag("out-of-range", np.isnan(viscosity) & ~np.isnan(state.density), reason)
        ideal_reynolds = 4 * ideal / (np.pi * diameter * viscosity)
        with np.errstate(invalid="ignore"):  # In creeping flow the equation can give a negative C.
            c = meters.solve_orifice_coefficient(ideal_reynolds, beta, diameter, taps)
        reynolds = c * ideal_reynolds
        slow = (reynolds < meters.lowest_reynolds(beta, diameter, taps)) | (np.isnan(c) & (ideal_reynolds > 0))
        out.flag("meter-range", slow, f"{place}: Re in the pipe is below the limit of ISO 5167-2 for this orifice")
        return ideal * c * (1 + c_error(inputs) * meters.coefficient_uncertainty(reynolds, beta, diameter))

    return flow, (
        f"orifice by ISO 5167-2 with {taps} taps, bore {bore.text}, pipe {pipe.text}, Δp {dp.text}; "
        "the standard's uncertainties of C and ε are included"
    )


def _calibrated(table: MeterTable, place: str, binder: Binder) -> tuple[Meter, str]:
    dp = binder.key(table, "dp", place)
    bore = binder.key(table, "bore", place)
    pipe = binder.optional_key(table, "pipe_diameter", place)
    coefficient, stated = _coefficient(table, place, binder)
    if pipe and np.any(bore(binder.inputs) >= pipe(binder.inputs)):
        raise InputError(f"{place} has a bore ({bore.text}) that is not below its pipe_diameter ({pipe.text}).")
    epsilon_error = _orifice_error("ε", dp, binder) if table.meter == "orifice" else None

    def flow(inputs: Inputs, state: Upstream, out: Reduced) -> Array:
        reading, drop = _constriction_dp(dp, inputs, state, place, out)
        beta = bore(inputs) / pipe(inputs) if pipe else 0.0
        epsilon: Array
        if epsilon_error:
            error = epsilon_error(inputs) * meters.expansibility_uncertainty(drop, state.kappa)
            epsilon = meters.orifice_expansibility(drop, beta, state.kappa) * (1 + error)
        else:
            choked = meters.nozzle_mach(drop, beta, state.kappa) >= 1
            drop = out.reject(
                drop, "impossible", choked, f"{place}: the nozzle is choked, so Δp does not give the flow"
            )
            epsilon = meters.nozzle_expansibility(drop, beta, state.kappa)
        return coefficient(inputs) * epsilon * meters.ideal_flow(reading, state.density, bore(inputs), beta)

    return flow, (
        f"{table.meter} with C = {stated}, bore {bore.text}, {f'pipe {pipe.text}' if pipe else 'drawing from rest'}, "
        f"Δp {dp.text}; ε {'by ISO 5167-2' if epsilon_error else 'isentropic'}"
    )


def _pitot(table: MeterTable, place: str, binder: Binder) -> tuple[Meter, str]:
    if isinstance(table.dp, list | Traverse):
        with subject(f"{place}.dp"):
            names, weights = members(table.dp)
        dps = [binder.bind(name, f"{place}.dp {i}", Measure("pressure", sign="any")) for i, name in enumerate(names, 1)]
    else:
        dps, weights = [binder.key(table, "dp", place)], [1.0]
    if table.coefficient is None:
        table = table.model_copy(update={"coefficient": 1.0})
    coefficient, stated = _coefficient(table, place, binder)
    area = binder.optional_key(table, "area", place)

    def flow(inputs: Inputs, state: Upstream, out: Reduced) -> Array:
        parts = []
        for dp, weight in zip(dps, weights, strict=True):
            reading = _positive_dp(dp, inputs, place, out)
            supersonic = meters.pitot_mach(reading / state.p, state.kappa) >= 1
            reading = out.reject(reading, "impossible", supersonic, f"{place}: the Pitot tube's Δp is supersonic")
            parts.append(weight * meters.pitot_flux(reading, state.p, state.density, state.kappa))
        return coefficient(inputs) * sum(parts) / sum(weights) * (area(inputs) if area else 1.0)

    words = f"Pitot tube, compressible, with coefficient {stated}, Δp {', '.join(dp.text for dp in dps)}"
    if len(dps) > 1:
        words += f"; ρu is averaged with the weights {', '.join(f'{weight:g}' for weight in weights)}"
    return flow, words + (f"; area {area.text}" if area else "")
