"""What a solved design must be checked for: the ranges of its laws, and the limits of the method."""

import numpy as np

from labhx.core.errors import InputError
from labhx.design.case import Case, Law, Side, nominal
from labhx.design.passage import Passage
from labhx.design.solver import Rating
from labhx.physics.fluids import Phase
from labhx.physics.friction import MACH_VERIFIED

_PR_LEEWAY = 1.5


def doubts(case: Case, rating: Rating, *, extrapolate: bool) -> list[str]:
    """The warnings. A law outside its range is an InputError, unless the design may `extrapolate`."""
    warnings, outside = [], []
    for side, other, state in ((case.hot, case.cold, rating.hot), (case.cold, case.hot, rating.cold)):
        for law, reynolds in state.uses:
            for name, value in law.variables(nominal(reynolds), nominal(state.values["Pr"])).items():
                for sentence in law.correlation.beyond(**{name: value}):
                    if name == "Pr" and _near(law, value):
                        warnings.append(f"[{side.name}] {sentence} This rests on the exponent of Pr that was assumed.")
                    else:
                        outside.append(f"[{side.name}] {sentence}")
        part = nominal(state.resistance * rating.values["UA"])
        warnings += [f"[{side.name}] {text}" for text in _stream_doubts(side, state, nominal(other.t_in), part)]
    if outside and not extrapolate:
        advice = "Change the design, or accept that with extrapolate = true at the top of the file."
        raise InputError("\n".join([*outside, advice]))
    return [f"{sentence} The intervals do not cover this extrapolation." for sentence in outside] + warnings


def _near(law: Law, prandtl: float) -> bool:
    low, high = law.correlation.range["Pr"]
    return law.assumed_pr and low / _PR_LEEWAY <= prandtl <= high * _PR_LEEWAY


def _stream_doubts(side: Side, state: Passage, facing: float, part: float) -> list[str]:
    """`facing` is the other side's inlet temperature, and `part` this side's share of the resistance."""
    if side.flow is None:
        return []
    found = []
    fluid, p, t_in, t_out = side.flow.fluid, nominal(side.flow.pressure), nominal(side.t_in), nominal(state.t_pack)
    if (mach := nominal(state.values.get("Mach", 0.0))) > MACH_VERIFIED:
        found.append(f"The flow reaches Mach {mach:.2f}, and the formula for Δp is verified up to {MACH_VERIFIED}.")
    wall = t_out + part * (facing - t_out)
    if {int(phase) for phase in fluid.phase(np.array([t_in, wall]), p)} == {Phase.LIQUID, Phase.GAS}:
        verb = "boil" if side.sign > 0 else "condense"
        found.append(f"{fluid.name} may {verb} on the wall, which reaches about {wall - 273.15:.0f} °C.")
    first, middle, last = fluid.enthalpy(np.linspace(t_in, t_out, 3), p)
    if abs(t_out - t_in) > 2 and abs(middle - (first + last) / 2) > 0.03 * abs(last - first):
        found.append("c_p changes so much along the stream that mean properties fail, and the duty may be far off.")
    return found
