"""The quantities in results: their SI units, symbols and meanings, in the order of their columns."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

SIDES = ("hot", "cold")


class Quantity(NamedTuple):
    """How a result is labelled. `unit` is its SI unit, such as "W/(m^2*K)", and is empty for a pure number."""

    unit: str
    symbol: str
    meaning: str


Quantities = Mapping[str, Quantity]

QUANTITIES: Quantities = {
    "Q": Quantity("W", "Q", "duty"),
    "Q_loss": Quantity("W", "Q_loss", "heat lost to the surroundings"),
    "balance": Quantity("", "balance", "heat given less heat taken up, over their mean"),
    "UA": Quantity("W/K", "UA", "conductance"),
    "U": Quantity("W/(m^2*K)", "U", "overall heat transfer coefficient"),
    "NTU": Quantity("", "NTU", "number of transfer units"),
    "effectiveness": Quantity("", "ε", "duty over the largest possible duty"),
    "LMTD": Quantity("K", "LMTD", "log mean temperature difference"),
    "F": Quantity("", "F", "true mean temperature difference over the log mean"),
    "Re": Quantity("", "Re", "Reynolds number on the hydraulic diameter"),
    "Pr": Quantity("", "Pr", "Prandtl number"),
    "alpha": Quantity("W/(m^2*K)", "α", "film coefficient"),
    "Nu": Quantity("", "Nu", "Nusselt number on the hydraulic diameter"),
    "St": Quantity("", "St", "Stanton number"),
    "j": Quantity("", "j", "Colburn factor"),
    "zeta": Quantity("", "ζ", "Darcy friction factor"),
    "merit": Quantity("", "St³/ζ", "figure of merit: heat transfer for the pumping power"),
    "fin_efficiency": Quantity("", "η_fin", "fin efficiency"),
    "fan_power": Quantity("W", "P_fan", "volume flow times Δp, over the fan's efficiency"),
    "pack_share": Quantity("", "φ", "share of the flow that passes the pack"),
    "Mach": Quantity("", "Ma", "Mach number; for a point, at the outlet"),
    "y_plus": Quantity("", "y⁺", "height of the ribs in wall units"),
    "heat_flux": Quantity("W/m^2", "q", "heat flux"),
    "position": Quantity("m", "x", "distance from the pressure tap"),
    "t_static": Quantity("K", "T", "static temperature"),
    "t_adiabatic": Quantity("K", "T_aw", "adiabatic wall temperature"),
    "t_wall": Quantity("K", "T_wall", "temperature of the surface"),
    "viscosity_ratio": Quantity("", "η/η_wall", "viscosity in the bulk over that at the wall; 1 unless a liquid"),
    "flow": Quantity("kg/s", "ṁ", "mass flow"),
    "t_in": Quantity("K", "T_in", "inlet temperature"),
    "t_out": Quantity("K", "T_out", "outlet temperature"),
    "dp": Quantity("Pa", "Δp", "measured pressure drop"),
    "x": Quantity("", "x", "abscissa, in SI if its column has a unit"),
    "y": Quantity("", "y", "ordinate, in SI if its column has a unit"),
}
"""The common quantities, which any method may report. A method declares any others itself."""


def own_quantities(quantities: Quantities) -> list[str]:
    """The names of those that a method has added to the common ones."""
    return [name for name in quantities if name not in QUANTITIES]


def split_side(name: str) -> tuple[str, str]:
    """`Re_hot` as ("Re", "hot"); `UA` as ("UA", "")."""
    stem, _, side = name.rpartition("_")
    return (stem, side) if side in SIDES else (name, "")


def sided(stem: str, side: str) -> str:
    """The name of a quantity on one side; the stem itself if `side` is empty."""
    return f"{stem}_{side}" if side else stem


def column_names(stems: Iterable[str]) -> list[str]:
    """Each quantity's own name, and its names on the two sides."""
    return [sided(stem, side) for stem in stems for side in ("", *SIDES)]


def at_stations(name: str) -> str:
    """The name under which a reduction yields a local quantity, in the shape (station, point)."""
    return f"station.{name}"


def along(name: str) -> str:
    """The name under which a reduction yields a quantity along an exchanger, in the shape (node, point)."""
    return f"along.{name}"


def describe(name: str, quantities: Quantities = QUANTITIES) -> Quantity | None:
    """The labels of a column such as `Re_hot` or `u_UA`, or None if it holds no quantity."""
    return quantities.get(split_side(name.removeprefix("u_"))[0])
