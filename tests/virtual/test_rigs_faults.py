"""The faults that `[virtual]` gives a rig, and its commissioning runs, judged by what the sensors read."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from virtual_bench import bench_of, read, rig_of

from labhx.core.errors import InputError
from labhx.virtual.models import MODELS
from labhx.virtual.models.model import Flaws
from labhx.virtual.scenario import read_scenario

ONE_POINT = [{"flow": "20 g/s", "heater": "100 degC"}]


def readings(times, **virtual):
    rig = rig_of("recuperator", errors=False, noise=0.0, **virtual)
    bench = bench_of(rig)
    return {channel: read(rig, bench, channel, times)[0] for channel in rig.chains}


def resistance(values):
    """1/UA of balanced counterflow, in which ΔT is nearly the same all along."""
    difference = (values["T3"] - values["T2"] + values["T4"] - values["T1"]) / 2
    return difference / (values["m"] * 1009 * (values["T3"] - values["T4"]))


def test_a_sensor_misreads_by_the_size_given_while_its_fault_lasts():
    faults = [
        {"channel": "T4", "kind": "offset", "size": "-0.9 degF", "start": "1 min", "end": "1 h"},
        {"channel": "m", "kind": "gain", "size": "4 %"},
        {"channel": "T2", "kind": "drift", "size": "0.8 K", "start": "30 min"},
    ]
    sound, faulty = readings([0, 1800, 5400]), readings([0, 1800, 5400], faults=faults)
    assert faulty["T4"] - sound["T4"] == pytest.approx([0, -0.5, 0], abs=1e-4)
    assert faulty["m"] / sound["m"] == pytest.approx([1.04] * 3)
    assert faulty["T2"] - sound["T2"] == pytest.approx([0, 0, 0.8], abs=1e-4)


@pytest.mark.parametrize(("outer", "ends"), [("hot", ["T3", "T4"]), ("cold", ["T1", "T2"])])
def test_the_heat_that_is_missing_is_the_conductance_times_the_outer_streams_excess(outer, ends):
    found = {name: values[0] for name, values in readings([0], heat_loss="0.2 W/K", outer=outer).items()}

    def gain(side, inlet, outlet):
        pressures = found[f"p_{side}"] - np.array([0, found[f"dp_{side}"]])
        return found["m"] * np.diff(PropsSI("H", "T", [found[inlet], found[outlet]], "P", pressures, "Air"))[0]

    excess = np.mean([found[name] for name in ends]) - 295.15
    assert -gain("hot", "T3", "T4") - gain("cold", "T1", "T2") == pytest.approx(0.2 * excess, rel=0.02)


def test_fouling_grows_evenly_and_then_stays():
    keys = {"fouling": "1e-3 K/W", "fouling_start": "10 min", "fouling_end": "70 min"}
    values = readings([0, 1600, 4200, 9000], programme=ONE_POINT, **keys)
    assert resistance(values) - resistance(values)[0] == pytest.approx([0, 1e-3 / 3.6, 1e-3, 1e-3], rel=0.01)


def test_axial_conduction_costs_the_effectiveness_that_kays_and_london_give():
    """For a small λ = K/C and a large NTU, 1 − ε = (1 + λ·NTU)/(1 + NTU + λ·NTU), nearly."""
    sound, conducting = readings([0]), readings([0], axial_conductance="0.1 W/K")
    ntu, share = 1 / (resistance(sound)[0] * 20.18), 0.1 / 20.18
    expected = (1 + share * ntu) / (1 + ntu + share * ntu) - 1 / (1 + ntu)
    assert (conducting["T4"] - sound["T4"]) / 80 == pytest.approx(expected, rel=0.05)


def test_settling_slows_the_temperatures_alone():
    programme = [*ONE_POINT, {"flow": "40 g/s", "heater": "80 degC"}]
    values = readings([540], programme=programme, settling="5 min")
    assert (values["T3"], values["m"]) == pytest.approx((353.15 + 20 / math.e, 0.04))


@pytest.mark.parametrize(
    ("name", "point", "thermometers"),
    [
        ("recuperator", {"flow": 0.015, "heater": 293.15}, ["T1", "T2", "T3", "T4"]),
        (
            "plate-exchanger",
            {"flow_hot": 1e-4, "flow_cold": 1e-4, "heater": 313.15, "chiller": 313.15},
            ["Th_in", "Th_out", "Tc_in", "Tc_out"],
        ),
    ],
)
def test_with_equal_inlets_and_small_flows_a_rig_is_isothermal(name, point, thermometers):
    values = MODELS[name].steady(point)
    assert [values[one] for one in thermometers] == pytest.approx([point["heater"]] * 4, abs=0.002)


def test_with_one_stream_stopped_the_other_shows_the_heat_loss():
    values = MODELS["plate-exchanger"].steady({"flow_hot": 5e-5, "flow_cold": 0, "heater": 343.15}, Flaws(loss_hot=5))
    capacity = 5e-5 * np.prod(PropsSI(["D", "C"], "T", 343.15, "P", 3e5, "Water"))
    assert values["Th_out"] == pytest.approx(295.15 + 48 * math.exp(-5 / capacity), abs=0.002)
    assert values["dp_cold"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "virtual", "message"),
    [
        ("wind-tunnel", {"heat_loss": "2 W/K"}, "heat_loss: .* Use plate-exchanger or recuperator"),
        ("recuperator", {"heat_loss": "-2 W/K"}, "heat_loss: .* between zero and"),
        ("recuperator", {"fouling": "2 W/K"}, "fouling: .* K/W"),
        ("recuperator", {"outer": "hot"}, "outer has no effect without heat_loss"),
        ("recuperator", {"fouling": "1e-4 K/W", "fouling_start": "2 h"}, "fouling_start: .*before the fouling ends"),
        ("recuperator", {"settling": "0 s"}, "settling: .*above zero"),
        ("recuperator", {"faults": [{"channel": "T4", "kind": "offset"}]}, 'offset of T4: .*size = "0.5 K"'),
        ("recuperator", {"faults": [{"channel": "m", "kind": "gain", "size": "1 g/s"}]}, 'size = "4 %"'),
        ("recuperator", {"faults": [{"channel": "T4", "kind": "gain", "size": "1 %"}]}, "thermometer has no gain"),
        ("recuperator", {"faults": [{"channel": "T4", "kind": "open", "size": "1 K"}]}, "takes no size"),
    ],
)
def test_a_wrong_fault_is_refused_with_its_key(name, virtual, message):
    with pytest.raises(InputError, match=rf"{name}\.toml: \[virtual\].*{message}"):
        read_scenario(rig_of(name, **virtual))
