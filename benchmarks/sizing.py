"""How often an exchanger that was sized with its margin, from the card of a simulated test, meets its duty.

Each campaign has its own sensor errors. Its card sizes one exchanger inside the tested conditions and one outside them.
The cell model, which shares no code with the reduction or the design, then gives the true duty of both.
Run as: python benchmarks/sizing.py [CASE ...] [--count 200] [--jobs 1] [--seed 0] [--format 2] [--exact-exponents]
"""

import argparse
import sys
import tempfile
import time
import zlib
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import labhx
from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.cells.campaigns import SensorFault, SimulatedTest

CELSIUS = 273.15
EACH = 'model = "nusselt"\nside = "each"\nfix = { n = 0.4 }'
HEADINGS = "Case", "Design", "Meets the duty, %", "Without margin, %", "Margin, %", "Not sized"


class Design(NamedTuple):
    """The demand is the true duty of an exchanger `wide` times the tested flow area, and `long` times its length."""

    flows: tuple[float, float]
    inlets: tuple[float, float]
    """In °C."""
    wide: float = 1.0
    long: float = 1.3


class Case(NamedTuple):
    test: SimulatedTest
    inside: Design
    outside: Design


def tested(exchanger: Exchanger, flows: tuple, inlets: tuple[float, float], **keys: object) -> SimulatedTest:
    return SimulatedTest(exchanger, flows, (CELSIUS + inlets[0], CELSIUS + inlets[1]), **keys)


_plates = Side("Water", 4e5, diameter=4e-3, flow_area=8e-4, C_Nu=0.3, mu=0.66, k=0.14)
_oil = Side("INCOMP::T66", 4e5, diameter=4e-3, flow_area=8e-4, C_Nu=0.4, mu=0.6, k=0.14)
_co2 = Side("CO2", 95e5, diameter=2.5e-3, flow_area=1.2e-4, C_Nu=0.028, mu=0.8)
_fins = Side("Air", 1.5e5, diameter=1.5e-3, flow_area=60e-4, C_Nu=0.11, mu=0.76)

WATER = Case(
    tested(Exchanger(_plates, _plates, 0.45, 8e-5), ((0.1, 0.4), (0.1, 0.4)), (65, 20)),
    Design((0.5, 0.4), (65, 20), wide=2),
    Design((0.6, 0.5), (25, 5)),
)
OIL = Case(
    tested(Exchanger(_oil, _plates, 0.45, 8e-5), ((0.1, 0.6), (0.1, 0.4)), (85, 18), fit=EACH),
    Design((0.6, 0.4), (85, 18), wide=2),
    Design((0.3, 0.2), (45, 8)),
)
CO2 = Case(
    tested(Exchanger(_co2, _plates, 0.14, 2e-4), ((0.02, 0.08), (0.1, 0.4)), (100, 20), fit=EACH),
    Design((0.08, 0.4), (100, 20), wide=2),
    Design((0.03, 0.06), (70, 12), long=2),
)
AIR = Case(
    tested(Exchanger(_fins, _fins, 1.2, 1e-5), ((0.015, 0.15), (0.015, 0.15)), (150, 20), thermometers=(0.15, 0.04)),
    Design((0.1, 0.1), (150, 20), wide=2),
    Design((0.3, 0.25), (400, 100)),
)


def changed(case: Case, test: dict[str, object] | None = None, **exchanger: object) -> Case:
    return case._replace(test=replace(case.test, exchanger=replace(case.test.exchanger, **exchanger), **(test or {})))


CASES = {
    "water": WATER,
    "oil": OIL,
    "co2": CO2,
    "air": AIR,
    "air-axial": changed(AIR, {"exchanger_keys": 'axial_conductance = "0.8 W/K ± 10 %"'}, axial=0.8),
    "air-crossflow": changed(AIR, arrangement="crossflow"),
    "oil-shell-and-tube": changed(OIL, arrangement="shell-and-tube"),
    "water-thermometer": changed(WATER, {"faults": (SensorFault("offset", "Th_out", 0.5),)}),
}


class Outcome(NamedTuple):
    """The true duty over the demand, with the margin and without it. All are NaN if there is no size or no margin."""

    with_margin: float = np.nan
    without: float = np.nan
    margin: float = np.nan


def drawn(exchanger: Exchanger, rng: np.random.Generator) -> Exchanger:
    """A surface whose exponents differ from the assumed ones by as much as labhx allows for."""
    n, k = rng.normal(0, 0.05, 2)
    hot, cold = (replace(s, n=s.n + n, k=s.k + k if s.k else 0.0) for s in (exchanger.hot, exchanger.cold))
    return replace(exchanger, hot=hot, cold=cold)


def true_duty(exchanger: Exchanger, design: Design, long: float) -> float:
    """Of the tested surface at the design's width, and at `long` times its length."""
    wide = design.wide
    hot, cold = (replace(side, flow_area=wide * side.flow_area) for side in (exchanger.hot, exchanger.cold))
    sizes = {"area": exchanger.area * wide * long, "wall": exchanger.wall / (wide * long)}
    built = replace(exchanger, hot=hot, cold=cold, axial=exchanger.axial * wide / long, **sizes)
    return float(solve(built, design.flows, [CELSIUS + t for t in design.inlets], cells=8)[1].duty[0])


def sized(exchanger: Exchanger, design: Design, card: object, folder: Path) -> Outcome:
    demand = true_duty(exchanger, design, design.long)
    lines = ["format = 1", "extrapolate = true", "[size]", f'duty = "{demand!r} W"']
    sides = {"hot": exchanger.hot, "cold": exchanger.cold}
    for (name, side), flow, inlet in zip(sides.items(), design.flows, design.inlets, strict=True):
        lines += [f"[{name}]", f'flow = "{flow} kg/s"', f't_in = "{inlet} degC"', f'pressure = "{side.pressure} Pa"']
        lines.append(f'flow_area = "{design.wide * side.flow_area} m2"')
    (folder / "design.toml").write_text("\n".join(lines), encoding="utf-8")
    try:
        found = labhx.size(folder / "design.toml", card=card)
    except labhx.InputError as error:
        print(error, file=sys.stderr)
        return Outcome()
    if found.margin is None:
        return Outcome()
    long, margin = found.dimensions["area_hot"].value / (design.wide * exchanger.area), found.margin.area
    return Outcome(*(true_duty(exchanger, design, x) / demand for x in (long * (1 + margin), long)), margin)


def outcomes(name: str, options: argparse.Namespace, number: int) -> tuple[Outcome, Outcome]:
    """Inside and outside the tested conditions. The draws depend on the seed, the case and its number alone."""
    case, seed = CASES[name], [options.seed, zlib.crc32(name.encode()), number]
    rng = np.random.default_rng([*seed, 1])
    exchanger = replace(case.test.exchanger, axial=case.test.exchanger.axial * rng.normal(1, 0.1))
    exchanger = exchanger if options.exact_exponents else drawn(exchanger, rng)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        replace(case.test, exchanger=exchanger).write(folder, seed, format=options.format)
        result = labhx.process(folder / "campaign.toml")
        if not result.fits:
            return Outcome(), Outcome()
        return sized(exchanger, case.inside, result.card, folder), sized(exchanger, case.outside, result.card, folder)


def figures(found: Sequence[Outcome]) -> list[str]:
    """An exchanger that was not sized meets nothing."""
    with_margin, without, margin = np.transpose(found)
    median = f"{100 * np.nanmedian(margin):.1f}" if np.isfinite(margin).any() else ""
    shares = (f"{100 * np.mean(duty >= 1):.1f}" for duty in (with_margin, without))
    return [*shares, median, str(np.isnan(margin).sum())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--count", type=int, default=200, help="campaigns for each case")
    parser.add_argument("--jobs", type=int, default=1, help="processes; the figures do not depend on it")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--format", type=int, choices=(1, 2), default=2, help="of the campaign files")
    parser.add_argument("--exact-exponents", action="store_true", help="the true n and k are the assumed ones")
    options = parser.parse_args()
    if unknown := [case for case in options.cases if case not in CASES]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(CASES)}.")
    if min(options.count, options.jobs) < 1 or options.seed < 0:
        parser.error("--count and --jobs must be at least 1, and --seed at least 0.")
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    everything: list[Outcome] = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.cases or CASES:
            start = time.perf_counter()
            pairs = list(pool.map(partial(outcomes, name, options), range(options.count)))
            for place, found in zip(("inside", "outside"), zip(*pairs, strict=True), strict=True):
                print(f"| {' | '.join([name, place, *figures(found)])} |", flush=True)
                everything += found
            print(f"{name}: {options.count} campaigns in {time.perf_counter() - start:.0f} s", file=sys.stderr)
    print(f"| {' | '.join(['all', '', *figures(everything)])} |")


if __name__ == "__main__":
    main()
