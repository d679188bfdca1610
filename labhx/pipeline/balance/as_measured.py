"""Keeping the results that are reported as they were measured beside those of the reconciled readings."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from labhx.campaign.analysis import as_measured
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.core.arrays import Array
from labhx.core.quantities import column_names
from labhx.core.reduced import FLAGS, Flag, Reduced
from labhx.pipeline.balance.effects import IMBALANCE, Slopes, finite
from labhx.pipeline.balance.reconcile import Reconciled
from labhx.uncertainty import Propagation, Source

Reduce = Callable[[Inputs], Reduced]

_NEVER_RECONCILED = ("Q_hot", "Q_cold", "balance", IMBALANCE)
"""Reconciled, these would only repeat Q or be zero. So a fit's `formula` and `select` get them as measured too."""
_SHOWN_AS_MEASURED = column_names(("flow", "t_in", "t_out", "dp"))


def measured_names(results: Collection[str]) -> dict[str, str]:
    """For each of the `results` that is reported as measured, the name under which it is then kept."""
    names = {name: name for name in _NEVER_RECONCILED} | {name: as_measured(name) for name in _SHOWN_AS_MEASURED}
    return {name: kept for name, kept in names.items() if name in results}


def beside_measured(reduce: Reduce, binder: Binder, found: Reconciled, raw: Reduced, slopes: Slopes) -> Reduce:
    """Give the binder the reconciled inputs and sources, and return a reduction that yields both kinds of result.

    Each corrected input keeps a copy as it was read, on which the declared sources act as before. The results as
    measured follow these copies linearly, by their `slopes`.
    """
    readings, declared = dict(binder.inputs), {source.name: source.shifts for source in binder.sources}
    copies = {name: as_measured(name) for name, value in found.inputs.items() if value is not readings[name]}
    binder.inputs |= found.inputs | {copy: readings[name] for name, copy in copies.items()}
    for i, source in enumerate(found.sources):
        before = {copies[name]: shift for name, shift in declared.get(source.name, {}).items() if name in copies}
        found.sources[i] = replace(source, shifts={**source.shifts, **before})
    binder.sources[:] = found.sources
    names, corrected = measured_names(raw.values), reduce(found.inputs)

    def both(inputs: Inputs) -> Reduced:
        out = corrected if all(inputs[name] is value for name, value in found.inputs.items()) else reduce(inputs)
        measured = {kept: raw.values[name] for name, kept in names.items()}
        for name, by_result in slopes.items():
            if (value := inputs[copies.get(name, name)]) is not readings[name]:
                for result, slope in by_result.items():
                    measured[names[result]] = measured[names[result]] + slope * finite(value - readings[name])
        return Reduced(out.values | measured, out.flags)

    return both


def shown_as_measured(propagation: Propagation) -> dict[str, tuple[Array, Array]]:
    """The flows, temperatures and Δp with their uncertainties, as they were before any reconciliation."""
    names = {name: as_measured(name) for name in _SHOWN_AS_MEASURED if as_measured(name) in propagation.values}
    return {name: (propagation.full(own).copy(), propagation.u(own)) for name, own in names.items()}


def declared_sources(binder: Binder) -> Iterator[Source]:
    """The binder's sources as they were before any reconciliation. Those that it has added shift nothing."""
    for source in binder.sources:
        before = {name: as_measured(name) if as_measured(name) in binder.inputs else name for name in source.shifts}
        yield replace(source, shifts={name: source.shifts[own] for name, own in before.items() if own in source.shifts})


def merged_flags(raw: Reduced, corrected: Reduced, count: int) -> list[Flag]:
    """The flags of the corrected readings, and those of the measured ones that concern what is shown as measured."""
    flags, no_balance = [], ~np.isfinite(raw.values["balance"]) & np.ones(count, dtype=bool)
    before = {(flag.name, flag.reason): flag.where for flag in raw.flags}
    for flag in corrected.flags:
        if _is_fault(flag):
            known = before.get((flag.name, flag.reason), np.zeros(count, dtype=bool))
            flags.append(flag._replace(where=flag.where & known))
            flags.append(Flag(flag.name, f"with the reconciled readings, {flag.reason}", flag.where & ~known))
        elif flag.name != "heat-balance":
            flags.append(flag)
    flags += [flag for flag in raw.flags if flag.name == "heat-balance"]
    flags += [flag._replace(where=flag.where & no_balance) for flag in raw.flags if _is_fault(flag)]
    return [flag for flag in flags if flag.where.any()]


def _is_fault(flag: Flag) -> bool:
    return flag.name in FLAGS and FLAGS[flag.name].fault
