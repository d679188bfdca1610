"""The errors of a fit's coefficients, and the band of anything that is computed from them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.laws.assumed import Assumed
from labhx.laws.law import Prediction, with_band
from labhx.uncertainty import Identity, Source
from labhx.uncertainty.interval import by_freedom, coverage_factor


@dataclass(frozen=True)
class Uncertainty:
    """The errors of the free and the assumed coefficients, in `order`; of their logarithms for `logarithms`."""

    order: tuple[str, ...]
    logarithms: tuple[str, ...]
    random: Array
    """Covariance from scatter: declared noise, extra scatter, and differences between stations."""
    between_stations: Array
    """The part of `random` that comes from differences between stations."""
    moves: Mapping[str, Array]
    """How far each systematic source, one standard uncertainty high, moves the coefficients."""
    freedom: int
    station_freedom: int
    estimated: Mapping[str, float] = field(default_factory=dict)
    """The degrees of freedom of those systematic sources whose size is itself an estimate."""
    rectangular: frozenset[str] = frozenset()
    """The systematic sources that are limits."""
    undeclared: Real = 0.0
    """The part of `random` that comes from the scatter of the points beyond their declared noise."""
    identities: Mapping[str, Identity] = field(default_factory=dict)
    """What each source of `moves` belongs to."""

    @property
    def covariance(self) -> Array:
        return sum((np.outer(move, move) for move in self.moves.values()), self.random)

    def with_assumed(self, assumed: Sequence[Assumed]) -> "Uncertainty":
        """With coefficients that were held, each moved by its own source together with the free ones."""
        more, count = len(assumed), len(self.order)
        moves = {name: np.pad(move, (0, more)) for name, move in self.moves.items()}
        for i, one in enumerate(assumed):
            moves.setdefault(one.source, np.zeros(count + more))[count + i] = one.u
        return replace(
            self,
            order=(*self.order, *(one.name for one in assumed)),
            random=np.pad(self.random, (0, more)),
            between_stations=np.pad(self.between_stations, (0, more)),
            undeclared=np.pad(self.undeclared, (0, more)) if np.ndim(self.undeclared) else self.undeclared,
            moves=moves,
            identities={**self.identities, **{one.source: one.identity for one in assumed}},
        )

    def without(self, coefficient: str) -> "Uncertainty":
        """The errors of the other coefficients."""
        kept = [i for i, name in enumerate(self.order) if name != coefficient]
        square = np.ix_(kept, kept)
        return replace(
            self,
            order=tuple(self.order[i] for i in kept),
            random=self.random[square],
            between_stations=self.between_stations[square],
            undeclared=np.asarray(self.undeclared)[square] if np.ndim(self.undeclared) else self.undeclared,
            moves={name: move[kept] for name, move in self.moves.items()},
        )

    def spread(self, gradient: Array) -> tuple[Array, Array]:
        """Standard uncertainty and 95 % half-width of quantities with the given gradients (coefficient, quantity)."""
        total, random, stations = (
            np.maximum(np.einsum("i...,ij,j...->...", gradient, matrix, gradient), 0.0)
            for matrix in (self.covariance, self.random, self.between_stations)
        )
        effects = {
            name: np.einsum("i,i...->...", move, gradient)
            for name, move in self.moves.items()
            if name in self.estimated or name in self.rectangular
        }
        scatter = (random - stations, self.freedom), (stations, self.station_freedom)
        limits = (effect**2 for name, effect in effects.items() if name in self.rectangular)
        factor = coverage_factor(total, [*scatter, *by_freedom(effects, self.estimated)], limits)
        return np.sqrt(total), np.sqrt(total) * factor

    def sources(self, fit: str) -> Iterator[Source]:
        """All errors as independent sources that shift the coefficients. The scatter is split into such parts too."""
        for name, move in self.moves.items():
            yield Source(
                name,
                dict(zip(self.order, move.tolist(), strict=True)),
                rectangular=name in self.rectangular,
                freedom=self.estimated.get(name, np.inf),
                identity=self.identities.get(name, Identity(owner=name)),
            )
        between = self.between_stations
        for kind, matrix, freedom in (
            ("scatter", self.random - between, self.freedom),
            ("stations", between, self.station_freedom),
        ):
            size = np.sqrt(np.abs(np.diag(matrix))) + 1e-300
            strengths, directions = np.linalg.eigh(matrix / size[:, None] / size)
            for number, move in enumerate((size[:, None] * directions * np.sqrt(strengths.clip(0))).T[::-1], 1):
                if move.any():
                    yield Source(
                        f"{fit}: {kind} ({number})",
                        dict(zip(self.order, move.tolist(), strict=True)),
                        freedom=max(freedom, 1),
                        identity=Identity("scatter", fit, f"{kind} {number}"),
                    )

    def of_law(self, sources: Iterable[Source], names: Mapping[str, str]) -> dict[str, Any]:
        """The fields of a Law that state its errors. `names` gives the fit's name for each of its coefficients."""
        free = {own: name for own, name in names.items() if name in self.order}
        acting = [source for source in sources if any(source.shifts[name] for name in free.values())]
        return {
            "logarithms": tuple(own for own, name in free.items() if name in self.logarithms),
            "moves": {source.name: {own: source.shifts[name] for own, name in free.items()} for source in acting},
            "freedom": {source.name: source.freedom for source in acting if np.isfinite(source.freedom)},
            "rectangular": frozenset(source.name for source in acting if source.rectangular),
            "identities": {source.name: source.identity for source in acting},
        }


def from_test(source: Source, test: str) -> Source:
    """A source of another campaign, such as the "sealed test", as it is named in a campaign that rests on it."""
    if source.identity.test:
        return source
    if source.identity.kind == "scatter" and source.identity.owner == test:
        return replace(source, identity=replace(source.identity, owner="", test=test))
    name = f"{test}: {source.name}"
    return replace(source, name=name, identity=replace(source.identity, test=test))


def gradient(
    evaluate: Callable[[Mapping[str, float]], Array], values: Mapping[str, float], uncertainty: Uncertainty
) -> Array:
    """Derivatives of `evaluate` by the free coefficients, in the covariance's order and form."""
    steps = 1e-4 * np.sqrt(np.diag(uncertainty.covariance))
    rows = []
    for name, step in zip(uncertainty.order, steps, strict=True):
        value, logarithm = values[name], name in uncertainty.logarithms
        step = max(step, 1e-7 * (1.0 if logarithm else abs(value))) or 1e-12
        up, down = (value * np.exp(h) if logarithm else value + h for h in (step, -step))
        rows.append((evaluate({**values, name: up}) - evaluate({**values, name: down})) / (2 * step))
    return np.array(rows).reshape(len(rows), *np.shape(evaluate(values)))


def band(
    evaluate: Callable[[Mapping[str, float]], Array], values: Mapping[str, float], uncertainty: Uncertainty
) -> Prediction:
    """Any function of the coefficients with its 95 % band, formed in logarithms where a prefactor is one."""
    value = np.asarray(evaluate(values), dtype=float)
    u, half = uncertainty.spread(gradient(evaluate, values, uncertainty))
    return with_band(value, u, half, bool(uncertainty.logarithms))
