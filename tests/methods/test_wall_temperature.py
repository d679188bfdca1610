"""Coils and steam-heated rigs, simulated forwards from a known law on CoolProp alone, and reduced again."""

import re
from math import exp, hypot, log, pi, sqrt, tanh

import numpy as np
import pytest
from building import edited, example, fit, process
from CoolProp.CoolProp import HAPropsSI, PropsSI

import labhx
from labhx.core.errors import InputError

COLUMNS = """
[columns]
m = { unit = "kg/s" }
T_in = { unit = "K" }
T_out = { unit = "K" }
Q = { unit = "W" }
dp = { unit = "Pa" }
p_steam = { unit = "Pa" }
condensate = { unit = "kg/s" }
"""
AIR = """
[stream]
fluid = "Air"
flow = "m"
t_in = "T_in"
t_out = "T_out"
dp = "dp"
[stream.surface]
kind = "finned-tubes"
layout = "staggered"
rows = 2
tubes_per_row = 8
tube_diameter = "12 mm"
pitch_across = "32 mm"
pitch_along = "28 mm"
fins = 120
fin_pitch = "2.5 mm"
fin_thickness = "0.15 mm"
fin_conductivity = "200 W/(m*K)"
"""
COIL = f'method = "wall-temperature"\n{COLUMNS}[wall]\ntemperature = "330 K"\n{AIR}'
STEAM = f"""method = "two-stream"\n{COLUMNS}
[exchanger]
arrangement = "crossflow"
[hot]
fluid = "Water"
saturated = true
pressure = "p_steam"
flow = "condensate"
{AIR.replace("[stream", "[cold")}"""
FLOWS = (0.08, 0.12, 0.18, 0.26, 0.36, 0.5)
HEAT = fit("nusselt", "fix = { n = 0.4 }")

TUBE, FIN = 1920 * pi * 0.012 * 0.00235, 1920 * 2 * (0.032 * 0.028 - pi * 0.006**2)
SECTION = 0.256 * 0.3 * (1 - 0.06 - pi * 0.006**2 * 0.94 / (0.032 * 0.028))
D_H = 4 * SECTION * 0.056 / (TUBE + FIN)
RADII = 1.27 * 32 / 12 * sqrt(hypot(28, 16) / 32 - 0.3)


def air(key, t, p=101325.0):
    return PropsSI(key, "T", t, "P", p, "Air")


def coil(flow, t_wall=330.0, t_in=293.0, resistance=0.0):
    """Nu = 0.2 Re^0.6 Pr^0.4 and ζ = 4 Re^−0.35, with `resistance` in K/W between t_wall and the tubes' surface."""
    t_out, dp = (t_in + t_wall) / 2, 0.0
    for _ in range(12):
        rho, cp, mu, k = (air(key, (t_in + t_out) / 2, 101325 - dp / 2) for key in "DCVL")
        reynolds, prandtl = flow / SECTION * D_H / mu, mu * cp / k
        alpha, zeta = 0.2 * reynolds**0.6 * prandtl**0.4 * k / D_H, 4 * reynolds**-0.35
        x = (RADII - 1) * (1 + 0.35 * log(RADII)) * 0.006 * sqrt(2 * alpha / (200 * 0.15e-3))
        ua = 1 / (resistance + 1 / (alpha * (TUBE + tanh(x) / x * FIN)))
        gain = flow * (air("H", t_out, 101325 - dp) - air("H", t_in))
        ntu = ua * (t_out - t_in) / gain
        t_out = t_wall - (t_wall - t_in) * exp(-ntu)
        expansion = 2 * log(air("D", t_in) / air("D", t_out, 101325 - dp))
        dp = (flow / SECTION) ** 2 / (2 * rho) * (zeta * 0.056 / D_H + expansion)
    stanton = alpha * SECTION / (flow * cp)
    truth = {"Q": abs(gain), "UA": ua, "alpha": alpha, "fin_efficiency": tanh(x) / x, "Re": reynolds, "zeta": zeta}
    truth |= {"St": stanton, "j": stanton * prandtl ** (2 / 3), "merit": stanton**3 / zeta, "Nu": alpha * D_H / k}
    truth |= {"NTU": ntu, "effectiveness": 1 - exp(-ntu), "fan_power": flow / air("D", t_in) * dp}
    readings = {"m": flow, "T_in": t_in, "T_out": t_out, "Q": abs(gain), "dp": dp, "p_steam": 1e5, "condensate": 0.0}
    return readings | {f"true_{key}": value for key, value in truth.items()}


def saturated(flow, pressure=2e5, fluid="Water", **options):
    row = coil(flow, PropsSI("T", "P", pressure, "Q", 0, fluid), **options)
    latent = PropsSI("H", "P", pressure, "Q", 1, fluid) - PropsSI("H", "P", pressure, "Q", 0, fluid)
    return row | {"p_steam": pressure, "condensate": row["Q"] / latent}


def assert_true(points, rows, *names, side="", rel=1e-6):
    for name in names or [key[5:] for key in rows[0] if key.startswith("true_")]:
        assert list(points[name + side]) == pytest.approx([row[f"true_{name}"] for row in rows], rel=rel), name


def assert_law(law, **expected):
    assert {name: law.coefficients[name].value for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("t_in", [293.0, 380.0], ids=["heated", "cooled"])
@pytest.mark.parametrize("given", ['t_out = "T_out"', 'duty = "Q"', 't_out = "T_out"\nduty = "Q"'])
def test_a_coil_gives_back_its_law(tmp_path, t_in, given):
    rows = [coil(flow, t_in=t_in) for flow in FLOWS]
    result = process(tmp_path, COIL + HEAT + fit("friction", name="drag"), rows, {'t_out = "T_out"': given})
    assert_true(result.points, rows)
    assert_law(result.fits["law"], C_Nu=0.2, mu=0.6)
    assert_law(result.fits["drag"], C_R=4, kappa=0.35)
    assert not result.flagged


def test_a_face_velocity_is_taken_at_the_inlet(tmp_path):
    rows = [coil(3 * 0.256 * 0.3 * air("D", 293))]
    assert_true(process(tmp_path, COIL, rows, {'flow = "m"': 'face_velocity = "3 m/s"'}).points, rows)


@pytest.mark.parametrize("resistance", ["0.002 K/W", f"{0.002 * (TUBE + FIN)} m^2*K/W"])
def test_the_walls_resistance_is_taken_out(tmp_path, resistance):
    rows = [coil(0.2, resistance=0.002)]
    assert_true(process(tmp_path, COIL, rows, {"[wall]": f'[wall]\nresistance = "{resistance}"'}).points, rows)


def test_a_gauge_pressure_of_steam_gives_the_wall_temperature(tmp_path):
    rows, wall = [saturated(0.2, 2.48e5)], 'fluid = "Water"\npressure = "1.5 barg"\nambient = "980 mbar"'
    assert_true(process(tmp_path, COIL, rows, {'temperature = "330 K"': wall}).points, rows)


def test_a_poor_fan_needs_more_power(tmp_path):
    row = coil(0.2)
    points = process(tmp_path, COIL, [row], {'dp = "dp"': 'dp = "dp"\nfan_efficiency = "40 %"'}).points
    assert points["fan_power"][0] == pytest.approx(row["true_fan_power"] / 0.4)


def test_two_duties_are_averaged_and_flagged_when_they_differ(tmp_path):
    row = coil(0.2)
    rows = [row | {"Q": factor * row["Q"]} for factor in (1.04, 1.2)]
    points = process(tmp_path, COIL, rows, {'dp = "dp"': 'duty = "Q"'}).points
    assert list(points["Q"] / row["Q"]) == pytest.approx([1.02, 1.1], rel=1e-3)
    assert list(points["flags"]) == ["", "heat-balance"]


def test_a_dimensions_uncertainty_reaches_the_results(tmp_path):
    def points(pitch):
        return process(tmp_path, COIL, [coil(0.2)], {'"2.5 mm"': f'"{pitch}"'}).points.iloc[0]

    uncertain, low, high = points("2.5 mm ± 0.01 mm"), points("2.49 mm"), points("2.51 mm")
    for name in ("Nu", "zeta"):
        assert uncertain[f"u_{name}"] == pytest.approx(abs(high[name] - low[name]) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "change", "flag"),
    [
        ('t_out = "T_out"', {"T_out": 331.0}, "temperature-cross"),
        ('t_out = "T_out"', {"T_out": 330.0}, "temperature-cross"),
        ('t_out = "T_out"', {"T_out": 290.0}, "temperature-cross"),
        ('t_out = "T_out"', {"T_in": 330.0}, "temperature-cross"),
        ('t_out = "T_out"', {"T_out": None}, "missing"),
        ('t_out = "T_out"', {"m": 0.0}, "no-flow"),
        ('duty = "Q"', {"Q": 8000.0}, "temperature-cross"),
        ('duty = "Q"', {"T_in": 330.0}, "temperature-cross"),
        ('duty = "Q"', {"Q": -3000.0}, "impossible"),
    ],
)
def test_a_point_that_cannot_be_has_a_flag_and_no_film_coefficient(tmp_path, given, change, flag):
    row = coil(0.2)
    points = process(tmp_path, COIL, [row, row | change], {'t_out = "T_out"': given}).points
    assert flag in points["flags"][1].split()
    assert points.loc[1, ["UA", "alpha", "Nu", "fin_efficiency", "merit", "effectiveness"]].isna().all()
    assert_true(points[:1], [row])


def test_a_duty_in_the_wrong_unit_leaves_the_point_unused(tmp_path):
    row = coil(0.2)
    points = process(tmp_path, COIL, [row, row | {"Q": 1e3 * row["Q"]}], {'t_out = "T_out"': 'duty = "Q"'}).points
    assert list(points["used"]) == [True, False]
    assert np.isnan(points["alpha"][1])


def test_a_wall_below_the_dew_point_is_flagged_although_the_air_stays_above_it(tmp_path):
    dew = HAPropsSI("D", "T", 303, "P", 101325, "R", 0.5)
    rows = [coil(0.3, dew + step, 303.0) | {"wall [K]": dew + step} for step in (0.5, -0.5)]
    assert rows[1]["T_out"] > dew + 2
    points = process(tmp_path, COIL, rows, {'"330 K"': '"wall"', '"Air"': '"Air"\nhumidity = "50 %"'}).points
    assert list(points["flags"]) == ["", "phase-change"]
    assert list(np.isnan(points["alpha"])) == [False, True]
    heat_capacity = HAPropsSI("cp_ha", "T", 303, "P", 101325, "R", 0.5)
    assert points["Q"][0] == pytest.approx(0.3 * heat_capacity * (303 - rows[0]["T_out"]), rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({'"0.15 mm"': '"3 mm"'}, "campaign.toml: [stream.surface] fin_thickness is 3 mm, which leaves no gap"),
        ({'"12 mm"': '"12 kg"'}, "[stream.surface] tube_diameter"),
        ({'"12 mm"': '"-12 mm"'}, '[stream.surface] tube_diameter is "-12 mm", but must be above zero'),
        ({'"finned-tubes"': '"finned-tube"'}, 'Did you mean "finned-tubes"?'),
        ({'kind = "finned-tubes"': ""}, 'needs the key "kind"'),
        ({"fin_pitch": "fin_pich"}, 'Did you mean "fin_pitch"?'),
        ({"rows = 2": "rows = 0"}, "rows must be at least 1"),
        ({'"staggered"': '"inline"'}, 'Did you mean "in-line"?'),
        ({'t_out = "T_out"': ""}, '[stream] needs "t_out" or "duty"'),
        ({'dp = "dp"': "fan_efficiency = 60"}, "[stream] fan_efficiency must lie between 0 and 1"),
        ({'dp = "dp"': 'area = "3 m^2"'}, "its finned surface gives the areas"),
        ({"[wall]": '[wall]\npressure = "2 bar"'}, '[wall] needs either "temperature"'),
    ],
)
def test_a_faulty_coil_campaign_is_refused_with_the_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        process(tmp_path, COIL, [coil(0.2)], changes)


def test_a_streams_own_length_replaces_only_the_length_of_its_surface(tmp_path):
    tube = COIL[: COIL.index("kind =")] + 'kind = "tube"\ndiameter = "20 mm"\nlength = "1 m"\ntubes = 50\n'
    plain = process(tmp_path, tube, [coil(0.2)]).points.iloc[0]
    longer = process(tmp_path, tube, [coil(0.2)], {'dp = "dp"': 'dp = "dp"\nlength = "2 m"'}).points.iloc[0]
    assert longer["zeta"] == pytest.approx(plain["zeta"] / 2)
    assert longer["alpha"] == pytest.approx(coil(0.2)["true_UA"] / pi)


@pytest.mark.parametrize("arrangement", ["crossflow", "counterflow", "shell-and-tube", "two-row-hot-tubes"])
def test_a_steam_heater_gives_back_the_airs_law_and_the_steams_resistance(tmp_path, arrangement):
    rows = [saturated(flow, 1.5e5 + 2e5 * flow, resistance=6e-4) for flow in FLOWS]
    result = process(tmp_path, STEAM + HEAT, rows, {"crossflow": arrangement})
    assert_true(result.points, rows, "Q", "UA", "NTU", "effectiveness")
    assert_true(result.points, rows, "Re", "zeta", "alpha", "Nu", "fin_efficiency", side="_cold", rel=1e-4)
    assert result.points["balance"].abs().max() < 1e-6
    assert_law(result.fits["law"], C_Nu=0.2, mu=0.6, R0=6e-4)


def test_a_known_film_coefficient_of_the_steam_takes_the_place_of_r0(tmp_path):
    rows = [saturated(flow, resistance=1 / (9000 * 0.16) + 1e-4) for flow in FLOWS]
    changes = {'flow = "condensate"': 'alpha = "9000 W/(m^2*K)"\narea = "0.16 m^2"'}
    result = process(tmp_path, STEAM + HEAT, rows, changes | {"[hot]": 'wall_resistance = "1e-4 K/W"\n[hot]'})
    assert_law(result.fits["law"], C_Nu=0.2, mu=0.6)
    assert "R0" not in result.fits["law"].coefficients
    assert "balance" not in result.points


def test_an_evaporating_refrigerant_cools_the_air(tmp_path):
    rows = [saturated(flow, 4e5, "R134a", t_in=310.0, resistance=1e-3) for flow in FLOWS]
    text = edited(STEAM, {"[cold": "[air", "[hot]": "[cold]", "[air": "[hot", "Water": "R134a"})
    result = process(tmp_path, text + HEAT, rows)
    assert_true(result.points, rows, "Q", "UA")
    assert_true(result.points, rows, "alpha", "fin_efficiency", side="_hot", rel=1e-4)
    assert_law(result.fits["law"], C_Nu=0.2, mu=0.6, R0=1e-3)


@pytest.mark.parametrize(
    ("change", "flag"),
    [({"T_out": 400.0}, "temperature-cross"), ({"p_steam": 3e7}, "out-of-range"), ({"p_steam": None}, "missing")],
)
def test_a_steam_heated_point_that_cannot_be_has_a_flag_and_no_ua(tmp_path, change, flag):
    points = process(tmp_path, STEAM, [saturated(0.2), saturated(0.2) | change]).points
    assert flag in points["flags"][1].split()
    assert list(np.isnan(points["UA"])) == [False, True]


def test_an_evaporator_below_the_dew_point_is_flagged(tmp_path):
    text = edited(STEAM, {"[cold": "[air", "[hot]": "[cold]", "[air": "[hot", "Water": "R134a"})
    rows = [saturated(0.3, pressure, "R134a", t_in=303.0) for pressure in (6e5, 4.6e5)]  # 21.6 and 13.2 °C; dew 18.3 °C
    points = process(tmp_path, text, rows, {'"Air"': '"Air"\nhumidity = "50 %"'}).points
    assert list(points["flags"]) == ["", "condensation"]


def test_karmos_coil_matches_a_separate_reduction(tmp_path):
    result = labhx.process(example("karmo-coil", tmp_path))
    assert list(result.points["Nu"]) == pytest.approx([4.85654, 6.35979, 6.89729], rel=3e-3)
    assert list(result.points["fin_efficiency"]) == pytest.approx([0.888565, 0.859862, 0.850691], rel=3e-3)
    assert list(result.points["zeta"]) == pytest.approx([0.289168, 0.243484, 0.219727], rel=3e-3)
    assert not result.simulated


def test_the_steam_heater_example_covers_the_law_it_was_simulated_from(tmp_path):
    result = labhx.process(example("steam-heater", tmp_path))
    found = result.fits["heat"].coefficients | result.fits["friction"].coefficients
    for name, true in {"C_Nu": 0.2, "mu": 0.6, "R0": 6e-4, "C_R": 4, "kappa": 0.35}.items():
        assert found[name].low < true < found[name].high, name
    assert result.simulated
    assert not result.flagged
