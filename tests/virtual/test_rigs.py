"""The example rigs, through the real drivers, a run and its campaign."""

import re
import shutil
from dataclasses import replace

import pytest

import labhx
from labhx.acquisition.rig import load_rig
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


@pytest.mark.parametrize("name", MODELS)
def test_a_recorded_rig_gives_back_its_true_laws_within_the_stated_intervals(name, tmp_path):
    with labhx.recorder(unhurried(name, tmp_path), tmp_path / "run", virtual=True, speed=SPEED) as run:
        run.wait(run.simulation.duration)
    result = labhx.process(tmp_path / "run")
    assert (result.simulated, result.failures, set(result.fits)) == (True, {}, set(run.simulation.laws))
    assert len(result.points) >= len(MODELS[name].programme) - 1
    for fit, law in run.simulation.laws.items():
        for symbol, true in law.items():
            found = result.fits[fit][symbol]
            assert found.value == true if found.fixed else found.low < true < found.high, (fit, symbol, found)
            assert found.u < 0.1 * true, (fit, symbol, found)


def test_the_examples_use_every_driver_and_kind_of_sensor_without_a_warning():
    rigs = [load_rig(examples("rigs") / f"{name}.toml") for name in MODELS]
    drivers = {instrument.driver_name for rig in rigs for instrument in rig.instruments.values()}
    kinds = {sensing.sensor.kind for rig in rigs for sensing in rig.sensing.values()}
    assert drivers == {"nidaqmx", "keysight", "keithley", "scpi", "modbus"}
    assert kinds == {"thermocouple", "rtd", "transmitter", "pulse", "shunt", "voltage", "direct"}
    assert [warning for rig in rigs for warning in rig.warnings] == []


def test_an_instrument_that_dies_by_schedule_leaves_a_gap_and_is_reconnected(tmp_path):
    rig = load_rig(examples("rigs") / "plate-exchanger.toml")
    fault = {"instrument": "flowmeter", "kind": "dead", "start": "60 s", "end": "80 s"}
    rig = replace(rig, virtual={**rig.virtual, "faults": [fault]})
    with labhx.recorder(rig, tmp_path / "run", virtual=True, speed=40) as run:
        run.wait(200)
    connected = [event for event in run.events if event.kind == "connected"]
    assert sorted(event.fields["instrument"] for event in connected) == ["flowmeter", "flowmeter", "scanner"]
    gaps = [event.fields for event in run.events if event.kind == "gap"]
    assert any(gap["instrument"] == "flowmeter" and gap["start"] < 70 < gap["end"] for gap in gaps)
