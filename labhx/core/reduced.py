"""What every reduction returns: results, and flags on the points that are faulty or doubtful."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.findings import FindingKind, Importance
from labhx.core.quantities import sided


@dataclass(frozen=True)
class FlagKind:
    """A flag that a point can get. A `fault` leaves empty whatever depends on it; any other flag keeps the results."""

    name: str
    meaning: str
    remedy: str
    fault: bool = False
    importance: Importance = "medium"

    @property
    def finding_kind(self) -> FindingKind:
        """Its code begins with "flag-", so that the flag `drift` cannot be taken for a finding of that name."""
        return FindingKind(f"flag-{self.name}", self.meaning, self.remedy, self.importance)


_COMMON = (
    FlagKind(
        "missing",
        "A reading is an empty cell, text, or an overload code such as 9.9E37.",
        "Check the sensor and its wiring, and measure the point again.",
        fault=True,
    ),
    FlagKind(
        "no-flow",
        "A flow is zero or negative.",
        "Check the flowmeter's zero and sign, or exclude the point if the rig was at rest.",
        fault=True,
    ),
    FlagKind(
        "temperature-cross",
        "The arrangement cannot reach the measured temperatures.",
        "Check the arrangement, and that no two thermometers are swapped.",
        fault=True,
    ),
    FlagKind(
        "phase-change",
        "A stream's ends lie on different sides of saturation or on the line, or humid air is below its dew point.",
        "Check the fluid and its pressure, and whether that pressure is gauge or absolute.",
        fault=True,
    ),
    FlagKind(
        "impossible",
        "The readings contradict physics: for example Δp is above the pressure, the channel is choked, ζ or Nu is not "
        "above zero, a heated wall is colder than its fluid, or a known film leaves no resistance for the other.",
        "Check the units, signs and zeros of the readings concerned.",
        fault=True,
    ),
    FlagKind(
        "out-of-range",
        "The fluid's property model, or a law that the campaign names, gives no value at this state.",
        "Check the units of temperature and pressure, or give a property table that covers the state.",
        fault=True,
    ),
    FlagKind(
        "no-result",
        "A result cannot be computed, and no other flag says why.",
        "Check the point's readings for a zero or an implausible value.",
        fault=True,
    ),
    FlagKind(
        "heat-balance",
        "The two duties differ by more than `balance_limit`.",
        "Check the flowmeters, the thermometers and the insulation, and that the rig had settled.",
    ),
    FlagKind(
        "variable-cp",
        "The heat capacity changes too much for mean properties, as it does near a critical point.",
        "Test with a smaller change of temperature, or exclude these points.",
    ),
    FlagKind(
        "mach",
        "The outlet is above Mach 0.4, the limit up to which the friction factor is verified.",
        "Test at a higher pressure, or exclude these points.",
    ),
    FlagKind(
        "not-positive",
        "A fit needs the logarithm or a power of a value that is not above zero, and omits the point.",
        'Check the value. If a result can truly be zero or negative, fit with residuals = "absolute".',
    ),
    FlagKind(
        "excluded",
        "The campaign's `exclude` names the point, or it was rejected during the run, so no fit takes it.",
        "To use the point again, take it out of `exclude` under [data], or restore it while the run lasts.",
        importance="low",
    ),
    FlagKind(
        "drift",
        "A stretch of a log is not steady.",
        "Let the rig settle for longer, or exclude these points.",
    ),
    FlagKind(
        "spikes",
        "Spikes in a stretch of a log were left out of its mean.",
        "If there are many, check the sensor's wiring and shielding.",
        importance="low",
    ),
    FlagKind(
        "meter-range",
        "An orifice or nozzle is outside its standard's limits of use.",
        "Use a meter that suits this flow, or calibrate this one.",
    ),
    FlagKind(
        "condensation",
        "A wall may be below the fluid's saturation temperature or dew point.",
        "Test with a warmer wall or drier air, or exclude these points.",
    ),
    FlagKind(
        "boiling",
        "A wall may be above the liquid's boiling point.",
        "Test at a higher pressure or with less heat, or exclude these points.",
    ),
    FlagKind(
        "extrapolated",
        "A bypass law, a known side's law, a probe's correction or a certificate is taken outside its range.",
        "Extend the test or the calibration behind it, or exclude these points.",
    ),
    FlagKind(
        "no-prandtl",
        "The property model has no viscosity or conductivity, so Pr and Nu are empty in a test without Re.",
        "If you need them, give the fluid as a property table.",
        importance="low",
    ),
)
FLAGS: Mapping[str, FlagKind] = {kind.name: kind for kind in _COMMON}
"""The common flags, which any method may raise. A method declares any others itself."""


class Flag(NamedTuple):
    """A fault or a doubt, with the points that it applies to."""

    name: str
    reason: str
    where: Mask


@dataclass
class Reduced:
    """Named results in SI, and flags. Each must be a common one, or one that the method declares."""

    values: dict[str, Array] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)

    def put(self, **values: Real | None) -> None:
        """Keep those results that could be computed."""
        self.values.update({name: np.asarray(value) for name, value in values.items() if value is not None})

    def flag(self, name: str, where: Mask | bool, reason: str) -> None:
        """Flag the points `where`, and keep their results."""
        if np.any(where):
            self.flags.append(Flag(name, reason, np.asarray(where)))

    def reject(self, value: Real, name: str, where: Mask | bool, reason: str) -> Array:
        """Flag the points `where`, and return `value` without them."""
        self.flag(name, where, reason)
        return blank(value, where)

    def add_side(self, side: str, part: "Reduced") -> None:
        """Take over the results of one side of an exchanger."""
        self.values.update({sided(name, side): value for name, value in part.values.items()})
        self.flags += [flag._replace(reason=f"{side} side: {flag.reason}") for flag in part.flags]


def blank(value: Real, where: Mask | bool) -> Array:
    """`value`, with NaN at the points `where`."""
    return np.where(where, np.nan, value) if np.any(where) else np.asarray(value)
