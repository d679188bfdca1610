"""The pages on the keys of each file that users write, from the models that validate those files."""

import datetime
import inspect
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from labhx.acquisition.rig import schema as rig_schema
from labhx.acquisition.sweep_keys import SweepTable
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.inputs.surfaces import surface_keys
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import Traverse, measure_of, takes_columns
from labhx.design.module.schema import ModuleFile
from labhx.design.schema import DesignFile
from labhx.instruments.catalogue import own_drivers
from labhx.methods import METHODS
from labhx.physics.surfaces import SURFACES
from labhx.sensors.certificate import CertificateFile
from labhx.virtual.scenario import _VirtualTable as VirtualTable
from tools.reference.markdown import either, paragraphs, prose, table

Model = type[BaseModel]

PLAIN_TYPES = {
    str: "text",
    Path: "a path",
    float: "a number",
    int: "a whole number",
    bool: "`true` or `false`",
    datetime.date: "a date",
    list: "a list",
    tuple: "a list",
    dict: "a table",
}
FORMAT = "The file begins with `format = {}`, and labhx refuses any key that is not listed here."


def campaign() -> Iterator[str]:
    yield "# Campaign keys"
    yield f"[The campaign file](campaign.md) explains the rules, with examples. {FORMAT.format(2)}"
    yield (
        "Where a key takes a *value*, you can write [a column, a mean of columns, or a constant with its unit]"
        "(campaign.md#columns-and-values). A *constant* is a [number with its unit](units.md#constants)."
    )
    shown: set[Model] = {Traverse}
    yield "## In every campaign"
    yield from section("Top level", "", CampaignFile, shown)
    yield "## In every stream"
    yield from section("`[hot]`, `[cold]` or `[stream]`", "stream", StreamTable, shown)
    for name, method in METHODS.own.items():
        yield f"## Method `{name}`"
        yield prose(method.purpose)
        yield from keys_and_tables("", method.file, {Traverse, *nested(StreamTable), StreamTable})


def surfaces() -> Iterator[str]:
    yield "# Surface keys"
    yield (
        "A stream's `surface` table has a `kind`, and the keys of that kind. [Surfaces](surfaces.md) gives the "
        "formulas. A *value* is [a column or a constant with its unit](campaign.md#columns-and-values)."
    )
    for kind in sorted(SURFACES.own):
        yield from section(f"`{kind}`", "surface", surface_keys(kind), {Traverse}, level=2)


def rig() -> Iterator[str]:
    yield "# Rig keys"
    yield (
        f"[Record a rig](../how-to/rigs.md) shows an example. {FORMAT.format(1)} Instruments, channels and outputs "
        "also take the [keys of their driver](driver-keys.md)."
    )
    tables = {
        "instruments.NAME": rig_schema.InstrumentKeys,
        "channels.NAME": rig_schema.ChannelKeys,
        "steady": rig_schema.SteadyTable,
        "outputs.NAME": rig_schema.OutputKeys,
        "sweep": SweepTable,
        "virtual": VirtualTable,
    }
    yield "## Top level"
    yield key_table(rig_schema.RigFile)
    for path, model in tables.items():
        yield from section(f"`[{path}]`", path, model, set(), level=2)


def drivers() -> Iterator[str]:
    yield "# Driver keys"
    yield "Each driver adds these keys to those that [every rig file](rig-keys.md) has."
    for name, driver in sorted(own_drivers().items()):
        yield f"## `{name}`"
        tables = [("Instrument", driver.Settings), ("Channel", driver.Input)]
        if driver.output_driver:
            tables += [("Output's link", driver.output_driver.Settings), ("Output", driver.output_driver.Keys)]
        for heading, model in tables:
            yield f"### {heading} keys of `{name}`"
            same = heading != "Instrument" and model is driver.Settings
            yield "These are the keys of the instrument." if same else key_table(model)


def certificate() -> Iterator[str]:
    yield "# Certificate keys"
    yield f"[Certificates](calibrations.md) explains the rules, with an example. {FORMAT.format(1)}"
    yield from keys_and_tables("", CertificateFile, set())


def designs() -> Iterator[str]:
    yield "# Design keys"
    yield "A *constant* is a [number with its unit](units.md#constants)."
    for heading, page, model in (("A design", "design", DesignFile), ("A module", "module", ModuleFile)):
        yield f"## {heading}"
        yield f"[This page](../how-to/{page}.md) shows an example. {FORMAT.format(1)}"
        yield from keys_and_tables("", model, set())


def section(heading: str, path: str, model: Model, shown: set[Model], level: int = 3) -> Iterator[str]:
    """A table of a file under its heading, and then the tables within it that are not yet `shown`."""
    yield f"{'#' * level} {heading}"
    yield from paragraphs(model.__doc__)
    yield from keys_and_tables(path, model, shown)


def keys_and_tables(path: str, model: Model, shown: set[Model]) -> Iterator[str]:
    listed = next((base for base in (CampaignFile, StreamTable) if base in model.__mro__[1:]), None)
    own = [key for key, field in model.model_fields.items() if not is_inherited(key, field, listed)]
    if listed is StreamTable:
        yield "It has the keys of [every stream](#in-every-stream), and these:"
    yield key_table(model, own)
    for key in own:
        for inner in tables_in(model.model_fields[key].annotation):
            if inner not in shown:
                shown.add(inner)
                twins = [other for other in own if inner in tables_in(model.model_fields[other].annotation)]
                heading = either(table_name(path, other, model.model_fields[other], inner) for other in twins)
                yield from section(heading, f"{path}.{key}".lstrip("."), inner, shown)


def is_inherited(key: str, field: FieldInfo, base: Model | None) -> bool:
    """Whether `base` has this key, with the same description."""
    return base is not None and key in base.model_fields and base.model_fields[key].description == field.description


def table_name(path: str, key: str, field: FieldInfo, inner: Model) -> str:
    """How a table within a table is headed in a file, such as `[[fit]]`."""
    name = f"{path}.{field.alias or key}".lstrip(".")
    origins = {get_origin(part) for part in alternatives(field.annotation) if inner in tables_in(part)}
    if "kind" in inner.model_fields and len(tables_in(field.annotation)) > 1:
        return f"`{key}` of the kind `{get_args(inner.model_fields['kind'].annotation)[0]}`"
    if list in origins:
        return f"`[[{name}]]`"
    return f"`[{name}.NAME]`" if dict in origins else f"`[{name}]`"


def key_table(model: Model, keys: Collection[str] | None = None) -> str:
    """The required keys come first, then the table's own, and then those that it shares with other tables."""
    fields = model.model_fields
    declared = [key for base in model.__mro__ for key in inspect.get_annotations(base)]
    order = sorted(fields, key=lambda key: (not fields[key].is_required(), declared.index(key)))
    rows = [
        (f"`{fields[key].alias or key}`", takes(model, key), default(fields[key]), prose(fields[key].description))
        for key in order
        if keys is None or key in keys
    ]
    return table(("Key", "Takes", "Default", "Meaning"), rows)


def takes(model: Model, key: str) -> str:
    """What may stand at a key, in words."""
    parts = alternatives(model.model_fields[key].annotation)
    if measure := measure_of(model, key):
        form = "a value" if takes_columns(model, key) else "a constant"
        words = f"{form} ({either(measure.kinds)})" if measure.kinds else form
        return either([words, *(in_words(part) for part in parts if tables_in(part) and part is not Traverse)])
    if takes_columns(model, key):
        return "a value"
    return either(word for part in parts for word in choices(part))


def choices(part: Any) -> list[str]:
    return [as_toml(option) for option in get_args(part)] if get_origin(part) is Literal else [in_words(part)]


def in_words(part: Any) -> str:
    kind = get_origin(part) or part
    if kind is list and tables_in(part):
        return "a list of tables"
    return "a table" if is_model(kind) else PLAIN_TYPES[kind]


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, "", [], (), {}) or isinstance(value, BaseModel) else as_toml(value)


def as_toml(value: Any) -> str:
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def alternatives(annotation: Any) -> list[Any]:
    """The types of which a key may be one."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return alternatives(parts[0])
    if origin in (Union, UnionType):
        return [each for part in parts for each in alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def is_model(value: Any) -> bool:
    return isinstance(value, type) and get_origin(value) is None and issubclass(value, BaseModel)


def tables_in(annotation: Any) -> list[Model]:
    """The models that a key's type names, also within a list or a table."""
    return [annotation] if is_model(annotation) else [each for part in get_args(annotation) for each in tables_in(part)]


def nested(model: Model) -> set[Model]:
    """All models within a model."""
    inner = {each for field in model.model_fields.values() for each in tables_in(field.annotation)}
    return inner.union(*map(nested, inner))
