"""From a sensor's keys to its characteristic."""

import math
import re
from dataclasses import replace

from labhx.core.errors import InputError, at
from labhx.core.signals import Signal
from labhx.sensors import its90, platinum, schema
from labhx.sensors.characteristics import (
    Characteristic,
    PlatinumCharacteristic,
    ScaledSignal,
    ThermocoupleCharacteristic,
)
from labhx.sensors.terms import require_alike
from labhx.units import Constant, Unit, parse_constant, parse_uncertainty, parse_unit

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_SPAN = re.compile(rf"(?:({_NUMBER}) ?([a-zA-Z]*?) ?(?:-|\.{{2,3}}|…|to) ?|±|\+/?-) ?({_NUMBER}) ?([a-zA-Z]+)")
_K_FACTOR = re.compile(r"(.+?) ?(?:(?:pulses?|imp|p| 1) ?)?(?:/| per ) ?([^±+]+)(.*)", re.IGNORECASE)
# NAMUR NE 43, in A. A saturated transmitter rests at 3.8 or 20.5 mA, so 0.01 mA inside these is no reading either.
_NAMUR_ALIVE = (3.6e-3 + 1e-9, 21e-3 - 1e-9)
_NAMUR_VALID = (3.81e-3, 20.49e-3)
_LOOP_MOST = 21.5e-3
_OVERRANGE = 0.05


def characteristic_of(sensing: schema.Sensing, *, measured_junction: bool) -> Characteristic:
    """The characteristic of a channel's sensor. `measured_junction` says that its `cold_junction` names a channel."""
    match sensor := sensing.sensor:
        case schema.Thermocouple():
            return _thermocouple(sensor, measured_junction)
        case schema.Rtd():
            return _rtd(sensor)
        case schema.Transmitter():
            return _transmitter(sensor)
        case schema.Pulse():
            return _pulse(sensor)
        case schema.Shunt():
            with at("sensor.resistance"):
                ohms = _positive(sensor.resistance, "electric resistance")
            characteristic = ScaledSignal(Signal("voltage"), parse_unit("A"), width=ohms.si)
            return _up_to(_with_gain(characteristic, "shunt", ohms), sensor.up_to)
        case schema.Voltage():
            with at("sensor.divider"):
                ratio = _positive(1 if sensor.divider is None else sensor.divider, "number")
                if ratio.si < 1:
                    raise InputError("it is the voltage before the divider over that after it, and so at least 1")
            characteristic = ScaledSignal(Signal("voltage"), parse_unit("V"), span=ratio.si)
            return _up_to(_with_gain(characteristic, "divider", ratio), sensor.up_to)
        case schema.Direct():
            return _direct(sensing.unit if sensor.unit is None else sensor.unit)


def _uncertainty(constant: Constant) -> float:
    size = abs(constant.reading) * constant.unit.scale
    return math.hypot(*(term.absolute + term.relative * size for term in constant.terms))


def _positive(text: str | float, kind: str) -> Constant:
    constant = parse_constant(text)
    constant.unit.require(kind)
    if constant.si <= 0:
        raise InputError(f'"{text}" must be above zero')
    return constant


def _with_gain(characteristic: ScaledSignal, name: str, constant: Constant) -> ScaledSignal:
    return replace(characteristic, gain_name=name, gain_uncertainty=_uncertainty(constant) / constant.si)


def _up_to(characteristic: ScaledSignal, text: str | None) -> ScaledSignal:
    """The characteristic with the signal's range, from which an instrument chooses its own."""
    if text is None:
        return characteristic
    with at("sensor.up_to"):
        most = parse_constant(text)
        require_alike(most.unit, characteristic.unit, "the sensor")
        if most.si <= 0:
            raise InputError(f'"{text}" must be above zero')
    high = most.si / characteristic.span * characteristic.width
    return replace(
        characteristic, signal=replace(characteristic.signal, low=max(characteristic.signal.low, -high), high=high)
    )


def _thermocouple(sensor: schema.Thermocouple, measured_junction: bool) -> Characteristic:
    letter, celsius = sensor.type, parse_unit("degC")
    grade = None if sensor.grade is None else int(sensor.grade)
    if grade is not None and grade not in its90.CLASSES[letter]:
        classes = " or ".join(map(str, its90.CLASSES[letter]))
        raise InputError(f"sensor.class: type {letter} has no class {grade}. Write {classes}")
    low, high = its90.limits(letter)
    if sensor.cold_junction == "internal":
        with at("sensor.junction_uncertainty"):
            terms = parse_uncertainty(sensor.junction_uncertainty or 0, celsius)
            if any(term.relative for term in terms):
                raise InputError('write it as a temperature difference, such as "0.5 K"')
        u = math.hypot(*(term.absolute for term in terms))
        return ThermocoupleCharacteristic(
            Signal("thermocouple", low, high, letter), celsius, grade, None, "cold junction", u
        )
    if sensor.junction_uncertainty is not None:
        raise InputError(
            'sensor.junction_uncertainty is only for cold_junction = "internal". '
            'Give it in the junction\'s own channel, or after the constant: "0 degC ± 0.05 K"'
        )
    lowest = min(float(its90.emf(letter, low)), 0) - float(its90.emf(letter, 343.15))  # a junction at up to 70 °C
    signal = Signal("voltage", lowest, float(its90.emf(letter, high)), letter)
    if measured_junction:
        return ThermocoupleCharacteristic(signal, celsius, grade)
    with at("sensor.cold_junction"):
        bath = parse_constant(sensor.cold_junction)
        bath.unit.require("temperature")
        if math.isnan(its90.emf(letter, bath.si)):
            raise InputError(f'"{sensor.cold_junction}" is outside the range of type {letter}')
    name = f"cold junction at {bath.si - its90.ZERO_CELSIUS:.6g} degC"
    return ThermocoupleCharacteristic(signal, celsius, grade, bath.si, name, _uncertainty(bath))


def _rtd(sensor: schema.Rtd) -> Characteristic:
    r0 = float(sensor.type.removeprefix("Pt"))
    low, high = (r0 * float(platinum.ratio(kelvin)) for kelvin in platinum.LIMITS)
    characteristic = PlatinumCharacteristic(
        Signal("resistance", low, high, r0=r0, wires=sensor.wires), parse_unit("degC"), sensor.grade
    )
    if sensor.leads is None:
        return characteristic
    with at("sensor.leads"):
        if sensor.wires != 2:
            raise InputError(f"with {sensor.wires} wires the instrument removes the leads. Leave this key out")
        leads = parse_constant(sensor.leads)
        leads.unit.require("electric resistance")
        if leads.si < 0:
            raise InputError("it cannot be negative")
    return replace(characteristic, leads=leads.si, leads_uncertainty=_uncertainty(leads))


def _span(text: str) -> tuple[float, float, bool]:
    """A transmitter's two signals in SI, and whether they are currents."""
    match = _SPAN.fullmatch(" ".join(re.sub("[–—−]", "-", text[:100]).split()))
    if not match:
        raise InputError(f'"{text}" cannot be read. Write it like "4-20 mA", "0-10 V" or "-5 to 5 V"')
    high = parse_constant(f"{match[3]} {match[4]}")
    low = parse_constant(f"{match[1] or -high.reading} {match[2] or match[4]}")
    kind = high.unit.require("current", "voltage")
    low.unit.require(kind)
    if low.si >= high.si:
        raise InputError("write the lower signal first. For a falling characteristic, swap the ends of range")
    return low.si, high.si, kind == "current"


def _transmitter(sensor: schema.Transmitter) -> Characteristic:
    with at("sensor.range"):
        start, end = map(parse_constant, sensor.range)
        require_alike(start.unit, end.unit, "the other end")
        if start.si == end.si:
            raise InputError("its ends are equal. Give the values at the lowest and at the highest signal")
        if start.terms or end.terms:
            raise InputError("its ends take no uncertainty. Give that as the channel's limit or systematic")
    with at("sensor.signal"):
        low, high, current = _span(sensor.signal)
    ohms = Constant(1.0)
    if sensor.shunt is not None:
        with at("sensor.shunt"):
            if not current:
                raise InputError("only a current is read over a shunt. Give the loop's own signal, such as 4-20 mA")
            ohms = _positive(sensor.shunt, "electric resistance")
    if current and math.isclose(low, 4e-3) and math.isclose(high, 20e-3):
        read, valid, alive = (0.0, _LOOP_MOST), _NAMUR_VALID, _NAMUR_ALIVE
    else:
        margin = _OVERRANGE * (high - low)
        read, valid = (min(low, 0), high), (low - margin, high + margin)
        alive = (low / 2 if low > 2 * margin else -math.inf, math.inf)
    r = ohms.si
    characteristic = ScaledSignal(
        Signal("current" if current and sensor.shunt is None else "voltage", read[0] * r, read[1] * r),
        end.unit,
        start=start.si,
        span=end.si - start.si,
        zero=low * r,
        width=(high - low) * r,
        root=sensor.square_root,
        valid=(valid[0] * r, valid[1] * r),
        alive=(alive[0] * r, alive[1] * r),
    )
    return _with_gain(characteristic, "shunt", ohms)


def _pulse(sensor: schema.Pulse) -> Characteristic:
    with at("sensor.k_factor"):
        match = _K_FACTOR.fullmatch(" ".join(sensor.k_factor[:200].replace("+/-", "±").split()))
        if not match or re.search("pulse|imp$", match[2].strip(), re.IGNORECASE):
            raise InputError(f'"{sensor.k_factor}" cannot be read. Write it like "450 pulses/L ± 0.5 %"')
        count, amount = _positive(match[1] + " " + match[3], "number"), match[2].strip()
        per_second = parse_unit(f"{amount}/s")
        per_second.require("volume flow", "mass flow", "power", "velocity")
    characteristic = ScaledSignal(
        Signal("frequency", 0.0), _usual(per_second, amount), span=per_second.scale, width=count.si
    )
    return _up_to(_with_gain(replace(characteristic, valid=(0.0, math.inf)), "K factor", count), sensor.up_to)


def _usual(per_second: Unit, amount: str) -> Unit:
    if per_second.reference:
        return parse_unit(f"{amount}/h")
    usual = {"volume flow": "L/min", "mass flow": "kg/s", "power": "W", "velocity": "m/s"}
    return parse_unit(usual[per_second.kind or ""])


def _direct(text: str | None) -> Characteristic:
    if text is None:
        raise InputError('a direct sensor needs the unit in which the meter sends, such as unit = "kg/h", or "-"')
    with at("unit"):
        unit = parse_unit(text)
    lowest = unit.from_si(0.0) if unit.is_kind("temperature") and unit.offset else -math.inf
    return ScaledSignal(Signal("value"), unit, start=unit.offset, span=unit.scale, valid=(lowest, math.inf))
