"""The content of `card.json`. card.schema.json is generated from these models."""

from typing import Final, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

FORMAT: Final = 1
Side = Literal["", "hot", "cold"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", use_attribute_docstrings=True)


class Covariance(_Part):
    order: list[str]
    matrix: list[list[float]]
    """Of the free coefficients in `order`; of their natural logarithms for those in the law's `logarithms`."""


class LawRecord(_Part):
    model: str
    side: Side = ""
    """Empty if the law holds for every side."""
    response: str
    """Nu, zeta (the Darcy factor), or another quantity in SI."""
    variables: list[str]
    formula: str
    length: str
    """The length in Re, Nu and zeta."""
    coefficients: dict[str, float]
    logarithms: list[str]
    covariance: Covariance
    moves: dict[str, dict[str, float]]
    """The covariance as independent sources: how far each moves the coefficients at one standard uncertainty."""
    freedom: dict[str, PositiveFloat]
    """The degrees of freedom of the sources that were estimated from scatter."""
    rectangular: list[str] = Field(default_factory=list)
    """The sources that are limits. All others are normal."""
    range: dict[str, tuple[float, float]]
    scatter: float = Field(ge=0)
    """The relative standard deviation of the points about the fit."""
    points: int


class Surface(_Part):
    """One side of the tested exchanger, in SI. What was not given, or differs between the points, is null."""

    fluid: str = ""
    kind: str = ""
    description: str = ""
    hydraulic_diameter: PositiveFloat | None = None
    flow_area: PositiveFloat | None = None
    length: PositiveFloat | None = None
    area: PositiveFloat | None = None
    face_area: PositiveFloat | None = None
    fin_area: PositiveFloat | None = None
    fin_factor: PositiveFloat | None = None
    """The fins' efficiency is tanh(X)/X with X = fin_factor * sqrt(alpha)."""
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """The lowest and the highest value of each dimension that differs between the points."""

    @property
    def finned(self) -> bool:
        return bool(self.fin_area) or "fin_area" in self.ranges


class BypassRecord(_Part):
    """The pack's share of the flow. `share` has the gap's coefficients a and b, and the pack's as pack.NAME."""

    convention: Literal["branch", "total"]
    pack_model: str
    share: LawRecord


class Input(_Part):
    role: str
    name: str
    sha256: str


class CardRecord(_Part):
    """The laws of a tested heat-exchanger surface, with all that is needed to apply them."""

    format: Literal[1]
    title: str
    simulated: bool
    method: str
    laws: dict[str, LawRecord]
    surfaces: dict[Side, Surface]
    arrangement: str = ""
    wall_resistance: float | None = Field(default=0.0, ge=0)
    """In K/W; null if it differs between the points."""
    wall_resistance_range: tuple[float, float] | None = None
    """Its lowest and highest value, if it differs between the points."""
    bypass: dict[Side, BypassRecord] = Field(default_factory=dict)
    definitions: dict[str, str]
    sensors: dict[str, str]
    warnings: list[str]
    inputs: list[Input]
    """The campaign, data and certificates behind the laws."""
    versions: dict[str, str]
