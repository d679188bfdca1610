"""The result of a rating or a sizing, and its text."""

import math
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from labhx.core.findings import Finding
from labhx.files.jsonfile import json_bytes
from labhx.files.output import write_whole

FORMAT = 1
_SHOWN = {  # label, SI unit
    "flow_area": ("Flow area", "m2"),
    "face_area": ("Face area", "m2"),
    "length": ("Length", "m"),
    "area": ("Area", "m2"),
    "volume": ("Free volume", "m3"),
    "core_volume": ("Core volume", "m3"),
    "Q": ("Duty", "W"),
    "effectiveness": ("Effectiveness", ""),
    "UA": ("UA", "W/K"),
    "t_out": ("Outlet", "K"),
    "dp": ("Δp", "Pa"),
    "Re": ("Re", ""),
    "Pr": ("Pr", ""),
    "viscosity_ratio": ("η/η_wall", ""),
    "alpha": ("α", "W/(m2 K)"),
    "fin_efficiency": ("Fin efficiency", ""),
    "pack_share": ("Pack share", ""),
}


class Estimate(NamedTuple):
    """A value in SI with its standard uncertainty and its 95 % interval."""

    value: float
    u: float
    low: float
    high: float


@dataclass(frozen=True)
class Margin:
    """The share of `area` to add, as length, for 95 % confidence; and each side's Δp with it."""

    area: float
    dp: dict[str, float]


@dataclass(frozen=True)
class Outcome:
    """`values` is the rating, `dimensions` the sizing, and `budget` each source's share of a result's variance."""

    title: str
    simulated: bool
    basis: list[str]
    dimensions: dict[str, Estimate]
    governs: str
    values: dict[str, Estimate]
    budget: dict[str, dict[str, float]]
    margin: Margin | None
    part_load: dict[float, dict[str, Estimate]]
    warnings: list[Finding]
    inputs: tuple[Path, ...]

    @property
    def findings(self) -> list[Finding]:
        """The warnings, each of which has a code and a remedy."""
        return self.warnings

    def write(self, file: PathLike[str] | str) -> None:
        """Write the result as JSON, in SI."""

        def plain(values: dict[str, Estimate]) -> dict[str, dict[str, float | str]]:
            return {name: {**x._asdict(), "unit": _SHOWN[_stem(name)][1]} for name, x in values.items()}

        content = {"format": FORMAT, **asdict(self), "dimensions": plain(self.dimensions), "values": plain(self.values)}
        content["part_load"] = [{"load": load, "values": plain(values)} for load, values in self.part_load.items()]
        content["findings"] = [finding.as_dict() for finding in self.findings]
        content["inputs"] = [path.name for path in self.inputs]
        write_whole(Path(file).parent, {Path(file).name: json_bytes(content)}, inputs=self.inputs)

    def __str__(self) -> str:
        lines = [self.title + (" (from SIMULATED data)" if self.simulated else ""), *self.basis]
        if self.dimensions:
            limit = f"{self.governs} governs" if self.governs else "no Δp is set, so only the length changes"
            lines += _table(f"Size ({limit})", self.dimensions)
        lines += _table("Rating of that size" if self.dimensions else "Rating", self.values)
        for load, values in self.part_load.items():
            main = {name: x for name, x in values.items() if _stem(name) in ("Q", "effectiveness", "t_out", "dp")}
            lines += _table(f"At {100 * load:g} % of the flows", main)
        for name, shares in self.budget.items():
            if shares:
                lines += ["", f"{_label(name)}: largest shares of the variance"]
                lines += [f"  {100 * share:3.0f} %  {source}" for source, share in list(shares.items())[:4]]
        if self.margin and self.margin.area:
            goal = "the demand" if self.dimensions else "this duty"
            lines += [
                "",
                f"Margin: {100 * self.margin.area:.1f} % more area, as length, meets {goal} with 95 % confidence.",
            ]
            if drops := ", ".join(
                f"{dp:.0f} Pa {side}" if dp > 100 else f"{dp:.3g} Pa {side}" for side, dp in self.margin.dp.items()
            ):
                lines.append(f"Δp is then {drops}.")
        return "\n".join(lines)


def _stem(name: str) -> str:
    return name.removesuffix("_hot").removesuffix("_cold")


def _label(name: str) -> str:
    return _SHOWN[_stem(name)][0] + name.removeprefix(_stem(name)).replace("_", ", ")


def ordered(values: dict[str, Estimate]) -> dict[str, Estimate]:
    """The results in the order in which they are shown. Intermediate values, such as Mach, are left out."""
    return {name: x for stem in _SHOWN for name, x in values.items() if _stem(name) == stem}


def _table(heading: str, values: dict[str, Estimate]) -> list[str]:
    lines = ["", f"{heading:<47} 95 % interval"]
    for name, x in values.items():
        unit, numbers = _SHOWN[_stem(name)][1], [x.value, x.low, x.high]
        if unit == "K":
            unit, numbers = "°C", [number - 273.15 for number in numbers]
        elif unit in ("W", "Pa", "W/K") and x.value >= 1e4:
            unit, numbers = f"k{unit}", [number / 1e3 for number in numbers]
        digits = 2 if unit == "°C" else max(0, 3 - math.floor(math.log10(abs(numbers[0]) or 1)))
        value, low, high = (f"{number:.{digits}f}" for number in numbers)
        lines.append(f"  {_label(name):<22}{value:>12} {unit:<11}{f'{low} to {high}' if low != high else ''}".rstrip())
    return lines
