"""The sweep over a module's design variables, its smallest valid design, and that design's uncertainty."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from labhx.core.arrays import Array
from labhx.core.errors import InputError, at
from labhx.core.findings import FindingKind
from labhx.design.laws import NO_UNCERTAINTY
from labhx.design.module.headers import maldistribution, profile
from labhx.design.module.model import Choice, Module, Side, Task, size
from labhx.design.module.result import ModuleSweep
from labhx.design.module.schema import ModuleFile
from labhx.design.module.task import Problem, read_problem
from labhx.files.tomlfile import load_toml
from labhx.laws import Law, outside
from labhx.uncertainty.interval import combine

_MOST_UNEVEN = 0.2
_MOST_MACH = 0.3
_MOST_BEND = 0.05
"""How far ζ in the slowest or the fastest strip may lie from the power law that touches it at the mean Re."""
_STEP = 0.01
_UNCERTAIN = ("volume_m3", "power_density_W_m3", "area_m2", "length_m", "height_m", "header_height_m")

SMALLER_RULED_OUT = FindingKind(
    "module-smaller-ruled-out",
    "Smaller modules than the chosen one meet the duty, but are beyond a law's range or a limit of the model.",
    "Read the column `flags` of the table. A test over a wider range may allow a smaller module.",
    "low",
)
END_OF_LIST = FindingKind(
    "module-end-of-list",
    "The smallest module has the first or the last value of a list in [sweep], so a smaller one may lie beyond it.",
    "Extend that list, as far as you can build it.",
    "low",
)
LAMINAR_HEADERS = FindingKind(
    "module-laminar-headers",
    "The boundary layers in a module's headers may be laminar, and the model takes them as turbulent.",
    "Allow a margin on the headers' friction.",
    "low",
)
NO_INTERVALS = FindingKind(
    "module-no-intervals",
    "A module has no intervals, because it cannot meet the duty once its laws are moved within their uncertainty.",
    "Ask for a lower effectiveness, or allow more pressure loss.",
)


def sweep_module(path: Path | str) -> ModuleSweep:
    """Size each design of the module file at `path`, and choose the smallest that stays in the laws' ranges."""
    path = Path(path)
    file = load_toml(path, ModuleFile)
    with at(path.name):
        result = sweep(read_problem(file, path.parent))
    card = path.parent / (file.laws.card or "").replace("\\", "/")
    return replace(result, inputs=(path, card, card / "card.json"))


def sweep(problem: Problem) -> ModuleSweep:
    task, choice = problem.task, problem.choice
    module = size(task, choice)
    columns = _columns(problem, choice, module)
    flags = _flags(task, module, columns["s_hot"] + columns["s_cold"])
    valid = flags == ""
    if not valid.any():
        raise InputError(_why_none(task, module, flags))
    index = int(np.argmin(np.where(valid, module.volume, np.inf)))
    table = pd.DataFrame({**columns, "flags": flags, "chosen": np.arange(len(flags)) == index})
    best = {name: float(values[index]) for name, values in columns.items()}

    findings = list(problem.findings)
    if (smaller := module.volume < module.volume[index]).any():
        nearest = flags[np.argmin(np.where(smaller, module.volume, np.inf))]
        text = f"Smaller designs are ruled out ({smaller.sum()}), the smallest by: {nearest}."
        findings.append(SMALLER_RULED_OUT.finding(text))
    edges = [
        name
        for name, values in choice._asdict().items()
        if len(set(values)) > 2 and values[index] in (values.min(), values.max())
    ]
    if edges:
        findings.append(END_OF_LIST.finding(f"The smallest design lies at an end of the list for {', '.join(edges)}."))
    if min(module.hot.header_reynolds[index], module.cold.header_reynolds[index]) < 1e5:
        text = "The headers' boundary layers may be laminar (u·H/ν < 1e5), but are taken as turbulent."
        findings.append(LAMINAR_HEADERS.finding(text))
    exact = sorted({law.name for side in (task.hot, task.cold) for law in (side.heat, side.friction) if not law.moves})
    if exact:
        text = f"There are no intervals, since no uncertainty is stated for {', '.join(exact)}."
        findings.append(NO_UNCERTAINTY.finding(text, remedy=""))
    intervals = {} if exact else _intervals(problem, Choice(*(values[[index]] for values in choice)), best)
    if not np.isfinite(list(intervals.values())).all():
        intervals = {}
        text = "There are no intervals, since slightly different laws cannot meet the duty."
        findings.append(NO_INTERVALS.finding(text))
    return ModuleSweep(table.astype({"modules": int}), best, intervals, problem.heat_flow, findings)


def _columns(problem: Problem, choice: Choice, module: Module) -> dict[str, Array]:
    hot, cold, task = module.hot, module.cold, problem.task
    return {
        "hydraulic_diameter_m": choice.hydraulic_diameter,
        "modules": choice.modules,
        "matrix_share": choice.matrix_share,
        "inclination_deg": np.degrees(choice.inclination).round(9),
        "distributor_ratio": choice.distributor_ratio,
        "length_to_depth": choice.length_to_depth,
        "volume_m3": module.volume,
        "matrix_volume_m3": module.matrix_volume,
        "power_density_W_m3": problem.heat_flow / module.volume,
        "area_m2": module.area,
        "flow_area_m2": module.flow_area,
        "length_m": module.length,
        "depth_m": module.depth,
        "height_m": module.height,
        "header_height_m": module.header_height,
        "area_ratio": module.area_ratio,
        "Re_hot": hot.reynolds,
        "Re_cold": cold.reynolds,
        "s_hot": maldistribution(hot.sigma_squared),
        "s_cold": maldistribution(cold.sigma_squared),
        "effectiveness": module.effectiveness,
        "uneven_loss": module.uneven_loss,
        "conduction_loss": module.conduction_loss,
        "dp_hot_Pa": (hot.matrix + hot.header_loss) * task.hot.pressure,
        "dp_cold_Pa": (cold.matrix + cold.header_loss) * task.cold.pressure,
        "distribution_share": (hot.distribution + cold.distribution) / task.loss,
        "turning_share": (hot.turning + cold.turning) / task.loss,
        "friction_share": (hot.friction + cold.friction) / task.loss,
        "peak_share": (hot.peak + cold.peak) / task.loss,
    }


def _flags(task: Task, module: Module, uneven: Array) -> Array:
    """Why each design cannot be chosen. The slowest and the fastest strip must both be in the laws' ranges."""
    solved = np.isfinite(module.volume)
    reasons = {
        "no size found for the duty": ~solved,
        f"s_hot + s_cold above {_MOST_UNEVEN}": uneven > _MOST_UNEVEN,
        f"header Mach number above {_MOST_MACH}": np.maximum(module.hot.mach, module.cold.mach) > _MOST_MACH,
    }
    for name, side, flow in (("hot", task.hot, module.hot), ("cold", task.cold, module.cold)):
        ends = flow.reynolds * profile(flow.sigma_squared, np.array([[0.0], [1.0]]))
        for law in (side.heat, side.friction):
            for variable, values in (("Re", ends), ("Pr", np.full(ends.shape, side.prandtl))):
                if variable in law.range:
                    low, high = law.range[variable]
                    reason = f"{name} {variable} outside {low:.4g} to {high:.4g}"
                    reasons[reason] = solved & outside(values, low, high).any(axis=0)
        # The flow's distribution is solved for a power law with the local exponent, which a step or a bend defeats.
        with np.errstate(all="ignore"):
            tangent = side.value(side.friction, flow.reynolds) * (ends / flow.reynolds) ** side.friction_exponent(
                flow.reynolds
            )
            bent = (np.abs(side.value(side.friction, ends) / tangent - 1) > _MOST_BEND).any(axis=0)
        reasons[f'{name} "{side.friction.name}" is no power law across the strips'] = bent & (uneven <= _MOST_UNEVEN)
    return np.array(["; ".join(text for text, hit in reasons.items() if hit[row]) for row in range(len(solved))])


def _why_none(task: Task, module: Module, flags: Array) -> str:
    counts = pd.Series([reason for row in flags for reason in row.split("; ")]).value_counts()
    message = f"none of the {len(flags)} designs is valid: "
    message += ", ".join(f"{reason} ({count})" for reason, count in counts.items())
    reynolds = np.concatenate([module.hot.reynolds, module.cold.reynolds])
    if np.isfinite(reynolds).any():
        message += f". They have Re from {np.nanmin(reynolds):.4g} to {np.nanmax(reynolds):.4g}"
        message += f", and Pr {task.hot.prandtl:.3g} and {task.cold.prandtl:.3g}"
    return message + ". Change [sweep] hydraulic_diameter or matrix_share, the [duty] or the [laws]"


def _intervals(problem: Problem, choice: Choice, best: dict[str, float]) -> dict[str, tuple[float, float]]:
    """Size the chosen design again with each source of error moved, in all laws that share the source."""
    task = problem.task

    def origin(law: Law) -> str:
        return "" if problem.from_card else law.name

    def logs(owner: str, source: str, step: float) -> Array:
        def moved(side: Side) -> Side:
            heat, friction = (
                law.shifted(source, step) if origin(law) == owner else law for law in (side.heat, side.friction)
            )
            return replace(side, heat=heat, friction=friction)

        columns = _columns(problem, choice, size(replace(task, hot=moved(task.hot), cold=moved(task.cold)), choice))
        return np.log([columns[name][0] for name in _UNCERTAIN])

    effects, freedom, limits = {}, {}, set()
    for law in (task.hot.heat, task.hot.friction, task.cold.heat, task.cold.friction):
        for source in law.moves:
            if (key := f"{origin(law)}/{source}") not in effects:
                effects[key] = (logs(origin(law), source, _STEP) - logs(origin(law), source, -_STEP)) / (2 * _STEP)
            if source in law.freedom:
                freedom[key] = law.freedom[source]
            if source in law.rectangular:
                limits.add(key)
    factors = np.exp(combine(effects, freedom, rectangular=limits)[1]).tolist()
    return {name: (best[name] / k, best[name] * k) for name, k in zip(_UNCERTAIN, factors, strict=True)}
