"""The recipes in rigs/recipes, against stand-ins for their devices and against the Julabo of the package lewis."""

import socket
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec

import pytest
from scpi_wiring import unused_port
from small_rig import until
from stand_ins import Alicat, Arduino, Bronkhorst, Huber, Julabo, LabJack, Lauda, recipe

import labhx
from labhx.acquisition.outputs import Outputs
from labhx.acquisition.rig import load_rig
from labhx.core.bundled import examples
from labhx.core.signals import Status
from labhx.instruments.protocol import InstrumentError

RECIPES = {
    "julabo": (Julabo, {"T_bath": 23.4}, [30, 55.5, 20]),
    "lauda": (Lauda, {"T_bath": 23.45}, [30, 55.5, 20]),
    "huber": (Huber, {"T_bath": 25.0}, [-10, 25, 20]),
    "alicat": (Alicat, {"T_gas": 24.38, "flow": 15.44}, [5, 15.44, 0]),
    "arduino": (Arduino, {"T_room": 21.5, "humidity": 48.0}, []),
    "labjack": (LabJack, {"U": 1.25, "T": 26.85}, [1, 2.5, 0]),
    "bronkhorst": (Bronkhorst, {"flow": 3.25}, [2, 7.5, 0]),
}
SERIAL = ["julabo", "lauda", "huber", "alicat", "arduino"]


def readings(path):
    return labhx.check(path, read=True).readings.readings


def sweep(path, **options):
    with labhx.operate(path, path.parent / "run", sweep=True, **options) as test:
        test.recorder.wait()
    assert (test.sweep.aborted, test.sweep.unsafe, len(test.sweep.steps)) == ("", [], 2)
    return test


@contextmanager
def outputs_of(path):
    with closing(Outputs(load_rig(path))) as outputs:
        outputs.open()
        yield outputs


@pytest.mark.slow
def test_every_recipe_is_tried_here_and_runs_as_a_virtual_rig():
    paths = list((examples("rigs") / "recipes").glob("*.toml"))
    assert {path.stem for path in paths} == set(RECIPES)
    for path in paths:
        assert {one.status for one in labhx.check(path, virtual=True).readings.readings.values()} == {Status.OK}


@pytest.mark.parametrize(("name", "serial"), [(name, False) for name in RECIPES] + [(name, True) for name in SERIAL])
@pytest.mark.slow
def test_a_recipe_reads_its_device_and_sets_nothing(tmp_path, name, serial):
    kind, values, _ = RECIPES[name]
    with (device := kind()).serving(serial) as address:
        found = readings(recipe(name, tmp_path, address))
    assert {channel: reading.value for channel, reading in found.items()} == pytest.approx(values)
    assert (device.set_points, device.watchdog) == ([], 0)


@pytest.mark.parametrize("name", [name for name in RECIPES if RECIPES[name][2]])
@pytest.mark.slow
def test_a_recipe_sweeps_its_device_over_one_connection_and_leaves_it_safe(tmp_path, name):
    kind, _, set_points = RECIPES[name]
    with (device := kind()).serving(serial=name in SERIAL and sys.platform != "win32") as address:
        sweep(recipe(name, tmp_path, address))
    assert device.set_points == pytest.approx(set_points)
    assert (len(device.clients), device.watchdog, device.trips) == (1, 0, 0)


@pytest.mark.parametrize("name", ["lauda", "huber", "labjack"])
@pytest.mark.slow
def test_a_recipe_sweeps_as_a_virtual_rig(tmp_path, name):
    test = sweep(recipe(name, tmp_path, "127.0.0.1:1"), virtual=True, speed=2)
    ((output, written),) = test.recorder.simulation.written.items()
    assert list(map(test.recorder.rig.outputs[output].unit.from_si, written)) == pytest.approx(RECIPES[name][2])


@pytest.mark.parametrize(
    ("name", "state", "channel"),
    [("huber", {"measured": "C504"}, "T_bath"), ("huber", {"measured": "7FFF"}, "T_bath"),
     ("alicat", {"codes": " MOV"}, "flow")],
)  # fmt: skip
def test_a_devices_mark_for_no_reading_fails_that_channel_alone(tmp_path, name, state, channel):
    vars(device := RECIPES[name][0]()).update(state)
    with device.serving() as address:
        found = readings(recipe(name, tmp_path, address))
    assert {key: one.status for key, one in found.items() if one.status != Status.OK} == {channel: Status.FAILED}


def test_a_lauda_that_refuses_is_quoted(tmp_path):
    with Lauda().serving() as address, outputs_of(recipe("lauda", tmp_path, address)) as outputs:  # noqa: SIM117
        with pytest.raises(InstrumentError, match=r'OUT_SP_00_70\.00, which was answered by "ERR_6"'):
            outputs.write("bath", 343.15)


def test_a_julabo_outside_remote_mode_is_found_out(tmp_path):
    (device := Julabo()).remote = False
    with device.serving() as address, outputs_of(recipe("julabo", tmp_path, address)) as outputs:
        with pytest.raises(InstrumentError, match="remote control"):
            outputs.write("bath", 303.15)
        assert "may NOT be at its safe value" in outputs.make_safe()[0]


def test_the_julabos_watchdog_lines_send_the_safe_value_and_then_repeat_the_set_point(tmp_path):
    lines = [(f"# {key}", key) for key in ("[outputs.bath.watchdog]", "time =", "feed =", "arm =", "disarm =")]
    with (device := Julabo()).serving() as address:  # noqa: SIM117
        with outputs_of(recipe("julabo", tmp_path, address, *lines, ('"30 s"', '"5 s"'))) as outputs:
            outputs.write("bath", 303.15)
            until(lambda: device.set_points.count(30) > 1)
    assert (device.safe_point, device.set_point) == (20, 20)


@pytest.fixture(scope="module")
def lewis():
    """Its licence is the GPL, so it is only ever run as a program."""
    if not find_spec("lewis"):
        pytest.skip("lewis is not installed")
    with unused_port() as port:
        options = f"julabo-version-1: {{bind_address: 127.0.0.1, port: {port}}}"
    command = [sys.executable, "-m", "lewis", "julabo", "-c", "0.01", "-p", options]

    def set_point():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), 10) as link, link.makefile("rb") as lines:
            link.sendall(b"IN_SP_00\r")
            return float(lines.readline())

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            until(set_point, 90)
            yield f"127.0.0.1:{port}", set_point
        finally:
            child.kill()


@pytest.mark.slow
def test_the_simulated_julabo_is_read_and_set_and_its_silent_refusal_is_an_error(tmp_path, lewis):
    address, set_point = lewis
    path = recipe("julabo", tmp_path, address, ('"80 degC"', '"150 degC"'))
    assert readings(path)["T_bath"].value == pytest.approx(24.0)
    with outputs_of(path) as outputs:
        outputs.write("bath", 328.65)
        with pytest.raises(InstrumentError, match=r'after OUT_SP_00 120\.0, IN_SP_00 gives "55\.5"'):
            outputs.write("bath", 393.15)
    assert set_point() == 55.5


@pytest.mark.slow
def test_a_sweep_of_the_simulated_julabo_ends_at_the_safe_value(tmp_path, lewis):
    address, set_point = lewis
    sweep(recipe("julabo", tmp_path, address))
    assert set_point() == 20.0
