"""What a formula implies of its model, and the errors of a Law in closed form."""

import numpy as np
import pytest

from labhx.laws import Law, Model, parse


@pytest.mark.parametrize(
    ("formula", "start", "logarithms"),
    [
        ("y = C * x^m", {"C": 1, "m": 1}, ("C",)),
        ("y = x^m * C / (1 + x)", {"C": 1, "m": 1}, ("C",)),
        ("y = C * x", {"C": -1}, ()),
        ("y = x / C", {"C": 1}, ()),
        ("y = C * x + 1", {"C": 1}, ()),
        ("y = C * x^C", {"C": 1}, ()),
    ],
)
def test_only_a_positive_factor_of_the_whole_that_occurs_once_is_a_logarithm(formula, start, logarithms):
    assert Model.from_formula("own", formula, start).logarithms == logarithms


def test_variables_are_re_then_pr_then_the_others_as_they_appear():
    assert Model.from_formula("own", "Nu = C * (d/L) * Pr * Re", {"C": 1}).variables == ("Re", "Pr", "d", "L")


def test_a_gain_of_two_percent_on_the_prefactor_is_two_percent_of_the_law():
    errors = {"logarithms": ("C",), "moves": {"gain": {"C": 0.02}}}
    law = Law("own", "y", ("x",), parse("C * x^m"), {"C": 3.0, "m": 2.0}, {"x": (1, 9)}, "", "", **errors)
    assert law.predict(x=2)[:2] == pytest.approx((12, 0.24))
    assert law.covariance == pytest.approx(np.diag([0.06**2, 0]))
    assert law.equation == "y = C * x^m"


def test_a_law_of_forty_variables_has_a_bounded_number_of_corners():
    names = tuple(f"x{i}" for i in range(40))
    law = Law("own", "y", names, parse("+".join(names)), {}, dict.fromkeys(names, (1.0, 2.0)), "", "")
    assert {(len(values), values.min(), values.max()) for values in law.corners().values()} == {(1024, 1, 2)}
