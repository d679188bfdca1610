"""A day of 64 channels at 10 Hz to points, from CSV and from a run, beside pandas.read_csv alone.

python benchmarks/day_log.py [--scale DAYS ...] [--no-peer] [--campaign NAME ...]

The recuperator uses seven channels, and the rod bundle all 64. Each judges five. Each step has a child process, whose
imports are not timed but count in its peak. A day needs 0.6 GB of temporary disk, and pandas 1.4 GB of memory.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import numpy as np

HOUR = 36_000
FURTHER = 57
"""Channels beside the seven of each example."""


def recuperator(example: Path) -> tuple[str, dict[str, str], np.ndarray]:
    """The campaign, the channels' units, and each channel's level at each of the simulated example's points."""
    import labhx

    units = {"m": "g/s", "T1": "degC", "T2": "degC", "T3": "degC", "T4": "degC", "dp_cold": "Pa", "dp_hot": "Pa"}
    lines = [int(origin.rpartition("-")[2]) for origin in labhx.process(example / "campaign.toml").points["origin"]]
    text = (example / "log.csv").read_text(encoding="utf-8").splitlines()
    levels = np.array([[*map(float, text[line - 5].split(",")[1:]), *[50.0] * FURTHER] for line in lines]).T
    campaign = (example / "campaign.toml").read_text(encoding="utf-8")
    return campaign, units | {f"x{n}": "degC" for n in range(FURTHER)}, levels


def rod_bundle(example: Path) -> tuple[str, dict[str, str], np.ndarray]:
    """The same for the heated bundle, whose nine wall thermocouples are repeated until there are 57."""
    units = {"m": "g/s", "T_in": "degC", "T_out": "degC", "p_in": "bar", "dp": "kPa", "U": "V", "I": "A"}
    levels = np.loadtxt(example / "points.csv", delimiter=",", skiprows=1).T
    levels[0] *= 1000
    text = (example / "campaign.toml").read_text(encoding="utf-8").replace("kg/s", "g/s")
    text = text.replace('["points.csv"]', '["log.csv"]\nkind = "log"\ntime = "time"')
    stations = re.findall(r'\[\[station]]\nwall = "W\d"\n(.+\n.+\n)', text)
    walls = [f"W{n + 1}" for n in range(FURTHER)]
    spec = re.findall(r"\nW1 = (.+)", text)[0]
    text = text.replace("\nW1 = ", "".join(f"\n{wall} = {spec}" for wall in walls[9:]) + "\nW1 = ")
    text += "".join(f'\n[[station]]\nwall = "{walls[n]}"\n{stations[n % 9]}' for n in range(9, FURTHER))
    text += '\n[steady]\nwindow = "2 min"\n'
    text += 'tolerance = { m = "1 %", T_in = "0.1 K", T_out = "0.1 K", W1 = "0.1 K", W9 = "0.1 K" }\n'
    return text, units | dict.fromkeys(walls, "degC"), np.vstack([levels[:7], levels[7 + np.arange(FURTHER) % 9]])


CAMPAIGNS = {"recuperator-log": recuperator, "rod-bundle-heated": rod_bundle}


def make(folder: Path, days: float, example: str) -> None:
    """The simulated example's points with noise, each held for half an hour, as a log and as a run."""
    import pyarrow as pa
    import pyarrow.csv

    from labhx.core.bundled import examples
    from labhx.runs import RunWriter

    campaign, units, levels = CAMPAIGNS[example](examples("campaigns") / example)
    (folder / "campaign.toml").write_text(campaign, encoding="utf-8")
    channels = {name: {"sensing": {"sensor": {"kind": "direct"}, "unit": unit}} for name, unit in units.items()}
    chance, count = np.random.default_rng(1), round(days * 24 * HOUR)
    start, meta = datetime(2026, 3, 9, tzinfo=UTC), {"channels": channels, "virtual": True}
    with (
        RunWriter(folder / "run", start=start, meta=meta, streams={"daq": list(units)}, copies={}) as run,
        (folder / "log.csv").open("wb") as log,
    ):
        log.write(",".join(["time", *units]).encode() + b"\n")
        for first in range(0, count, 3 * HOUR):
            rows = np.arange(first, min(first + 3 * HOUR, count))
            level = levels[:, rows // (HOUR // 2) % levels.shape[1]]
            values = (level + chance.normal(0, 0.02, level.shape)).round(3)
            run.append("daq", rows / 10, values, np.zeros(values.shape, np.uint8))
            stamps = np.datetime64("2026-03-09", "ms") + rows * 100
            table = pa.table([stamps, *values], ["time", *units])
            pyarrow.csv.write_csv(table, log, pyarrow.csv.WriteOptions(include_header=False))
            run.wait(600)


def peak_bytes() -> int:
    """The most that this process has had resident, as the system recorded it."""
    if sys.platform == "win32":
        return int(import_module("psutil").Process().memory_info().peak_wset)
    if sys.platform == "linux":  # where getrusage would start from the parent's peak
        return int(re.findall(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes())[0]) * 1024
    resource = import_module("resource")
    return int(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss) * (1 if sys.platform == "darwin" else 1024)


def step(name: str, folder: Path) -> None:
    """Print the wall time, the CPU time, the highest resident MB and the rows of the result."""
    library = import_module("pandas" if name == "pandas" else "labhx")
    if name != "pandas":
        from labhx.core.bundled import examples

        library.process(examples("campaigns") / "recuperator-log" / "campaign.toml")  # for the imports that wait
    wall, cpu = time.perf_counter(), time.process_time()
    if name == "pandas":
        rows = library.read_csv(folder / "log.csv")
    else:
        rows = library.process(folder / "campaign.toml", data=folder / name).points
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, peak_bytes() / 1e6, len(rows)]))


def measure(days: float, example: str, with_peer: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch), days, example)
        size = (Path(scratch) / "log.csv").stat().st_size / 1e6
        print(f"{example}: {days:g} days, {size:.0f} MB of CSV, {np.ceil(48 * days):.0f} plateaus")
        peer = None
        for name in ["pandas"] * with_peer + ["log.csv", "run"]:
            line = [sys.executable, __file__, "--step", name, scratch]
            wall, cpu, peak, rows = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
            peer = (wall, cpu) if name == "pandas" else peer
            ratios = (f" ({wall / peer[0]:.2f} x)", f" ({cpu / peer[1]:.2f} x)") if peer else ("", "")
            times = f"wall {wall:.2f} s{ratios[0]}, CPU {cpu:.2f} s{ratios[1]}"
            print(f"  {name:8} {times}, peak {peak:.0f} MB, {rows} rows", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, nargs="+", default=[0.1, 1.0], help="lengths of the log in days")
    parser.add_argument("--campaign", nargs="+", choices=list(CAMPAIGNS), default=list(CAMPAIGNS))
    parser.add_argument("--no-peer", action="store_true", help="leave out pandas.read_csv")
    parser.add_argument("--step", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.step:
        step(options.step[0], Path(options.step[1]))
    else:
        for scale in options.scale:
            for campaign in options.campaign:
                measure(scale, campaign, not options.no_peer)
