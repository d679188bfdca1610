import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from labhx.core.errors import InputError
from labhx.readers.read import read_table


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1.5,2\n3,-4\n",
        "\ufeffa,b\r\n1.5,2\r\n3,-4",
        "a,b\r1.5,2\r3,-4\r",
        '"a","b"\n"1.5","2"\n"3","-4"\n',
        'a, "b"\n 1.5 , "2"\n+3,−4\n',
        "\na,b\n\n1.5,2\n  \n3,-4e0\n\n",
        "a,b\n1.5,2\n3,-4\n,\n,\n",
        "a,b\n1.5,2,\n3,-4,\n",
        "a,b,\n1.5,2\n3,-4\n",
    ],
)
def test_an_ordinary_file_gives_the_clean_files_values(read, content):
    table = read(content)
    assert (table.names, len(table)) == (("a", "b"), 2)
    assert [list(table.numbers(name)) for name in "ab"] == [[1.5, 3], [2, -4]]


@pytest.mark.parametrize("cell", ["", "OPEN", "inf", "NaN", "9.9E37", "-9.9e+37", "1e999", "0x10", "1_0"])
def test_a_cell_that_is_no_reading_is_nan(read, cell):
    assert_array_equal(read(f"a,b\n0.1,1\n{cell},2\n").numbers(0), [0.1, np.nan])


@pytest.mark.parametrize("row", ["4,5", "4,5,5,6", "4,5,6,7,", "a note"])
def test_a_row_with_the_wrong_count_of_cells_is_missing(read, row):
    table = read(f"a,b,c\n1,2,3\n{row}\n7,8,9\n")
    assert_array_equal([table.numbers(name) for name in "abc"], [[1, np.nan, 7], [2, np.nan, 8], [3, np.nan, 9]])


def test_lines_count_blank_lines_and_breaks_in_cells(read):
    assert list(read("a,b\n1,x\n2,y\n").lines) == [2, 3]
    table = read('a,b\n1,"x\ny"\n\n2, z \n')
    assert (list(table.lines), table.texts("b")) == ([2, 5], ["x\ny", "z"])


HEADER = "t [s],T [K], Flow (L/hr) ,101 <m> (g/s),k (W/(m K)),p [bar(g)],dup,dup,x,X\n" + ",".join("1" * 10)


def test_columns_answer_to_each_form_of_their_name(read):
    table = read(HEADER)
    names = {"t": 0, "T": 1, "T (K)": 1, "flow": 2, "FLOW (l/hr)": 2, "m": 3, "101 <m>": 3, "K": 4, "#8": 7, "X": 9}
    assert {name: table.find(name) for name in names} == names
    assert [table.unit(index) for index in range(7)] == ["s", "K", "L/hr", "g/s", "W/(m K)", "bar(g)", None]
    assert table.has("dup")
    assert not any(map(table.has, ["", "#0", "#11", "T [degC]"]))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Flwo", 'names the column "Flwo", which points.csv does not have. Did you mean "Flow"?'),
        ("dup", 'Write "#7" (dup) or "#8" (dup)'),
        ("#11", '"#1" to "#10"'),
    ],
)
def test_an_absent_or_ambiguous_name_gets_the_fix(read, name, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(HEADER).find(name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "decimal points"),
    ],
)
def test_a_file_without_a_sound_table_gets_a_message(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content).numbers(0)


def test_a_missing_file_gets_its_nearest_neighbour(read, tmp_path):
    read("a\n1\n")
    with pytest.raises(InputError, match=re.escape('does not exist. Did you mean "points.csv"?')):
        read_table(tmp_path / "point.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
