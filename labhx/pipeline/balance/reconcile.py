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
from labhx.pipeline.balance.covariance import Covariance
from labhx.pipeline.balance.effects import Shifts, acting, derivatives, effect, effects, finite, spreads
from labhx.uncertainty import Identity, Source

_NEGLIGIBLE = 1e-5
"""A source whose variance the balances could change by less than this share is left as it is."""
_SETTLED = 1e-3
"""The iteration ends when it moves no error by this many standard uncertainties."""
_LINEAR = 0.05
"""After a step of fewer standard uncertainties than this, the derivatives are kept."""
_MOST_STEPS = 25


class Equations(NamedTuple):
    """The imbalance as a function of the inputs. `quick` is nearly the same, and serves for derivatives."""

    exact: Callable[[Inputs], Array]
    quick: Callable[[Inputs], Array]


class Reconciled(NamedTuple):
    inputs: dict[str, Array]
    sources: list[Source]


class _Linear(NamedTuple):
    """The balances, linearised."""

    by_input: Mapping[str, Array]
    noise: Array
    biases: Array
    closing: Mapping[str, Array]
    """For each input, its most likely random error for one watt of imbalance."""


def reconcile(
    equations: Equations,
    inputs: Inputs,
    sources: Sequence[Source],
    by_input: Mapping[str, Array],
    tested: Mask,
    closed: Mask,
) -> Reconciled | None:
    """The `tested` points give the systematic errors, and the `closed` points' own errors then close their balances.

    `by_input` holds the imbalance's derivatives at the readings. Returns None if the iteration does not settle.
    """
    randoms, systematics = _involved(sources, by_input, closed)
    scales = {name: scale for name, scale in spreads([*randoms, *systematics]).items() if name in by_input}
    shifts = [source.shifts for source in systematics]
    linear = _linearise(by_input, randoms, shifts, closed)
    errors, own, corrected = np.zeros(len(systematics)), np.zeros(len(closed)), dict(inputs)
    left = equations.exact(inputs)
    for number in range(_MOST_STEPS):
        imbalance = finite(left) + errors @ linear.biases + own
        estimate = Covariance(linear.noise[tested], linear.biases[:, tested]).estimate(imbalance[tested])
        step = np.abs(estimate.errors - errors).max(initial=0.0)
        errors, own = estimate.errors, np.where(closed, imbalance - estimate.errors @ linear.biases, 0.0)
        noise = {name: own * per_watt for name, per_watt in linear.closing.items()}
        corrected = _less(inputs, _mix([noise, *shifts], [1.0, *errors]))
        if number and step < _SETTLED:
            break
        left = equations.exact(corrected)
        if np.any(lost := closed & np.isnan(left)):  # The corrected readings have no result, and will be flagged.
            tested, closed = tested & ~lost, closed & ~lost
        if not number or step > _LINEAR or lost.any():
            quiet = [_without_noise(one, inputs, noise, closed) for one in shifts]
            linear = _linearise(derivatives(equations.quick, corrected, scales), randoms, quiet, closed)
    else:
        return None
    changed = {source.name: source for source in _remaining(randoms, systematics, estimate.covariance, linear)}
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
    by_input: Mapping[str, Array], randoms: Sequence[Source], systematics: Sequence[Shifts], closed: Mask
) -> _Linear:
    shifts = [source.shifts for source in randoms]
    own = effects(shifts, by_input, len(closed))
    noise = np.sum(own**2, axis=0)
    closing = _mix(shifts, list(np.where(closed, finite(own / noise), 0.0)))
    return _Linear(by_input, noise, effects(systematics, by_input, len(closed)), closing)


def _without_noise(shifts: Shifts, inputs: Inputs, noise: Shifts, closed: Mask) -> Shifts:
    """The shifts that a source would have for readings without this `noise`.

    A percentage of a reading carries that reading's noise, and so does the imbalance. Over many points the two would
    then correlate, and every flowmeter would seem to read high.
    """
    quiet = dict(shifts)
    for name in shifts.keys() & noise.keys():
        shift, reading = (np.broadcast_to(x, closed.shape)[closed] for x in (shifts[name], inputs[name]))
        if len(reading) and np.ptp(reading) > 0:
            departure = reading - reading.mean()
            quiet[name] = shifts[name] - noise[name] * (departure @ finite(shift)) / (departure @ departure)
    return quiet


def _remaining(
    randoms: Sequence[Source], systematics: Sequence[Source], covariance: Array, linear: _Linear
) -> Iterator[Source]:
    """Each source with the shifts that its error still causes after the correction: a column of I − AᵀS⁻¹A.

    So a source stays the error of its own sensor, with its distribution. The points' noise also reaches every point
    through the estimates, with the covariance C − C² if C is that of the estimates. That gives a few new sources.
    """
    all_shifts, count = [source.shifts for source in systematics], len(linear.noise)

    def closed(shifts: Shifts) -> Shifts:
        return _mix([shifts, linear.closing], [1.0, -effect(shifts, linear.by_input, count)])

    for source in randoms:
        yield replace(source, shifts=closed(source.shifts))
    for source, weights in zip(systematics, covariance, strict=True):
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


def _less(inputs: Inputs, errors: Shifts) -> dict[str, Array]:
    return {**inputs, **{name: np.asarray(inputs[name] - error) for name, error in errors.items()}}
