"""The keys of a module file. Quantities become SI as they are read."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetCoreSchemaHandler

from labhx.campaign.schema.values import Amount, Measure
from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.units import parse_constant


@dataclass(frozen=True, init=False)
class Within(Measure):
    """A constant without an uncertainty, from `low` to `high`."""

    low: str
    high: str

    def __init__(self, kind: str, low: str, high: str) -> None:
        super().__init__(kind, sign="not negative")
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return BeforeValidator(self._in_si).__get_pydantic_core_schema__(source, handler)

    def _in_si(self, written: Any) -> float:
        if isinstance(written, bool) or not isinstance(written, str | int | float):
            raise InputError(f'write one value, such as "{self.high}"')
        constant = parse_constant(written)
        constant.unit.require(*self.kinds)
        if constant.terms:
            raise InputError("a design value takes no uncertainty. Leave out the ± part")
        if constant.unit.gauge:
            raise InputError("give the absolute pressure")
        slack = 1e-12 * abs(constant.si)
        if not parse_constant(self.low).si - slack <= constant.si <= parse_constant(self.high).si + slack:
            raise InputError(f"must be from {self.low} to {self.high}, not {written}")
        return constant.si


def _listed(value: Any) -> Any:
    if value == []:
        raise InputError("list at least one value")
    return value if isinstance(value, list) else [value]


_LISTED = BeforeValidator(_listed)
_SHARES = tuple(percent / 100 for percent in range(40, 100, 5))


class Stream(Strict):
    fluid: str
    """A single-phase fluid, by its CoolProp name."""
    flow: Annotated[float, Within("mass flow", "1e-6 kg/s", "1e5 kg/s")]
    """The mass flow."""
    inlet: Annotated[float, Within("temperature", "1 K", "3000 K")]
    """The temperature at the inlet."""
    pressure: Annotated[float, Within("pressure", "1 Pa", "10000 bar")]
    """The absolute pressure at the inlet."""


class Duty(Strict):
    effectiveness: Annotated[float, Within("number", "10 %", "99.5 %")]
    """The effectiveness of the stream with the smaller capacity rate."""
    pressure_loss: Annotated[float, Within("number", "0.001 %", "10 %")]
    """Δp/p in total pressure, summed over both sides; up to 10 %."""


class Wall(Strict):
    thickness: Annotated[float, Within("length", "0.001 mm", "20 mm")]
    """The thickness of the sheet."""
    conductivity: Annotated[float, Within("conductivity", "0.01 W/(m K)", "3000 W/(m K)")]
    """The thermal conductivity of the sheet."""


class Laws(Strict):
    card: str | None = None
    """A card's path, or its name in the library."""
    library: str | None = None
    """The folder in which the card is found by name."""
    heat: str | None = None
    """A published law for Nu; with `card`, the law to use if it has several."""
    friction: str | None = None
    """A published law for ζ; with `card`, the law to use if it has several."""
    variables: dict[str, Amount] = Field(default_factory=dict)
    """The laws' variables besides Re and Pr, as in `{ angle = "50 deg" }`. A tested single value is the default."""


class Sweep(Strict):
    """Each key takes a value or a list. Every combination, up to 20,000, is sized to meet the duty."""

    hydraulic_diameter: Annotated[tuple[Annotated[float, Within("length", "0.05 mm", "100 mm")], ...], _LISTED] = ()
    """The default is the card's. Other sizes must be geometrically similar."""
    modules: Annotated[tuple[Annotated[int, Field(ge=1, le=100_000)], ...], _LISTED] = (1,)
    """The number of modules in parallel."""
    matrix_share: Annotated[tuple[Annotated[float, Within("number", "10 %", "99 %")], ...], _LISTED] = _SHARES
    """The evenly fed matrix's share of `pressure_loss`. The default is 0.4 to 0.95 in steps of 0.05."""
    inclination: Annotated[tuple[Annotated[float, Within("angle", "0 deg", "30 deg")], ...], _LISTED] = (0.0,)
    """The inclination ψ of the folds, up to 30°."""
    distributor_ratio: Annotated[tuple[Annotated[float, Within("number", "0.3", "3")], ...], _LISTED] = (1.0,)
    """The section of the distributor over that of its collectors."""
    length_to_depth: Annotated[tuple[Annotated[float, Within("number", "2", "100")], ...], _LISTED] = (3.33,)
    """The flow length over the fold depth."""


class ModuleFile(Strict):
    hot: Stream
    """The stream that gives off heat."""
    cold: Stream
    """The stream that takes up heat."""
    duty: Duty
    """What every design must meet."""
    wall: Wall
    """The sheet between the streams."""
    laws: Laws
    """The laws of the surface, which is the same on both sides."""
    sweep: Sweep = Sweep()
    """The designs to try."""
