"""A campaign evaluated on readings that are only expected, with the errors of the sensors that will take them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from labhx.campaign.analysis import Analysis
from labhx.campaign.files import Files
from labhx.campaign.inputs.binder import Binder, members
from labhx.campaign.points.certified import Budget, describe
from labhx.campaign.points.columns import Column, Columns
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import Traverse
from labhx.core.arrays import Array
from labhx.core.errors import InputError, at
from labhx.methods import METHODS
from labhx.pipeline.steps import analyse, evaluate, load_campaign
from labhx.readers.table import Table
from labhx.sensors import Chain

JUNCTION = 295.15
"""The temperature of a cold junction for which no reading is given, in K."""


class Sensors(NamedTuple):
    """By channel: its chain, its instrument's name, and the standard uncertainty of its means in SI, where known."""

    chains: Mapping[str, Chain]
    instruments: Mapping[str, str]
    noise: Mapping[str, Array]


def table_of(path: Path, readings: Mapping[str, Array], chains: Mapping[str, Chain]) -> Table:
    """Readings in SI, as a table in the channels' own units."""
    cells = [pa.array(chains[name].unit.from_si(values)) for name, values in readings.items()]
    units = [chains[name].unit.text for name in readings]
    return Table(path, list(readings), cells, np.arange(1, len(cells[0]) + 1), units=units)


def evaluate_expected(campaign: Path, table: Table, sensors: Sensors) -> Analysis:
    """Reduce and fit `table`, which has a row for each point and a column for each channel."""
    file, files = load_campaign(campaign), Files(campaign)
    # A number in `exclude` means a point of a real test, so only the flags apply here.
    flags = [entry for entry in file.data.exclude if isinstance(entry, str)]
    file = file.model_copy(update={"data": file.data.model_copy(update={"exclude": flags})})
    with at(campaign.name):
        if METHODS[file.method].two_streams and getattr(file, "duty", "") == "reconciled":
            table = _balanced(campaign, file, table, sensors)
        return evaluate(campaign, Binder(file, _Expected(table, file, files, sensors), files, analyse), ())


def _balanced(campaign: Path, file: Any, table: Table, sensors: Sensors) -> Table:
    """The table with the larger duty of each row cut to the smaller, by that stream's outlet temperature.

    Guesses seldom close their heat balances, and a reconciliation would take that for a fault of the rig.
    """
    exchanger = file.exchanger.model_copy(update={"duty": "mean"})
    plain, files = file.model_copy(update={"exchanger": exchanger, "fit": [], "reference": []}), Files(campaign)
    for _ in range(2):
        columns = _Expected(table, plain, files, sensors)
        points = evaluate(campaign, Binder(plain, columns, files, analyse), ()).points
        if "balance" not in points:
            break
        excess, cells = (points["Q_hot"] - points["Q_cold"] - points.get("Q_loss", 0.0)).to_numpy(), table.stored()
        for side, sign in (("hot", 1), ("cold", -1)):
            share = np.maximum(sign * excess, 0) / points[f"Q_{side}"].to_numpy()
            change = np.nan_to_num(share * (points[f"t_in_{side}"] - points[f"t_out_{side}"]).to_numpy())
            outlet = getattr(file, side).t_out
            for name in members(outlet)[0] if isinstance(outlet, list | Traverse) else [outlet]:
                if isinstance(name, str) and columns.has(name) and (unit := columns.get(name).unit):
                    cells[table.find(name)] = pa.array(table.numbers(name) + change / unit.scale)
        units = [table.unit(index) for index in range(len(cells))]
        table = Table(
            table.path, table.names, cells, table.lines, units=units, decimal=table.decimal, thousands=table.thousands
        )
    return table


class _Expected(Columns):
    def __init__(self, table: Table, file: CampaignFile, files: Files, sensors: Sensors) -> None:
        super().__init__([table], file, files, None)
        self._sensors = sensors
        self._channels = {table.find(name): name for name in sensors.chains if table.has(name)}

    def _load(self, name: str, index: int) -> Column:
        column, place = super()._load(name, index), self.tables[0].path.name
        if (channel := self._channels.get(index)) is None:
            raise InputError(f'uses the column "{name}" of {place}, which is no channel of the rig.')
        own, unit = self._sensors.chains[channel].unit, column.unit
        if unit is None or not replace(unit, scale=own.scale, offset=own.offset).same_as(own):
            header = f'"{channel} [{own.text}]"'
            raise InputError(f'uses the column "{name}" of {place}, which needs a unit like its channel\'s: {header}.')
        noise = self._sensors.noise.get(channel)
        return replace(column, scatter=None if noise is None else noise / unit.scale)

    def _budget(self, column: Column, index: int) -> Budget:
        assert column.unit is not None
        chain, budget = self._sensors.chains[self._channels[index]], Budget(self.count)
        points = np.flatnonzero(~np.isnan(column.readings))
        si = np.asarray(column.unit.to_si(column.readings[points]))
        budget.add_chain(chain, chain.name, chain.errors(si), points, si, self._sensors.instruments[chain.name])
        budget.notes.append(describe(chain))
        if name := chain.junction:
            junction, level = self._sensors.chains[name], np.full(len(points), JUNCTION)
            gain = chain.junction_sensitivity(si, level)
            errors = [replace(error, shift=gain * error.shift) for error in junction.errors(level)]
            budget.add_chain(junction, name, errors, points, level, self._sensors.instruments[name])
        return budget
