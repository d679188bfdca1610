"""Binding: the values that a campaign names become SI inputs, with the sources of error that act on them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from labhx.campaign.analysis import Analysis, Bypass
from labhx.campaign.commissioning.doubts import WEAK_RUN
from labhx.campaign.commissioning.matching import Matching
from labhx.campaign.commissioning.reading import Runs
from labhx.campaign.commissioning.rows import Rows, for_rows
from labhx.campaign.files import Files
from labhx.campaign.inputs.terms import column_terms, input_key, term_shift
from labhx.campaign.inputs.values import Getter, Inputs, Value, mean_of, members, optional
from labhx.campaign.places import key_place, subject
from labhx.campaign.points.columns import Column, Columns
from labhx.campaign.schema.commissioning import CommissioningTable, Purpose
from labhx.campaign.schema.tables import CampaignFile, CommonTable
from labhx.campaign.schema.values import Amount, Measure, Traverse, ValueSpec, required_measure, setting
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at
from labhx.core.findings import Finding, FindingKind
from labhx.core.reduced import Reduced, blank
from labhx.sensors import SensorError
from labhx.uncertainty import Identity, Source
from labhx.uncertainty.sources import Kind, joined, unused_name
from labhx.units import ONE, Constant, Unit, looks_like_constant, parse_uncertainty

__all__ = ["Binder", "Getter", "Inputs", "RunBinder", "Value", "input_key", "mean_of", "members", "optional"]

SAME_SENSOR = FindingKind(
    "same-sensor",
    "Two columns that were read at the same time have the same serial number. Their errors count as those of one "
    "sensor, and so cancel in a difference.",
    "If they are two sensors, give each its own serial number and certificate.",
)


class Binder:
    """Collects the inputs of a reduction. A column or a named constant is one input, however often it is used."""

    def __init__(self, file: CampaignFile, columns: Columns, files: Files, load: Callable[[Path], Analysis]) -> None:
        self.file, self.columns, self.files, self._load = file, columns, files, load
        self.simulated = file.simulated or columns.simulated
        self.sealed: dict[int, Any] = {}
        """What each `bypass` fit takes from its sealed campaign, by the fit's number. `sealed.py` fills it."""
        self.surfaces: dict[str, dict[str, str]] = {}
        self.bypass: dict[str, Bypass] = {}
        self.inputs: dict[str, Array] = {}
        self.sources: list[Source] = []
        self.screening = Reduced()
        """The flags that concern the readings themselves, before any reduction."""
        self.sensors: dict[str, str] = {}
        """For each column in use, its unit and its uncertainties in words."""
        self.definitions: dict[str, str] = {}
        """What the results rest on, in words, under the headings that the report shows."""
        self.warnings: list[Finding] = []
        self.problems: list[str] = []
        """Mistakes in the campaign, collected so that all are reported at once. If there is one, no result is valid."""
        self._finished = False
        self._carried: list[Source] = []
        self._runs = Runs(file, columns, files)

    def fresh(self) -> "Binder":
        """A binder for the same campaign and readings, with nothing bound yet."""
        return Binder(self.file, self.columns, self.files, self._load)

    def key(self, table: BaseModel, key: str, place: str) -> Value:
        """Bind `key` of `table`, as the key's type says. `place` names the table, as in "[hot]" or "[hot] flow"."""
        return self.bind(getattr(table, key), key_place(place, key), required_measure(table, key))

    def optional_key(self, table: BaseModel, key: str, place: str) -> Value | None:
        """Like `key`, but None if the table does not give it."""
        return None if getattr(table, key) is None else self.key(table, key, place)

    def setting(self, table: BaseModel, key: str, place: str) -> float:
        """The SI value of a key that holds a plain constant, without an uncertainty."""
        with subject(key_place(place, key)):
            return setting(table, key)

    def bind(self, spec: ValueSpec, place: str, measure: Measure) -> Value:
        """Bind a value that is no key of its own, such as one item of a list. `place` names it in full."""
        with self.noting(), subject(place):
            if not isinstance(spec, list | Traverse):
                return self._single(spec, place, measure)
            names, weights = members(spec)
            parts = [self._single(name, f"{place} {i}", measure) for i, name in enumerate(names, 1)]
            return mean_of(parts, weights)
        return Value(lambda inputs: np.full((), np.nan), measure.kinds[0] if measure.kinds else "number", ONE, "")

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Add an InputError to `problems`, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.problems += [line for line in str(error).splitlines() if line not in self.problems]

    def factor(self, name: str, uncertainty: str, place: str, kind: Kind = "property") -> Getter:
        """A factor of 1 with a relative uncertainty. Those of the same `name` and size are one source."""
        with subject(place):
            terms = parse_uncertainty(uncertainty, ONE)
            if not all(term.relative for term in terms):
                raise InputError('must be a percentage, such as "2 %".')
        key = f"{name} {terms}"
        if key not in self.inputs:
            self.inputs[key] = np.asarray(1.0)
            for term in terms:
                self._add_term(Identity(kind, name, term.text), {key: term.relative})
        return lambda inputs: inputs[key]

    def campaign(self, name: str) -> Analysis:
        """Process another campaign that this one rests on. Its files and warnings join this one's."""
        folder = self.files.folder / name.replace("\\", "/")
        other = self._load(self.files.one(f"{name}/campaign.toml" if folder.is_dir() else name, "campaign"))
        for file in other.inputs:
            self.files.note(file.role, file.path)
        self.simulated |= other.simulated
        for fit in other.fits.values():
            for warning in fit.warnings:
                # Its fit and its points are those of the other campaign, and mean nothing here.
                self.warn(warning.about(f'{name}, fit "{fit.name}"').changed(fit=None, points=()))
        return other

    @contextmanager
    def commissioning(self, purpose: Purpose) -> Iterator["RunBinder | None"]:
        """A binder for the readings of a commissioning run, or None if there is none.

        A mistake in the run joins `problems`, and the code goes on after the block.
        """
        place, run = f"[commissioning] {purpose}", None
        if getattr(self.file.commissioning, purpose) is None:
            place = f"the sweep's {purpose} run (which recorded = false in [commissioning] leaves out)"
        with self.noting(), subject(place):
            if rows := self._runs.rows(purpose):
                run = RunBinder(self, rows, None if purpose == "isothermal" else self._matching)
        with self.noting(), subject(place):
            yield run
        if run:
            self.simulated |= run.simulated
            if reasons := run.rows.unsteady:
                self.warn(WEAK_RUN.finding(f"{place}: {run.rows.name} was not steady: {reasons[0]}."))

    def carry(self, source: Source) -> None:
        """Add the effect of a commissioning run's error. It joins the source of the same identity, if there is one."""
        if self._finished:
            self.sources[:] = joined(self.sources, [source])
        else:
            self._carried.append(source)

    def warn(self, finding: Finding) -> None:
        """Add a warning, unless it is there already."""
        if finding not in self.warnings:
            self.warnings.append(finding)

    def extend_source(self, identity: Identity, shifts: Mapping[str, Real]) -> bool:
        """Let the source with this identity act on more inputs, if there is one."""
        for i, source in enumerate(self.sources):
            if source.identity.key == identity.key:
                self.sources[i] = replace(source, shifts={**source.shifts, **shifts})
                return True
        return False

    def add_source(
        self,
        name: str,
        shifts: Mapping[str, Real],
        random: bool = False,
        rectangular: bool = False,
        freedom: float = math.inf,
        identity: Identity | None = None,
    ) -> None:
        """Add an independent source. If its name or its identity is taken, that gets a number, as in "#2"."""
        name = unused_name(name, {source.name for source in self.sources})
        if identity is not None:
            alike = (other.identity for other in self.sources if other.identity.term.startswith(identity.term))
            terms = {other.term for other in alike if replace(other, term=identity.term).key == identity.key}
            identity = replace(identity, term=unused_name(identity.term, terms))
        self.sources.append(Source(name, shifts, random, rectangular, freedom, identity or Identity()))

    def _add_term(self, identity: Identity, shifts: Mapping[str, Real], role: str = "systematic") -> None:
        """Add one written term of an uncertainty. `role` is the key that it stands at."""
        if role != "systematic":
            identity = replace(identity, term=f"{role} {identity.term}")
        name = f"{identity.owner} ({identity.term})"
        self.add_source(name, shifts, random=role == "random", rectangular=role == "limit", identity=identity)

    def finish(self) -> None:
        """Add the sources that several columns share, once all values are bound."""
        if self._finished:
            return
        self._finished = True
        for number, common in enumerate(self.file.common, 1):
            with self.noting(), subject(f"[[common]] {number}"):
                self._common(common)
        self.sources[:] = joined(self.sources, self._carried)
        with self.noting():
            self.columns.check_declared()
        self._finish_commissioning()
        self.warnings += self.columns.warnings

    def _finish_commissioning(self) -> None:
        if matching := self._matching:
            self.definitions["Matched thermometers"] = matching.description
            self.warnings += matching.findings
            self.warnings += matching.beyond({key: self.inputs[key] for key in matching.keys if key in self.inputs})
        with self.noting():
            self._runs.check_used()

    @cached_property
    def _matching(self) -> Matching | None:
        with self.commissioning("isothermal") as run:
            if run:
                needed, optional = self._runs.thermometers(run.rows)
                labels = {}
                for name in (*needed, *optional):
                    run.bind(name, "", Measure("temperature"))
                    column = run.columns.get(name)
                    labels[input_key(column)] = column.label
                    run.rows.check_same_sensor(name)
                run.finish_run()
                readings = {key: run.inputs[key] for key in labels}
                return Matching(run.rows.name, readings, run.sources, labels, list(labels)[len(needed) :])
        return None

    def _single(self, spec: Amount, place: str, measure: Measure) -> Value:
        if isinstance(spec, str) and spec in self.file.constants:
            if self.columns.has(spec):
                raise InputError(f'names "{spec}", which is both a column and one of [constants]. Rename the constant.')
            place, spec = f"[constants] {spec}", self.file.constants[spec]
        elif isinstance(spec, str) and (self.columns.has(spec) or not looks_like_constant(spec)):
            return self._column(self.columns.get(spec), measure)
        constant = measure.constant(spec)
        self._constant(place, constant)
        return Value(lambda inputs: inputs[place], measure.kind_of(constant.unit), constant.unit, str(spec))

    def _constant(self, key: str, constant: Constant) -> None:
        if key not in self.inputs:
            self.inputs[key] = np.asarray(constant.si, dtype=float)
            for term in constant.terms:
                self._add_term(
                    Identity("constant", key, term.text), {key: term_shift(term, constant.reading, constant.unit)}
                )

    def _column(self, column: Column, measure: Measure) -> Value:
        label, unit, kinds = column.label, column.unit or ONE, measure.kinds
        if column.unit is None and kinds and "number" not in kinds:
            entry = f'"{label}" = {{ unit = "…" }}'
            raise InputError(f'uses the column "{label}", which has no unit. Give it under [columns], as {entry}.')
        with at(f'uses the column "{label}"'):
            kind = measure.kind_of(unit)
            key = input_key(column)
            if key not in self.inputs:
                self._add_column(column, unit)
        if measure.sign != "any":
            wrong = measure.has_wrong_sign(self.inputs[key])
            self.screening.flag("impossible", wrong, f'"{label}" is not {measure.sign_rule(kind)}')
            self.inputs[key] = blank(self.inputs[key], wrong)
        return Value(lambda inputs: inputs[key], kind, unit, f'column "{label}"')

    def _add_column(self, column: Column, unit: Unit) -> None:
        """Make a column an input, with all its sources of error."""
        key, missing = input_key(column), np.isnan(column.readings)
        self.inputs[key] = np.asarray(unit.to_si(column.readings))
        self.screening.flag("missing", missing, f'"{column.label}" is empty, text, or an overload code')
        notes = [unit.text or "no unit"]
        if unit.reference:
            notes[0] += f" at {unit.reference[0] - 273.15:.4g} °C and {unit.reference[1] / 1e5:.6g} bar"
        if column.budget:
            notes += dict.fromkeys(column.budget.notes)
            for identity, error in column.budget.errors.items():
                if error.shift.any():
                    self._add_sensor_error(key, identity, error)
        for role, term, shift in column_terms(column.spec, column, unit):
            self._add_term(Identity("sensor", column.label, term.text), {key: shift}, role)
            notes.append(f"{role} {term.text}")
        if column.scatter is not None:
            scatter = Identity("scatter", column.label, "scatter in the log")
            own = column.scatter if column.shared is None else np.sqrt(column.scatter**2 - column.shared**2)
            self.add_source(f"{column.label} ({scatter.term})", {key: own * unit.scale}, random=True, identity=scatter)
        if column.shared is not None:
            theta, shifts = Identity("scatter", "settling", "time constant"), {key: column.shared * unit.scale}
            if not self.extend_source(theta, shifts):
                self.add_source("settling (time constant)", shifts, random=True, identity=theta)
        if unit.is_kind("temperature") and (matching := self._matching) and key in matching.keys:
            self.inputs[key] = self.inputs[key] - matching.departure(key, self.inputs[key])
            for source in matching.errors(key, self.inputs[key]):
                self.carry(source)
            notes.append(f"matched in {matching.name}, whose uncertainty replaces the offset errors")
        self.sensors[column.label] = "; ".join(notes)

    def _add_sensor_error(self, key: str, identity: Identity, error: SensorError) -> None:
        """An error that another column has too is one source for both."""
        known = next((source for source in self.sources if source.identity.key == identity.key), None)
        if known is None:
            self.add_source(error.name, {key: error.shift}, False, error.rectangular, error.freedom, identity)
            return
        if known.identity.owner != identity.owner and any(np.any(x * error.shift) for x in known.shifts.values()):
            text = (
                f'"{known.identity.owner}" and "{identity.owner}" have the same serial number, so their errors count '
                "as those of one sensor, and cancel in a difference."
            )
            self.warn(SAME_SENSOR.finding(text))
        self.extend_source(identity, {key: error.shift})

    def _common(self, common: CommonTable) -> None:
        shifts: dict[tuple[str, int, str], dict[str, Real]] = {}
        for column in map(self.columns.get, common.columns):
            if input_key(column) in self.inputs:
                for i, (role, term, shift) in enumerate(column_terms(common, column, column.unit or ONE)):
                    shifts.setdefault((role, i, term.text), {})[input_key(column)] = shift
                    self.sensors[column.label] += f"; {role} {term.text} in common as {common.name}"
        if common.systematic is None and common.random is None and common.limit is None:
            raise InputError('needs one of "systematic", "random" and "limit".')
        for (role, _, text), acting in shifts.items():
            self._add_term(Identity("common", common.name, text), acting, role)


class RunBinder(Binder):
    """Binds the campaign's keys to the rows of a commissioning run. Its sources have the identities of the points'."""

    def __init__(self, points: Binder, rows: Rows, matching: Matching | None) -> None:
        super().__init__(for_rows(points.file, rows.tables), rows, points.files, points._load)
        self.rows, self._matching = rows, matching
        self._runs = Runs(
            self.file.model_copy(update={"commissioning": CommissioningTable(recorded=False)}), rows, self.files
        )

    def finish_run(self) -> None:
        """Like `finish`, but the first mistake is an InputError."""
        self.finish()
        if self.problems:
            raise InputError(self.problems[0].removeprefix(": ").strip())
