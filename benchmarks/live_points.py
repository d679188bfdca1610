"""How long a live point's results take in a run's first minutes and after hours, beside processing the run on disk.

python benchmarks/live_points.py [--hours 8]

The example recuperator's instrument is not polled: made-up samples are handed to the recorder as fast as it takes them.
Times are processor seconds, so other work on the computer hardly counts.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from labhx.acquisition.recorder import Recorder
from labhx.acquisition.rig import load_rig
from labhx.acquisition.session import Session
from labhx.core.bundled import examples
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Block
from labhx.pipeline.steps import analyse

RATE, BLOCK = 100, 10
"""Scans a second, and the seconds in a block."""
STATE = {"T1": 295, "T2": 340, "T3": 373, "T4": 328, "m": 0.05, "p_cold": 1.1e5, "p_hot": 1.05e5}
STATE |= {"dp_cold": 3e3, "dp_hot": 4e3}


class Hurried(Clock):
    seconds = 0.0

    def now(self) -> float:
        return self.seconds


def cost(job: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        job()
        return time.process_time() - began

    return statistics.median(once() for _ in range(5))


def measure(folder: Path, seconds: float, points: int) -> tuple[float, float]:
    """For the last of some points at even distances: the live results, and processing the run so far."""
    rig, clock, noise = load_rig(examples("rigs") / "recuperator.toml"), Hurried(), np.random.default_rng(1)
    rig = replace(rig, tolerances={})
    recorder = Recorder(rig, folder, clock)
    recorder.pollers.clear()
    raw = np.array([[rig.chains[name].invert(STATE[name])] for name in rig.sensing])
    with recorder, Session(recorder, rig.campaign) as session:
        session._present._presenter = None  # the present values would add their own time, once a second
        for point in range(1, points + 1):
            while clock.seconds < seconds * point / points:
                times = clock.seconds + np.arange(1, RATE * BLOCK + 1) / RATE
                values = raw * noise.normal(1, 1e-5, (len(raw), len(times)))
                block = Block(times, values, np.zeros(values.shape, np.uint8))
                recorder.writer.append("daq", *block)
                recorder.live.take("daq", block)
                clock.seconds += BLOCK
            session.take()
        session.settle(600)
        live = cost(lambda: (session.reject(1, "to time it"), session.settle(600)))
        assert session.analysis is not None, session.problem
        return live, cost(lambda: analyse(rig.campaign, [folder]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    hours = parser.parse_args().hours
    cases = [(300, 1), (3600 * hours, 1), (3600 * hours, 30)]
    with tempfile.TemporaryDirectory() as folder:
        found = [measure(Path(folder, f"run-{i}"), *case) for i, case in enumerate(cases)]
    print(f"9 channels at {RATE} Hz. In brackets: the ratio to the first line.")
    for (seconds, points), (live, whole) in zip(cases, found, strict=True):
        print(
            f"point {points:2} after {seconds / 60:4.0f} min: live {live:.3f} s ({live / found[0][0]:.1f}), "
            f"from the run on disk {whole:.3f} s ({whole / found[0][1]:.1f})"
        )


if __name__ == "__main__":
    main()
