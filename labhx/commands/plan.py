"""`plan`: what a rig will allow before a test, and the next point during one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from labhx.acquisition.programme import order_warnings
from labhx.acquisition.rig import Rig, load_rig
from labhx.campaign.analysis import FIT_FAILED, Analysis
from labhx.campaign.files import Files
from labhx.campaign.points.columns import Columns
from labhx.campaign.points.data import read_points
from labhx.campaign.schema.tables import CampaignFile
from labhx.commands.process import process
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.findings import Finding, as_finding
from labhx.files.tomlfile import read_toml
from labhx.planning.advice import Advice, Span, advise_each, check_wishes, chosen_fits, figure
from labhx.planning.expected import Sensors, evaluate_expected, table_of
from labhx.planning.forecast import Forecast, forecast
from labhx.planning.order import closing_point, proposed_order
from labhx.readers.read import read_table
from labhx.runs import is_run


@dataclass(frozen=True)
class Plan:
    """`advice` for each law of a test that has data, or `forecasts` by fit for a rig; and all of it as `text`."""

    advice: tuple[Advice, ...]
    forecasts: Mapping[str, Forecast]
    warnings: tuple[Finding, ...]
    text: str
    order: tuple[int, ...] = ()
    """The points to take, by their numbers: all expected ones for a rig, or the one to repeat at the end of a test."""


def plan(
    file: str | PathLike[str],
    *,
    reynolds: Span | None = None,
    band: float | None = None,
    fit: str | None = None,
    data: str | PathLike[str] | None = None,
) -> Plan:
    """Plan from a run or a campaign, or forecast from a rig file. No instrument is touched, and nothing is written.

    `reynolds` is the designer's range, and `band` the wanted 95 % half-width, as in 0.03. `data` replaces a campaign's
    data; for a rig it is a table of expected readings.
    """
    path, table = Path(file), None if data is None else Path(data)
    check_wishes(band, reynolds)
    if path.is_file() and "instruments" in read_toml(path, format=None):
        return _before(load_rig(path), table, reynolds, band, fit)
    analysis = process(path, data=table)
    advice = advise_each(analysis, fit=fit, reynolds=reynolds, band=band)
    lines = ["The data are simulated."] if analysis.simulated else []
    assert analysis.file is not None
    places = (path, path.parent) if path.name == "campaign.toml" else (path,)
    runs = [place for place in places if is_run(place)]
    columns = read_points(analysis.file, Files(analysis.path), [table] if table else runs)
    for one in advice:
        lines.append(one.text if one.enough else f"{one.text}\n  {_setting(one, analysis, analysis.file, columns)}")
    again, words = closing_point(analysis, columns.times)
    return Plan(tuple(advice), {}, _warnings(analysis, fit), "\n".join([*lines, *words]), again)


def expected_readings(rig: Rig, programme: Sequence[Mapping[str, float]] = ()) -> tuple[dict[str, Array], Sensors]:
    """A virtual rig's true readings in SI at the points of `programme` (default: its own), and its sensors.

    Their noise is that of a mean over the window of `[steady]`.
    """
    from labhx.virtual.models.model import BAROMETER
    from labhx.virtual.scenario import read_scenario

    scenario = read_scenario(rig)
    if (course := scenario.course) is None:
        raise InputError(
            f"{rig.path.name} has no [virtual] model, so a forecast needs the readings that you expect. Give them with "
            "--data: a table with a row for each point, and a column with its unit for each channel."
        )
    count = len(rig.virtual.get("programme") or course.model.programme)
    programme = programme or [course.set_points((i + 0.5) * course.duration / count) for i in range(count)]
    states = [course.model.steady(point) for point in programme]
    readings, noise = {}, {}
    for name, reads in scenario.reads.items():
        if not isinstance(reads, str):
            readings[name] = np.full(len(states), reads)
            continue
        ambient = BAROMETER if rig.chains[name].unit.gauge and reads.startswith("p_") else 0.0
        readings[name], quantity = np.array([s[reads] for s in states]) - ambient, course.model.quantities[reads]
        samples = max((rig.window or 0.0) * rig.instrument_of(name).rate, 1.0)
        spread = quantity.noise + quantity.relative_noise * np.abs(readings[name])
        noise[name] = scenario.noise * spread / np.sqrt(samples)
    return readings, _sensors(rig, noise)


def _sensors(rig: Rig, noise: Mapping[str, Array]) -> Sensors:
    return Sensors(rig.chains, {name: rig.instrument_of(name).name for name in rig.chains}, noise)


def _before(rig: Rig, data: Path | None, reynolds: Span | None, band: float | None, fit: str | None) -> Plan:
    if rig.campaign is None:
        raise InputError(f'{rig.path.name} names no campaign. Add one, as in campaign = "campaign.toml".')
    if data is None:
        readings, sensors = expected_readings(rig)
        table, origin = table_of(rig.path, readings, rig.chains), "the programme of the simulated rig, with its noise"
    else:
        table, sensors = read_table(data), _sensors(rig, {})
        origin = f"the expected readings in {data.name}, with no noise but the campaign's random terms"
        if not len(table):
            raise InputError(f"{data.name} has no rows of data.")
    analysis = evaluate_expected(rig.campaign, table, sensors)
    forecasts = {one.name: forecast(one, reynolds, band) for one in chosen_fits(analysis, fit)}
    head = f"A forecast, not a measurement: 95 % half-widths from {origin}. A real test can scatter more."
    flagged = [
        analysis.flag_kinds[one.flag].finding_kind.finding(
            f"{one.reason}, at point {', '.join(map(str, one.points))}.", points=one.points
        )
        for one in analysis.flagged
    ]
    order, words = proposed_order(analysis)
    text = "\n\n".join([head, *(one.text for one in forecasts.values()), words])
    # The expected readings are guesses, so their heat balances say nothing about the rig.
    doubts = [warning for warning in analysis.warnings if as_finding(warning).code != "balance"]
    return Plan((), forecasts, (*doubts, *order_warnings(rig), *_failures(analysis), *flagged), text, order)


def _warnings(analysis: Analysis, fit: str | None) -> tuple[Finding, ...]:
    doubts = [warning.about(f'fit "{one.name}"') for one in chosen_fits(analysis, fit) for warning in one.warnings]
    return (*analysis.warnings, *doubts, *_failures(analysis))


def _failures(analysis: Analysis) -> list[Finding]:
    return [finding for finding in analysis.findings if finding.code == FIT_FAILED.code]


def _setting(advice: Advice, analysis: Analysis, file: CampaignFile, columns: Columns) -> str:
    """The advised point by the flows that the user reads, or else by the mass flow."""
    flows, row = {}, advice.like - 1
    for side in ("hot", "cold") if analysis.fits[advice.fit].side == "both" else (advice.side,):
        stream, quantity = getattr(file, side or "stream", None), f"flow_{side}".rstrip("_")
        specs = [getattr(stream, key, None) for key in ("flow", "velocity", "face_velocity")]
        name = next((spec for spec in specs if isinstance(spec, str) and columns.has(spec)), None)
        if name is not None and (column := columns.get(name)).unit is not None:
            flows[name] = f"{name} = {figure(column.readings[row] * advice.factor)} {column.unit.text}"
        elif quantity in analysis.points:
            flow = figure(analysis.points[quantity].iloc[row] * advice.factor)
            flows[quantity] = f"a {side} flow of {flow} kg/s" if side else f"a flow of {flow} kg/s"
    return f"As point {advice.like}, with {' and '.join(flows.values()) or f'{advice.factor:.3g} times its flow'}."
