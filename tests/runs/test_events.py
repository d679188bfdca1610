"""A run's events when their file is cut, edited or damaged."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.core.errors import InputError
from labhx.runs import RunWriter, open_run

SOUND = [
    {"kind": "gap", "instrument": "meter", "start": 1.2, "end": 1.4},
    {"kind": "alarm", "channel": "m", "text": "high"},
    {"kind": "alarm-cleared", "channel": "m"},
    {"kind": "note", "text": "a"},
    {"kind": "zero", "channel": "m", "start": 2, "end": 6},
    {"kind": "point", "number": 1, "start": 10, "end": 40},
    {"kind": "reject", "number": 1, "reason": "door"},
    {"kind": "sweep", "done": [[1, {"flow": 0.1}, {}]], "earlier_runs": ["a"]},
    {"kind": "sweep-step", "step": [2, {"flow": 0.2}, {"Re": 900}]},
    {"kind": "stop"},
]


@pytest.fixture
def run(tmp_path):
    meta = {"channels": {"m": {"sensing": {"sensor": {"kind": "direct", "unit": "kg/s"}, "limit": "1 %"}}}}
    copies = {"campaign.toml": b'format = 1\nmethod = "table"\n[table]\nx = "m"\ny = "m"\n'}
    start = datetime(2026, 5, 1, tzinfo=UTC)
    with RunWriter(tmp_path / "run", start=start, meta=meta, streams={"meter": ["m"]}, copies=copies) as writer:
        values = np.where(np.arange(100) < 8, 0.5, 2.5) + 0.01 * (-1) ** np.arange(100)
        writer.append("meter", np.arange(100.0), [values], np.zeros((1, 100)))
        for event in SOUND:
            writer.event(50, **event)
    return tmp_path / "run"


def rewrite(run, events):
    (run / "events.jsonl").write_text("".join(json.dumps({"time": 50} | e) + "\n" for e in events), encoding="utf-8")


def test_whole_events_raise_no_doubt(run):
    assert (len(open_run(run).events), open_run(run).damage) == (len(SOUND), [])


@pytest.mark.parametrize("place", range(len(SOUND)))
def test_an_event_with_a_missing_or_mistyped_field_is_left_out_and_its_line_is_named(run, place):
    sound = SOUND[place]
    broken = [{key: value for key, value in sound.items() if key != lost} for lost in sound]
    broken += [sound | {key: wrong} for key in ("time", *sound) for wrong in (None, True, [[1]], {}, float("nan"))]
    for event in [*broken, sound | {"time": 1e300}, sound | {"time": "50"}]:
        rewrite(run, [*SOUND[:place], event, *SOUND[place + 1 :]])
        opened = open_run(run)
        assert [e["kind"] for e in opened.events] == [e["kind"] for e in SOUND if e is not sound]
        assert opened.damage[0].startswith(f"events.jsonl, line {place + 1}: ")


def test_processing_and_export_go_on_without_a_damaged_zeroing_and_say_so(run, tmp_path):
    assert labhx.process(run).points["x"][0] == pytest.approx(2.0, abs=0.01)
    rewrite(run, [event | {"end": "6"} if event["kind"] == "zero" else event for event in SOUND])
    result = labhx.process(run)
    assert result.points["x"][0] == pytest.approx(2.5, abs=0.01)
    for warnings in (result.warnings, labhx.export(run, tmp_path / "out.csv")):
        assert any('events.jsonl, line 5: a "zero" has no valid "end"' in warning for warning in warnings)


def test_resuming_names_the_damaged_event(run, tmp_path):
    rewrite(run, [event | {"done": 3} for event in SOUND])
    head = json.loads((run / "run.json").read_bytes())
    head["meta"]["virtual"] = True
    (run / "run.json").write_text(json.dumps(head), encoding="utf-8")
    rig = str(Path(__file__).parents[2] / "rigs" / "recuperator.toml")
    arguments = ["record", rig, "--virtual", "--sweep", "--resume", str(run), "--out", str(tmp_path / "next")]
    done = CliRunner().invoke(app, arguments)
    assert "none to resume. events.jsonl, line 8" in str(done.exception)
    assert "run: Warning: events.jsonl, line 8" in done.output


@pytest.mark.parametrize("kept", [0, 6, 9])
@pytest.mark.parametrize("end", [None, '{"samples": {"meter": 100}}', "[]"])
def test_a_finished_run_that_lost_its_last_events_says_so(run, kept, end):
    if end:
        (run / "end.json").write_text(end, encoding="utf-8")
        assert not open_run(run).damage
    rewrite(run, SOUND[:kept])
    assert "events.jsonl is cut short" in open_run(run).damage[0]


def test_a_line_lost_in_the_middle_is_noticed(run):
    rewrite(run, [event for event in SOUND if event["kind"] != "reject"])
    assert "events.jsonl is cut short" in open_run(run).damage[0]


def test_a_point_whose_line_comes_twice_counts_once(run):
    rewrite(run, [*SOUND, SOUND[5]])
    assert len(labhx.process(run).points) == 1


@pytest.mark.parametrize("meta", [{"campaign": 5}, {"calibrations": ["a"]}, {"channels": {"m": 1}}, {"steady": "a"}])
def test_a_mistyped_run_json_is_refused(run, meta):
    head = json.loads((run / "run.json").read_bytes())
    (run / "run.json").write_text(json.dumps(head | {"meta": meta}), encoding="utf-8")
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        labhx.process(run)
