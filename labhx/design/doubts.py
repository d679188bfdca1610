"""What a solved design must be checked for: the ranges of its laws, and the limits of the method."""

import numpy as np

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.design.case import Case, Side, SideLaw, nominal
from labhx.design.laws import OUTSIDE_RANGE, arguments, set_variables
from labhx.design.passage import Passage
from labhx.design.solver import Rating
from labhx.physics.fluids import Phase
from labhx.physics.friction import MACH_VERIFIED

_PR_LEEWAY = 1.5
"""The factor by which Pr may leave the tested range, if the law's exponent of Pr was assumed."""

ASSUMED_PRANDTL = FindingKind(
    "design-assumed-prandtl",
    "A design's Pr is somewhat outside the tested range, so the result rests on an exponent of Pr that was assumed.",
    "Allow for the exponent with heat_uncertainty, or test the surface at this Pr.",
)
HIGH_MACH = FindingKind(
    "design-mach",
    "A stream of a design is faster than the Mach number up to which the formula for Δp is verified.",
    "Enlarge the flow area, or raise the pressure.",
)
WALL_PAST_SATURATION = FindingKind(
    "design-wall-saturation",
    "The wall of a design passes the stream's saturation temperature, and the laws are for one phase.",
    "Change the stream's pressure, or the other side's inlet temperature.",
    "high",
)
VARYING_CP = FindingKind(
    "design-varying-cp",
    "The specific heat changes too much along a stream of a design for properties at the mean temperature.",
    "Divide the exchanger into sections with smaller changes of temperature, and rate each.",
    "high",
)


def doubts(case: Case, rating: Rating, *, extrapolate: bool) -> list[Finding]:
    """A law outside its range is an InputError, unless the design may `extrapolate`."""
    findings, outside = [], []
    for side, other, state in ((case.hot, case.cold, rating.hot), (case.cold, case.hot, rating.cold)):
        for used, reynolds in state.uses:
            prandtl = nominal(state.values["Pr"])
            for name, value in (set_variables(used.law) | arguments(used.law, nominal(reynolds), prandtl)).items():
                for sentence in used.law.beyond(**{name: value}):
                    if name == "Pr" and _within_leeway(used, prandtl):
                        text = f"[{side.name}] {sentence} This rests on the exponent of Pr that was assumed."
                        findings.append(ASSUMED_PRANDTL.finding(text))
                    else:
                        outside.append(f"[{side.name}] {sentence}")
        part = nominal(state.resistance * rating.values["UA"])
        findings += _stream_doubts(side, state, nominal(other.t_in), part)
    if outside and not extrapolate:
        advice = "Change the design, or accept that with extrapolate = true at the top of the file."
        raise InputError("\n".join([*outside, advice]))
    accepted = [OUTSIDE_RANGE.finding(f"{text} The intervals do not cover this extrapolation.") for text in outside]
    return accepted + findings


def _within_leeway(used: SideLaw, prandtl: float) -> bool:
    low, high = used.law.range["Pr"]
    return used.assumed_pr and low / _PR_LEEWAY <= prandtl <= high * _PR_LEEWAY


def _stream_doubts(side: Side, state: Passage, facing: float, part: float) -> list[Finding]:
    """`facing` is the other side's inlet temperature, and `part` this side's share of the resistance."""
    if side.flow is None:
        return []
    found = []
    fluid, p, t_in, t_out = side.flow.fluid, nominal(side.flow.pressure), nominal(side.t_in), nominal(state.t_pack)
    if (mach := nominal(state.values.get("Mach", 0.0))) > MACH_VERIFIED:
        text = f"The flow reaches Mach {mach:.2f}, and the formula for Δp is verified up to {MACH_VERIFIED}."
        found.append(HIGH_MACH.finding(text))
    wall = t_out + part * (facing - t_out)
    if {int(phase) for phase in fluid.phase(np.array([t_in, wall]), p)} == {Phase.LIQUID, Phase.GAS}:
        verb = "boil" if side.sign > 0 else "condense"
        text = f"{fluid.name} may {verb} on the wall, which reaches about {wall - 273.15:.0f} °C."
        found.append(WALL_PAST_SATURATION.finding(text))
    first, middle, last = fluid.enthalpy(np.linspace(t_in, t_out, 3), p)
    if abs(t_out - t_in) > 2 and abs(middle - (first + last) / 2) > 0.03 * abs(last - first):
        text = "c_p changes so much along the stream that mean properties fail, and the duty may be far off."
        found.append(VARYING_CP.finding(text))
    return [finding.changed(text=f"[{side.name}] {finding}") for finding in found]
