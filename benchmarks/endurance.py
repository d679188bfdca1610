"""Record 64 channels at 1 kHz from the virtual NI device in real time, with the page open in headless Chromium.

python benchmarks/endurance.py [--seconds 600] [--every 60]

The virtual device runs in the recording's process, so its memory and CPU time count. The browser's do not.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import labhx
from labhx.runs import open_run

CHANNELS, RATE = 64, 1000

HEAD = f"""format = 1
title = "Endurance"
[instruments.daq]
driver = "nidaqmx"
address = "127.0.0.1:31763"
rate = "{RATE} Hz"
[steady]
window = "30 s"
tolerance = {{ p0 = "1 %", p21 = "1 %", p42 = "1 %", p63 = "1 %" }}
"""
CHANNEL = """[channels.p{number}]
instrument = "daq"
input = "cDAQ1Mod{module}/ai{pin}"
module = "NI 9205"
sensor = {{ kind = "transmitter", signal = "0-10 V", range = ["0 bar", "10 bar"] }}
alarm = {{ high = "9.9 bar" }}
"""


def record(folder: Path, seconds: int, every: int) -> tuple[float, float]:
    """The times at which the recording began and was stopped, by the run's clock."""
    rig, process = folder.with_name("rig.toml"), psutil.Process()
    channels = (CHANNEL.format(number=n, module=1 + n // 32, pin=n % 32) for n in range(CHANNELS))
    rig.write_text(HEAD + "".join(channels), encoding="utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with labhx.operate(rig, folder, virtual=True, dashboard=True, port=0) as test:
            page.goto(str(test.url))
            page.wait_for_selector("body:not(.stale)")
            print("    s   resident MB   CPU / wall   page")
            wall, cpu = time.perf_counter(), time.process_time()
            for mark in [*range(every, seconds, every), seconds]:
                time.sleep(max(0.0, test.recorder.began + mark - test.recorder.clock.now()))
                load = (time.process_time() - cpu) / (time.perf_counter() - wall)
                wall, cpu = time.perf_counter(), time.process_time()
                state = "STALE" if page.locator("body.stale").count() else "live"
                print(f"{mark:5} {process.memory_info().rss / 1e6:13.1f} {load:12.2f}   {state}", flush=True)
            return test.recorder.began, test.recorder.clock.now()


def audit(folder: Path, began: float, stopped: float) -> bool:
    """Whether the run on disk holds every sample. The device's clock runs from the first scan to the last."""
    run, blocks, bad = open_run(folder), [], 0
    for block in run.blocks("daq"):
        blocks.append(block.times)
        bad += int(np.count_nonzero((block.status != 0) | ~np.isfinite(block.values)))
    times = np.concatenate(blocks)
    expected, stored = round((stopped - began) * RATE), int(np.count_nonzero((times > began) & (times <= stopped)))
    gaps, step = sum(event["kind"] == "gap" for event in run.events), float(np.diff(times).max())
    print(f"scans of {CHANNELS} channels in {stopped - began:.3f} s: {expected} expected, {stored} stored")
    print(f"first scan {times[0] - began:+.3f} s from the start, last scan {times[-1] - stopped:+.3f} s from the stop")
    print(f"gaps {gaps}, failed samples {bad}, largest time step {step * 1e3:.4f} ms")
    print(f"sealed {run.finished}, {sum(path.stat().st_size for path in run.files()) / 1e6:.0f} MB")
    return run.finished and not (gaps or bad or run.damage) and step < 1.5 / RATE and stored >= expected - 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--every", type=int, default=60, help="seconds between readings of the memory")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "run"
        whole = audit(folder, *record(folder, options.seconds, options.every))
    print("no sample lost" if whole else "SAMPLES LOST")
    return 0 if whole else 1


if __name__ == "__main__":
    sys.exit(main())
