"""The errors of a card's law that its band leaves out: the scatter of its points, and exponents that were assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.design.laws import assumes_exponent, set_variables
from labhx.design.variants import Variants
from labhx.laws import Law
from labhx.laws.assumed import ASSUMED
from labhx.laws.law import outside
from labhx.library.card import Card

ASSUMED_EXPONENT = ASSUMED["n"].u
"""The standard uncertainty of an exponent of Re or Pr that was fixed in the fit."""


@dataclass(frozen=True)
class Untested:
    """Each shift is that of a source of error over the variants, in standard uncertainties."""

    scatter_shift: Array
    scatter: float
    unexplained: float
    """The scatter beyond the sensors' noise. It is the law's own misfit, and so counts at the tested conditions too."""
    exponent_shifts: Mapping[str, Array]
    elsewhere: bool
    """Whether the design has another fluid or hydraulic diameter than the test."""
    local_prandtl: tuple[float, float] | None
    """a and b of Pr = a·Re^b along the tested exchanger. The range is of means, and does not bound the local Pr."""

    def factor(self, law: Law, given: Mapping[str, Array], prandtl: Array) -> Real:
        """The factor on the law for the Re and Pr `given` at the mean temperature, and the local `prandtl`.

        It is 1 in the nominal variant, which decides what counts. With any exponent, the fit would have passed through
        the middle of its points, so an exponent's error grows from there.
        """
        values = {**set_variables(law), **{name: float(value.flat[0]) for name, value in given.items()}}
        left = [name for name, span in law.range.items() if name in values and outside(values[name], *span)]
        factor = 1 + self.scatter_shift * (self.scatter if left or self.elsewhere else self.unexplained)
        for name, shift in self.exponent_shifts.items():
            if name in left:
                middle = np.sqrt(np.prod(law.range[name]))
                factor = factor * (given[name] / middle) ** (ASSUMED_EXPONENT * shift)
            elif name == "Pr" and self.local_prandtl:
                prefactor, slope = self.local_prandtl
                factor = factor * (prandtl / (prefactor * given["Re"] ** slope)) ** (ASSUMED_EXPONENT * shift)
        return factor


def untested(card: Card, name: str, origin: str, variants: Variants, *, elsewhere: bool) -> Untested:
    """For the law `name` of the card that the design calls `origin`. The laws of one fit share its scatter."""
    law = card[name]
    scatter = f"{origin}: scatter about {name.removesuffix(f'_{law.side}')}"
    for source, freedom in law.freedom.items():
        if law.identities[source].kind == "scatter" and not law.identities[source].test:
            variants.freedom.setdefault(scatter, freedom)
    exponents = {
        variable: variants.shift(f"{origin}: assumed exponent of {variable} in {name}")
        for variable in ("Re", "Pr")
        if assumes_exponent(law, variable) and law.range[variable][0] > 0
    }
    record = card.record.laws[name]
    typical = law.scatter if record.typical_scatter is None else record.typical_scatter
    return Untested(variants.shift(scatter), typical, record.unexplained, exponents, elsewhere, record.local_prandtl)
