"""The step between reducing the points and fitting them: test the balances, and reconcile if the campaign asks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from labhx.campaign.analysis import Balances
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import SIDES, sided
from labhx.core.reduced import Flag, Reduced
from labhx.methods.balance import Balance
from labhx.methods.method import Bound
from labhx.pipeline.balance import wording
from labhx.pipeline.balance.as_measured import beside_measured, measured_names, merged_flags
from labhx.pipeline.balance.diagnosis import FEWEST_POINTS, Diagnosis, Imbalances, diagnose
from labhx.pipeline.balance.effects import (
    IMBALANCE,
    Slopes,
    acting,
    derivatives,
    effects,
    finite,
    of_imbalance,
    spreads,
)
from labhx.pipeline.balance.reconcile import reconcile
from labhx.pipeline.balance.suspects import Suspect, candidates
from labhx.pipeline.flags import not_excluded
from labhx.uncertainty import Identity, Propagation, Source
from labhx.uncertainty.sources import BALANCE_NOISE

_BACKWARDS = 0.2
"""A duty that is negative by this share of the usual one comes from swapped sensors, not from their errors."""
_MOST_NOISE = 0.05
"""A larger share of the duty is not taken as noise: the duty itself is then next to nothing, or the point is wrong."""


class Tested(NamedTuple):
    """`reduced` holds the results of the readings as they are, and the flags that remain after the test."""

    reduced: Reduced
    slopes: Slopes
    imbalances: Imbalances
    by_input: dict[str, Array]
    closable: Mask
    admitted: Mask
    diagnosis: Diagnosis
    record: Balances | None


def check_balances(
    bound: Bound,
    balance: Balance,
    binder: Binder,
    reduced: Reduced,
    flags: Sequence[Flag],
    propagation: Propagation | None = None,
) -> Tested:
    """`flags` are those of the readings. A `propagation` of the reduction spares most derivatives."""
    count, suspects = binder.columns.count, list(candidates(balance, binder))
    slopes = _derivatives(bound, balance, binder, suspects, reduced.values, propagation)
    value, *duties = (
        np.broadcast_to(reduced.values[name], count) for name in (IMBALANCE, *(sided("Q", side) for side in SIDES))
    )
    duty = np.mean(np.abs(duties), axis=0)

    def linearised(noise: Real) -> tuple[dict[str, Array], Imbalances]:
        """For duties between which this share of the imbalance, their noise, is divided evenly."""
        by_input: dict[str, Array] = {
            name: own - finite(noise) * (slopes[name].get("Q_hot", 0.0) - own / 2)
            for name, own in of_imbalance(slopes).items()
        }
        randoms, biases = (
            effects([source.shifts for source in acting(binder.sources, by_input, random=random)], by_input, count)
            for random in (True, False)
        )
        faults = effects([{suspect.input: suspect.shift} for suspect in suspects], by_input, count)
        return by_input, Imbalances(value, duty, np.sum(randoms**2, axis=0), biases, faults)

    closable = np.isfinite(value) & (duty > 0)
    if closable.any():
        closable &= np.min(duties, axis=0) > -_BACKWARDS * np.median(duty[closable])
    if balance.reconcile:
        reduced = Reduced(reduced.values, _significant(reduced.flags, np.abs(value) > 3 * linearised(0.0)[1].u))
    admitted = closable & not_excluded((*flags, *reduced.flags), binder.file.data.exclude, count)
    # The effects of the two flowmeters' gains, Q_hot and −Q_cold, add up to the imbalance, and so would seem to
    # explain its noise. A first test, with all of it taken as noise, shows how much really is.
    first = diagnose(linearised(value / duty)[1], suspects, admitted)
    by_input, imbalances = linearised(np.clip((value - first.expected) / duty, -_MOST_NOISE, _MOST_NOISE))
    diagnosis = diagnose(imbalances, suspects, admitted)
    record = _record(imbalances, diagnosis) if admitted.sum() >= FEWEST_POINTS else None
    return Tested(reduced, slopes, imbalances, by_input, closable, admitted, diagnosis, record)


def warn_of_suspects(binder: Binder, tested: Tested, consequence: str = wording.NOT_ASKED) -> None:
    if tested.diagnosis.suspects:
        binder.warn(wording.balance_finding(tested.diagnosis, tested.imbalances, consequence))


def reconcile_readings(bound: Bound, balance: Balance, binder: Binder, tested: Tested) -> tuple[Bound, Reduced]:
    """Replace the binder's inputs and sources by the reconciled ones. Returns their reduction, and its results."""
    diagnosis, raw = tested.diagnosis, tested.reduced
    if not tested.closable.any():
        return bound, raw
    suspected = [suspect.as_source() for suspect in diagnosis.suspects]
    sources = [*binder.sources, *suspected, *_duty_errors(balance, tested)]
    by_input = tested.by_input | {
        name: finite(sign * raw.values[sided("Q", side)])
        for (side, name), sign in zip(balance.duty_factors.items(), (1, -1), strict=True)
    }
    quick = balance.quick or bound.reduce
    found = reconcile(bound.reduce, quick, binder.inputs, sources, by_input, diagnosis.tested, tested.closable)
    warn_of_suspects(binder, tested, wording.ALLOWED_FOR if found else wording.NOT_ALLOWED_FOR)
    if found is None:
        binder.warn(wording.NOT_RECONCILED.finding(wording.NOT_RECONCILED.meaning))
        binder.definitions["Duty"] = "the mean of both sides' duties, as the readings could not be reconciled"
        return bound, raw
    binder.warnings += wording.unexplained(diagnosis, tested.imbalances, tested.admitted)
    binder.definitions["Reconciliation"] = wording.corrections(balance, binder.inputs, found.inputs, diagnosis)
    reduce = beside_measured(bound.reduce, binder, found, raw, tested.slopes)
    corrected = reduce(binder.inputs)
    return bound._replace(reduce=reduce), Reduced(corrected.values, merged_flags(raw, corrected, binder.columns.count))


def _derivatives(
    bound: Bound,
    balance: Balance,
    binder: Binder,
    suspects: Sequence[Suspect],
    values: Inputs,
    propagation: Propagation | None,
) -> Slopes:
    """By each input that has an uncertainty or a suspect. `values` are the results of the readings."""
    names = measured_names(values) if balance.reconcile else (IMBALANCE, "Q_hot")
    sigma, found = spreads(binder.sources), {}
    scales = {**sigma, **{suspect.input: suspect.scale for suspect in suspects}}
    for name, slopes in propagation.slopes.items() if propagation else ():
        if name in sigma and np.all((sigma[name] > 0) | np.isnan(binder.inputs[name])):
            del scales[name]
            found[name] = {result: finite(slopes[result] / sigma[name]) for result in names if result in slopes}
    halves = [balance.losses[side] for side in SIDES if side in balance.losses]
    by_halves = len(halves) == 2 and "both" in balance.losses
    if by_halves:
        scales.pop(balance.losses["both"], None)
    found |= derivatives(balance.quick or bound.reduce, binder.inputs, scales, names, None if balance.quick else values)
    if by_halves:
        first, second = (found[name].get(IMBALANCE, np.zeros(())) for name in halves)
        found[balance.losses["both"]] = {IMBALANCE: (first + second) / 2}
    return found


def _significant(flags: Sequence[Flag], beyond: Mask) -> list[Flag]:
    """With `heat-balance` only where the imbalance lies `beyond` its uncertainty."""
    narrowed = (flag._replace(where=flag.where & beyond) if flag.name == "heat-balance" else flag for flag in flags)
    return [flag for flag in narrowed if flag.where.any()]


def _duty_errors(balance: Balance, tested: Tested) -> list[Source]:
    """A random error of each duty, which together give τ, or at a stray point its unexplained imbalance."""
    imbalances, diagnosis = tested.imbalances, tested.diagnosis
    watts = np.where(diagnosis.stray, np.abs(imbalances.value - diagnosis.expected), diagnosis.tau * imbalances.duty)
    sources = []
    for side, name in balance.duty_factors.items():
        shift = finite(watts / np.sqrt(2) / np.abs(tested.reduced.values[sided("Q", side)]))
        identity = Identity("scatter", f"the {side} duty", BALANCE_NOISE)
        sources.append(Source(f"{side} duty ({identity.term})", {name: shift}, random=True, identity=identity))
    return sources


def _record(imbalances: Imbalances, diagnosis: Diagnosis) -> Balances:
    best = diagnosis.suspects[0] if diagnosis.suspects else None
    return Balances(
        imbalance=imbalances.value,
        duty=imbalances.duty,
        u=imbalances.u,
        noise=np.sqrt(imbalances.noise),
        tested=diagnosis.tested,
        tau=diagnosis.tau,
        expected=diagnosis.expected + 0 * imbalances.value,
        suspect=wording.fault(best) if best else "",
        curve=None if diagnosis.curve is None else diagnosis.curve + 0 * imbalances.value,
    )
