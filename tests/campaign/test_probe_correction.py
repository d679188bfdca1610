"""The figures are those of example 7.4 in von Böckh and Wetzel, Wärmeübertragung, 4th ed. (2011)."""

import pytest
from CoolProp.CoolProp import PropsSI
from metering import hot_side

import labhx

GIVEN = '{ probe = "T", emissivity = 0.4, surroundings = "250 degC", alpha = "401 W/(m^2*K)" }'
SPHERE = GIVEN.replace('alpha = "401 W/(m^2*K)"', 'shape = "sphere", diameter = "2 mm", velocity = "25 m/s"')


def inlet(result):
    """In °C, from the duty."""
    h = PropsSI("H", "T", 303.15, "P", 101325, "Air") + result.points["Q_hot"][0] / 0.1
    return PropsSI("T", "H", h, "P", 101325, "Air") - 273.15


def test_the_duty_rests_on_the_corrected_temperature_and_the_emissivitys_uncertainty(tmp_path):
    result = hot_side(tmp_path, {"T [degC]": [880.0]}, t_in=GIVEN.replace("0.4", '"0.4 ± 0.1"'))
    assert inlet(result) == pytest.approx(975.8, abs=0.1)
    cp = PropsSI("C", "T", 1249, "P", 101325, "Air")
    assert result.points["u_Q_hot"][0] == pytest.approx(0.1 * cp * 95.8 / 4, rel=2e-3)
    assert "adds 95.8 to 95.8 K" in result.definitions["Radiation correction of [hot] t_in"]


def test_a_shield_is_taken_into_account(tmp_path):
    probe = GIVEN.replace(" }", ', shield = { emissivity = 0.06, alpha = "127 W/(m^2*K)" } }')
    assert inlet(hot_side(tmp_path, {"T [degC]": [975.8 - 8.51]}, t_in=probe)) == pytest.approx(975.8, abs=0.03)


def test_alpha_follows_from_the_shape_with_an_uncertainty(tmp_path):
    result = hot_side(tmp_path, {"T [degC]": [880.0]}, t_in=SPHERE)
    error = inlet(result) - 880
    assert error == pytest.approx(76.9, rel=0.02)  # The book's air differs a little from CoolProp's.
    cp = PropsSI("C", "T", 1230, "P", 101325, "Air")
    assert result.points["u_Q_hot"][0] == pytest.approx(0.1 * cp * 0.2 * error, rel=2e-3)


def test_a_shields_alpha_follows_from_its_length(tmp_path):
    probe = SPHERE.replace(" }", ', shield = { emissivity = 0.06, length = "20 mm" } }')
    error = inlet(hot_side(tmp_path, {"T [degC]": [967.0]}, t_in=probe)) - 967
    assert 0.6 * 8.51 < error < 8.51  # The book keeps only the laminar terms of both coefficients.


def test_a_correction_without_a_number_ends_in_a_flag(tmp_path):
    rows = {"T [degC]": [880, 880, 880, 880, 50, 3000], "u [m/s]": [25, 0.1, 0, 1e-7, 25, 25]}
    rows["wall [degC]"] = [250, 800, 250, 250, 2000, 250]
    points = hot_side(tmp_path, rows, t_in=SPHERE.replace("25 m/s", "u").replace("250 degC", "wall")).points
    flags = ["", "extrapolated", "impossible", "out-of-range extrapolated", "impossible", "out-of-range"]
    assert [set(text.split()) for text in points["flags"]] == [set(text.split()) for text in flags]
    assert list(points["Q_hot"].notna()) == [True] * 2 + [False] * 4


def test_a_probe_in_a_liquid_is_not_corrected_silently(tmp_path):
    result = hot_side(tmp_path, {"T [degC]": [80.0]}, fluid='"Water"', t_in=GIVEN)
    assert [(flag.flag, "liquid" in flag.reason) for flag in result.flagged] == [("impossible", True)]


@pytest.mark.parametrize(
    ("probe", "words"),
    [
        (GIVEN.replace("0.4", "40"), "between 0 and 1"),
        (GIVEN.replace("emissivity", "emisivity"), 'Did you mean "emissivity"'),
        (GIVEN.replace(" }", ', diameter = "2 mm" }'), 'both "alpha" and "diameter"'),
        (GIVEN.replace(" }", ", shield = { emissivity = 0.1 } }"), 'either "alpha" or its "length"'),
        (GIVEN.replace(" }", ', shield = { emissivity = 0.1, length = "2 cm" } }'), 'needs "velocity"'),
        (SPHERE.replace(', velocity = "25 m/s"', ""), 'lacks "velocity"'),
        (SPHERE.replace("25 m/s", "0 m/s"), "above zero"),
        (SPHERE.replace("sphere", "spere"), 'Did you mean "sphere"'),
    ],
)
def test_a_mistake_in_a_probes_table_gets_one_message(tmp_path, probe, words):
    with pytest.raises(labhx.InputError, match=r"^campaign\.toml: \[hot\] t_in[^\n]*$") as error:
        hot_side(tmp_path, {"T [degC]": [880.0]}, t_in=probe)
    assert words in str(error.value)
