"""The `[[fit]]` table of a campaign file."""

from typing import Literal

from pydantic import Field

from labhx.files.tomlfile import Strict
from labhx.laws.expression import response_of


class FitTable(Strict):
    """A law to fit to the points. It needs either `model` or `formula`."""

    name: str | None = Field(default=None, min_length=1, max_length=100)
    """The fit's name in the results; by default the model's name, or the left side of the formula."""
    model: str | None = None
    """A built-in law: "nusselt", "wilson", "friction", "two-term", "bypass" or "power"."""
    formula: str | None = None
    """A law of your own over results, constants and columns in SI, such as "Nu = C * Re^m * (d/L)^0.1"."""
    start: dict[str, float] = Field(default_factory=dict)
    """The free coefficients of a formula, each with the value at which the search starts."""
    side: Literal["both", "each", "hot", "cold"] | None = None
    """With two streams: one law for "both" sides (the default), a law for "each", or a law for one side alone."""
    fix: dict[str, float] = Field(default_factory=dict)
    """Coefficients that are held at a value; with side = "each", a plain `n` holds both `n_hot` and `n_cold`."""
    free: list[str] = Field(default_factory=list)
    """Exponents to fit that are otherwise assumed: "k" of the viscosity ratio, or the "n" of Pr in a Wilson fit."""
    drift: bool = False
    """Whether to fit a change during the test as the coefficient `drift`: between two streams a resistance in K/W that
    grows evenly, as by fouling, and otherwise a factor exp(drift·s). The law is that at the first point."""
    select: dict[str, str | float | list[str | float]] = Field(default_factory=dict)
    """The points to take: a range for a result, as in Re = [4e3, 1e5], or values of a column, a group or a station."""
    residuals: Literal["log", "absolute"] = "log"
    """Whether the fit minimises relative ("log") or "absolute" differences between the points and the law."""
    sealed: str | None = None
    """For a bypass fit, the campaign of the same pack with its gap sealed, whose first friction law is the pack's."""
    reynolds: Literal["branch", "total"] | None = None
    """For a bypass fit, whether pack and gap are each taken at their own Re ("branch", the default) or the "total"."""
    same_sensors: bool = False
    """For a bypass fit, whether the sealed test used the same sensors, so that the two tests share their errors."""

    @property
    def label(self) -> str:
        """The name of the fit in the results."""
        return self.name or self.model or response_of(self.formula or "")[:100] or "formula"
