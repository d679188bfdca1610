import csv
import errno
import io
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from labhx.core.errors import InputError
from labhx.files.output import csv_bytes, sha256, write_whole


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_results_replace_earlier_ones_and_leave_the_rest(tmp_path):
    out = tmp_path / "a" / "b"
    write_whole(out, dict.fromkeys(["one", "gone", "notes", "data"], b"old"), inputs=[])
    write_whole(out, {"one": b"1", "sub/two": b"2"}, inputs=[out / "data"], stale=["gone", "data", "one", "absent"])
    assert tree(out) == {"one": b"1", "sub": False, "sub/two": b"2", "notes": b"old", "data": b"old"}


def test_an_input_is_never_replaced_even_under_another_name(tmp_path):
    (tmp_path / "points.csv").write_bytes(b"raw")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "points.csv")
    with pytest.raises(InputError, match="is an input"):
        write_whole(tmp_path, {"fits.json": b"", "points.csv": b""}, inputs=[tmp_path / "link.csv"])
    assert tree(tmp_path) == {"points.csv": b"raw", "link.csv": b"raw"}


def test_a_detour_through_a_new_folder_does_not_hide_an_input(tmp_path):
    (tmp_path / "points.csv").write_bytes(b"raw")
    with pytest.raises(InputError, match="is an input"):
        write_whole(tmp_path / "new" / "..", {"points.csv": b""}, inputs=[tmp_path / "points.csv"])
    assert tree(tmp_path) == {"points.csv": b"raw"}


@pytest.mark.parametrize(
    ("method", "step", "fault", "raised", "message"),
    [("replace", step, PermissionError(errno.EACCES, "", "a"), InputError, "another program") for step in range(6)]
    + [("write_bytes", 1, OSError(errno.ENOSPC, ""), InputError, "disk is full")]
    + [("replace", 4, KeyboardInterrupt("stop"), KeyboardInterrupt, "stop")],
)
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, method, step, fault, raised, message):
    write_whole(tmp_path, {"a": b"A", "b": b"B", "stale": b"S"}, inputs=[])
    original, calls = getattr(Path, method), itertools.count()

    def failing(*arguments):
        if next(calls) == step:
            raise fault
        return original(*arguments)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(raised, match=message):
        write_whole(tmp_path, {"a": b"1", "sub/c": b"3", "b": b"2"}, inputs=[], stale=["stale"])
    assert tree(tmp_path) == {"a": b"A", "b": b"B", "stale": b"S"}


@pytest.mark.parametrize(
    ("name", "message"), [("file/a", "file is a file"), ("folder", "is a folder"), ("../a", "not inside")]
)
def test_a_name_that_cannot_be_written_is_explained(tmp_path, name, message):
    (tmp_path / "file").write_bytes(b"x")
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=message):
        write_whole(tmp_path, {"good": b"", name: b""}, inputs=[])
    assert tree(tmp_path) == {"file": b"x", "folder": False}


def test_numbers_come_back_bit_for_bit():
    random = np.random.default_rng(1)
    values = random.normal(size=500) * 10.0 ** random.integers(-300, 300, 500)
    assert [float(line) for line in csv_bytes(pd.DataFrame({"x": values})).split()[1:]] == list(values)


def test_plain_results_are_plain_ascii():
    frame = pd.DataFrame({"point": [1, 2], "used": [True, False], "flags": ["", "a b"], "U [W/K]": [-0.5, np.nan]})
    assert csv_bytes(frame) == b'point,used,flags,U [W/K]\n1,true,,-0.5\n2,false,"a b",\n'


def test_text_cannot_become_a_formula():
    frame = pd.DataFrame({"=A1": ["=1+1", "@x", " +a", "-5", 'a,"b"\nc', None], "b": 1})
    rows = csv.reader(io.StringIO(csv_bytes(frame).decode()))
    assert [row[0] for row in rows] == ["'=A1", "'=1+1", "'@x", "' +a", "-5", 'a,"b"\nc', ""]


def test_other_letters_get_the_mark_that_excel_needs():
    content = csv_bytes(pd.DataFrame({"ζ": ["außen"]}))
    assert content.startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(io.BytesIO(content)).to_dict("list") == {"ζ": ["außen"]}


def test_sha256_of_abc_is_the_published_digest(tmp_path):
    (tmp_path / "abc").write_bytes(b"abc")
    assert sha256(tmp_path / "abc") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
