"""The files that a restarted logger leaves without rows."""

import pytest

from labhx.campaign.points.log_reading import read_log
from labhx.core.errors import InputError
from labhx.readers.options import ReadOptions

ROWS = "".join(f"{n},2{n}.5,3{n}.5\n" for n in range(9))
HEADINGS = {
    "names": "time,a,b\n",
    "units": "time,a,b\ns,degC,degC\n",
    "channel numbers": "time,101,102\n",
    "settings": "Logger,7\nStarted,2026-05-11 10:0{}\n\ntime,a,b\n",
    "TOA5": '"TOA5","rig{}"\n"time","a","b"\n"s","degC","degC"\n"","Smp","Smp"\n',
}


def rows(folder, texts, encoding="utf-8", **options):
    paths = [folder / f"log{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding, newline="\r\n")
    return [len(table) for table in read_log(paths, ReadOptions(**options))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("heading", HEADINGS.values(), ids=HEADINGS)
def test_a_file_that_ends_before_its_first_row_has_none(tmp_path, heading, encoding):
    texts = [heading.format(1), heading.format(2) + ROWS, "", heading.format(3).rstrip(), heading.format(4) + ROWS]
    assert rows(tmp_path, texts, encoding) == [0, 9, 0, 0, 9]


def test_a_header_in_a_stated_line_may_be_all_too(tmp_path):
    assert rows(tmp_path, ["rig\ntime,a,b\n" + ROWS, "rig\ntime,a,b\n"], header=2) == [9, 0]


def test_a_single_row_is_kept_even_above_a_repeated_header(tmp_path):
    names = HEADINGS["names"]
    assert rows(tmp_path, [names + ROWS, names + "9,1.5,2.5\n", names + "10,1.5,2.5\n" + names]) == [9, 1, 1]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["time,a,b\n"] * 2, {}, "log0.csv has a header but no rows"),
        (["time,a,b\n" + ROWS, "a,b\n1,5,2,5\n3,5,4,5\n"], {}, "log1.csv, line 2"),
        (["a,b\n" + "1,2\n" * 300, "a,b\n" + f"1,{'2' * 3000}\n" * 100], {"first_line": 200}, "log1.csv has no rows"),
    ],
    ids=["all are empty", "damaged", "too long for a header"],
)
def test_other_faults_still_stop_the_log(tmp_path, texts, options, message):
    with pytest.raises(InputError, match=message):
        rows(tmp_path, texts, **options)
