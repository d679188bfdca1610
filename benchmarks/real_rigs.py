"""How often labhx's 95 % band holds the true law of a rig that does not obey its model, and what it finds wrong.

The rigs are those of the cell model, which shares no code with the reduction. A campaign without a fit holds nothing.
Run as: python benchmarks/real_rigs.py [CASE ...] [--count 200] [--jobs 1] [--seed 0] [--format 2]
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
from real_rig_cases import CASES, Case, changed

import labhx
from labhx.core.arrays import Array
from labhx.core.findings import Finding
from labhx.virtual.cells.campaigns import SimulatedTest

APPROXIMATE = "approximate-arrangement"
DIAGNOSES = {
    "mean-properties",
    "balance",
    "drift",
    "unsettled",
    "axial-conduction",
    "fixed-exponent",
    "implausible",
    "scatter",
}
"""The findings that are false on a sound rig."""
HEADINGS = "Case", "Holds, %", "Band, ±%", "Fault named, %", "False finding, %", "Called approximate, %", "No fit"


class Outcome(NamedTuple):
    """One campaign. `error` and `half_width` are those of ln Nu at the low end, the middle and the high end."""

    error: Array
    half_width: Array
    named: bool
    codes: set[str]
    fitted: bool


def names_the_fault(case: Case, finding: Finding) -> bool:
    """A `balance` must also have the true cause, and its column, among its suspects."""
    if finding.code != case.finding or finding.code != "balance":
        return finding.code == case.finding
    wanted = [(fault.cause, fault.column) for fault in case.test.faults] or [("heat-loss", None)]
    return any((suspect["cause"], suspect["column"]) in wanted for suspect in finding.suspects)


def drawn(test: SimulatedTest, rng: np.random.Generator) -> SimulatedTest:
    """The true k of the liquids, and the axial conductance, differ from what labhx takes by their uncertainties."""
    exchanger, k = test.exchanger, rng.normal(0.14, 0.05)
    hot, cold = (replace(side, k=k) if side.k else side for side in (exchanger.hot, exchanger.cold))
    return changed(test, hot=hot, cold=cold, axial=exchanger.axial * rng.normal(1, 0.05))


def outcome(name: str, seed: int, format: int, number: int) -> Outcome:
    """Its draws depend on the seed, the case and its number alone."""
    case, seeds = CASES[name], [seed, zlib.crc32(name.encode()), number]
    test = drawn(case.test, np.random.default_rng([*seeds, 1]))
    with tempfile.TemporaryDirectory() as folder:
        true = test.write(Path(folder), seeds, format=format)
        result = labhx.process(Path(folder) / "campaign.toml")
    fit, findings = result.fits.get("heat"), result.findings
    band = test.band(true, fit, case.side) if fit and case.side else (np.full(3, np.nan),) * 2
    named = any(names_the_fault(case, finding) for finding in findings)
    return Outcome(*band, named, {finding.code for finding in findings}, fit is not None)


def row(name: str, outcomes: Sequence[Outcome]) -> list[str]:
    case, fitted = CASES[name], [one for one in outcomes if one.fitted]
    held = 100 * np.mean([np.abs(one.error) <= one.half_width for one in outcomes], axis=0)
    widths = 100 * np.median([one.half_width for one in fitted], axis=0) if fitted and case.side else ()
    named, false, approximate = 100 * np.mean(
        [(one.named, bool(one.codes & DIAGNOSES), APPROXIMATE in one.codes) for one in outcomes], axis=0
    )
    return [
        name,
        " / ".join(f"{share:.0f}" for share in held) if case.side else "",
        " / ".join(f"{width:.1f}" for width in widths),
        f"{named:.0f}" if case.finding else "",
        "" if case.finding else f"{false:.1f}",
        f"{approximate:.0f}",
        str(len(outcomes) - len(fitted)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--count", type=int, default=200, help="campaigns for each case")
    parser.add_argument("--jobs", type=int, default=1, help="processes; the figures do not depend on it")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--format", type=int, choices=(1, 2), default=2, help="of the campaign files")
    options = parser.parse_args()
    if unknown := [case for case in options.cases if case not in CASES]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(CASES)}.")
    if min(options.count, options.jobs) < 1 or options.seed < 0:
        parser.error("--count and --jobs must be at least 1, and --seed at least 0.")
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.cases or CASES:
            start = time.perf_counter()
            outcomes = list(pool.map(partial(outcome, name, options.seed, options.format), range(options.count)))
            print(f"| {' | '.join(row(name, outcomes))} |", flush=True)
            print(f"{name}: {options.count} campaigns in {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
