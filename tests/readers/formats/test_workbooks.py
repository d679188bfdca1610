import io
import zipfile
from datetime import datetime, time, timedelta

import pytest
from format_samples import Percent, ods, read, values, xls, xlsx

from labhx.core.errors import InputError
from labhx.files import limits

each_kind = pytest.mark.parametrize("book", [xlsx, xls, ods])
POINTS = [["T [degC]", "m"], [21.5, 1.0], [22.5, 2.0]]


def edited(content, member, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == member else source.read(name))
    return stream.getvalue()


@each_kind
def test_numbers_as_text_and_dates_are_read_below_a_title(tmp_path, book):
    first, second = datetime(2026, 3, 4), datetime(2026, 3, 4, 10, 0, 5)
    rows = [["Cooler"], [None], ["when", "T [degC]", "m"], [first, "21.5", 1.0], [second, 22.25, " 2 "]]
    table = read(tmp_path, book({"Data": rows}))
    assert (values(table, "T"), values(table, "m"), table.lines.tolist()) == ([21.5, 22.25], [1, 2], [4, 5])
    assert table.column("when").to_pylist() == [first, second]


@each_kind
def test_the_only_sheet_with_a_table_is_taken(tmp_path, book):
    table = read(tmp_path, book({"Notes": [["Area", 1.5], ["Run on Monday"]], "Data": POINTS, "Empty": []}))
    assert (table.found["sheet"], values(table, "T")) == ("Data", [21.5, 22.5])


@each_kind
def test_of_two_tables_one_must_be_named_or_numbered(tmp_path, book):
    content = book({"A": POINTS, "B": [["T", "m"], [5.5, 6.5]]})
    with pytest.raises(InputError, match='several sheets: "A", "B"'):
        read(tmp_path, content)
    assert [values(read(tmp_path, content, sheet=sheet), "T") for sheet in ("b", 2)] == [[5.5], [5.5]]
    with pytest.raises(InputError, match='no sheet "3"'):
        read(tmp_path, content, sheet=3)


@each_kind
def test_percentages_are_read_in_the_unit_of_their_column(tmp_path, book):
    cells = [[None, Percent(0.07), Percent(0.45), Percent(0.45), Percent(0.45)], [None, Percent(0.5), 50.0, 0.5, 0.5]]
    table = read(tmp_path, book({"Data": [[None, "valve", "RH [%]", "eps [-]", "x"], *cells]}))
    assert (values(table, "valve"), table.unit("valve")) == ([7, 50], "%")
    assert [values(table, name) for name in ("RH", "eps", "x")] == [[45, 50], [0.45, 0.5], [0.45, 0.5]]
    assert sum("read as fractions" in warning for warning in table.warnings) == 2


def test_times_of_day_and_durations_become_clock_text(tmp_path):
    rows = [["at", "for", "T"], [time(9, 5, 1), timedelta(hours=25, seconds=1.5), 1.5], [time(0), timedelta(0), 2.5]]
    table = read(tmp_path, xlsx({"Data": rows}))
    assert (table.texts("at"), table.texts("for")) == (["09:05:01", "00:00:00"], ["25:00:01.500", "00:00:00"])


def test_errors_and_formulas_without_results_are_missing_and_reported(tmp_path):
    table = read(tmp_path, xlsx({"Data": [*POINTS, ["#DIV/0!", 3.0], ["=A2+1", 4.0]]}))
    assert values(table, "T") == [21.5, 22.5, None, None]
    assert "error are missing: A4" in table.warnings[0]
    assert "without a result are missing: A5" in table.warnings[1]


def test_merged_cells_hold_for_all_that_they_cover(tmp_path):
    rows = [["m", "Hot [degC]", None, "Cold [K]", None], [None, "in", "out", "in", "out"], [2.5, 80, 60, 290, 300]]
    table = read(tmp_path, xlsx({"Data": [*rows, [None, 81, 61, 291, 301]]}, ["A1:A2", "B1:C1", "D1:E1", "A3:A4"]))
    assert table.names == ("m", "Hot in [degC]", "Hot out [degC]", "Cold in [K]", "Cold out [K]")
    assert values(table, "m") == [2.5, 2.5]


def test_a_stray_cell_in_the_far_corner_is_refused_before_loading(tmp_path):
    content = edited(xlsx({"Data": POINTS}), "xl/worksheets/sheet1.xml", b'r="B3"', b'r="XFD1048576"')
    with pytest.raises(InputError, match="1048576 rows by 16384 columns"):
        read(tmp_path, content)
    repeated = b'<table:table-row table:number-rows-repeated="900000000">'
    with pytest.raises(InputError, match="900000000 rows"):
        read(tmp_path, edited(ods({"Data": POINTS}), "content.xml", b"<table:table-row>", repeated))


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    content = xlsx({"Data": POINTS})
    monkeypatch.setattr(limits, "MOST_UNPACKED", len(content) + 1)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(tmp_path, content)


def test_a_password_is_named_as_the_cause(tmp_path):
    with pytest.raises(InputError, match="password"):
        read(
            tmp_path,
            xls({"Data": POINTS}).replace(
                "Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le")
            ),
        )
