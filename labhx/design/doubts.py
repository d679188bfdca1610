"""What a solved design must be checked for: the ranges of its laws, and the limits of the method."""

import numpy as np

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.design.case import Case, Side, SideLaw, nominal
from labhx.design.laws import OUTSIDE_RANGE, arguments, assumes_exponent, set_variables
from labhx.design.passage import Passage
from labhx.design.rating import Rating
from labhx.physics.fluids import Phase
from labhx.physics.friction import MACH_VERIFIED

_PR_LEEWAY = 1.5
"""The factor by which Pr may leave the tested range, if the law's exponent of Pr was assumed."""
_LEAST_ERROR = 0.005

ASSUMED_PRANDTL = FindingKind(
    "design-assumed-prandtl",
    "A design's Pr is somewhat outside the tested range, so the result rests on an exponent of Pr that was assumed.",
    "Test the surface at this Pr. A sizing allows ±0.05 for the exponent, as does a rating with a local card.",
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
    'Use a card that was fitted with properties = "local", or write that under [exchanger] for published laws.',
    "high",
)
APPROXIMATE_ARRANGEMENT = FindingKind(
    "design-approximate-arrangement",
    "The properties change so much along a crossflow or shell-and-tube design that its F is only approximate.",
    "Keep the margin, or check the design with a model of its real flow paths.",
)
WALL_VISCOSITY = FindingKind(
    "design-wall-viscosity",
    "The wall of a design is at a temperature at which the liquid's property model gives no viscosity.",
    "Check that the liquid neither freezes nor boils there, or extend its property table.",
)


def doubts(case: Case, rating: Rating, *, extrapolate: bool) -> list[Finding]:
    """A law outside its range is an InputError, unless the design may `extrapolate`."""
    findings, outside = [], []
    for side, other, state in zip(case.sides, case.sides[::-1], rating.exchange.sides, strict=True):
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
        findings += _varying_cp(side, state)
    for name in rating.exchange.unknown_walls:
        text = f"[{name}] The liquid has no viscosity at the wall's temperature, so the nearest one is taken."
        findings.append(WALL_VISCOSITY.finding(text))
    if (error := rating.exchange.arrangement_error) > _LEAST_ERROR:
        size = f"up to about {100 * error:.2g} %" if error < 0.5 else "50 % or more"
        text = f"UA may be off by {size}, as the properties change along the way and F is that of constant ones."
        findings.append(APPROXIMATE_ARRANGEMENT.finding(f"{text} The intervals allow for this estimate."))
    if outside and not extrapolate:
        advice = "Change the design, or accept that with extrapolate = true at the top of the file."
        raise InputError("\n".join([*outside, advice]))
    form = "The intervals assume that the law keeps its form in this extrapolation."
    accepted = [OUTSIDE_RANGE.finding(f"{text} {form}") for text in outside]
    return accepted + findings


def _within_leeway(used: SideLaw, prandtl: float) -> bool:
    low, high = used.law.range["Pr"]
    return used.fitted and assumes_exponent(used.law, "Pr") and low / _PR_LEEWAY <= prandtl <= high * _PR_LEEWAY


def _stream_doubts(side: Side, state: Passage, facing: float, part: float) -> list[Finding]:
    """`facing` is the other side's inlet temperature, and `part` this side's share of the resistance."""
    if side.flow is None:
        return []
    found = []
    fluid, p, t_in, t_out = (
        side.flow.fluid.unscaled,
        nominal(side.flow.pressure),
        nominal(side.t_in),
        nominal(state.t_pack),
    )
    if (mach := nominal(state.values.get("Mach", 0.0))) > MACH_VERIFIED:
        text = f"The flow reaches Mach {mach:.2f}, and the formula for Δp is verified up to {MACH_VERIFIED}."
        found.append(HIGH_MACH.finding(text))
    wall = t_out + part * (facing - t_out)
    if {int(phase) for phase in fluid.phase(np.array([t_in, wall]), p)} == {Phase.LIQUID, Phase.GAS}:
        verb = "boil" if side.sign > 0 else "condense"
        text = f"{fluid.name} may {verb} on the wall, which reaches about {wall - 273.15:.0f} °C."
        found.append(WALL_PAST_SATURATION.finding(text))
    return [finding.changed(text=f"[{side.name}] {finding}") for finding in found]


def _varying_cp(side: Side, state: Passage) -> list[Finding]:
    if side.flow is None or side.local:
        return []
    t_in, t_out = nominal(side.t_in), nominal(state.t_pack)
    first, middle, last = side.flow.fluid.unscaled.enthalpy(np.linspace(t_in, t_out, 3), nominal(side.flow.pressure))
    if abs(t_out - t_in) <= 2 or not abs(middle - (first + last) / 2) > 0.03 * abs(last - first):
        return []
    text = "c_p changes so much along the stream that mean properties fail, and the duty may be far off."
    return [VARYING_CP.finding(f"[{side.name}] {text}")]
