"""Serial ports, and devices that are both read and set."""

import threading
from contextlib import closing

import pytest
import serial
from scpi_wiring import requests_for, serial_port
from small_rig import until
from stand_ins import Lauda, Supply, recipe

from labhx.acquisition.outputs import Outputs
from labhx.acquisition.rig import load_rig
from labhx.core.signals import Signal
from labhx.instruments.clock import Clock
from labhx.instruments.line.driver import LineDriver
from labhx.instruments.links.sharing import _LINKS
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi.meter import Meter
from labhx.virtual.servers import modbus

RIG = """format = 1
[instruments.device]
driver = "{driver}"
address = "{address}"
parity = "none"
[channels.x]
instrument = "device"
sensor = {{ kind = "direct" }}
unit = "V"
{channel}
[outputs.y]
driver = "{driver}"
instrument = "device"
unit = "V"
low = "1 V"
high = "50 V"
safe = "0 V"
{output}
"""
SCPI = {"driver": "scpi", "channel": 'query = "MEAS:CURR?"', "output": 'command = "VOLT {value}"\nreadback = "VOLT?"'}
MODBUS = {"driver": "modbus", "channel": 'register = 5\ntype = "int16"', "output": 'register = 5\ntype = "int16"'}
CURRENT = {"I": (Signal("value"), {"query": "MEAS:CURR?"}, 0)}


def rig_of(folder, address, keys):
    (folder / "rig.toml").write_text(RIG.format(address=address, **keys), encoding="utf-8")
    return load_rig(folder / "rig.toml")


def visa(address):
    return f"ASRL{address}::INSTR" if address.startswith("/") else f"TCPIP::{address.replace(':', '::')}::SOCKET"


def read_while_setting(rig):
    """The readings that are taken during thirty writes and the safe value."""
    found, done = [], threading.Event()
    with closing(rig.instruments["device"].driver(Clock())) as driver, closing(Outputs(rig)) as outputs:

        def read():
            while not done.is_set():
                found.append(driver.read().values[0, 0])

        outputs.open()
        driver.open()
        (reader := threading.Thread(target=read)).start()
        try:
            for volts in range(2, 32):
                outputs.write("y", volts)
            assert outputs.make_safe() == []
            outputs.close()
            count = len(found)
            until(lambda: len(found) > count + 1)
        finally:
            done.set()
            reader.join()
    return found


@pytest.mark.parametrize("on_serial_port", [False, True])
def test_a_scpi_supply_is_read_and_set_over_one_connection(tmp_path, on_serial_port):
    with (device := Supply()).serving(on_serial_port) as address:
        assert set(read_while_setting(rig_of(tmp_path, visa(address), SCPI))) == {1.25}
    assert (device.set_points, len(device.clients)) == ([*range(2, 32), 0], 1)


def test_a_modbus_controller_is_read_and_set_over_one_serial_port(tmp_path):
    written = []
    with modbus.serve_output(rig_of(tmp_path, "COM3", MODBUS).outputs["y"], None, written.append) as server:  # noqa: SIM117
        with serial_port(int(server.settings.address.split(":")[1])) as path:
            *rising, last = read_while_setting(rig_of(tmp_path, path, MODBUS))
    assert written == [*range(2, 32), 0]
    assert ([volts for volts in rising if volts], last) == (sorted(volts for volts in rising if volts), 0)


def test_a_meter_is_set_up_again_after_another_user_has_lost_the_connection(tmp_path):
    with (device := Supply()).serving() as address:
        rig = rig_of(tmp_path, visa(address), SCPI)
        with closing(rig.instruments["device"].driver(Clock())) as driver, closing(Outputs(rig)) as outputs:
            driver.open()
            outputs.open()
            device.clients[0].shutdown(2)
            outputs.write("y", 5)
            with pytest.raises(InstrumentError, match="closed"):
                driver.read()
            driver.open()
            assert (driver.read().values[0, 0], device.set_points, len(device.clients)) == (1.25, [5], 2)


def test_a_safe_value_goes_before_requests_that_have_waited_longer(tmp_path):
    class Held(Lauda):
        def answer(self, text):
            if text == "IN_PV_00":
                go.wait(30)
            return super().answer(text)

    go = threading.Event()
    with (device := Held()).serving() as address:
        rig = load_rig(recipe("lauda", tmp_path, address, ("baud =", "timeout = 15\nbaud =")))
        drivers = [rig.instruments["bath"].driver(Clock()) for _ in range(4)]
        (turns,) = (turns for key, (_, turns, _) in _LINKS.items() if key == (address, ("driver", "line")))
        with closing(Outputs(rig)) as outputs:
            outputs.open()
            device.heard.clear()
            threads = [threading.Thread(target=work) for work in (*(one.open for one in drivers), outputs.make_safe)]
            for waiting, thread in enumerate(threads):
                thread.start()
                until(lambda: device.heard and len(turns._waiting) == waiting)  # noqa: B023
            go.set()
            for thread in threads:
                thread.join()
        for driver in drivers:
            driver.close()
    assert device.heard[:2] == ["IN_PV_00", "OUT_SP_00_20.00"]


@pytest.mark.parametrize("kind", [Meter, LineDriver])
def test_a_serial_port_is_configured_once_with_its_keys(kind, monkeypatch):
    """A pseudo-terminal keeps neither parity nor data bits, so they are noted on their way into pyserial."""
    states, reconfigure = [], serial.Serial._reconfigure_port

    def noted(port, *arguments, **options):
        states.append((port.baudrate, port.bytesize, port.parity, port.stopbits, port.rtscts, port.xonxoff))
        reconfigure(port, *arguments, **options)

    monkeypatch.setattr(serial.Serial, "_reconfigure_port", noted)
    keys = {"baud": 4800, "data_bits": 7, "parity": "even", "stop_bits": 2}
    with Supply().serving(serial=True) as path:
        for flow, flags in ("rts-cts", (True, False)), ("xon-xoff", (False, True)):
            settings = kind.Settings(address=visa(path) if kind is Meter else path, flow_control=flow, **keys)
            with closing(kind(settings, requests_for(kind, CURRENT), 1, Clock())) as driver:
                driver.open()
                assert [driver.read().values[0, 0] for _ in range(3)] == [1.25] * 3
                assert states == [(4800, 7, "E", 2, *flags)]
                states.clear()
