"""`labhx module`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labhx.cli.output import say, warn
from labhx.core.errors import InputError

if TYPE_CHECKING:
    from labhx.design.module import ModuleSweep

_SIZES = (
    ("Volume", "volume_m3", 1, "m3"),
    ("Power density", "power_density_W_m3", 1e-6, "MW/m3"),
    ("Transfer area", "area_m2", 1, "m2"),
    ("Flow length", "length_m", 1e3, "mm"),
    ("Fold depth", "depth_m", 1e3, "mm"),
    ("Module height", "height_m", 1e3, "mm"),
    ("Header height", "header_height_m", 1e3, "mm"),
)


def module(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A module file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every design to this table.")] = None,
) -> None:
    """Find the smallest recuperator module for a duty and an allowed pressure loss."""
    from labhx.design.module import sweep_module
    from labhx.files.output import csv_bytes, write_whole

    if out is not None and out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: give a name that ends in .csv")
    result = sweep_module(file)
    say(_summary(result))
    warn(result.warnings)
    if out is not None:
        write_whole(out.parent, {out.name: csv_bytes(result.table)}, inputs=[file])
        say(f"Written: {out}")


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"


def _summary(result: "ModuleSweep") -> str:
    best, flags = result.best, result.table["flags"]
    rows = {
        "Modules": f"{best['modules']:.0f}",
        "Design": f"d_h {best['hydraulic_diameter_m'] * 1e3:.3g} mm, inclination {best['inclination_deg']:.3g}°, "
        f"distributor ratio {best['distributor_ratio']:.3g}, length to depth {best['length_to_depth']:.3g}",
    }
    for label, name, scale, unit in _SIZES:
        rows[label] = f"{_figure(best[name] * scale)} {unit}"
        if name in result.intervals:
            rows[label] += " (95 %: {} to {})".format(*(_figure(end * scale) for end in result.intervals[name]))
    rows |= {
        "Duty": f"{_figure(result.heat_flow / 1e3)} kW",
        "Effectiveness": f"{best['effectiveness']:.4f}, after {best['uneven_loss']:.4f} lost to uneven flow "
        f"and {best['conduction_loss']:.4f} to the wall's conduction",
        "Re, hot and cold": f"{best['Re_hot']:.0f} and {best['Re_cold']:.0f}",
        "s, hot and cold": f"{best['s_hot']:.3f} and {best['s_cold']:.3f}",
        "Δp, hot and cold": f"{_figure(best['dp_hot_Pa'])} and {_figure(best['dp_cold_Pa'])} Pa",
        "Shares of Δp/p": ", ".join(
            f"{part} {100 * best[f'{part}_share']:.0f} %" for part in ("matrix", "distribution", "turning", "friction")
        ),
    }
    lines = [f"The smallest of {(flags == '').sum()} valid designs ({len(flags)} tried)"]
    lines += [f"  {label:<18}{text}" for label, text in rows.items()]
    return "\n".join([*lines, "The header losses are unmeasured estimates, and no interval includes their error."])
