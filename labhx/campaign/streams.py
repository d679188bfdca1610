"""A stream's table, bound to the `Stream` that reductions take."""

from collections.abc import Callable
from dataclasses import dataclass

from labhx.arrays import Array
from labhx.campaign.binder import Binder, Getter, Inputs, Value, optional
from labhx.campaign.fluids import bind_fluid
from labhx.campaign.schema import StreamTable, ValueSpec
from labhx.errors import InputError
from labhx.physics.fluids import Fluid
from labhx.reduction.reduced import Reduced
from labhx.reduction.stream import Channel, Stream, covered

_GEOMETRY = {"hydraulic_diameter": "length", "flow_area": "area", "length": "length", "area": "area"}


@dataclass(frozen=True)
class BoundStream:
    """Builds the stream from the inputs, and flags in `out` what goes wrong on the way."""

    build: Callable[[Inputs, Reduced], Stream]
    area: Value | None


def bind_stream(table: StreamTable, name: str, binder: Binder, area: Value | None = None) -> BoundStream:
    """Bind the table `[name]`. `area` is its heat-transfer area unless it has its own."""
    place, label = f"[{name}]", "" if name == "stream" else f", {name} side"
    if table.t_in is None:
        raise InputError(f'{place} needs the key "t_in".')
    plain, fluid = bind_fluid(table, place, binder)
    binder.definitions[f"Fluid{label}"] = plain.description
    t_in = binder.value(table.t_in, f"{place} t_in", "temperature")
    t_out = binder.maybe(table.t_out, f"{place} t_out", "temperature")
    dp = binder.maybe(table.dp, f"{place} dp", "pressure")
    pressure = absolute_pressure(table.pressure, f"{place} pressure", table, place, binder)
    geometry = {key: binder.maybe(getattr(table, key), f"{place} {key}", kind) for key, kind in _GEOMETRY.items()}
    geometry["area"] = geometry["area"] or area
    stated = [f"{key.replace('_', ' ')} {value.text}" for key, value in geometry.items() if value]
    if stated:
        binder.definitions[f"Geometry{label}"] = "; ".join(stated)
    flow = _bind_flow(table, place, binder, t_in, pressure)

    def build(inputs: Inputs, out: Reduced) -> Stream:
        medium = fluid(inputs)
        channel = Channel(**{key: optional(value, inputs) for key, value in geometry.items()})
        mass_flow, mass_flux = flow(inputs, medium, channel, out)
        p = pressure(inputs)
        return Stream(
            fluid=medium,
            t_in=t_in(inputs),
            t_out=optional(t_out, inputs),
            pressure=out.reject(p, "impossible", p <= 0, f"{place} pressure is not above zero absolute"),
            flow=mass_flow,
            mass_flux=mass_flux,
            dp=optional(dp, inputs),
            channel=channel,
        )

    return BoundStream(build, geometry["area"])


def absolute_pressure(spec: ValueSpec, key: str, table: StreamTable, place: str, binder: Binder) -> Getter:
    value = binder.value(spec, key, "pressure")
    if not value.unit.gauge:
        if value(binder.inputs).ndim == 0 and value(binder.inputs) <= 0:
            raise InputError(f"{key} must be above zero. For a gauge pressure, write a unit such as barg.")
        return value
    if table.ambient is None:
        raise InputError(
            f'{key} is a gauge pressure ({value.unit.text}). Add the barometer\'s reading, as in ambient = "0.98 bar".'
        )
    ambient = binder.value(table.ambient, f"{place} ambient", "pressure")
    if ambient.unit.gauge:
        raise InputError(f'{place} ambient must be an absolute pressure, such as "0.98 bar".')
    return lambda inputs: value(inputs) + ambient(inputs)


_Flow = Callable[[Inputs, Fluid, Channel, Reduced], tuple[Array | None, Array | None]]


def _bind_flow(table: StreamTable, place: str, binder: Binder, t_in: Getter, pressure: Getter) -> _Flow:
    """Mass flow and mass flux, whichever are known, from the one flow key that is given."""
    keys = [key for key in ("flow", "velocity") if getattr(table, key) is not None]
    if len(keys) > 1:
        raise InputError(f'{place} has both "{keys[0]}" and "{keys[1]}". Keep one.')
    if not keys:
        return lambda *_: (None, None)
    kinds = ("mass flow", "volume flow") if keys[0] == "flow" else ("velocity",)
    value = binder.value(getattr(table, keys[0]), f"{place} {keys[0]}", *kinds)
    if value.kind == "mass flow":
        return lambda inputs, *_: (value(inputs), None)
    t_meter = binder.maybe(table.meter_temperature, f"{place} meter_temperature", "temperature") or t_in
    if table.meter_pressure is not None:
        pressure = absolute_pressure(table.meter_pressure, f"{place} meter_pressure", table, place, binder)

    def flow(inputs: Inputs, fluid: Fluid, channel: Channel, out: Reduced) -> tuple[Array | None, Array | None]:
        t, p = value.unit.reference or (t_meter(inputs), pressure(inputs))
        density = fluid.density(t, p)
        covered(fluid, t + p, density, out)
        rate = value(inputs) * density
        if value.kind == "volume flow":
            return rate, None
        return (None if channel.flow_area is None else rate * channel.flow_area), rate

    return flow
