import shutil

import pytest
from building import edited

import labhx
from labhx.core.bundled import examples

SIZE = "[size]" + (examples("designs") / "recuperator.toml").read_text(encoding="utf-8").partition("\n[size]")[2]
ONE_DIAMETER = {'"0.6 mm", "0.8 mm", "1 mm", "1.25 mm", "1.5 mm", "2 mm", "2.5 mm", "3 mm"': '"1 mm"'}


def design(folder, name, changes):
    path = shutil.copytree(examples("designs"), folder / "designs") / name
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "changes", "summary"),
    [
        ("recuperator.toml", {}, "a design that can be sized"),
        ("recuperator.toml", {SIZE: ""}, "a design that can be rated"),
        ("module.toml", ONE_DIAMETER, "a module that can be sized"),
    ],
)
def test_a_design_is_known_for_what_it_is_and_nothing_is_written(tmp_path, name, changes, summary):
    path = design(tmp_path, name, changes)
    before = set(tmp_path.rglob("*"))
    assert (labhx.check(path).summary, set(tmp_path.rglob("*"))) == (summary, before)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("recuperator.toml", {"[exchanger]": "[exchangr]"}, 'Did you mean "exchanger"'),
        ("recuperator.toml", {'"226 degC"': '"260 degC"'}, "t_out_cold"),
        ("module.toml", {"[duty]": "[dutty]"}, 'Did you mean "duty"'),
    ],
)
def test_a_mistake_in_a_design_is_named(tmp_path, name, changes, message):
    with pytest.raises(labhx.InputError, match=message):
        labhx.check(design(tmp_path, name, changes))
