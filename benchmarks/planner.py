"""The points that the planner needs for a stated band, beside evenly spaced ones, on simulated rigs.

Run as: python benchmarks/planner.py
"""

import argparse
from pathlib import Path

import numpy as np

from labhx.acquisition.rig import load_rig
from labhx.campaign.analysis import Analysis
from labhx.commands.plan import expected_readings
from labhx.planning import advise
from labhx.planning.expected import evaluate_expected, table_of
from labhx.virtual.models import MODELS

RIGS = Path(__file__).parent.parent / "rigs"
SETTINGS, MOST = 61, 25
CASES = (  # rig, the set point of its flow, fit, factor on the noise, wanted band
    ("recuperator", "flow", "heat", 1, 0.005),
    ("recuperator", "flow", "heat", 20, 0.004),
    ("recuperator", "flow", "friction", 20, 0.02),
    ("wind-tunnel", "velocity", "heat", 1, 0.045),
    ("wind-tunnel", "velocity", "heat", 50, 0.042),
    ("wind-tunnel", "velocity", "friction", 50, 0.045),
)


class Bench:
    """A rig's model at flows that are evenly spaced in their logarithm, over the range of its programme."""

    def __init__(self, name: str, knob: str, fit: str, noise: float) -> None:
        self.rig, self.fit, programme = load_rig(RIGS / f"{name}.toml"), fit, MODELS[name].programme
        flows = np.geomspace(programme[0][knob], programme[-1][knob], SETTINGS)
        self.true, self.sensors = expected_readings(self.rig, [{**programme[0], knob: flow} for flow in flows])
        self.noise = {channel: noise * spread for channel, spread in self.sensors.noise.items()}
        whole = self.measure(list(range(SETTINGS)), None)
        self.reynolds = whole.points["Re_hot" if "Re_hot" in whole.points else "Re"].to_numpy()
        self.design = whole.fits[fit].range["Re"]

    def measure(self, settings: list[int], seed: int | None) -> Analysis:
        """The k-th point of every design has the same draws, so that neither is the luckier."""
        readings = {channel: values[settings] for channel, values in self.true.items()}
        noise = {channel: spread[settings] for channel, spread in self.noise.items()}
        for number, channel in enumerate(noise if seed is not None else ()):
            readings[channel] += noise[channel] * np.random.default_rng([seed, number]).standard_normal(len(settings))
        table = table_of(self.rig.path, readings, self.rig.chains)
        return evaluate_expected(self.rig.campaign, table, self.sensors._replace(noise=noise))

    def needed(self, band: float, seed: int, planned: bool) -> int:
        """The fewest points that reach `band`, or one more than MOST. Both ways start with the ends and the middle."""
        settings, reachable = [0, SETTINGS // 2, SETTINGS - 1], (self.reynolds[0], self.reynolds[-1])
        while len(settings) <= MOST:
            advice = advise(self.measure(settings, seed), fit=self.fit, reynolds=self.design, reachable=reachable)
            if advice.band <= band:
                break
            if planned:
                settings.append(int(np.argmin(np.abs(np.log(self.reynolds / advice.reynolds)))))
            else:
                settings = np.linspace(0, SETTINGS - 1, len(settings) + 1).round().astype(int).tolist()
        return len(settings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    seeds = range(parser.parse_args().seeds)
    print("| Rig | Fit | Noise | Band | Planner | Evenly spaced |\n|---|---|---|---|---|---|")
    for name, knob, fit, noise, band in CASES:
        bench, cells = Bench(name, knob, fit, noise), []
        for planned in (True, False):
            counts = [bench.needed(band, seed, planned) for seed in seeds]
            failed = sum(count > MOST for count in counts)
            cells.append(
                f"{np.mean(counts):.1f} ({min(counts)} to {max(counts)})" + f", {failed} gave up" * bool(failed)
            )
        print(f"| {name} | {fit} | x{noise} | {100 * band:g} % | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
