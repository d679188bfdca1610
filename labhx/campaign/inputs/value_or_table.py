"""Keys that hold either a value or a table from which it follows, such as a flow meter or a temperature probe."""

from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BaseModel, Discriminator, Tag

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, Value
from labhx.campaign.schema.values import Traverse
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.reduced import blank

AsText: TypeAlias = Annotated[str, Tag("text")]
AsNumber: TypeAlias = Annotated[float, Tag("number")]
AsList: TypeAlias = Annotated[list[str], Tag("list")]
AsTraverse: TypeAlias = Annotated[Traverse, Tag("traverse")]


def value_or_table(model: type[BaseModel]) -> Discriminator:
    """Decides whether a key holds a table of `model` or a value, so that a message is about the form meant."""

    def form(value: object) -> str:
        if isinstance(value, dict):
            own, traverse = (len(value.keys() & table.model_fields.keys()) for table in (model, Traverse))
            return "table" if own > traverse or not traverse else "traverse"
        tags = {model: "table", Traverse: "traverse", list: "list", float: "number", int: "number"}
        return tags.get(type(value), "text")

    return Discriminator(form)


def reject_where(value: Value, wrong: Mask, place: str, rule: str, binder: Binder) -> Getter:
    """`value` without the points at which it is `wrong`, which are flagged. A wrong constant is an InputError."""
    if np.ndim(wrong) == 0 and wrong:
        raise InputError(f'{place} is "{value.text}", but {rule}.')
    binder.screening.flag("impossible", wrong, f"{place} {rule}")

    def checked(inputs: Inputs) -> Array:
        return blank(value(inputs), wrong)

    return checked
