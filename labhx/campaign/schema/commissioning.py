"""The table that names a campaign's commissioning runs."""

from typing import Literal, get_args

from pydantic import Field

from labhx.files.tomlfile import Strict

Purpose = Literal["tare", "isothermal", "heat_loss"]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)
"""In the order in which a sweep records them, from the cold rig to the hot one."""


class CommissioningTable(Strict):
    """Runs that measure the rig's own errors. Each is a data file with a row for each reading and the campaign's column
    names, or a recorded run. One that a sweep has recorded with its points needs no entry here."""

    isothermal: str | None = None
    """Readings in which all thermometers have one temperature. Each one's departure from their mean is subtracted."""
    thermometers: list[str] | None = Field(default=None, min_length=2)
    """The columns to match. The default is every thermometer of the campaign that the isothermal run has."""
    heat_loss: str | None = None
    """With two streams: readings in which only one flows, which give the conductance to the surroundings. It needs
    `[exchanger] ambient_temperature`."""
    tare: str | None = None
    """Readings of Δp without the specimen, or without flow. The fitted a + b·ṁ²/ρ is subtracted."""
    recorded: bool = True
    """Whether the runs that a sweep has recorded with its points are used, where this table names no other."""
