import socket
from contextlib import closing

import numpy as np
import pytest
from pydantic import ValidationError
from scpi_wiring import requests_for, serial_port, unused_port, wired

from labhx.acquisition.rig import load_rig
from labhx.core.errors import InputError
from labhx.core.signals import Signal, Status
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi.keithley import Keithley
from labhx.instruments.scpi.keysight import Keysight
from labhx.virtual.servers import keithley, keysight

LAN = "TCPIP::127.0.0.1::5025::SOCKET"
MODELS = ["34970A", "34972A", "DAQ970A", "2700", "DAQ6510"]
DIALECTS = ["34972A", "2700", "DAQ6510"]
CHANNELS = {
    "loop": (Signal("current"), {"input": 121}, 0.012),
    "air": (Signal("thermocouple", thermocouple="T"), {"input": 205}, 350.25),
    "water": (Signal("resistance", r0=100), {"input": 102}, 109.73),
    "volts": (Signal("voltage"), {"input": 101}, -1.25),
    "pulses": (Signal("frequency"), {"input": 107}, 212.5),
    "two_wire": (Signal("resistance", wires=2), {"input": 115}, 1097.3),
}
VALUES = [value for _, _, value in CHANNELS.values()]
ONE = {"air": CHANNELS["air"]}


def scanner(model, channels=CHANNELS, address=LAN, timeout=2.0, **options):
    kind, module = (Keithley, keithley) if model in ("2700", "DAQ6510") else (Keysight, keysight)
    settings = {"model": model, "address": address, "timeout": timeout, "nplc": 0.2}
    return wired(kind, module.serve, settings, channels, **options)


def port_of(server):
    return int(server.settings.address.split("::")[2])


@pytest.mark.parametrize("model", MODELS)
def test_each_reading_reaches_its_own_channel_in_si_whatever_the_order(model):
    with scanner(model, speed=100) as (driver, _, bench):
        assert model in driver.open()
        before = bench.clock.now()
        block = driver.read()
        assert before < block.times[0] < bench.clock.now()
        assert block.values[:, 0] == pytest.approx(VALUES, rel=1e-8)
        assert not block.status.any()
        bench.values["volts"] = 3.5
        assert driver.read().values[3, 0] == 3.5


@pytest.mark.parametrize("model", DIALECTS)
def test_one_channel_alone_is_read_and_its_opening_is_seen(model):
    with scanner(model, ONE) as (driver, _, bench):
        driver.open()
        assert driver.read().values[0, 0] == pytest.approx(350.25)
        bench.values["air"] = np.inf
        assert driver.read().status[0, 0] == Status.OPEN


@pytest.mark.parametrize("model", DIALECTS)
def test_overload_codes_flag_their_own_channels_and_the_others_are_kept(model):
    with scanner(model) as (driver, _, bench):
        driver.open()
        bench.values |= {"loop": 9.9e37, "air": np.inf, "volts": -9.9e37, "pulses": np.nan}
        block = driver.read()
    labels = [Status(status).label for status in block.status[:, 0]]
    assert labels == ["overload", "open", "ok", "overload", "failed", "ok"]
    np.testing.assert_array_equal(block.values[:, 0], [np.nan, np.nan, 109.73, np.nan, np.nan, 1097.3])


@pytest.mark.parametrize("faults", [{"crlf"}, {"split"}, {"crlf", "split"}])
def test_replies_parse_with_crlf_and_in_pieces(faults):
    with scanner("34972A") as (driver, server, _):
        server.faults |= faults
        driver.open()
        assert driver.read().values[:, 0] == pytest.approx(VALUES)


@pytest.mark.parametrize("fault", ["silent", "dead", "endless", "trickle", "garbled", "late", "reset"])
@pytest.mark.slow
def test_a_bad_reply_is_an_error_and_the_link_works_again_only_after_reopening(fault):
    with scanner("34972A", ONE, timeout=0.3) as (driver, server, bench):
        driver.open()
        server.faults.add(fault)
        with pytest.raises(InstrumentError, match=r"127\.0\.0\.1|not the scan"):
            driver.read()
        server.faults.clear()
        bench.values["air"] = 300.0
        with pytest.raises(InstrumentError, match="closed"):
            driver.read()
        driver.open()
        assert driver.read().values[0, 0] == pytest.approx(300.0)


def test_a_late_reply_that_outlives_the_connection_on_a_serial_port_is_skipped():
    with scanner("34970A", ONE, "ASRL1::INSTR", 0.4) as (_, server, bench), serial_port(port_of(server)) as path:
        settings = server.settings.model_copy(update={"address": f"ASRL{path}::INSTR"})
        with closing(Keysight(settings, requests_for(Keysight, ONE), 1, bench.clock)) as driver:
            driver.open()
            server.faults.add("late")
            with pytest.raises(InstrumentError, match="baud rate"):
                driver.read()
            server.faults.clear()
            bench.values["air"] = 300.0
            assert "34970A" in driver.open()
            assert driver.read().values[0, 0] == pytest.approx(300.0)


def test_closing_one_instrument_leaves_another_open():
    with scanner("2700") as (first, _, _), scanner("34972A") as (second, _, _):
        first.open()
        second.open()
        first.close()
        assert second.read().values[:, 0] == pytest.approx(VALUES)


@pytest.mark.parametrize("model", DIALECTS)
@pytest.mark.parametrize(("kind", "number"), [("voltage", 133), ("voltage", 401), ("current", 103)])
def test_an_input_that_the_card_lacks_is_named_on_opening(model, kind, number):
    with scanner(model, CHANNELS | {"odd": (Signal(kind), {"input": number}, 1.0)}) as (driver, _, _):  # noqa: SIM117
        with pytest.raises(InstrumentError, match=f"odd: .* input {number}"):
            driver.open()


@pytest.mark.parametrize("model", DIALECTS)
def test_the_partner_of_a_four_wire_input_cannot_be_used(model):
    channels = CHANNELS | {"odd": (Signal("voltage"), {"input": 112}, 1.0)}
    with scanner(model, channels) as (driver, _, _), pytest.raises(InstrumentError, match="partners"):
        driver.open()


def test_another_model_is_refused():
    with scanner("34972A", changes={"model": "DAQ970A"}) as (driver, _, _):  # noqa: SIM117
        with pytest.raises(InstrumentError, match=r"34972A.*not a DAQ970A"):
            driver.open()


@pytest.mark.parametrize("model", ["2700", "DAQ6510"])
def test_front_terminals_are_refused(model):
    with scanner(model) as (driver, server, _):
        server.faults.add("front")
        with pytest.raises(InstrumentError, match="to rear"):
            driver.open()


def build(channels=ONE, rate=1.0, address=LAN):
    settings = Keysight.Settings(model="34972A", address=address, timeout=0.5)
    return Keysight(settings, requests_for(Keysight, channels), rate, Clock())


def test_absent_hardware_is_an_error():
    with unused_port() as port, pytest.raises(InstrumentError, match="Check the address"):
        build(address=f"TCPIP::127.0.0.1::{port}::SOCKET").open()


def test_a_missing_visa_library_is_named():
    from importlib.util import find_spec

    from pyvisa.ctwrapper import IVIVisaLibrary

    if IVIVisaLibrary.get_library_paths() or find_spec("gpib") or find_spec("gpib_ctypes"):
        pytest.skip("this computer could reach a real GPIB instrument")
    with pytest.raises(InstrumentError, match="Install Keysight IO Libraries or NI-VISA"):
        build(address="GPIB0::9::INSTR").open()


def test_a_rate_beyond_the_scan_is_refused_with_the_highest_possible():
    channels = {f"v{n}": (Signal("voltage"), {"input": 101 + n}, 0) for n in range(20)}
    build(channels, 0.83)
    with pytest.raises(InputError, match=r"1\.2 s.*0\.833 Hz"):
        build(channels, 1.0)


@pytest.mark.parametrize(
    ("signal", "number", "message"),
    [
        (Signal("voltage"), 205, "both have input"),
        (Signal("value"), 101, "which sensor"),
        (Signal("resistance", wires=3), 101, "2 or 4 wires"),
        (Signal("thermocouple", thermocouple="K;*RST"), 101, "type must be"),
    ],
)
def test_a_channel_that_cannot_be_scanned_is_refused(signal, number, message):
    with pytest.raises(InputError, match=message):
        build(ONE | {"odd": (signal, {"input": number}, 0)})


@pytest.mark.parametrize("address", ["127.0.0.1", "COM3", "TCPIP::127.0.0.1::99999::SOCKET", LAN + "\n"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(ValidationError, match="VISA address"):
        build(address=address)


@pytest.mark.parametrize(
    ("model", "lines", "expected"),
    [
        ("34972A", "ROUT:SCAN (@103,101,102)\nROUT:SCAN?", "#214(@101,102,103)"),
        ("34972A", "ROUT:SCAN (@101,102)\nFORM:READ:CHAN ON\nCONF:VOLT:DC (@101)\nREAD?", "-1.25000000E+00"),
        ("34972A", "NONSENSE?\nSYST:ERR?", '-113,"Undefined header"'),
        ("2700", "ROUT:SCAN (@103,101)\nROUT:SCAN?", "(@103,101)"),
        ("2700", "ROUT:SCAN (@101)\nSYST:ERR?", '-221,"Settings conflict"'),
        ("DAQ6510", 'TRAC:DATA? 1,1,"defbuffer1"\nSYST:ERR?', '-222,"Data out of range"'),
    ],
)
def test_the_virtual_scanners_have_the_real_ones_traps(model, lines, expected):
    with scanner(model) as (_, server, _), socket.create_connection(("127.0.0.1", port_of(server)), 2) as link:
        link.sendall(lines.encode() + b"\n")
        with link.makefile(encoding="ascii") as replies:
            assert replies.readline().strip() == expected


@pytest.mark.parametrize("model", ["34970A", "DAQ970A"])
def test_slow_pulses_are_read_down_to_3_hz_and_a_zero_is_no_reading(model):
    with scanner(model, {"pulses": (Signal("frequency"), {"input": 107}, 4.5)}, speed=100) as (driver, _, bench):
        driver.open()
        assert driver.read().values.tolist() == [[4.5]]
        bench.values["pulses"] = 2.0
        assert driver.read().status.tolist() == [[Status.OUT_OF_RANGE]]


def test_a_keysight_is_given_a_second_for_each_frequency_and_the_user_is_told(tmp_path):
    rig = tmp_path / "rig.toml"
    meter = '[channels.m{0}]\ninstrument = "daq"\ninput = 10{0}\nsensor = {{ kind = "pulse", k_factor = "9 1/L" }}\n'
    scanner = f'[instruments.daq]\ndriver = "keysight"\nmodel = "34972A"\naddress = "{LAN}"\nrate = "1 Hz"\n'
    rig.write_text("format = 1\n" + scanner + meter.format(1) + meter.format(2), encoding="utf-8")
    loaded = load_rig(rig)
    assert loaded.instruments["daq"].rate == 0.5
    assert any("[instruments.daq]" in warning and "0.5 Hz" in warning for warning in loaded.warnings)
