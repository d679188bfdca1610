"""Plate exchangers: cross-corrugated and chevron plates, and the gap beside a pack."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from labhx.core.arrays import Array
from labhx.laws import Law
from labhx.library.published.common import law, of_model

_KLEEMANN = "M. Kleemann, Auslegung eines neuartigen kompakten Rekuperators, KFA Jülich 1979"
_OKADA = f"K. Okada et al., Heat Transfer Japanese Research 1 (1972), as given by {_KLEEMANN}"
_MARTIN = "H. Martin, Economic optimization of compact heat exchangers, Banff 1999, as in the ht package"
_GERKING = "J.-U. Gerking et al., Neuartige Plattenwärmeübertrager, Teil B"
_CHEVRON = {"Re": (200.0, 1e4), "chevron_angle": (math.radians(10), math.radians(80))}


def martin_nusselt(Re: Array, Pr: Array, chevron_angle: Array) -> Array:
    """Nu = 0.122 Pr^⅓ (ζ Re² sin 2φ)^0.374; 200 < Re < 1e4, φ from the flow's direction up to 80° (Martin 1999)."""
    from ht import Nu_plate_Martin

    return _each(Nu_plate_Martin, chevron_angle, Re, Pr)


def martin_friction(Re: Array, chevron_angle: Array) -> Array:
    """Darcy's ζ on the straight length between the ports, with a step at Re = 2000 (Martin 1999)."""
    from fluids.friction import friction_plate_Martin_1999

    return _each(friction_plate_Martin_1999, chevron_angle, Re)


def _each(scalar: Callable[..., float], angle: Array, *numbers: Array) -> Array:
    """A function of positive numbers and then an angle in degrees, over arrays with the angle in radians."""
    table = np.stack(np.broadcast_arrays(*numbers, np.degrees(angle)), axis=-1)
    possible = np.all(np.isfinite(table) & (table > 0), axis=-1) & (table[..., -1] < 90)
    result = np.full(possible.shape, np.nan)
    result[possible] = [scalar(*row) for row in table[possible]]
    return result


def _corrugated(
    name: str, source: str, heat: tuple[float, float], loss: tuple[float, float], prandtl: float, accuracy: float
) -> Iterator[Law]:
    reynolds = {"Re": (100.0, 2000.0)}
    yield of_model(
        "nusselt",
        name,
        source=source,
        ranges={**reynolds, "Pr": (0.6, prandtl)},
        coefficients={"C_Nu": heat[0], "mu": heat[1], "n": 0.4},
        accuracy=accuracy,
    )
    coefficients = {"C_R": loss[0], "kappa": loss[1]}
    yield of_model(
        "friction", f"{name}-friction", source=source, ranges=reynolds, coefficients=coefficients, accuracy=accuracy
    )


LAWS = (
    *_corrugated("kleemann", _KLEEMANN, (0.11, 0.795), (9.37, 0.229), 0.8, 0.1),
    *_corrugated("okada-120", _OKADA, (0.29, 0.65), (9.52, 0.2), 10.0, 0.2),
    *_corrugated("okada-120-long", _OKADA, (0.34, 0.65), (4.58, 0.2), 10.0, 0.2),
    *_corrugated("okada-90", _OKADA, (0.22, 0.645), (1.94, 0.2), 10.0, 0.2),
    law(
        "martin",
        martin_nusselt,
        "Nu = 0.122·Pr^(1/3)·(ζ·Re²·sin 2φ)^0.374",
        _MARTIN,
        {**_CHEVRON, "Pr": (0.6, 1000.0)},
        accuracy=0.2,
    ),
    law(
        "martin-friction",
        martin_friction,
        "2/√ζ = cos φ/√(0.045·tan φ + 0.09·sin φ + f₀/cos φ) + (1 − cos φ)/√(3.8·f₁)",
        _MARTIN,
        _CHEVRON,
        accuracy=0.4,
        response="zeta",
    ),
    # The gap's ζ is on the pack's geometry, and at the Re of the total flow.
    *(
        of_model(
            "bypass",
            f"gerking-{plates}",
            source=_GERKING,
            ranges={"Re": (50.0, 2000.0)},
            accuracy=0.3,
            length="hydraulic diameter of the pack",
            coefficients={"a": a, "b": b},
        )
        for plates, a, b in (("rectangular", 2000.0, 15.0), ("round", 50.0, 80.0))
    ),
)
