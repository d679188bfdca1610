"""The errors of a temperature probe: radiation, self-heating and lag.

Each is a heat balance on a small body of one temperature, as in P. von Böckh and T. Wetzel, Wärmeübertragung, 4th ed.
(2011). α is the convective film coefficient. Conduction along the stem is left out.
"""

import numpy as np

from labhx.core.arrays import Array, Real

STEFAN_BOLTZMANN = 5.670374419e-8


def radiation_error(reading: Real, surroundings: Real, emissivity: Real, alpha: Real) -> Array:
    """T_gas − T_probe = ε σ (T_probe⁴ − T_surroundings⁴)/α, for a small grey probe in a transparent gas."""
    return np.asarray(emissivity * STEFAN_BOLTZMANN * (reading**4 - surroundings**4) / alpha)


def shield_temperature(
    reading: Real, surroundings: Real, emissivity: Real, alpha: Real, shield_emissivity: Real, shield_alpha: Real
) -> Array:
    """The temperature T_s of a thin shield, which takes the place of the surroundings in `radiation_error`.

    The gas wets both faces, and the outer one radiates: 2 α_s (T_gas − T_s) = ε_s σ (T_s⁴ − T_surroundings⁴).
    With the probe's balance, the residual is concave and falls with T_s, so Newton's method converges from above.
    """
    bend = 4 * STEFAN_BOLTZMANN * (emissivity / alpha + shield_emissivity / (2 * shield_alpha))
    shield = np.asarray(np.maximum(reading, surroundings))
    for _ in range(60):
        gas = reading + radiation_error(reading, shield, emissivity, alpha)
        residual = gas - shield - radiation_error(shield, surroundings, shield_emissivity, 2 * shield_alpha)
        step = residual / (1 + bend * shield**3)
        shield = shield + step
        if not np.any(np.abs(step) > 1e-13 * shield):
            break
    return shield


def self_heating(current: Real, resistance: Real, alpha: Real, area: Real) -> Array:
    """ΔT = I² R/(α A), by which a resistance thermometer reads high."""
    return np.asarray(current**2 * resistance / (alpha * area))


def time_constant(mass: Real, cp: Real, alpha: Real, area: Real) -> Array:
    """τ = m c_p/(α A), by which a probe lags a ramp. It holds while α r/λ of the solid is small, about 0.1 or less."""
    return np.asarray(mass * cp / (alpha * area))


def settling_time(tau: Real, first_error: Real, last_error: Real) -> Array:
    """t = τ ln(ΔT_first/ΔT_last), in which the error after a step falls from the one to the other."""
    return np.asarray(tau * np.log(first_error / last_error))
