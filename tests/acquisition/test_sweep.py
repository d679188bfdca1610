import os
import signal
import sys

import pytest
from small_rig import until
from sweep_rig import THREE, rig_file, sweeping

import labhx
from labhx.acquisition.rig import load_rig
from labhx.core.bundled import examples
from labhx.runs import open_run

pytestmark = pytest.mark.slow


def last_written(test):
    return {name: values[-1] for name, values in test.recorder.simulation.written.items()}


def safe_values(test):
    return pytest.approx({name: output.safe for name, output in test.recorder.rig.outputs.items()})


def heated(test):
    return until(lambda: test.recorder.simulation.written.get("heater"))


def test_an_unattended_sweep_ends_safe_in_a_card_whose_intervals_hold_the_true_laws(tmp_path):
    with sweeping(examples("rigs") / "recuperator.toml", tmp_path / "run") as test:
        test.recorder.wait()
    assert (test.sweep.aborted, len(test.sweep.steps), last_written(test)) == ("", 6, safe_values(test))
    card = labhx.load_card(labhx.process(tmp_path / "run").write(tmp_path / "out", report=False))
    for re in (200, 1500):
        heat, friction = card["heat"].predict(Re=re, Pr=0.704), card["friction"].predict(Re=re)
        assert heat.low < 0.11 * re**0.795 * 0.704**0.4 < heat.high
        assert friction.low < 9.37 * re**-0.229 < friction.high


def watched(test):
    return next(iter(test.recorder.rig.alarms))


ABORTS = {
    "alarm on": lambda test: test.recorder.simulation.bench.set("heater", 470.0),
    "sensor has failed": lambda test: test.recorder.simulation.bench.fail(watched(test), "open"),
    "missing": lambda test: test.recorder.simulation.servers["daq"].faults.add("dead"),
    "was stopped": lambda test: test.recorder.stop(),
    "broken": lambda test: setattr(test.session, "take", lambda **_: (_ for _ in ()).throw(RuntimeError("broken"))),
}


@pytest.mark.parametrize("cause", ABORTS)
def test_each_way_of_aborting_leaves_the_outputs_safe(tmp_path, cause):
    with sweeping(rig_file(tmp_path, THREE), tmp_path / "run", speed=50) as test:
        heated(test)
        ABORTS[cause](test)
        test.recorder.wait()
    assert cause in test.sweep.aborted
    assert (last_written(test), test.sweep.unsafe) == (safe_values(test), [])
    assert open_run(tmp_path / "run").finished


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_leaves_the_outputs_safe(tmp_path):
    tests = []

    def interrupted():
        with sweeping(rig_file(tmp_path, THREE), tmp_path / "run", speed=5) as test:
            tests.append(test)
            heated(test)
            os.kill(os.getpid(), signal.SIGINT)
            test.recorder.wait()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGINT, before)
    assert last_written(tests[0]) == safe_values(tests[0])


def test_an_output_that_dies_aborts_the_sweep_is_named_and_holds_up_no_other(tmp_path):
    with sweeping(rig_file(tmp_path, THREE), tmp_path / "run") as test:
        heated(test)
        test.recorder.simulation.servers["output flow"].faults.add("dead")
        test.recorder.wait()
    assert last_written(test)["heater"] == pytest.approx(test.recorder.rig.outputs["heater"].safe)
    assert (bool(test.sweep.aborted), "flow" in " ".join(test.sweep.unsafe)) == (True, True)


def test_a_resumed_sweep_takes_only_the_rest_and_the_planner_then_adds_a_point(tmp_path):
    rig = rig_file(tmp_path, THREE + 'planner = { output = "flow", most = 1 }')
    with load_rig(rig).campaign.open("a", encoding="utf-8") as campaign:  # so noisy that another point pays
        campaign.write('\n[columns]\ndp_hot = { random = "5 %" }\ndp_cold = { random = "5 %" }\n')
    with sweeping(rig, tmp_path / "first") as first:
        until(lambda: first.sweep.steps, 90)
    with sweeping(rig, tmp_path / "second", resume=tmp_path / "first") as second:
        second.recorder.wait()
    steps = second.sweep.steps
    assert (second.sweep.aborted, [step.number for step in steps[:4]]) == ("", [1, 2, 3, 0])
    assert steps[-1].set_points == pytest.approx(steps[0].set_points)
    assert second.recorder.simulation.written["flow"][0] == pytest.approx(0.05)
    result = labhx.process(load_rig(rig).campaign, data=[tmp_path / "first", tmp_path / "second"])
    assert result.fits["heat"].points == len(steps)


def test_a_point_that_never_settles_is_skipped_and_named(tmp_path):
    sweep = '[sweep]\ntimeout = "100 s"\npoints = [{ flow = "15 g/s" }]'
    with sweeping(rig_file(tmp_path, sweep, {'m = "1 %"': 'm = "0.00001 %"'}), tmp_path / "run") as test:
        test.recorder.wait()
    assert test.sweep.steps == []
    assert "m" in test.sweep.skipped[0].partition("waiting for ")[2].split(", ")


def test_a_set_point_beyond_its_hard_limit_is_refused_before_anything_starts(tmp_path):
    rig = rig_file(tmp_path, THREE.replace("150 g/s", "150 kg/s"))
    with pytest.raises(labhx.InputError, match=r"point 3.*outside the limits"), sweeping(rig, tmp_path / "run"):
        pass
    assert not (tmp_path / "run").exists()


def test_a_set_point_that_rounds_past_its_hard_limit_is_refused_before_anything_starts(tmp_path):
    whole = {'register = 100\ntype = "float32"\norder = "ABCD"': 'register = 100\ntype = "uint16"'}
    rig = rig_file(tmp_path, THREE.replace("150 g/s", "150.6 g/s"), {**whole, '"160 g/s"\nsafe': '"150.7 g/s"\nsafe'})
    with pytest.raises(labhx.InputError, match=r"point 3.*sent as 151 g/s"), sweeping(rig, tmp_path / "run"):
        pass
    assert not (tmp_path / "run").exists()
