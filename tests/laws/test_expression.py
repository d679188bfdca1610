"""Formulas: their grammar against the `math` module, their refusals, and seeded fuzzing."""

import math
import pickle
import random

import numpy as np
import pytest

from labhx import InputError
from labhx.laws import Syntax, parse, parse_law, template


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -0.25),
        ("2^3^2", 512),
        ("2**-x * 4", 4 / math.sqrt(2)),
        ("1 - 2 - 3 + 12 / 2 / 3", -2),
        ("+x * .5e1 + 007", 9.5),
        ("1/2", 0.5),
        (
            "exp(x) + log(x) + log10(x) + sqrt(x) + abs(-x)",
            math.exp(0.5) + math.log(0.5) + math.log10(0.5) + 0.5**0.5 + 0.5,
        ),
        ("sin(x) + 2*cos(x) + 3*tan(x) + pi", math.sin(0.5) + 2 * math.cos(0.5) + 3 * math.tan(0.5) + math.pi),
        ("asin(x) + 2*acos(x) + 3*atan(x)", math.asin(0.5) + 2 * math.acos(0.5) + 3 * math.atan(0.5)),
        ("sinh(x) + 2*cosh(x) + 3*tanh(x)", math.sinh(0.5) + 2 * math.cosh(0.5) + 3 * math.tanh(0.5)),
        ("min(x, 1, 0.2) + max(x, 3)", 3.2),
        ("where(x <= 0.5, 1, log(-x)) + where(x < 0.5, sqrt(-x), 2) + where(x >= 1, 9, 4) + where(x > 0, 8, 0)", 15),
        ("x\n  + 1", 1.5),
        ("9^9^9^9", math.inf),
        ("1/0", math.inf),
    ],
)
def test_a_formula_has_the_value_that_arithmetic_gives(text, value):
    assert parse(text)(x=0.5) == pytest.approx(value, rel=1e-14)


def test_a_missing_value_stays_missing_through_a_choice_and_a_root_is_never_complex():
    assert np.isnan([parse(text)(x=math.nan) for text in ("where(x < 1, 2, 3)", "min(x, 1)", "max(1, x)")]).all()
    assert np.isnan(parse("x^0.5")(x=-4))


def test_any_word_is_a_name_and_backticks_mean_a_column():
    expression = parse("lambda * µ / `Flow rate` + m * `m`")
    assert expression.names == ("lambda", "µ", "Flow rate", "m", "`m`")
    assert expression.columns == {"Flow rate": "Flow rate", "`m`": "m"}
    assert expression(**dict(zip(expression.names, (2, 3, 4, 5, 6), strict=True))) == 31.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Nu = C * Re.real", '".real"'),
        ("Nu = Re[0]", '"[0]"'),
        ("Nu = 'text'", "'text'"),
        ("Nu = round(Re)", 'calls "round"'),
        ("Nu = ln(Re)", 'Did you mean "log"'),
        ("Nu = 2 Re", 'operator, such as *, in "2 Re"'),
        ("Nu = a if b else c", "a if"),
        ("Nu = 0,023 * Re", "not a comma"),
        ("Nu = C·Re", "Write * instead"),
        ("Nu = Re % 2", '"%"'),
        ("Nu = Re < 2", 'compares "Re < 2"'),
        ("Nu = where(Re == 2, a, b)", '"=="'),
        ("Nu = where(1 < Re < 2, a, b)", '"1 < Re < 2"'),
        ("Nu = where(Re, a, b)", "a comparison and two values"),
        ("Nu = min(Re)", "two or more"),
        ("Nu = log(Re, 10)", "one argument"),
        ("Nu = (Re + 1", 'close the bracket in "(Re + 1"'),
        ("Nu = Re + 1)", "not open"),
        ("Nu = Re *", '"Re *"'),
        ("Nu = 1e999", '"1e999"'),
        ("Nu = ``", "between the backticks"),
        ("Nu = ", "empty"),
        ("Nu / Pr = Re", "one name"),
        ("Nu = " + "(" * 51 + "Re" + ")" * 51, "50 levels"),
        ("Nu=" + "1+" * 998 + "11", "2001 characters, and the limit is 2000"),
    ],
    ids=lambda text: text[:20],
)
def test_other_syntax_is_refused_with_the_part_at_fault(text, words):
    with pytest.raises(InputError) as refusal:
        parse_law(text)
    assert words in str(refusal.value)
    assert len(str(refusal.value)) < 300


@pytest.mark.parametrize(
    ("text", "value"),
    [("+".join("1" * 999), 999), ("-" * 1997 + "1", -1), ("^".join("1" * 999), 1), ("(" * 50 + "1" + ")" * 50, 1)],
    ids=["sum", "signs", "powers", "brackets"],
)
def test_a_formula_at_the_limits_is_evaluated_written_and_copied(text, value):
    expression = parse_law("y=" + text)[1]
    assert pickle.loads(pickle.dumps(expression))() == value
    assert expression.spell(Syntax()).count("1") == text.count("1")


def random_formula(rng, depth):
    """A fully bracketed formula and its value at x = 0.7, worked out step by step with Python's own floats."""
    if not depth:
        return rng.choice([("x", 0.7), ("2", 2.0), ("0.3", 0.3)])
    (a, u), (b, v) = (random_formula(rng, rng.randrange(depth)) for _ in range(2))
    options = [
        (f"({a})+({b})", u + v),
        (f"({a})-({b})", u - v),
        (f"({a})*({b})", u * v),
        (f"-({a})", -u),
        (f"max({a},{b},1)", max(u, v, 1)),
        (f"where({a}<1.1,{b},x)", v if u < 1.1 else 0.7),
    ]
    options += [(f"({a})/({b})", u / v)] if v else []
    options += [(f"({a})^({b})", u**v)] if 0.01 < u < 100 and abs(v) < 10 else []
    return rng.choice(options)


def test_random_formulas_keep_their_value_when_written_with_the_fewest_brackets():
    rng = random.Random(1)
    for _ in range(200):
        text, value = random_formula(rng, 6)
        written = parse(text).spell(Syntax())
        assert (parse(text)(x=0.7), parse(written)(x=0.7)) == pytest.approx((value, value), rel=1e-9), text


def test_random_text_is_either_a_formula_or_refused_in_one_line():
    pieces = [
        *"xxx111+-*/^((()),<>=.`'[]{}:;#\\ \n\0é²",
        "**",
        "<=",
        "min(",
        "where(",
        "exp(",
        "`a b`",
        "if",
        "1e",
        "x<1,",
    ]
    rng, accepted, refusals = random.Random(2), 0, []
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randrange(1, 9)))
        try:
            expression = parse(text)
        except InputError as error:
            refusals.append(str(error))
            continue
        accepted += 1
        assert np.asarray(expression(**dict.fromkeys(expression.names, 0.5))).dtype == float
        assert parse(expression.spell(Syntax())) == expression
    assert accepted > 100
    assert all(refusal.isprintable() for refusal in refusals)


def test_another_language_gets_its_own_calls():
    syntax = Syntax(number=repr, calls={"^": "pow({}, {})", "min": "fmin({}, {})"})
    assert parse("-(a + 1)^-b * min(a, b, 2)").spell(syntax) == "-pow(a + 1.0, -b) * fmin(fmin(a, b), 2.0)"


def test_a_law_is_shown_with_a_field_for_each_coefficient():
    shown = template(*parse_law("zeta = a/Re - (b^2 * `{x}`)"), ("a", "b"))
    assert shown.format(a=64, b=-3) == "ζ = 64/Re − (-3)^2·(x)"


@pytest.mark.parametrize(
    ("text", "exponent"),
    [
        ("C * Re^m * Pr", 0.8),
        ("C / sqrt(Re * Pr)", -0.5),
        ("(Re * Pr)^(m/2) * Re", 1.4),
        ("C", 0),
        ("C + Re^m", None),
        ("Re^Pr", None),
    ],
)
def test_the_exponent_of_a_variable_is_found_only_in_a_power_law(text, exponent):
    assert parse(text).exponent("Re", {"C": 2.0, "m": 0.8}) == exponent
