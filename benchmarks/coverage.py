"""How often labhx's 95 % intervals hold the true coefficients of simulated campaigns, beside a plain trend line's.

Run as: python benchmarks/coverage.py [CASE ...] [--count 1000] [--jobs 1] [--seed 0]
"""

import argparse
import sys
import time
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from coverage_cases import CASES, Outcome
from scipy.special import stdtrit

from labhx.fitting.estimator import with_labels
from labhx.fitting.solver import Solver

BATCH = 50
TARGET = 93.0, 97.0
Tally = dict[tuple[str, str], Counter[str]]


def trend_line(outcome: Outcome) -> dict[str, tuple[float, float]]:
    """Student's intervals of ordinary least squares in logarithms. For a power law the first step is exact."""
    fit, data = outcome.fit, with_labels(outcome.rows, outcome.rows.values)
    free, values = fit.uncertainty.order, {name: one.value for name, one in fit.coefficients.items()}
    solver = Solver(outcome.problem, free, True, {name: abs(value) or 1.0 for name, value in values.items()})
    for _ in range(3):
        gain = np.linalg.pinv(solver.jacobian(data, values).T)
        values = solver.moved(values, dict(zip(free, gain @ solver.residuals(data, values), strict=True)))
    residuals = solver.residuals(data, values)
    freedom = len(residuals) - len(free)
    half = stdtrit(freedom, 0.975) * np.sqrt(residuals @ residuals / freedom * np.sum(gain**2, axis=1))
    low, high = (solver.moved(values, dict(zip(free, sign * half, strict=True))) for sign in (-1, 1))
    return {name: (low[name], high[name]) for name in free}


def tally(case: str, seed: int, numbers: range) -> Tally:
    """Each campaign's draws depend on the seed, the case and its number alone. A refused fit counts as a miss."""
    generators = [np.random.default_rng([seed, zlib.crc32(case.encode()), number]) for number in numbers]
    counts: Tally = {}
    for outcome in CASES[case].campaigns(generators):
        if (fit := outcome.fit) is None:
            continue
        for name, (low, high) in trend_line(outcome).items():
            true = CASES[case].truth[outcome.name][name]
            held = fit[name].low <= true <= fit[name].high
            counts.setdefault((outcome.name, name), Counter()).update(
                labhx=int(held),
                silent=int(not held and not fit.warnings),
                trend=int(low <= true <= high),
                warned=int(bool(fit.warnings)),
            )
    return counts


def report(case: str, counts: Tally, count: int) -> None:
    for (fit, name), one in counts.items():
        held, *others = (100 * one[key] / count for key in ("labhx", "trend", "warned", "silent"))
        verdict = " (low)" if held < TARGET[0] else " (high)" if held > TARGET[1] else ""
        cells = case, fit, name, f"{held:.1f}{verdict}", *(f"{share:.1f}" for share in others)
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--count", type=int, default=1000, help="campaigns for each case")
    parser.add_argument("--jobs", type=int, default=1, help="processes; the figures do not depend on it")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := [case for case in options.cases if case not in CASES]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(CASES)}.")
    if min(options.count, options.jobs) < 1 or options.seed < 0:
        parser.error("--count and --jobs must be at least 1, and --seed at least 0.")
    batches = [range(first, min(first + BATCH, options.count)) for first in range(0, options.count, BATCH)]
    print("| Case | Fit | Coefficient | labhx, % | Trend line, % | Warned, % | Missed unwarned, % |")
    print("|---" * 7 + "|")
    with ProcessPoolExecutor(options.jobs) as pool:
        for case in options.cases or CASES:
            start, counts = time.perf_counter(), Tally()
            for part in pool.map(partial(tally, case, options.seed), batches):
                for key, one in part.items():
                    counts.setdefault(key, Counter()).update(one)
            report(case, counts, options.count)
            print(f"{case}: {options.count} campaigns in {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
