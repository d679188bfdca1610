"""Delimited text in the forms that laboratories write."""

import random
import re
from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from labhx.core.errors import InputError
from labhx.readers.options import ReadOptions
from labhx.readers.text import decode, delimited, read_text, table_from_rows

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_text(path, ReadOptions(**options))

    return read


def values(table):
    return [table.numbers(index) for index in range(len(table.names))]


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\na;b\n1,5;2\n3;-4\n",
        "a|b\n1.5|2\n3|-4\n",
        "  a    b\n  1.5  2\n  3   -4\n",
        "a b\n1,5  \t2  \t\n3  \t-4  \t\n",
        "Test of Monday\n\na,b\n1.5,2\n3,-4\n",
        "Test 7, second day\nRate:,10\na,b\n1.5,2\n3,-4\n",
        "Operator,Kim\nRate,10\n\na,b\n1.5,2\n3,-4\n",
        "# made by a script\n# a b\n1.5 2\n# valve opened\n3 -4\n",
        "a,b\n# first series\n1.5,2\n,\na,b\n3,-4\n",
        "Hot,Cold\na,b\n°C,kg/s\n1.5,2\n3,-4\n",
        "a,b\n1.5,2\n3,-4\nMean,-1\nMax,2\n\nEnd of export\n",
        "a,b\n1.5 bar,2\n3 bar,(4)\n",
        "a,b\n1.5,2,valve stuck\n3,-4\n\x1a",
        "a,b\n1.5,2\n3,-4\n\0\0\0\0",
        '"a";"b"\r\r\n"1,5";2\r\r\n3;−4\r\r\n',
    ],
)
def test_the_table_is_found_among_all_else(read, content):
    table = read(content)
    assert table.names == ("a", "b")
    assert_array_equal(values(table), [[1.5, 3], [2, -4]])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "cp850"]
)
@pytest.mark.parametrize("header", ["T [°C]", "d [µm]", "A [m²]", "Kühler"])
def test_signs_survive_each_encoding(tmp_path, header, encoding):
    text = f"n,{header}\n1,2.5\n"
    assert decode(tmp_path, text.encode(encoding))[0] == text


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;b\n1,234;0,5\n2,345;1\n", [1.234, 2.345]),
        ("a;b\n1.234;0,5\n2.345;1\n", [1234, 2345]),
        ('a,b\n"1,234",0.5\n"2,345",1\n', [1234, 2345]),
        ("a;b\n1.234;0,5\n0.345;1,5\n", [1.234, 0.345]),
        ("a;b\n1 234,5;1\n1'234'567;1\n", [1234.5, 1234567]),
        ("a\tb\n" + "21.345\t1\n" * 20 + "21,5\t1\n", [21.345] * 20 + [21.5]),
        ("a\n1,5\n2,25\n", [1.5, 2.25]),
    ],
)
def test_the_whole_file_settles_a_number_with_two_readings(read, content, expected):
    assert_array_equal(read(content).numbers("a"), expected)


def test_an_open_decimal_mark_matters_only_in_a_column_in_use(read):
    content = "a;b\n1,234;1\n2,345;2\n"
    assert list(read(content).numbers("b")) == [1, 2]
    with pytest.raises(InputError, match=r'line 2: "1,234" in the column "a".*decimal = ","'):
        read(content).numbers("a")
    assert list(read(content, decimal=",").numbers("a")) == [1.234, 2.345]
    assert list(read(content, decimal=".").numbers("a")) == [1234, 2345]


def test_units_come_from_a_row_or_from_the_cells(read):
    table = read("t,T,p,n\ns,[°C],,-\n0,20.5,1.5 bar,1\n1,21,2 bar,2\n")
    assert [table.unit(index) for index in range(4)] == ["s", "°C", "bar", None]
    assert table.found == {
        "encoding": "utf-8", "separator": ",", "decimal": ".", "header": "1", "units_line": "2", "first_line": "3"
    }  # fmt: skip


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("time,101,102\n0,20.5,21.5\n1,20.6,21.6\n", ("time", "101", "102")),
        ("101,102\n20.5,21.5\n20.6,21.6\n", ("101", "102")),
        ("0,20\n20.5,21.5\n", ("", "")),
        ("Hot,,Cold,\nin,out,in,out\n1,2,3,4\n5,6,7,8\n", ("Hot in", "Hot out", "Cold in", "Cold out")),
        ("time T [°C]\n2026-03-13 12:00:00 20.5\n2026-03-13 12:00:01 20.6\n", ("time", "T [°C]")),
        ("#,T\n1,20.5\n2,20.6\n", ("#", "T")),
    ],
)
def test_a_header_is_told_from_data(read, content, names):
    table = read(content)
    assert (table.names, len(table)) == (names, 2)


@pytest.mark.parametrize(
    ("last", "expected"), [("4,20.125", 20.125), ("4,9.125", 9.125), ("4,20.1", NAN), ("4,2", NAN), ("4", NAN)]
)
def test_a_number_cut_by_the_end_of_the_file_is_missing(read, last, expected):
    table = read("t,T\n1,20.100\n2,20.250\n3,20.375\n" + last)
    assert_array_equal(table.numbers("T"), [20.1, 20.25, 20.375, expected])
    assert len(table.warnings) == np.isnan(expected)


def test_rows_set_aside_are_reported_but_points_called_min_and_max_stay(read):
    table = read("point,a,b\nmin,1,2\nmax,3,4\nx,5,7\n,9,13\n")
    assert table.texts("point") == ["min", "max", "x"]
    assert table.warnings == ("data.csv, line 5: the sums or means of the rows above are set aside.",)


def test_stray_quotes_swallow_no_rows(read):
    assert list(read('a,note\n1,"\n2,x\n3,"\n4,2" pipe\n').numbers("a")) == [1, 2, 3, 4]


def test_each_detection_can_be_overridden(read):
    content = "x:y\n1:2\nT:p\nfoo:bar\n9:9\n1_000,5:3\n2,5:4\n7:7\n".encode("cp500")
    table = read(
        content,
        encoding="cp500",
        separator=":",
        decimal=",",
        thousands="_",
        header=3,
        units_line=4,
        first_line=6,
        last_line=7,
    )
    assert (table.names, table.unit("T"), list(table.numbers("T"))) == (("T", "p"), "foo", [1000.5, 2.5])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\n1,2\n3,4\nb,a\n5,6\n7,8\n", {}, "line 4: other column names"),
        ("a,b,c\n1,2\n3,4\n", {}, "has 2 cells but the header in line 1 has 3"),
        ("a,b\n1 bar,2\n3 kPa,4\n", {}, "another unit"),
        ("a [Pa],b\n1 bar,2\n3 bar,4\n", {}, 'its cells end in "bar"'),
        ("a\n1\n", {"encoding": "rot13"}, "is not known"),
        ("a°\n1\n", {"encoding": "ascii"}, "not in the encoding"),
        ("a\n1\n", {"header": 9}, "from line 10"),
        ("a\n" + "1" * 1_000_001, {}, "line 2: the line has more than"),
        ("a," * 20_000 + "\n" + "1," * 20_000, {}, "more than 16384 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_safely_gets_a_message(read, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options).numbers(0)


def test_a_sheet_mixes_true_numbers_with_numbers_as_text(tmp_path):
    noon = datetime(2026, 3, 13, 12)
    rows = [
        ["Rig 2"],
        [],
        [None, "time", "a", "b"],
        [None, None, "K", "Pa"],
        [None, noon, 1.234, 5.0],
        [None, noon, "2,5", None],
    ]
    table = table_from_rows(tmp_path / "book.xlsx", [*rows, [None, "Total", 3.734, 5.0]], ReadOptions())
    assert (table.names, table.units, list(table.lines)) == (("time", "a", "b"), (None, "K", "Pa"), [5, 6])
    assert_array_equal(values(table)[1:], [[1.234, 2.5], [5, NAN]])
    assert (table.texts("time")[0], table.texts("b")) == ("2026-03-13 12:00:00", ["5", ""])


def dialect(rng, count):
    """A random table written in a random way: the bytes, the names, the values and their lines."""
    separator = rng.choice([",", ";", "\t", "|", "   "])
    spaces, width = separator == "   ", rng.randint(2, 6)
    comma, grouped, quoted = rng.random() < 0.4, rng.random() < 0.3, rng.random() < 0.2
    pad, end = rng.choice(["", " "]), rng.choice(["", separator])

    def line(cells):
        return separator.join(f'{pad}"{cell}"' if quoted or separator in cell else pad + cell for cell in cells) + end

    def written(value):
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    names = [f"T{index}" for index in range(width)]
    lines = rng.sample(["Heat exchanger rig", "", "# exported 2026-03-13", "Operator: Kim"], rng.randint(0, 3))
    lines += [line(names), *[line(["°C"] * width)] * rng.randint(0, 1)]
    table, numbers = [], []
    for _ in range(count):
        table.append([rng.randint(-(10**7), 10**7) // 10 ** rng.randint(0, 5) / 100 for _ in names])
        lines.append(line(map(written, table[-1])))
        numbers.append(len(lines))
        if rng.random() < 1 / count:
            lines.append(rng.choice(["", "# valve opened", line(names), "" if spaces else separator * (width - 1)]))
    lines += rng.choice([[], [line(["Mean", *["1"] * (width - 1)])], ["", "End of the export"]])
    newline = rng.choice(["\n", "\r\n", "\r"])
    text = newline.join(lines) + rng.choice(["", newline])
    return (
        text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])),
        names,
        table,
        numbers,
    )


def check_dialect(read, seed, count):
    content, names, expected, lines = dialect(random.Random(seed), count)
    table = read(content)
    assert (list(table.names), list(table.lines)) == (names, lines), seed
    assert_array_equal(values(table), np.transpose(expected), str(seed))
    return table


@pytest.mark.slow
def test_random_dialects_give_the_same_values(read):
    for seed in range(200):
        check_dialect(read, seed, 2 + seed % 12)


@pytest.mark.slow
@pytest.mark.parametrize("large", [0, 10**9])
def test_streaming_gives_the_same_values(read, monkeypatch, large):
    for name, size in {"_HEAD": 100, "_TAIL": 300, "_BLOCK": 6000, "_LARGE": large}.items():
        monkeypatch.setattr(delimited, name, size)
    types = {check_dialect(read, seed, 600).column(0).type for seed in range(15)}
    assert (pa.float64() in types) == (large == 0)


def test_a_damaged_row_deep_in_a_long_log_stays_in_place(read, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    rows = [f"{index},{index}.5" for index in range(40_000)]
    rows[20_000], rows[30_000] = "20000,200,00.5", "30000,OPEN"
    table = read("\n".join(["t,T", *rows, ""]))
    expected = np.arange(40_000) + 0.5
    expected[[20_000, 30_000]] = NAN
    assert_array_equal(table.numbers("T"), expected)
    assert "line 20002" in table.warnings[0]


@pytest.mark.slow
def test_damaged_files_end_in_a_table_or_a_message(read):
    outcomes = set()
    for seed in range(250):
        rng = random.Random(seed)
        content = bytearray(dialect(rng, rng.randint(1, 6))[0])
        for _ in range(rng.randint(1, 8)):
            at = rng.randrange(len(content) + 1)
            junk = rng.choice([b"", b'"', b"\n", b",", b";", b"\0", b"#", b" ", b"x", rng.randbytes(3)])
            content[at : at + rng.choice([0, 1, 5, 60])] = junk
        options = rng.choice(
            [
                {},
                {},
                {key: rng.randint(1, 5) for key in rng.sample(["header", "units_line", "first_line", "last_line"], 2)},
                {"header": 0},
            ]
        )
        try:
            table = read(bytes(content), **options)
            for index in range(len(table.names)):
                assert len(table.numbers(index)) == len(table.texts(index)) == len(table), seed
                table.unit(index)
            outcomes.add("table")
        except InputError:
            outcomes.add("message")
    assert outcomes == {"table", "message"}
