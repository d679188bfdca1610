"""A card as a workbook with a sheet of live formulas for each law."""

import io
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell as cell

from labhx.core.printing import printable
from labhx.library.exports.export import Export, Job
from labhx.library.exports.forms import Form, Syntax, form_of
from labhx.library.exports.notes import SIMULATED, law_notes
from labhx.library.exports.text import identifiers

_ROWS = 12
_FIRST = 4


def workbook(job: Job) -> bytes:
    forms = [form for law in job.laws() if (form := form_of(law))]
    notes, simulated = job.notes(), job.card.simulated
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
        names = identifiers([form.law.name for form in forms], (), ())
        for form in forms:
            name, count = names[form.law.name][:27], 1
            while name.lower() in taken:  # Excel ignores case, and allows 31 characters.
                count += 1
                name = f"{names[form.law.name][:27]}_{count}"
            taken.add(name.lower())
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, _shown(f"Law {form.law.name}"), looks["title"])
            sheet.write_string(1, 0, SIMULATED if simulated else "", looks["alarm"])
            sheet.write_string(2, 0, "Type in the yellow cells, in SI. The definitions are on the sheet Card.")
            _law(sheet, form, looks)
        _notes(book.add_worksheet("Card"), 0, notes)
    return file.getvalue()


def _shown(text: str) -> str:
    """xlsxwriter takes a string of the form <r>…</r> for markup of its own, which a trailing space prevents."""
    text = printable(text[:30000])
    return text + " " if text.endswith("</r>") else text


def _notes(sheet: Any, row: int, notes: list[str]) -> None:
    for offset, note in enumerate(notes):
        sheet.write_string(row + offset, 0, _shown(note))


def _constants(sheet: Any, form: Form, top: int, looks: dict[str, Any]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Write the coefficients with their covariance, the limits and the notes; return the cells of the first two."""
    names, covariance = list(form.coefficients), form.covariance()
    sheet.write_row(top, 0, ["coefficient", "value", *(f"covariance, {name}" for name in names)], looks["head"])
    for index, (name, value) in enumerate(form.coefficients.items()):
        sheet.write_string(top + 1 + index, 0, name, looks["right"])
        sheet.write_row(top + 1 + index, 1, [value, *covariance[index].tolist()])
    row = top + len(names) + 2
    sheet.write_row(row, 0, ["range (1 % grace)", "from", "to"], looks["head"])
    limits = {}
    for variable, span in form.limits.items():
        row += 1
        sheet.write_string(row, 0, variable, looks["right"])
        sheet.write_row(row, 1, span)
        limits[variable] = [cell(row, column, True, True) for column in (1, 2)]
    _notes(sheet, row + 2, law_notes(form.law))
    return {name: cell(top + 1 + index, 1, True, True) for index, name in enumerate(names)}, limits


def _law(sheet: Any, form: Form, looks: dict[str, Any]) -> None:
    law, width, top = form.law, len(form.variables), _FIRST + _ROWS + 2
    places, limits = _constants(sheet, form, top, looks)
    sheet.set_column(0, 9, 20)
    heads = [*form.variables, law.response, "standard uncertainty", "range check"]
    for column, head in enumerate(heads):
        sheet.write_string(_FIRST, column, _shown(head), looks["head"])
    grid = {v: (np.geomspace if low > 0 else np.linspace)(low, high, _ROWS) for v, (low, high) in form.range.items()}
    grid = {variable: np.array([float(f"{x:.4g}") for x in values]) for variable, values in grid.items()}
    cached = law.predict(outside="ignore", **grid)
    for index in range(_ROWS):
        row = _FIRST + 1 + index
        for column, variable in enumerate(form.variables):
            sheet.write_number(row, column, grid[variable][index], looks["input"])
            places[variable] = cell(row, column)
        syntax = Syntax("POWER({},{})", "LN({})", places.__getitem__, "*")
        slopes = list(enumerate(form.gradient(syntax)))
        variance = "+".join(
            f"({slope})*({'+'.join(f'{cell(top + 1 + i, 2 + j, True, True)}*({other})' for j, other in slopes)})"
            for i, slope in slopes
        )
        inside = ",".join(f"{places[v]}>={low},{places[v]}<={high}" for v, (low, high) in limits.items())
        sheet.write_formula(row, width, f"={form.value(syntax)}", None, float(np.asarray(cached.value)[index]))
        sheet.write_formula(row, width + 1, f"=SQRT(MAX(0,{variance}))", None, float(np.asarray(cached.u)[index]))
        sheet.write_formula(row, width + 2, f'=IF(AND({inside}),"in range","OUTSIDE")', looks["right"], "in range")
    alarm = {"type": "cell", "criteria": "==", "value": '"OUTSIDE"', "format": looks["alarm"]}
    sheet.conditional_format(_FIRST + 1, width + 2, _FIRST + _ROWS, width + 2, alarm)


EXPORT = Export("excel", "A workbook with a sheet of live formulas for each law.", workbook)
