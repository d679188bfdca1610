"""A card as a workbook with a sheet of live formulas for each law."""

import io
import math
from itertools import accumulate
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range, xl_range_abs
from xlsxwriter.utility import xl_rowcol_to_cell as cell

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.printing import printable
from labhx.laws import Law, Syntax
from labhx.laws.tree import OF_ONE
from labhx.library.exports.export import Export, Job
from labhx.library.exports.formulas import limits, spelled, steps
from labhx.library.exports.notes import SIMULATED, law_notes
from labhx.library.exports.text import identifiers

_ROWS = 12
_HEAD = 4
"""The row of the table's headings, counted from 0."""
_TOP = _HEAD + _ROWS + 2
"""The row of the headings above the coefficients."""
_MOST_CHARACTERS, _MOST_LEVELS = 8191, 63
"""What Excel takes in one formula."""

# Excel reads -x^2 as (-x)^2 and 2^3^2 as (2^3)^2, so every power is a call of POWER.
_SYNTAX = Syntax(
    number=lambda value: repr(value).removesuffix(".0").upper(),
    signs={sign: sign for sign in ("+", "-", "*", "/", "<", "<=", ">", ">=")},
    calls={
        **{name: f"{name.upper()}({{}})" for name in OF_ONE},
        "log": "LN({})",
        "^": "POWER({},{})",
        "min": "MIN({},{})",
        "max": "MAX({},{})",
        "where": "IF({},{},{})",
    },
)


def workbook(job: Job) -> bytes:
    laws = job.laws()
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        looks = {
            "head": book.add_format({"bold": True, "bottom": 1, "align": "right"}),
            "title": book.add_format({"bold": True}),
            "input": book.add_format({"bg_color": "#FFF6D5"}),
            "right": book.add_format({"align": "right"}),
            "alarm": book.add_format({"bold": True, "font_color": "#B00020"}),
        }
        taken = {"card", "history"}
        names = identifiers([law.name for law in laws])
        for law in laws:
            name, count = names[law.name][:27], 1
            while name.lower() in taken:  # Excel ignores case, and allows 31 characters.
                count += 1
                name = f"{names[law.name][:27]}_{count}"
            taken.add(name.lower())
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, _shown(f"Law {law.name}"), looks["title"])
            sheet.write_string(1, 0, SIMULATED if job.card.simulated else "", looks["alarm"])
            sheet.write_string(2, 0, "Type in the yellow cells, in SI. The definitions are on the sheet Card.")
            _constants(sheet, law, looks)
            _table(sheet, law, looks)
        _notes(book.add_worksheet("Card"), 0, job.notes())
    return file.getvalue()


def _shown(text: str) -> str:
    """xlsxwriter takes a string of the form <r>…</r> for markup of its own, which a trailing space prevents."""
    text = printable(text[:30000])
    return text + " " if text.endswith("</r>") else text


def _notes(sheet: Any, row: int, notes: list[str]) -> None:
    for offset, note in enumerate(notes):
        sheet.write_string(row + offset, 0, _shown(note))


def _constants(sheet: Any, law: Law, looks: dict[str, Any]) -> None:
    """Below the table: each coefficient with its covariances and its value a step up and down, the range, the notes."""
    count = len(law.values)
    heads = ["coefficient", "value", *(f"covariance, {name}" for name in law.values), "a step up", "a step down"]
    sheet.write_row(_TOP, 0, heads, looks["head"])
    rows = zip(law.values.items(), law.covariance.tolist(), steps(law), strict=True)
    for row, ((name, value), covariances, step) in enumerate(rows, _TOP + 1):
        sheet.write_string(row, 0, name, looks["right"])
        sheet.write_row(row, 1, [value, *covariances])
        for column, change in ((count + 2, step), (count + 3, -step)) if step else ():
            sheet.write_formula(row, column, f"={cell(row, 1)}{change:+.1E}", None, value + change)
    top = _TOP + count + 2
    sheet.write_row(top, 0, ["range (1 % grace)", "from", "to"], looks["head"])
    for row, (variable, span) in enumerate(limits(law).items(), top + 1):
        sheet.write_string(row, 0, _shown(variable), looks["right"])
        sheet.write_row(row, 1, span)
    _notes(sheet, top + len(law.variables) + 2, law_notes(law))


def _fixed(row: int, column: int) -> str:
    return str(cell(row, column, row_abs=True, col_abs=True))


def _samples(law: Law, variable: str) -> Array:
    """Round values over the variable's range, to start the table with."""
    if variable in law.defaults:
        return np.full(_ROWS, law.defaults[variable])
    low, high = law.range[variable]
    return np.array([float(f"{x:.4g}") for x in (np.geomspace if low > 0 else np.linspace)(low, high, _ROWS)])


def _table(sheet: Any, law: Law, looks: dict[str, Any]) -> None:
    """The inputs, the law, its uncertainty and the range check; then the slopes behind the uncertainty."""
    width, count = len(law.variables), len(law.values)
    grid = {variable: _samples(law, variable) for variable in law.variables}
    rows = range(_HEAD + 1, _HEAD + 1 + _ROWS)

    def column(number: int, head: str, formulas: list[str], values: Array | float) -> None:
        """Each formula is stored with its value, for programs that do not recalculate."""
        sheet.write_string(_HEAD, number, _shown(head), looks["head"])
        for row, formula, value in zip(rows, formulas, np.broadcast_to(values, _ROWS).tolist(), strict=True):
            _check_size(law, formula)
            sheet.write_formula(row, number, f"={formula}", None, value if math.isfinite(value) else "#NUM!")

    def law_in_rows(replaced: dict[str, str]) -> list[str]:
        places = {name: _fixed(row, 1) for row, name in enumerate(law.values, _TOP + 1)} | replaced
        inputs = [{variable: cell(row, number) for number, variable in enumerate(law.variables)} for row in rows]
        return [spelled(law, _SYNTAX, places | cells) for cells in inputs]

    for number, (variable, values) in enumerate(grid.items()):
        sheet.write_string(_HEAD, number, _shown(variable), looks["head"])
        sheet.write_column(_HEAD + 1, number, values.tolist(), looks["input"])
    column(width, law.response, law_in_rows({}), law.at(grid))

    first, slopes = width + 4, np.zeros((count, _ROWS))
    up = first + count
    for index, (name, step) in enumerate(zip(law.values, steps(law), strict=True)):
        formulas = ["0"] * _ROWS
        if step:
            ends = [_fixed(_TOP + 1 + index, count + 2 + end) for end in (0, 1)]
            high, low = (law.at(grid, {name: law.values[name] + change}) for change in (step, -step))
            column(up, f"{name} a step up", law_in_rows({name: ends[0]}), high)
            column(up + 1, f"{name} a step down", law_in_rows({name: ends[1]}), low)
            formulas = [f"({cell(row, up)}-{cell(row, up + 1)})/({ends[0]}-{ends[1]})" for row in rows]
            slopes[index], up = (high - low) / (2 * step), up + 2
        column(first + index, f"slope by {name}", formulas, slopes[index])
    u = np.sqrt(np.maximum(np.sum(slopes * (law.covariance @ slopes), axis=0), 0))
    column(width + 1, "standard uncertainty", [_uncertainty(row, first, count) for row in rows], u)
    _range_check(sheet, law, rows, looks)
    sheet.set_column(0, up, 20)


def _uncertainty(row: int, first: int, count: int) -> str:
    """√(slopes · covariance · slopes), with the slopes in `row` from the column `first` on."""
    slopes = xl_range(row, first, row, first + count - 1)
    covariances = [xl_range_abs(own, 2, own, count + 1) for own in range(_TOP + 1, _TOP + 1 + count)]
    terms = [f"{cell(row, first + index)}*SUMPRODUCT({slopes},{cells})" for index, cells in enumerate(covariances)]
    return f"SQRT(MAX(0,{'+'.join(terms)}))"


def _range_check(sheet: Any, law: Law, rows: range, looks: dict[str, Any]) -> None:
    column, top = len(law.variables) + 2, _TOP + len(law.values) + 3
    sheet.write_string(_HEAD, column, "range check", looks["head"])
    for row in rows:
        inputs = [cell(row, law.variables.index(variable)) for variable in limits(law)]
        inside = [f"{x}>={_fixed(top + i, 1)},{x}<={_fixed(top + i, 2)}" for i, x in enumerate(inputs)]
        formula = f'=IF(AND({",".join(inside) or "TRUE"}),"in range","OUTSIDE")'
        sheet.write_formula(row, column, formula, looks["right"], "in range")
    alarm = {"type": "cell", "criteria": "==", "value": '"OUTSIDE"', "format": looks["alarm"]}
    sheet.conditional_format(rows[0], column, rows[-1], column, alarm)


def _check_size(law: Law, formula: str) -> None:
    """Excel calls a whole workbook damaged if one of its formulas is too large."""
    levels = max(accumulate((letter == "(") - (letter == ")") for letter in formula))
    if len(formula) > _MOST_CHARACTERS or levels > _MOST_LEVELS:
        raise InputError(
            f'"{law.name}" is too large for a cell of Excel, which takes {_MOST_CHARACTERS} characters and '
            f"{_MOST_LEVELS} levels of brackets. Shorten its formula, or export it to python or c."
        )


EXPORT = Export("excel", "A workbook with a sheet of live formulas for each law.", workbook)
