import numpy as np
import pytest
from pydantic import ValidationError
from scpi_wiring import wired

from labhx.core.signals import Signal, Status
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi.meter import Meter
from labhx.virtual.servers.meter import serve

LAN = "TCPIP::127.0.0.1::5025::SOCKET"
VALUE = Signal("value")
CHANNELS = {
    "volts": (VALUE, {"query": "MEAS:VOLT?"}, 230.5),
    "power": (VALUE, {"query": ":FETC? (@1)", "field": 3, "scale": 1000.0}, 1500.0),
    "amps": (Signal("current"), {"query": ":FETC? (@1)", "field": 1}, 6.5),
}


def meter(asked=None, changes=None, **settings):
    return wired(Meter, serve, {"address": LAN} | settings, CHANNELS, asked=asked, changes=changes)


@pytest.mark.parametrize("termination", ["LF", "CRLF", "CR"])
def test_each_channel_gets_its_query_and_field(termination):
    with meter(termination=termination, identity="PM100", setup=["SENS:VOLT:RANG 300"]) as (driver, _, bench):
        assert "PM100" in driver.open()
        assert driver.read().values[:, 0].tolist() == [230.5, 1500.0, 6.5]
        bench.values["power"] = np.inf
        assert driver.read().status[:, 0].tolist() == [Status.OK, Status.OVERLOAD, Status.OK]


def test_scale_multiplies_the_meters_number():
    with meter({"volts": (VALUE, {"query": "MEAS:VOLT?", "scale": 2.0}, 0)}) as (driver, _, _):
        driver.open()
        assert driver.read().values[0, 0] == 461.0


@pytest.mark.parametrize("address", [LAN, "ASRL1::INSTR"])
def test_a_late_reply_never_answers_the_next_query(address):
    with meter(address=address, timeout=0.4) as (driver, server, bench):
        driver.open()
        server.faults.add("late")
        with pytest.raises(InstrumentError, match="volts"):
            driver.read()
        server.faults.clear()
        bench.values["volts"] = 229.0
        driver.open()
        assert driver.read().values[:, 0].tolist() == [229.0, 1500.0, 6.5]


@pytest.mark.parametrize(
    ("keys", "changes", "message"),
    [
        ({"query": "MEAS:VOTL?"}, {"timeout": 0.3}, "Check the query"),
        ({"query": "FETC? (@1)"}, {}, "3 numbers. Choose by field"),
        ({"query": "FETC? (@1)", "field": 4}, {}, "3 numbers"),
        ({"query": "SYST:ERR?"}, {}, "not a bare number"),
        ({"query": "MEAS:VOLT?"}, {"identity": "PM200"}, 'not "PM200"'),
        ({"query": "MEAS:VOLT?"}, {"setup": ("SENS:VOLT:RANG 1",)}, "refuses SENS:VOLT:RANG 1"),
    ],
)
def test_a_mistake_in_the_rig_file_shows_on_opening(keys, changes, message):
    with meter({"odd": (VALUE, keys, 0)}, changes) as (driver, _, _), pytest.raises(InstrumentError, match=message):
        driver.open()


@pytest.mark.parametrize(
    "query",
    ["MEAS?;OUTP ON", "MEAS?\nOUTP ON", "MEAS?\n", "MEAS? 1\rOUTP ON", "MEAS? \x03", "OUTP ON", "OUTP ON?", "*TST?",
     "CAL?", "MEAS? READ?", "MEAS? µ", ""],
)  # fmt: skip
def test_a_query_is_one_query(query):
    with pytest.raises(ValidationError, match="one query"):
        Meter.Input(query=query)


@pytest.mark.parametrize(
    "command",
    ["OUTP ON", "VOLT 10", "SOUR:VOLT:RANG 10", "*RST", "*RCL 1", "ROUT:CLOS (@101)", "CONF:VOLT", "CONF:OUTP ON",
     "SENS:CURR:PROT 1", "SENS:VOLT:RANG 1;:OUTP ON", "UNIT:TEMP C\nOUTP ON", "SENS:FUNC?"],
)  # fmt: skip
def test_setup_cannot_switch_an_output(command):
    with pytest.raises(ValidationError, match="cannot switch an output"):
        Meter.Settings(address=LAN, setup=[command])
