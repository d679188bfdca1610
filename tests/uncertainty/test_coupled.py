import GTC
import numpy as np
import pytest

from labhx import InputError
from labhx.uncertainty import Source, propagate

NOISE = Source("noise", {"x": 0.2}, random=True)


def centred(inputs):
    return {"y": inputs["x"] - inputs["x"].mean()}


@pytest.mark.parametrize("count", [2, 3, 6, 7, 40])
def test_a_reading_less_the_mean_has_the_noise_times_the_root_of_one_less_one_over_n(count):
    result = propagate(centred, {"x": np.arange(count) + 300.0}, [NOISE, Source("offset", {"x": 5.0})], count)
    assert result.u("y") == pytest.approx([0.2 * np.sqrt(1 - 1 / count)] * count)
    assert result.budget("y")["noise"] == pytest.approx(result.u("y"))


def test_a_mean_keeps_an_offset_and_averages_the_noise():
    sources = [NOISE, Source("offset", {"x": 0.03})]
    result = propagate(lambda x: {"y": np.asarray(x["x"].mean())}, {"x": np.arange(25.0)}, sources, 25)
    assert result.u("y") == pytest.approx([0.05] * 25)


@pytest.mark.parametrize("baseline", range(9))
def test_a_baseline_is_found_at_whichever_point_it_lies(baseline):
    result = propagate(lambda x: {"y": x["x"] - x["x"][baseline]}, {"x": np.arange(9.0)}, [NOISE], 9)
    assert result.u("y") == pytest.approx(np.where(np.arange(9) == baseline, 0, 0.2 * np.sqrt(2)), abs=1e-9)


def test_a_fouling_resistance_over_a_clean_baseline_agrees_with_gtc():
    duty, gap = np.linspace(900.0, 700.0, 8), np.linspace(10.0, 12.0, 8)
    sources = [
        Source("gain", {"duty": 0.02 * duty}),
        Source("offset", {"gap": 0.1}),
        Source("duty noise", {"duty": 4.0}, random=True),
        Source("gap noise", {"gap": 0.05}, random=True),
    ]

    def fouling(x):
        resistance = x["gap"] / x["duty"]
        return {"R_f": resistance - resistance[:3].mean()}

    gain, offset = GTC.ureal(1, 0.02), GTC.ureal(0, 0.1)
    each = [(GTC.ureal(g, 0.05) + offset) / (GTC.ureal(q, 4.0) * gain) for q, g in zip(duty, gap, strict=True)]
    expected = [GTC.uncertainty(resistance - sum(each[:3]) / 3) for resistance in each]
    assert propagate(fouling, {"duty": duty, "gap": gap}, sources, 8).u("R_f") == pytest.approx(expected, rel=1e-4)


def test_an_empty_point_stays_empty_and_leaves_the_others_their_uncertainty():
    readings = np.array([1.0, np.nan, 2.0, 4.0, 8.0])
    result = propagate(lambda x: {"y": x["x"] - np.nanmean(x["x"])}, {"x": readings}, [NOISE], 5)
    assert result.u("y") == pytest.approx(0 * readings + 0.2 * np.sqrt(3 / 4), nan_ok=True)


def test_a_solver_that_stops_for_all_points_at_once_is_still_pointwise():
    def root(x):
        guess = np.ones_like(x["x"])
        while np.abs(guess**2 / x["x"] - 1).max() > 1e-10:
            guess = guess + 0.5 * (x["x"] / guess - guess) / 2
        return {"y": guess}

    readings = np.linspace(50.0, 100.0, 1000)
    assert propagate(root, {"x": readings}, [NOISE], 1000).u("y") == pytest.approx(0.1 / np.sqrt(readings), rel=1e-3)


def test_too_many_coupled_points_are_refused_with_the_limit():
    with pytest.raises(InputError, match="up to 500 points, and there are 501"):
        propagate(centred, {"x": np.arange(501.0)}, [NOISE], 501)
