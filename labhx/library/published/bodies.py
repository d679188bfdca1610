"""A plate along the flow, a cylinder across it and a sphere, on their overflow length."""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.library.published.common import BOOK, law, wall_factor
from labhx.physics.bodies import REYNOLDS_RANGE, Shape, body_nusselt, laminar_nusselt

SOURCE = f"V. Gnielinski, as given by {BOOK}"
RANGE = {"Re": REYNOLDS_RANGE, "Pr": (0.6, 1000.0)}
LAYER = "√(Nu_lam² + Nu_turb²)·f_wall"
TERMS = "Nu_lam = 0.664·Re^0.5·Pr^(1/3), Nu_turb = 0.037·Re^0.8·Pr/(1 + 2.443·Re^−0.1·(Pr^(2/3) − 1))"


def outer_wall_factor(Pr: Array, Pr_wall: Array | None, T_ratio: Array | None) -> Real:
    """(Pr/Pr_wall)^0.25 for a liquid, (T/T_wall)^0.121 for a gas."""
    return wall_factor(Pr, Pr_wall, T_ratio, 0.25, 0.121)


def _body(shape: Shape, Re: Array, Pr: Array, factor: Real) -> Array:
    """Nu = Nu₀ + √(Nu_lam² + Nu_turb²) f_wall; 10 < Re < 1e7 (Gnielinski)."""
    layer = body_nusselt("plate", Re, Pr)
    return np.asarray(body_nusselt(shape, Re, Pr) + (factor - 1) * layer)


def plate(Re: Array, Pr: Array, Pr_wall: Array | None = None) -> Array:
    """Nu₀ = 0, and no wall factor for gases."""
    return _body("plate", Re, Pr, outer_wall_factor(Pr, Pr_wall, None))


def laminar_plate(Re: Array, Pr: Array) -> Array:
    """Nu = 0.664 Re^½ Pr^⅓; a sharp edge in calm flow, Re < 1e5 (Pohlhausen)."""
    return laminar_nusselt(Re, Pr)


def cylinder(Re: Array, Pr: Array, Pr_wall: Array | None = None, T_ratio: Array | None = None) -> Array:
    """Nu₀ = 0.3, on the length π d/2."""
    return _body("cylinder", Re, Pr, outer_wall_factor(Pr, Pr_wall, T_ratio))


def sphere(Re: Array, Pr: Array, Pr_wall: Array | None = None, T_ratio: Array | None = None) -> Array:
    """Nu₀ = 2, on the diameter."""
    return _body("sphere", Re, Pr, outer_wall_factor(Pr, Pr_wall, T_ratio))


LAWS = (
    law("plate", plate, f"Nu = {LAYER}, {TERMS}", SOURCE, RANGE, accuracy=0.2, length="length along the flow"),
    law(
        "plate-laminar",
        laminar_plate,
        "Nu = 0.664·Re^0.5·Pr^(1/3)",
        f"E. Pohlhausen, as given by {BOOK}",
        {**RANGE, "Re": (10.0, 1e5)},
        accuracy=0.1,
        length="length along the flow",
    ),
    law("cylinder", cylinder, f"Nu = 0.3 + {LAYER}, {TERMS}", SOURCE, RANGE, accuracy=0.2, length="π/2 × diameter"),
    law("sphere", sphere, f"Nu = 2 + {LAYER}, {TERMS}", SOURCE, RANGE, accuracy=0.2, length="diameter"),
)
