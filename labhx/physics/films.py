"""A side's film coefficient from its own resistance, where the other side's film is known."""

from collections.abc import Mapping

from labhx.core.arrays import Array
from labhx.core.quantities import SIDES, sided
from labhx.core.reduced import Reduced
from labhx.physics.fins import film_coefficient, fin_efficiency
from labhx.physics.stream import film_numbers


def film_resistance(values: Mapping[str, Array], alpha: Array, side: str) -> Array:
    """1/(α·A), with A = A_tube + η_fin·A_fin on a finned side."""
    area = values[f"area_{side}"]
    if f"fin_area_{side}" in values:
        area = area - (1 - fin_efficiency(alpha, values[f"fin_factor_{side}"])) * values[f"fin_area_{side}"]
    return 1 / (alpha * area)


def film_results(values: Mapping[str, Array], alpha: Array, side: str) -> dict[str, Array]:
    """α, and as far as `values` allow the fins' efficiency, Nu, St and j, under their names on `side`."""
    results = {"alpha": alpha}
    if f"fin_area_{side}" in values:
        results["fin_efficiency"] = fin_efficiency(alpha, values[f"fin_factor_{side}"])
    if f"alpha_per_Nu_{side}" in values:
        results["Nu"] = alpha / values[f"alpha_per_Nu_{side}"]
        if f"Re_{side}" in values:
            results |= film_numbers(results["Nu"], values[f"Re_{side}"], values[f"Pr_{side}"])
    return {sided(name, side): value for name, value in results.items()}


def add_own_films(out: Reduced) -> None:
    """1/(α·A) = 1/UA − R_wall − 1/(α·A)_known, for each side that faces a known film. It needs both areas."""
    values = out.values
    for side, other in (SIDES, SIDES[::-1]):
        if not {f"known_alpha_{other}", f"area_{other}", f"area_{side}"} <= values.keys():
            continue
        known = film_resistance(values, values[f"known_alpha_{other}"], other)
        rest = values["resistance"] - values["wall_resistance"] - known
        reason = f"the wall and the known {other} film leave no resistance for the {side} film"
        film, area = 1 / out.reject(rest, "impossible", rest <= 0, reason), values[f"area_{side}"]
        if f"fin_area_{side}" in values:
            alpha = film_coefficient(film, area, values[f"fin_area_{side}"], values[f"fin_factor_{side}"])
        else:
            alpha = film / area
        out.put(**film_results(values, alpha, side))
