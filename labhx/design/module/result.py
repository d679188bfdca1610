"""The result of a module's sweep, its text and its files."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.files.jsonfile import json_bytes
from labhx.files.output import csv_bytes, write_whole

FORMAT = 1
_SIZES = (
    ("Volume", "volume_m3", 1, "m3"),
    ("Power density", "power_density_W_m3", 1e-6, "MW/m3"),
    ("Transfer area", "area_m2", 1, "m2"),
    ("Flow length", "length_m", 1e3, "mm"),
    ("Fold depth", "depth_m", 1e3, "mm"),
    ("Module height", "height_m", 1e3, "mm"),
    ("Header height", "header_height_m", 1e3, "mm"),
)


@dataclass(frozen=True)
class ModuleSweep:
    """The result of `sweep_module`. docs/how-to/module.md lists the columns."""

    table: pd.DataFrame
    """A row for each design. `flags` says why one cannot be chosen, and `chosen` marks the smallest of the rest."""
    best: dict[str, float]
    """The chosen row's numbers."""
    intervals: dict[str, tuple[float, float]]
    """95 % intervals of the chosen design's size, from the laws' uncertainty. Empty if a law states none."""
    heat_flow: float
    warnings: list[Finding]
    inputs: tuple[Path, ...] = ()
    """The files that it was made from, which `write` never replaces."""

    @property
    def findings(self) -> list[Finding]:
        """The warnings, each of which has a code and a remedy."""
        return self.warnings

    def write(self, file: str | PathLike[str]) -> None:
        """Write every design to a .csv file, or the chosen one with its intervals and findings to a .json file."""
        path = Path(file)
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"{path}: give a name that ends in .csv or .json")
        content = csv_bytes(self.table) if path.suffix.lower() == ".csv" else self._json()
        write_whole(path.parent, {path.name: content}, inputs=self.inputs)

    def _json(self) -> bytes:
        content = {"format": FORMAT, "best": self.best, "intervals": self.intervals, "heat_flow": self.heat_flow}
        content |= {"warnings": self.warnings, "findings": [finding.as_dict() for finding in self.findings]}
        return json_bytes(content)

    def __str__(self) -> str:
        best, flags = self.best, self.table["flags"]
        rows = {
            "Modules": f"{best['modules']:.0f}",
            "Design": f"d_h {best['hydraulic_diameter_m'] * 1e3:.3g} mm, inclination {best['inclination_deg']:.3g}°, "
            f"distributor ratio {best['distributor_ratio']:.3g}, length to depth {best['length_to_depth']:.3g}",
        }
        for label, name, scale, unit in _SIZES:
            rows[label] = f"{_figure(best[name] * scale)} {unit}"
            if name in self.intervals:
                rows[label] += " (95 %: {} to {})".format(*(_figure(end * scale) for end in self.intervals[name]))
        rows |= {
            "Duty": f"{_figure(self.heat_flow / 1e3)} kW",
            "Effectiveness": f"{best['effectiveness']:.4f}, after {best['uneven_loss']:.4f} lost to uneven flow "
            f"and {best['conduction_loss']:.4f} to the wall's conduction",
            "Re, hot and cold": f"{best['Re_hot']:.0f} and {best['Re_cold']:.0f}",
            "s, hot and cold": f"{best['s_hot']:.3f} and {best['s_cold']:.3f}",
            "Δp, hot and cold": f"{_figure(best['dp_hot_Pa'])} and {_figure(best['dp_cold_Pa'])} Pa",
            "Shares of Δp/p": ", ".join(
                f"{part} {100 * best[f'{part}_share']:.0f} %"
                for part in ("matrix", "distribution", "turning", "friction")
            ),
        }
        lines = [f"The smallest of {(flags == '').sum()} valid designs ({len(flags)} tried)"]
        lines += [f"  {label:<18}{text}" for label, text in rows.items()]
        return "\n".join([*lines, "The header losses are unmeasured estimates, and no interval includes their error."])


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
