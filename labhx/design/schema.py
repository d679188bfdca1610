"""The keys of a design file. Each value is a constant with its unit, and perhaps a standard uncertainty."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from labhx.campaign.schema.values import Amount, Measure
from labhx.files.tomlfile import Strict

Length: TypeAlias = Annotated[Amount, Measure("length")]
Area: TypeAlias = Annotated[Amount, Measure("area")]
Temperature: TypeAlias = Annotated[Amount, Measure("temperature")]
LossCoefficient: TypeAlias = Annotated[Amount, Measure("number", sign="not negative")]
AllowedDrop: TypeAlias = Annotated[Amount, Measure("pressure", "number")]
Route: TypeAlias = Annotated[list[str | list[str]], Field(min_length=1, max_length=40)]

DIMENSIONS = ("hydraulic_diameter", "flow_area", "length", "area")


class CellKeys(Strict):
    """The route of each stream through up to 40 equal cells."""

    hot: Route
    """The names of the cells in the order in which the hot stream passes them. A list within it splits the stream."""
    cold: Route
    """The same cells, in the order in which the cold stream passes them."""


class ExchangerKeys(Strict):
    """How the two sides meet."""

    arrangement: str | None = None
    """The flow arrangement, named as in a campaign. The default is the card's."""
    wall_resistance: Annotated[Amount, Measure("thermal resistance", "area resistance", sign="not negative")] | None = (
        None
    )
    """In m² K/W, or in K/W for the geometry before sizing. The default is the card's, scaled to the area."""
    properties: Literal["mean", "local"] | None = None
    """Whether the fluids' properties are those at each side's "mean" temperature, or the "local" ones along the
    exchanger. The default is the card's, and "mean" without a card."""
    axial_conductance: Annotated[Amount, Measure("conductance", sign="not negative")] | None = None
    """The wall's λ·section/length in W/K, for the geometry before sizing. The default is the card's, scaled by flow
    area over length. `"0 W/K"` leaves the conduction along the wall out."""
    wall_conductivity: Annotated[Amount, Measure("conductivity")] | None = None
    """With `wall_thickness` or `wall_section`, it gives the conduction along the wall, in place of the card's."""
    wall_section: Area | None = None
    """The wall's cross-section that conducts heat along the flow. In sizing it grows with the flow area."""
    wall_thickness: Length | None = None
    """It gives the section that conducts heat along the flow, as thickness × area / length."""
    cells: CellKeys | None = None
    """The route of each stream through equal cells, each of which has the `arrangement`."""


class SideKeys(Strict):
    """One side: a stream with its laws and its geometry, or a constant temperature."""

    fluid: str | None = None
    """A CoolProp name or a property table. The default is the card's. Air is dry."""
    flow: Annotated[Amount, Measure("mass flow", "volume flow")] | None = None
    """The mass flow, or the volume flow at the inlet."""
    t_in: Temperature | None = None
    """The temperature at the inlet."""
    pressure: Annotated[Amount, Measure("pressure")] = "1 atm"
    """The absolute pressure at the inlet."""
    property_uncertainty: dict[Literal["density", "cp", "viscosity", "conductivity"], str] = Field(default_factory=dict)
    """The relative standard uncertainties of the fluid's properties, as in `{ viscosity = "3 %" }`. The same entry for
    the same fluid is one error, on both sides and in the card's test."""
    temperature: Temperature | None = None
    """Makes this side a constant temperature, such as a coil's wall. It may have `alpha`, `area` and `fouling`."""
    card: str | None = None
    """A card file, a results folder, or NAME or NAME@REVISION in the library. The default is that of `--card`."""
    card_side: str | None = None
    """The card's surface to use, "hot" or "cold". The default is this side's."""
    heat: str | None = None
    """The name of the law for Nu: one of the card's, or a published one. The default is the card's only one."""
    friction: str | None = None
    """The name of the law for ζ, likewise. Without such a law there is no Δp."""
    variables: dict[str, Amount] = Field(default_factory=dict)
    """The laws' variables besides Re and Pr, as in `{ angle = "50 deg" }`. They stay fixed in sizing.

    One that had a single value in the test defaults to it.
    """
    heat_uncertainty: str | None = None
    """The standard uncertainty of Nu, such as "10 %". It replaces a published law's accuracy, and adds to a card's."""
    friction_uncertainty: str | None = None
    """The standard uncertainty of ζ, likewise."""
    alpha: Annotated[Amount, Measure("film coefficient")] | None = None
    """A known film coefficient, in place of a law for Nu."""
    hydraulic_diameter: Length | None = None
    """The default is the card's. Another one needs a surface of similar shape."""
    flow_area: Area | None = None
    """The free cross-section that the whole stream passes. The default is the card's."""
    length: Length | None = None
    """The stream's whole path. The default is the card's."""
    area: Area | None = None
    """The heat-transfer area. Without it, the card's grows with flow area × length; without a card it is 4·A·l/d_h."""
    fouling: Annotated[Amount, Measure("area resistance", sign="not negative")] | None = None
    """The resistance of deposits on this side's area. It also enters the fins' efficiency."""
    entry_loss: LossCoefficient | None = None
    """The pressure lost at the entry, in dynamic pressures. It is not taken from the card."""
    exit_loss: LossCoefficient | None = None
    """The pressure lost at the exit, in dynamic pressures. It is not taken from the card."""
    bypass: bool | None = None
    """`false` seals the gap that the card has."""


class SizeKeys(Strict):
    """What sizing must meet: one demand, and any limits of Δp."""

    duty: Annotated[Amount, Measure("power")] | None = None
    """The heat flow that is demanded."""
    effectiveness: Annotated[Amount, Measure("number")] | None = None
    """The effectiveness that is demanded."""
    t_out_hot: Temperature | None = None
    """The outlet temperature that is demanded of the hot stream."""
    t_out_cold: Temperature | None = None
    """The outlet temperature that is demanded of the cold stream."""
    dp_hot: AllowedDrop | None = None
    """The limit of the hot side's Δp, as a pressure or in % of its inlet pressure."""
    dp_cold: AllowedDrop | None = None
    """The limit of the cold side's Δp, as a pressure or in % of its inlet pressure."""
    dp_sum: AllowedDrop | None = None
    """The limit for both sides together, as a pressure or as the sum of their shares of the inlet pressures."""


class DesignFile(Strict):
    """An exchanger to rate or to size."""

    title: str = ""
    """The heading of the result. The default is the file's name."""
    library: str | None = None
    """The folder in which cards are found by name. `--library` replaces it."""
    extrapolate: bool = False
    """`true` turns the refusal of a design outside a law's range into a warning."""
    part_load: list[Annotated[float, Field(gt=0, le=10)]] = Field(default_factory=list, max_length=20)
    """Shares of both flows to rate too, such as `[0.5, 0.75]`."""
    constants: dict[str, Amount] = Field(default_factory=dict)
    """Named constants, as in `m = "0.1 kg/s ± 1 %"`. Each is one source of error wherever its name is used, so put a
    value here that both sides share."""
    exchanger: ExchangerKeys = Field(default_factory=ExchangerKeys)
    """The arrangement and the wall."""
    hot: SideKeys
    """The side that gives off heat."""
    cold: SideKeys
    """The side that takes up heat."""
    size: SizeKeys | None = None
    """The demand and the limits for `labhx size`."""
