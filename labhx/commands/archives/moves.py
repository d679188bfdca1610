"""How the coefficients of a campaign differ from those of its earlier results."""

from dataclasses import dataclass
from pathlib import Path

from labhx.files.jsonfile import read_json

Coefficients = dict[tuple[str, str], tuple[float, float]]
"""The value and the standard uncertainty, by the names of the fit and the coefficient."""

_ROUNDING = 1e-6
"""A change below this share of the uncertainty comes from the solver's rounding, and not from the data."""


@dataclass(frozen=True)
class Move:
    """A coefficient that changed, came (`old` is None) or went (`new` is None). `u` is its standard uncertainty now."""

    fit: str
    coefficient: str
    old: float | None
    new: float | None
    u: float

    @property
    def change(self) -> float | None:
        return None if self.old is None or self.new is None else self.new - self.old

    @property
    def in_u(self) -> float | None:
        """The change in standard uncertainties. A fixed coefficient has none."""
        return self.change / self.u if self.change is not None and self.u else None


def stored(folder: Path) -> Coefficients | None:
    """The coefficients in a results folder, if it has any that can be read."""
    try:
        return {
            (name, key): (float(coefficient["value"]), float(coefficient["u"]))
            for name, fit in read_json(folder / "fits.json")["fits"].items()
            for key, coefficient in fit["coefficients"].items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def moves(before: Coefficients, after: Coefficients) -> tuple[Move, ...]:
    every = (
        Move(*key, before[key][0] if key in before else None, *after.get(key, (None, 0.0))) for key in after | before
    )
    return tuple(move for move in every if move.change is None or abs(move.change) > _ROUNDING * move.u)
