import copy
import json
import pickle

import pytest

from labhx.core.findings import Finding, FindingKind, by_importance

OFFSET = FindingKind("offset", "A thermometer reads too high.", "Calibrate it.", "high")
FOUND = OFFSET.finding("T3 is off by 0.5 K.", fit="heat", points=[2, 3], suspects=[{"column": "T3", "size": 0.5}])
ENTRY = {
    "code": "offset",
    "text": "T3 is off by 0.5 K.",
    "importance": "high",
    "remedy": "Calibrate it.",
    "fit": "heat",
    "points": [2, 3],
    "suspects": [{"column": "T3", "size": 0.5}],
}


def test_a_finding_serves_as_its_sentence():
    assert (FOUND, json.dumps([FOUND])) == ("T3 is off by 0.5 K.", '["T3 is off by 0.5 K."]')


@pytest.mark.parametrize(
    "travel",
    [lambda f: pickle.loads(pickle.dumps(f)), copy.deepcopy, lambda f: Finding.from_dict(f.as_dict())],
    ids=["to a worker", "in a copy", "through a file"],
)
def test_a_finding_arrives_whole(travel):
    assert travel(FOUND).as_dict() == ENTRY


def test_naming_the_place_keeps_the_code():
    assert FOUND.about("sealed").as_dict() == {**ENTRY, "text": "sealed: T3 is off by 0.5 K."}


def test_keys_that_do_not_apply_are_left_out():
    assert OFFSET.finding("Mend T3.", remedy="").as_dict() == {
        "code": "offset",
        "text": "Mend T3.",
        "importance": "high",
    }


def test_the_most_important_come_first_and_equals_keep_their_order():
    findings = [Finding("a", importance="low"), Finding("c"), Finding("b"), FOUND]
    assert by_importance(findings) == [FOUND, "c", "b", "a"]
