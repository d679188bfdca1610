import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from pydantic import ValidationError
from pymodbus.client import ModbusTcpClient
from scpi_wiring import requests_for, serial_port, unused_port, wired

from labhx.core.errors import InputError
from labhx.core.signals import Signal, Status
from labhx.instruments.clock import Clock
from labhx.instruments.modbus.driver import Modbus
from labhx.instruments.modbus.registers import plan
from labhx.instruments.protocol import InstrumentError
from labhx.virtual.servers.modbus import serve

LINKS = ["tcp", "rtu", "serial"]


def channel(register, type, value=0.0, **keys):
    return Signal("value"), {"register": register, "type": type} | keys, value


def words(*registers):
    return {f"r{place}": channel(place, "uint16", word) for place, word in enumerate(registers)}


# The same shape of request twice for one device, so that a late reply to one would fit the other.
TWINS = {"a": channel(0, "uint16", 11), "b": channel(10, "uint16", 22)}
TWO_DEVICES = TWINS | {"c": channel(0, "uint16", 33, device=7)}


@contextmanager
def line(link, channels, asked=None, timeout=2.0, patience=None):
    """`patience` is the driver's timeout, where it differs from the one by which the server times a late reply."""
    settings = {"address": "127.0.0.1:502" if link == "tcp" else "COM3", "timeout": timeout, "parity": "none"}
    changes = {"timeout": patience or timeout}
    with wired(Modbus, serve, settings, channels, asked=asked, changes=changes) as (driver, server, bench):
        if link != "serial":
            yield driver, server, bench
            return
        with serial_port(int(server.settings.address.split(":")[1])) as path:
            own = Modbus.Settings(**settings | changes | {"address": path})
            with closing(Modbus(own, driver.requests, 1, bench.clock)) as direct:
                yield direct, server, bench


@pytest.mark.parametrize("link", LINKS)
def test_known_registers_give_known_numbers_in_all_four_orders_from_one_block(link):
    held = words(0x8300, 0x4609, 0xDA77, 0xFB41, 0x42F6, 0xE979, 0xF642, 0x79E9, 0xFF9C, 0x0001, 0, 0, 0x0001)
    asked = {
        "tenths": channel(8, "int16", scale=0.1),
        "reversed": channel(2, "float32", order="DCBA"),
        "swapped": channel(0, "float32", order="CDAB"),
        "big": channel(4, "float32", order="ABCD"),
        "bytes": channel(6, "float32", order="BADC"),
        "total": channel(9, "uint64", order="CDAB"),
    }
    assert len(plan(requests_for(Modbus, asked), 1)) == 1
    with line(link, held, asked) as (driver, _, _):
        driver.open()
        values = driver.read().values[:, 0]
    assert values[:5] == pytest.approx([-10.0, 31.4335, 8800.75, 123.456, 123.456], abs=5e-5)
    assert values[5] == 2**48 + 1


def test_the_virtual_meter_sends_the_known_registers():
    held = {"a": channel(0, "float32", 8800.75, order="CDAB"), "b": channel(2, "float32", 123.456, order="BADC")}
    with line("tcp", held) as (_, server, _):  # noqa: SIM117
        with ModbusTcpClient("127.0.0.1", port=int(server.settings.address.split(":")[1])) as client:
            assert client.read_holding_registers(0, count=4).registers == [0x8300, 0x4609, 0xF642, 0x79E9]


@pytest.mark.parametrize("order", ["ABCD", "CDAB", "BADC", "DCBA"])
def test_every_type_is_read_from_both_tables(order):
    numbers = {"int16": -300, "uint16": 40000, "int32": -70000, "uint32": 3e9, "int64": -5e12, "uint64": 1e19,
               "float32": -0.375, "float64": 0.1}  # fmt: skip
    held = {
        name: channel(4 * (place // 2), name, value, order=order, table=("holding", "input")[place % 2])
        for place, (name, value) in enumerate(numbers.items())
    }
    with line("tcp", held) as (driver, _, _):
        driver.open()
        assert driver.read().values[:, 0].tolist() == list(numbers.values())


def test_a_long_block_is_split_between_values():
    held = {f"v{n}": channel(2 * n, "float32", n + 0.5, order="ABCD") for n in range(70)}
    assert [(span.start, span.end) for span in plan(requests_for(Modbus, held), 1)] == [(0, 124), (124, 140)]
    with line("rtu", held) as (driver, _, _):
        driver.open()
        assert driver.read().values[:, 0].tolist() == [n + 0.5 for n in range(70)]


def test_nan_and_declared_invalid_values_fail_their_own_channels():
    held = {
        "nan": channel(0, "float32", np.inf, order="ABCD"),
        "marked": channel(2, "int16", np.inf, invalid=[-32768], scale=0.1),
        "decimal": channel(3, "float32", -999.9, order="CDAB", invalid=[-999.9]),
        "good": channel(5, "int16", 5),
    }
    with line("tcp", held) as (driver, _, _):
        driver.open()
        block = driver.read()
    assert block.status[:, 0].tolist() == [Status.FAILED] * 3 + [Status.OK]
    np.testing.assert_array_equal(block.values[:, 0], [np.nan, np.nan, np.nan, 5])


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("fault", ["busy:1", "silent:1"])
def test_a_failing_device_costs_only_its_own_channels(link, fault):
    with line(link, TWO_DEVICES, timeout=0.25) as (driver, server, _):
        driver.open()
        server.faults.add(fault)
        block = driver.read()
        assert block.status[:, 0].tolist() == [Status.MISSING, Status.MISSING, Status.OK]
        np.testing.assert_array_equal(block.values[:, 0], [np.nan, np.nan, 33])
        server.faults.clear()
        assert driver.read().values[:, 0].tolist() == [11, 22, 33]


def test_a_failed_device_does_not_keep_the_others_from_reconnecting():
    with line("tcp", TWO_DEVICES) as (driver, server, _):
        driver.open()
        driver.close()
        server.faults.add("busy:7")
        driver.open()
        assert driver.read().status[:, 0].tolist() == [Status.OK, Status.OK, Status.MISSING]


@pytest.mark.parametrize(
    ("link", "echo", "timeout"),
    [("tcp", "", 0.2), ("rtu", "", 0.2), ("serial", "", 0.2), ("rtu", "no-echo", 0.2),
     ("rtu", "refuse-echo", 0.7), ("serial", "", 0.7)],
)  # fmt: skip
@pytest.mark.slow
def test_a_late_reply_is_never_taken_for_the_next(link, echo, timeout):
    with line(link, TWINS, timeout=timeout, patience=0.2) as (driver, server, bench):
        server.faults.add(echo)
        driver.open()
        server.faults.add("late")
        with pytest.raises(InstrumentError, match="no reply"):
            driver.read()
        server.faults.discard("late")
        bench.values["a"] = 12
        scans, give_up = [], time.monotonic() + 10
        while len(scans) < 3 and time.monotonic() < give_up:
            with suppress(InstrumentError):
                driver.open()
                scans.append(driver.read().values[:, 0].tolist())
        assert scans == [[12, 22]] * 3


@pytest.mark.parametrize("link", ["tcp", "rtu"])
@pytest.mark.parametrize("fault", ["dead", "trickle", "endless", "garbled"])
def test_a_broken_link_is_an_error_and_can_be_reopened(link, fault):
    with line(link, TWINS, timeout=0.25) as (driver, server, _):
        driver.open()
        server.faults.add(fault)
        with pytest.raises(InstrumentError, match=r"127\.0\.0\.1"):
            driver.read()
        server.faults.clear()
        server.faults.add("split")
        driver.open()
        assert driver.read().values[:, 0].tolist() == [11, 22]


@pytest.mark.parametrize(
    ("link", "keys", "message"),
    [
        ("tcp", {"register": 40001}, "odd: device 1 refuses holding registers 40001 to 40001.*count from 0"),
        ("rtu", {"register": 0, "table": "input"}, "refuses input registers"),
        ("tcp", {"register": 0, "device": 9}, "device 9.*gateway"),
        ("rtu", {"register": 0, "device": 9}, "no reply from device 9"),
    ],
)
def test_a_wrong_register_or_device_is_named_on_opening(link, keys, message):
    with line(link, TWINS, {"odd": channel(type="int16", **keys)}, 0.3) as (driver, _, _):  # noqa: SIM117
        with pytest.raises(InstrumentError, match=message):
            driver.open()


def test_absent_hardware_is_an_error():
    with unused_port() as port:
        for address in (f"127.0.0.1:{port}", "/no/such/port"):
            driver = Modbus(Modbus.Settings(address=address), requests_for(Modbus, TWINS), 1, Clock())
            with pytest.raises(InstrumentError, match="cannot reach"):
                driver.open()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"type": "float32"}, "needs order"),
        ({"invalid": [0x8000]}, "Mind the sign"),
        ({"scale": 0}, "cannot be 0"),
        ({"register": 65535, "type": "int32", "order": "ABCD"}, "runs past"),
    ],
)
def test_an_incomplete_channel_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Modbus.Input(**{"register": 0, "type": "int16"} | keys)


def test_a_rate_that_the_line_cannot_carry_is_refused():
    # Two requests of 22 characters, of 11 bits each, at 9600 baud.
    with pytest.raises(InputError, match=r"at most 19\.8 scans"):
        Modbus(Modbus.Settings(address="COM3", baud=9600), requests_for(Modbus, TWINS), 20, Clock())
