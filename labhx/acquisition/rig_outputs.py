"""A rig file's `[outputs]`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from labhx.acquisition.rig_schema import OpenOutput, OutputKeys, RigFile, checked_table, collect, part
from labhx.acquisition.rig_values import level
from labhx.errors import InputError, at, suggest
from labhx.instruments.actuators import ACTUATORS
from labhx.instruments.output import Output, sole_line
from labhx.units import parse_unit


def read_outputs(
    content: dict[str, Any], file: RigFile, instruments: Mapping[str, Any], path: Path, problems: list[str]
) -> dict[str, Output]:
    outputs = {}
    users = {sole_line(table): f"[instruments.{name}]" for name, table in instruments.items()}
    for name, head in file.outputs.items():
        place = f"[outputs.{name}]"
        with collect(problems):
            with at(f"{path.name}: {place}"):
                if not re.fullmatch(r"[\w-]{1,40}", name):
                    raise InputError("name it with up to 40 letters, digits, _ and -.")
                if head.driver not in ACTUATORS:
                    raise InputError(f'no output has the driver "{head.driver}".{suggest(head.driver, ACTUATORS)}')
                keys = _link_keys(head, content["instruments"]) | content["outputs"][name]
            kind = ACTUATORS[head.driver]
            table = checked_table(path, "outputs", name, keys, OutputKeys, kind.Settings, kind.Keys)
            with at(f"{path.name}: {place}"):
                if (line := sole_line(table)) and users.setdefault(line, place) != place:
                    raise InputError(
                        f"{users[line]} also uses {table.address}, which cannot be shared. Use a separate port."
                    )
                with at("unit"):
                    unit = parse_unit(table.unit)
                levels = []
                for key in ("low", "high", "safe"):
                    with at(key):
                        levels.append(level(getattr(table, key), unit, "an output"))
                parts = part(kind.Settings, table), part(kind.Keys, table)
                outputs[name] = Output(name, head.driver, *parts, unit, *levels)
    return outputs


def _link_keys(head: OpenOutput, instruments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that an output takes from the instrument that it names."""
    if head.instrument is None:
        return {}
    if head.instrument not in instruments:
        hint = suggest(head.instrument, instruments)
        raise InputError(f'instrument is "{head.instrument}", which the rig does not have.{hint}')
    table = instruments[head.instrument]
    if table["driver"] != head.driver:
        raise InputError(f'"{head.instrument}" does not have the driver "{head.driver}". Give the output an address.')
    return {key: value for key, value in table.items() if key in ACTUATORS[head.driver].Settings.model_fields}
