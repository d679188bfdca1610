"""A stream's table, bound to the `Stream` that reductions take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from labhx.campaign.doubts import UNUSUAL_VALUE
from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional
from labhx.campaign.inputs.flows import FlowKeys, bind_flow
from labhx.campaign.inputs.fluids import FluidKeys, bind_fluid
from labhx.campaign.inputs.pressures import bind_absolute_pressure
from labhx.campaign.inputs.surfaces import SurfaceTable, bind_surface
from labhx.campaign.inputs.tare import with_tare
from labhx.campaign.inputs.temperatures import TemperatureSpec, bind_stream_temperature
from labhx.campaign.inputs.unsealed import bind_bypass
from labhx.campaign.schema.values import Area, Length, Number, Position, Pressure, UsedFor
from labhx.core.arrays import Real
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.physics.fluids import Fluid
from labhx.physics.geometry import Geometry
from labhx.physics.stream import Stream

_GEOMETRY = {
    "hydraulic_diameter": ("mm", 1e3),
    "flow_area": ("cm²", 1e4),
    "length": ("mm", 1e3),
    "area": ("m²", 1.0),
    "face_area": ("m²", 1.0),
    "rib_height": ("mm", 1e3),
}
"""The keys of a channel's geometry, each with the unit that the report shows and the factor from SI to it."""
_DP_CORRECTIONS = ("entry_loss", "exit_loss", "height")
_FRICTION = 'ζ, which needs a single phase, "dp", "length", "hydraulic_diameter" and the mass flux'
_FOR_FRICTION = UsedFor(("zeta",), f"it is for {_FRICTION}")


class StreamTable(FluidKeys, FlowKeys):
    """One stream: its fluid, its flow, its temperatures and pressures, and its channel."""

    t_in: TemperatureSpec | None = None
    """The inlet temperature; or a table that corrects a probe's reading for radiation."""
    t_out: TemperatureSpec | None = None
    """The outlet temperature; or a table that corrects a probe's reading for radiation."""
    pressure: Pressure = "1 atm"
    """The pressure at the inlet. A gauge unit such as `barg` needs `ambient`."""
    dp: Pressure | None = None
    """The pressure drop over `length`."""
    entry_loss: Annotated[Number, _FOR_FRICTION] | None = None
    """The loss coefficient of the entry, on G²/2ρ there. That loss is taken out of Δp."""
    exit_loss: Annotated[Number, _FOR_FRICTION] | None = None
    """The loss coefficient of the exit, on G²/2ρ there. That loss is taken out of Δp."""
    height: Annotated[Position, _FOR_FRICTION] | None = None
    """The height of the outlet tap above the inlet tap: ρ_m·g·height is taken out of Δp. Leave it out where
    liquid-filled lines to the gauge already cancel it."""
    surface: SurfaceTable | None = None
    """The kind of surface and its dimensions, from which the channel's geometry follows."""
    hydraulic_diameter: Length | None = None
    """The channel's hydraulic diameter, on which Re, Nu and ζ are based."""
    flow_area: Area | None = None
    """The channel's free cross-section."""
    length: Length | None = None
    """The channel's length along the flow."""
    area: Area | None = None
    """The heat-transfer area of this stream."""
    face_area: Area | None = None
    """The cross-section in front of the channel, to which `face_velocity` refers."""
    rib_height: Annotated[Length, UsedFor(("zeta",), f"it is for y⁺, and so {_FRICTION}")] | None = None
    """The height h of the ribs, which gives y⁺ = (h/d_h)·Re·√(ζ/8)."""


class HeatStreamTable(StreamTable):
    """A stream of a heat-transfer test."""

    bypass: Annotated[str, UsedFor(("pack_share",), "it is for a single phase whose flow is known")] | None = None
    """The campaign of the friction test that corrects this stream for the flow that bypasses the pack."""


@dataclass(frozen=True)
class BoundStream:
    """`build` makes the stream from the inputs, and flags in `out` what goes wrong on the way."""

    build: Callable[[Inputs, Reduced], Stream]
    fluid: Fluid
    pressure: Getter
    geometry: Callable[[Inputs], Geometry]

    def area(self, nominal: Inputs) -> Getter | None:
        """The heat-transfer area, if it is known."""
        return None if self.geometry(nominal).area is None else lambda inputs: np.asarray(self.geometry(inputs).area)


def bind_stream(
    table: StreamTable, name: str, binder: Binder, area: Getter | None = None, *, saturated: bool = False
) -> BoundStream:
    """Bind the table `[name]`. `area` is its heat-transfer area unless it has its own.

    A `saturated` stream is at its saturation temperature unless the table gives another.
    """
    place, label = f"[{name}]", "" if name == "stream" else f", {name} side"
    if table.t_in is None and not saturated:
        raise InputError(f'{place} needs the key "t_in".')
    plain, fluid = bind_fluid(table, place, binder)
    binder.definitions[f"Fluid{label}"] = plain.description
    pressure = bind_absolute_pressure(table, "pressure", place, binder)
    given = bind_stream_temperature(table, "t_in", place, binder, plain, pressure)
    t_out = bind_stream_temperature(table, "t_out", place, binder, plain, pressure)
    t_in = given or (lambda inputs: plain.saturation(pressure(inputs)).temperature)
    dp = binder.optional_key(table, "dp", place)
    losses = {key: value for key in _DP_CORRECTIONS if (value := binder.optional_key(table, key, place))}
    if losses:
        stated = "; ".join(f"{key.replace('_', ' ')} {value.text}" for key, value in losses.items())
        binder.definitions[f"Taken out of Δp{label}"] = stated
    if "entry_loss" in losses and np.any(losses["entry_loss"](binder.inputs) < 0):
        text = f"{place} entry_loss is negative, so it adds to the friction. Check its sign."
        binder.warn(UNUSUAL_VALUE.finding(text, remedy=""))
    geometry = _bind_geometry(table, place, label, binder, area)
    for doubt in _geometry_doubts(geometry(binder.inputs)):
        binder.warn(UNUSUAL_VALUE.finding(f"{place} {doubt}", remedy=""))
    binder.surfaces["" if name == "stream" else name] = {
        "fluid": plain.name,
        "kind": table.surface.kind if table.surface else "",
        "description": binder.definitions.get(f"Surface{label}", ""),
    }
    flow = bind_flow(table, place, binder, t_in, pressure)
    unsealed = table.bypass if isinstance(table, HeatStreamTable) else None
    share = None if unsealed is None else bind_bypass(unsealed, name, geometry(binder.inputs), binder)

    def build(inputs: Inputs, out: Reduced) -> Stream:
        p, t, channel = pressure(inputs), t_in(inputs), geometry(inputs)
        p = out.reject(p, "impossible", p <= 0, f"{place} pressure is not above zero absolute")
        medium = fluid(inputs, t, p, out)
        mass_flow, mass_flux = flow(inputs, medium, channel, out)
        entry, exit_, height = (losses[key](inputs) if key in losses else 0.0 for key in _DP_CORRECTIONS)
        measured = medium, t, p, optional(t_out, inputs), mass_flow, mass_flux, optional(dp, inputs), channel
        return Stream(*measured, entry, exit_, height, share(inputs) if share else None, saturated, given is not None)

    if table.dp is None:
        return BoundStream(build, plain, pressure, geometry)
    tared = with_tare(build, table, table.dp, place, binder, lambda run: bind_in_run(table, name, run, saturated).build)
    return BoundStream(tared, plain, pressure, geometry)


def bind_in_run(
    table: StreamTable, name: str, run: Binder, saturated: bool = False, outlet: bool = False
) -> BoundStream:
    """The stream's flow and inlet in a commissioning run, which need not have its other columns."""
    spare = dict.fromkeys(("dp", "bypass", *_DP_CORRECTIONS, *([] if outlet else ["t_out"])))
    return bind_stream(table.model_copy(update=spare), name, run, saturated=saturated)


def _bind_geometry(
    table: StreamTable, place: str, label: str, binder: Binder, area: Getter | None
) -> Callable[[Inputs], Geometry]:
    """The surface's geometry. A dimension that the stream's table gives itself replaces the surface's."""
    surface: Callable[[Inputs], Geometry] = lambda inputs: Geometry()  # noqa: E731
    if table.surface is not None:
        surface, binder.definitions[f"Surface{label}"] = bind_surface(table.surface, f"{place[:-1]}.surface]", binder)
    stated = {key: value for key in _GEOMETRY if (value := binder.optional_key(table, key, place))}
    own = surface(binder.inputs)
    if "area" in stated and own.fin_area is not None:
        raise InputError(f'{place} has "area", but its finned surface gives the areas of tubes and fins. Remove it.')
    getters: dict[str, Getter] = {**({"area": area} if area and own.area is None else {}), **stated}

    def geometry(inputs: Inputs) -> Geometry:
        return replace(surface(inputs), **{key: value(inputs) for key, value in getters.items()})

    words = [
        f"{key.replace('_', ' ')} {stated[key].text if key in stated else f'{_span(value * scale)} {unit}'}"
        for key, (unit, scale) in _GEOMETRY.items()
        if (value := getattr(geometry(binder.inputs), key)) is not None
    ]
    if words:
        binder.definitions[f"Geometry{label}"] = "; ".join(words)
    return geometry


def _span(values: Real) -> str:
    ends = (f"{extreme.reduce(np.ravel(values)):.5g}" for extreme in (np.fmin, np.fmax))
    return " to ".join(dict.fromkeys(ends))


def _geometry_doubts(geometry: Geometry) -> Iterator[str]:
    """Dimensions that contradict each other. They are only warned of, as the user may want a law on another length."""
    diameter, section, face = geometry.hydraulic_diameter, geometry.flow_area, geometry.face_area
    if section is None:
        return
    if diameter is not None and np.any(section < 0.9 * np.pi * diameter**2 / 4):
        yield "flow_area is below π·d_h²/4, the least that a channel of this hydraulic_diameter has. Check both."
    if face is not None and np.any(section > 1.01 * face):
        yield "flow_area is above face_area, of which it is a part. Check both."
