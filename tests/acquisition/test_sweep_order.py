"""The order of a sweep's points, and the keys of its commissioning."""

import numpy as np
import pytest
from sweep_rig import THREE, rig_file

import labhx
from labhx.acquisition.programme import read_programme
from labhx.acquisition.rig import load_rig
from labhx.planning.order import up_and_down

RANGE = '[sweep]\nrange = { flow = ["10 g/s", "160 g/s"], heater = "100 degC" }\nsteps = 5\n'


def grams(folder, sweep):
    return [1000 * point["flow"] for point in read_programme(load_rig(rig_file(folder, sweep))).points]


@pytest.mark.parametrize("count", [2, 3, 4, 7, 20, 1000])
def test_up_and_down_takes_every_point_and_the_first_again_without_following_the_time(count):
    order = up_and_down(count)
    assert (sorted(order[:-1]), order[0], order[-1]) == (list(range(count)), 0, 0)
    assert abs(np.corrcoef(order, range(count + 1))[0, 1]) < 0.2


def test_a_range_goes_up_and_down_and_a_list_only_when_asked(tmp_path):
    assert grams(tmp_path, RANGE) == pytest.approx([10, 40, 160, 80, 20, 10])
    assert grams(tmp_path, RANGE + 'order = "listed"') == pytest.approx([10, 20, 40, 80, 160])
    assert grams(tmp_path, THREE) == pytest.approx([15, 50, 150])
    assert grams(tmp_path, THREE + 'order = "up-and-down"') == pytest.approx([15, 150, 50, 15])


@pytest.mark.parametrize(
    ("sweep", "advised"),
    [
        (THREE, True),
        (THREE + 'order = "listed"', False),
        (THREE + 'order = "up-and-down"', False),
        (THREE + 'planner = { output = "flow" }', False),
        (THREE.replace("150 g/s", "20 g/s"), False),
    ],
)
def test_a_one_way_list_gets_advice(tmp_path, sweep, advised):
    assert ("one-way-sweep" in [warning.code for warning in labhx.check(rig_file(tmp_path, sweep)).warnings]) == advised


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("[sweep]\nsettle = '1 s'", 'needs "points" or a "range"'),
        (RANGE + 'points = [{ flow = "15 g/s" }]', 'both "points" and "range"'),
        (RANGE.replace("160 g/s", "500 g/s"), "range flow"),
        (RANGE.replace('"10 g/s", ', ""), "a list of its two ends"),
        (THREE + "steps = 3", 'is for a "range"'),
        ('[sweep]\norder = "up-and-down"\npoints = [{ flow = "15 g/s" }, { heater = "50 degC" }]', 'name "heater"'),
        (
            THREE + 'tare.points = [{ flow = "10 g/s" }]',
            'first point of tare must name every output. It lacks "heater"',
        ),
        (THREE + 'tare.points = [{ flow = "0 g/s", heater = "40 degC" }]', "tare: point 1"),
        (THREE + 'tare = { points = [{ flow = "10 g/s" }], ignore = ["mm"] }', 'Did you mean "m"'),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(tmp_path, sweep, message):
    with pytest.raises(labhx.InputError, match=message):
        grams(tmp_path, sweep)
