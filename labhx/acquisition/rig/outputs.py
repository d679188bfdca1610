"""A rig file's `[outputs]`."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from labhx.acquisition.rig.schema import (
    OpenOutput,
    OutputKeys,
    RigFile,
    StepKeys,
    WatchdogTable,
    checked_table,
    collect,
    part,
)
from labhx.acquisition.rig.values import level
from labhx.core.errors import InputError, at, suggest
from labhx.instruments.catalogue import find_output_driver
from labhx.instruments.output import Output, Step, Watchdog
from labhx.instruments.protocol import OutputDriver
from labhx.units import parse_constant, parse_unit


def read_outputs(content: dict[str, Any], file: RigFile, path: Path, problems: list[str]) -> dict[str, Output]:
    outputs = {}
    for name, head in file.outputs.items():
        place = f"[outputs.{name}]"
        with collect(problems):
            with at(f"{path.name}: {place}"):
                if not re.fullmatch(r"[\w-]{1,40}", name):
                    raise InputError("name it with up to 40 letters, digits, _ and -.")
                kind = find_output_driver(head.driver)
                keys = _link_keys(head, kind, content["instruments"]) | content["outputs"][name]
            table = checked_table(path, "outputs", name, keys, OutputKeys, kind.Settings, kind.Keys)
            with at(f"{path.name}: {place}"):
                with at("unit"):
                    unit = parse_unit(table.unit)
                levels = []
                for key in ("low", "high", "safe"):
                    with at(key):
                        levels.append(level(getattr(table, key), unit, "an output"))
                parts = part(kind.Settings, table), part(kind.Keys, table)
                low, high, safe = levels
                output = Output(name, head.driver, kind, *parts, unit, low, high, safe)
            if table.watchdog is not None:
                output = replace(output, watchdog=_watchdog(table.watchdog, output, path))
            outputs[name] = output
    return outputs


def _watchdog(table: WatchdogTable, output: Output, path: Path) -> Watchdog:
    with at(f"{path.name}: [outputs.{output.name}]: watchdog time"):
        constant = parse_constant(table.time)
        constant.unit.require("time")
        if not (least := 2 * output.settings.exchange_seconds) <= constant.si <= 86400:
            raise InputError(f"it must lie between {least:g} s, in which a failed request can be repeated, and a day.")
    named = {"time": constant.si, "safe": output.safe_number}
    kind = output.driver_class.Keys

    def step(name: str, keys: dict[str, Any]) -> Step:
        checked = checked_table(path, "outputs", name, keys, StepKeys, kind)
        with at(f"{path.name}: [outputs.{name}]"):
            if isinstance(checked.value, str) and checked.value not in named:
                raise InputError('value must be a bare number, "time" or "safe".')
            wanted = named.get(checked.value, checked.value)
            number = checked.rounded(wanted, -math.inf, math.inf)
            if not math.isclose(number, wanted, rel_tol=1e-6, abs_tol=1e-9):
                raise InputError(f"{wanted:g} would be sent as {number:g}. Give a value that it can send exactly.")
        return Step(part(kind, checked), number)

    arm, disarm = (
        tuple(step(f"{output.name}.watchdog, step {place} of {key}", keys) for place, keys in enumerate(steps, 1))
        for key, steps in (("arm", table.arm), ("disarm", table.disarm))
    )
    return Watchdog(constant.si, arm, disarm, fed_by_writing=table.feed == "write")


def _link_keys(head: OpenOutput, kind: type[OutputDriver], instruments: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that an output takes from the instrument that it names."""
    if head.instrument is None:
        return {}
    if head.instrument not in instruments:
        hint = suggest(head.instrument, instruments)
        raise InputError(f'instrument is "{head.instrument}", which the rig does not have.{hint}')
    table = instruments[head.instrument]
    if table["driver"] != head.driver:
        raise InputError(f'"{head.instrument}" does not have the driver "{head.driver}". Give the output an address.')
    return {key: value for key, value in table.items() if key in kind.Settings.model_fields}
