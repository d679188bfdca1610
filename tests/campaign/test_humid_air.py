"""Expected values are from the ideal-gas psychrometrics of the ASHRAE Handbook, Fundamentals, chapter 1."""

import numpy as np
import pytest
from metering import hot_side

import labhx
from labhx.physics.fluids import HumidAir, Scaled, humidity_ratio

SATURATED_AT_25 = 0.02017  # kg/kg at 1 atm, from the Handbook's table


def duty(ratio):
    """Of 0.1 kg/s of mixture, cooled by 10 K."""
    return 0.1 / (1 + ratio) * (1006 + 1860 * ratio) * 10


@pytest.mark.parametrize(
    "keys",
    [
        {"humidity": '"43.0 %"'},
        {"dew_point": '"25 degC"', "fluid": '"HumidAir"'},
        {"humidity_ratio": '"20.17 g/kg"', "property_uncertainty": '{ cp = "1 %" }'},
    ],
)
def test_flow_and_enthalpy_are_both_per_kilogram_of_mixture(tmp_path, keys):
    result = hot_side(tmp_path, **keys)
    assert result.points["Q_hot"][0] == pytest.approx(duty(SATURATED_AT_25), rel=2e-3)
    assert "per kilogram of the mixture" in result.definitions["Fluid, hot side"]


def test_a_volume_flow_takes_each_points_density_and_the_humiditys_uncertainty(tmp_path):
    ratio, top = np.array([0.0, 0.02]), '[columns]\nW = { systematic = "1 g/kg" }'
    points = hot_side(tmp_path, {"W [g/kg]": 1e3 * ratio}, top, humidity_ratio='"W"', flow='"0.1 m^3/s"').points

    def expected(w):
        return duty(w) * (1 + w) * 101325 / (287.042 * 313.15 * (1 + 1.607858 * w))

    assert list(points["Q_hot"]) == pytest.approx(expected(ratio), rel=2e-3)
    assert list(points["u_Q_hot"]) == pytest.approx(expected(ratio + 1e-3) - expected(ratio), rel=0.3)


@pytest.mark.parametrize("keys", [{}, {"property_uncertainty": '{ cp = "1 %" }'}])
def test_air_cooled_below_its_dew_point_is_flagged_and_not_reduced_as_dry(tmp_path, keys):
    points = hot_side(tmp_path, {"T [degC]": [25.1, 24.9, 5]}, dew_point='"25 degC"', t_out='"T"', **keys).points
    assert ["phase-change" in text for text in points["flags"]] == [False, True, True]
    assert list(points["Q_hot"].notna()) == [True, False, False]


@pytest.mark.parametrize(
    ("key", "header", "values"),
    [("humidity", "x [%]", [30, 101]), ("dew_point", "x [degC]", [20, 41]), ("humidity_ratio", "x [g/kg]", [10, 50])],
)
def test_a_humidity_above_saturation_is_impossible(tmp_path, key, header, values):
    points = hot_side(tmp_path, {header: values}, **{key: '"x"'}).points
    assert ["impossible" in text for text in points["flags"]] == [False, True]
    assert list(points["Q_hot"].notna()) == [True, False]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"humidity": "45"}, "0 to 100 %"),
        ({"dew_point": '"45 degC"'}, "above 100 %"),
        ({"humidity_ratio": "-0.01"}, "negative"),
        ({"humidity": "0.4", "dew_point": '"5 degC"'}, "Keep one"),
        ({"humidity": "0.4", "fluid": '"Nitrogen"'}, 'only for fluid = "Air"'),
        ({"fluid": '"humid air"'}, 'needs "humidity"'),
    ],
)
def test_a_mistaken_humidity_gets_a_message(tmp_path, keys, words):
    with pytest.raises(labhx.InputError, match=rf"\[hot\].*{words}"):
        hot_side(tmp_path, **keys)


def test_saturated_air_is_at_its_dew_point_and_never_below():
    t = np.linspace(240, 360, 61)
    margin = t - Scaled(HumidAir(humidity_ratio(t, 101325.0))).dew_point(101325.0)
    assert ((margin > 0) & (margin < 1e-3)).all()


def test_humidities_broadcast_along_the_last_axis_and_states_outside_the_model_are_nan():
    density = HumidAir(np.array([0.0, 0.02, np.nan])).density(np.array([[300.0], [700.0]]), 1e5)
    assert density[0] == pytest.approx([1.1613, 1.1476, np.nan], rel=1e-3, nan_ok=True)
    assert np.isnan(density[1]).all()
