"""The demonstration: a virtual rig is recorded and processed, and its fitted laws are set beside the true ones."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from labhx.api import PathName, Result, process
from labhx.bundled import examples
from labhx.errors import InputError
from labhx.recording import recorder

SPEED = 120


class Comparison(NamedTuple):
    """One coefficient, in words."""

    fit: str
    coefficient: str
    true: str
    fitted: str
    interval: str
    verdict: str


def demo(out: PathName = "labhx-demo") -> Result:
    """Record the virtual recuperator into a new run in `out`, process it, and write results and report into `out`."""
    return demonstrate(Path(out))[0]


def demonstrate(out: Path, tell: Callable[[str], None] = lambda _: None) -> tuple[Result, list[Comparison]]:
    """`tell` gets a line for each step."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the demonstration.")
    run = next(folder for number in count(1) if not (folder := out / f"run-{number}").exists())
    tell(f"Recording a virtual recuperator into {run}, {SPEED} times as fast as real time")
    with recorder(examples("rigs") / "recuperator.toml", run, virtual=True, speed=SPEED) as running:
        rig, shown = running.simulation, []

        def follow() -> None:
            if (point := rig.bench.set_points) not in shown:
                shown.append(point)
                tell(f"  operating point {len(shown)}: {1000 * point['flow']:.0f} g/s of air")

        running.wait(rig.duration, follow)
    tell("Finding the plateaus, fitting the laws and drawing the report")
    result = process(run)
    comparisons = compare(result, rig.laws)
    truth = {
        f"True {row.coefficient} ({row.fit})": (
            f"{row.true} in the virtual rig. Fitted: {row.fitted}, with the 95 % interval {row.interval}. "
            f"The true value is {row.verdict}."
        )
        for row in comparisons
    }
    result = replace(result, definitions={**truth, **result.definitions})
    result.write(out)
    return result, comparisons


def compare(result: Result, laws: Mapping[str, Mapping[str, float]]) -> list[Comparison]:
    rows = []
    for name, fit in result.fits.items():
        for symbol, found in fit.coefficients.items():
            if not found.fixed:
                true, interval = laws[name][symbol], f"{found.low:#.4g} to {found.high:#.4g}"
                verdict = "inside" if found.low <= true <= found.high else "outside"
                rows.append(Comparison(name, symbol, f"{true:g}", f"{found.value:#.4g}", interval, verdict))
    return rows
