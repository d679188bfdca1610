"""The models' steady values against the reduction, with no sensor in between. Each checks the other."""

import itertools

import pandas as pd
import pytest

import labhx
from labhx.core.bundled import examples
from labhx.virtual.models import MODELS


@pytest.mark.parametrize("name", MODELS)
def test_exact_steady_values_give_back_the_true_laws(name, tmp_path):
    model = MODELS[name]
    points = pd.DataFrame([dict(model.steady(point)) for point in model.programme])
    points.columns = [f"{column} [{model.quantities[column].unit}]" for column in points]
    points.to_csv(tmp_path / "points.csv", index=False)
    text = (examples("rigs") / "campaigns" / f"{name}.toml").read_text(encoding="utf-8")
    text = text.replace('["T_out_a", "T_out_b"]', '"T_out"') + '\n[data]\nfiles = ["points.csv"]\n'
    (tmp_path / "campaign.toml").write_text(text, encoding="utf-8")
    result = labhx.process(tmp_path / "campaign.toml")
    for fit, law in model.laws.items():
        # The rod bundle is integrated along its length. The reduction takes a mean state and a linear pressure.
        within = (5e-3 if fit == "friction" else 1e-3) if name == "rod-bundle" else 1e-4
        if (name, fit) == ("plate-exchanger", "heat"):
            within = 3e-4  # Its pressures fall evenly along the wall, and in the reduction with the heat that passes.
        assert {symbol: result.fits[fit][symbol].value for symbol in law} == pytest.approx(law, rel=within)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_values_at_the_limits_of_its_set_points(name):
    model = MODELS[name]
    for corner in itertools.product(*((one.low, one.high) for one in model.set_points.values())):
        values = model.steady(dict(zip(model.set_points, corner, strict=True)))
        assert set(values) == set(model.quantities)
        assert all(0 <= value < 2e6 for value in values.values()), (corner, values)
