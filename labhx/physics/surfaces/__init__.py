"""Surfaces from their dimensions. The formulas are listed in docs/surfaces.md.

Each kind is a pure function from dimensions in SI, which may be arrays, to a `Geometry`. It takes
them on trust, so that an uncertainty may shift rods that touch; `Kind.check` refuses impossible ones.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from labhx.physics.geometry import Geometry
from labhx.physics.surfaces import banks, bundles, ducts, plates
from labhx.physics.surfaces.checks import refuse

__all__ = ["KINDS", "Kind"]


@dataclass(frozen=True)
class Kind:
    """A kind of surface. Arguments of `geometry` that `dimensions` does not name are counts and choices."""

    geometry: Callable[..., Geometry]
    dimensions: Mapping[str, str]
    """The kind of unit of each dimension."""
    fit: Callable[..., None] | None = None
    """Refuses dimensions that contradict each other."""

    def check(self, **arguments: Any) -> None:
        """Raise an InputError, which starts with the key at fault, unless such a surface can be built."""
        for key, value in arguments.items():
            if key in self.dimensions and value is not None:
                refuse(np.less_equal(value, 0), f"{key} must be above zero.")
        if self.fit is not None:
            self.fit(**arguments)


def _lengths(keys: str) -> dict[str, str]:
    return dict.fromkeys(keys.split(), "length")


_BANK = _lengths("tube_diameter pitch_across pitch_along fin_pitch fin_thickness") | {
    "fin_conductivity": "conductivity"
}
_BUNDLE = "rod_diameter pitch channel_width length wire_diameter wire_pitch rib_height rib_width rib_pitch"

KINDS: Mapping[str, Kind] = {
    "tube": Kind(ducts.tube, _lengths("diameter length")),
    "annulus": Kind(ducts.annulus, _lengths("inner_diameter outer_diameter length"), ducts.check_annulus),
    "rectangular-duct": Kind(ducts.rectangular_duct, _lengths("width height length")),
    "corrugated-plates": Kind(
        plates.corrugated_plates,
        _lengths("wave_height wavelength thickness developed_length width length"),
        plates.check_plates,
    ),
    "rod-bundle": Kind(bundles.rod_bundle, _lengths(_BUNDLE), bundles.check_bundle),
    "finned-tubes": Kind(banks.plate_finned_tubes, _BANK, banks.check_bank),
    "annular-finned-tubes": Kind(banks.annular_finned_tubes, _BANK | _lengths("fin_diameter"), banks.check_bank),
}
