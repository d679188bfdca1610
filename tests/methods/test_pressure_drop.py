"""The method `pressure-drop`, against integration of the flow equations."""

import numpy as np
import pytest
from building import example, fit, process
from CoolProp.CoolProp import PropsSI
from forward_channel import LENGTH, SECTION, Channel, D

import labhx
from labhx.core.errors import InputError

BUNDLE = """
method = "pressure-drop"
[columns]
m = { unit = "kg/s" }
T = { unit = "K" }
p = { unit = "Pa" }
dp = { unit = "Pa" }
[stream]
fluid = "Air"
flow = "m"
t_in = "T"
pressure = "p"
dp = "dp"
hydraulic_diameter = "6.53 mm"
flow_area = "678 mm^2"
length = "950 mm"
"""
WATER = {'"Air"': '"Water"'}
ZETA = 0.021
FLOWS = (0.05, 0.2, 0.35, 0.45, 0.485)


def measure(flows, zeta=ZETA, fluid="Air", p=6e5, t=295.0, **options):
    channels = [Channel(fluid, flow, t, p, zeta, **options) for flow in flows]
    return [{"m": m, "T": t, "p": p, "dp": c.dp} for m, c in zip(flows, channels, strict=True)], channels


def test_zeta_errs_under_0_03_percent_up_to_mach_0_38_where_the_incompressible_formula_errs_by_7_to_20(tmp_path):
    rows, channels = measure(FLOWS)
    last = channels[-1]
    assert last.outlet["Mach"] == pytest.approx(0.38, abs=0.005)
    assert last.dp / 6e5 == pytest.approx(0.24, abs=0.01)
    points = process(tmp_path, BUNDLE, rows).points
    assert points["zeta"].to_numpy() == pytest.approx(ZETA, rel=3e-4)
    assert points["Mach"].to_numpy() == pytest.approx([c.outlet["Mach"] for c in channels], rel=1e-3)
    assert (points["flags"] == "").all()
    density = (last.inlet["rho"] + last.outlet["rho"]) / 2
    incompressible = D / LENGTH * 2 * density * last.dp / last.flux**2
    assert 0.07 < incompressible / points["zeta"].iloc[-1] - 1 < 0.2


def test_a_nearly_ideal_gas_follows_casal_and_waggotts_adiabatic_equation(tmp_path):
    flux, t_0, p, dp = 0.075 / SECTION, 330.0, 1e5, np.array([1e4, 2e4])
    r = 8.314462618 / 0.039948
    cp = 2.5 * r

    def volume(p):  # c_p (T_0 − p v/R) = (G v)²/2
        return (np.sqrt((cp * p / r) ** 2 + 2 * flux**2 * cp * t_0) - cp * p / r) / flux**2

    v_1, v_2 = volume(p), volume(p - dp)
    zeta = D / LENGTH * (r * t_0 / flux**2 * (v_1**-2 - v_2**-2) - 2 * (1 - r / (2 * cp)) * np.log(v_2 / v_1))
    result = process(tmp_path, BUNDLE, {"m": 0.075, "T": t_0, "p": p, "dp": dp}, {'"Air"': '"Argon"'})
    assert result.points["zeta"].to_numpy() == pytest.approx(zeta, rel=1e-3)  # argon is ideal to 0.05 %


def test_a_gas_gives_back_its_friction_law(tmp_path):
    rows, _ = measure(FLOWS, lambda re: 0.2 * re**-0.2)
    law = process(tmp_path, BUNDLE + fit("friction"), rows).fits["law"]
    assert (law["C_R"].value, law["kappa"].value) == pytest.approx((0.2, 0.2), rel=2e-3)


def test_laminar_water_gives_64_over_re(tmp_path):
    rows, channels = measure((0.02, 0.05, 0.1, 0.2), lambda re: 64 / re, "Water")
    points = process(tmp_path, BUNDLE, rows, WATER).points
    assert points["Re"].to_numpy() == pytest.approx([c.inlet["Re"] for c in channels], rel=1e-4)
    assert (points["zeta"] * points["Re"]).to_numpy() == pytest.approx(64, rel=1e-4)


def test_friction_warms_a_liquid_and_raises_its_re(tmp_path):
    rows, (channel,) = measure([25.0], 0.05, "Water", p=8e6)
    assert channel.outlet["Re"] > 1.02 * channel.inlet["Re"]
    point = process(tmp_path, BUNDLE, rows, WATER).points.iloc[0]
    assert (point["zeta"], point["Re"]) == pytest.approx((0.05, channel.at(LENGTH / 2)["Re"]), rel=1e-4)


def test_a_gauge_pressure_counts_from_the_barometer(tmp_path):
    rows, _ = measure([0.3])
    rows[0]["p"] = 6 - 0.95
    gauge = {'p = { unit = "Pa" }\ndp': 'p = { unit = "barg" }\ndp'}
    assert process(tmp_path, BUNDLE + 'ambient = "950 mbar"', rows, gauge).points["zeta"][0] == pytest.approx(
        ZETA, rel=3e-4
    )
    with pytest.raises(InputError, match="ambient"):
        process(tmp_path, BUNDLE, rows, gauge)


def test_entry_and_exit_losses_are_taken_out_of_a_liquids_drop(tmp_path):
    fluid, flow = "Water", 2.0
    head = (flow / SECTION) ** 2 / 2
    entry = 0.5 * head / PropsSI("D", "T", 295, "P", 6e5, fluid)
    channel = Channel(fluid, flow, 295.0, 6e5 - entry, ZETA)
    rows = [{"m": flow, "T": 295, "p": 6e5, "dp": entry + channel.dp + head / channel.outlet["rho"]}]
    result = process(tmp_path, BUNDLE + "entry_loss = 0.5\nexit_loss = 1.0", rows, {"Air": fluid})
    assert result.points["zeta"][0] == pytest.approx(ZETA, rel=1e-4)


def test_a_gas_with_end_losses_follows_kays_and_londons_core_equation(tmp_path):
    flux, p, dp = 0.15 / SECTION, 6e5, 1.6e4
    h_0 = PropsSI("H", "T", 295, "P", p, "Air")

    def volume(p, v=0.0):
        for _ in range(5):
            v = 1 / PropsSI("D", "H", h_0 - (flux * v) ** 2 / 2, "P", p, "Air")
        return v

    v_1, v_m, v_2 = volume(p), volume(p - dp / 2), volume(p - dp)
    zeta = D / LENGTH * (2 * dp / flux**2 - 0.5 * v_1 - 2 * (v_2 - v_1) - 1.0 * v_2) / v_m
    result = process(tmp_path, BUNDLE + "entry_loss = 0.5\nexit_loss = 1.0", [{"m": 0.15, "T": 295, "p": p, "dp": dp}])
    assert result.points["zeta"][0] == pytest.approx(zeta, rel=1e-4)


@pytest.mark.parametrize("height", [0.95, -0.95])
def test_the_weight_of_the_fluid_is_taken_out_even_where_it_makes_the_pressure_rise(tmp_path, height):
    rows, _ = measure((0.5, 3.0), fluid="Water", height=height)
    assert (rows[0]["dp"] < 0) == (height < 0)
    points = process(tmp_path, BUNDLE + f'height = "{height} m"', rows, WATER).points
    assert points["zeta"].to_numpy() == pytest.approx(ZETA, rel=3e-4)


def test_y_plus_is_the_rib_height_in_wall_units(tmp_path):
    rows, (channel,) = measure([2.0], fluid="Water")
    shear = channel.dp * D / (4 * LENGTH)
    rho, eta = (PropsSI(key, "T", 295, "P", 6e5, "Water") for key in "DV")
    points = process(tmp_path, BUNDLE + 'rib_height = "0.1 mm"', rows, WATER).points
    assert points["y_plus"][0] == pytest.approx(1e-4 * np.sqrt(shear * rho) / eta, rel=1e-3)


def test_a_fast_outlet_is_flagged_and_a_choked_one_has_no_zeta(tmp_path):
    rows, (channel,) = measure([0.52])
    assert 0.4 < channel.outlet["Mach"] < 1
    rows += [rows[0] | {"dp": dp} for dp in (4.6e5, 7e5)]  # the outlet is sonic at about 1.8 bar
    points = process(tmp_path, BUNDLE, rows).points
    assert points["flags"].tolist() == ["mach", "impossible", "impossible"]
    assert points["zeta"][0] == pytest.approx(ZETA, rel=5e-3)
    assert points["zeta"][1:].isna().all()


@pytest.mark.parametrize(
    ("change", "flag"), [({"m": 0}, "no-flow"), ({"dp": -50}, "impossible"), ({"dp": None}, "missing")]
)
def test_a_bad_point_is_flagged_and_leaves_the_others(tmp_path, change, flag):
    (row,), _ = measure([0.2])
    points = process(tmp_path, BUNDLE, [row, row | change]).points
    assert points["flags"].tolist() == ["", flag]
    assert points["zeta"].notna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({'flow = "m"\n': ""}, "flow"),
        ({'"950 mm"': '"-950 mm"'}, "length"),
        ({'"950 mm"': '"950 mm"\nheight = "2 bar"'}, "height"),
        ({'"950 mm"': '"950 mm"\nrib_height = "-1 mm"'}, "rib_height"),
    ],
)
def test_a_bad_stream_is_refused_by_its_key(tmp_path, changes, named):
    with pytest.raises(InputError, match=rf"stream[\s\S]*{named}|{named}[\s\S]*stream"):
        process(tmp_path, BUNDLE, [{"m": 0.2, "T": 295, "p": 6e5, "dp": 2e4}], changes)


def test_the_example_holds_the_law_that_made_it(tmp_path):
    result = labhx.process(example("rod-bundle-friction", tmp_path))
    reynolds = np.array([3e4, 2e5])
    band = result.fits["friction"].predict(Re=reynolds)
    assert np.all((band.low < 0.2 * reynolds**-0.2) & (0.2 * reynolds**-0.2 < band.high))
    assert not result.flagged
