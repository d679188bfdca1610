"""A law with the viscosity ratio, which has a default and no range, wherever a card's laws go."""

import json
import math
import runpy

import openpyxl
import pytest
from other_tools import recalculated, run_c
from sample_cards import changed, formula_law
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.core.errors import InputError
from labhx.library.changes import changes
from labhx.library.exports import PartLoad, export_card

RANGE = {"Re": (100, 2000), "Pr": (0.7, 0.71)}


def nusselt(ratio):
    """At Re 400 and Pr 0.7, with its uncertainty. The source of k lowers the prefactor as it raises k."""
    value = 0.3 * 20 * 0.7**0.4 * ratio**0.14
    return [value, value * abs(0.05 * math.log(ratio) - 0.02)]


def with_ratio(prefactor=0.3):
    values, moves = {"C": prefactor, "k": 0.14}, {"k": {"k": 0.05, "C": -0.02}}
    law = formula_law("Nu = C * Re^0.5 * Pr^0.4 * viscosity_ratio^k", values, RANGE, moves, logarithms=["C"])
    law |= {"variables": ["Re", "Pr", "viscosity_ratio"], "defaults": {"viscosity_ratio": 1.0}}
    return changed("recuperator", laws={"heat": law}, properties="local", k=0.14)


def test_python_takes_any_ratio_without_a_warning_and_1_by_default(tmp_path):
    export_card(with_ratio(), "python", tmp_path / "laws.py")
    module = runpy.run_path(tmp_path / "laws.py")
    functions = module["heat"], module["heat_uncertainty"]
    assert [function(400, 0.7) for function in functions] == pytest.approx(nusselt(1))
    assert [function(400, 0.7, viscosity_ratio=9) for function in functions] == pytest.approx(nusselt(9))


def test_c_takes_the_ratio_or_leaves_it_out(tmp_path):
    export_card(with_ratio(), "c", tmp_path / "laws.c")
    calls = [f"heat{end}(400, 0.7{ratio})" for ratio in ("", ", 9") for end in ("", "_uncertainty", "_in_range")]
    assert run_c(tmp_path, calls) == pytest.approx([*nusselt(1), 1, *nusselt(9), 1])


@pytest.mark.slow
def test_a_workbook_starts_at_1_and_checks_no_range_of_the_ratio(tmp_path):
    export_card(with_ratio(), "excel", tmp_path / "laws.xlsx")
    book = openpyxl.load_workbook(tmp_path / "laws.xlsx")
    assert book["heat"]["C7"].value == 1
    for column, value in enumerate((400, 0.7, 9), 1):
        book["heat"].cell(6, column, value)
    *numbers, check = (cell.value for cell in recalculated(book, tmp_path)["heat"]["D6:F6"][0])
    assert (numbers, check) == (pytest.approx(nusselt(9)), "in range")


def test_latex_writes_the_ratio_of_the_viscosities(tmp_path):
    export_card(with_ratio(), "latex", tmp_path / "laws.tex")
    assert r"\left(\eta/\eta_\mathrm{wall}\right)^{0.14}" in (tmp_path / "laws.tex").read_text("ascii")


def test_tespy_states_the_ratio_of_its_design_point(tmp_path):
    def stated(**variables):
        export_card(with_ratio(), "tespy", tmp_path / "lines.json", design=PartLoad(re=400, variables=variables))
        notes = json.loads((tmp_path / "lines.json").read_bytes())["labhx"]["notes"]
        return [float(note.rpartition(" ")[2]) for note in notes if note.startswith("Design viscosity_ratio")]

    assert (stated(), stated(viscosity_ratio=2)) == ([1, 1], [2, 2])
    with pytest.raises(InputError, match="above zero"):
        stated(viscosity_ratio=0)


def test_show_diff_and_compare_take_it_as_1_unless_it_is_given(tmp_path):
    (tmp_path / "card.json").write_bytes(with_ratio().to_json())
    shown = CliRunner().invoke(app, ["library", "show", str(tmp_path)]).stdout
    assert f"At Re = 100, Pr = 0.7: {0.3 * 10 * 0.7**0.4:.4g}," in shown
    assert "viscosity ratio: 0.14" in shown
    assert any("moved by up to +10 %" in line for line in changes(with_ratio(), with_ratio(0.33)))
    labhx.compare(tmp_path, f"{tmp_path}#viscosity_ratio=9", out=tmp_path / "out")
    assert f"{9**0.14:.6f}"[:-1] in (tmp_path / "out" / "compare.json").read_text(encoding="utf-8")
