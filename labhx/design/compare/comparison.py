"""Surfaces against a reference: ratios with 95 % bands, in which shared sources of error cancel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.design.compare.measures import SIZES, at_equal_duty, at_equal_re
from labhx.design.compare.sources import shared_sources
from labhx.design.compare.subject import HYDRAULIC, SYMBOLS, Subject, common_responses, doubts
from labhx.design.laws import OUTSIDE_RANGE, set_variables
from labhx.laws import Law, outside
from labhx.uncertainty.interval import combine

POINTS = 101
_STEP = 1e-3

NO_SIZES = FindingKind(
    "compare-no-sizes",
    "A comparison has no sizes at equal duty, because its laws are not on the hydraulic diameter.",
    "Compare the ratios at equal Re, or use laws on the hydraulic diameter.",
    "low",
)
IDEAL_FINS = FindingKind(
    "compare-ideal-fins",
    "The sizes of a comparison take the fins of a surface as fully efficient.",
    "Size each surface with labhx size, which counts the fins' efficiency.",
)
SAME_DIAMETER = FindingKind(
    "compare-same-diameter",
    "One of two compared surfaces has no hydraulic diameter, so the sizes are for the same one on both.",
    "For another hydraulic diameter, size each surface with labhx size.",
    "low",
)


@dataclass(frozen=True)
class Ratio:
    """A quantity of one surface over the reference's, at each Re of the reference, with its 95 % band."""

    value: Array
    low: Array
    high: Array
    extrapolated: Mask
    """Where it needs a law outside its range of Re, or of a further variable."""
    uncertain: bool
    """False if no law behind it states an uncertainty, so that the band says nothing."""

    @property
    def sign(self) -> Array:
        """+1 where the whole band is above 1, −1 where it is below, and otherwise 0."""
        return np.asarray(1.0 * (self.low > 1 + 1e-9) - 1.0 * (self.high < 1 - 1e-9))


@dataclass(frozen=True)
class Pair:
    """One surface against the reference, over their common range."""

    subject: Subject
    Re: Array
    ratios: dict[str, Ratio]
    values: dict[str, Array]
    reference_values: dict[str, Array]
    Re_at_equal_duty: Array | None
    """Where this surface runs when the reference runs at `Re`."""
    cancelled: tuple[str, ...]
    not_cancelled: tuple[str, ...]
    """Sensors' errors that have the same name in both tests, but were taken as independent."""
    variables_outside: tuple[str, ...] = ()
    """A sentence for each further variable that is set outside its law's range."""


@dataclass(frozen=True)
class Comparison:
    reference: Subject
    pairs: tuple[Pair, ...]
    Pr: float | None
    """None if only friction is compared, and does not depend on Pr."""
    warnings: tuple[Finding, ...]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings, each of which has a code and a remedy."""
        return self.warnings

    @property
    def subjects(self) -> list[Subject]:
        return [self.reference, *(pair.subject for pair in self.pairs)]


def compare_subjects(
    subjects: Sequence[Subject],
    Pr: float | None = None,
    Re: tuple[float, float] | None = None,
    same_sensors: bool = False,
) -> Comparison:
    """Each of `subjects` against the first. `Re` narrows the common range."""
    if len(subjects) < 2:
        raise InputError("Name at least two cards, campaigns or published laws. The first is the reference.")
    if Pr is not None and not 1e-4 <= Pr <= 1e6:
        raise InputError(f"Pr is {Pr:g}, but must lie between 0.0001 and 1000000.")
    if Re is not None and not 0 < Re[0] <= Re[1] < math.inf:
        raise InputError("The range of Re takes two numbers above zero, the lower first.")
    reference, *others = subjects
    pairs = [_narrowed(reference, other) for other in others]
    laws = [(subject.label, law) for pair in pairs for subject in pair for law in subject.laws.values()]
    need_pr = [(label, law) for label, law in laws if law.response == "Nu" or "Pr" in law.variables]
    Pr = (Pr or _prandtl([law for _, law in need_pr])) if need_pr else None
    findings = [OUTSIDE_RANGE.finding(f"{label}: {text}") for label, law in need_pr for text in law.beyond(Pr=Pr)]
    with np.errstate(all="ignore"):
        found = tuple(_pair(*pair, _grid(*pair, Re), Pr, same_sensors, findings) for pair in pairs)
    return Comparison(reference, found, Pr, tuple(dict.fromkeys(findings)))


def _narrowed(reference: Subject, other: Subject) -> tuple[Subject, Subject]:
    common = common_responses(reference, other)
    first, second = (replace(s, laws={response: s.laws[response] for response in common}) for s in (reference, other))
    return first, second


def _prandtl(laws: Sequence[Law]) -> float:
    """The middle of the range that all share, or else of the first that has one."""
    ranges = [law.range["Pr"] for law in laws if "Pr" in law.range]
    common = (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else (0, 0)
    for low, high in (common, *ranges):
        if 0 < low <= high < math.inf:
            return float(f"{math.sqrt(low * high):.3g}")
    raise InputError("The laws have no range of Pr to choose from. State one, as in --pr 0.7.")


def _grid(reference: Subject, other: Subject, wanted: tuple[float, float] | None) -> Array:
    ranges = {
        f'{SYMBOLS[response]} of "{subject.label}"': law.range.get("Re", (0.0, math.inf))
        for subject in (reference, other)
        for response, law in subject.laws.items()
    } | ({"the range asked for": wanted} if wanted else {})
    low, high = max(low for low, _ in ranges.values()), min(high for _, high in ranges.values())
    both = f'"{reference.label}" and "{other.label}"'
    if low > high:
        spans = "; ".join(f"{name} {a:.6g} to {b:.6g}" for name, (a, b) in ranges.items())
        raise InputError(f"{both} have no range of Re in common: {spans}.")
    if low <= 0 or math.isinf(high):
        raise InputError(f"The common range of Re of {both} is open at one end. Give one, as in --re 1e4 1e5.")
    return np.geomspace(low, high, POINTS)


def _pair(reference: Subject, other: Subject, Re: Array, Pr: float | None, same: bool, findings: list[Finding]) -> Pair:
    variables_outside = {response: _variables_outside(response, reference, other) for response in other.laws}
    sentences = tuple(text for texts in variables_outside.values() for text in texts)
    findings += [*map(OUTSIDE_RANGE.finding, sentences), *doubts(reference, other)]
    diameters = _diameters(reference, other, findings) if len(other.laws) == 2 else None

    def measure(first: Subject, second: Subject) -> dict[str, Array]:
        base, own = at_equal_re(first.laws, Re, Pr), at_equal_re(second.laws, Re, Pr)
        found = {name: own[name] / base[name] for name in own}
        if "Nu" in found and first.area and second.area:
            found["St_area"] = found["Nu"] * second.area / first.area
        return found | (at_equal_duty(first.laws, second.laws, diameters, Re, Pr) if diameters else {})

    # A source is a pair of names: in the reference and in the other, or None where it does not act.
    shared = shared_sources(reference, other, same)
    sources: list[tuple[str | None, str | None]] = [(name, shared.get(name)) for name in reference.sources]
    sources += [(None, name) for name in other.sources if name not in shared.values()]
    nominal = measure(reference, other)
    there = nominal.pop("Re", None)
    effects: dict[str, dict[str, Array]] = {name: {} for name in nominal}
    freedom, limits = {}, set()
    for i, (first, second) in enumerate(sources):
        up, down = (measure(reference.shifted(first, size), other.shifted(second, size)) for size in (_STEP, -_STEP))
        for name in nominal:
            effects[name][str(i)] = np.log(up[name] / down[name]) / (2 * _STEP)
        if count := reference.freedom.get(first or "") or other.freedom.get(second or ""):
            freedom[str(i)] = count
        if first in reference.rectangular or second in other.rectangular:
            limits.add(str(i))
    beyond = np.zeros(Re.shape, dtype=bool)
    if there is not None:
        beyond = np.any([outside(there, *law.range.get("Re", (0, math.inf))) for law in other.laws.values()], axis=0)
    ratios = {}
    for name, value in nominal.items():
        factor = np.exp(combine(effects[name], freedom, rectangular=limits)[1])
        responses = {"Nu": ["Nu"], "St_area": ["Nu"], "zeta": ["zeta"]}.get(name, ["Nu", "zeta"])
        uncertain = any(subject.laws[response].moves for subject in (reference, other) for response in responses)
        extrapolated = (beyond & (name in SIZES)) | any(variables_outside[response] for response in responses)
        ratios[name] = Ratio(value, value / factor, value * factor, extrapolated, uncertain)
    cancelled = tuple(first if first == second else f"{first} = {second}" for first, second in shared.items())
    apart = tuple(name for name in shared_sources(reference, other, True) if name not in shared)
    values = (at_equal_re(subject.laws, Re, Pr) for subject in (other, reference))
    return Pair(other, Re, ratios, next(values), next(values), there, cancelled, apart, sentences)


def _variables_outside(response: str, *subjects: Subject) -> list[str]:
    laws = [(subject.label, subject.laws[response]) for subject in subjects]
    return [f"{label}: {text}" for label, law in laws for text in law.beyond(**set_variables(law))]


def _diameters(reference: Subject, other: Subject, findings: list[Finding]) -> float | None:
    """The ratio of the hydraulic diameters, or None if the laws do not give a size."""
    if any(law.length not in HYDRAULIC for s in (reference, other) if not s.tabulated for law in s.laws.values()):
        findings.append(NO_SIZES.finding("Sizes are left out: they need laws on the hydraulic diameter."))
        return None
    findings += [
        IDEAL_FINS.finding(f'"{subject.label}" has fins. The sizes take them as fully efficient.')
        for subject in (reference, other)
        if subject.finned
    ]
    if reference.hydraulic_diameter and other.hydraulic_diameter:
        return other.hydraulic_diameter / reference.hydraulic_diameter
    findings += [
        SAME_DIAMETER.finding(
            f'"{subject.label}" has no hydraulic diameter. The sizes are for the same one on both surfaces.'
        )
        for subject in (reference, other)
        if not subject.hydraulic_diameter
    ]
    return 1.0
