"""The quantities in results: their SI units, symbols and meanings, in the order of their columns."""

from typing import NamedTuple

SIDES = ("hot", "cold")


class Quantity(NamedTuple):
    """How a result is labelled. `unit` is empty for a pure number."""

    unit: str
    symbol: str
    meaning: str


QUANTITIES = {
    "Q": Quantity("W", "Q", "duty"),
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
    "flow": Quantity("kg/s", "ṁ", "mass flow"),
    "t_in": Quantity("K", "T_in", "inlet temperature"),
    "t_out": Quantity("K", "T_out", "outlet temperature"),
    "dp": Quantity("Pa", "Δp", "measured pressure drop"),
    "x": Quantity("", "x", "abscissa, in SI if its column has a unit"),
    "y": Quantity("", "y", "ordinate, in SI if its column has a unit"),
}


def split_side(name: str) -> tuple[str, str]:
    """`Re_hot` as ("Re", "hot"); `UA` as ("UA", "")."""
    stem, _, side = name.rpartition("_")
    return (stem, side) if side in SIDES else (name, "")


def sided(stem: str, side: str) -> str:
    """The name of a quantity on one side; the stem itself if `side` is empty."""
    return f"{stem}_{side}" if side else stem


def describe(name: str) -> Quantity | None:
    """The labels of a column such as `Re_hot` or `u_UA`, or None if it holds no quantity."""
    return QUANTITIES.get(split_side(name.removeprefix("u_"))[0])
