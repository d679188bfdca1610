"""The keys of a rig file's channel that describe its sensor."""

from typing import Annotated, Literal

from pydantic import Field

from labhx.files.tomlfile import Strict


class Thermocouple(Strict):
    kind: Literal["thermocouple"]
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    grade: Literal[1, 2, 3, "1", "2", "3"] | None = Field(None, alias="class")
    cold_junction: str = "internal"
    junction_uncertainty: str | None = None


class Rtd(Strict):
    kind: Literal["rtd"]
    type: Literal["Pt100", "Pt500", "Pt1000"] = "Pt100"
    wires: Literal[2, 3, 4] = 4
    grade: Literal["AA", "A", "B", "C"] | None = Field(None, alias="class")
    leads: str | None = None


class Transmitter(Strict):
    kind: Literal["transmitter"]
    range: tuple[str, str]
    signal: str = "4-20 mA"
    shunt: str | None = None
    square_root: bool = False


class Pulse(Strict):
    kind: Literal["pulse"]
    k_factor: str
    up_to: str | None = None


class Shunt(Strict):
    kind: Literal["shunt"]
    resistance: str
    up_to: str | None = None


class Voltage(Strict):
    kind: Literal["voltage"]
    divider: float | str | None = None
    up_to: str | None = None


class Direct(Strict):
    kind: Literal["direct"]
    unit: str | None = None


class Sensing(Strict):
    """What a channel says of its sensor. Runs store it, so its keys are a stored format."""

    sensor: Annotated[Thermocouple | Rtd | Transmitter | Pulse | Shunt | Voltage | Direct, Field(discriminator="kind")]
    serial: str | None = Field(None, min_length=1, max_length=100)
    unit: str | None = None
    systematic: str | float | None = None
    limit: str | float | None = None
