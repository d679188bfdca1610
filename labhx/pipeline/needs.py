"""What a campaign asks of a rig's channels, known before the first point is taken."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.inputs.binder import Binder, members
from labhx.campaign.inputs.meters import MeterTable
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.points.data import calibrations_folder
from labhx.campaign.points.run_points import TakenColumns
from labhx.campaign.schema.values import Traverse, ValueSpec
from labhx.core.errors import at
from labhx.core.signals import Status
from labhx.pipeline.steps import analyse, evaluate, load_campaign, load_for_taken_points
from labhx.runs import Excerpt, Run, Samples
from labhx.sensors.series import RunSeries


def needed_channels(campaign: Path, run: Run) -> set[str]:
    """The channels that processing reads, with their cold junctions: it is tried on one point without readings."""
    file, files = load_for_taken_points(campaign), Files(campaign)
    times, samples = np.array([1.0, 2.0]), {}
    for name, channels in run.streams.items():
        shape = len(channels), len(times)
        samples[name] = [Samples(times, np.full(shape, np.nan), np.full(shape, Status.MISSING, np.uint8))]
    empty = Excerpt(run, samples, [{"time": 2.0, "kind": "point", "number": 1, "start": 0.0, "end": 2.0}])
    with at(campaign.name):
        folder = calibrations_folder(file, files)
        series = RunSeries(empty, folder)
        columns = TakenColumns([series], file, files, folder)
        evaluate(campaign, Binder(file, columns, files, lambda other: analyse(other, chain=[campaign.resolve()])), ())
    needed = set(columns.channels_read)
    while junctions := {junction for name in needed if (junction := series.chains[name].junction)} - needed:
        needed |= junctions
    return needed


def flow_witnesses(campaign: Path, cell: str, channels: Collection[str]) -> list[str] | None:
    """The channels that show whether anything flows past a Δp cell. None if the campaign has the cell in no stream."""
    known = {name.strip().casefold(): name for name in channels}

    def named(spec: ValueSpec | MeterTable | None) -> Iterator[str]:
        spec = spec.dp if isinstance(spec, MeterTable) else spec
        for name in members(spec)[0] if isinstance(spec, list | Traverse) else [spec]:
            if isinstance(name, str) and (found := name if name in channels else known.get(name.strip().casefold())):
                yield found

    witnesses = None
    for stream in (table for _, table in load_campaign(campaign) if isinstance(table, StreamTable)):
        flows = [name for spec in (stream.flow, stream.velocity, stream.face_velocity) for name in named(spec)]
        drops = list(named(stream.dp))
        if cell in flows + drops:
            # For the cell of a flowmeter, the stream's Δp is a witness too.
            others = flows + drops if cell in flows else flows
            witnesses = [*(witnesses or []), *(name for name in others if name != cell)]
    return witnesses
