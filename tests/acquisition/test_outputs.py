"""Outputs, through the real clients against servers on 127.0.0.1."""

import math
import socket
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

import labhx
from labhx.acquisition.outputs import Outputs
from labhx.acquisition.rig import load_rig
from labhx.commands.check import check
from labhx.core.errors import InputError
from labhx.instruments.clock import Clock
from labhx.instruments.modbus.driver import Modbus
from labhx.instruments.modbus.output import ModbusOutput
from labhx.instruments.modbus.registers import Register
from labhx.instruments.protocol import InstrumentError
from labhx.virtual.running import start

RIG = """format = 1
[instruments.meter]
driver = "modbus"
address = "127.0.0.1:502"
[channels.m]
instrument = "meter"
register = 0
type = "int16"
sensor = { kind = "direct" }
unit = "g/s"
[outputs.flow]
driver = "modbus"
address = "127.0.0.1:503"
timeout = 0.25
register = 100
type = "float32"
order = "CDAB"
unit = "g/s"
low = "10.2 g/s"
high = "150.6 g/s"
safe = "0 g/s"
[outputs.heater]
driver = "scpi"
address = "TCPIP::127.0.0.1::5025::SOCKET"
timeout = 0.25
command = "SOUR:TEMP {value},(@1)"
readback = "SOUR:TEMP? (@1)"
unit = "degC"
low = "40 degC"
high = "120.1 degC"
safe = "20 degC"
"""
SAFE = {"flow": 0.0, "heater": 293.15}
POINT = {"flow": 0.05, "heater": 350.0}


def rig_file(folder, *changes):
    text = RIG
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "rig.toml").write_text(text, encoding="utf-8")
    return folder / "rig.toml"


@contextmanager
def running(path):
    rig = load_rig(path)
    with start(rig, Clock()) as virtual, closing(Outputs(rig, virtual.output_settings)) as outputs:
        outputs.open()
        yield virtual, outputs


def test_set_points_drive_the_model_and_it_survives_zero_flow():
    with running(Path(__file__).parents[2] / "rigs" / "recuperator.toml") as (virtual, outputs):
        assert virtual.written == {"flow": [], "heater": []}
        for name, value in POINT.items():
            outputs.write(name, value)
        assert virtual.bench.set_points == pytest.approx(POINT)
        assert outputs.make_safe() == []
        assert virtual.bench.true("m", np.array([1e4])) == pytest.approx([0])
        with pytest.raises(InstrumentError, match="no set point is written"):
            outputs.write("flow", 0.05)
        assert virtual.written == {name: pytest.approx([POINT[name], SAFE[name]]) for name in SAFE}


def test_a_value_beyond_the_models_range_saturates(tmp_path):
    model = ("[outputs.flow]", '[virtual]\nmodel = "recuperator"\n[outputs.flow]')
    with running(rig_file(tmp_path, model, ('"20 degC"', '"0 degC"'))) as (virtual, outputs):
        assert outputs.make_safe() == []
        assert (virtual.written["heater"], virtual.bench.set_points["heater"]) == ([273.15], 293.15)


@pytest.mark.parametrize(
    ("order", "value", "registers"), [("CDAB", 8800.75, [0x8300, 0x4609]), ("DCBA", 31.433521, [0xDA77, 0xFB41])]
)
def test_registers_hold_the_ieee_754_bytes_in_the_declared_order(order, value, registers):
    assert Register(register=0, type="float32", order=order).encode(value) == registers


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
@pytest.mark.parametrize(("kind", "order"), [("uint16", "ABCD"), ("int32", "BADC"), ("float64", "DCBA")])
def test_a_scaled_register_gets_the_set_point(tmp_path, framing, kind, order):
    keys = f'type = "{kind}"\norder = "{order}"\nscale = 0.1\nframing = "{framing}"\ndevice = 7'
    with running(rig_file(tmp_path, ('type = "float32"\norder = "CDAB"', keys))) as (virtual, outputs):
        outputs.write("flow", 0.0123)
        assert virtual.written["flow"] == pytest.approx([0.0123])


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_a_device_without_function_6_is_written_with_function_16(tmp_path, framing):
    with running(rig_file(tmp_path, ('"float32"', f'"uint16"\nframing = "{framing}"'))) as (virtual, outputs):
        virtual.servers["output flow"].faults.add("no-function-6")
        outputs.write("flow", 0.05)
        assert (outputs.make_safe(), virtual.written["flow"]) == ([], [0.05, 0])


@pytest.mark.parametrize(("keys", "within", "beyond"), [("", 0.13, 0.15), ("tolerance = 2", 1.9, 2.1)])
def test_a_modbus_read_back_may_differ_by_the_tolerance(tmp_path, keys, within, beyond):
    """By default 0.1 % of 150.6 - 10.2 g/s."""
    with running(rig_file(tmp_path, ("register = 100", f"register = 100\n{keys}"))) as (virtual, outputs):
        outputs.write("flow", 0.05)
        virtual.servers["output flow"].faults.add("ignore")
        outputs.write("flow", 0.05 + within / 1000)
        with pytest.raises(InstrumentError, match="holds 50 after"):
            outputs.write("flow", 0.05 + beyond / 1000)


def test_the_limits_can_be_written_and_nothing_beyond_them(tmp_path):
    with running(rig_file(tmp_path)) as (virtual, outputs):
        for name, low, high in (("flow", 0.0102, 0.1506), ("heater", 313.15, 393.25)):
            for value in (math.nan, math.inf, low * 0.999999, high * 1.000001, SAFE[name]):
                with pytest.raises(InputError, match=f"outside the limits of {name}"):
                    outputs.write(name, value)
            outputs.write(name, low)
            outputs.write(name, high)
            assert virtual.written[name] == pytest.approx([low, high])
        assert all(0.0102 <= value <= 0.1506 for value in virtual.written["flow"])


def test_a_value_that_rounds_past_a_limit_is_not_sent(tmp_path):
    with running(rig_file(tmp_path, ("float32", "uint16"))) as (virtual, outputs):
        with pytest.raises(InputError, match="would be sent as 151 g/s"):
            outputs.write("flow", 0.15055)
        assert virtual.written["flow"] == []


@pytest.mark.parametrize("name", SAFE)
@pytest.mark.parametrize("fault", ["refuse", "ignore", "dead"])
def test_an_unconfirmed_write_is_an_error_and_the_next_reconnects(tmp_path, name, fault):
    with running(rig_file(tmp_path)) as (virtual, outputs):
        virtual.servers[f"output {name}"].faults.add(fault)
        with pytest.raises(InstrumentError, match=f"^{name}: "):
            outputs.write(name, POINT[name])
        virtual.servers[f"output {name}"].faults.clear()
        outputs.write(name, POINT[name])
        assert virtual.written[name] == pytest.approx([POINT[name]])


@pytest.mark.parametrize(("bad", "good"), [("flow", "heater"), ("heater", "flow")])
def test_a_silent_output_is_reported_and_the_other_goes_safe(tmp_path, bad, good):
    with running(rig_file(tmp_path)) as (virtual, outputs):
        virtual.servers[f"output {bad}"].faults.add("silent")
        (sentence,) = outputs.make_safe()
        assert sentence.startswith(f"{bad} may NOT be at its safe value")
        assert virtual.written == {bad: [], good: [SAFE[good]]}


@pytest.mark.parametrize("hangs", [False, True])
def test_all_go_safe_although_one_driver_fails_to_close(tmp_path, monkeypatch, hangs):
    release = threading.Event()

    class Stuck(ModbusOutput):
        def close(self):
            super().close()
            virtual.servers["output flow"].faults.clear()
            if hangs:
                release.wait(30)
            raise OSError("cannot close")

    monkeypatch.setattr(Modbus, "output_driver", Stuck)
    with running(rig_file(tmp_path)) as (virtual, outputs):
        outputs.write("heater", 390.0)
        virtual.servers["output flow"].faults.add("silent")  # So the first try fails, and its link must be closed.
        assert outputs.make_safe() == []
        assert {name: values[-1] for name, values in virtual.written.items()} == SAFE
    release.set()


def test_the_safe_value_comes_after_a_write_that_is_under_way(tmp_path, monkeypatch):
    begun, safe = threading.Event(), threading.Event()

    class Slow(ModbusOutput):
        def write(self, number):
            if number:
                begun.set()
                safe.wait(0.3)
            super().write(number)
            safe.set()

    monkeypatch.setattr(Modbus, "output_driver", Slow)
    with running(rig_file(tmp_path)) as (virtual, outputs):
        writer = threading.Thread(target=outputs.write, args=("flow", 0.05))
        writer.start()
        assert begun.wait(5)
        assert outputs.make_safe() == []
        writer.join()
        assert virtual.written["flow"] == [0.05, 0.0]


def test_opening_names_the_output_that_cannot_be_reached(tmp_path):
    rig = load_rig(rig_file(tmp_path))
    with start(rig, Clock()) as virtual:
        virtual.servers["output heater"].faults.add("dead")
        with pytest.raises(InputError, match=r"^rig.toml: \[outputs.heater\]: [^\n]*$"):
            Outputs(rig, virtual.output_settings).open()


def test_recording_and_checking_never_connect_to_an_output(tmp_path):
    with start(load_rig(rig_file(tmp_path)), Clock()) as virtual, socket.create_server(("127.0.0.1", 0)) as door:
        port, meter = door.getsockname()[1], virtual.settings["meter"].address
        changes = (":503", f":{port}"), ("::5025::", f"::{port}::"), ('"127.0.0.1:502"', f'"{meter}"')
        path = rig_file(tmp_path, *changes)
        check(path, read=True)
        labhx.record(path, tmp_path / "run", duration=0.2)
        door.setblocking(False)
        with pytest.raises(BlockingIOError):
            door.accept()


def test_an_output_takes_its_link_from_an_instrument(tmp_path):
    rig = load_rig(rig_file(tmp_path, ('address = "127.0.0.1:503"', 'instrument = "meter"')))
    assert (rig.outputs["flow"].settings.address, rig.outputs["flow"].settings.timeout) == ("127.0.0.1:502", 0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("{value},(@1)", "{value};OUTP ON")], "one command"),
        ([("{value},(@1)", "{value}\\nOUTP ON")], "one command"),
        ([("{value},(@1)", "{value}0")], "one command"),
        ([("{value},(@1)", "5")], "one command"),
        ([("TEMP? (@1)", "TEMP 500")], "one query"),
        ([('safe = "0 g/s"', "")], "safe"),
        ([('"0 g/s"', '"0 V"')], "safe: .* does not suit an output"),
        ([('"40 degC"', '"140 degC"')], "low must be below high"),
        ([('"float32"', '"int16"\nscale = 0.001')], "high: .* cannot hold 150.6"),
        ([("float32", "int16"), ('"0 g/s"', '"0.6 g/s"')], "safe would be sent as 1"),
        ([('"scpi"', '"nidaqmx"')], "no output has the driver"),
        ([('address = "127.0.0.1:503"', 'instrument = "metre"')], 'Did you mean "meter"'),
        ([('"127.0.0.1:502"', '"COM3"'), ('"127.0.0.1:503"', '"com3"\nbaud = 9600')], "need the same baud"),
        ([('"127.0.0.1:502"', '"com3"'), ("TCPIP::127.0.0.1::5025::SOCKET", "ASRL3::INSTR")], "cannot be shared"),
    ],
)
def test_a_faulty_output_table_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=rf"rig.toml: \[outputs\.\w+\].*{message}"):
        load_rig(rig_file(tmp_path, *changes))
