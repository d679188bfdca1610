"""Devices' own watchdogs, against stand-ins in which they really trip."""

import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
from small_rig import until
from stand_ins import Arduino, LabJack, Lauda, Supply

import labhx
from labhx.acquisition.outputs import Outputs
from labhx.acquisition.rig import load_rig
from labhx.core.errors import InputError

RIG = """format = 1
[instruments.board]
driver = "line"
address = "BOARD"
rate = "5 Hz"
[channels.T]
instrument = "board"
field = 1
sensor = { kind = "direct" }
unit = "degC"
[steady]
window = "10 min"
tolerance = { T = "1 K" }
[sweep]
points = [{ fan = "2.6 V", bath = "50 degC", heater = "30 V" }]

[outputs.fan]
driver = "modbus"
address = "FAN"
register = 1000
type = "float32"
order = "ABCD"
unit = "V"
low = "1 V"
high = "4 V"
safe = "0 V"
watchdog.time = "4 s"
watchdog.arm = [
  { register = 61604, type = "uint32", order = "ABCD", value = "time" },
  { register = 61640, type = "uint32", order = "ABCD", value = 1 },
  { register = 61642, type = "float32", order = "ABCD", value = "safe" },
  { register = 61600, type = "uint32", order = "ABCD", value = 1 },
]
watchdog.disarm = [{ register = 61600, type = "uint32", order = "ABCD", value = 0 }]

[outputs.bath]
driver = "line"
address = "BATH"
termination = "CRLF"
command = "OUT_SP_00_{value}"
replies = true
readback = "IN_SP_00"
unit = "degC"
low = "30 degC"
high = "60 degC"
safe = "20 degC"
watchdog.time = "4 s"
watchdog.arm = [
  { command = "OUT_SP_07_{value}", replies = true, readback = "IN_SP_07", value = "safe" },
  { command = "OUT_SP_08_{value}", decimals = 0, replies = true, readback = "IN_SP_08", value = "time" },
]
watchdog.disarm = [{ command = "OUT_SP_08_{value}", replies = true, readback = "IN_SP_08", value = 0 }]

[outputs.heater]
driver = "scpi"
address = "TCPIP::HEATER::SOCKET"
command = "VOLT {value}"
readback = "VOLT?"
unit = "V"
low = "5 V"
high = "48 V"
safe = "0 V"
watchdog.time = "4 s"
watchdog.arm = [
  { command = "OUTP:PROT:WDOG:DEL {value}", value = "time" },
  { command = "OUTP:PROT:WDOG {value}", readback = "OUTP:PROT:WDOG?", value = 1 },
]
watchdog.disarm = [{ command = "OUTP:PROT:WDOG {value}", readback = "OUTP:PROT:WDOG?", value = 0 }]
"""
POINT, SAFE = pytest.approx([2.6, 50, 30]), [0, 20, 0]


@contextmanager
def devices_and_rig(folder, *changes):
    """No channel is on a device that has a watchdog, so only its feeding talks to it."""
    devices, text = {"FAN": LabJack(), "BATH": Lauda(), "HEATER": Supply()}, RIG
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    with ExitStack() as stack:
        for name, device in (devices | {"BOARD": Arduino()}).items():
            address = stack.enter_context(device.serving())
            text = text.replace(name, address.replace(":", "::") if name == "HEATER" else address)
        (folder / "rig.toml").write_text(text, encoding="utf-8")
        yield list(devices.values()), folder / "rig.toml"


def each(devices, key):
    return [getattr(device, key) for device in devices]


@pytest.mark.slow
def test_watchdogs_are_fed_while_the_sweep_lives_and_trip_once_it_is_killed(tmp_path):
    with devices_and_rig(tmp_path) as (devices, rig):
        command = [sys.executable, "-m", "labhx", "record", rig, "--sweep", "--out", tmp_path / "run"]
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with subprocess.Popen(command, cwd=Path(labhx.__file__).parents[1], **quiet) as child:
            try:
                until(lambda: all(each(devices, "set_points")), 120)
                time.sleep(4.5)
                assert (each(devices, "set_point"), each(devices, "trips")) == (POINT, [0, 0, 0])
            finally:
                child.kill()
        until(lambda: all(each(devices, "trips")))
        assert each(devices, "set_point") == SAFE
        assert [len(written) for written in each(devices, "set_points")] == [1, 1, 1]


def test_a_watchdog_is_armed_before_the_first_set_point_and_disarmed_after_the_safe_value_is_read_back(tmp_path):
    with devices_and_rig(tmp_path) as (devices, rig), labhx.operate(rig, tmp_path / "run", sweep=True) as test:
        until(lambda: all(each(devices, "set_points")))
    assert (each(devices, "set_point"), each(devices, "watchdog"), test.sweep.unsafe) == (SAFE, [0, 0, 0], [])
    heard = devices[1].heard
    assert heard[1:5] == ["OUT_SP_07_20.00", "IN_SP_07", "OUT_SP_08_4", "IN_SP_08"]
    assert "IN_SP_00" in heard[heard.index("OUT_SP_00_20.00") : heard.index("OUT_SP_08_0.00")]


@pytest.mark.slow
def test_a_watchdog_stays_armed_and_trips_where_the_safe_value_is_not_confirmed(tmp_path):
    with devices_and_rig(tmp_path) as (devices, rig), closing(Outputs(load_rig(rig))) as outputs:
        outputs.open()
        outputs.write("bath", 323.15)
        devices[1].set = lambda value: None
        (sentence,) = outputs.make_safe()
        assert sentence.startswith("bath may NOT be at its safe value")
        assert each(devices, "watchdog") == [0, 4, 0]
        until(lambda: devices[1].set_point == 20)


def test_a_watchdog_that_cannot_be_armed_refuses_the_sweep_and_none_stays_armed(tmp_path):
    with devices_and_rig(tmp_path, ("OUT_SP_07", "OUT_SP_09")) as (devices, rig):
        message = r"rig.toml: \[outputs.bath\]: the watchdog cannot be armed.*step 1 of arm.*ERR_3"
        with pytest.raises(InputError, match=message), labhx.operate(rig, tmp_path / "run", sweep=True):
            pass
    assert (each(devices, "set_points"), each(devices, "watchdog")) == ([[0], [20], [0]], [0, 0, 0])
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("cause", ["its set point has changed", "it was not fed for 4 s"])
@pytest.mark.slow
def test_a_sweep_aborts_when_a_watchdog_may_have_tripped(tmp_path, cause):
    with devices_and_rig(tmp_path) as (devices, rig), labhx.operate(rig, tmp_path / "run", sweep=True) as test:
        until(lambda: all(each(devices, "set_points")))
        if "changed" in cause:
            devices[1].set_point = 20
        else:
            devices[1].answer = lambda text: "ERR_2"
        until(lambda: test.sweep.aborted)
        vars(devices[1]).pop("answer", None)
    assert test.sweep.aborted.startswith(f"the watchdog of bath may have tripped: {cause}")


def test_virtual_outputs_take_their_watchdogs_settings(tmp_path):
    with devices_and_rig(tmp_path) as (devices, rig):  # noqa: SIM117
        with labhx.operate(rig, tmp_path / "run", sweep=True, virtual=True) as test:
            until(lambda: all(test.recorder.simulation.written.values()))
    assert list(test.recorder.simulation.written.values()) == [pytest.approx([2.6, 0]), [323.15, 293.15], [30, 0]]
    assert (test.sweep.unsafe, each(devices, "heard")) == ([], [[], [], []])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"4 s"', '"1 s"', r"\[outputs.fan\]: watchdog time: it must lie between 2 s"),
        ('"4 s"', '"4 V"', r"\[outputs.fan\]: watchdog time"),
        ('"4 s"', '"4.5 s"', "step 1 of arm.*4.5 would be sent as 4"),
        ('value = "safe"', 'value = "save"', 'step 3 of arm.*"time" or "safe"'),
        ("{ register = 61640", "{ regster = 61640", 'step 2 of arm.*Did you mean "register"'),
        ("WDOG:DEL {value}", "WDOG:DEL {value};OUTP ON", "heater.*one command"),
        ("watchdog.disarm", "# ", "disarm"),
    ],
)
def test_a_faulty_watchdog_table_is_refused(tmp_path, old, new, message):
    with devices_and_rig(tmp_path, (old, new)) as (_, rig), pytest.raises(InputError, match=message):
        load_rig(rig)
