"""The few samples of a run that its taken points rest on. They give the same points as the whole run."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from labhx.campaign.points.run_points import PAST
from labhx.runs import Excerpt, Run, Samples
from labhx.runs.reader import joined

Piece = Mapping[str, Samples]
"""Consecutive samples of each instrument."""


def piece(samples: Piece, start: float, end: float, junctions: Iterable[tuple[str, str]]) -> Piece:
    """The samples from `start` to `end`, with those before that the screening needs, and the next one.

    `junctions` pairs the instrument of each thermocouple with that of its cold junction.
    """
    firsts = {name: max(_after(own, start) - PAST - 1, 0) for name, own in samples.items()}
    since = {name: samples[name].times[first] for name, first in firsts.items() if samples[name].times.size}
    for user, junction in junctions:
        firsts[junction] = min(firsts[junction], max(_after(samples[junction], since.get(user, end)) - 1, 0))
    views = {name: own.between(firsts[name], _after(own, end) + 1) for name, own in samples.items()}
    return {name: Samples(own.times.copy(), own.values.copy(), own.status.copy()) for name, own in views.items()}


def merged(pieces: Sequence[Piece]) -> dict[str, list[Samples]]:
    """The blocks of each instrument in order, each sample once."""
    blocks: dict[str, list[Samples]] = {}
    for name in pieces[0] if pieces else ():
        blocks[name], last = [], -np.inf
        for own in sorted((one[name] for one in pieces if one[name].times.size), key=lambda own: own.times[0]):
            if own.times[-1] > last:
                blocks[name].append(own.between(_after(own, last), None))
                last = own.times[-1]
    return blocks


def points_excerpt(run: Run) -> Excerpt:
    """Reads the run once, and keeps what its points and zeroings need."""
    samples = {name: joined(list(run.blocks(name)), len(channels)) for name, channels in run.streams.items()}
    instrument = {channel: name for name, channels in run.streams.items() for channel in channels}
    junctions = [
        (instrument[name], instrument[junction])
        for name, channel in run.meta.get("channels", {}).items()
        if (junction := channel.get("sensing", {}).get("sensor", {}).get("cold_junction")) in instrument
    ]
    spans = [(event["start"], event["end"]) for event in run.events if event["kind"] in ("point", "zero")]
    excerpt = Excerpt(run, merged([piece(samples, *span, junctions) for span in spans]), run.events)
    excerpt.finished, excerpt.damage = run.finished, run.damage
    return excerpt


def _after(samples: Samples, time: float) -> int:
    return int(np.searchsorted(samples.times, time, side="right"))
