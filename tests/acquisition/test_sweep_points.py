"""Which points a sweep takes, skips and retakes, and how it says so."""

import pytest
from small_rig import command_here, until
from sweep_rig import rig_file, sweeping

import labhx
from labhx.acquisition.programme import read_programme, resumed
from labhx.acquisition.rig import load_rig
from labhx.runs import RunWriter, open_run

pytestmark = pytest.mark.slow

TWO = '[sweep]\ntimeout = "30 min"\npoints = [{ flow = "50 g/s", heater = "100 degC" }, { flow = "150 g/s" }]'


def test_a_sweep_skips_a_point_whose_sensor_is_open_says_so_everywhere_and_a_resumed_one_takes_it(tmp_path, capsys):
    rig = rig_file(tmp_path, TWO.replace("30 min", "3 min"))
    with rig.open("a", encoding="utf-8") as file:
        file.write('faults = [{ channel = "T1", kind = "open", start = "0 s" }]\n')
    status = command_here("record", rig, "--sweep", "--virtual", "--speed", 150, "--out", tmp_path / "a")
    errors = capsys.readouterr().err
    assert status == 1
    assert "Warning: point 2 of 2 timed out, waiting for T1 (" in errors
    assert "The sweep is incomplete: 2 points were skipped." in errors
    assert [event for event in open_run(tmp_path / "a").events if event["kind"] == "point"] == []

    with sweeping(rig_file(tmp_path, TWO), tmp_path / "b", resume=tmp_path / "a") as test:
        test.recorder.wait()
    assert [step.number for step in test.sweep.steps] == [1, 2]
    warnings = labhx.process(load_rig(rig).campaign, data=[tmp_path / "a", tmp_path / "b"]).warnings
    assert any(warning.startswith("a: the sweep skipped a point: point 1 of 2") for warning in warnings)
    assert not any(warning.startswith("b: The sweep") for warning in warnings)


def test_a_sweep_waits_for_a_sensor_that_is_mended_and_a_resumed_one_retakes_a_rejected_point(tmp_path):
    rig = rig_file(tmp_path, TWO)
    with sweeping(rig, tmp_path / "a") as test:
        bench = test.recorder.simulation.bench
        bench.fail("T1", "open")
        until(lambda: "waiting for T1" in test.sweep.status and test.recorder.live.snapshot().waiting_for == ["T1"], 90)
        mended = test.recorder.clock.now()
        bench.mend("T1")
        until(lambda: test.session.points, 90)
        test.session.reject(1, "a draught")
        test.recorder.wait()
    assert (test.session.points[0].start >= mended, len(test.sweep.steps)) == (True, 2)
    rest = resumed(read_programme(load_rig(rig)), tmp_path / "a", virtual=True)
    assert [step.number for step in rest.done] == [2]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    with labhx.recorder(rig_file(folder, TWO), folder / "run", virtual=True, speed=100) as recorder:
        recorder.wait(100)
    return open_run(recorder.folder)


def replayed(folder, run, events):
    """The samples of `run` with these events, in the words and fields of labhx 0.1.0."""
    rig = rig_file(folder, TWO)
    with RunWriter(folder / "run", start=run.start, meta=run.meta, streams=run.streams, copies={}) as writer:
        writer.append("daq", *run.read("daq"))
        writer.event(0, "sweep", done=[], earlier_runs=[], text="the sweep begins")
        writer.event(80, "point", number=1, start=0, end=80, automatic=True, unsteady=[])
        writer.event(80, "sweep-step", step=[1, {"flow": 0.05, "heater": 373.15}, {}])
        for kind, fields in events:
            writer.event(90, kind, **fields)
    return load_rig(rig), folder / "run"


@pytest.mark.parametrize(("reasons", "done"), [([], 1), (["a leak"], 0), (["a leak", ""], 1)])
def test_a_step_that_does_not_name_its_point_is_retaken_if_that_is_rejected(tmp_path, recorded, reasons, done):
    rig, run = replayed(tmp_path, recorded, [("reject", {"number": 1, "reason": reason}) for reason in reasons])
    assert len(resumed(read_programme(rig), run, virtual=True).done) == done


def test_an_abort_and_an_unsafe_output_are_in_the_report_and_so_is_a_sweep_without_an_end(tmp_path, recorded):
    ending = "The sweep was aborted (alarm on T3). heater may NOT be at its safe value, 20 degC: no answer."
    rig, run = replayed(tmp_path, recorded, [("sweep-end", {"text": ending})])
    labhx.process(rig.campaign, data=run).write(tmp_path / "out")
    assert ending in (tmp_path / "out/report.html").read_text("utf-8")
    lines = (run / "events.jsonl").read_bytes().splitlines(keepends=True)
    (run / "events.jsonl").write_bytes(b"".join(lines[:-1]))
    (run / "end.json").unlink()
    assert any("may NOT be at their safe" in warning for warning in labhx.process(rig.campaign, data=run).warnings)
