"""A sweep records its commissioning on the virtual recuperator, and every way to the results uses it."""

import shutil

import pytest
from sweep_rig import rig_file, sweeping

import labhx
from labhx.commands.archives.fingerprint import Fingerprint
from labhx.pipeline.steps import analyse
from labhx.runs import RunWriter, open_run
from labhx.virtual.models import MODELS

pytestmark = pytest.mark.slow

LIMITS = {'low = "10 g/s"': 'low = "0 g/s"', 'low = "40 degC"': 'low = "20 degC"', 'alarm = { low = "5 g/s" }': ""}
SWEEP = """[sweep]
points = [{ flow = "50 g/s", heater = "100 degC" }]
[sweep.tare]
points = [{ flow = "0 g/s", heater = "20 degC" }]
ignore = ["m"]
[sweep.isothermal]
points = [{ flow = "20 g/s", heater = "20 degC" }]
"""
CORRECTIONS = {"Matched thermometers", "Tare of dp_hot", "Tare of dp_cold"}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The run "a", and "b", which resumes it with one more point."""
    folder, tests = tmp_path_factory.mktemp("swept"), {}
    for name, sweep in (("a", SWEEP), ("b", SWEEP.replace('"100 degC" }', '"100 degC" }, { flow = "90 g/s" }'))):
        options = {"resume": folder / "a"} if name == "b" else {}
        rig, campaign = rig_file(folder, sweep, LIMITS), folder / "rigs/campaigns/recuperator.toml"
        campaign.write_text(campaign.read_text("utf-8").replace("format = 1", "format = 2"), "utf-8")
        with sweeping(rig, folder / name, speed=150, **options) as tests[name]:
            tests[name].recorder.wait()
    return folder, tests


def with_table(folder, keys):
    path = folder / "rigs/campaigns/own.toml"
    text = path.with_name("recuperator.toml").read_text(encoding="utf-8")
    path.write_text(f"{text}\n[commissioning]\n{keys}\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("run", ["a", "b"])
def test_the_readings_are_no_points_and_correct_the_live_results_as_they_do_the_processed_ones(swept, run):
    folder, tests = swept
    result, session = labhx.process(folder / run), tests[run].session
    assert (len(result.points), tests[run].sweep.skipped) == (1, [])
    assert result.definitions.keys() >= CORRECTIONS
    for name in ("t_out_hot", "dp_cold", "u_UA"):
        assert session.analysis.points[name][0] == pytest.approx(result.points[name][0], rel=1e-9)
    assert session.overall.points["t_out_hot"].iloc[-1] == pytest.approx(result.points["t_out_hot"][0], rel=1e-9)
    assert session.problem == ""


def test_the_excerpt_for_the_present_values_has_the_same_corrections(swept):
    folder, tests = swept
    expected = labhx.process(folder / "a").definitions
    for test in tests.values():
        recent = test.recorder.live.recent
        excerpt = recent.excerpt(open_run(test.recorder.folder), min(recent.latest().values()))
        found = analyse(test.session.campaign, [excerpt]).definitions
        assert [found[name] for name in CORRECTIONS] == [expected[name] for name in CORRECTIONS]


def test_the_recorded_runs_bring_the_readings_to_the_truth(swept):
    folder, _ = swept
    point, true = (
        labhx.process(folder / "a").points.iloc[0],
        MODELS["recuperator"].steady({"flow": 0.05, "heater": 373.15}),
    )
    plain = labhx.process(with_table(folder, "recorded = false"), data=folder / "a").points.iloc[0]
    for side in ("hot", "cold"):
        assert abs(point[f"dp_{side}"] - true[f"dp_{side}"]) < 3 * point[f"u_dp_{side}"] < 3 * plain[f"u_dp_{side}"]
    assert abs(point["t_out_hot"] - point["t_in_cold"] - (true["T4"] - true["T1"])) < 0.02


def test_a_resumed_sweep_takes_no_reading_twice_and_rests_on_the_earlier_run(swept, tmp_path):
    folder = shutil.copytree(swept[0], tmp_path / "moved")
    assert not any(event["kind"] == "commissioning" for event in open_run(folder / "b").events)
    result, before = labhx.process(folder / "b"), Fingerprint(folder / "b", (), None).digest
    assert (folder / "a/events.jsonl") in [file.path for file in result.inputs]
    with (folder / "a/events.jsonl").open("ab") as events:
        events.write(b"\n")
    assert Fingerprint(folder / "b", (), None).digest != before


def rewritten(folder, source, name, events):
    """The samples of a run, with other events."""
    run = open_run(source)
    with RunWriter(folder / name, start=run.start, meta=run.meta, streams=run.streams, copies={}) as writer:
        writer.append("daq", *run.read("daq"))
        for kind, event in events:
            writer.event(event["end"], kind, **{"start": event["start"], "end": event["end"], **event.get("more", {})})
    return folder / name


def test_a_run_with_points_taken_by_hand_serves_too_and_a_later_zeroing_is_not_taken_off_twice(swept):
    folder = swept[0]
    rest, bath, point = (e for e in open_run(folder / "a").events if e["kind"] in ("commissioning", "point"))
    first = {"more": {"number": 1}}
    rewritten(folder, folder / "a", "rest", [("point", rest | first)])
    rewritten(folder, folder / "a", "bath", [("point", bath | first)])
    test = rewritten(
        folder, folder / "a", "test", [("zero", rest | {"more": {"channel": "dp_hot"}}), ("point", point | first)]
    )
    named = labhx.process(with_table(folder, 'tare = "../../rest"\nisothermal = "../../bath"'), data=test)
    recorded = labhx.process(folder / "a")
    for name in ("t_in_hot", "u_t_in_hot", "dp_cold", "u_dp_cold", "dp_hot"):
        assert named.points[name][0] == pytest.approx(recorded.points[name][0], rel=2e-5)
    assert "zeroed anew" in named.definitions["Tare of dp_hot"]
