"""The demonstration: a virtual rig is recorded and processed, and its fitted laws are set beside the true ones."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from labhx.acquisition.recorder import RecordingError
from labhx.commands.demo_faults import Diagnosis, diagnose, named_fault
from labhx.commands.operate import operate
from labhx.commands.process import PathName, Result, process
from labhx.commands.record import recorder
from labhx.core.bundled import examples
from labhx.core.errors import InputError

SPEED = 120
WATCHED_SPEED = 10
FEWEST_POINTS = 3
Laws = Mapping[str, Mapping[str, float]]


class Comparison(NamedTuple):
    """One coefficient, in words."""

    fit: str
    coefficient: str
    true: str
    fitted: str
    interval: str
    verdict: str


def demo(out: PathName = "labhx-demo", *, fault: str | None = None) -> Result:
    """Record the virtual recuperator into a new run in `out`, process it, and write results and report into `out`.

    With a `fault`, such as "thermometer", a rig with that fault is recorded, and the result is the corrected one.
    """
    return demonstrate(Path(out))[0] if fault is None else demonstrate_fault(Path(out), fault).result


def demonstrate(
    out: Path, tell: Callable[[str], None] = lambda _: None, port: int | None = None
) -> tuple[Result, list[Comparison]]:
    """`tell` gets a line for each step. With a `port`, a sweep drives the rig, and the live page shows it."""
    run = _new_folder(out, "run")
    rig = examples("rigs") / "recuperator.toml"
    laws = _record(rig, run, "recuperator", tell) if port is None else _sweep(rig, run, tell, port)
    tell("Finding the points, fitting the laws and drawing the report")
    result = process(run)
    comparisons = compare(result, laws)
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


def demonstrate_fault(out: Path, name: str, tell: Callable[[str], None] = lambda _: None) -> Diagnosis:
    """Record a rig with the fault `name` into a new folder of `out`, and process it without and with the correction."""
    fault, folder = named_fault(name), _new_folder(out, "fault")
    laws = [_record(rig, folder / run, fault.rig, tell) for run, rig in fault.write(folder).items()]
    tell("Processing the run without the correction and with it, and drawing the report")
    results = [process(folder / f"{stage.name}.toml", data=folder / "run") for stage in fault.stages]
    if failures := [failure for result in results for failure in result.failures.values()]:
        raise RecordingError(f"{failures[0]} The computer may have been too busy: try again.")
    diagnosis = diagnose(fault, results, laws[0]["heat"])
    diagnosis.result.write(out)
    return diagnosis


def _new_folder(out: Path, name: str) -> Path:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the demonstration.")
    return next(folder for number in count(1) if not (folder := out / f"{name}-{number}").exists())


def _in_words(point: Mapping[str, float]) -> str:
    if "flow" in point:
        return f"{1000 * point['flow']:.0f} g/s of air"
    return f"{60_000 * point['flow_hot']:.0f} L/min of water against {60_000 * point['flow_cold']:.0f} L/min of glycol"


def _record(path: Path, run: Path, model: str, tell: Callable[[str], None]) -> Laws:
    tell(f"Recording a virtual {model.replace('-', ' ')} into {run}, {SPEED} times as fast as real time")
    with (
        ThreadPoolExecutor(1) as display,
        recorder(path, run, virtual=True, speed=SPEED) as running,
    ):
        rig = running.simulation
        shown: list[Mapping[str, float]] = []

        def follow() -> None:
            if (point := rig.bench.set_points) not in shown[-1:]:
                shown.append(point)
                display.submit(tell, f"  operating point {len(shown)}: {_in_words(point)}")

        running.wait(rig.duration, follow)
    return rig.laws


def _sweep(rig: Path, run: Path, tell: Callable[[str], None], port: int) -> Laws:
    with (
        ThreadPoolExecutor(1) as display,  # `tell` may wait for a paused terminal, and the rig must not
        operate(rig, run, virtual=True, speed=WATCHED_SPEED, sweep=True, dashboard=True, port=port) as test,
    ):
        words = f"A sweep of a virtual recuperator, {WATCHED_SPEED} times as fast as real time. Watch it at {test.url}"
        display.submit(tell, words)
        with suppress(KeyboardInterrupt):
            test.recorder.wait()
    if sum(not point.rejected for point in test.session.points) < FEWEST_POINTS:
        ending = test.sweep.status if test.sweep else ""
        raise RecordingError(f"{ending} The laws need {FEWEST_POINTS} points, so none are fitted. The run is in {run}.")
    return test.recorder.simulation.laws


def compare(result: Result, laws: Laws) -> list[Comparison]:
    rows = []
    for name, fit in result.fits.items():
        for symbol, found in fit.coefficients.items():
            if not found.fixed and symbol in laws[name]:
                true, interval = laws[name][symbol], f"{found.low:#.4g} to {found.high:#.4g}"
                verdict = "inside" if found.low <= true <= found.high else "outside"
                rows.append(Comparison(name, symbol, f"{true:g}", f"{found.value:#.4g}", interval, verdict))
    return rows
