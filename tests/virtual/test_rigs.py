"""The example rigs, through the real drivers, a run and its campaign."""

import re
import shutil
from contextlib import ExitStack
from dataclasses import replace

import pytest
from small_rig import until

import labhx
from labhx.acquisition.rig import load_rig
from labhx.commands.record import prepared
from labhx.core.bundled import examples
from labhx.virtual.models import MODELS

SPEED = 160


def unhurried(name, folder):
    """A copy of the rig that polls seldom enough for a busy computer to keep up at `SPEED`."""
    for kind in ("rigs", "calibrations"):
        shutil.copytree(examples(kind), folder / kind)
    path = folder / "rigs" / f"{name}.toml"
    path.write_text(re.sub('rate = "0.5 Hz"', 'rate = "8 s"', path.read_text(encoding="utf-8")), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """The recorders of all example rigs, which run side by side since each mostly waits."""
    with ExitStack() as stack:
        recorders = {}
        for name in MODELS.own:
            folder = tmp_path_factory.mktemp(name)
            rig = load_rig(unhurried(name, folder))
            recorders[name] = stack.enter_context(prepared(rig, folder / "run", True, SPEED, None))
        for recorder in recorders.values():
            stack.enter_context(recorder)
        for recorder in sorted(recorders.values(), key=lambda one: one.simulation.duration):
            recorder.wait(recorder.simulation.duration)
            recorder.seal()
    return recorders


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS.own)
def test_a_recorded_rig_gives_back_its_true_laws_within_the_stated_intervals(name, recordings):
    run = recordings[name]
    result = labhx.process(run.folder)
    assert (result.simulated, result.failures, set(result.fits)) == (True, {}, set(run.simulation.laws))
    assert len(result.points) >= len(MODELS[name].programme) - 1
    for fit, law in run.simulation.laws.items():
        for symbol, true in law.items():
            found = result.fits[fit][symbol]
            assert found.value == true if found.fixed else found.low < true < found.high, (fit, symbol, found)
            assert found.u < 0.1 * true, (fit, symbol, found)


def test_the_examples_use_every_driver_and_kind_of_sensor_without_a_warning():
    rigs = [load_rig(examples("rigs") / f"{name}.toml") for name in MODELS.own]
    drivers = {instrument.driver_name for rig in rigs for instrument in rig.instruments.values()}
    kinds = {sensing.sensor.kind for rig in rigs for sensing in rig.sensing.values()}
    assert drivers == {"nidaqmx", "keysight", "keithley", "scpi", "modbus"}
    assert kinds == {"thermocouple", "rtd", "transmitter", "pulse", "shunt", "voltage", "direct"}
    assert [warning for rig in rigs for warning in rig.warnings] == []


@pytest.mark.slow
def test_an_instrument_that_dies_by_schedule_leaves_a_gap_and_is_reconnected(tmp_path):
    rig = load_rig(examples("rigs") / "plate-exchanger.toml")
    fault = {"instrument": "flowmeter", "kind": "dead", "start": "60 s", "end": "80 s"}
    rig = replace(rig, virtual={**rig.virtual, "faults": [fault]})
    with labhx.recorder(rig, tmp_path / "run", virtual=True, speed=40) as run:
        until(lambda: sum(event.kind == "connected" for event in list(run.events)) == 3)
    connected = [event for event in run.events if event.kind == "connected"]
    assert sorted(event.fields["instrument"] for event in connected) == ["flowmeter", "flowmeter", "scanner"]
    gaps = [event.fields for event in run.events if event.kind == "gap"]
    assert any(gap["instrument"] == "flowmeter" and gap["start"] < 70 < gap["end"] for gap in gaps)
