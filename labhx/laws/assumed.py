"""The exponents that few tests can determine. With local properties a fit holds them, and counts their uncertainty."""

from typing import NamedTuple

from labhx.uncertainty.sources import Identity

WALL_RATIO = "viscosity_ratio"
"""The variable η/η_wall. It is 1 unless it is given, and has no range, as the uncertainty of k stands for one."""


class Assumed(NamedTuple):
    """An exponent with its usual value, and the standard uncertainty that covers the published ones."""

    name: str
    value: float
    u: float

    @property
    def result(self) -> str:
        """Its name among the inputs and the results of a reduction."""
        return f"assumed.{self.name}"

    @property
    def source(self) -> str:
        return f"assumed {self.name} ({self.value:g} ± {self.u:g})"

    @property
    def identity(self) -> Identity:
        return Identity("law", f"assumed {self.name}")


ASSUMED = {one.name: one for one in (Assumed("k", 0.14, 0.05), Assumed("n", 0.4, 0.05))}
"""k is Sieder and Tate's exponent of η/η_wall, and n that of Pr, by which a Wilson fit scales its terms."""
