from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import labhx
from labhx.acquisition.rig import load_rig
from labhx.commands.plan import expected_readings
from labhx.core.errors import InputError
from labhx.planning import advise, advise_each
from labhx.planning.expected import evaluate_expected, table_of
from labhx.virtual.models import MODELS

RIGS = Path(__file__).parents[2] / "rigs"
EVEN = np.geomspace(1000, 16000, 5)


def line(folder, reynolds, errors='random = "1 %"', scatter=0.0):
    """ζ = 2·Re^−0.25, a straight line in logarithms."""
    rows = [f"{re},{2 * re**-0.25 * np.exp(scatter * (-1) ** i)}" for i, re in enumerate(reynolds)]
    (folder / "points.csv").write_text("\n".join(["Re,z", *rows]), encoding="utf-8")
    (folder / "campaign.toml").write_text(
        f'format = 1\nmethod = "table"\n[data]\nfiles = ["points.csv"]\n[columns]\nz = {{ {errors} }}\n'
        '[table]\nRe = "Re"\nzeta = "z"\n[[fit]]\nmodel = "friction"\n',
        encoding="utf-8",
    )
    return labhx.process(folder / "campaign.toml")


def textbook_band(reynolds, at, sigma=0.01):
    x, count = np.log(reynolds), len(reynolds)
    leverage = 1 / count + (np.log(at) - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    return stats.t.ppf(0.975, count - 2) * sigma * np.sqrt(leverage).max()


def test_the_bands_of_a_line_are_the_textbook_ones(tmp_path):
    advice = advise(line(tmp_path, EVEN))
    assert advice.band == pytest.approx(textbook_band(EVEN, EVEN), rel=1e-3)
    assert advice.band_after == pytest.approx(textbook_band([*EVEN, advice.reynolds], EVEN), rel=1e-3)
    assert (advice.floor, advice.limit, advice.enough, advice.side) == (0, "", False, "")


def test_with_even_noise_both_ends_are_taken_in_turn(tmp_path):
    points = list(EVEN)
    for _ in range(4):
        points.append(advise(line(tmp_path, points)).reynolds)
    assert sorted(points[5:]) == pytest.approx([1000, 1000, 16000, 16000])


def test_the_next_point_stays_within_reach(tmp_path):
    advice = advise(line(tmp_path, EVEN), reachable=(3000, 9000))
    assert advice.reynolds == pytest.approx(9000)
    assert EVEN[advice.like - 1] * advice.factor == pytest.approx(9000)


def test_bias_sets_the_floor_and_ends_the_test(tmp_path):
    errors = 'random = "1 %", systematic = "1 %"'
    few, many = advise(line(tmp_path, EVEN, errors), band=0.01), advise(line(tmp_path, [*EVEN] * 5, errors), band=0.01)
    assert [few.floor, many.floor] == pytest.approx([0.0196, 0.0196], rel=1e-3)
    assert (few.enough, many.enough, many.limit) == (False, True, "z")
    assert "do not allow ±1.00 %" in many.text


def test_a_band_just_above_the_floor_is_still_pursued(tmp_path):
    analysis = line(tmp_path, [*EVEN] * 5, 'random = "1 %", systematic = "1 %"')
    assert not advise(analysis, band=0.0203).enough
    assert advise(analysis, band=0.022).enough


def test_a_range_that_is_not_measured_is_never_enough(tmp_path):
    advice = advise(line(tmp_path, EVEN), reynolds=(1000, 50000), band=0.5)
    assert not advice.enough
    assert advice.reynolds == pytest.approx(50000)
    assert "measured only from Re 1000 to 16000" in advice.text


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"fit": "frictoin"}, "friction"),
        ({"reynolds": (9, 3)}, "lower first"),
        ({"reachable": (0, 3)}, "above zero"),
        ({"band": 3}, "between 0 and 100"),
    ],
)
def test_bad_wishes_are_refused(tmp_path, wishes, message):
    with pytest.raises(InputError, match=message):
        advise(line(tmp_path, EVEN), **wishes)


def test_there_is_no_advice_before_a_fit(tmp_path):
    with pytest.raises(InputError, match="needs 3"):
        advise(line(tmp_path, EVEN[:2]))


def noisy(name, programme):
    """The exact readings of a rig's model, declared to be 30 times as noisy as they are."""
    rig = load_rig(RIGS / f"{name}.toml")
    readings, sensors = expected_readings(rig, programme)
    sensors = sensors._replace(noise={channel: 30 * noise for channel, noise in sensors.noise.items()})
    return evaluate_expected(rig.campaign, table_of(rig.path, readings, rig.chains), sensors)


@pytest.mark.parametrize("name", ["recuperator", "plate-exchanger", "wind-tunnel", "rod-bundle"])
def test_the_predicted_band_is_that_of_a_refit_with_the_point(name):
    programme = list(MODELS[name].programme)
    before = noisy(name, programme)
    for number, advice in enumerate(advise_each(before)):
        point = dict(programme[advice.like - 1])
        point[next(key for key in (f"flow_{advice.side}", "flow", "velocity") if key in point)] *= advice.factor
        design = before.fits[advice.fit].law(advice.side).range["Re"]
        after = advise_each(noisy(name, [*programme, point]), reynolds=design)[number]
        assert advice.band_after < advice.band
        # At a new ratio of two flows, the point's noise is only interpolated, between three ratios: see planner.md.
        new_ratio = (name, advice.fit) == ("plate-exchanger", "heat") and abs(advice.factor - 1) > 0.1
        assert advice.band_after == pytest.approx(after.band, rel=0.025 if new_ratio else 0.01)


def test_the_fit_with_most_to_gain_comes_first():
    analysis = noisy("recuperator", [{"flow": flow, "heater": 373.15} for flow in (0.02, 0.05, 0.15)])
    gains = {one.fit: one.band - one.band_after for one in advise_each(analysis)}
    assert advise(analysis).fit == max(gains, key=gains.get)
    assert [advise(analysis, fit=name).fit for name in gains] == ["heat", "friction"]


def test_the_prediction_follows_a_bias_that_bends_the_law(tmp_path):
    errors, points = 'random = "1 %", systematic = "0.02"', [*EVEN] * 4  # an offset, which weighs more as ζ falls
    before = advise(line(tmp_path, points, errors), reachable=(16000, 16000))
    after = advise(line(tmp_path, [*points, 16000], errors))
    assert before.band_after - before.band == pytest.approx(after.band - before.band, rel=0.02)
    assert after.floor > before.floor
