from datetime import datetime

import pytest
from format_samples import BENCHLINK, TOA5, YOKOGAWA, lvm, read, values

from labhx.core.errors import InputError
from labhx.readers.options import ReadOptions
from labhx.readers.read import read_table

ROWS = {
    "No": ["|21.500|101.250|open", "|21.625|"],
    "One": ["0.0|21.500|101.250|open", "0.5|21.625|"],
    "Multi": ["0.0|21.500|0.0|101.250|open", "0.5|21.625||"],
}


@pytest.mark.parametrize("x", ROWS)
@pytest.mark.parametrize(("separator", "decimal"), [("\t", "."), ("\t", ","), (",", ".")])
def test_every_lvm_dialect_gives_the_same_values(tmp_path, x, separator, decimal):
    content = lvm(("10:00:00.25", ROWS[x]), ("10:01:00.25", ROWS[x]), separator=separator, decimal=decimal, x=x)
    table = read(tmp_path, content)
    assert values(table, "X_Value") == [0, 0.5, 60, 60.5]
    assert (values(table, "T"), values(table, "p")) == ([21.5, 21.625] * 2, [101.25, None] * 2)
    assert table.texts("Comment") == ["open", ""] * 2
    assert [table.unit(name) for name in ("X_Value", "T", "p")] == ["s", "Deg C", "kPa"]
    assert (table.start, table.warnings) == (datetime(2026, 3, 4, 10, 0, 0, 250000), ())


def test_lvm_channels_at_two_rates_keep_their_own_times(tmp_path):
    table = read(tmp_path, lvm(("10:00:00", ["0|1|0|7", "1|2|2|8", "2|3||"]), x="Multi"))
    assert (values(table, "X_Value"), values(table, "T"), values(table, "p")) == ([0, 1, 2], [1, 2, 3], [7, None, 8])


def test_lvm_cells_that_cannot_be_told_apart_are_refused_with_the_line(tmp_path):
    with pytest.raises(InputError, match="line 17: commas part both"):
        read(tmp_path, lvm(("10:00:00", ROWS["One"]), separator=",", decimal=","))
    with pytest.raises(InputError, match="line 19: the row has more cells"):
        read(tmp_path, lvm(("10:00:00", ["0|1|2", "1|1|2|3|4"])))


def test_an_lvm_line_that_is_cut_inside_a_number_is_left_out(tmp_path):
    content = lvm(("10:00:00", ["0.0|21.5|101.25", "0.5|21.6|102.25"]))
    table = read(tmp_path, content[:-6])
    assert values(table, "p") == [101.25]
    assert "line 19: the last line is cut short" in table.warnings[0]
    assert values(read(tmp_path, content[:-2]), "p") == [101.25, 102.25]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_benchlink_channels_answer_to_their_labels(tmp_path, encoding):
    table = read(tmp_path, BENCHLINK.encode(encoding))
    assert (values(table, "inlet"), values(table, "dp"), table.unit("dp")) == ([21.5, None], [1.25, 1.375], "VDC")
    assert (table.texts("Time")[0], table.found["file_type"]) == ("04/03/2026 10:00:00.250", "benchlink")


def test_toa5_has_units_and_its_markers_are_missing(tmp_path):
    table = read(tmp_path, TOA5)
    assert (values(table, "T(1)"), values(table, "p_Avg")) == ([21.5, None, 21.7], [101.25, None, 101.75])
    assert (table.units, values(table, "RECORD")) == ((None, None, "Deg C", "kPa"), [7998, 7999, 8000])
    assert '1 in "p_Avg"' in table.warnings[0]


def test_yokogawa_markers_are_never_numbers(tmp_path):
    table = read(tmp_path, YOKOGAWA)
    assert (values(table, "inlet Min"), values(table, "inlet Max")) == ([21.5, None, 21.6], [21.7, None, 21.8])
    assert (values(table, "0002 Min"), values(table, "0002 Max")) == ([None, 101, 101.1], [101.5, None, None])
    assert (table.texts("Time")[1], table.unit("inlet Min")) == ("2026-03-04 10:00:02", "°C")
    assert '2 in "0002 Max"' in table.warnings[0]


def test_a_yokogawa_viewer_export_has_its_time_in_three_columns(tmp_path):
    head = '"DAQSTANDARD","R8"\n"","","Ch.","CH1"\n"","","Unit","V"\n"Date","Time","sec",""\n'
    table = read(tmp_path, head + "2026/03/04,10:00:00,0.500,1.25\n")
    assert (table.texts("Time"), values(table, "CH1"), table.unit("CH1")) == (["2026-03-04 10:00:00.500"], [1.25], "V")


def test_content_decides_the_type_unless_it_is_stated(tmp_path):
    path = tmp_path / "plain.xlsx"
    path.write_text("Scan,Time,T\n1,0,21.5\n", encoding="utf-8")
    assert "file_type" not in read_table(path).found
    with pytest.raises(InputError, match="not a TDMS file"):
        read_table(path, ReadOptions(file_type="tdms"))
    path.write_text(TOA5, encoding="utf-8")
    assert read_table(path).found["file_type"] == "toa5"
    assert "file_type" not in read_table(path, ReadOptions(file_type="text")).found
