"""Values a second that a run's writer stores, syncing as it goes, beside PyMeasure's recorder, which does not sync.

python benchmarks/writer.py
"""

import queue
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from pymeasure.experiment import Procedure, Results
from pymeasure.experiment.listeners import Recorder

from labhx.runs import RunWriter, open_run

NAMES = [f"c{n}" for n in range(64)]
VALUES = np.random.default_rng(1).normal(5, 1, (len(NAMES), 1000))


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def peer(folder: Path, blocks: int = 15) -> np.ndarray:
    class Scan(Procedure):
        DATA_COLUMNS = NAMES

    rows = [dict(zip(NAMES, row, strict=True)) for row in VALUES.T.tolist()]
    recorder = Recorder(Results(Scan(), str(folder / "peer.csv")), queue.Queue())
    recorder.start()
    start = clocks()
    for row in rows * blocks:
        recorder.handle(row)  # as its Worker does
    recorder.stop()
    return blocks * VALUES.size / (clocks() - start)


def ours(folder: Path, blocks: int = 1000) -> tuple[np.ndarray, np.ndarray]:
    """The rates until all is synced, and until the run is sealed too."""
    status = np.zeros(VALUES.shape, np.uint8)
    with RunWriter(folder, start=datetime.now(UTC), meta={}, streams={"daq": NAMES}, copies={}) as writer:
        start = clocks()
        for block in range(blocks):
            writer.append("daq", block + np.arange(1000) / 1000, VALUES, status)
            while block - max(writer.synced["daq"], 0) > 400 and not writer.error:  # the backlog stays bounded
                time.sleep(0.005)
        if not writer.wait(600):
            raise SystemExit(writer.error)
        synced = clocks() - start
    sealed = clocks() - start
    if len(open_run(folder).read("daq", ()).times) != blocks * 1000:
        raise SystemExit("Samples were lost.")
    return blocks * VALUES.size / synced, blocks * VALUES.size / sealed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        base, (synced, sealed) = peer(Path(scratch)), ours(Path(scratch) / "run")
    for name, rate in {"PyMeasure": base, "labhx, synced": synced, "labhx, sealed too": sealed}.items():
        (wall, cpu), (by_wall, by_cpu) = rate / 1e6, rate / base
        print(f"{name:18} million values/s: wall {wall:.2f} ({by_wall:.1f} x), CPU {cpu:.2f} ({by_cpu:.1f} x)")
