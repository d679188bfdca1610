"""The signals of an example rig, read without servers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from labhx.acquisition.rig import load_rig
from labhx.core.bundled import examples
from labhx.virtual.scenario import read_scenario
from labhx.virtual.terminals import Terminals


def rig_of(name="wind-tunnel", **virtual):
    rig = load_rig(examples("rigs") / f"{name}.toml")
    return replace(rig, virtual={**rig.virtual, **virtual})


def bench_of(rig, seed=0):
    clock = SimpleNamespace(time=0.0, now=lambda: clock.time)
    return Terminals(rig, read_scenario(rig), clock, seed)


def read(rig, bench, channel, times):
    chain, times = rig.chains[channel], np.array(times, dtype=float)
    junction = read(rig, bench, chain.junction, times)[0] if chain.junction else None
    return chain.convert(bench.signal(channel, times), np.zeros(len(times), dtype=np.uint8), junction)
