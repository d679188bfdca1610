"""Saturated sides, simulated forwards on CoolProp alone with UA = 500 W/K, and reduced again."""

import ht
import numpy as np
import pytest
from building import process
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from scipy.optimize import brentq

TEXT = """
method = "two-stream"
[exchanger]
arrangement = "{arrangement}"
[{side}]
fluid = "{fluid}"
saturated = true
pressure = "p"
dp = "dp"
{keys}
[{other}]
fluid = "Water"
flow = "m_water"
t_in = "w_in"
t_out = "w_out"
"""
FLOW, ENDS = 'flow = "m"\n', 't_in = "r_in"\nt_out = "r_out"\n'
DUTY, WARMING = 3500.0, 5.0
"""The water's temperature changes by WARMING."""


def simulated(fluid, side, pressure, dp=0.0, qualities=None, parallel=False):
    """A row whose water temperatures give ∫dQ/ΔT = 500 W/K, with the pressure falling evenly with the heat."""
    sign = 1 if side == "hot" else -1
    first, last = qualities or ((1, 0) if side == "hot" else (0, 1))
    shares = np.linspace(0, 1, 9)
    t, h = (PropsSI(name, "P", pressure - dp * shares, "Q", first + (last - first) * shares, fluid) for name in "TH")
    along = np.polynomial.Polynomial.fit(np.abs((h - h[0]) / (h[-1] - h[0])), t, 4)

    def conductance(w_in):
        return quad(lambda s: DUTY / (sign * (along(s) - w_in) - WARMING * (s if parallel else 1 - s)), 0, 1)[0]

    nearest = min(sign * along(shares) - WARMING * (shares if parallel else 1 - shares))
    w_in = brentq(lambda w: conductance(w) - 500, sign * (nearest - 0.2), sign * (nearest - 30))
    return row(pressure, dp, DUTY / abs(h[-1] - h[0]), t[0], t[-1], w_in, w_in + sign * WARMING)


def row(pressure, dp, flow, r_in, r_out, w_in, w_out):
    water = DUTY / abs(np.diff(PropsSI("H", "T", [w_in, w_out], "P", 101325, "Water"))[0])
    temperatures = {"r_in [K]": r_in, "r_out [K]": r_out, "w_in [K]": w_in, "w_out [K]": w_out}
    return {"p [Pa]": pressure, "dp [Pa]": dp, "m [kg/s]": flow, "m_water [kg/s]": water, **temperatures}


def reduced(folder, rows, fluid, side, keys=FLOW, arrangement="counterflow"):
    other = "cold" if side == "hot" else "hot"
    return process(folder, TEXT.format(**locals()), rows)


@pytest.mark.parametrize("arrangement", ["counterflow", "parallel"])
@pytest.mark.parametrize(
    ("fluid", "side", "pressure", "dp"),
    [
        ("R407C", "cold", 7e5, 0),
        ("R407C", "hot", 18e5, 4e4),
        ("R407C", "cold", 8e5, 3e4),
        ("R410A", "cold", 12e5, 6e4),  # Its temperature falls as it takes up heat.
    ],
)
def test_a_blend_that_changes_phase_wholly_gives_the_true_ua(tmp_path, arrangement, fluid, side, pressure, dp):
    rows = [simulated(fluid, side, pressure, dp, parallel=arrangement == "parallel")]
    result = reduced(tmp_path, rows, fluid, side, arrangement=arrangement)
    point = result.points.iloc[0]
    assert [point[f"Q_{side}"], point["UA"]] == pytest.approx([DUTY, 500], rel=3e-3)
    assert (point["flags"], result.warnings) == ("", ())


@pytest.mark.parametrize("keys", [FLOW + ENDS, ENDS])
@pytest.mark.parametrize(("side", "pressure", "qualities"), [("cold", 7e5, (0.25, 0.9)), ("hot", 18e5, (1, 0.4))])
def test_thermometers_within_the_glide_give_a_partial_change_of_phase(tmp_path, keys, side, pressure, qualities):
    result = reduced(tmp_path, [simulated("R407C", side, pressure, 1e4, qualities)], "R407C", side, keys)
    assert [result.points["Q"][0], result.points["UA"][0]] == pytest.approx([DUTY, 500], rel=3e-3)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("arrangement", "subtype"), [("crossflow", "crossflow"), ("crossflow-hot-mixed", "crossflow, mixed 1")]
)
def test_a_condensing_blend_is_a_stream_whose_capacity_rate_is_its_duty_over_its_glide(tmp_path, arrangement, subtype):
    (dew, bubble), (vapour, liquid) = (PropsSI(name, "P", 18e5, "Q", [1, 0], "R407C") for name in "TH")
    glide = dew - bubble
    w_in = dew - glide / ht.temperature_effectiveness_basic(3 / glide, 500 * glide / DUTY, subtype)
    rows = [row(18e5, 0, DUTY / (vapour - liquid), dew, bubble, w_in, w_in + 3)]
    point = reduced(tmp_path, rows, "R407C", "hot", arrangement=arrangement).points.iloc[0]
    expected = [500, 500 * glide / DUTY, glide / (dew - w_in)]
    assert list(point[["UA", "NTU", "effectiveness"]]) == pytest.approx(expected, rel=1e-4)


def test_a_blend_that_cools_as_it_evaporates_has_a_ua_in_crossflow(tmp_path):
    rows = [simulated("R410A", "cold", 12e5, 1e4)]
    assert reduced(tmp_path, rows, "R410A", "cold", arrangement="crossflow").points["UA"][0] == pytest.approx(500, 5e-3)


def test_a_blend_with_unknown_ends_is_taken_midway_with_a_warning(tmp_path):
    result = reduced(tmp_path, [simulated("R407C", "cold", 7e5)], "R407C", "cold", "")
    middle = PropsSI("T", "P", 7e5, "Q", [0, 1], "R407C").mean()
    assert list(result.points.loc[0, ["t_in_cold", "t_out_cold"]]) == pytest.approx([middle, middle])
    assert "glide of 6 K" in result.warnings[0]


def test_a_wall_at_a_blends_saturation_temperature_gets_the_warning_and_a_pure_fluid_none(tmp_path):
    text = 'method = "wall-temperature"\n[wall]\nfluid = "R407C"\npressure = "18 bar"\n'
    text += '[stream]\nfluid = "Water"\nflow = "m"\nt_in = "20 degC"\nt_out = "25 degC"'
    assert "glide of 4.8 K" in process(tmp_path, text, {"m [kg/s]": [0.1]}).warnings[0]
    assert process(tmp_path, text, {"m [kg/s]": [0.1]}, {"R407C": "R134a"}).warnings == ()


def test_each_end_of_a_pure_fluid_has_the_enthalpy_of_its_own_pressure(tmp_path):
    rows = [row(10e5, 2e5, 0.02, np.nan, np.nan, 285, 290)]
    point = reduced(tmp_path, rows, "R134a", "hot").points.iloc[0]
    vapour, liquid = PropsSI("H", "P", [10e5, 8e5], "Q", [1, 0], "R134a")
    assert point["Q_hot"] == pytest.approx(0.02 * (vapour - liquid))
    assert point["t_in_hot"] == point["t_out_hot"] == pytest.approx(PropsSI("T", "P", 9e5, "Q", 0, "R134a"))


def test_an_evaporator_that_enters_as_vapour_is_flagged(tmp_path):
    good = simulated("R407C", "cold", 7e5)
    points = reduced(tmp_path, [good | {"r_in [K]": good["r_out [K]"] + 1}], "R407C", "cold", FLOW + ENDS).points
    assert (points["flags"][0], np.isnan(points["UA"][0])) == ("phase-change", True)
