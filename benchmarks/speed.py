"""How fast campaigns are processed, as ratios to a peer in the same run.

python benchmarks/speed.py [points] [fluids] [commands] [scaling]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI
from day_log import peak_bytes
from uncertainties import ufloat, umath

import labhx
from labhx.core.bundled import examples
from labhx.physics.fluids import coolprop_fluid

POINTS = 100_000
RNG = np.random.default_rng(1)
FLUIDS = {  # name, pressure in bar, and the range of the hot inlet in °C
    "water": ("Water", 3, 40, 90),
    "30 % glycol": ("INCOMP::MEG-30%", 3, 40, 90),
    "CO2 at 80 bar": ("CO2", 80, 33, 50),  # the mean states cross the peak of c_p at 34.7 °C
}


def best(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def enlarged(name: str, folder: Path, count: int) -> tuple[Path, pd.DataFrame]:
    """A bundled campaign with `count` rows, all different."""
    shutil.copytree(examples("campaigns") / name, folder, dirs_exist_ok=True)
    rows = pd.read_csv(folder / "points.csv")
    rows = rows.iloc[np.arange(count) % len(rows)].reset_index(drop=True)
    for column in rows:
        noise = RNG.standard_normal(count)
        rows[column] += noise * (0.04 if column.startswith("T") else 0.004 * rows[column])
    rows.round(4).to_csv(folder / "points.csv", index=False)
    return folder / "campaign.toml", rows


def script(rows: pd.DataFrame) -> None:
    """The usual private script: a row at a time, no fit, and no uncertainty through the properties."""
    for row in rows.itertuples():
        m = ufloat(row.m / 1e3, 0.0108 * row.m / 1e3)
        t1, t2, t3, t4 = (ufloat(t + 273.15, 0.155) for t in (row.T1, row.T2, row.T3, row.T4))
        duties = []
        for t_in, t_out, p, dp in ((t1, t2, 2e5, row.dp_cold), (t3, t4, 1.7e5, row.dp_hot)):
            rho, cp, eta, k = (PropsSI(key, "T", (t_in.n + t_out.n) / 2, "P", p - dp / 2, "Air") for key in "DCVL")
            flux = m / 54.25e-4
            duties.append(m * cp * (t_out - t_in))
            numbers = flux * 1.24e-3 / eta, 2 * rho * ufloat(dp, 2 + 0.005 * dp) / flux**2 * 1.24 / 60, eta * cp / k
            _ = numbers[0].s, numbers[1].s
        _ = ((duties[0] - duties[1]) / 2 * umath.log((t3 - t2) / (t4 - t1)) / ((t3 - t2) - (t4 - t1))).s


def race(campaign: Path, folder: Path, rounds: int) -> str:
    """The two take turns, so that both meet the same state of the machine."""
    rows = enlarged("recuperator", folder / "peer", 1000)[1]
    labhx.process(campaign)
    turns = [
        (best(lambda: labhx.process(campaign), 1) / POINTS, best(lambda: script(rows), 1) / len(rows))
        for _ in range(rounds)
    ]
    own, peer = np.median(turns, axis=0)
    return f"{own * 1e6:.1f} µs a point, the script for air {peer * 1e6:.0f} µs: {peer / own:.0f} times as fast"


def points(folder: Path) -> None:
    print("air:", race(enlarged("recuperator", folder, POINTS)[0], folder, 9))


def fluids(folder: Path) -> None:
    for label, (name, bar, first, last) in FLUIDS.items():
        campaign, rows = enlarged("recuperator", folder, POINTS)
        inlet = RNG.uniform(first, last, POINTS)
        ends = {"T3": inlet, "T4": inlet - 6, "T1": inlet - 12, "T2": inlet - 6}
        rows = rows.assign(**{name: end + RNG.normal(0, 0.04, POINTS) for name, end in ends.items()})
        rows.round(4).to_csv(folder / "points.csv", index=False)
        text = campaign.read_text(encoding="utf-8").replace('"Air"', f'"{name}"')
        campaign.write_text(text.replace("1.7 bar", f"{bar} bar").replace('"2 bar"', f'"{bar} bar"'), encoding="utf-8")
        times = race(campaign, folder, 3)
        t, p = (rows.T3 + rows.T4).to_numpy() / 2 + 273.15, bar * 1e5 - rows.dp_hot.to_numpy() / 2
        state = coolprop_fluid(name).state(t, p)
        exact = [PropsSI(key, "T", t[::101], "P", p[::101], name) for key in "DCVL"]
        error = max(np.abs(found[::101] / true - 1).max() for found, true in zip(state, exact, strict=True))
        print(f"{label}: {times}; property error {error:.0e}")


def commands(folder: Path) -> None:
    def run(*arguments: object, repeats: int = 3) -> float:
        line = [sys.executable, *map(str, arguments)]
        return best(lambda: subprocess.run(line, check=True, capture_output=True), repeats)

    campaigns = [shutil.copytree(examples("campaigns") / "recuperator", folder / f"c{i}") for i in range(200)]
    imports = run("-c", "import CoolProp.CoolProp, lmfit, pandas, matplotlib.pyplot")
    process = "-m", "labhx", "process", "--out", folder / "out"
    print(f"importing CoolProp, lmfit, pandas and pyplot: {imports:.2f} s")
    print(f"--help: {run('-m', 'labhx', '--help') / imports:.2f} times that")
    print(f"one campaign with its report: {run(*process, campaigns[0]) / imports:.2f} times")
    print(f"200 campaigns without reports: {run(*process, '--no-report', *campaigns, repeats=1) / imports:.1f} times")


def once(campaign: str) -> None:
    """Print the wall and user seconds, and the MB, that a campaign adds to a process that has done a small one."""
    labhx.process(examples("campaigns") / "recuperator" / "campaign.toml")
    before, user = peak_bytes(), os.times().user
    print(best(lambda: labhx.process(campaign), 1), os.times().user - user, (peak_bytes() - before) / 1e6)


def scaling(folder: Path) -> None:
    """Each run has a new process. Otherwise the smaller size alone would find its memory already mapped."""
    figures = []
    for count in (POINTS, 10 * POINTS):
        line = [sys.executable, __file__, "--once", str(enlarged("recuperator", folder, count)[0])]
        figures.append(np.min([[*map(float, subprocess.check_output(line).split())] for _ in range(3)], axis=0))
        print("{} points: {:.2f} s, user CPU {:.2f} s, {:.0f} MB".format(count, *figures[-1]))
    print("growth: time {:.1f}, user CPU {:.1f}, memory {:.1f}".format(*figures[1] / figures[0]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--once"]:
        once(sys.argv[2])
    for part in (points, fluids, commands, scaling):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
