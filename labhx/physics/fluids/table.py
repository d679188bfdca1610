"""A liquid described by the user's own table of properties against temperature."""

import numpy as np

from labhx.core.arrays import Array, Index, Real
from labhx.core.errors import InputError
from labhx.physics.fluids.base import Fluid, Phase, State, broadcast

_REFERENCE_PRESSURE = 101325.0
_EDGE = 1e-3  # K. A reading on the first or last row must survive rounding and the step of a derivative.


class TableFluid(Fluid):
    """A liquid from SI columns, interpolated by monotone cubics (Fritsch and Butland, 1984).

    Viscosity is interpolated in logarithms. h = ∫cp dT + (1 − Tβ)(p − p0)/ρ, where the expansion
    coefficient β comes from the densities. Outside the table's temperatures all is NaN.
    """

    def __init__(
        self, name: str, temperature: Array, density: Array, cp: Array, viscosity: Array, conductivity: Array
    ) -> None:
        from scipy.interpolate import PchipInterpolator

        t, rho, heat, eta, lam = _checked(
            temperature=temperature, density=density, cp=cp, viscosity=viscosity, conductivity=conductivity
        )
        self.name = name
        self.description = f"{name}, a liquid from a table of {t.size} rows, {t[0] - 273.15:g} to {t[-1] - 273.15:g} °C"
        self._low, self._high = t[0] - _EDGE, t[-1] + _EDGE
        self._density, self._cp, self._log_viscosity, self._conductivity = (
            PchipInterpolator(t, column) for column in (rho, heat, np.log(eta), lam)
        )
        self._density_slope = self._density.derivative()
        self._heat = self._cp.antiderivative()

    def _covered(self, t: Real, p: Real) -> Array:
        """The temperatures, with NaN for states that the table does not cover."""
        t, p = broadcast(t, p)
        return np.where((t >= self._low) & (t <= self._high) & (p > 0) & (p < np.inf), t, np.nan)

    def state(self, t: Real, p: Real) -> State:
        t = self._covered(t, p)
        return State(self._density(t), self._cp(t), np.exp(self._log_viscosity(t)), self._conductivity(t))

    def density(self, t: Real, p: Real) -> Array:
        return self._density(self._covered(t, p))

    def enthalpy(self, t: Real, p: Real) -> Array:
        t = self._covered(t, p)
        rho = self._density(t)
        return self._heat(t) + (1 + t * self._density_slope(t) / rho) / rho * (p - _REFERENCE_PRESSURE)

    def sound_speed(self, t: Real, p: Real) -> Array:
        return np.where(np.isnan(self._covered(t, p)), np.nan, np.inf)

    def phase(self, t: Real, p: Real) -> Index:
        return np.where(np.isnan(self._covered(t, p)), Phase.UNKNOWN, Phase.LIQUID)


def _checked(**given: Array) -> list[Array]:
    """The columns, sorted by temperature."""
    columns = {key: np.asarray(values, dtype=float).ravel() for key, values in given.items()}
    t = columns["temperature"]
    if t.size < 2:
        raise InputError(f"A property table needs at least 2 rows, and this has {t.size}. Add another temperature.")
    for key, values in columns.items():
        if values.size != t.size:
            raise InputError(f"{key} has {values.size} values for {t.size} temperatures. Give one in every row.")
        for row in np.flatnonzero(~(np.isfinite(values) & (values > 0))):
            if np.isnan(values[row]):
                raise InputError(f"{key} is missing in data row {row + 1}. Fill it in, or remove the row.")
            bound = "above absolute zero" if key == "temperature" else "a positive number"
            raise InputError(f"{key} in data row {row + 1} must be {bound}. Check the value and its unit.")
    order = np.argsort(t, kind="stable")
    for i in np.flatnonzero(np.diff(t[order]) < 1e-9):
        raise InputError(f"Data rows {order[i] + 1} and {order[i + 1] + 1} have the same temperature. Keep one.")
    return [values[order] for values in columns.values()]
