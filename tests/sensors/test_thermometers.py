import numpy as np
import pytest
from nptdms import thermocouples
from sensing import chain, chains, read, shifts

from labhx.core.errors import InputError
from labhx.core.signals import Status

C = 273.15
RTD = {"kind": "rtd", "class": "A"}


def couple(letter="K", junction="0 degC", **keys):
    return {"kind": "thermocouple", "type": letter, "cold_junction": junction, **keys}


@pytest.mark.parametrize(
    ("letter", "celsius", "millivolts"),  # NIST Monograph 175
    [
        ("B", 1000, 4.834), ("E", 100, 6.319), ("E", 1000, 76.373), ("J", 800, 45.494), ("K", 100, 4.096),
        ("K", -200, -5.891), ("N", 500, 16.748), ("R", 1000, 10.506), ("S", 1000, 9.587), ("T", 400, 20.872),
    ],
)  # fmt: skip
def test_thermocouples_give_the_published_voltages(letter, celsius, millivolts):
    built = chain(couple(letter))
    assert built.invert(celsius + C) * 1e3 == pytest.approx(millivolts, abs=0.0005)
    assert read(built, millivolts / 1e3)[0] == pytest.approx(celsius + C, abs=0.06)  # 0.5 µV at 9 µV/K


@pytest.mark.parametrize(
    ("letter", "low", "high"),
    [
        ("B", 251, 1819), ("E", -200, 999), ("J", -200, 1199), ("K", -200, 1371), ("N", -200, 1299),
        ("R", -49, 1767), ("S", -49, 1767), ("T", -200, 399),
    ],
)  # fmt: skip
def test_thermocouples_agree_with_nptdms_within_a_millikelvin(letter, low, high):
    model, celsius = getattr(thermocouples, f"type_{letter.lower()}"), np.linspace(low, high, 997)
    volts = (model.celsius_to_mv(celsius) - model.celsius_to_mv(np.array([23.4]))) / 1e3
    built = chain(couple(letter, "23.4 degC"))
    assert read(built, *volts)[0] == pytest.approx(celsius + C, abs=1e-3)
    assert built.invert(read(built, *volts)[0]) == pytest.approx(volts, abs=1e-14)


def test_a_measured_junction_comes_first_and_its_failure_fails_the_thermocouple():
    built = chains({"t": {"sensor": couple(junction="block")}, "block": {"sensor": RTD}})
    assert list(built) == ["block", "t"]
    values, status = read(built["t"], 3.096e-3, 3.096e-3, junction=np.array([25 + C, np.nan]))  # E(25 °C) = 1.000 mV
    assert values == pytest.approx([100 + C, np.nan], abs=0.02, nan_ok=True)
    assert list(status) == [Status.OK, Status.FAILED]


def test_junction_sensitivity_is_the_change_of_the_reading_with_the_junction():
    built = chains({"t": {"sensor": couple("S", "block")}, "block": {"sensor": RTD}})["t"]
    low, middle, high = read(built, 9e-3, 9e-3, 9e-3, junction=np.array([299.0, 300, 301]))[0]
    assert built.junction_sensitivity(middle, 300.0) == pytest.approx((high - low) / 2, rel=1e-3)


def test_internal_and_constant_junctions_are_shared_errors():
    (internal,) = chain(couple("T", "internal", junction_uncertainty="0.4 K")).errors(np.array([25 + C]))
    (bath,) = chain(couple("T", "0 degC ± 0.05 K")).errors(np.array([100 + C]))
    assert internal.shared
    assert bath.shared
    assert internal.shift == pytest.approx(0.4)
    assert bath.shift == pytest.approx(0.05 * 38.748 / 46.785, rel=1e-3)  # NIST's Seebeck coefficients


@pytest.mark.parametrize(
    ("junctions", "message"),
    [
        ({"a": "blok", "block": "internal"}, r'\[channels.a\].*Did you mean "block"'),
        ({"a": "b", "b": "a"}, r"\[channels.a\].*a -> b -> a"),
        ({"a": "a"}, "a -> a"),
        ({"a": "20"}, "a temperature is needed"),
        ({"a": "volts"}, '"volts" is not a temperature'),
    ],
)
def test_a_junction_that_cannot_be_one_is_refused(junctions, message):
    channels = {name: {"sensor": couple(junction=junction)} for name, junction in junctions.items()}
    with pytest.raises(InputError, match=message):
        chains({**channels, "volts": {"sensor": {"kind": "voltage"}}})


@pytest.mark.parametrize(("kind", "scale"), [("Pt100", 1), ("Pt1000", 10)])
def test_platinum_thermometers_follow_iec_60751(kind, scale):
    ohms = scale * np.array([18.5201, 60.2558, 100, 138.5055, 390.4811])
    built = chain({"kind": "rtd", "type": kind})
    values = read(built, *ohms)[0]
    assert values - C == pytest.approx([-200, -100, 0, 100, 850], abs=2e-4)
    assert built.invert(values) == pytest.approx(ohms, rel=1e-12)


def test_two_wire_leads_are_subtracted_or_else_warned_of():
    built = chain({**RTD, "wires": 2, "leads": "0.5 ohm ± 0.039083 ohm"})
    assert read(built, 100.5)[0] == pytest.approx(C)
    assert shifts(built, C)["leads"] == pytest.approx(-0.1, rel=1e-4)
    assert built.warnings == ()
    assert "sensor.leads" in chain({**RTD, "wires": 2}).warnings[0]


@pytest.mark.parametrize(
    ("sensor", "raw", "status"),
    [
        (couple(), 0.078, Status.OUT_OF_RANGE),
        (couple("B"), 0.0, Status.OUT_OF_RANGE),
        (couple(junction="internal"), 2500, Status.OUT_OF_RANGE),
        (RTD, 0.1, Status.OUT_OF_RANGE),
        (RTD, 1e6, Status.OPEN),
        (RTD, 9.9e37, Status.OVERLOAD),
        (RTD, np.nan, Status.MISSING),
    ],
)
def test_an_impossible_signal_is_no_temperature(sensor, raw, status):
    values, statuses = read(chain(sensor), raw)
    assert np.isnan(values[0])
    assert statuses[0] == status


@pytest.mark.parametrize(
    ("sensor", "celsius", "bound"),
    [
        (RTD, -100, 0.35),
        ({**RTD, "class": "B"}, 100, 0.8),
        (couple("K", **{"class": 1}), 100, 1.5),
        (couple("K", **{"class": 2}), 1000, 7.5),
        (couple("T", **{"class": "1"}), 300, 1.2),
        (couple("S", **{"class": 1}), 1500, 2.2),
    ],
)
def test_a_class_is_a_rectangular_bound(sensor, celsius, bound):
    (error,) = chain(sensor).errors(np.array([celsius + C]))
    assert (error.name, error.rectangular) == (f"class {sensor['class']}", True)
    assert error.shift == pytest.approx(bound / 3**0.5)
