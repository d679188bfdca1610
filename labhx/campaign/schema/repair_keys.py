"""Repairing the mistyped keys of a campaign, so that a check can go on to its columns, units and fits."""

import copy
import difflib
from typing import Any

from pydantic import ValidationError

from labhx.campaign.schema.tables import CampaignFile


def repair_keys(content: dict[str, Any], model: type[CampaignFile]) -> CampaignFile | None:
    """Rename each unknown key to the likeliest one, or drop it. Never use the result for numbers."""
    content = {key: value for key, value in copy.deepcopy(content).items() if key != "format"}
    schema = model.model_json_schema()
    known = {key for table in (schema, *schema.get("$defs", {}).values()) for key in table.get("properties", ())}
    for attempt in range(3):
        try:
            return model.model_validate(content)
        except ValidationError as error:
            for problem in error.errors():
                if problem["type"] in ("extra_forbidden", "literal_error"):
                    rename = known if problem["type"] == "extra_forbidden" and not attempt else set()
                    _rename_or_drop(content, problem["loc"], rename)
    return None


def _rename_or_drop(table: Any, place: tuple[int | str, ...], known: set[str]) -> None:
    for step in place[:-1]:  # steps that are not in the file name a branch of a union
        if (isinstance(table, dict) and step in table) or (isinstance(table, list) and isinstance(step, int)):
            table = table[step]  # type: ignore[index]
    if isinstance(table, dict) and place[-1] in table:
        value = table.pop(place[-1])
        for key in difflib.get_close_matches(str(place[-1]).casefold(), known - set(table), n=1):
            table[key] = value
