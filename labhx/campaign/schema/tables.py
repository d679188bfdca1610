"""The tables that campaign files of every method share. docs/campaign.md explains each key."""

from typing import Any, Literal

from pydantic import Field

from labhx.campaign.schema.data import DataTable, SteadyTable
from labhx.campaign.schema.fits import FitTable
from labhx.campaign.schema.values import Amount as Amount
from labhx.campaign.schema.values import Traverse as Traverse
from labhx.campaign.schema.values import ValueSpec as ValueSpec
from labhx.files.tomlfile import Strict, validate

GUESS = "# GUESS"
"""Marks a line of a drafted campaign that nobody has confirmed yet."""


class ColumnTable(Strict):
    unit: str | None = None
    override: bool = False
    serial: str | None = Field(default=None, min_length=1, max_length=100)
    systematic: Amount | None = None
    random: Amount | None = None
    limit: Amount | None = None


class CommonTable(Strict):
    name: str
    columns: list[str] = Field(min_length=1)
    systematic: Amount | None = None
    random: Amount | None = None
    limit: Amount | None = None


class LawTable(Strict):
    law: str | None = None
    card: str | None = None
    parameters: dict[str, float | str] = Field(default_factory=dict)


class ReferenceTable(LawTable):
    side: Literal["hot", "cold"] | None = None


class CampaignFile(Strict):
    """Each method adds its own tables."""

    title: str = ""
    method: str
    simulated: bool = False
    data: DataTable = DataTable()
    steady: SteadyTable | None = None
    columns: dict[str, ColumnTable] = Field(default_factory=dict)
    constants: dict[str, Amount] = Field(default_factory=dict)
    common: list[CommonTable] = Field(default_factory=list)
    fit: list[FitTable] = Field(default_factory=list)
    reference: list[ReferenceTable] = Field(default_factory=list)


def data_options(keys: dict[str, Any]) -> DataTable:
    """Keys of `[data]` that were given without a campaign."""
    return validate(keys, DataTable, "--set")
