import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labhx.core.numbering import point_list
from labhx.figures import text


@pytest.mark.parametrize(
    ("value", "u", "shown"),
    [
        (100.021473, 0.035, "100.021"),
        (10.05762, 0.027, "10.058"),
        (0.11, 0.0052, "0.1100"),
        (12345.6, 340, "12350"),
        (9.9996, 0.02, "10.00"),
        (0.5, 0.0996, "0.50"),
        (-1.23456e-5, 2.1e-7, "-1.235e-5"),
        (0.0123, 5.0, "0.012"),
        (math.pi, 1e-14, "3.14159"),
        (math.pi, 0.0, "3.142"),
        (math.nan, 0.1, "–"),
    ],
)
def test_a_value_ends_at_the_second_digit_of_its_uncertainty(value, u, shown):
    assert text.to_uncertainty(value, u) == shown


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-30, 1e30), st.floats(1e-4, 10))
def test_rounding_moves_a_value_by_less_than_a_tenth_of_its_uncertainty(value, relative):
    assert abs(float(text.to_uncertainty(value, relative * value)) - value) <= 0.1 * relative * value


def test_everyday_numbers_have_no_exponent():
    assert [text.number(x) for x in (123456.0, 2000.0, 0.7071, -0.0, 2.5e7)] == [
        "123500",
        "2000",
        "0.7071",
        "0",
        "2.5e7",
    ]


def test_runs_of_points_are_joined_and_a_long_list_is_counted():
    assert point_list([7, 1, 2, 3, 9, 10]) == "1–3, 7, 9–10"
    assert point_list([1, 3, 5], most=3) == "1, 3, 5"
    assert point_list(range(1, 2001, 2), most=3) == "1, 3, 5 and 997 more"
