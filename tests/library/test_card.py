import json
import runpy
from importlib import resources

import jsonschema
import numpy as np
import pytest
from building import example
from sample_cards import card_from, content_of, result_of

import labhx
from labhx.library.record import CardRecord

SCHEMA = json.loads((resources.files("labhx.library") / "card.schema.json").read_text(encoding="utf-8"))
CONSTANTS = '[constants]\ngap = "1 mm"\nL = "60 mm"\n'


def saved(name, tmp_path):
    result = result_of(name)
    return result, labhx.load_card(result.write(tmp_path, report=False))


def test_the_shipped_schema_is_that_of_the_models():
    assert {key: value for key, value in SCHEMA.items() if key != "$schema"} == CardRecord.model_json_schema()


@pytest.mark.parametrize("name", ["recuperator", "plate-wilson", "oil-cooler", "rod-bundle-heated", "steam-heater"])
def test_a_card_meets_its_schema_and_gives_the_fits_values_and_bands(name, tmp_path):
    result, card = saved(name, tmp_path)
    assert {source for law in card.laws.values() for source in law.moves} == set(card.sources)
    assert "other" not in {identity.kind for identity in card.sources.values()}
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
        (lambda text: text.replace('"format": 2', '"format": 3'), "newer"),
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


def test_a_card_lists_the_findings_with_their_codes_and_points(tmp_path):
    result, card = saved("plate-wilson", tmp_path)
    assert [finding.as_dict() for finding in card.findings] == [finding.as_dict() for finding in result.findings]
    assert ("flag-heat-balance", (10,)) in [(finding.code, finding.points) for finding in card.findings]


def test_a_fits_warning_keeps_its_code_and_names_the_fit():
    finding = {"code": "scatter", "text": "It scatters.", "fit": "heat"}
    card = card_from(content_of("recuperator") | {"warnings": ['Fit "heat": It scatters.'], "findings": [finding]})
    assert [(warning, warning.code) for warning in card.warnings] == [('Fit "heat": It scatters.', "scatter")]


@pytest.fixture(scope="module")
def formula_card(tmp_path_factory):
    formula = 'formula = "Nu = C * Re^m * Pr^0.4 * (gap/L)^0.1"\nstart = { C = 0.1, m = 0.7 }'
    changes = {'model = "nusselt"': formula, "fix = { n = 0.4 }": "", "[exchanger]": CONSTANTS + "[exchanger]"}
    return labhx.process(example("recuperator", tmp_path_factory.mktemp("formula"), changes)).card


def test_a_formula_reaches_the_card_and_its_export_with_the_range_of_every_variable(formula_card, tmp_path):
    law = json.loads(formula_card.to_json())["laws"]["heat"]
    assert (law["model"], law["formula"]) == ("formula", "Nu = C * Re^m * Pr^0.4 * (gap/L)^0.1")
    assert (law["variables"], law["range"]["L"]) == (["Re", "Pr", "gap", "L"], [0.06, 0.06])
    labhx.export_card(formula_card, "python", tmp_path / "laws.py")
    module, built_in = runpy.run_path(tmp_path / "laws.py"), result_of("recuperator").fits["heat"]
    expected = built_in.predict(Re=900, Pr=0.704)
    assert module["heat"](900, 0.704) == pytest.approx(expected.value, rel=1e-6)
    assert module["heat_uncertainty"](900, 0.704, 0.001, 0.06) == pytest.approx(expected.u, rel=1e-3)


@pytest.mark.parametrize("key", ["formula", "equation"])
@pytest.mark.parametrize(
    ("text", "words"),
    [("Nu = open('made', 'w')", 'calls "open"'), ("Nu = C.real", r"\.real"), ("Nu = C * Re^m", "not its equation")],
)
def test_a_formula_on_a_card_is_read_as_a_campaigns_is_and_never_run(formula_card, key, text, words, tmp_path):
    content = json.loads(formula_card.to_json())
    content["laws"]["heat"][key] = text
    (tmp_path / "card.json").write_text(json.dumps(content))
    with pytest.raises(labhx.InputError, match=f'card.json is damaged.*law "heat".*{words}'):
        labhx.load_card(tmp_path)


def test_a_python_function_is_recorded_but_not_evaluated_even_under_a_built_in_name():
    content = content_of("recuperator")
    content["laws"]["heat"]["equation"] = ""
    law = card_from(content)["heat"]
    assert law.coefficients["n"] == 0.4
    with pytest.raises(labhx.InputError, match="whose code a card cannot hold"):
        law(Re=900, Pr=0.704)
