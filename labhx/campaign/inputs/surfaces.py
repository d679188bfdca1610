"""A stream's `surface` table."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.schema.tables import ValueSpec
from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.physics.geometry import Geometry
from labhx.physics.surfaces import KINDS

_Count: TypeAlias = Annotated[int, Field(ge=1, le=1_000_000)]


class _Tube(Strict):
    kind: Literal["tube"]
    diameter: ValueSpec
    length: ValueSpec | None = None
    tubes: _Count = 1


class _Annulus(Strict):
    kind: Literal["annulus"]
    inner_diameter: ValueSpec
    outer_diameter: ValueSpec
    length: ValueSpec | None = None
    heated: Literal["inner", "outer", "both"] = "inner"
    channels: _Count = 1


class _Duct(Strict):
    kind: Literal["rectangular-duct"]
    width: ValueSpec
    height: ValueSpec
    length: ValueSpec | None = None
    heated: Literal["all", "one", "two"] = "all"
    channels: _Count = 1


class _Plates(Strict):
    kind: Literal["corrugated-plates"]
    wave_height: ValueSpec
    wavelength: ValueSpec
    thickness: ValueSpec
    developed_length: ValueSpec | None = None
    width: ValueSpec | None = None
    length: ValueSpec | None = None
    channels: _Count | None = None
    plates: _Count | None = None


class _Bundle(Strict):
    kind: Literal["rod-bundle"]
    rods: _Count
    rod_diameter: ValueSpec
    pitch: ValueSpec
    channel: Literal["round", "hexagon"]
    channel_width: ValueSpec
    length: ValueSpec | None = None
    wires: _Count | None = None
    wire_diameter: ValueSpec | None = None
    wire_pitch: ValueSpec | None = None
    rib_height: ValueSpec | None = None
    rib_width: ValueSpec | None = None
    rib_pitch: ValueSpec | None = None


class _Bank(Strict):
    layout: Literal["in-line", "staggered"]
    rows: _Count
    tubes_per_row: _Count
    tube_diameter: ValueSpec
    pitch_across: ValueSpec
    pitch_along: ValueSpec
    fins: _Count
    fin_pitch: ValueSpec
    fin_thickness: ValueSpec
    fin_conductivity: ValueSpec


class _PlateFins(_Bank):
    kind: Literal["finned-tubes"]


class _AnnularFins(_Bank):
    kind: Literal["annular-finned-tubes"]
    fin_diameter: ValueSpec


SurfaceTable: TypeAlias = Annotated[
    _Tube | _Annulus | _Duct | _Plates | _Bundle | _PlateFins | _AnnularFins, Field(discriminator="kind")
]


def bind_surface(table: SurfaceTable, place: str, binder: Binder) -> tuple[Callable[[Inputs], Geometry], str]:
    """The geometry as a function of the inputs, and the surface in words."""
    kind = KINDS[table.kind]
    given = {key: spec for key, spec in table if key != "kind" and spec is not None}
    values = {
        key: binder.value(spec, f"{place} {key}", kind.dimensions[key])
        for key, spec in given.items()
        if key in kind.dimensions
    }

    def arguments(inputs: Inputs) -> dict[str, Any]:
        return given | {key: value(inputs) for key, value in values.items()}

    try:
        kind.check(**arguments(binder.inputs))
    except InputError as error:
        raise InputError(f"{place} {error}") from None
    words = (f"{key.replace('_', ' ')} {values[key].text if key in values else spec}" for key, spec in given.items())
    return lambda inputs: kind.geometry(**arguments(inputs)), f"{table.kind}: {'; '.join(words)}"
