"""A method declares its results and flags, and nothing else names it."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from building import write

import labhx
from labhx.extend import Bound, CampaignFile, FlagKind, Method, Number, Quantity, Reduced
from labhx.methods import METHODS

LIFT = {"lift": Quantity("N", "L", "lift")}


class File(CampaignFile):
    reading: Number


@pytest.fixture
def process(tmp_path, monkeypatch):
    """Processes the readings 1, 2 and 3 with a method whose reduction is `fill(out, readings)`."""

    def run(fill, groups=(), **declared):
        def bind(file, binder):
            reading = binder.key(file, "reading", "")

            def reduce(inputs):
                fill(out := Reduced(), reading(inputs))
                return out

            return Bound(reduce, groups=groups)

        monkeypatch.setitem(METHODS.own, "trial", Method(name="trial", purpose="", file=File, bind=bind, **declared))
        return labhx.process(write(tmp_path, 'method = "trial"\nreading = "a"', {"a": [1.0, 2.0, 3.0]}))

    return run


def test_a_result_that_is_not_declared_is_an_error(process):
    with pytest.raises(labhx.InputError, match='trial yields "drag", which it does not declare'):
        process(lambda out, a: out.put(lift=a, drag=a), quantities=LIFT)


def test_an_internal_result_is_not_reported(process):
    points = process(lambda out, a: out.put(lift_hot=a, drag=a), quantities=LIFT, internal=["drag"]).points
    assert points["lift_hot"].tolist() == [1, 2, 3]
    assert "drag" not in points


def test_a_flag_that_is_not_declared_is_an_error(process):
    with pytest.raises(labhx.InputError, match='raises the flag "stall", which it does not declare'):
        process(lambda out, a: out.flag("stall", a > 2, "it stalls"))


@pytest.mark.parametrize(("fault", "flags"), [(True, "stall"), (False, "stall no-result")])
def test_only_a_fault_explains_an_empty_result(process, fault, flags):
    stall = FlagKind("stall", "It stalls.", "Slow down.", fault=fault)
    result = process(lambda out, a: out.put(lift=out.reject(a, "stall", a > 2, "no")), quantities=LIFT, flags=[stall])
    assert result.points["flags"].tolist() == ["", "", flags]
    assert result.points["used"].tolist() == [True, True, False]


def at_two_stations(out, a):
    out.values["station.lift"] = np.stack([a, 2 * a])


def test_results_at_stations_need_groups(process):
    with pytest.raises(labhx.InputError, match="no `groups`"):
        process(at_two_stations, quantities=LIFT)


def test_a_method_may_have_stations_of_its_own_kind(process, tmp_path):
    folder = process(at_two_stations, groups=["root", "tip"], quantities=LIFT).write(tmp_path / "out")
    assert pd.read_csv(folder / "stations.csv")["lift [N]"].tolist() == [1, 2, 2, 4, 3, 6]


@pytest.mark.parametrize("name", ["Re", "flags", "u_lift", "lift_hot", "my lift"])
def test_a_quantity_whose_column_would_be_ambiguous_is_refused(name):
    with pytest.raises(ValueError, match=f'declares the quantity "{name}"'):
        Method(name="trial", purpose="", file=File, bind=print, quantities={name: LIFT["lift"]})


@pytest.mark.slow
def test_no_code_outside_the_methods_holds_the_name_of_one():
    package, names = Path(labhx.__file__).parent, METHODS.own.keys() - {"table"}  # "table" is also a common word.
    naming = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and node.value in names
    }
    # Cards of format 1 state only the method's name, so their reader must know it.
    assert {path for path in naming if not path.startswith("methods/")} == {"library/format_1.py"}
