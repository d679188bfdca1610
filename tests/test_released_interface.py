"""A program written against release 0.1.0 keeps working."""

import json
import urllib.request

import pytest
from released_interface import ROOT, describe

import labhx

RELEASED = json.loads((ROOT / "tests" / "fixtures" / "interface-0.1.0.json").read_text(encoding="utf-8"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return describe(tmp_path_factory.mktemp("interface"))


def accepts_old_calls(old, new):
    """Old arguments keep their places, kinds and defaults, and new ones are optional."""
    if old is None:
        return True
    if new is None:
        return False
    by_position = [argument for argument in old if argument[1] in BY_POSITION]
    added = [argument for argument in new if argument not in old]
    return (
        new[: len(by_position)] == by_position
        and all(argument in new for argument in old)
        and all(default != "required" or kind.startswith("VAR_") for _, kind, default in added)
    )


def test_a_moved_a_renamed_and_a_newly_required_argument_are_each_a_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "0"]
    assert accepts_old_calls([a], [a, b])
    assert not accepts_old_calls([a, b], [b, a])
    assert not accepts_old_calls([a, b], [a])
    assert not accepts_old_calls([a], [a, ["c", "KEYWORD_ONLY", "required"]])


def test_every_released_name_takes_its_released_arguments(today):
    now = today["arguments"]
    assert [name for name, old in RELEASED["arguments"].items() if not accepts_old_calls(old, now[name])] == []


def test_every_released_class_and_result_has_its_released_members(today):
    broken = [
        f"{thing}.{name}"
        for thing, old in RELEASED["members"].items()
        for name in old
        if name not in today["members"][thing] or not accepts_old_calls(old[name], today["members"][thing][name])
    ]
    assert broken == []


def test_every_released_command_has_its_released_flags(today):
    now = today["flags"]
    assert [(name, flag) for name, old in RELEASED["flags"].items() for flag in old if flag not in now[name]] == []
    assert RELEASED["flags"].keys() <= now.keys()


def test_the_live_page_answers_on_its_released_routes(tmp_path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    rig = ROOT / "rigs" / "plate-exchanger.toml"
    with labhx.operate(rig, tmp_path / "run", virtual=True, dashboard=True, port=0) as test:
        base = test.url.rstrip("/")
        for route in ("/", "/page.css", "/page.js", "/plots.js"):
            with direct.open(base + route) as reply:
                assert reply.read()
        order = json.dumps({"action": "note", "text": "a released route"}).encode()
        headers = {"Content-Type": "application/json", "X-Labhx": "", "Origin": base}
        direct.open(urllib.request.Request(base + "/action", order, headers)).close()
        with direct.open(urllib.request.Request(base + "/state", headers=headers)) as reply:
            assert isinstance(json.load(reply), dict)
    assert "a released route" in (tmp_path / "run" / "events.jsonl").read_text(encoding="utf-8")
