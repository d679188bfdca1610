"""The readings of one commissioning run, under the names and in the units of the campaign's own columns."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.points.certified import Budget
from labhx.campaign.points.columns import Column, Columns, header_unit
from labhx.campaign.points.run_columns import RunColumns, RunTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.readers.table import Table
from labhx.sensors import Chain
from labhx.sensors.serials import plain_serial
from labhx.units import Unit, parse_unit


class Rows(Columns):
    """The rows of a data file, or the points of recorded runs. Each column has the sensor of its namesake in `points`.

    `spare` are columns that the campaign only declares. They are not read from `points`, where they would raise flags.
    """

    def __init__(
        self, data: Table | RunColumns, points: Columns, file: CampaignFile, files: Files, spare: Collection[str] = ()
    ) -> None:
        self._recorded = data if isinstance(data, RunColumns) else None
        tables = data.tables if isinstance(data, RunColumns) else [data]
        super().__init__(tables, for_rows(file, tables), files, None)
        self.name = " and ".join(table.path.name for table in tables)
        self._points, self._spare = points, spare
        if self._recorded:
            self.count, self.simulated = self._recorded.count, self._recorded.simulated

    @property
    def is_used(self) -> bool:
        return bool(self._read)

    @property
    def unsteady(self) -> list[str]:
        """Why recorded points may not have been steady, in the columns that were read."""
        labels = tuple(f'"{column.label}"' for column in self._read.values())
        flags = self._recorded.flags if self._recorded else []
        return list(dict.fromkeys(f.reason for f in flags if f.name == "drift" and any(x in f.reason for x in labels)))

    def check_same_sensor(self, name: str) -> None:
        """A correction holds for one sensor with one certificate."""
        columns = [self.get(name)] if name in self._spare else [self.get(name), self._points.get(name)]
        chains = [chain for column in columns for chain in _own_chains(column)]
        if len({(plain_serial(c.serial or ""), c.certificate and c.certificate.date) for c in chains}) > 1:
            raise InputError(
                f'cannot correct "{name}": its sensor or its certificate is not the same in {self.name} and at all '
                "points. Repeat the run, or process the points before and after the change as separate campaigns."
            )

    def same_zero(self, name: str) -> Mask:
        """The points at which a Δp cell has the zero that it had in this run. A zeroing between them sets another."""
        during = set(_zeroings(self._recorded, name)) if self._recorded else {None}
        if len(during) > 1:
            raise InputError(f'cannot use "{name}", which was zeroed between its readings. Zero it before them.')
        if not isinstance(self._points, RunColumns):
            return np.full(self._points.count, during == {None})
        return np.array([zeroing in during for zeroing in _zeroings(self._points, name)])

    def _load(self, name: str, index: int) -> Column:
        table = self.tables[0]
        model = self._model(name, index)
        if self._recorded:
            own = self._recorded.get(name)
            unit = model.unit or own.unit
            readings = _converted(own.readings, own.unit, unit, model.label, table)
            scale = own.unit.scale / unit.scale if own.unit and unit else 1.0
            return Column(model.label, unit, readings, model.spec, None if own.scatter is None else own.scatter * scale)
        stated = None if model.spec.override else header_unit(table, index)
        unit = model.unit or stated
        readings = _converted(table.numbers(index), stated, unit, model.label, table)
        if model.spec.serial is not None and not isinstance(self._points, RunColumns):
            for chain in _own_chains(model)[:1]:
                readings = chain.unit.from_si(chain.convert(readings, np.zeros(len(readings), np.uint8))[0])
        return Column(model.label, unit, readings, model.spec)

    def _model(self, name: str, index: int) -> Column:
        """The campaign's column of this name."""
        if name not in self._spare:
            return self._points.get(name)
        spec = self._spec(index)
        return Column(name, None if spec.unit is None else parse_unit(spec.unit), np.zeros(0), spec)

    def _budget(self, column: Column, index: int) -> Budget | None:
        """The sensor's errors at these readings, under the identities that they have at the points."""
        model = self._model(column.label, index)
        if self._recorded and (model.budget or column.label in self._spare):
            return self._recorded.get(column.label).budget
        if model.budget is None or column.unit is None:
            return None
        budget, rows = Budget(self.count), np.flatnonzero(~np.isnan(column.readings))
        si = np.asarray(column.unit.to_si(column.readings[rows]))
        instrument = next((known.owner for known in model.budget.errors if known.kind == "instrument"), "")
        for chain in _own_chains(model)[:1]:
            budget.add_chain(chain, chain.name, chain.errors(si), rows, si, instrument)
        return budget


def for_rows(file: CampaignFile, tables: Sequence[Table]) -> CampaignFile:
    """The campaign without what it says of its points, and of columns that these tables lack."""
    has = tables[0].has
    commons = [one.model_copy(update={"columns": list(filter(has, one.columns))}) for one in file.common]
    return file.model_copy(
        update={
            "data": file.data.model_copy(update={"time": None, "kind": "points", "join": []}),
            "steady": None,
            "columns": {name: spec for name, spec in file.columns.items() if has(name)},
            "common": [one for one in commons if one.columns],
        }
    )


def _zeroings(columns: RunColumns, name: str) -> Iterator[tuple[datetime, float] | None]:
    """For each point, the start of its run and the time of the channel's last zeroing before it, if there was one."""
    ends = columns.spans(np.arange(columns.count))[1]
    for number, end in zip(columns.file_of_points(), ends, strict=True):
        table = columns.tables[number]
        assert isinstance(table, RunTable)
        run, channel = table.series.run, table.channel(name)
        times = [e["end"] for e in run.events if e["kind"] == "zero" and e["channel"] == channel and e["end"] < end]
        yield (run.start, max(times)) if times else None


def _own_chains(column: Column) -> list[Chain]:
    """The column's sensor in each file, without its cold junction."""
    chains = column.budget.chains if column.budget else []
    return [chain for chain in chains if chain.name == chains[0].name]


def _converted(readings: Array, stated: Unit | None, unit: Unit | None, label: str, table: Table) -> Array:
    """A header may say "bar" where the campaign says "barg", and may hold a mere label, as in "T (in)"."""
    if stated is None or unit is None:
        return readings
    refined = replace(stated, gauge=stated.gauge or unit.gauge, reference=stated.reference or unit.reference)
    if replace(refined, scale=unit.scale, offset=unit.offset).same_as(unit):
        return readings if refined.same_as(unit) else np.asarray(unit.from_si(refined.to_si(readings)))
    flows = ("mass flow", "volume flow")
    if stated.dimension == unit.dimension or all(any(map(one.is_kind, flows)) for one in (stated, unit)):
        raise InputError(
            f'uses the column "{label}", which is in "{stated.text}" in {table.path.name} but in "{unit.text}" in the '
            "campaign. Convert it."
        )
    return readings
