"""Cards that release 0.1.0 wrote mean what they meant, and lose nothing in today's format. All are simulated."""

import json
import shutil
from pathlib import Path

import pytest
from sample_cards import card_from, card_of, content_of

import labhx
from labhx.library.changes import changes
from labhx.uncertainty import Identity

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1"
NAMES = ["run", "plate-wilson", "bypass-heat", "oil-cooler"]


def released(name):
    return json.loads((FOLDER / "cards" / f"{name}.json").read_bytes())


def today(name):
    return labhx.process(FOLDER / "run").card if name == "run" else card_of(name)


def leaves(content, path=()):
    """Each value that is no table, by its keys."""
    if not isinstance(content, dict):
        return {path: content}
    return {place: leaf for key, part in content.items() for place, leaf in leaves(part, (*path, key)).items()}


@pytest.mark.parametrize("name", NAMES)
def test_the_upgrade_keeps_every_value_in_its_place(name):
    upgraded = leaves(json.loads(card_from(released(name)).to_json()))
    old = leaves(released(name) | {"format": 2})
    assert {place: upgraded[place] for place in old} == old


@pytest.mark.parametrize("name", NAMES)
def test_the_same_campaign_today_gives_the_same_keys_types_formulas_and_identities(name):
    old, new = card_from(released(name)), today(name)
    written = leaves(json.loads(new.to_json()))
    types = {place: type(value) for place, value in leaves(released(name)).items()}
    assert {place: type(written[place]) for place in types} == types
    assert old.sources == new.sources
    assert (old.tabulated, old.two_streams) == (new.tabulated, new.two_streams)
    for key, law in old.record.laws.items():
        assert (law.equation, law.scope) == (new[key].equation, new[key].scope)
    for side, bypass in old.record.bypass.items():
        assert bypass.model_dump(exclude={"share"}) == new.record.bypass[side].model_dump(exclude={"share"})


def identity(source, sensors):
    content = released("run")
    moves = content["laws"]["heat"]["moves"]
    moves[source] = moves.pop("p_hot (limit)")
    return card_from(content | {"sensors": sensors}).sources[source]


TWO_CERTIFICATES = {"T1": "degC; certificate A-1 of 2025-01-15, 0 to 9 (a); certificate B 2 of 2026-02-01, 0 to 9 (b)"}
JUNCTION = {"T1": "degC; class 1; cold junction CJ: certificate J of 2025-03-04, 0 to 50 degC (j.toml)"}


@pytest.mark.parametrize(
    ("source", "sensors", "expected"),
    [
        ("T (in) (0.1 K) #2", {"T (in)": "K"}, Identity("sensor", "T (in)", "0.1 K #2")),
        ("T1 (drift)", TWO_CERTIFICATES, Identity("sensor", "T1", "drift", "a-1", "2025-01-15")),
        ("T1 (0.1 K)", TWO_CERTIFICATES, Identity("sensor", "T1", "0.1 K")),
        ("T1 from b.csv on (fit 1)", TWO_CERTIFICATES, Identity("certificate", "T1", "fit 1", "b 2", "2026-02-01")),
        ("T1 (class 1)", JUNCTION, Identity("sensor", "T1", "class 1")),
        ("CJ (fit 2)", JUNCTION, Identity("certificate", "CJ", "fit 2", "j", "2025-03-04")),
        ("daq (cold junction)", {}, Identity("instrument", "daq", "cold junction")),
        ("reference Bath (lab)", {}, Identity("reference", "Bath (lab)", "reference Bath (lab)")),
        ("reference R7: 0.02 K", {}, Identity("reference", "R7", "reference R7: 0.02 K")),
        ('C of the orifice at column "dp" (ISO 5167-2)', {}, Identity("instrument", 'orifice at column "dp"', "C")),
        ("law pipe (pipe: accuracy (20 %, assumed))", {}, Identity("law", "pipe", "accuracy")),
        ("law cold (heat: scatter (2))", {}, Identity("scatter", "heat", "scatter 2", test="law cold")),
        ("sealed test: T1 (fit 1)", TWO_CERTIFICATES, Identity("sensor", "T1", "fit 1", test="sealed test")),
    ],
)
def test_a_source_is_recognised_by_its_released_name(source, sensors, expected):
    assert identity(source, sensors) == expected


def test_a_library_sees_no_change_in_the_format_alone(tmp_path):
    old = content_of("plate-wilson") | {"format": 1}
    for key in ("sources", "findings", "quantities", "tabulated", "two_streams"):
        del old[key]
    old["laws"] = {
        name: {key: law[key] for key in released("run")["laws"]["heat"]} for name, law in old["laws"].items()
    }
    path = tmp_path / "plates" / "1.json"
    path.parent.mkdir()
    path.write_text(json.dumps(old))
    library = labhx.Library(tmp_path)
    assert changes(library["plates"], card_of("plate-wilson")) == []
    assert not library.add(card_of("plate-wilson"), "plates")[1]
    assert json.loads(path.read_text()) == old
    old["laws"]["heat_hot"]["coefficients"]["n"] = 0.41
    assert library.add(card_from(old), "plates")[1]


def test_a_released_card_is_not_added_to_its_library_again(tmp_path):
    (tmp_path / "run").mkdir()
    shutil.copy(FOLDER / "cards" / "run.json", tmp_path / "run" / "1.json")
    assert not labhx.Library(tmp_path).add(labhx.load_card(FOLDER / "cards" / "run.json"), "run")[1]


def test_a_users_model_stays_without_code_and_a_damaged_built_in_one_is_refused():
    content = released("oil-cooler")
    content["laws"]["wilson"]["model"] = "blend"
    assert card_from(content)["wilson"].expression is None
    content["laws"]["wilson"]["model"] = "nusselt"
    with pytest.raises(labhx.InputError, match="not those of the model nusselt"):
        card_from(content)
