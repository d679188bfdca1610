"""The method `heated-channel`, against integration of the flow equations."""

import numpy as np
import pandas as pd
import pytest
from building import example, fit, process
from CoolProp.CoolProp import PropsSI
from forward_channel import END, HEATED_AREA, LENGTH, SECTION, START, Channel, D

import labhx
from labhx.core.errors import InputError

POSITIONS = (0.3, 0.5, 0.75, 0.5)
GROUPS = ("outer", "outer", "outer", "central")
RIG = """
method = "heated-channel"
[columns]
m = { unit = "kg/s" }
T = { unit = "K" }
p = { unit = "Pa" }
dp = { unit = "Pa" }
P = { unit = "W" }
W1 = { unit = "K" }
W2 = { unit = "K" }
W3 = { unit = "K" }
W4 = { unit = "K" }
[stream]
fluid = "Air"
flow = "m"
t_in = "T"
pressure = "p"
dp = "dp"
hydraulic_diameter = "6.53 mm"
flow_area = "678 mm^2"
length = "950 mm"
[heater]
power = "P"
area = "0.165 m^2"
start = "140 mm"
end = "810 mm"
""" + "".join(
    f'[[station]]\nwall = "W{i + 1}"\nposition = "{x} m"\ngroup = "{GROUPS[i]}"\n' for i, x in enumerate(POSITIONS)
)
ZETA = 0.0185
FLOWS = (0.1, 0.2, 0.4, 0.6)


def measure(flows=FLOWS, fluid="Air", p=12e5, factors=(1, 1, 1, 1), heated=(START, END), reverse=False, gain=5e4):
    """Readings, and the truth at each station, for Nu = factor · 0.024 Re^0.8 Pr^0.4. `gain` is in J/kg."""
    rows, truth = [], []
    along = (lambda x: LENGTH - x) if reverse else (lambda x: x)
    for flow in flows:
        channel = Channel(fluid, flow, 297.0, p, ZETA, gain * flow, sorted(map(along, heated)))
        row = {"m": flow, "T": 297.0, "p": p, "dp": channel.dp, "P": gain * flow, "T_out": channel.t_0_out}
        for i, (x, factor) in enumerate(zip(POSITIONS, factors, strict=True)):
            local = channel.station(
                along(x), gain * flow / HEATED_AREA, lambda re, pr, c=0.024 * factor: c * re**0.8 * pr**0.4
            )
            row[f"W{i + 1}"] = local["t_wall"]
            truth.append(local)
        rows.append(row)
    return pd.DataFrame(rows), pd.DataFrame(truth)


def stations(result):
    return result.stations.sort_values(["point", "station"], ignore_index=True)


def agree(result, truth, names=("Nu",), rel=1e-3):
    for name in names:
        assert stations(result)[name].to_numpy() == pytest.approx(truth[name].to_numpy(), rel=rel), name


def heater(keys):
    return {'power = "P"': f'power = "P"\n{keys}'}


def with_outlet(keys=""):
    return {'t_in = "T"': 't_in = "T"\nt_out = "T_out"', "[stream]": 'T_out = { unit = "K" }\n[stream]'} | heater(keys)


@pytest.mark.parametrize(("fluid", "flows"), [("Air", FLOWS), ("Water", (1.0, 3.0))])
def test_each_station_gives_back_its_local_state(tmp_path, fluid, flows):
    rows, truth = measure(flows, fluid)
    result = process(tmp_path, RIG, rows, {"Air": fluid})
    agree(result, truth, ("Re", "Pr", "alpha", "Nu", "St"))
    agree(result, truth, ("t_static", "t_adiabatic", "t_wall"), rel=1e-4)
    assert result.points["heat_flux"].to_numpy() == pytest.approx(rows["P"] / HEATED_AREA)
    assert stations(result)["group"].tolist() == list(GROUPS) * len(flows)


def test_at_mach_0_38_the_wall_is_referred_to_the_adiabatic_wall_temperature(tmp_path):
    rows, truth = measure([0.456], p=6e5)
    result = process(tmp_path, RIG, rows)
    assert result.points["Mach"][0] == pytest.approx(0.38, abs=0.01)
    assert (truth["t_adiabatic"] - truth["t_static"]).min() > 0.05 * (truth["t_wall"] - truth["t_static"]).min()
    agree(result, truth)
    agree(result, truth, ["Mach"], rel=0.02)  # the pressure is taken as linear between the taps


@pytest.mark.parametrize(("flow", "p", "bound"), [(0.1, 12e5, 4e-4), (0.456, 6e5, 1.5e-3)])
def test_zeta_of_a_heated_gas_has_only_the_documented_error_of_its_equation(tmp_path, flow, p, bound):
    c = Channel("Air", flow, 297.0, p, ZETA, 5e4 * flow)
    h_0, density = PropsSI("H", "T", 297, "P", p, "Air") + 5e4 / 2, np.inf
    for _ in range(12):
        density = PropsSI("D", "H", h_0 - (c.flux / density) ** 2 / 2, "P", p - c.dp / 2, "Air")
    equation = D / LENGTH * (2 * density * c.dp / c.flux**2 - 2 * np.log(c.inlet["rho"] / c.outlet["rho"]))
    zeta = process(tmp_path, RIG, measure([flow], p=p)[0]).points["zeta"][0]
    assert zeta == pytest.approx(equation, rel=1e-5)
    assert zeta == pytest.approx(ZETA, rel=bound)


def test_a_heater_beyond_the_taps_gets_a_warning(tmp_path):
    result = process(tmp_path, RIG, measure([0.2])[0], {"810 mm": "1200 mm"})
    assert any("beyond the pressure taps" in warning for warning in result.warnings)


def test_a_heater_far_off_centre_costs_zeta_under_0_7_percent(tmp_path):
    rows, _ = measure([0.44], p=6e5, heated=(0.3, LENGTH))
    result = process(tmp_path, RIG, rows, {"140 mm": "300 mm", "810 mm": "950 mm"})
    assert result.points["zeta"][0] == pytest.approx(ZETA, rel=7e-3)


def test_slow_air_follows_casal_and_waggotts_heated_equation(tmp_path):
    rows, _ = measure([0.02], p=1e5)
    row = rows.iloc[0]
    p_1, p_2, t_m = row["p"], row["p"] - row["dp"], (row["T"] + row["T_out"]) / 2
    friction = (p_1**2 - p_2**2) / ((0.02 / SECTION) ** 2 * 287.05 * t_m)
    zeta = D / LENGTH * (friction - 2 * np.log(p_1 / p_2) - 2 * (row["T_out"] - row["T"]) / t_m)
    assert process(tmp_path, RIG, rows).points["zeta"][0] == pytest.approx(zeta, rel=2e-3)


def test_reversed_flow_keeps_the_positions(tmp_path):
    rows, truth = measure(heated=(0.2, END), reverse=True)
    result = process(tmp_path, RIG, rows, {"140 mm": "200 mm"} | heater('direction = "reverse"'))
    agree(result, truth, ("Nu", "Re", "t_static"))
    assert stations(result)["position"][:4].tolist() == pytest.approx(POSITIONS)
    assert result.points["zeta"].to_numpy() == pytest.approx(ZETA, rel=1e-3)


def test_voltage_and_current_give_the_power_and_the_heated_share_gives_the_area(tmp_path):
    rows, truth = measure()
    changes = {
        'power = "P"\narea = "0.165 m^2"': 'voltage = "20 V"\ncurrent = "I"',
        'P = { unit = "W" }': 'I = { unit = "A" }',
        "[heater]": f'area = "{HEATED_AREA * LENGTH / (END - START)} m^2"\n[heater]',
    }
    agree(process(tmp_path, RIG, rows.assign(I=rows["P"] / 20), changes), truth)


def test_a_heat_loss_shows_in_the_balance_until_it_is_given(tmp_path):
    rows, truth = measure()
    rows["P"] += 1000
    assert process(tmp_path, RIG, rows, with_outlet()).points["flags"].tolist() == ["heat-balance", "", "", ""]
    result = process(tmp_path, RIG, rows, with_outlet('loss = "1 kW"'))
    assert result.points["balance"].to_numpy() == pytest.approx(0, abs=1e-4)
    agree(result, truth)


@pytest.mark.parametrize(("source", "share"), [("behind", 1.0), ("within", 0.5)])
def test_a_buried_thermocouple_is_brought_to_the_surface(tmp_path, source, share):
    rows, truth = measure()
    for i, depth in enumerate((1e-3, 1e-3, 1e-3, 2e-3)):
        rows[f"W{i + 1}"] += share * rows["P"] / HEATED_AREA * depth / 15
    changes = heater(f'depth = "1 mm"\nconductivity = "15 W/(m*K)"\nsource = "{source}"')
    result = process(tmp_path, RIG, rows, changes | {'wall = "W4"': 'wall = "W4"\ndepth = "2 mm"'})
    agree(result, truth, ("Nu", "t_wall"))


def test_y_plus_follows_the_local_re(tmp_path):
    rows, truth = measure()
    truth["y_plus"] = 1e-4 / D * truth["Re"] * np.sqrt(ZETA / 8)
    agree(process(tmp_path, RIG, rows, {"[heater]": 'rib_height = "0.1 mm"\n[heater]'}), truth, ["y_plus"])


def test_a_wall_sensors_error_reaches_its_own_station_alone(tmp_path):
    rows, truth = measure([0.2])
    found = stations(process(tmp_path, RIG, rows, {'W2 = { unit = "K" }': 'W2 = { unit = "K", systematic = "1 K" }'}))
    expected = [0, 1 / (truth["t_wall"] - truth["t_adiabatic"])[1], 0, 0]
    assert (found["u_Nu"] / found["Nu"]).tolist() == pytest.approx(expected, rel=2e-3)


def test_each_group_has_its_own_law(tmp_path):
    rows, _ = measure(factors=(1, 1, 1, 2 / 3))
    fits = [fit("nusselt", f'fix = {{ n = 0.4 }}\nselect = {{ group = "{name}" }}', name) for name in set(GROUPS)]
    result = process(tmp_path, RIG + "".join(fits), rows)
    for name, c, members in (("outer", 0.024, {1, 2, 3}), ("central", 0.016, {4})):
        law = result.fits[name]
        assert (law["C_Nu"].value, law["mu"].value) == pytest.approx((c, 0.8), rel=3e-3)
        assert set(law.data["station"]) == members


def test_repeats_do_not_average_away_the_differences_between_stations(tmp_path):
    factors = np.array([1.1, 0.9, 1.05, 0.96])
    rows, _ = measure(factors=factors)
    for repeats in (1, 10):
        text = RIG + fit("nusselt", "fix = { n = 0.4, mu = 0.8 }")
        c = process(tmp_path, text, pd.concat([rows] * repeats)).fits["law"]["C_Nu"]
        error = np.log(factors).std(ddof=1) / 2
        assert c.u / c.value == pytest.approx(error, rel=0.05)
        assert np.log(c.high / c.value) == pytest.approx(3.182 * error, rel=0.05)  # Student's t for four stations


@pytest.mark.parametrize(("reading", "flag"), [(290.0, "impossible"), (np.nan, "missing")])
def test_a_bad_wall_reading_costs_only_its_own_station(tmp_path, reading, flag):
    rows, _ = measure()
    rows.loc[1, "W3"] = reading
    result = process(tmp_path, RIG + fit("nusselt", "fix = { n = 0.4 }"), rows)
    found = stations(result)
    bad = (found["point"] == 2) & (found["station"] == 3)
    assert found["flags"].tolist() == np.where(bad, flag, "").tolist()
    assert found["Nu"].isna().tolist() == (~found["used"]).tolist() == bad.tolist()
    assert result.points["zeta"].notna().all()
    assert len(result.fits["law"].data) == 15
    assert [(one.flag, one.points) for one in result.flagged] == [(flag, (2,))]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({'"0.75 m"': '"0.9 m"'}, r"station[\s\S]*heated"),
        ({'"0.3 m"': '"0.1 m"'}, r"station[\s\S]*heated"),
        ({"140 mm": "900 mm"}, "start"),
        ({'power = "P"': 'voltage = "20 V"'}, "current"),
        ({'area = "0.165 m^2"': ""}, "area"),
        (heater('depth = "1 mm"'), "conductivity"),
        (heater('direction = "back"'), "reverse"),
        ({"[heater]": fit("nusselt", 'select = { group = "outter" }') + "[heater]"}, "outer"),
    ],
)
def test_a_bad_heater_or_station_is_refused_by_name(tmp_path, changes, named):
    with pytest.raises(InputError, match=named):
        process(tmp_path, RIG, measure([0.2])[0], changes)


def test_the_example_holds_the_laws_that_made_it(tmp_path):
    result = labhx.process(example("rod-bundle-heated", tmp_path))
    for name, c in (("outer", 0.036), ("central", 0.027)):
        band = result.fits[name].predict(Re=1e5, Pr=0.708)
        assert band.low < c * 1e5**0.8 * 0.708**0.4 < band.high
    assert not result.flagged
