"""A user's formula gives the same values and uncertainties in every export as Python's `math` and GTC give."""

import json
import math
import runpy

import GTC
import numpy as np
import openpyxl
import pytest
from other_tools import recalculated, run_c
from sample_cards import changed, formula_law

from labhx.cli import app
from labhx.core.errors import InputError
from labhx.library.exports import PartLoad, export_card

# Its names are keywords of Python (lambda) and C (double), a cell of Excel (A1), a function (gamma) and a column.
BLEND = (
    "Nu = where(Re < 2300, (3.66^3 + A1^3)^(1/3), C * (Re - 2000)^m * Pr^n) * (1 + -lambda^2 / 2^3^0.5)"
    " * max(0.9, min(`Flow rate`, 1.5, 2 * gamma), 1/2) + double * sqrt(max(0, gamma - A1 / 2)) * sin(angle)"
)
VALUES = {"A1": 1.8, "C": 0.02, "m": 0.8, "n": 0.4, "double": -0.3}
MOVES = {"gain": {"C": 0.01, "A1": 0.02}, "offset": {"C": -0.03, "m": 0.004, "double": 0.05}}
RANGE = {
    "Re": (500, 2e4),
    "Pr": (0.7, 7),
    "lambda": (0.1, 0.9),
    "Flow rate": (0.5, 2),
    "gamma": (0.3, 1.2),
    "angle": (0.5, 0.5),
}
POINTS = [
    (500, 0.7, 0.1, 0.5, 0.3, 0.5),
    (2299, 3, 0.9, 1.2, 1.2, 0.5),
    (2300, 7, 0.5, 2, 0.6, 0.5),
    (2e4, 2, 0.3, 2, 1, 0.5),
]
ALL_FUNCTIONS = (
    "y = a * (exp(x) + 2*log(x) + 3*log10(x) + 4*sqrt(x) + 5*abs(-x) + 6*sin(x) + 7*cos(x) + 8*tan(x) + 9*asin(x)"
    " + 10*acos(x) + 11*atan(x) + 12*sinh(x) + 13*cosh(x) + 14*tanh(x) - (pi - 1e-5) / (2 / 3) - -x^-2"
    " + where(x <= 0.5, 1, 2) + where(x >= 0.5, 10, 20) + where(x > 0.5, 100, 200))"
)


def blend(re, pr, taper, flow, gamma, angle):
    gain, offset = GTC.ureal(0, 1), GTC.ureal(0, 1)
    a1, c = 1.8 + 0.02 * gain, 0.02 * GTC.exp(0.01 * gain - 0.03 * offset)
    core = (3.66**3 + a1**3) ** (1 / 3) if re < 2300 else c * GTC.exp((0.8 + 0.004 * offset) * math.log(re - 2000))
    core *= 1 if re < 2300 else pr**0.4
    root = GTC.sqrt(gamma - a1 / 2) if gamma > 0.9 else 0
    value = core * (1 - taper**2 / 2 ** math.sqrt(3)) * max(0.9, min(flow, 1.5, 2 * gamma))
    value += (-0.3 + 0.05 * offset) * root * math.sin(angle)
    return value.x, value.u


def all_functions(x):
    names = "exp log log10 sqrt fabs sin cos tan asin acos atan sinh cosh tanh"
    value = sum(weight * getattr(math, name)(x) for weight, name in enumerate(names.split(), 1))
    value += 1 / x**2 - 1.5 * (math.pi - 1e-5) + {0.2: 221, 0.5: 211, 0.8: 112}[x]
    return 2 * value, 0.1 * value


CASES = {
    "blend": {point: blend(*point) for point in POINTS},
    "functions": {(x,): all_functions(x) for x in (0.2, 0.5, 0.8)},
    "level": {(): (3.66, 0.0)},
}
EXPECTED = pytest.approx([x for points in CASES.values() for pair in points.values() for x in pair], rel=1e-8)


@pytest.fixture(scope="module")
def card():
    laws = {
        "blend": formula_law(BLEND, VALUES, RANGE, MOVES, logarithms=["C"], defaults={"angle": 0.5}),
        "functions": formula_law(ALL_FUNCTIONS, {"a": 2.0}, {"x": (0.1, 0.9)}, {"gain": {"a": 0.1}}),
        "level": formula_law("Nu = C", {"C": 3.66}, {}),
        "undefined": formula_law("y = a * where(log(x) < 0, 1, 2)", {"a": 1.0}, {"x": (-2, 2)}),
        "largest": formula_law("y = a * max(log(x), 1) * min(log(x), 1)", {"a": 1.0}, {"x": (-2, 2)}),
    }
    return changed("recuperator", laws=laws)


def calls():
    return [(name + end, point) for name, points in CASES.items() for point in points for end in ("", "_uncertainty")]


def test_python_computes_formulas(card, tmp_path):
    export_card(card, "python", tmp_path / "laws.py")
    module = runpy.run_path(tmp_path / "laws.py")
    assert [float(module[name](*point)) for name, point in calls()] == EXPECTED
    on_arrays = module["blend"](*np.transpose(POINTS))
    assert on_arrays == pytest.approx([value for value, _ in CASES["blend"].values()], rel=1e-13)
    assert module["blend"](Re=500, Pr=0.7, lambda_=0.1, Flow_rate=0.5, gamma=0.3) == on_arrays[0]
    assert np.isnan([module["undefined"](-1), module["largest"](-1)]).all()


def test_python_asks_for_a_variable_that_follows_one_with_a_default(tmp_path):
    law = formula_law("y = a * d / L", {"a": 3.0}, {"d": (2, 2), "L": (1, 9)}, defaults={"d": 2.0})
    export_card(changed("recuperator", laws={"slender": law}), "python", tmp_path / "laws.py")
    slender = runpy.run_path(tmp_path / "laws.py")["slender"]
    assert slender(L=4) == slender(2, 4) == 1.5
    with pytest.raises(TypeError, match="slender needs L"):
        slender(2)


def test_compiled_c_computes_formulas(card, tmp_path):
    export_card(card, "c", tmp_path / "laws.c")
    texts = [f"{name}({', '.join(map(str, point))})" for name, point in calls()]
    *values, undefined, largest = run_c(tmp_path, [*texts, "undefined(-1)", "largest(-1)"])
    assert values == EXPECTED
    assert np.isnan([undefined, largest]).all()


@pytest.mark.slow
def test_a_recalculated_workbook_computes_formulas(card, tmp_path):
    export_card(card, "excel", tmp_path / "laws.xlsx")
    book = openpyxl.load_workbook(tmp_path / "laws.xlsx")
    rows = [(name, row, point) for name, points in CASES.items() for row, point in enumerate(points, 6)]
    for name, row, point in rows:
        for column, value in enumerate(point, 1):
            book[name].cell(row, column, value)
    done = recalculated(book, tmp_path)
    found = [[done[name].cell(row, len(point) + offset).value for offset in (1, 2, 3)] for name, row, point in rows]
    assert [number for value, u, _ in found for number in (value, u)] == EXPECTED
    assert {check for *_, check in found} == {"in range"}


def test_the_longest_sum_reaches_python_and_c_and_is_refused_for_excel(tmp_path):
    law = formula_law("y = a" + "+a*x" * 498, {"a": 2.0}, {"x": (1, 9)}, {"gain": {"a": 0.1}})
    powers = formula_law("y = a" + "+x^a" * 498, {"a": 2.0}, {"x": (1, 9)})
    card = changed("recuperator", laws={"sum": law, "powers": powers})
    for form, name in (("python", "laws.py"), ("c", "laws.c"), ("latex", "laws.tex")):
        export_card(card, form, tmp_path / name)
    assert runpy.run_path(tmp_path / "laws.py")["sum_uncertainty"](3) == pytest.approx(149.5)
    assert run_c(tmp_path, ["sum(3)"]) == [2990]
    deep = formula_law("y = a" + "^x" * 70, {"a": 1.0}, {"x": (1, 1)})
    with pytest.raises(InputError, match='"deep" is too large for a cell of Excel'):
        export_card(changed("recuperator", laws={"deep": deep}), "excel", tmp_path / "laws.xlsx")


@pytest.mark.parametrize(
    ("formula", "value", "shown"),
    [
        ("-x^2 * a", 3, r"\left(-x^{2}\right) \cdot 3"),
        ("a^2 - a * x", -3, r"\left(-3\right)^{2} - \left(-3\,x\right)"),
        ("x^-a + a", -3, "x^{3} - 3"),
        ("a^x * (1/2)", 2e-5, r"\left(2 \times 10^{-5}\right)^{x} \cdot \frac{1}{2}"),
        ("(x / a)^(x^2)", 3, r"\left(\frac{x}{3}\right)^{x^{2}}"),
        ("a - (x - log(x))", 3, r"3 - \left(x - \ln\left(x\right)\right)"),
    ],
)
def test_latex_keeps_the_order_of_operations(formula, value, shown, tmp_path):
    law = formula_law(f"y = {formula}", {"a": value}, {"x": (1, 2)})
    export_card(changed("recuperator", laws={"law": law}), "latex", tmp_path / "laws.tex")
    assert f"  y = {shown}\n" in (tmp_path / "laws.tex").read_text("ascii")


def part_load(folder, angles, defaults, **design):
    ranges = {"Re": (100, 2000), "Pr": (0.7, 0.71), "angle": angles}
    law = formula_law("Nu = (a + angle * Re^0.5) * Pr^0.4", {"a": 4.0}, ranges, defaults=defaults)
    card = changed("recuperator", laws={"heat": law})
    (folder / "card.json").write_bytes(card.to_json())
    export_card(card, "tespy", folder / "lines.json", design=PartLoad(re=400, **design))
    return json.loads((folder / "lines.json").read_bytes())["UA_char1"]


@pytest.mark.parametrize(
    ("angles", "defaults", "given"), [((0.5, 0.5), {"angle": 0.5}, {}), ((0.2, 0.9), {}, {"angle": 0.5})]
)
def test_the_part_load_follows_a_formula_at_its_default_or_given_variable(angles, defaults, given, tmp_path):
    line = part_load(tmp_path, angles, defaults, variables=given)
    assert line["y"] == pytest.approx((4 + 10 * np.sqrt(line["x"])) / 14)


@pytest.mark.parametrize(
    ("given", "words"),
    [({}, "also needs angle"), ({"angle": 2}, "holds for angle from"), ({"angel": 0.5}, 'Did you mean "angle"')],
)
def test_the_part_load_names_a_variable_that_is_missing_outside_or_unknown(given, words, tmp_path):
    with pytest.raises(InputError, match=words):
        part_load(tmp_path, (0.2, 0.9), {}, variables=given)


def test_the_command_takes_a_variable_with_its_unit_after_the_card(tmp_path):
    expected = part_load(tmp_path, (0.2, 0.9), {}, variables={"angle": math.pi / 6})
    line = ["library", "export", f"{tmp_path / 'card.json'}#angle=30deg", "--to", "tespy", "--design-re", "400"]
    app([*line, "--out", str(tmp_path / "typed.json")], standalone_mode=False)
    assert json.loads((tmp_path / "typed.json").read_bytes())["UA_char1"]["y"] == pytest.approx(expected["y"])
