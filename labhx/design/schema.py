"""The keys of a design file."""

from typing import Annotated

from pydantic import Field

from labhx.files.tomlfile import Strict

Value = str | float
_Route = Annotated[list[str | list[str]], Field(min_length=1, max_length=40)]


class CellKeys(Strict):
    hot: _Route
    cold: _Route


class ExchangerKeys(Strict):
    arrangement: str | None = None
    wall_resistance: Value | None = None
    wall_conductivity: Value | None = None
    wall_section: Value | None = None
    wall_thickness: Value | None = None
    cells: CellKeys | None = None


class SideKeys(Strict):
    fluid: str | None = None
    flow: Value | None = None
    t_in: Value | None = None
    pressure: Value | None = None
    temperature: Value | None = None
    card: str | None = None
    card_side: str | None = None
    heat: str | None = None
    friction: str | None = None
    variables: dict[str, Value] = Field(default_factory=dict)
    heat_uncertainty: str | None = None
    friction_uncertainty: str | None = None
    alpha: Value | None = None
    hydraulic_diameter: Value | None = None
    flow_area: Value | None = None
    length: Value | None = None
    area: Value | None = None
    fouling: Value | None = None
    entry_loss: Value | None = None
    exit_loss: Value | None = None
    bypass: bool | None = None


class SizeKeys(Strict):
    duty: Value | None = None
    effectiveness: Value | None = None
    t_out_hot: Value | None = None
    t_out_cold: Value | None = None
    dp_hot: Value | None = None
    dp_cold: Value | None = None
    dp_sum: Value | None = None


class DesignFile(Strict):
    title: str = ""
    library: str | None = None
    extrapolate: bool = False
    part_load: list[Annotated[float, Field(gt=0, le=10)]] = Field(default_factory=list, max_length=20)
    exchanger: ExchangerKeys = Field(default_factory=ExchangerKeys)
    hot: SideKeys
    cold: SideKeys
    size: SizeKeys | None = None
