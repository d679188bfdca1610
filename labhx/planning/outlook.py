"""What one more point would do to a fit's uncertainty. docs/explanation/planner.md gives the equations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from labhx.core.arrays import Array
from labhx.core.quantities import SIDES
from labhx.fitting.drift import DRIFT, PROGRESS
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import Uncertainty, gradient
from labhx.planning.biases import Slopes

Rows = Mapping[str, Array]


def law_gradient(fit: Fit, side: str, reynolds: Array) -> Array:
    """∂ln(law)/∂θ at `reynolds`, as (coefficient, Re).

    The other variables are in the middle of their range, and the viscosity ratio, which has none, is 1.
    """
    law = fit.law(side)
    variables = {name: np.full(reynolds.shape, np.mean(ends)) for name, ends in law.range.items()} | {"Re": reynolds}
    return gradient(partial(law.in_fit, variables), fit.values, fit.uncertainty) / law.at(variables)


def bias_alone(uncertainty: Uncertainty) -> Uncertainty:
    """What is left after endless points: the systematic sources, and the differences between stations."""
    return replace(uncertainty, random=uncertainty.between_stations)


class Outlook:
    """A fit, linearised. A new point is the nearest measured one, with its flow changed.

    `side` is the side whose Re names the point. If one law serves both sides, both flows change in step.
    Without the fit's own `slopes`, a new point leaves the bias as it is.
    """

    def __init__(self, fit: Fit, side: str, slopes: Slopes | None = None) -> None:
        self._fit, self._side, self._values = fit, side, fit.values
        data = fit.data
        self._rows = {str(name): data[name].to_numpy(float) for name in data if name != "side"}
        if "side" in data:
            self._rows["side"] = pd.Categorical(data["side"], SIDES).codes.astype(float)
        self._network = "resistance_wall" in self._rows
        self._label = self._rows.get("side", self._rows.get("station", np.zeros(len(data))))
        self._re = self._rows[f"Re_{side}" if self._network else "Re"]
        self._own = self._label == SIDES.index(side) if "side" in self._rows else np.ones(len(data), bool)
        self.measured = float(self._re[self._own].min()), float(self._re[self._own].max())
        """The range of Re on this side."""
        flows = [np.log(self._rows[name]) for side in SIDES if (name := f"flow_{side}") in self._rows]
        self._ratio_varies = self._network and len(flows) == 2 and np.ptp(flows[0] - flows[1]) > 0.2
        self._held = np.array([fit[name].fixed for name in fit.uncertainty.order])
        """The coefficients that have an assumed value and uncertainty, which no point changes."""
        rough = self._jacobian(self._by_flows(self._rows), self._by_flows(self._rows))
        jacobian = slopes.jacobian if slopes and self._network else self._jacobian(self._rows, self._rows)
        self._rest = jacobian - rough
        """What the streams' temperatures add to the slopes of a point."""
        # The rows are scaled, so that the matrix is well conditioned.
        self._scale = np.where(self._held, 1.0, np.linalg.norm(jacobian / self._rows["sigma"], axis=1))
        self._weighted = jacobian / self._rows["sigma"] / self._scale[:, None]
        self._information = self._weighted @ self._weighted.T + np.diag(self._held)
        shifts = slopes.shifts if slopes else {}
        self._bends = {name: shift - fit.uncertainty.moves[name] @ jacobian for name, shift in shifts.items()}
        """The part of each source's shift that the law cannot follow."""
        self._trends = {label: self._trend(self._label == label) for label in np.unique(self._label)}

    def nearest(self, reynolds: float) -> tuple[int, float]:
        """The number of the point nearest to `reynolds`, and the factor on its flow that leads there."""
        row = int(np.argmin(np.where(self._own, np.abs(np.log(self._re / reynolds)), np.inf)))
        return int(self._rows["point"][row]), reynolds / float(self._re[row])

    def after(self, reynolds: float) -> Uncertainty:
        """The coefficients' uncertainty with one more point at `reynolds`."""
        point, factor = self.nearest(reynolds)
        chosen, each = self._rows["point"] == point, self._fit.side == "each"
        old = {name: values[chosen] for name, values in self._rows.items()}
        if self._network:
            sides = [side for side in self._fitted_sides() if side == self._side or not each]
            moved = {name: old[name] * factor for side in sides for name in (f"Re_{side}", f"flow_{side}")}
        else:
            moved = {"Re": old["Re"] * np.where(self._own[chosen] | (not each), factor, 1.0)}
        if PROGRESS in old:  # The new point comes one step after the last.
            moved[PROGRESS] = np.full(chosen.sum(), self._rows[PROGRESS].max() + 1 / (self._fit.points - 1))
        new = old | moved
        places = list(zip(self._label[chosen], new[f"Re_{self._side}" if self._network else "Re"], strict=True))
        rest = self._rest[:, chosen]
        if self._ratio_varies:
            sigma = old["sigma"] * np.exp(self._smooth_change(np.log(self._rows["sigma"]), old, new))
            rest = rest + self._smooth_change(self._rest, old, new)
        else:
            sigma = np.array([self._noise(label, re) for label, re in places])
        rows = (self._jacobian(self._by_flows(new), self._by_flows(old)) + rest) / sigma / self._scale[:, None]

        now, units = self._fit.uncertainty, np.outer(self._scale, self._scale)
        within, added = (now.random - now.between_stations) * units, rows @ rows.T
        inverse = np.linalg.inv(self._information + added)
        kept = inverse @ self._information
        # This factor is 1, unless the residuals of a point are correlated.
        joint = np.trace(within @ self._information) / np.count_nonzero(~self._held)
        random = (kept @ within @ kept.T + joint * inverse @ added @ inverse) / units
        blend = (
            1.0 * (np.flatnonzero(chosen)[:, None] == np.arange(len(chosen)))
            if self._network and each
            else np.array([self._blend(*at) for at in places])
        )
        pull = inverse @ (rows / sigma) @ blend / self._scale[:, None]
        moves = {**now.moves, **{name: now.moves[name] + pull @ bend for name, bend in self._bends.items()}}
        return replace(now, random=random + now.between_stations, moves=moves, freedom=now.freedom + len(sigma))

    def declared_alone(self) -> Uncertainty:
        """The fit's uncertainty without the scatter that the declared noise does not explain."""
        now = self._fit.uncertainty
        random = now.random - now.between_stations - now.undeclared
        return replace(now, random=random, between_stations=0 * random, undeclared=0.0)

    def _fitted_sides(self) -> tuple[str, ...]:
        return (self._fit.side,) if self._fit.side in SIDES else tuple(s for s in SIDES if f"Re_{s}" in self._rows)

    def _predict(self, rows: Rows, origin: Rows, values: Mapping[str, float]) -> Array:
        """The model at `rows`. Between two streams it is UA, from the resistances at the measured rows `origin`."""
        fit = self._fit
        drift = values[DRIFT] * rows[PROGRESS] if PROGRESS in rows else 0.0
        if not self._network:
            laws = [law.in_fit({v: rows[c] for v, c in law.columns[""].items()}, values) for law in fit.laws.values()]
            return np.asarray(np.exp(drift) * (laws[0] if len(laws) == 1 else np.where(rows["side"] == 0, *laws)))
        total = origin["resistance_wall"] + drift
        if PROGRESS in rows:
            total = total - self._values[DRIFT] * origin[PROGRESS]
        for side in SIDES:
            share: Array | float = 1.0
            if side in self._fitted_sides():
                law = fit.law(side)
                was, now = ({name: at[column] for name, column in law.columns[side].items()} for at in (origin, rows))
                share = law.at(was) / law.in_fit(now, values)
            elif "R0" in values and "R0" not in fit.law().values:  # It is the resistance of a saturated side.
                share = values["R0"] / self._values["R0"]
            total = total + origin[f"resistance_{side}"] * share
        return 1 / total

    def _jacobian(self, rows: Rows, origin: Rows) -> Array:
        slopes = gradient(lambda values: self._predict(rows, origin, values), self._values, self._fit.uncertainty)
        slopes[self._held] = 0.0
        return slopes / self._predict(rows, origin, self._values) if self._fit.log_residuals else slopes

    def _blend(self, label: float, reynolds: float) -> Array:
        """Weights on the measured rows that interpolate in ln Re. Beyond the range, the last row holds."""
        rows = np.flatnonzero(self._label == label)
        rows = rows[np.argsort(self._re[rows])]
        place = float(np.interp(np.log(reynolds), np.log(self._re[rows]), np.arange(len(rows))))
        weights = np.zeros(len(self._re))
        weights[rows] = np.maximum(1 - np.abs(np.arange(len(rows)) - place), 0.0)
        return weights

    def _trend(self, chosen: Array) -> tuple[np.polynomial.Polynomial, float, float]:
        """ln σ against ln Re, smoothed so that no point is chosen for the luck of its neighbour."""
        x, y = np.log(self._re[chosen]), np.log(self._rows["sigma"][chosen])
        distinct = 1 + int(np.count_nonzero(np.diff(np.sort(x)) > 0.05))
        if distinct == 1:
            return np.polynomial.Polynomial([y.mean()]), x.min(), x.max()
        return np.polynomial.Polynomial.fit(x, y, 2 if distinct > 4 else 1), x.min(), x.max()

    def _noise(self, label: float, reynolds: float) -> float:
        """Beyond the measured range, the noise may go on rising, but is not trusted to fall."""
        trend, low, high = self._trends[label]
        edge = min(max(x := np.log(reynolds), low), high)
        return float(np.exp(trend(edge) + max(trend.deriv()(edge) * (x - edge), 0.0)))

    def _by_flows(self, rows: Rows) -> Rows:
        """Where the flows vary independently, the rows with each Re in plain proportion to its flow."""
        measured, sides = self._rows, self._fitted_sides() if self._ratio_varies else ()
        ratios = {side: np.median(measured[f"Re_{side}"] / measured[f"flow_{side}"]) for side in sides}
        return {**rows, **{f"Re_{side}": ratio * rows[f"flow_{side}"] for side, ratio in ratios.items()}}

    def _smooth_change(self, values: Array, old: Rows, new: Rows) -> Array:
        """How `values` of the measured rows change from `old` to `new`, by their trend in the two flows.

        The trend is curved in the flows' ratio, as one stream nears the other's inlet temperature at both its ends.
        """

        def terms(rows: Rows) -> Array:
            hot, cold = (np.log(rows[f"flow_{side}"]) for side in SIDES)
            return np.array([np.ones_like(hot), hot - cold, hot + cold, (hot - cold) ** 2][: self._fit.points // 2 + 1])

        return np.asarray(np.linalg.lstsq(terms(self._rows).T, values.T, rcond=None)[0].T @ (terms(new) - terms(old)))
