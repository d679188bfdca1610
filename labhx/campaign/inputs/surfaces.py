"""A stream's `surface` table, whose keys are those that its kind of surface declares."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, ValidationError, create_model

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.schema.values import Measure, ValueSpec
from labhx.core.errors import InputError
from labhx.files.problems import explain
from labhx.files.tomlfile import Strict
from labhx.physics.geometry import Geometry
from labhx.physics.surfaces import SURFACES, Choice, Count, Dimension


class SurfaceTable(Strict):
    """The dimensions from the drawing. Its other keys depend on `kind`, and are checked when the stream is bound."""

    model_config = ConfigDict(extra="allow")

    kind: str
    """The kind of surface, such as "tube" or "corrugated-plates"."""


@cache
def surface_keys(kind: str) -> type[Strict]:
    """The model of the keys that a surface of this kind takes beside `kind`."""
    surface = SURFACES[kind]
    fields: dict[str, Any] = {
        key: (_type_of(declared), Field(surface.defaults.get(key, ...), description=declared.description))
        for key, declared in surface.keys.items()
    }
    return create_model("SurfaceKeys", __base__=Strict, __doc__=surface.description, **fields)


def _type_of(key: Dimension | Count | Choice) -> Any:
    if isinstance(key, Choice):
        return Literal[key.options]
    if isinstance(key, Count):
        return Annotated[int, Field(ge=1, le=1_000_000)]
    return Annotated[ValueSpec, Measure(key.kind, sign="any" if key.signed else "positive")]


def _checked_keys(table: SurfaceTable, place: str) -> Strict:
    model, content = create_model("Stream", surface=(surface_keys(table.kind), ...)), {"surface": table.model_extra}
    try:
        keys: Strict = dict(model.model_validate(content))["surface"]
    except ValidationError as error:
        problems = explain(error, model, content)
        raise InputError("\n".join(problem.replace("[surface]", place, 1) for problem in problems)) from None
    return keys


def bind_surface(table: SurfaceTable, place: str, binder: Binder) -> tuple[Callable[[Inputs], Geometry], str]:
    """The geometry as a function of the inputs, and the surface in words."""
    surface = SURFACES.find(table.kind, f"{place} kind")
    keys = _checked_keys(table, place)
    given = {key: spec for key, spec in keys if spec is not None}
    values = {
        key: binder.key(keys, key, place)
        for key, declared in surface.keys.items()
        if isinstance(declared, Dimension) and key in keys.model_fields_set
    }

    def arguments(inputs: Inputs) -> dict[str, Any]:
        return given | {key: value(inputs) for key, value in values.items()}

    try:
        surface.require_possible(**arguments(binder.inputs))
    except InputError as error:
        raise InputError(f"{place} {error}") from None
    words = (f"{key.replace('_', ' ')} {values[key].text if key in values else spec}" for key, spec in given.items())
    return lambda inputs: surface.geometry(**arguments(inputs)), f"{table.kind}: {'; '.join(words)}"
