import json
from importlib import resources

import jsonschema
import numpy as np
import pytest
from building import example

import labhx
from labhx.core.bundled import examples
from labhx.library.record import CardRecord

SCHEMA = json.loads((resources.files("labhx.library") / "card.schema.json").read_text(encoding="utf-8"))


def saved(name, tmp_path):
    result = labhx.process(examples("campaigns") / name)
    return result, labhx.load_card(result.write(tmp_path, report=False))


def test_the_shipped_schema_is_that_of_the_models():
    assert {key: value for key, value in SCHEMA.items() if key != "$schema"} == CardRecord.model_json_schema()


@pytest.mark.parametrize("name", ["recuperator", "plate-wilson", "oil-cooler", "rod-bundle-heated", "steam-heater"])
def test_a_card_meets_its_schema_and_gives_the_fits_values_and_bands(name, tmp_path):
    result, card = saved(name, tmp_path)
    jsonschema.validate(json.loads((tmp_path / "card.json").read_text(encoding="utf-8")), SCHEMA)
    assert card.simulated
    assert [file.sha256 for file in card.inputs] == [file.sha256 for file in result.inputs]
    for fit in result.fits.values():
        for side, law in fit.laws.items():
            at = {variable: np.linspace(*bounds, 3) for variable, bounds in law.range.items()}
            own = card[f"{fit.name}_{side}" if side else fit.name].predict(**at)
            assert np.array(own) == pytest.approx(np.array(fit.predict(side, **at)), rel=1e-5)


def test_a_card_holds_the_surface_and_warns_or_refuses_outside_its_range(tmp_path):
    _, card = saved("recuperator", tmp_path)
    assert (card.surface("cold").hydraulic_diameter, card.surface("cold").fluid) == (pytest.approx(1.24e-3), "Air")
    assert card.law("zeta")(Re=500) == pytest.approx(9.37 * 500**-0.229, rel=0.04)
    with pytest.warns(labhx.RangeWarning, match="Re from 134"):
        card["friction"](Re=[500, 5000])
    with pytest.raises(labhx.InputError, match=r"Re from 134.*5000"):
        card["friction"](Re=[500, 5000], outside="refuse")


def test_a_card_carries_the_packs_share(tmp_path):
    result, card = saved("bypass-heat", tmp_path)
    expected = result.bypass["hot"].split.share([100, 500])
    assert np.array(card.bypass("hot").predict(Re=[100, 500])) == pytest.approx(np.array(expected), rel=1e-3)
    assert card.bypass("cold") is None


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:500], "not JSON"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "newer"),
        (lambda text: text.replace('"n": 0.4', '"n": NaN'), "damaged"),
        (lambda text: text.replace('"n": 0.4', '"m": 0.4'), "not those of the model"),
        (lambda text: text.replace('"matrix": [', '"matrix": [[1, 0], '), "covariance"),
        (lambda text: "[]", "no card"),
    ],
)
def test_a_damaged_or_newer_card_gets_a_message(tmp_path, damage, words):
    saved("recuperator", tmp_path)
    (tmp_path / "card.json").write_text(damage((tmp_path / "card.json").read_text()))
    with pytest.raises(labhx.InputError, match=words):
        labhx.load_card(tmp_path)


def test_a_published_law_is_drawn_beside_the_data_with_its_deviation(tmp_path):
    path = example("pipe-table", tmp_path, {"[table]": '[[reference]]\nlaw = "pipe-friction"\n[table]'})
    result = labhx.process(path)
    turbulent = result.references[0].reynolds > 1e4
    assert result.references[0].deviation[turbulent] == pytest.approx(0.02, abs=0.04)  # Blasius lies up to 3.4 % higher
    assert "on average" in (result.write(tmp_path / "out") / "report.html").read_text(encoding="utf-8")


def test_a_card_serves_as_the_known_side_and_its_errors_join_the_budget(tmp_path):
    both, _ = saved("plate-wilson", tmp_path / "first")
    changes = {
        'side = "each"': 'side = "hot"',
        "[cold]": '[cold]\nknown = { card = "first/card.json", law = "heat_cold" }',
    }
    one = labhx.process(example("plate-wilson", tmp_path, changes)).fits["heat"]
    assert one["mu"].value == pytest.approx(both.fits["heat"]["mu_hot"].value, rel=1e-3)
    assert any(source.startswith("law heat_cold") and u > 0 for source, u in one.budget["C_Nu"].items())
