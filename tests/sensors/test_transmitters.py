import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from sensing import chain, chains, read, shifts

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.sensors import Sensing

CELL = {"kind": "transmitter", "range": ["0 Pa", "800 Pa"]}
READINGS = [
    (CELL, "current", 0.012, 400),
    ({**CELL, "signal": "4…20mA", "shunt": "250 ohm"}, "voltage", 2, 200),
    ({**CELL, "signal": "0–10 V"}, "voltage", 2.5, 200),
    ({**CELL, "signal": "-5 to 5 V"}, "voltage", -2.5, 200),
    ({**CELL, "signal": "±50 mV"}, "voltage", 0.025, 600),
    ({**CELL, "signal": "500 mV - 4,5 V"}, "voltage", 1.5, 200),
    ({**CELL, "range": ["100 degC", "32 degF"]}, "current", 0.008, 348.15),
    ({**CELL, "range": ["0 kg/s", "2 kg/s"], "square_root": True}, "current", 0.008, 1),
    *(
        ({"kind": "pulse", "k_factor": text}, "frequency", 90.2, 2e-4)
        for text in ("451 pulses/L", "451 1/L ± 1 %", "451/L", "451 +/- 2 imp/l", "451000 pulses per m3")
    ),
    ({"kind": "shunt", "resistance": "0.002 ohm"}, "voltage", 0.05, 25),
    ({"kind": "voltage", "divider": 10}, "voltage", 4.8, 48),
    ({"kind": "direct", "unit": "degF"}, "value", 212, 373.15),
]


@pytest.mark.parametrize(("sensor", "signal", "raw", "si"), READINGS)
def test_each_kind_converts_both_ways_and_survives_storing(sensor, signal, raw, si):
    built = chain(Sensing(sensor=sensor).model_dump(mode="json", by_alias=True, exclude_none=True)["sensor"])
    assert built.signal.kind == signal
    assert read(built, raw)[0] == pytest.approx(si)
    assert built.invert(si) == pytest.approx(raw)


@pytest.mark.parametrize(("keys", "ohms"), [({}, 1), ({"shunt": "250 ohm"}, 250)])
def test_a_loop_outside_namur_limits_or_saturated_gives_no_value(keys, ohms):
    milliamperes = np.array([0, 3.2, 3.6, 21, 21.5, 3.7, 3.8, 20.5, 20.9, 3.9, 20.4])
    values, status = read(chain(CELL | keys), *(milliamperes / 1e3 * ohms))
    assert list(status) == [Status.FAILED] * 5 + [Status.OUT_OF_RANGE] * 4 + [Status.OK] * 2
    assert values == pytest.approx([np.nan] * 9 + [-5, 820], nan_ok=True)


def test_a_live_zero_tells_a_broken_line_from_a_low_reading():
    status = read(chain({**CELL, "signal": "1-5 V"}), 0, 0.7, 0.95, 5.3)[1]
    assert list(status) == [Status.FAILED, Status.OUT_OF_RANGE, Status.OK, Status.OUT_OF_RANGE]


def test_the_instruments_status_is_kept_and_the_inputs_are_unchanged():
    raw, status = np.array([0.012, 0.0, 0.0]), np.array([Status.OPEN, Status.MISSING, Status.OK], np.uint8)
    values, after = chain(CELL).convert(raw, status)
    assert np.isnan(values).all()
    assert list(after) == [Status.OPEN, Status.MISSING, Status.FAILED]
    assert (list(raw), status[2]) == ([0.012, 0, 0], Status.OK)


def test_gauge_and_standard_volumes_stay_what_they_are():
    gauge = chain({**CELL, "range": ["0 barg", "10 barg"]}, unit="psig")
    assert gauge.unit.gauge
    assert read(gauge, 0.012)[0] == pytest.approx(5e5)
    assert chain({**CELL, "range": ["0 slpm @ 25 degC", "9 slpm @ 25 degC"]}).unit.reference == (298.15, 101325)
    assert chain({"kind": "pulse", "k_factor": "10 pulses/Nm3"}).unit.reference == (273.15, 101325)


def test_a_loops_shunt_scales_the_live_zero_too_and_zeroing_removes_that():
    built = chain({**CELL, "shunt": "250 ohm ± 0.1 %"}, systematic="2 Pa + 1 %", limit="3 Pa")
    assert shifts(built, -100, 800) == {
        "shunt": pytest.approx([0.1, 1]),  # 0.1 % of 2 and of 20 mA, at 50 Pa/mA
        "systematic: 2 Pa": pytest.approx([2, 2]),
        "systematic: 1 %": pytest.approx([-1, 8]),
        "limit": pytest.approx([3**0.5] * 2),
    }
    assert [shift[0] for shift in shifts(built, 800, zeroed=True).values()] == pytest.approx([0.8, 0, 8, 0])


def test_up_to_gives_the_instruments_range():
    signal = chain({"kind": "shunt", "resistance": "0.002 ohm", "up_to": "30 A"}).signal
    assert (signal.low, signal.high) == pytest.approx((-0.06, 0.06))


def test_a_sensor_of_unknown_uncertainty_is_warned_of():
    assert "not known" in chain(CELL).warnings[0]
    assert "not known" in chain({**CELL, "shunt": "250 ohm ± 0.1 %"}).warnings[0]
    assert "junction_uncertainty" in chain({"kind": "thermocouple", "type": "K", "class": 1}).warnings[0]
    assert chain(CELL, limit="1 Pa").warnings == ()


@pytest.mark.parametrize(
    ("sensor", "keys", "message"),
    [
        ({**CELL, "range": ["0 bar", "4 barg"]}, {}, "only one is gauge"),
        ({**CELL, "range": ["0 Pa", "0 kPa"]}, {}, "ends are equal"),
        ({**CELL, "range": ["0 slpm", "9 slpm"]}, {"unit": "scfm"}, "reference state"),
        (CELL, {"unit": "kg/s"}, "is a mass flow"),
        (CELL, {"limit": "1 K"}, "limit"),
        ({**CELL, "signal": "4-20"}, {}, "cannot be read"),
        ({**CELL, "signal": "20-4 mA"}, {}, "lower signal first"),
        ({**CELL, "signal": "1-5 V", "shunt": "250 ohm"}, {}, "only a current"),
        ({"kind": "pulse", "k_factor": "2.2 mL/pulse"}, {}, "450 pulses/L"),
        ({"kind": "shunt", "resistance": "0 ohm"}, {}, "above zero"),
        ({"kind": "voltage", "divider": 0.1}, {}, "at least 1"),
        ({"kind": "direct"}, {}, "needs the unit"),
        ({"kind": "thermocouple", "type": "B", "class": 1}, {}, "no class 1"),
        ({"kind": "rtd", "leads": "1 ohm"}, {}, "4 wires"),
    ],
)
def test_a_sensor_that_makes_no_sense_is_refused_with_its_place(sensor, keys, message):
    with pytest.raises(InputError, match=rf"\[channels.x\].*{message}"):
        chain(sensor, **keys)


def test_the_manuals_channels_are_valid_and_are_stored_as_written():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "sensors.md").read_text(encoding="utf-8")
    channels = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])["channels"]
    assert set(chains(channels)) == set(channels)
    for keys in channels.values():
        assert Sensing(**Sensing(**keys).model_dump(mode="json", by_alias=True, exclude_none=True)) == Sensing(**keys)
