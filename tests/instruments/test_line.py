"""The line driver, over TCP and over a pseudo-terminal."""

import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from pydantic import ValidationError
from scpi_wiring import requests_for, unused_port, wired
from small_rig import until
from stand_ins import Arduino, Device

from labhx.core.errors import InputError
from labhx.core.signals import Signal, Status
from labhx.instruments.clock import Clock
from labhx.instruments.line.driver import LineDriver
from labhx.instruments.line.keys import LineInput, LineKeys, LineSettings
from labhx.instruments.line.output import LineOutput
from labhx.instruments.protocol import InstrumentError
from labhx.virtual.servers.line import serve

TWINS = {"a": {"query": "A?"}, "b": {"query": "B?"}}
both_links = pytest.mark.parametrize("serial", [False, True], ids=["tcp", "serial"])


class Twins(Device):
    """`odd` holds functions that take the place of its next answers."""

    end = b"\n"

    def __init__(self):
        super().__init__()
        self.odd = []

    def answer(self, text):
        if text.startswith("SET "):
            return self.set(float(text[4:]))
        reply = {"A?": "11", "B?": "22", "SET?": f"set {self.set_point}"}[text]
        return self.odd.pop(0)(reply) if self.odd else reply


def driver_for(address, channels=TWINS, rate=1, **settings):
    requests = requests_for(LineDriver, {name: (Signal("value"), keys, 0) for name, keys in channels.items()})
    return LineDriver(LineSettings(address=address, **settings), requests, rate, Clock())


@contextmanager
def reading(device, serial=False, channels=TWINS, **settings):
    with device.serving(serial) as address, closing(driver_for(address, channels, **settings)) as driver:
        driver.open()
        yield driver


def values(driver):
    return driver.read().values[:, 0].tolist()


def scans(driver, count):
    """As the recorder gets them: it reopens after each error."""
    found, give_up = [], time.monotonic() + 60
    while len(found) < count and time.monotonic() < give_up:
        try:
            found.append(values(driver))
        except InstrumentError:
            driver.close()
            with suppress(InstrumentError):
                driver.open()
    return found


@pytest.mark.parametrize(
    ("line", "keys", "number"),
    [
        ("55.5", {}, 55.5), (" -005.50 °C", {}, -5.5), ("1.5E+2", {"scale": 2.0}, 300),
        ("1 2\t3,4; 5", {"field": 5}, 5),
        ("A   +13.60  +24.38", {"field": 3}, 24.38), ("21.5,,48", {"field": 3}, 48), ("21.5,,48", {"field": 2}, None),
        ("1\t\t3", {"field": 2}, None), ("21.5", {"field": 2}, None), ("21,5", {}, None), ("ERR_6", {}, None),
        ("nan", {}, None), ("inf", {}, None), ("1e999", {}, None), ("1_0", {}, None), ("2²", {}, None),
        ("1\x002 3", {"field": 2}, None), ("1¬2,3", {"field": 2}, None), ("{S0109C4", {"hex": True, "scale": 0.01}, 25),
        ("{S01FC18", {"hex": True}, -1000), ("{S01****", {"hex": True}, None), ("9C4", {"hex": True}, None),
    ],
)  # fmt: skip
def test_a_field_gives_its_number_or_none(line, keys, number):
    assert LineInput(**keys).number(line) == number


@pytest.mark.parametrize(
    ("keys", "number", "sent"),
    [({}, 55.5, "S55.50"), ({"decimals": 0, "scale": 0.1}, 2.5, "S25"), ({}, -0.001, "S0.00"),
     ({"hex": True, "scale": 0.01}, 25, "S09C4"), ({"hex": True, "scale": 0.01}, -10, "SFC18")],
)  # fmt: skip
def test_a_set_point_is_written_as_its_keys_say(keys, number, sent):
    assert LineKeys(command="S{value}", readback="R", **keys).command_for(number) == sent


def test_a_set_point_beyond_four_hex_digits_does_not_wrap_round():
    with pytest.raises(InputError, match="cannot hold 400"):
        LineKeys(command="S{value}", readback="R", hex=True, scale=0.01).command_for(400)


@pytest.mark.parametrize("character", ["\r", "\n", "\0", "\x03", "\x1b", "\t", "\x7f", "\x85", "µ"])
def test_a_control_character_in_a_command_is_refused(character):
    for model, keys in [
        (LineInput, {"query": f"A{character}B"}),
        (LineKeys, {"command": f"S{{value}}{character}", "readback": "R"}),
        (LineKeys, {"command": "S{value}", "readback": f"R{character}"}),
    ]:
        with pytest.raises(ValidationError, match="no control character"):
            model(**keys)


@both_links
@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n", b"\n\r\n \r"])
def test_only_the_queries_are_sent_and_a_reply_ends_at_cr_or_lf(serial, ending):
    (device := Twins()).odd = [lambda reply: ending + reply.encode() + ending] * 4
    with reading(device, serial) as driver:
        assert values(driver) == [11, 22]
    assert device.heard == ["A?", "B?"] * 2


@both_links
@pytest.mark.parametrize(("timeouts", "replies"), [(1.5, 1), (2.5, 1), (6, 1), (3.5, 3)])
@pytest.mark.slow
def test_a_late_reply_never_answers_another_query(serial, timeouts, replies):
    def late(reply):
        time.sleep(0.2 * timeouts)
        return reply

    with reading(device := Twins(), serial, timeout=0.2) as driver:
        device.odd = [late] * replies
        with pytest.raises(InstrumentError, match=r"a: no reply to A\?"):
            driver.read()
        assert scans(driver, 3) == [[11, 22]] * 3


def test_an_unasked_line_is_not_counted_as_the_late_reply():
    def late(reply):
        time.sleep(0.45)
        device.say(b"ALARM\n")
        time.sleep(0.45)
        return reply

    with reading(device := Twins(), serial=True, channels=dict(reversed(TWINS.items())), timeout=0.3) as driver:
        device.odd = [late]
        assert scans(driver, 3) == [[22, 11]] * 3


@both_links
@pytest.mark.parametrize("instead", [b"", b"1", b"1" * 100_000], ids=["lost", "cut off", "endless"])
@pytest.mark.slow
def test_a_reply_without_an_end_is_an_error_and_the_next_scans_are_right(serial, instead):
    with reading(device := Twins(), serial, timeout=0.3) as driver:
        device.odd = [lambda _: instead]
        with pytest.raises(InstrumentError, match="no reply"):
            driver.read()
        assert scans(driver, 2) == [[11, 22]] * 2


@both_links
@pytest.mark.slow
def test_unasked_lines_between_queries_or_before_a_reply_are_no_replies(serial):
    def announced(reply):
        device.say(b"Ready\r\n")
        time.sleep(0.02)
        return reply

    with reading(device := Twins(), serial) as driver:
        device.say(b"99\r\n7")
        time.sleep(0.5)
        device.odd = [lambda reply: time.sleep(0.4) or f"7\r\n{reply}", announced]
        assert scans(driver, 2) == [[11, 22]] * 2


@both_links
@pytest.mark.parametrize("garbage", [b"\xff\xfe\x00", b"1\xb1", b"ERR_3", b"1 \x1b[2J"])
@pytest.mark.slow
def test_garbage_fails_its_own_channel_alone(serial, garbage):
    with reading(device := Twins(), serial) as driver:
        device.odd = [lambda _: garbage + b"\n"]
        block = driver.read()
        assert block.status[:, 0].tolist() == [Status.FAILED, Status.OK]
        np.testing.assert_array_equal(block.values[:, 0], [np.nan, 22])


@both_links
def test_without_a_query_the_newest_whole_line_counts_once_and_the_first_never(serial):
    class Slow(Arduino):
        def tick(self):
            if self.flowing:
                super().tick()

    (device := Slow()).flowing = True
    with reading(device, serial, {"T": {"field": 1}}, timeout=0.5) as driver:
        assert values(driver) == [21.5]
        device.flowing = False
        time.sleep(0.1)
        device.say(b"1,0\n2,0\n3")
        time.sleep(0.5)
        assert values(driver) == [2]
        with pytest.raises(InstrumentError, match="no whole line"):
            driver.read()
    assert device.heard == []


def test_the_first_unasked_line_is_dropped_and_a_board_gets_time_to_start():
    device = Twins()
    with device.serving(serial=True) as address, closing(driver_for(address, {"T": {}}, timeout=0.5)) as driver:
        for delay, line in (1.2, b"5\n"), (1.5, b"21.5\n"):
            threading.Timer(delay, device.say, [line]).start()
        assert '"21.5"' in driver.open()


@pytest.mark.slow
def test_a_query_that_a_starting_board_misses_is_repeated():
    (device := Twins()).odd = [lambda _: ""]
    with reading(device, serial=True, timeout=0.3) as driver:
        assert values(driver) == [11, 22]


def test_a_board_that_prints_unasked_can_also_be_set_and_its_replies_are_no_readings():
    class Board(Twins):
        def tick(self):
            self.say(b"21.5\n")

    with reading(device := Board(), channels={"T": {}}, timeout=1) as driver:
        keys = LineKeys(command="SET {value}", readback="SET?", field=2)
        with closing(LineOutput(driver.settings, keys, 100)) as output:
            (writer := threading.Thread(target=output.write, args=(40,))).start()
            found = [values(driver) for _ in range(20)]
            writer.join()
    assert (found, device.set_points) == ([[21.5]] * 20, [40])


def test_a_command_goes_out_although_a_reply_is_overdue():
    with reading(device := Twins(), timeout=0.2) as driver:
        device.odd = [lambda _: ""] * 100
        with pytest.raises(InstrumentError):
            driver.read()
        output = LineOutput(driver.settings, LineKeys(command="SET {value}", readback="SET?", field=2), 100)
        with closing(output), pytest.raises(InstrumentError, match="no reply"):
            output.write(0)
    assert device.heard[3] == "SET 0.00"


def test_a_device_that_needs_a_pause_gets_it():
    class Fussy(Twins):
        ready = 0.0

        def answer(self, text):
            early, self.ready = time.monotonic() < self.ready, time.monotonic() + 0.1
            return "ERR" if early else super().answer(text)

    with reading(Fussy(), pause=0.11) as driver:
        assert values(driver) == [11, 22]


def test_several_numbers_need_a_field():
    with pytest.raises(InstrumentError, match=r'T: "21.5,48.0" holds several numbers'):  # noqa: SIM117
        with reading(Arduino(), channels={"T": {}}):
            pass


def test_a_connection_that_the_device_closes_is_made_again():
    with reading(device := Twins()) as driver:
        device.clients[0].shutdown(2)
        assert until(lambda: scans(driver, 1)) == [[11, 22]]


def test_absent_hardware_is_an_error():
    with unused_port() as port:
        for address in (f"127.0.0.1:{port}", "/no/such/port"):
            with closing(driver_for(address)) as driver, pytest.raises(InstrumentError, match="cannot reach"):
                driver.open()


def test_an_impossible_instrument_is_refused():
    with pytest.raises(InputError, match="at most 2 scans"):
        driver_for("127.0.0.1:1", rate=3, pause=0.25)
    with pytest.raises(InputError, match="Give every channel a query, or none"):
        driver_for("127.0.0.1:1", TWINS | {"c": {}})


@pytest.mark.parametrize("query", [{"query": "Q"}, {}])
def test_the_virtual_instrument_gives_each_field_and_a_broken_sensor_fails(query):
    channels = {
        "a": (Signal("value"), query | {"field": 3, "scale": 0.1}, -12.5),
        "b": (Signal("value"), query | {"field": 1}, np.inf),
    }
    with wired(LineDriver, serve, {"address": "COM3"}, channels) as (driver, _, _):
        driver.open()
        np.testing.assert_allclose(values(driver), [-12.5, np.nan])
