"""A stream's table, bound to the `Stream` that reductions take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional
from labhx.campaign.inputs.flows import FlowKeys, bind_flow
from labhx.campaign.inputs.fluids import FluidKeys, bind_fluid
from labhx.campaign.inputs.pressures import absolute_pressure
from labhx.campaign.inputs.surfaces import SurfaceTable, bind_surface
from labhx.campaign.inputs.temperatures import TemperatureSpec, bind_temperature
from labhx.campaign.inputs.unsealed import bind_bypass
from labhx.campaign.schema.tables import ValueSpec
from labhx.core.arrays import Real
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.physics.fluids import Fluid
from labhx.physics.geometry import Geometry
from labhx.physics.stream import Stream

_GEOMETRY = {
    "hydraulic_diameter": ("length", "mm", 1e3),
    "flow_area": ("area", "cm²", 1e4),
    "length": ("length", "mm", 1e3),
    "area": ("area", "m²", 1.0),
    "face_area": ("area", "m²", 1.0),
    "rib_height": ("length", "mm", 1e3),
}


class StreamTable(FluidKeys, FlowKeys):
    t_in: TemperatureSpec | None = None
    t_out: TemperatureSpec | None = None
    pressure: ValueSpec = "1 atm"
    dp: ValueSpec | None = None
    entry_loss: ValueSpec | None = None
    exit_loss: ValueSpec | None = None
    height: ValueSpec | None = None
    surface: SurfaceTable | None = None
    hydraulic_diameter: ValueSpec | None = None
    flow_area: ValueSpec | None = None
    length: ValueSpec | None = None
    area: ValueSpec | None = None
    face_area: ValueSpec | None = None
    rib_height: ValueSpec | None = None


class HeatStreamTable(StreamTable):
    bypass: str | None = None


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
    pressure = absolute_pressure(table.pressure, f"{place} pressure", table.ambient, place, binder)
    given, t_out = (
        None if spec is None else bind_temperature(spec, f"{place} {key}", binder, plain, pressure)
        for key, spec in (("t_in", table.t_in), ("t_out", table.t_out))
    )
    t_in = given or (lambda inputs: plain.saturation(pressure(inputs)).temperature)
    dp = binder.maybe(table.dp, f"{place} dp", "pressure")
    kinds = {"entry_loss": "number", "exit_loss": "number", "height": "length"}
    losses = {
        key: binder.value(spec, f"{place} {key}", kind, signed=True)
        for key, kind in kinds.items()
        if (spec := getattr(table, key)) is not None
    }
    if losses:
        stated = "; ".join(f"{key.replace('_', ' ')} {value.text}" for key, value in losses.items())
        binder.definitions[f"Taken out of Δp{label}"] = stated
    if "entry_loss" in losses and np.any(losses["entry_loss"](binder.inputs) < 0):
        binder.warnings.append(f"{place} entry_loss is negative, so it adds to the friction. Check its sign.")
    geometry = _bind_geometry(table, place, label, binder, area)
    binder.warnings += [f"{place} {doubt}" for doubt in _geometry_doubts(geometry(binder.inputs))]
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
        entry, exit_, height = (losses[key](inputs) if key in losses else 0.0 for key in kinds)
        measured = medium, t, p, optional(t_out, inputs), mass_flow, mass_flux, optional(dp, inputs), channel
        return Stream(*measured, entry, exit_, height, share(inputs) if share else None, saturated, given is not None)

    return BoundStream(build, plain, pressure, geometry)


def _bind_geometry(
    table: StreamTable, place: str, label: str, binder: Binder, area: Getter | None
) -> Callable[[Inputs], Geometry]:
    """The surface's geometry, with whatever the stream states itself in its place."""
    surface: Callable[[Inputs], Geometry] = lambda inputs: Geometry()  # noqa: E731
    if table.surface is not None:
        surface, binder.definitions[f"Surface{label}"] = bind_surface(table.surface, f"{place[:-1]}.surface]", binder)
    stated = {
        key: binder.value(spec, f"{place} {key}", kind)
        for key, (kind, _, _) in _GEOMETRY.items()
        if (spec := getattr(table, key)) is not None
    }
    own = surface(binder.inputs)
    if "area" in stated and own.fin_area is not None:
        raise InputError(f'{place} has "area", but its finned surface gives the areas of tubes and fins. Remove it.')
    getters: dict[str, Getter] = {**({"area": area} if area and own.area is None else {}), **stated}

    def geometry(inputs: Inputs) -> Geometry:
        return replace(surface(inputs), **{key: value(inputs) for key, value in getters.items()})

    words = [
        f"{key.replace('_', ' ')} {stated[key].text if key in stated else f'{_span(value * scale)} {unit}'}"
        for key, (_, unit, scale) in _GEOMETRY.items()
        if (value := getattr(geometry(binder.inputs), key)) is not None
    ]
    if words:
        binder.definitions[f"Geometry{label}"] = "; ".join(words)
    return geometry


def _span(values: Real) -> str:
    ends = (f"{extreme.reduce(np.ravel(values)):.5g}" for extreme in (np.fmin, np.fmax))
    return " to ".join(dict.fromkeys(ends))


def _geometry_doubts(geometry: Geometry) -> Iterator[str]:
    """Dimensions that no channel has together. They are kept, as a law may be wanted on another length."""
    diameter, section, face = geometry.hydraulic_diameter, geometry.flow_area, geometry.face_area
    if section is None:
        return
    if diameter is not None and np.any(section < 0.9 * np.pi * diameter**2 / 4):
        yield "flow_area is below π·d_h²/4, the least that a channel of this hydraulic_diameter has. Check both."
    if face is not None and np.any(section > 1.01 * face):
        yield "flow_area is above face_area, of which it is a part. Check both."
