"""For keys that take a value, or else a table that derives it: a flow meter, a temperature probe."""

from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BaseModel, Discriminator, Tag

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, Value
from labhx.campaign.schema.tables import Traverse
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.reduced import blank

AsText: TypeAlias = Annotated[str, Tag("text")]
AsNumber: TypeAlias = Annotated[float, Tag("number")]
AsList: TypeAlias = Annotated[list[str], Tag("list")]
AsTraverse: TypeAlias = Annotated[Traverse, Tag("traverse")]


def told_from(model: type[BaseModel]) -> Discriminator:
    """Tells a table of `model`, tagged "table", from the forms above, so that a mistake is judged as what was meant."""

    def form(value: object) -> str:
        if isinstance(value, dict):
            own, traverse = (len(value.keys() & table.model_fields.keys()) for table in (model, Traverse))
            return "table" if own > traverse or not traverse else "traverse"
        tags = {model: "table", Traverse: "traverse", list: "list", float: "number", int: "number"}
        return tags.get(type(value), "text")

    return Discriminator(form)


def refuse(value: Value, wrong: Mask, place: str, rule: str, binder: Binder) -> Getter:
    """`value` without the points at which it is `wrong`, which are flagged. A wrong constant is an InputError."""
    if np.ndim(wrong) == 0 and wrong:
        raise InputError(f'{place} is "{value.text}", but {rule}.')
    binder.screening.flag("impossible", wrong, f"{place} {rule}")

    def sound(inputs: Inputs) -> Array:
        return blank(value(inputs), wrong)

    return sound
