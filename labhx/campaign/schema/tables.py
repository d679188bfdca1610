"""The tables that campaign files of every method share. docs/reference/campaign.md explains each key."""

from typing import Any, Literal

from pydantic import Field

from labhx.campaign.schema.commissioning import CommissioningTable
from labhx.campaign.schema.data import DataTable, SteadyTable
from labhx.campaign.schema.fits import FitTable
from labhx.campaign.schema.values import Amount
from labhx.files.tomlfile import Strict, validate

FORMAT = 2
"""The newest format number of campaign files."""
GUESS = "# GUESS"
"""Marks a line of a drafted campaign that nobody has confirmed yet."""


class ColumnTable(Strict):
    """What is known of one column. Each term of an uncertainty is an independent source: an offset if it has a unit,
    and a gain if it is a percentage of the reading."""

    unit: str | None = None
    """The column's unit. The default is the header's, and one that contradicts the header is refused."""
    override: bool = False
    """Whether `unit` holds although the header gives another."""
    serial: str | None = Field(default=None, min_length=1, max_length=100)
    """The sensor's serial number. Its certificate for the day on which each file starts corrects the readings, and adds
    its uncertainty. Columns with one serial number share these errors."""
    systematic: Amount | None = None
    """The standard uncertainty of an error that has one value all through the test, such as `"2 Pa + 0.5 %"`."""
    random: Amount | None = None
    """The standard uncertainty of an error that is new at each point."""
    limit: Amount | None = None
    """A data sheet's bound on a systematic error, taken as rectangular, such as `"0.25 % of 500 Pa"`."""


class CommonTable(Strict):
    """An error that moves several columns together, as that of a shared cold junction does."""

    name: str
    """The error's name in the uncertainty budget."""
    columns: list[str] = Field(min_length=1)
    """The columns that it moves."""
    systematic: Amount | None = None
    """Its standard uncertainty, if it has one value all through the test."""
    random: Amount | None = None
    """Its standard uncertainty, if it is new at each point."""
    limit: Amount | None = None
    """A data sheet's bound on it, taken as rectangular."""


class LawTable(Strict):
    """A law from the literature or from a card."""

    law: str | None = None
    """The name of a published law; or, with `card`, of one of that card's laws."""
    card: str | None = None
    """The file of a card that holds the law."""
    parameters: dict[str, float | str] = Field(default_factory=dict)
    """The law's variables other than Re and Pr, in SI."""


class ReferenceTable(LawTable):
    """A law that the report draws beside the points, with their deviation from it."""

    side: Literal["hot", "cold"] | None = None
    """With two streams, the side to compare. By default each side is."""


class CampaignFile(Strict):
    """The keys that every campaign has. Each method adds its own tables."""

    format: int = 1
    """The file's format number. Format 2 differs from format 1 only in the defaults of `properties` and `duty` under
    [exchanger]."""
    title: str = ""
    """The heading of the results. The default is the name of the campaign's folder."""
    method: str
    """The kind of test, which decides the other tables of the file."""
    simulated: bool = False
    """Whether all results are marked as simulated."""
    data: DataTable = DataTable()
    """Where the data is, and how to read it."""
    steady: SteadyTable | None = None
    """How the steady stretches of a log are found."""
    columns: dict[str, ColumnTable] = Field(default_factory=dict)
    """The unit, the sensor and the uncertainties of each column, under the column's name."""
    constants: dict[str, Amount] = Field(default_factory=dict)
    """Named constants, as in `d_h = "1.24 mm ± 2 %"`. Each is one source of error wherever its name is used, so put a
    dimension here that both sides share."""
    common: list[CommonTable] = Field(default_factory=list)
    """Errors that several columns have in common."""
    commissioning: CommissioningTable = CommissioningTable()
    """Runs that measure the thermometers' differences, the heat loss and the tare of Δp."""
    fit: list[FitTable] = Field(default_factory=list)
    """The laws to fit to the points."""
    reference: list[ReferenceTable] = Field(default_factory=list)
    """Other laws to compare the points with."""


def data_options(keys: dict[str, Any]) -> DataTable:
    """Keys of `[data]` that were given without a campaign."""
    return validate(keys, DataTable, "--set")
