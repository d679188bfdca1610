"""The simulated campaigns of coverage.py: true readings, drawn errors, and labhx's reduction and fits of them."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from labhx.acquisition.rig import load_rig
from labhx.campaign.analysis import Analysis
from labhx.campaign.files import Files
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.points.columns import Columns
from labhx.commands.plan import expected_readings
from labhx.core.arrays import Array
from labhx.fitting.assemble import assemble
from labhx.fitting.estimator import estimate, resolve_fixed
from labhx.fitting.problem import Problem, UndeterminedError
from labhx.fitting.result import Fit
from labhx.fitting.rows import Rows, gather
from labhx.laws.builtin import MODELS as LAWS
from labhx.pipeline.problems import pose
from labhx.pipeline.selection import selected
from labhx.pipeline.steps import analyse, evaluate, load_campaign
from labhx.planning.expected import JUNCTION, _Expected, table_of
from labhx.readers.table import Table
from labhx.virtual.models import MODELS

ROOT = Path(__file__).parent.parent
Readings = dict[str, Array]


class Outcome(NamedTuple):
    """One fit of one campaign, and the rows that it took. `fit` is None if labhx refused it."""

    name: str
    fit: Fit | None
    problem: Problem
    rows: Rows


@dataclass(frozen=True)
class RigCase:
    """A virtual rig at `points` of its programme (default: all), with `noise` times the noise of its means.

    `declared` is the share of that noise which labhx is told of. `offsets` is the standard deviation, in K, of an
    undeclared offset of each wall thermocouple, and `flutter` that of undeclared noise on each Δp, in Pa.
    """

    rig: str
    points: tuple[int, ...] = ()
    noise: float = 1.0
    declared: float = 1.0
    offsets: float = 0.0
    flutter: float = 0.0

    @property
    def truth(self) -> Mapping[str, Mapping[str, float]]:
        return MODELS[self.rig].laws

    def campaigns(self, generators: Sequence[np.random.Generator]) -> Iterator[Outcome]:
        """No point's reduction depends on another's, so the campaigns are reduced as one table, and fitted apart."""
        rig, true, sensors, _ = _bench(self.rig)
        at = list(self.points or range(len(next(iter(true.values())))))
        drawn = [{name: values[at] for name, values in self._draw(rng).items()} for rng in generators]
        noise = {
            name: self.declared * self.noise * spread[at] for name, spread in sensors.noise.items() if self.declared
        }
        table = table_of(rig.path, {name: np.concatenate([one[name] for one in drawn]) for name in true}, rig.chains)
        tiled = sensors._replace(noise={name: np.tile(spread, len(drawn)) for name, spread in noise.items()})
        file, files = _point_by_point(rig.campaign), Files(rig.campaign)
        columns = _Expected(table, file, files, tiled)
        reduced = evaluate(rig.campaign, Binder(file, columns, files, analyse), ())
        first = _Expected(table_of(rig.path, drawn[0], rig.chains), file, files, sensors._replace(noise=noise))
        alone = evaluate(rig.campaign, Binder(file, first, files, analyse), ())
        groups = [station.group for station in getattr(file, "station", ())]
        for wanted in file.fit:
            problem = pose(wanted, LAWS, file.method, reduced.propagation.values, None)
            rows, fixed = _rows(reduced, problem), resolve_fixed(problem, wanted.fix)
            keep = rows.complete() & selected(rows, wanted.select, columns, groups, reduced.quantities)
            keep &= reduced.points["used"].to_numpy()[rows.point]
            for number in range(len(drawn)):
                own = rows.take(keep & (rows.point // len(at) == number))
                try:
                    fit = assemble(wanted.name, estimate(problem, own, fixed, wanted.residuals == "log"), {})
                except UndeterminedError:
                    fit = None
                if number == 0:
                    _check_same(fit, alone.fits.get(wanted.name))
                yield Outcome(wanted.name, fit, problem, own)

    def _draw(self, rng: np.random.Generator) -> Readings:
        _, true, sensors, sources = _bench(self.rig)
        readings = {name: values.copy() for name, values in true.items()}
        for rectangular, shifts in sources:
            size = rng.uniform(-math.sqrt(3), math.sqrt(3)) if rectangular else rng.standard_normal()
            for name, shift in shifts:
                readings[name] += size * shift
        for name, spread in sensors.noise.items():
            readings[name] += self.noise * spread * rng.standard_normal(len(spread))
        for name in (name for name in readings if self.flutter and name.startswith("dp")):
            readings[name] += self.flutter * rng.standard_normal(len(readings[name]))
        for station in getattr(_campaign(_bench(self.rig)[0].campaign), "station", ()):
            readings[station.wall] += self.offsets * rng.standard_normal()
        return readings


class BypassCase:
    """The three example campaigns of a pack with a gap. The two friction tests have the same sensors."""

    @property
    def truth(self) -> Mapping[str, Mapping[str, float]]:
        return {"pack": {"a": 310.0, "b": 3.6}, "gap": {"a": 2000.0, "b": 15.0}, "heat": {"C_Nu": 0.3, "mu": 0.75}}

    def campaigns(self, generators: Sequence[np.random.Generator]) -> Iterator[Outcome]:
        for rng in generators:
            done: dict[str, Analysis] = {}
            for name, readings in self._draw(rng).items():
                path = ROOT / "campaigns" / name / "campaign.toml"
                file, files = _campaign(path), Files(path)
                cells = [pa.array(values) for values in readings.values()]
                table = Table(path.with_name("points.csv"), list(readings), cells, np.arange(1, len(cells[0]) + 1))
                binder = Binder(file, Columns([table], file, files, None), files, lambda p, d=done: d[p.parent.name])
                analysis = done[name] = evaluate(path, binder, ())
                problem = pose(file.fit[0], LAWS, file.method, analysis.propagation.values, binder.sealed.get(1))
                rows = _rows(analysis, problem)
                rows = rows.take(analysis.points["used"].to_numpy()[rows.point])
                yield Outcome(file.fit[0].name, analysis.fits.get(file.fit[0].name), problem, rows)

    def _draw(self, rng: np.random.Generator) -> dict[str, Readings]:
        """The sizes are those under `[columns]` of the campaigns: offset, gain, absolute noise, relative noise."""
        sizes = {"dp": (5.0, 0.003, 0.0, 0.003), **dict.fromkeys(("flow", "m_oil", "m_water"), (0, 0.003, 0, 0.001))}
        biases: dict[str, Array] = {}
        drawn: dict[str, Readings] = {}
        for test, readings in _bypass_readings().items():
            for name, true in readings.items():
                offset, gain, absolute, relative = sizes.get(name, (0.1, 0.0, 0.03, 0.0))
                bias = biases.setdefault(name, rng.standard_normal(2))
                noise = (absolute + relative * true) * rng.standard_normal(len(true))
                drawn.setdefault(test, {})[name] = true + bias[0] * offset + bias[1] * gain * true + noise
        return drawn


_campaign = cache(load_campaign)


def _point_by_point(path: Path):
    """A rig's campaign with the mean duty, as reconciliation joins the points, and with the rig's true k as exact.

    real_rigs.py measures the defaults.
    """
    file = _campaign(path)
    if file.method != "two-stream":
        return file
    fits = [
        fit.model_copy(update={"fix": {**fit.fix, "k": 0.14}}) if fit.model == "nusselt" else fit for fit in file.fit
    ]
    return file.model_copy(update={"exchanger": file.exchanger.model_copy(update={"duty": "mean"}), "fit": fits})


@cache
def _bench(name: str):
    """A rig, its true readings, its sensors, and each source of bias with its shift of each channel."""
    rig = load_rig(ROOT / "rigs" / f"{name}.toml")
    true, sensors = expected_readings(rig)
    sources: dict[tuple[bool, str, str], tuple[bool, list[tuple[str, Array]]]] = {}
    for channel, values in true.items():
        chain = rig.chains[channel]
        parts = [(channel, values, 1.0)]
        if chain.junction:
            level = true.get(chain.junction, np.full(len(values), JUNCTION))
            parts.append((chain.junction, level, chain.junction_sensitivity(values, level)))
        for sensor, level, gain in parts:
            for error in rig.chains[sensor].errors(level):
                key = error.shared, sensors.instruments[sensor] if error.shared else sensor, error.name
                sources.setdefault(key, (error.rectangular, []))[1].append((channel, gain * error.shift))
    return rig, true, sensors, list(sources.values())


@cache
def _bypass_readings() -> dict[str, Readings]:
    sys.path.append(str(ROOT / "tests"))
    import forward_bypass as model

    tests = {
        "bypass-sealed": [model.friction_point(re, model.pack) for re in np.geomspace(30, 1000, 12)],
        "bypass-unsealed": [model.friction_point(re, model.unsealed) for re in np.geomspace(50, 1000, 12)],
        "bypass-heat": [model.heat_point(oil, water) for oil in (0.14, 0.22, 0.36, 0.6) for water in (0.15, 0.3, 0.6)],
    }
    return {name: {key: np.array([row[key] for row in rows]) for key in rows[0]} for name, rows in tests.items()}


def _rows(analysis: Analysis, problem: Problem) -> Rows:
    return gather(analysis.propagation, problem.blocks)


def _check_same(together: Fit | None, alone: Fit | None) -> None:
    """The shortcut must give the intervals of a campaign that is processed alone, within 1 % of their width."""
    if together is None or alone is None:
        same = together is alone
    else:
        pairs = [(together[name], alone[name]) for name in alone.uncertainty.order]
        same = all(max(abs(a.low - b.low), abs(a.high - b.high)) <= 0.01 * (b.high - b.low) for a, b in pairs)
    if not same:
        raise RuntimeError(f"A campaign gives {alone} alone, but {together} among others.")


FIVE = (0, 2, 4, 5, 7)
CASES: dict[str, RigCase | BypassCase] = {
    **{name: RigCase(name) for name in ("recuperator", "rod-bundle", "wind-tunnel", "plate-exchanger")},
    "five-points": RigCase("recuperator", FIVE, noise=30),
    "undeclared-noise": RigCase("recuperator", noise=30, declared=0),
    "five-undeclared": RigCase("recuperator", FIVE, noise=30, declared=0),
    "five-understated": RigCase("recuperator", FIVE, noise=30, declared=1 / 3),
    "uneven-noise": RigCase("recuperator", declared=0, flutter=20.0),
    "wilson-understated": RigCase("plate-exchanger", noise=3, declared=1 / 3),
    "wilson-undeclared": RigCase("plate-exchanger", noise=30, declared=0),
    "station-offsets": RigCase("rod-bundle", offsets=2.0),
    "bypass": BypassCase(),
}
