"""The keys of a module file. Quantities become SI as they are read."""

from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.units import parse_constant


def _quantity(kind: str, low: str, high: str, written: Any) -> float:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise InputError(f'write one value, such as "{high}"')
    constant = parse_constant(written)
    constant.unit.require(kind)
    if constant.terms:
        raise InputError("a design value takes no uncertainty. Leave out the ± part")
    if constant.unit.gauge:
        raise InputError("give the absolute pressure")
    slack = 1e-12 * abs(constant.si)
    if not parse_constant(low).si - slack <= constant.si <= parse_constant(high).si + slack:
        raise InputError(f"must be from {low} to {high}, not {written}")
    return constant.si


def _si(kind: str, low: str, high: str) -> Any:
    return BeforeValidator(partial(_quantity, kind, low, high))


def _listed(value: Any) -> Any:
    if value == []:
        raise InputError("list at least one value")
    return value if isinstance(value, list) else [value]


_LISTED = BeforeValidator(_listed)
_SHARES = tuple(percent / 100 for percent in range(40, 100, 5))


class Stream(Strict):
    fluid: str
    flow: Annotated[float, _si("mass flow", "1e-6 kg/s", "1e5 kg/s")]
    inlet: Annotated[float, _si("temperature", "1 K", "3000 K")]
    pressure: Annotated[float, _si("pressure", "1 Pa", "10000 bar")]


class Duty(Strict):
    effectiveness: Annotated[float, _si("number", "10 %", "99.5 %")]
    pressure_loss: Annotated[float, _si("number", "0.001 %", "10 %")]


class Wall(Strict):
    thickness: Annotated[float, _si("length", "0.001 mm", "20 mm")]
    conductivity: Annotated[float, _si("conductivity", "0.01 W/(m K)", "3000 W/(m K)")]


class Laws(Strict):
    card: str | None = None
    library: str | None = None
    heat: str | None = None
    friction: str | None = None


class Sweep(Strict):
    hydraulic_diameter: Annotated[tuple[Annotated[float, _si("length", "0.05 mm", "100 mm")], ...], _LISTED] = ()
    modules: Annotated[tuple[Annotated[int, Field(ge=1, le=100_000)], ...], _LISTED] = (1,)
    matrix_share: Annotated[tuple[Annotated[float, _si("number", "10 %", "99 %")], ...], _LISTED] = _SHARES
    inclination: Annotated[tuple[Annotated[float, _si("angle", "0 deg", "30 deg")], ...], _LISTED] = (0.0,)
    distributor_ratio: Annotated[tuple[Annotated[float, _si("number", "0.3", "3")], ...], _LISTED] = (1.0,)
    length_to_depth: Annotated[tuple[Annotated[float, _si("number", "2", "100")], ...], _LISTED] = (3.33,)


class ModuleFile(Strict):
    hot: Stream
    cold: Stream
    duty: Duty
    wall: Wall
    laws: Laws
    sweep: Sweep = Sweep()
