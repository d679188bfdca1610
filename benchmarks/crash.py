"""Kill the recorder at random moments, and measure how much of the run is lost.

python benchmarks/crash.py [KILLS]
"""

import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from labhx.core.bundled import examples
from labhx.runs import is_run, open_run


def loss(folder: Path, delay: float) -> float:
    """The age, at the kill, of the oldest sample that an instrument had taken and the run lacks."""
    rig = examples("rigs") / "wind-tunnel.toml"
    line = [sys.executable, "-m", "labhx", "record", str(rig), "--virtual", "--out", str(folder)]
    with subprocess.Popen(
        line, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        while child.poll() is None and not is_run(folder):
            time.sleep(0.05)
        time.sleep(delay)
        killed = datetime.now(UTC)
        child.kill()
    run = open_run(folder)
    periods = {name: 1 / instrument["rate"] for name, instrument in run.meta["instruments"].items()}
    first_lost = min(run.read(name).times[-1] + period for name, period in periods.items())
    return max((killed - run.start).total_seconds() - first_lost, 0.0)


def main(kills: int = 20) -> None:
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as scratch:
        losses = [loss(Path(scratch) / str(number), chance.uniform(2, 4)) for number in range(kills)]
    print(f"{kills} kills: every run opened; lost at most {max(losses):.2f} s, on average {sum(losses) / kills:.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
