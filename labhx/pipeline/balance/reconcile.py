"""Correcting the readings so that the balances close, as VDI 2048 does, and the errors that are left in them.

The outcome is a new set of inputs and sources. Each point's results still rest on that point's inputs alone, so the
usual propagation, fits and Monte Carlo draws apply, in a time that is linear in the number of points.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Array, Mask, Real
from labhx.core.reduced import Reduced
from labhx.pipeline.balance.covariance import Covariance
from labhx.pipeline.balance.effects import (
    IMBALANCE,
    Shifts,
    acting,
    derivatives,
    effect,
    effects,
    finite,
    of_imbalance,
    spreads,
)
from labhx.uncertainty import Identity, Source

_NEGLIGIBLE = 1e-5
"""A source whose variance the balances could change by less than this share is left as it is."""
_SETTLED = 1e-3
"""The iteration ends when it moves no error by this many standard uncertainties."""
_LINEAR = 0.05
"""After a step of fewer standard uncertainties than this, the derivatives are kept."""
_MOST_LINEARISATIONS = 4
"""Later ones could only swing between suspects that fit equally well."""
_MOST_STEPS = 25


class Reconciled(NamedTuple):
    inputs: dict[str, Array]
    sources: list[Source]


class _Linear(NamedTuple):
    """The balances, linearised."""

    randoms: Sequence[Source]
    systematics: Sequence[Source]
    by_input: Mapping[str, Array]
    noise: Array
    biases: Array
    closing: Mapping[str, Array]
    """For each input, its most likely random error for one watt of imbalance."""


def reconcile(
    reduce: Callable[[Inputs], Reduced],
    quick: Callable[[Inputs], Reduced],
    inputs: Inputs,
    sources: Sequence[Source],
    by_input: Mapping[str, Array],
    tested: Mask,
    closed: Mask,
) -> Reconciled | None:
    """The `tested` points give the systematic errors, and the `closed` points' own errors then close their balances.

    `by_input` holds the imbalance's derivatives at the readings, and `quick` gives later ones.
    Returns None if the iteration does not settle.
    """
    randoms, systematics = _involved(sources, by_input, closed)
    scales = {name: scale for name, scale in spreads([*randoms, *systematics]).items() if name in by_input}
    shifts = [source.shifts for source in systematics]
    growths = [_growth(one, inputs, closed) for one in shifts]
    linear = _linearise(by_input, randoms, systematics, closed)
    errors: Array = np.zeros(len(systematics))
    noise: dict[str, Array] = {}
    left = finite(reduce(inputs).values[IMBALANCE])
    kept = False
    for number in range(_MOST_STEPS):
        imbalance = left + errors @ linear.biases + effect(noise, linear.by_input, len(closed))
        estimate = Covariance(linear.noise[tested], linear.biases[:, tested]).estimate(imbalance[tested])
        step, errors = np.abs(estimate.errors - errors).max(initial=0.0), estimate.errors
        noise = _mix([linear.closing], [imbalance - errors @ linear.biases])
        corrected = _less(inputs, _mix([noise, *shifts], [1.0, *errors]))
        if kept and step < _SETTLED:
            break
        left = reduce(corrected).values[IMBALANCE]
        lost = closed & np.isnan(left)  # The corrected readings have no result, and will be flagged.
        tested, closed, left = tested & ~lost, closed & ~lost, finite(left)
        kept = number > 0 and (step <= _LINEAR or number >= _MOST_LINEARISATIONS) and not lost.any()
        if not kept:
            # Only where the balances close exactly does a gain that both flowmeters share have no effect at all.
            noise, left = _mix([noise, linear.closing], [1.0, left]), np.where(closed, 0.0, left)
            corrected = _less(inputs, _mix([noise, *shifts], [1.0, *errors]))
            now = _at_corrected(randoms, systematics, growths, errors, noise)
            linear = _linearise(of_imbalance(derivatives(quick, corrected, scales, [IMBALANCE])), *now, closed)
    else:
        return None
    changed = {source.name: source for source in _remaining(estimate.covariance, linear)}
    remaining = [changed.pop(source.name, source) for source in sources] + list(changed.values())
    return Reconciled(corrected, remaining)


def _involved(
    sources: Sequence[Source], by_input: Mapping[str, Array], closed: Mask
) -> tuple[list[Source], list[Source]]:
    """The random and the systematic sources that the balances say something about."""
    randoms, systematics = (acting(sources, by_input, random=random) for random in (True, False))
    squares = {s.name: effect(s.shifts, by_input, len(closed))[closed] ** 2 for s in (*randoms, *systematics)}
    noise = sum(squares[source.name] for source in randoms)
    return (
        [source for source in randoms if np.any(squares[source.name] > _NEGLIGIBLE * noise)],
        [source for source in systematics if np.sum(squares[source.name] / noise) > _NEGLIGIBLE],
    )


def _linearise(
    by_input: Mapping[str, Array], randoms: Sequence[Source], systematics: Sequence[Source], closed: Mask
) -> _Linear:
    shifts = [source.shifts for source in randoms]
    own = effects(shifts, by_input, len(closed))
    noise = np.sum(own**2, axis=0)
    closing = _mix(shifts, list(np.where(closed, finite(own / noise), 0.0)))
    biases = effects([source.shifts for source in systematics], by_input, len(closed))
    return _Linear(randoms, systematics, by_input, noise, biases, closing)


def _growth(shifts: Shifts, inputs: Inputs, closed: Mask) -> dict[str, float]:
    """How much each shift grows with its reading: for a percentage, by that percentage."""
    growth = {}
    for name in shifts:
        shift, reading = (np.broadcast_to(x, closed.shape)[closed] for x in (shifts[name], inputs[name]))
        if len(reading) and np.ptp(reading) > 0:
            departure = reading - reading.mean()
            growth[name] = float(departure @ finite(shift) / (departure @ departure))
    return growth


def _at_corrected(
    randoms: Sequence[Source], systematics: Sequence[Source], growths: Sequence[Shifts], errors: Array, noise: Shifts
) -> tuple[list[Source], list[Source]]:
    """The sources of readings that are rid of their `noise` and their systematic `errors`.

    A percentage is of the reading without its noise, and a corrected gain scales the noise too. Otherwise smaller
    flows would close every balance better, and many points would make all flowmeters seem to read high.
    """
    shrunk = _mix(growths, errors)
    kept = {name: 1 - shrunk.get(name, 0.0) for name in noise}
    return (
        [replace(source, shifts={name: x * kept[name] for name, x in source.shifts.items()}) for source in randoms],
        [
            replace(
                source, shifts=_less(source.shifts, {n: growth[n] * noise[n] / kept[n] for n in growth if n in noise})
            )
            for source, growth in zip(systematics, growths, strict=True)
        ],
    )


def _remaining(covariance: Array, linear: _Linear) -> Iterator[Source]:
    """Each source with the shifts that its error still causes after the correction: a column of I − AᵀS⁻¹A.

    So a source stays the error of its own sensor, with its distribution. The points' noise also reaches every point
    through the estimates, with the covariance C − C² if C is that of the estimates. That gives a few new sources.
    """
    all_shifts, count = [source.shifts for source in linear.systematics], len(linear.noise)

    def closed(shifts: Shifts) -> Shifts:
        return _mix([shifts, linear.closing], [1.0, -effect(shifts, linear.by_input, count)])

    for source in linear.randoms:
        yield replace(source, shifts=closed(source.shifts))
    for source, weights in zip(linear.systematics, covariance, strict=True):
        yield replace(source, shifts=closed(_mix(all_shifts, weights)))
    shares, directions = np.linalg.eigh(covariance)
    variances = shares * (1 - shares)
    for number, i in enumerate(np.flatnonzero(variances > _NEGLIGIBLE * np.abs(shares)), 1):
        direction = directions[:, i] * np.sign(directions[np.argmax(np.abs(directions[:, i])), i])
        shifts = closed(_mix(all_shifts, np.sqrt(variances[i]) * direction))
        identity = Identity("scatter", "the heat balances", f"part {number}")
        yield Source(f"scatter of the heat balances ({number})", shifts, identity=identity)


def _mix(all_shifts: Sequence[Shifts], weights: Sequence[Real] | Array) -> dict[str, Array]:
    """A weighted sum of shifts."""
    total: dict[str, Array] = {}
    for shifts, weight in zip(all_shifts, weights, strict=True):
        for name, shift in shifts.items():
            total[name] = total.get(name, 0.0) + weight * finite(shift)
    return total


def _less(values: Shifts, errors: Shifts) -> dict[str, Array]:
    return {name: np.asarray(value - errors[name] if name in errors else value) for name, value in values.items()}
