"""Each export is run by the tool it is for, and set against the card."""

import ast
import re
import runpy
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from other_tools import recalculated, run_c
from sample_cards import card_from, card_of, changed, content_of

from labhx.core.errors import InputError
from labhx.library.exports import export_card

HOSTILE = (
    "=1+1 # coding: utf-7 \"\"\"\nraise SystemExit(7)\n''' */ #error broken /* *??/\n/ *\\\n/ #error \r\x00\u202e"
    " \\input{x} ^^5cinput $&%~_ {C_Nu.__class__} \\N{x} ζ 熱 \\"
)
NAMES = [
    HOSTILE,
    "class",
    "pow",
    "np",
    "1st",
    "a b",
    "a_b",
    "a_b_uncertainty",
    "A_B",
    "Card",
    "M_PI",
    "{=1+1}",
    "float",
]


@pytest.fixture(scope="module")
def card():
    """A law of every form."""
    laws = {}
    for campaign in ("recuperator", "plate-wilson", "oil-cooler", "pipe-table"):
        laws |= content_of(campaign)["laws"]
    order = {"order": ["C", "m"], "matrix": [[0.01, -0.002], [-0.002, 0.0004]]}
    power = {
        "model": "power",
        "equation": "y = C * x^m",
        "response": "y",
        "variables": ["x"],
        "coefficients": {"C": 2e-5, "m": -1.5},
    }
    errors = {"logarithms": ["C"], "covariance": order, "moves": {"s": {"C": 0.1, "m": -0.02}}, "freedom": {}}
    laws["decay"] = {**laws["heat"], **power, **errors, "range": {"x": [2, 30]}}
    free = {"order": ["C_hot", "m"], "matrix": order["matrix"]}
    laws["condenser"] = laws["wilson"] | {
        "equation": "resistance = R0 + C_hot * flow_hot^-m",
        "variables": ["flow_hot"],
        "coefficients": {"R0": 1e-4, "C_hot": 2e-4, "m": 0.7},
        "logarithms": ["C_hot"],
        "covariance": free,
        "moves": {"s": {"C_hot": 0.1, "m": -0.02}},
    }
    return changed("recuperator", laws=laws)


@pytest.fixture(scope="module")
def hostile():
    """Its law number i is i + 1 times the recuperator's friction."""
    content = content_of("recuperator")
    law = content["laws"]["friction"] | {"length": HOSTILE, "formula": HOSTILE}
    laws = {name: law | {"coefficients": {"C_R": i + 1.0, "kappa": 0.0}} for i, name in enumerate(NAMES)}
    markup = {"<r><t>a": "b</t></r>", "{=1": "1}", HOSTILE: HOSTILE}
    return card_from(content | {"title": HOSTILE, "laws": laws, "definitions": markup, "warnings": [HOSTILE]})


def points(law):
    return {name: np.geomspace(*law.range[name], 3) for name in law.variables}


def test_python_module_gives_the_cards_values_and_uncertainties(card, tmp_path):
    assert export_card(card, "python", tmp_path / "laws.py") == []
    module = runpy.run_path(tmp_path / "laws.py")
    for name, law in card.laws.items():
        expected = law.predict(**points(law))
        assert module[name](*points(law).values()) == pytest.approx(expected.value, rel=1e-12)
        assert module[f"{name}_uncertainty"](*points(law).values()) == pytest.approx(expected.u, rel=1e-5)
    with pytest.warns(UserWarning, match="heat holds for Re from"):
        module["heat"]([500, 10**7], 0.7)
    tree = ast.parse((tmp_path / "laws.py").read_bytes())
    assert {node.names[0].name for node in ast.walk(tree) if isinstance(node, ast.Import)} == {"numpy", "warnings"}


def test_hostile_text_stays_text_in_python(hostile, tmp_path):
    export_card(hostile, "python", tmp_path / "laws.py")
    module = runpy.run_path(tmp_path / "laws.py")
    names = re.findall(r"^def (\w+)\(Re\)", (tmp_path / "laws.py").read_text("ascii"), re.MULTILINE)[::2]
    re_ = hostile["np"].range["Re"][0]
    assert [module[name](re_) for name in names] == list(range(1, len(NAMES) + 1))
    assert module["a_b"](re_) == NAMES.index("a_b") + 1
    assert "raise SystemExit(7)" in module["__doc__"]


def test_compiled_c_gives_the_cards_values_uncertainties_and_range(card, tmp_path):
    export_card(card, "c", tmp_path / "laws.c")
    expected = {}
    for name, law in card.laws.items():
        for row in np.transpose(list(points(law).values())).tolist():
            at, arguments = law.predict(**dict(zip(law.variables, row, strict=True))), ", ".join(map(repr, row))
            expected[f"{name}({arguments})"] = pytest.approx(float(at.value), rel=1e-12)
            expected[f"{name}_uncertainty({arguments})"] = pytest.approx(float(at.u), rel=1e-5)
            expected[f"{name}_in_range({arguments})"] = 1
    expected |= {"heat_in_range(1e7, 0.7)": 0, "heat_in_range(500, 7)": 0, "friction_in_range(NAN)": 0}
    assert run_c(tmp_path, expected) == list(expected.values())


def test_hostile_text_stays_a_comment_in_c(hostile, tmp_path):
    export_card(hostile, "c", tmp_path / "laws.c")
    names = re.findall(r"^double (\w+)\(", (tmp_path / "laws.c").read_text("ascii"), re.MULTILINE)[::2]
    assert run_c(tmp_path, [f"{name}(500)" for name in names]) == list(range(1, len(NAMES) + 1))


def check_sheets(book, card, first=6):
    for name, law in card.laws.items():
        rows = list(book[name].iter_rows(min_row=first, max_row=17, values_only=True))
        *inputs, value, u, check = list(zip(*rows, strict=True))[: len(law.variables) + 3]
        expected = law.predict(**dict(zip(law.variables, inputs, strict=True)))
        assert value == pytest.approx(expected.value, rel=1e-9)
        assert u == pytest.approx(expected.u, rel=1e-5)
        assert set(check) == {"in range"}


def test_workbook_shows_the_cards_values_before_any_recalculation(card, tmp_path):
    export_card(card, "excel", tmp_path / "laws.xlsx")
    check_sheets(openpyxl.load_workbook(tmp_path / "laws.xlsx", data_only=True), card)


@pytest.mark.slow
def test_recalculated_workbook_follows_its_inputs_and_agrees_with_the_card(card, tmp_path):
    export_card(card, "excel", tmp_path / "laws.xlsx")
    book = openpyxl.load_workbook(tmp_path / "laws.xlsx")
    book["friction"]["A6"] = 1e7
    done = recalculated(book, tmp_path)
    assert openpyxl.load_workbook(tmp_path / "bare.xlsx", data_only=True)["heat"]["C7"].value is None
    check_sheets(done, card, first=7)
    assert done["friction"]["B6"].value == pytest.approx(float(card["friction"](Re=1e7, outside="ignore")))
    assert done["friction"]["D6"].value == "OUTSIDE"


def test_hostile_text_is_no_formula_in_the_workbook(hostile, tmp_path):
    export_card(hostile, "excel", tmp_path / "laws.xlsx")
    book = openpyxl.load_workbook(tmp_path / "laws.xlsx")
    assert len(book.sheetnames) == len(NAMES) + 1
    formulas = {c.coordinate for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "f"}
    stepped = {"E20", "F20", "E21", "F21"}
    assert formulas == {f"{column}{row}" for column in "BCDFGHIJK" for row in range(6, 18)} | stepped
    assert "<r><t>a: b</t></r>" in [row[0].strip() for row in book["Card"].values]


def test_latex_equations_evaluate_to_the_cards_values(card, tmp_path):
    export_card(card, "latex", tmp_path / "laws.tex")
    equations = re.findall(r"\\begin\{equation\}\n.* = (.*)\n", (tmp_path / "laws.tex").read_text("ascii"))
    for equation, law in zip(equations, card.laws.values(), strict=True):
        code = re.sub(r"\\mathrm\{(\w+)\}", r"\1", equation).replace(r"\dot{m}", "flow")
        code = re.sub(r"\\frac(\{.*?\})(?=\{)", r"\1/", code)
        for tex, python in {r"\,": "*", r"\times": "*", "^": "**", "{": "(", "}": ")"}.items():
            code = code.replace(tex, python)
        assert eval(code, points(law)) == pytest.approx(law(**points(law)), rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("which", ["card", "hostile"])
def test_latex_compiles_without_a_package(which, request, tmp_path):
    latex = shutil.which("pdflatex") or pytest.skip("pdflatex is not installed")
    export_card(request.getfixturevalue(which), "latex", tmp_path / "laws.tex")
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{laws}\end{document}", "ascii")
    subprocess.run([latex, "-halt-on-error", "-interaction=batchmode", "paper.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")


def test_hostile_text_adds_no_command_to_latex(hostile, tmp_path):
    export_card(hostile, "latex", tmp_path / "laws.tex")
    text = (tmp_path / "laws.tex").read_text("ascii").split("\n", 1)[1]
    ours = "begin end item raggedright paragraph zeta mathrm textbackslash textasciicircum textasciitilde textless"
    assert set(re.findall(r"\\([a-zA-Z]+)", text)) <= {*ours.split(), "textgreater"}
    bare = re.sub(r"\\.", "", text)
    assert bare.count("{") == bare.count("}")
    assert not re.search(r"[#$%&~]|\^\^", bare)


@pytest.mark.parametrize("to", ["python", "excel", "c", "tespy", "latex"])
@pytest.mark.parametrize("simulated", [True, False])
def test_every_export_carries_range_definitions_source_and_the_simulated_mark(to, simulated, tmp_path):
    card, out = changed("recuperator", simulated=simulated), tmp_path / "out.xlsx"
    export_card(card, to, out)
    if to == "excel":
        text = " ".join(str(row[0]) for sheet in openpyxl.load_workbook(out) for row in sheet.values)
    else:
        text = " ".join(out.read_text("ascii").split())
    for fact in (f"Re from {card['heat'].range['Re'][0]:.4g}", "Darcy", "hydraulic diameter", card.inputs[1].sha256):
        assert fact in text
    assert ("SIMULATED DATA" in text) == simulated


def test_a_users_model_is_named_and_left_out(tmp_path):
    content = content_of("recuperator")
    content["laws"]["heat"] |= {"model": "blend", "equation": ""}
    assert '"heat" is left out' in export_card(card_from(content), "python", tmp_path / "laws.py")[0]
    assert {"heat", "friction"} & set(runpy.run_path(tmp_path / "laws.py")) == {"friction"}
    del content["laws"]["friction"]
    with pytest.raises(InputError, match="no law that can be exported"):
        export_card(card_from(content), "c", tmp_path / "laws.c")


@pytest.mark.parametrize("name", ["1.json", "kept.txt"])
def test_an_export_never_replaces_a_card(name, tmp_path):
    (tmp_path / name).write_bytes(card_of("recuperator").to_json())
    with pytest.raises(InputError, match="place of a card"):
        export_card(card_of("recuperator"), "python", tmp_path / name)
    assert (tmp_path / name).read_bytes() == card_of("recuperator").to_json()
