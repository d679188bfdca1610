import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labhx
from labhx.core.bundled import examples
from labhx.files.toml_repair import repair
from labhx.files.tomlfile import read_toml


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'files = ["C:\Users\new\test.csv"]', {"files": [r"C:\Users\new\test.csv"]}),
        (r'files = ["data\new.csv", "runs\test"]', {"files": [r"data\new.csv", r"runs\test"]}),
        (r'files = "\\server\share\a.csv"', {"files": r"\\server\share\a.csv"}),
        (r'calibrations = "..\certificates\"  # here', {"calibrations": "..\\certificates\\"}),
        (r'files = "data\\new.csv"', {"files": r"data\new.csv"}),
        (r'title = "one\ttwo \"quoted\""', {"title": 'one\ttwo "quoted"'}),
        (r'separator = "\t"', {"separator": "\t"}),
        ("fix = { n = 0,4, mu = -0,8 }", {"fix": {"n": 0.4, "mu": -0.8}}),
        ("Re = [0,2300]  # n = 0,4", {"Re": [0, 2300]}),
        ('title = "n = 0,4"', {"title": "n = 0,4"}),
        ("fluid\u00a0=\u00a0“Water”", {"fluid": "Water"}),
        ('title = "a “good” one"', {"title": "a “good” one"}),
        ('Δp = { unit = "Pa" }\rT_wärm = 1', {"Δp": {"unit": "Pa"}, "T_wärm": 1}),
        ("```toml\na = 1\n```\n", {"a": 1}),
    ],
)
def test_what_people_type_is_read_as_they_mean_it(typed, meant):
    assert tomllib.loads(repair(typed)) == meant


def test_a_comma_that_may_mark_thousands_is_not_guessed(tmp_path):
    (tmp_path / "a.toml").write_text("format = 1\nx = 1,000\n")
    with pytest.raises(labhx.InputError, match="line 2"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "utf-8-sig", "utf-16", "utf-16-le"])
def test_micro_square_and_degree_survive_any_usual_encoding(tmp_path, encoding):
    text = 'format = 1\r\na = "1,05 m² ± 1 %"\r\nb = "20 °C"\r\nc = "50 µm"\r\n'
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == tomllib.loads(text)


def test_valid_files_are_left_as_they_are():
    for path in (*examples("campaigns").rglob("*.toml"), *examples("rigs").rglob("*.toml")):
        text = path.read_text(encoding="utf-8")
        assert repair(text) == text


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("ab=\"'\\#[]{},0 \n“”Δ.", max_size=40))
def test_damaged_text_ends_in_content_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text("format = 1\n" + text, encoding="utf-8")
    try:
        outcome = read_toml(path)["format"]
    except labhx.InputError as error:
        outcome = "fuzz.toml" in str(error)
    assert outcome == 1
