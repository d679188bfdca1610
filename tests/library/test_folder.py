from concurrent.futures import ThreadPoolExecutor

import pytest
from sample_cards import card_from, card_of, changed, content_of
from typer.testing import CliRunner

from labhx.cli.library import app
from labhx.core.errors import InputError
from labhx.library.changes import changes
from labhx.library.folder import Library, find_card


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LABHX_LIBRARY", raising=False)


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


def scaled(factor):
    content = content_of("recuperator")
    content["laws"]["heat"]["coefficients"]["C_Nu"] *= factor
    return card_from(content)


def test_simultaneous_additions_each_get_a_revision_of_their_own():
    cards = [changed("recuperator", title=f"Test {i}") for i in range(12)]
    with ThreadPoolExecutor(12) as pool:
        entries = [entry for entry, _ in pool.map(lambda card: Library().add(card, "plate"), cards)]
    assert sorted(entry.revision for entry in entries) == list(range(1, 13))
    assert [entry.load().title for entry in entries] == [card.title for card in cards]
    assert Library().entry("plate").revision == 12
    assert len(list(entries[0].path.parent.iterdir())) == 12


def test_an_identical_card_is_not_added_again_even_after_git_changed_its_line_ends(tmp_path):
    (tmp_path / "card.json").write_bytes(card_of("recuperator").to_json())
    assert "Added plate-recuperator-air-against-air@1" in run("add", "card.json")
    (path,) = tmp_path.glob("library/*/*")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert "identical to plate-recuperator-air-against-air@1" in run("add", "card.json")
    assert list(tmp_path.glob("library/*/*")) == [path]


@pytest.mark.parametrize("name", ["../out", "a/b", "a\\b", "", "NUL", "a@1", ".git", "a\n", "x" * 65])
def test_an_unsafe_name_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="cannot name a card"):
        Library().add(card_of("recuperator"), name)
    assert not list(tmp_path.iterdir())


def test_a_card_is_found_by_path_name_or_revision(tmp_path, monkeypatch):
    for title in ("first", "second"):
        Library(tmp_path / "team").add(changed("recuperator", title=title), "Plate")
    assert find_card("team/plate/1.json", tmp_path, None).title == "first"
    assert find_card("plate@1", tmp_path, tmp_path / "team").title == "first"
    monkeypatch.setenv("LABHX_LIBRARY", str(tmp_path / "team"))
    assert find_card("PLATE", tmp_path, None).title == "second"
    for reference, message in (("plate@3", "latest is plate@2"), ("plte", 'Did you mean "plate"')):
        with pytest.raises(InputError, match=message):
            find_card(reference, tmp_path, None)
    (tmp_path / "plate").write_bytes(card_of("recuperator").to_json())
    with pytest.raises(InputError, match="both a path and a card"):
        find_card("plate", tmp_path, None)
    assert find_card("./plate", tmp_path, None).title == card_of("recuperator").title
    assert find_card("plate@2", tmp_path, None).title == "second"


def test_list_filters_on_one_side_and_names_a_damaged_card():
    for name in ("plate-wilson", "steam-heater"):
        Library().add(card_of(name), name)
    Library().add(card_of("recuperator"), "broken")[0].path.write_bytes(b"<<<<<<< HEAD")
    everything = run("list")
    assert "broken@1 is left out" in everything
    assert everything.count("[SIMULATED]") == 2
    finned = run("list", "--surface", "FINNED")
    assert "steam-heater@1" in finned
    assert "plate-wilson" not in finned
    assert "heat_cold" in run("list", "--fluid", "meg", "--re", "1000")
    assert "No card" in run("list", "--fluid", "meg", "--re", "5000")


def test_show_gives_laws_definitions_and_source():
    Library().add(card_of("recuperator"), "plate")
    shown = run("show", "plate")
    for fact in ("SIMULATED", "Law heat: Nu = ", "Darcy", "95 % band", card_of("recuperator").inputs[0].sha256):
        assert fact in shown


def test_every_published_law_is_listed_and_shown_with_its_source():
    from labhx.library.published import PUBLISHED, published

    assert [line.split(": ")[0] for line in run("list", "--published").splitlines()] == list(PUBLISHED)
    assert 0 < len(run("list", "--published", "--re", "500").splitlines()) < len(PUBLISHED)
    for name in PUBLISHED:
        assert published(name).source in run("show", name)


def test_diff_of_a_name_sets_its_last_two_revisions_beside_the_band():
    for factor in (2, 1, 1.002):
        Library().add(scaled(factor), "plate")
    small = run("diff", "plate")
    assert "From plate@2" in small
    assert "Nu moved by up to +0.2 %" in small
    assert "stays within" in small
    assert "Law friction" not in small
    large = run("diff", "plate@1", "plate@2")
    assert "moved by up to -50 %" in large
    assert "leaves that band" in large
    assert "identical" in run("diff", "plate", "plate@3")


def test_changes_name_ranges_definitions_data_certificates_and_the_simulated_mark():
    content = content_of("recuperator") | {"simulated": False}
    content["laws"]["heat"]["range"]["Re"][1] = 9999
    content["definitions"]["Properties"] = "at the wall"
    content["inputs"][1]["sha256"] = "f" * 64
    content["inputs"].append({"role": "certificate", "name": "T1.toml", "sha256": "a" * 64})
    del content["laws"]["friction"]
    text = "\n".join(changes(card_of("recuperator"), card_from(content)))
    for fact in ("simulated -> measured", "to 9999", "-> at the wall", "-> SHA-256 ffff", "T1.toml: (none) ->"):
        assert fact in text
    assert "Law friction: removed" in text


def test_export_command_takes_a_design_point_for_each_side(tmp_path):
    Library().add(card_of("plate-wilson"), "plate")
    line = ["export", "plate", "--to", "tespy", "--out", "lines.json"]
    assert "Warning" not in run(*line, "--design-re", "5000,1200", "--design-temperature", "47,25")
    assert "Design Re, cold side: 1200" in (tmp_path / "lines.json").read_text("ascii")
    with pytest.raises(InputError, match="ambiguous"):
        run(*line, "--design-re", "5,000")
