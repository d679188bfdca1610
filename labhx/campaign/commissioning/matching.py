"""Matching thermometers: each one's departure from the mean of all, in a run in which they share one temperature."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from labhx.campaign.commissioning.doubts import BEYOND_RUN, ODD_CORRECTION, WEAK_RUN
from labhx.campaign.commissioning.regression import Regression
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.sensors.chain import FULL_CLASS_DISTANCE
from labhx.uncertainty import Identity, Source

LINE_SPAN = 10.0
"""In K: over a wider span, a departure is a line and not a constant."""
REACH = 20.0
"""In K: a point that is further from the run's temperatures gets a finding."""
_MOST_DEPARTURE, _USUAL_DEPARTURE, _USUAL_SCATTER = 3.0, 0.3, 0.1
"""In K, for thermometers whose declared uncertainties allow less."""


class Matching:
    """`readings` are in K, by input, and `sources` are their errors. `labels` gives each input's column.

    The `optional` inputs, such as the room's thermometer, take part only if they agree with the others.
    """

    def __init__(
        self,
        name: str,
        readings: Mapping[str, Array],
        sources: Sequence[Source],
        labels: Mapping[str, str],
        optional: Collection[str],
    ) -> None:
        self.name, self._labels, self._sources = name, labels, sources
        self.findings: list[Finding] = []
        self.keys = self._taking_part(readings, optional)
        table = np.array([readings[key] for key in self.keys])
        self._rows = ~np.isnan(table).any(axis=0)
        if not self._rows.any():
            raise InputError(f"has no row with a reading of all its thermometers. Check {name}.")
        if not self._rows.all():
            text = f"{name}: {np.sum(~self._rows)} of its {len(self._rows)} rows lack a reading, and are left out."
            self.findings.append(WEAK_RUN.finding(text))
        table = table[:, self._rows]
        level, count = table.mean(axis=0), len(self.keys)
        self._span, self._middle = (float(level.min()), float(level.max())), float(level.mean())
        self._line = bool(np.ptp(level) > LINE_SPAN)
        # Each thermometer is part of the mean, so its departure scatters less than it does itself.
        self._fits = {
            key: Regression(self._terms(level), row - level, self._noise(key), math.sqrt(count / (count - 1)))
            for key, row in zip(self.keys, table, strict=True)
        }
        self._weights = self._fits[self.keys[0]].weights
        offsets = [shift for source in sources if _is_offset(source) for shift in self._shifts(source).values()]
        self.common = math.hypot(*map(float, offsets)) / count
        """The uncertainty of the thermometers' mean that their own offsets leave."""
        self._check(table - level)

    @property
    def description(self) -> str:
        low, high = (f"{end - 273.15:.1f}" for end in self._span)
        where = f"a line from {low} to {high} °C" if self._line else f"a constant at {self._middle - 273.15:.1f} °C"
        parts = ", ".join(f"{self._labels[key]} {fit.coefficients[0]:+.3f} K" for key, fit in self._fits.items())
        return (
            f"from {self._rows.sum()} readings in {self.name}, each one's departure from their mean is fitted by "
            f"{where}, and subtracted: {parts}{' in the middle' if self._line else ''}. Their own offset errors give "
            f"way to a common one{f' of {self.common:.2g} K' if self.common else ''}."
        )

    def departure(self, key: str, readings: Array) -> Array:
        """What to subtract from a thermometer's readings."""
        coefficients = self._fits[key].coefficients
        return np.asarray(coefficients @ self._terms(readings - coefficients @ self._terms(readings)))

    def errors(self, key: str, matched: Array) -> Iterator[Source]:
        """What matching adds to the shift of each source at the `matched` readings, and its own sources.

        A thermometer loses what the run has seen of its errors, and gains the mean of those of all. An offset cancels
        wholly, a gain or a certificate's slope in part, and a class less and less with the distance from the run.
        """
        terms = self._terms(matched)
        near = 1 - np.clip(self._distance(matched) / FULL_CLASS_DISTANCE, 0, 1)
        for source in self._sources:
            if source.random or not (shifts := self._shifts(source)):
                continue
            if _is_offset(source):
                if key in shifts:
                    yield replace(source, shifts={key: -shifts[key]})
                continue
            seen = sum(shifts.values()) / len(self.keys) - shifts.get(key, 0.0)
            change = self._weights @ np.broadcast_to(seen, self._weights.shape[1:]) @ terms
            yield replace(source, shifts={key: change * near if _is_class(source) else change})
        if self.common:
            identity = Identity("common", "matched thermometers", "mean offset")
            yield Source("matched thermometers (mean offset)", {key: self.common}, identity=identity)
        for source, effect in self._fits[key].errors(self._labels[key], "isothermal run"):
            yield replace(source, shifts={key: -effect @ terms})

    def beyond(self, matched: Mapping[str, Array]) -> Iterator[Finding]:
        """A finding if any of the points' `matched` readings are far from the run's temperatures."""
        distances = {key: np.nan_to_num(self._distance(readings)) for key, readings in matched.items()}
        if far := {key: distance for key, distance in distances.items() if np.any(distance > REACH)}:
            most = np.max(list(far.values()), axis=0)
            text = (
                f"{', '.join(self._labels[key] for key in far)} read up to {most.max():.0f} K outside the temperatures "
                f"of {self.name}. Thermometers that agree there may differ here."
            )
            remedy = "Add isothermal readings near the lowest and the highest temperature of the test."
            yield BEYOND_RUN.finding(text, remedy=remedy, points=np.flatnonzero(most > REACH) + 1)

    def _taking_part(self, readings: Mapping[str, Array], optional: Collection[str]) -> list[str]:
        keys = [key for key in readings if key not in optional and not np.isnan(readings[key]).all()]
        for key in readings:
            if key not in keys and key not in optional:
                text = f'{self.name} has no reading of "{self._labels[key]}", which is therefore not matched.'
                self.findings.append(WEAK_RUN.finding(text))
        if keys:
            level = np.mean([readings[key] for key in keys], axis=0)
            usual = max(map(self._bias, keys))
            for key in (key for key in readings if key in optional):
                apart = np.abs(readings[key] - level)[~np.isnan(level)]
                if np.all(apart <= max(3 * math.hypot(self._bias(key), usual), _USUAL_DEPARTURE)):
                    keys.append(key)
        if len(keys) < 2:
            raise InputError(f"needs readings of at least two of the campaign's thermometers. Check {self.name}.")
        return keys

    def _check(self, departures: Array) -> None:
        biases = np.array([self._bias(key) for key in self.keys])
        spread = np.sqrt(biases**2 * (1 - 2 / len(biases)) + np.sum(biases**2) / len(biases) ** 2)
        largest = np.abs(departures).max(axis=1)
        if np.any(wrong := largest > np.maximum(5 * spread, _MOST_DEPARTURE)):
            worst = int(np.argmax(largest * wrong))
            raise InputError(
                f'is not isothermal: in {self.name}, "{self._labels[self.keys[worst]]}" is {largest[worst]:.1f} K from '
                'the thermometers\' mean. Repeat the run, or name those that shared a temperature in "thermometers".'
            )
        ends = self._terms(np.array(self._span))
        sizes = np.array([np.abs(fit.coefficients @ ends).max() for fit in self._fits.values()])
        if np.any(odd := sizes > np.maximum(4 * spread, _USUAL_DEPARTURE)):
            worst = int(np.argmax(sizes * odd))
            text = (
                f'In {self.name}, "{self._labels[self.keys[worst]]}" departs from the mean by {sizes[worst]:.2f} K, '
                "more than its declared uncertainty explains. Either it is faulty, or the run was not isothermal."
            )
            self.findings.append(ODD_CORRECTION.finding(text))
        for key in sorted(self.keys, key=lambda key: -self._fits[key].scatter):
            if doubts := list(self._fits[key].doubts(f'In {self.name}, "{self._labels[key]}"', "K", _USUAL_SCATTER)):
                self.findings += doubts
                break

    def _terms(self, readings: Array) -> Array:
        ones = np.ones(np.shape(readings))
        return np.array([ones, readings - self._middle] if self._line else [ones])

    def _distance(self, readings: Array) -> Array:
        return np.maximum(np.maximum(self._span[0] - readings, readings - self._span[1]), 0.0)

    def _shifts(self, source: Source) -> dict[str, Real]:
        """A source's shift of each thermometer, in the rows that count."""
        acting = {key: shift for key, shift in source.shifts.items() if key in self.keys}
        return {key: np.asarray(shift)[self._rows] if np.ndim(shift) else shift for key, shift in acting.items()}

    def _noise(self, key: str) -> Array:
        """A random error that all thermometers share is no part of a departure."""
        own = [s for s in self._sources if s.random and key in s.shifts and not s.shifts.keys() >= set(self.keys)]
        return np.sqrt(sum((np.square(self._shifts(source)[key]) for source in own), np.zeros(())))

    def _bias(self, key: str) -> float:
        shifts = (s.shifts[key] for s in self._sources if not s.random and key in s.shifts)
        return math.hypot(*(np.abs(np.nan_to_num(shift)).max() for shift in shifts))


def _is_offset(source: Source) -> bool:
    """Whether it is an absolute term under [columns], which has one shift for all readings."""
    return not source.random and source.identity.kind == "sensor" and not any(map(np.ndim, source.shifts.values()))


def _is_class(source: Source) -> bool:
    """A tolerance class bounds the error at each temperature, but does not say that it is the same at all."""
    return source.identity.term.startswith("class ") and not source.identity.certificate
