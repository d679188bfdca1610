"""The saturation line of one of CoolProp's models, and which side of it a state is on."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from labhx.core.arrays import Array, Index, Mask
from labhx.physics.fluids.base import Phase
from labhx.physics.fluids.exact import DENSITY, Exact

_BAND = 0.02  # K. A state so near saturation counts as saturated.
_PIECES = 4  # Polynomials for each unit of the pressure coordinate.
_DEGREE = 8


class Phases:
    """Works on flat arrays. Unless `exact`, the line is made of polynomials verified to 1e-8."""

    def __init__(self, model: Exact, exact: bool) -> None:
        self._model, self._exact = model, exact
        self._pieces: dict[int, Array | None] = {}

    def line(self, p: Array) -> Array:
        """Rows of bubble temperature, dew temperature, and the enthalpies at both."""
        model = self._model
        if p.size > 1 and p.min() == p.max():
            return np.repeat(self.line(p[:1]), p.size, axis=1)
        values = np.full((4, p.size), np.nan)
        rows = np.flatnonzero((p > 0) & (p >= model.p_triple) & (p < model.p_critical) & (not model.brine))
        # A pure fluid's coordinate stretches the critical point to infinity, which smooths the line there.
        u = np.log(p[rows]) if model.mixture else np.log(np.log1p((model.p_critical - p[rows]) / p[rows]))
        index = np.floor(u * _PIECES)
        for k in np.unique(index):
            here = index == k
            piece = None if self._exact else self._piece(int(k))
            if piece is None:
                distinct, inverse = np.unique(p[rows[here]], return_inverse=True)
                values[:, rows[here]] = model.saturated(distinct)[:, inverse]
            else:
                values[:, rows[here]] = chebyshev.chebval(2 * (u[here] * _PIECES - k) - 1, piece)
        return values

    def _piece(self, k: int) -> Array | None:
        if k not in self._pieces:
            x = np.cos(np.linspace(0, np.pi, 2 * _DEGREE + 1))
            u = (k + (x + 1) / 2) / _PIECES
            with np.errstate(over="ignore"):
                p = np.exp(u) if self._model.mixture else self._model.p_critical * np.exp(-np.exp(u))
            values = self._model.saturated(p)
            piece = np.full((1, 4), np.nan) if np.isnan(values).all() else None
            if np.isfinite(values).all():
                trial = chebyshev.chebfit(x[::2], values[:, ::2].T, _DEGREE)
                scale = np.repeat([values[0], values[3] - values[2]], 2, axis=0)
                if (np.abs(chebyshev.chebval(x, trial) - values) <= 1e-8 * scale).all():
                    piece = trial
            self._pieces[k] = piece
        return self._pieces[k]

    def _span(self, p_low: float, p_high: float) -> tuple[float, float]:
        """The lowest bubble and the highest dew temperature between two pressures, or bounds on them."""
        model = self._model
        if p_high < model.p_triple:
            return -math.inf, -math.inf
        line = model.saturated(np.array([p_low, p_high]))
        return float(np.fmax(line[0, 0], 0.0)), float(np.fmin(line[1, 1], model.t_critical + 1))

    def crossing(self, low: tuple[float, float], high: tuple[float, float]) -> int | None:
        """None if the line misses a rectangle of (t, p). Otherwise the axis along which to halve it."""
        model = self._model
        if model.brine or low[1] >= model.p_critical:
            return None
        bubble, dew = self._span(low[1], high[1])
        if high[0] < bubble or low[0] > dew:
            return None
        first, last = model.saturated(np.array([low[1], min(high[1], 0.9999 * model.p_critical)]))[0]
        if model.mixture and np.isnan(first + last):
            return None  # The line is not known here, but two-phase states show as gaps to the fit.
        return int(last - first > high[0] - low[0])

    def phase(self, t: Array, p: Array) -> Index:
        model = self._model
        covered = model.covers(t, p)
        if covered.all() and t.size:
            return self._covered(t, p)
        phase = np.zeros(t.size, dtype=np.int8)
        if covered.any():
            phase[covered] = self._covered(t[covered], p[covered])
        return phase

    def _covered(self, t: Array, p: Array) -> Index:
        model = self._model
        if model.brine:
            return np.where(self._boils(t, p), np.int8(Phase.GAS), np.int8(Phase.LIQUID))
        p_low, p_high = float(p.min()), float(p.max())
        phase = np.full(t.size, Phase.SUPERCRITICAL, dtype=np.int8)
        if t.size > 1000:  # The extreme pressures settle most states at once, so outliers are set apart.
            sample = np.sort(p[:: t.size // 200])[4:-4]
            if p_low < 0.7 * sample[0] or p_high > 1.5 * sample[-1]:
                usual = (p >= 0.7 * sample[0]) & (p <= 1.5 * sample[-1])
                for rows in (usual, ~usual):
                    phase[rows] = self._covered(t[rows], p[rows])
                return phase
        if p_low < model.p_critical:
            # A mixture's lines may turn back as the pressure rises, so the extremes do not bound them.
            bubble, dew = (0.0, model.t_critical) if model.mixture else self._span(p_low, p_high)
            gas = t > dew + _BAND
            phase = gas.astype(np.int8) + np.int8(Phase.LIQUID)
            near = np.flatnonzero(~gas & (t >= bubble - _BAND) & (p < model.p_critical))
            if near.size:
                phase[near] = self._near_line(t[near], p[near])
            phase[p >= model.p_critical] = Phase.SUPERCRITICAL
        for i in np.flatnonzero(t < model.melting_temperature(p_high)):
            if t[i] < model.melting_temperature(p[i]):
                phase[i] = Phase.UNKNOWN
        return phase

    def _near_line(self, t: Array, p: Array) -> Index:
        model = self._model
        bubble, dew = self.line(p)[:2]
        phase = np.select(
            [t < bubble - _BAND, (t > dew + _BAND) | (p < model.p_triple), np.isfinite(dew)],
            [Phase.LIQUID, Phase.GAS, Phase.SATURATED],
            Phase.UNKNOWN,
        )
        # Towards a critical point CoolProp may not find the line. Then the state's own density decides.
        lost = np.flatnonzero(phase == Phase.UNKNOWN)
        if lost.size:
            density = model.properties(t[lost], p[lost])[DENSITY]
            dense = (density > model.reducing_density) & (t[lost] < model.reducing_temperature)
            phase[lost] = np.select([np.isnan(density), dense], [Phase.SATURATED, Phase.LIQUID], Phase.GAS)
        return phase

    def _boils(self, t: Array, p: Array) -> Mask:
        """Where p is below a brine's vapour pressure. As that rises with t, few exact values settle it."""
        low, high = float(t.min()), float(t.max())
        boils = p < self._model.vapour_pressure(low)
        unsure = np.flatnonzero(~boils & (p < self._model.vapour_pressure(high)))
        if unsure.size:
            cooler = t[unsure] < max((low + high) / 2, math.nextafter(low, high))
            for rows in (unsure[cooler], unsure[~cooler]):
                if rows.size:
                    boils[rows] = self._boils(t[rows], p[rows])
        return boils
