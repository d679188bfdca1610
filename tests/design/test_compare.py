from dataclasses import replace

import numpy as np
import pytest

from labhx.core.errors import InputError
from labhx.design.compare.choice import from_laws
from labhx.design.compare.comparison import compare_subjects
from labhx.design.compare.subject import Subject
from labhx.laws import Law, parse
from labhx.report.comparison import notes, summary, verdict
from labhx.uncertainty.sources import Identity

METER, AREA, SCATTER = "m (1 %)", "[exchanger] area (1 %)", "heat: scatter (1)"
IDENTITIES = {
    METER: Identity("sensor", "m", "1 %"),
    AREA: Identity("constant", "[exchanger] area", "1 %"),
    SCATTER: Identity("scatter", "heat", "scatter 1"),
    "T (fit 1)": Identity("certificate", "T", "fit 1", "pt-1", "2026-01-01"),
    "inlet (fit 1)": Identity("certificate", "inlet", "fit 1", "pt-1", "2026-01-01"),
    "[odd] (1 %)": Identity("sensor", "[odd]", "1 %"),
    "flow meter, as others write it": Identity("sensor", "m", "1 %"),
}
nusselt, friction = parse("C_Nu * Re^mu * Pr^n"), parse("C_R * Re^-kappa")


def subject(label, C_Nu=0.1, mu=0.8, C_R=1.0, Re=(100, 10000), errors=None, data=None, **more):
    """`errors` are the relative standard uncertainties of C_Nu."""
    moves = {name: {"C_Nu": size} for name, size in ({METER: 0.01} if errors is None else errors).items()}
    values, ranges = {"C_Nu": C_Nu, "mu": mu, "n": 0.4}, {"Re": Re, "Pr": (0.7, 0.7)}
    heat = Law(
        "heat",
        "Nu",
        ("Re", "Pr"),
        nusselt,
        values,
        ranges,
        "",
        "",
        logarithms=("C_Nu",),
        moves=moves,
        identities=IDENTITIES,
    )
    drop = Law("drop", "zeta", ("Re",), friction, {"C_R": C_R, "kappa": 0.2}, {"Re": Re}, "", "")
    hashes = {"campaign": frozenset([label]), "data": frozenset([data or label])}
    return Subject(label, {"Nu": heat, "zeta": drop}, **{"hydraulic_diameter": 2e-3, "hashes": hashes} | more)


def only(subject, response, **changes):
    return replace(subject, laws={response: replace(subject.laws[response], **changes)})


def pair(*subjects, **options):
    return compare_subjects(subjects, **options).pairs[0]


def u(ratio):
    return np.log(ratio.high / ratio.value) / 1.959964


def test_ratios_and_merits_follow_their_definitions():
    found = pair(subject("smooth", area=2.0), subject("rough", C_Nu=0.15, C_R=3.0, area=2.2))
    expected = {"Nu": 1.5, "zeta": 3, "St_area": 1.65, "j_over_f": 0.5, "St3_over_zeta": 1.125}
    assert {name: found.ratios[name].value[7] for name in expected} == pytest.approx(expected)
    assert found.reference_values["j_over_f"] == pytest.approx(4 * 0.1 * 0.7 ** (0.4 - 1 / 3))
    assert "St_area" not in pair(subject("a", area=2.0), subject("b")).ratios


def test_independent_errors_add_in_squares_and_reach_every_ratio():
    found = pair(subject("a", errors={METER: 0.03}), subject("b", errors={METER: 0.04}))
    powers = {"Nu": 1, "zeta": 0, "St3_over_zeta": 3, "frontal_area": 0.5, "length": 0.9, "volume": 1.4}  # D = 2
    for name, power in powers.items():
        assert u(found.ratios[name]) == pytest.approx(0.05 * power, rel=1e-4)
    assert (found.cancelled, found.not_cancelled) == ((), (METER,))


def test_same_sensors_cancels_sensors_but_neither_scatter_nor_dimensions():
    errors = {METER: 0.1, AREA: 0.03, SCATTER: 0.04}
    found = pair(subject("a", errors=errors), subject("b", errors=errors), same_sensors=True)
    assert found.cancelled == (METER,)
    assert u(found.ratios["Nu"]) == pytest.approx(0.05 * 2**0.5, rel=1e-4)


def test_a_shared_sensor_cancels_only_as_far_as_it_acts_alike():
    found = pair(subject("a", errors={METER: 0.03}), subject("b", errors={METER: 0.02}), same_sensors=True)
    assert u(found.ratios["Nu"]) == pytest.approx(0.01, rel=1e-4)


def test_scatter_cancels_only_between_like_fits_of_the_same_data():
    first = subject("a", errors={SCATTER: 0.04}, data="x")
    assert pair(first, subject("b", errors={SCATTER: 0.04}, data="x")).cancelled == (SCATTER,)
    assert pair(first, subject("b", errors={SCATTER: 0.06}, data="x")).cancelled == ()


def test_a_recalibrated_sensor_does_not_cancel_even_if_called_the_same():
    first, second = (subject(name, errors={"T (fit 1)": 0.01}, certificates={"pt-1": {name}}) for name in "ab")
    assert pair(first, second, same_sensors=True).cancelled == ()


def test_one_certificate_cancels_under_any_columns_name():
    first, second = (
        subject(name, errors={f"{name} (fit 1)": 0.01}, certificates={"pt-1": {"x"}}) for name in ("T", "inlet")
    )
    assert pair(first, second).cancelled == ("T (fit 1) = inlet (fit 1)",)


def test_what_cancels_does_not_depend_on_the_words_shown_for_a_source():
    first = subject("a", errors={METER: 0.03, "[odd] (1 %)": 0.02})
    second = subject("b", errors={"flow meter, as others write it": 0.03, "[odd] (1 %)": 0.02})
    assert u(pair(first, second, same_sensors=True).ratios["Nu"]) == pytest.approx(0, abs=1e-9)


def test_the_verdict_says_where_the_difference_exceeds_the_uncertainty():
    # The ratio (Re/1000)^0.05 leaves the band exp(±1.96·0.03) at Re 309 and 3241; the grid has steps of 4.7 %.
    found = pair(subject("a", errors={}), subject("b", 0.1 / 1000**0.05, 0.85, errors={METER: 0.03}))
    lower, same, higher = verdict(found.ratios["Nu"], found.Re).split("; ")
    assert "to 11 % lower at Re 100 to 302, which exceeds" in lower
    assert same == "no difference beyond the uncertainty at Re 316 to 3160"
    assert "to 12 % higher at Re 3310 to 10000, which exceeds" in higher
    assert "cannot be judged" in verdict(found.ratios["zeta"], found.Re)


def test_sizes_that_need_a_law_outside_its_range_are_marked():
    found = pair(subject("a"), subject("b", C_R=4.0))  # b runs at half the Re
    assert found.Re_at_equal_duty == pytest.approx(found.Re / 2)
    assert np.array_equal(found.ratios["volume"].extrapolated, found.Re < 198)
    assert not found.ratios["Nu"].extrapolated.any()
    assert "outside their range: at Re 50 to 95.3, for the reference at Re 100 to 191" in " ".join(notes(found))


def test_each_surface_is_sized_with_its_own_diameter():
    found = pair(subject("a"), subject("b", hydraulic_diameter=1e-3))
    assert found.ratios["volume"].value == pytest.approx(0.5 ** ((6 - 3.2 - 0.4) / 2))


def test_the_range_is_the_common_one_and_pr_is_stated():
    comparison = compare_subjects([subject("a"), subject("b", Re=(500, 1e5))], Pr=5)
    assert comparison.pairs[0].Re[[0, -1]] == pytest.approx([500, 10000])
    assert "Pr = 5" in summary(comparison)
    assert "Fanning" in summary(comparison)
    assert 'b: "heat" holds for Pr from 0.7 to 0.7, but is used at 5.' in comparison.warnings


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        ([subject("a")], {}, "at least two"),
        ([subject("a"), subject("b", Re=(2e4, 1e5))], {}, "no range of Re in common.*100 to 10000.*20000 to 100000"),
        ([only(subject("a"), "Nu"), only(subject("b"), "zeta")], {}, '"a" has a law for Nu, but "b" for ζ'),
        ([subject("a"), only(subject("b"), "Nu", length="outer diameter")], {}, "different lengths.*outer diameter"),
        ([subject("a", Re=(0, 10)), subject("b", Re=(0, 10))], {}, "--re"),
        ([subject("a"), subject("b")], {"Pr": float("nan")}, "Pr is nan"),
        ([subject("a"), subject("b")], {"Re": (500, 200)}, "the lower first"),
    ],
)
def test_what_cannot_be_compared_gets_a_message_that_names_the_cause(subjects, options, message):
    with pytest.raises(InputError, match=message):
        compare_subjects(subjects, **options)


def test_a_law_of_further_variables_needs_their_settings():
    law = Law("slot", "zeta", ("Re", "gap"), lambda Re, gap: gap / Re, {}, {"gap": (1, 2)}, "", "")
    with pytest.raises(InputError, match='as in "slot#gap=…"'):
        from_laws([law], "slot")
    chosen = from_laws([law], "slot", ["gap=96"])
    assert chosen.laws["zeta"](Re=48, outside="ignore") == 2
    found = compare_subjects([only(subject("a"), "zeta"), chosen])
    assert found.pairs[0].ratios["zeta"].extrapolated.all()
    assert (found.findings[0].code, "gap from 1 to 2" in found.findings[0]) == ("law-extrapolated", True)


def test_a_friction_law_of_pr_alone_is_compared_at_the_stated_pr():
    odd = only(subject("b"), "zeta", variables=("Pr",), function=parse("C_R * Pr^kappa"), range={"Pr": (1, 50)})
    found = pair(subject("a"), odd, Pr=32)
    assert found.ratios["zeta"].value == pytest.approx(2 * found.Re**0.2)
