"""The signals of a virtual rig, without servers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from virtual_bench import bench_of, read, rig_of

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.instruments.clock import Clock
from labhx.virtual.course import REMEMBERED
from labhx.virtual.models import MODELS
from labhx.virtual.running import start
from labhx.virtual.scenario import read_scenario
from labhx.virtual.terminals import Terminals


@pytest.mark.parametrize("name", MODELS)
def test_flawless_sensors_read_the_true_values_which_are_settled_from_the_start(name):
    rig = rig_of(name, errors=False, noise=0.0)
    bench = bench_of(rig)
    for channel in rig.chains:
        assert read(rig, bench, channel, [0, 200])[0] == pytest.approx(bench.true(channel, [100, 100]), rel=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_rig_without_a_model_reads_constants_that_its_sensors_can_give(name):
    rig = replace(rig_of(name), virtual={})
    bench = bench_of(rig)
    for channel in rig.chains:
        values, status = read(rig, bench, channel, [0, 1e4])
        assert list(status) == [Status.OK] * 2
        assert 0 < values[0] == pytest.approx(values[1], rel=0.01)


def test_a_set_point_is_followed_with_a_lag_and_ends_the_programme():
    bench = bench_of(rig_of())
    bench.clock.time = 100.0
    bench.set("heater", 353.15)
    assert bench.true("T_wall", [99, 112, 5000]) == pytest.approx([333.15, 353.15 - 20 / math.e, 353.15])
    assert bench.true("u", [5000]) == pytest.approx([1.2])
    with pytest.raises(InputError, match="velocity must lie between 0 and 10 m/s"):
        bench.set("velocity", 11.0)


def test_old_changes_of_a_set_point_are_forgotten():
    course = read_scenario(rig_of()).course
    for second in range(3 * REMEMBERED):
        course.set("velocity", 2.0 + second % 2, second)
    assert len(course._steps.times) == REMEMBERED + 1
    assert course.value("u", np.array([1e4])) == pytest.approx([3.0])


@pytest.mark.slow
def test_errors_have_the_stated_size_and_a_shared_junction_is_drawn_once():
    rig = rig_of(noise=0.0, reads={"T_in": "25 degC", "T_out_a": "25 degC", "T_out_b": "T_out", "water": "1 L/min"})
    scenario = read_scenario(rig)
    benches = [Terminals(rig, scenario, Clock(), seed) for seed in range(300)]
    first, second = (np.array([read(rig, one, name, [0])[0][0] for one in benches]) for name in ("T_in", "T_out_a"))
    assert first.std() == pytest.approx(math.hypot(0.2, 0.05), rel=0.12)
    assert (first - second).std() == pytest.approx(math.hypot(0.05, 0.05), rel=0.12)


def test_scheduled_faults_last_from_their_start_to_their_end():
    kinds = {"T_in": "open", "dp": "open", "u": "frozen"}
    faults = [{"channel": name, "kind": kind, "start": "10 s", "end": "5 min"} for name, kind in kinds.items()]
    rig = rig_of(faults=faults)
    bench, times = bench_of(rig), [9, 10, 299, 301]
    assert list(np.isinf(bench.signal("T_in", times))) == [False, True, True, False]
    assert list(read(rig, bench, "dp", times)[1]) == [Status.OK, Status.FAILED, Status.FAILED, Status.OK]
    before, first, last, after = read(rig, bench, "u", times)[0]
    assert before != first == last < after - 0.3


def test_a_mended_sensor_still_shows_its_fault_in_earlier_samples():
    bench = bench_of(rig_of())
    bench.clock.time = 5.0
    bench.fail("T_in", "open")
    bench.clock.time = 7.0
    bench.mend("T_in")
    assert list(np.isinf(bench.signal("T_in", [4, 6, 8]))) == [False, True, False]


@pytest.mark.parametrize(
    ("virtual", "message"),
    [
        ({"model": "windtunnel"}, 'Did you mean "wind-tunnel"'),
        ({"nois": 2}, "noise"),
        ({"reads": {}}, 'reads T_out_a: the model has no quantity "T_out_a"'),
        ({"reads": {"T_in": "dp"}}, 'gives "dp" in Pa'),
        ({"programme": [{"velocity": "40 m/s"}]}, "point 1: velocity must lie between"),
        ({"programme": [{"fan": "4 m/s"}]}, 'no set point "fan"'),
        ({"hold": "0 s"}, "above zero"),
        ({"faults": [{"kind": "open"}]}, "either a channel or an instrument"),
        ({"faults": [{"kind": "dead", "channel": "u"}]}, 'no sensor fault "dead"'),
        ({"faults": [{"kind": "open", "instrument": "daq"}]}, 'no instrument fault "open"'),
    ],
)
def test_a_wrong_virtual_table_is_refused_with_its_place(virtual, message):
    with pytest.raises(InputError, match=rf"wind-tunnel\.toml: .*{message}"), start(rig_of(**virtual), Clock()):
        pass
