"""The tables that campaign files of every method share. docs/campaign.md explains each key."""

from typing import Literal, TypeAlias

from pydantic import Field

from labhx.storage.tomlfile import Strict

Amount: TypeAlias = str | float
"""A constant with its unit, or an uncertainty."""
ValueSpec: TypeAlias = str | float | list[str]
"""A column, a constant, or columns to average."""


class DataTable(Strict):
    files: str | list[str] = Field(default_factory=list)
    exclude: list[int | str] = Field(default_factory=list)


class ColumnTable(Strict):
    unit: str | None = None
    override: bool = False
    systematic: Amount | None = None
    random: Amount | None = None
    limit: Amount | None = None


class CommonTable(Strict):
    name: str
    columns: list[str] = Field(min_length=1)
    systematic: Amount | None = None
    random: Amount | None = None
    limit: Amount | None = None


class StreamTable(Strict):
    fluid: str
    property_uncertainty: dict[Literal["density", "cp", "viscosity", "conductivity"], str] = Field(default_factory=dict)
    flow: ValueSpec | None = None
    velocity: ValueSpec | None = None
    meter_temperature: ValueSpec | None = None
    meter_pressure: ValueSpec | None = None
    t_in: ValueSpec | None = None
    t_out: ValueSpec | None = None
    pressure: ValueSpec = "1 atm"
    ambient: ValueSpec | None = None
    dp: ValueSpec | None = None
    hydraulic_diameter: ValueSpec | None = None
    flow_area: ValueSpec | None = None
    length: ValueSpec | None = None
    area: ValueSpec | None = None


class FitTable(Strict):
    name: str | None = Field(default=None, min_length=1, max_length=100)
    model: str
    side: Literal["both", "each", "hot", "cold"] | None = None
    fix: dict[str, float] = Field(default_factory=dict)
    select: dict[str, str | float | list[str | float]] = Field(default_factory=dict)
    residuals: Literal["log", "absolute"] = "log"


class CampaignFile(Strict):
    """Each method adds its own tables."""

    title: str = ""
    method: str
    simulated: bool = False
    data: DataTable = DataTable()
    columns: dict[str, ColumnTable] = Field(default_factory=dict)
    constants: dict[str, Amount] = Field(default_factory=dict)
    common: list[CommonTable] = Field(default_factory=list)
    fit: list[FitTable] = Field(default_factory=list)
