from typing import Annotated, Literal

import pytest
from pydantic import Field, ValidationError, field_validator

from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict, load_toml


class Tubes(Strict):
    kind: Literal["tubes"]
    count: int = Field(gt=0)


class Fins(Strict):
    kind: Literal["fins"]
    fins: float


class Probe(Strict):
    column: str


class Stream(Strict):
    t_out: str | float | list[str] | Probe
    surface: Annotated[Tubes | Fins, Field(discriminator="kind")] | None = None
    insert: Tubes | Fins | None = None


class Fit(Strict):
    model: Literal["nusselt", "friction"]
    fix: dict[str, float] = Field(default_factory=dict)
    select: dict[str, str | tuple[float, float]] = Field(default_factory=dict)


class File(Strict):
    title: str = ""
    hot: Stream | None = None
    fit: tuple[Fit, ...] = ()
    columns: dict[str, Probe] = Field(default_factory=dict)

    @field_validator("title")
    @classmethod
    def _short(cls, title):
        if len(title) > 9:
            raise InputError("shorten it")
        return title


@pytest.fixture
def load(tmp_path):
    def load(text, top="format = 1\n", encoding="utf-8"):
        (tmp_path / "c.toml").write_bytes((top + text).encode(encoding))
        return load_toml(tmp_path / "c.toml", File)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_good_file_gives_a_frozen_model(load, encoding):
    file = load('title = "°C"\r\n[[fit]]\r\nmodel = "nusselt"\r\nselect = { Re = [1, 2e3] }', encoding=encoding)
    assert (file.title, file.fit[0].select) == ("°C", {"Re": (1, 2000)})
    with pytest.raises(ValidationError):
        file.title = "other"


HOT = '[hot]\nt_out = "T"\n'
FIT = '[[fit]]\nmodel = "nusselt"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[hot]\nt_outt = "T"', '[hot] has no key "t_outt". Did you mean "t_out"?'),
        ('titel = "T"', 'the file has no key "titel". Did you mean "title"?'),
        (FIT + "[[fit]]", '[[fit]] 2 needs the key "model"'),
        ('[[fit]]\nmodel = "nuselt"', '[[fit]] 1 model cannot be "nuselt". Did you mean "nusselt"?'),
        ("[[fit]]\nmodel = 3", '[[fit]] 1 model must be "nusselt" or "friction", not 3'),
        ('[fit]\nmodel = "nusselt"', "[fit] needs double brackets: [[fit]]"),
        ('[[hot]]\nt_out = "T"', "[[hot]] needs single brackets: [hot]"),
        (FIT + "fix = { n = true }", "[[fit]] 1 fix.n must be a number, not true"),
        (FIT + 'fix = { n = "1" }', '[[fit]] 1 fix.n must be a number, not "1"'),
        (FIT + "fix = { n = nan }", "[[fit]] 1 fix.n must be a finite number, not nan"),
        (FIT + "select = { Re = [1] }", "[[fit]] 1 select.Re has too few items"),
        (FIT + "select = { Re = [1, 2, 3] }", "[[fit]] 1 select.Re must have at most 2 items, not 3"),
        ("[hot]\nt_out = true", "[hot] t_out must be text in quotes, a number, a list or a table, not true"),
        ("[hot]\nt_out = inf", "[hot] t_out must be a finite number, not inf"),
        ('[hot]\nt_out = ["a", 2]', "[hot] t_out item 2 must be text in quotes, not 2"),
        ('[hot]\nt_out = { colum = "a" }', '[hot] t_out has no key "colum". Did you mean "column"?'),
        (HOT + "surface = { fins = 1 }", '[hot] surface needs the key "kind"'),
        (HOT + 'surface = { kind = "fin" }', '[hot] surface.kind cannot be "fin". Did you mean "fins"?'),
        (HOT + 'surface = { kind = "fins", fin = 1 }', '[hot] surface has no key "fin". Did you mean "fins"?'),
        (HOT + 'surface = { kind = "tubes", count = 0 }', "[hot] surface.count must be above 0, not 0"),
        (HOT + 'insert = { kind = "fins" }', '[hot] insert needs the key "fins"'),
        (
            HOT + 'insert = { kind = "fins", fins = 1, count = 1 }',
            '[hot] insert has no key "count". Choose from "kind", "fins".',
        ),
        ('[columns]\n"H in" = "T"', '[columns] "H in" must be a table, not "T"'),
        ('title = "far too long"', "title: shorten it"),
    ],
)
def test_one_mistake_gives_one_line_in_the_users_terms(load, text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert str(caught.value) == "c.toml: " + message


def test_all_problems_come_at_once(load):
    with pytest.raises(InputError) as caught:
        load("title = 1\n[hot]\n[[fit]]")
    assert [line.split()[1] for line in str(caught.value).splitlines()] == ["title", "[hot]", "[[fit]]"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unknown = 1", 'needs the line "format = 1"'),
        ("format = 2\nunknown = 1", "format = 2 is newer"),
        ("format = 2\n???", "format = 2 is newer"),
        ("format = true", "whole number"),
        ("format = 1\narea = 1.05 m2", "line 2: .* need quotes"),
        ("format = 1\nx = 1,050", "line 2: .*decimal point"),
        ("format = 1\n[hot]\n[hot]\n", "line 3: this is given twice"),
        ("format = 1\nx = [1,\n2\n", "still open"),
        ("format = 1\n[hot\n", "line 2: this is not valid TOML"),
        pytest.param("x = " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * 2_000_001, "larger than 2 MB", id="large"),
    ],
)
def test_format_and_syntax_are_checked_first(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, top="")
