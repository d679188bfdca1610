"""What travels with a law wherever it is shown: the simulated mark, definitions, range and source."""

import re
from collections.abc import Mapping

from labhx.core.findings import Finding
from labhx.core.quantities import QUANTITIES
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO
from labhx.library.card import Card

SIMULATED = "SIMULATED DATA: these laws were not measured on a real exchanger."
_UNITS = {
    "hydraulic_diameter": "m",
    "flow_area": "m²",
    "length": "m",
    "area": "m²",
    "face_area": "m²",
    "fin_area": "m²",
}
_MEANINGS = {
    "zeta": "ζ is the Darcy factor, four times Fanning's: Δp = ζ·(L/d)·ρ·w²/2.",
    "zeta_gap": "ζ_gap is the Darcy factor of the bypass gap, and Re is that of the flow in the gap.",
    "resistance": "The value is 1/UA in K/W and the flows are in kg/s, for this exchanger and these fluids only.",
}
_RATIO = f"{WALL_RATIO} is η/η_wall, a liquid's viscosity over that at the wall. It is 1 by default, as for a gas."


def formula(law: Law) -> str:
    """The formula with its coefficients filled in. str.format would follow any attribute that a file names."""
    values = law.coefficients
    text = re.sub(
        r"\{(\w+)\}", lambda field: f"{values[field[1]]:.6g}" if field[1] in values else field[0], law.formula
    )
    return text.replace("−-", "")


def ranged(law: Law) -> dict[str, tuple[float, float]]:
    """The range of each variable that has one, in the variables' order. The viscosity ratio has none."""
    return {name: law.range[name] for name in law.variables if name in law.range}


def ranges(law: Law) -> str:
    spans = [
        f"{name} = {high:.4g} only" if low == high else f"{name} from {low:.4g} to {high:.4g}"
        for name, (low, high) in law.range.items()
    ]
    return ", ".join(spans) or "not stated"


def geometry(card: Card) -> dict[str, str]:
    """Each stated fact of the surfaces, by a label such as "hot flow area"."""
    facts = {"arrangement": str(card.arrangement or "")}
    facts["resistance of the whole wall"] = f"{card.wall_resistance:.8g} K/W" if card.wall_resistance else ""
    if card.record.wall_resistance_range:
        facts["resistance of the whole wall"] = _differing(card.record.wall_resistance_range, "K/W")
    facts["axial conductance of the wall"] = f"{card.axial_conductance:.8g} W/K" if card.axial_conductance else ""
    facts["properties in the laws"] = "local, at each place along the exchanger" if card.properties == "local" else ""
    facts["exponent k of the viscosity ratio"] = "" if card.k is None else f"{card.k:.6g}"
    for side, surface in card.surfaces.items():
        for name, value in surface.model_dump(exclude={"ranges"}).items():
            text = f"{value:.8g} {_UNITS.get(name, '')}" if isinstance(value, float) else str(value or "")
            if name in surface.ranges:
                text = _differing(surface.ranges[name], _UNITS.get(name, ""))
            facts[f"{side} {name.replace('_', ' ')}".strip()] = text.strip()
    return {label: text for label, text in facts.items() if text}


def _differing(span: tuple[float, float], unit: str) -> str:
    return f"differs between the points, from {span[0]:.8g} to {span[1]:.8g} {unit}"


def card_notes(card: Card) -> list[str]:
    told = {label.lower() for label in card.definitions}
    return [
        *([SIMULATED] if card.simulated else []),
        f"Title: {card.title}",
        f"Method: {card.method}",
        *(f"{label}: {text}" for label, text in card.definitions.items()),
        *(f"{label.capitalize()}: {text}" for label, text in geometry(card).items() if label not in told),
        *(
            f"Quantity {name}: {quantity.meaning}" + (f", in {quantity.unit}" if quantity.unit not in ("", "-") else "")
            for name, quantity in card.quantities.items()
            if name not in QUANTITIES
        ),
        *(f"Source, {item.role}: {item.name}, SHA-256 {item.sha256}" for item in card.inputs),
        *map(_warning, card.doubts),
    ]


def _warning(finding: Finding) -> str:
    code = "" if finding.code == "other" else f" [{finding.code}]"
    remedy = f" What to do: {finding.remedy}" if finding.remedy and finding.remedy not in finding else ""
    return f"Warning: {finding}{code}{remedy}"


def law_notes(law: Law, names: Mapping[str, str] | None = None) -> list[str]:
    """`names` are those that an export gives to the variables, where it cannot use their own."""
    renamed = [f"{names[name]} is {name}" for name in law.variables if names and names[name] != name]
    unshown = {name: value for name, value in law.coefficients.items() if f"{{{name}}}" not in law.formula}
    others = [f"{name} = {value:.6g}" for name, value in unshown.items() if (name, value) != ("factor", 1)]
    return [
        f"Law {law.name}{f' ({law.side} side)' if law.side else ''}: {formula(law)}",
        f"Range: {ranges(law)}",
        *([f"Arguments: {', '.join(renamed)}"] if renamed else []),
        *([_MEANINGS[law.response]] if law.response in _MEANINGS else []),
        *([_RATIO] if WALL_RATIO in law.defaults and WALL_RATIO not in law.range else []),
        *([f"Reference length d: {law.length}"] if "Re" in law.variables else []),
        *([f"Coefficients: {', '.join(others)}"] if others else []),
        *([f"Scatter of the points: {100 * law.scatter:.2g} %, not part of the uncertainty"] if law.scatter else []),
        f"Source: {law.source}",
    ]
