"""The content of `card.json`. card.schema.json is generated from these models."""

from typing import Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from labhx.core.findings import Importance
from labhx.laws import Scope
from labhx.uncertainty.sources import Identity

FORMAT: Final = 2
Side = Literal["", "hot", "cold"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", use_attribute_docstrings=True)


class Covariance(_Part):
    order: list[str]
    matrix: list[list[float]]
    """Of the free coefficients in `order`; of their natural logarithms for those in the law's `logarithms`."""


class LawRecord(_Part):
    model: str
    """The name of the model that was fitted, or "formula" for a user's formula."""
    side: Side = ""
    """Empty if the law holds for every side."""
    response: str
    """Nu, zeta (the Darcy factor), or another quantity in SI."""
    variables: list[str]
    """In the order in which exported functions take them."""
    formula: str
    """For people to read: a model's formula with its numbers filled in, or a user's formula as it was written."""
    equation: str = ""
    """The law, as in "Nu = C_Nu * Re^mu * Pr^n". It is empty for a Python function, which a card cannot hold."""
    scope: Scope = "surface"
    """What the law describes: one surface, a whole exchanger in terms of its flows, or the gap beside a pack."""
    length: str
    """The length in Re, Nu and zeta."""
    coefficients: dict[str, float] = Field(min_length=1)
    logarithms: list[str]
    """The coefficients whose errors are those of their natural logarithms."""
    covariance: Covariance
    moves: dict[str, dict[str, float]]
    """The covariance as independent sources: how far each moves the coefficients at one standard uncertainty."""
    freedom: dict[str, PositiveFloat]
    """The degrees of freedom of the sources that were estimated from scatter."""
    rectangular: list[str] = Field(default_factory=list)
    """The sources that are limits. All others are normal."""
    range: dict[str, tuple[float, float]]
    """The lowest and the highest value of each variable in the test, in SI."""
    defaults: dict[str, float] = Field(default_factory=dict)
    """The value of each variable that may be left out: one that had a single value in the test, or the viscosity
    ratio, which is 1 and has no range."""
    scatter: float = Field(ge=0)
    """The relative standard deviation of the points about the fit."""
    points: int
    unexplained: float = Field(default=0.0, ge=0)
    """The part of `scatter` that the declared noise of the sensors does not account for."""
    typical_scatter: float | None = Field(default=None, ge=0)
    """The scatter of the median point, which a few noisy points do not raise. It is at most `scatter`."""
    local_prandtl: tuple[PositiveFloat, float] | None = None
    """For a law of local properties, a and b of the trend Pr = a·Re^b that the mean Pr along the exchanger had."""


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
    pack_equation: str = ""
    """The pack's friction law; empty if it is a Python function."""
    gap_equation: str = ""
    share: LawRecord


class Input(_Part):
    role: str
    name: str
    sha256: str


class QuantityRecord(_Part):
    unit: str
    symbol: str
    meaning: str


class FindingRecord(_Part):
    """A doubt about the campaign or one of its fits, as in findings.json."""

    code: str
    """Is "other" for a warning from a card of format 1."""
    text: str
    importance: Importance = "medium"
    remedy: str = ""
    fit: str | None = None
    points: list[int] = Field(default_factory=list)
    suspects: list[dict[str, Any]] = Field(default_factory=list)


class CardRecord(_Part):
    """The laws of a tested heat-exchanger surface, with all that is needed to apply them."""

    format: Literal[1, 2]
    """Format 1 lacks the laws' equations, `sources`, `findings`, `quantities`, `tabulated` and `two_streams`."""
    title: str
    simulated: bool
    method: str
    tabulated: bool = False
    """Whether the points were results from elsewhere, whose definitions labhx does not know."""
    two_streams: bool = False
    """Whether a whole exchanger between two streams was tested."""
    laws: dict[str, LawRecord]
    surfaces: dict[Side, Surface]
    arrangement: str = ""
    wall_resistance: float | None = Field(default=0.0, ge=0)
    """In K/W; null if it differs between the points."""
    wall_resistance_range: tuple[float, float] | None = None
    """Its lowest and highest value, if it differs between the points."""
    bypass: dict[Side, BypassRecord] = Field(default_factory=dict)
    sources: dict[str, Identity] = Field(default_factory=dict)
    """What each source of error in the laws' `moves` belongs to."""
    quantities: dict[str, QuantityRecord] = Field(default_factory=dict)
    """The laws' responses and variables that are results of the method."""
    definitions: dict[str, str]
    sensors: dict[str, str]
    warnings: list[str]
    """The doubts about the campaign and its fits, as sentences."""
    findings: list[FindingRecord] = Field(default_factory=list)
    """The same doubts with their codes, and also the flags of the points and the fits that failed."""
    inputs: list[Input]
    """The campaign, data and certificates behind the laws."""
    versions: dict[str, str]
    properties: Literal["mean", "local"] = "mean"
    """Whether the laws take the properties at a stream's mean temperature, or those at each place along it."""
    k: float | None = None
    """The exponent of the viscosity ratio η/η_wall; null if no fit has one, or if the fits differ in it."""
    axial_conductance: float = Field(default=0.0, ge=0)
    """In W/K, the conduction along the tested wall that was taken out of the laws; the mean over the points."""
    axial_moves: dict[str, float] = Field(default_factory=dict)
    """How far each source of the laws' `moves` shifts `axial_conductance` at one standard uncertainty."""
    flags: list[FindingRecord] = Field(default_factory=list)
    """The flags of those points that the laws used."""
