"""A day of 64 channels at 10 Hz to points, from CSV and from a run, beside pandas.read_csv alone.

python benchmarks/day_log.py [--scale DAYS ...]

Each step has a child process, and its imports are not timed. The campaign uses seven channels and judges five.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import time
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil

HOUR = 36_000
UNITS = {"m": "g/s", "T1": "degC", "T2": "degC", "T3": "degC", "T4": "degC", "dp_cold": "Pa", "dp_hot": "Pa"}
NAMES = [*UNITS, *(f"x{n}" for n in range(57))]


def make(folder: Path, days: float) -> None:
    """The simulated example's points with noise, each held for half an hour, as a log and as a run."""
    import pyarrow as pa
    import pyarrow.csv

    import labhx
    from labhx.bundled import examples
    from labhx.storage.runs import RunWriter

    example = examples("campaigns") / "recuperator-log"
    (folder / "campaign.toml").write_bytes((example / "campaign.toml").read_bytes())
    lines = [int(origin.rpartition("-")[2]) for origin in labhx.process(example / "campaign.toml").points["origin"]]
    text = (example / "log.csv").read_text(encoding="utf-8").splitlines()
    levels = np.array([[*map(float, text[line - 5].split(",")[1:]), *[50.0] * 57] for line in lines]).T
    units = [UNITS.get(name, "degC") for name in NAMES]
    channels = {n: {"sensing": {"sensor": {"kind": "direct"}, "unit": u}} for n, u in zip(NAMES, units, strict=True)}
    chance, count = np.random.default_rng(1), round(days * 24 * HOUR)
    start, meta = datetime(2026, 3, 9, tzinfo=UTC), {"channels": channels, "virtual": True}
    with (
        RunWriter(folder / "run", start=start, meta=meta, streams={"daq": NAMES}, copies={}) as run,
        (folder / "log.csv").open("wb") as log,
    ):
        log.write(",".join(["time", *NAMES]).encode() + b"\n")
        for first in range(0, count, 3 * HOUR):
            rows = np.arange(first, min(first + 3 * HOUR, count))
            level = levels[:, rows // (HOUR // 2) % len(lines)]
            values = (level + chance.normal(0, 0.02, level.shape)).round(3)
            run.append("daq", rows / 10, values, np.zeros(values.shape, np.uint8))
            stamps = np.datetime64("2026-03-09", "ms") + rows * 100
            table = pa.table([stamps, *values], ["time", *NAMES])
            pyarrow.csv.write_csv(table, log, pyarrow.csv.WriteOptions(include_header=False))
            run.wait(600)


def step(name: str, folder: Path) -> None:
    """Print the wall time, the CPU time, the highest resident MB (polled every 5 ms) and the rows of the result."""
    library = import_module("pandas" if name == "pandas" else "labhx")
    if name != "pandas":
        from labhx.bundled import examples

        library.process(examples("campaigns") / "recuperator-log" / "campaign.toml")  # for the imports that wait
    process, sizes = psutil.Process(), []

    def watch() -> None:
        while True:
            sizes.append(process.memory_info().rss)
            time.sleep(0.005)

    threading.Thread(target=watch, daemon=True).start()
    wall, cpu = time.perf_counter(), time.process_time()
    if name == "pandas":
        rows = library.read_csv(folder / "log.csv")
    else:
        rows = library.process(folder / "campaign.toml", data=folder / name).points
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, max(sizes) / 1e6, len(rows)]))


def measure(days: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch), days)
        size = (Path(scratch) / "log.csv").stat().st_size / 1e6
        print(f"{days:g} days, {size:.0f} MB of CSV, {np.ceil(48 * days):.0f} plateaus")
        peer = None
        for name in ("pandas", "log.csv", "run"):
            line = [sys.executable, __file__, "--step", name, scratch]
            wall, cpu, peak, rows = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
            peer = peer or (wall, cpu)
            times = f"wall {wall:.2f} s ({wall / peer[0]:.2f} x), CPU {cpu:.2f} s ({cpu / peer[1]:.2f} x)"
            print(f"  {name:8} {times}, peak {peak:.0f} MB, {rows} rows", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, nargs="+", default=[0.1, 1.0], help="lengths of the log in days")
    parser.add_argument("--step", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.step:
        step(options.step[0], Path(options.step[1]))
    else:
        for scale in options.scale:
            measure(scale)
