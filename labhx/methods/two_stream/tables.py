"""The tables of a test with two streams."""

from typing import Annotated, Literal

from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.schema.tables import CampaignFile, LawTable
from labhx.campaign.schema.values import Area, Conductance, FilmCoefficient, Resistance, Temperature, UsedFor
from labhx.files.tomlfile import Strict
from labhx.methods.shared import BalanceLimit

_AREAS = UsedFor(("area_hot", "area_cold"), 'the other side\'s α needs the "area" of both sides')


class ExchangerTable(Strict):
    """The exchanger as a whole."""

    arrangement: str
    """How the streams meet: "counterflow", "parallel", "crossflow" (neither stream mixed), "crossflow-hot-mixed",
    "crossflow-cold-mixed", "crossflow-mixed", "shell-and-tube" (one shell, two tube passes),
    "shell-and-tube-4-hot-shell", "shell-and-tube-4-cold-shell", "two-row-hot-tubes" or "two-row-cold-tubes"."""
    area: Area | None = None
    """Each side's area, unless that side has its own. U refers to it, or else to the hot side's."""
    wall_resistance: Resistance | None = None
    """The wall's resistance, in K/W or per `area` in m²·K/W. The default is 0."""
    properties: Literal["mean", "local"] | None = None
    """Whether the fluids' properties are those at each side's "mean" temperature, or the "local" ones along the
    exchanger, with the viscosity at the wall. The default is "local" in format 2, and "mean" in format 1."""
    duty: Literal["mean", "hot", "cold", "weighted", "reconciled"] | None = None
    """Which duty counts: the "mean" of both sides', the "hot" or the "cold" side's, both "weighted" by the inverse of
    their variances, or that of readings which are "reconciled" so that the heat balances close. The default is
    "reconciled" in format 2, and "mean" in format 1."""
    balance_limit: BalanceLimit = "10 %"
    """The share by which the two duties may differ before a point is flagged `heat-balance`."""
    heat_loss: Conductance | None = None
    """The conductance from the outer stream to the surroundings, in W/K. It needs `ambient_temperature`."""
    ambient_temperature: Temperature | None = None
    """The temperature of the surroundings. Without it, the search for an undeclared heat loss assumes 20 °C."""
    outer: Literal["hot", "cold", "both"] | None = None
    """The stream that loses heat. With "both", the default, each has half of the conductance."""
    axial_conductance: Conductance | None = None
    """The wall's conductance along the flow, λ·section/length, in W/K. It is for counterflow only."""


class SideTable(HeatStreamTable):
    saturated: bool = False
    """Whether this side condenses or evaporates, at the temperature that its `pressure` gives. Only one side can."""
    alpha: Annotated[FilmCoefficient, _AREAS] | None = None
    """This side's film coefficient, if it is known. The other side's then follows from the measured resistance."""
    known: Annotated[LawTable, _AREAS] | None = None
    """Instead of `alpha`: the law that gives this side's film, as in `{ law = "pipe" }`."""


class TwoStreamFile(CampaignFile):
    exchanger: ExchangerTable
    """The exchanger as a whole."""
    hot: SideTable
    """The stream that gives heat."""
    cold: SideTable
    """The stream that takes up heat."""

    @property
    def properties(self) -> str:
        """As [exchanger] gives it, or else the format's default."""
        return self.exchanger.properties or ("local" if self.format >= 2 else "mean")

    @property
    def duty(self) -> str:
        """As [exchanger] gives it, or else the format's default."""
        return self.exchanger.duty or ("reconciled" if self.format >= 2 else "mean")
