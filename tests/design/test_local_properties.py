"""Designs from cards with local properties, against the cell model and closed forms. The cards hold the true laws."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from sample_cards import formula_law
from scipy.integrate import quad
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.core.errors import InputError
from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.cells.campaigns import SimulatedTest

WATER = Side("Water", 3e5, diameter=4e-3, flow_area=8e-4, C_Nu=0.3, mu=0.66, k=0.14)
OIL = Exchanger(replace(WATER, fluid="INCOMP::T66", C_Nu=0.4, mu=0.6), WATER, 0.5, 8e-5)
CO2 = Exchanger(Side("CO2", 85e5, diameter=2e-3, flow_area=1e-4, C_Nu=0.03, mu=0.8), WATER, 0.25, 1e-4)
_AIR = Side("Air", 2e5, diameter=1.5e-3, flow_area=60e-4, C_Nu=0.11, mu=0.76)
AIR = Exchanger(_AIR, _AIR, 1.2, 1e-5, axial=2.0)
WIDE = {"Re": (1, 1e6), "Pr": (0.1, 1e4)}
HEAD = "temperature [degC],density [kg/m3],cp [J/(kg K)],viscosity [Pa s],conductivity [W/(m K)]\n"


def law(side, name, ranges=WIDE, moves=None, **fields):
    values = {"C_Nu": side.C_Nu, "mu": side.mu, "n": side.n, "k": side.k}
    fields = {"side": name, "scatter": 0.0, "defaults": {"viscosity_ratio": 1.0}, **fields}
    record = formula_law("Nu = C_Nu * Re^mu * Pr^n * viscosity_ratio^k", values, ranges, moves, **fields)
    return record | {"variables": ["Re", "Pr", "viscosity_ratio"]}


def card(folder, exchanger, laws=None, **fields):
    sides = {"hot": exchanger.hot, "cold": exchanger.cold}
    content = {"format": 2, "title": "Plates", "simulated": True, "method": "two-stream", "properties": "local"}
    content["laws"] = {f"heat_{name}": law(side, name, **(laws or {})) for name, side in sides.items()}
    content["surfaces"] = {
        name: {"fluid": s.fluid, "hydraulic_diameter": s.diameter, "flow_area": s.flow_area, "area": exchanger.area}
        for name, s in sides.items()
    }
    content |= {"arrangement": exchanger.arrangement, "wall_resistance": exchanger.wall}
    content |= {"axial_conductance": exchanger.axial, "definitions": {}, "sensors": {}, "warnings": [], "inputs": []}
    (folder / "card.json").write_text(json.dumps(content | {"versions": {}} | fields), encoding="utf-8")
    return folder / "card.json"


def design(folder, exchanger, flows, inlets, hot="", cold="", more=""):
    """`inlets` are in °C. A flow of None makes that side a constant temperature."""
    lines = ["format = 1", "extrapolate = true"]
    for name, flow, t, extra in zip(("hot", "cold"), flows, inlets, (hot, cold), strict=True):
        stream = f'flow = "{flow}"\nt_in = "{t} degC"\npressure = "{getattr(exchanger, name).pressure} Pa"'
        stream = stream if isinstance(flow, str) else stream.replace(f'"{flow}"', f'"{flow} kg/s"', 1)
        lines += [f"[{name}]", f'temperature = "{t} degC"' if flow is None else stream, extra]
    (folder / "design.toml").write_text("\n".join([*lines, more]), encoding="utf-8")
    return folder / "design.toml"


def true_duty(exchanger, flows, inlets):
    return solve(exchanger, flows, [t + 273.15 for t in inlets], cells=10)[1].duty[0]


def longer(exchanger, area):
    growth = area / exchanger.area
    return replace(exchanger, area=area, wall=exchanger.wall / growth, axial=exchanger.axial / growth)


def codes(outcome):
    return {finding.code for finding in outcome.findings}


@pytest.mark.parametrize(
    ("exchanger", "flows", "inlets", "tolerance"),
    [
        (OIL, (0.1, 0.2), (90, 10), 3e-4),
        (replace(OIL, arrangement="parallel"), (0.1, 0.2), (90, 10), 3e-4),
        (replace(OIL, arrangement="crossflow"), (0.1, 0.1), (90, 10), 5e-3),
        (replace(OIL, arrangement="shell-and-tube"), (0.1, 0.1), (90, 10), 1e-2),  # F is that of a uniform U.
        (CO2, (0.03, 0.05), (95, 15), 5e-4),
        (AIR, (0.01, 0.012), (300, 20), 2e-3),
    ],
    ids=["oil", "parallel", "crossflow", "shell-and-tube", "co2 through its peak", "axial"],
)
def test_a_rating_gives_the_duty_of_the_cell_model(tmp_path, exchanger, flows, inlets, tolerance):
    rated = labhx.rate(design(tmp_path, exchanger, flows, inlets), card=card(tmp_path, exchanger))
    assert rated.values["Q"].value == pytest.approx(true_duty(exchanger, flows, inlets), rel=tolerance)
    assert "design-varying-cp" not in codes(rated)


@pytest.mark.parametrize(
    ("exchanger", "flows", "inlets", "duty"),
    [(OIL, (0.3, 0.2), (45, 8), 11e3), (CO2, (0.03, 0.05), (95, 15), 7e3), (AIR, (0.01, 0.012), (300, 20), 2.2e3)],
    ids=["oil", "co2", "axial"],
)
def test_a_sized_exchanger_has_its_duty_in_the_cell_model(tmp_path, exchanger, flows, inlets, duty):
    path = design(tmp_path, exchanger, flows, inlets, more=f'[size]\nduty = "{duty} W"')
    area = labhx.size(path, card=card(tmp_path, exchanger)).dimensions["area_hot"].value
    assert true_duty(longer(exchanger, area), flows, inlets) == pytest.approx(duty, rel=2e-3)


@pytest.mark.slow
def test_a_duty_beyond_the_pinch_of_co2_is_refused_with_the_limit_that_a_huge_exchanger_has(tmp_path):
    flows, inlets = (0.03, 0.03), (95, 15)
    t = np.linspace(288.15, 368.15, 321)
    gas, water = PropsSI("H", "T", t, "P", 85e5, "CO2"), PropsSI("H", "T", t, "P", 3e5, "Water")
    most = 0.03 * np.min(gas[-1] - gas + water - water[0])  # The streams meet at the t that allows the least.
    rated = labhx.rate(design(tmp_path, CO2, flows, inlets), card=card(tmp_path, longer(CO2, 200)))
    assert rated.values["Q"].value == pytest.approx(most, rel=5e-4)
    with pytest.raises(InputError, match=f"about {most / 1e3:.3g} kW.*pinch"):
        labhx.size(design(tmp_path, CO2, flows, inlets, more='[size]\nduty = "8 kW"'), card=card(tmp_path, CO2))


def test_oil_in_a_shell_is_called_approximate_and_its_interval_holds_the_true_duty(tmp_path):
    exchanger, flows, inlets = replace(OIL, arrangement="shell-and-tube"), (0.1, 0.1), (90, 10)
    rated = labhx.rate(design(tmp_path, exchanger, flows, inlets), card=card(tmp_path, exchanger))
    assert "design-approximate-arrangement" in codes(rated)
    assert 0.97 * rated.values["Q"].value < rated.values["Q"].low < true_duty(exchanger, flows, inlets)


def liquid(folder, lowest=0):
    """Its viscosity falls by a factor of e in 40 K, and all else is constant."""
    rows = "".join(f"{t},900,2000,{0.05 * math.exp(-t / 40)},0.15\n" for t in range(lowest, 141, 2))
    (folder / "oil.csv").write_text(HEAD + rows, encoding="utf-8")
    return Exchanger(*[replace(OIL.hot, fluid="oil.csv")] * 2, 0.5)


def alpha(t, wall, flow=0.2, k=0.14):
    eta = 0.05 * math.exp(-t / 40)
    nusselt = 0.4 * (flow * 4e-3 / 8e-4 / eta) ** 0.6 * (eta * 2000 / 0.15) ** 0.4 * math.exp((wall - t) / 40) ** k
    return nusselt * 0.15 / 4e-3


def heater(folder, cold="", more="", flow=0.2, t_in=20, run=labhx.size, **fields):
    """A wall at 120 °C, such as that of condensing steam, heats the liquid to 80 °C."""
    exchanger = liquid(folder)
    more = f'{more}\n[size]\nt_out_cold = "80 degC"' if run is labhx.size else more
    path = design(folder, exchanger, (None, flow), (120, t_in), cold=cold, more=more)
    return run(path, card=card(folder, exchanger, **fields))


def heater_area(k=0.14):
    return quad(lambda t: 0.2 * 2000 / (alpha(t, 120, k=k) * (120 - t)), 20, 80)[0]


def test_beside_a_constant_temperature_the_area_is_the_integral_over_the_stream(tmp_path):
    assert heater(tmp_path).dimensions["area_cold"].value == pytest.approx(heater_area(), rel=2e-4)


def test_a_mean_card_with_a_viscosity_ratio_takes_it_at_the_mean_temperature(tmp_path):
    expected = 0.2 * 2000 * math.log(100 / 40) / alpha(50, 120)
    assert heater(tmp_path, properties="mean").dimensions["area_cold"].value == pytest.approx(expected, rel=2e-4)


def test_a_viscosity_ratio_that_the_design_gives_is_kept(tmp_path):
    sized = heater(tmp_path, "variables = { viscosity_ratio = 1 }")
    assert sized.dimensions["area_cold"].value == pytest.approx(heater_area(k=0), rel=2e-4)


def test_the_source_of_k_moves_k_and_the_prefactor_together(tmp_path):
    area = heater(tmp_path, laws={"moves": {"k": {"k": 0.05, "C_Nu": -0.02}}}).dimensions["area_cold"]
    through_k = (heater_area(0.141) - heater_area(0.139)) / 0.002 * 0.05
    assert area.u == pytest.approx(abs(through_k + 0.02 / 0.4 * area.value), rel=2e-3)


def test_a_wall_below_the_property_table_is_named(tmp_path):
    exchanger = liquid(tmp_path, lowest=20)
    path = design(tmp_path, exchanger, (2.0, None), (100, 5))
    assert "design-wall-viscosity" in codes(labhx.rate(path, card=card(tmp_path, exchanger)))


def relative_u(outcome):
    return outcome.dimensions["area_cold"].u / outcome.dimensions["area_cold"].value


def test_the_whole_scatter_counts_only_beyond_the_tested_range(tmp_path):
    fields = {"scatter": 0.03, "unexplained": 0.01, "moves": {"noise": {"mu": 1e-9}}}
    assert relative_u(heater(tmp_path, laws=fields)) == pytest.approx(0.01, rel=1e-3)
    beyond = fields | {"ranges": WIDE | {"Re": (1, 10)}}
    assert relative_u(heater(tmp_path, laws=beyond)) == pytest.approx(0.03, rel=1e-3)
    assert relative_u(heater(tmp_path, laws=beyond | {"typical_scatter": 0.02})) == pytest.approx(0.02, rel=1e-3)


def test_a_fixed_exponent_of_pr_counts_from_the_middle_of_the_tested_range_and_a_fitted_one_does_not(tmp_path):
    ranges = {"ranges": WIDE | {"Pr": (4, 9)}}
    prandtl = 0.05 * math.exp(-50 / 40) * 2000 / 0.15
    assert relative_u(heater(tmp_path, laws=ranges)) == pytest.approx(0.05 * math.log(prandtl / 6), rel=1e-3)
    assert relative_u(heater(tmp_path, laws=ranges | {"moves": {"noise": {"n": 1e-9}}})) < 1e-6


def test_a_local_law_counts_its_fixed_exponent_at_each_place_within_the_range_too(tmp_path):
    def change(t):
        return 0.05 * math.log(0.05 * math.exp(-t / 40) * 2000 / 0.15 / 100) * 0.2 * 2000 / (alpha(t, 120) * (120 - t))

    area = heater(tmp_path, laws={"local_prandtl": (100, 0)}).dimensions["area_cold"]
    assert area.u == pytest.approx(quad(change, 20, 80)[0], rel=1e-3)


def test_a_rating_with_a_mean_card_keeps_to_the_cards_band(tmp_path):
    laws = {"scatter": 0.03, "ranges": WIDE | {"Pr": (4, 9)}}
    assert heater(tmp_path, run=labhx.rate, laws=laws, properties="mean").values["Q"].u == 0
    assert heater(tmp_path, run=labhx.rate, laws=laws).values["Q"].u > 0


VISCOSITY = 'property_uncertainty = { viscosity = "3 %" }'


def test_an_uncertain_viscosity_acts_through_re_and_pr(tmp_path):
    assert relative_u(heater(tmp_path, VISCOSITY)) == pytest.approx(0.03 * (0.6 - 0.4), rel=1e-3)


def test_the_error_of_a_property_that_the_test_had_too_cancels(tmp_path):
    source = {"kind": "property", "owner": "viscosity of oil.csv", "term": "3 %"}
    fields = {"laws": {"moves": {"viscosity": {"C_Nu": 0.4 * 0.03 * 0.2}}}, "sources": {"viscosity": source}}
    assert relative_u(heater(tmp_path, **fields)) == pytest.approx(0.006, rel=1e-3)
    assert relative_u(heater(tmp_path, VISCOSITY, **fields)) < 1e-5


def test_one_fluids_property_is_one_error_on_both_sides(tmp_path):
    exchanger, unsure = liquid(tmp_path), 'property_uncertainty = { conductivity = "2 %" }'
    path = design(tmp_path, exchanger, (0.2, 0.2), (120, 20), unsure, unsure, '[size]\nduty = "10 kW"')
    assert relative_u(labhx.size(path, card=card(tmp_path, exchanger))) == pytest.approx(0.02 * 0.6, rel=1e-3)


def test_a_named_constant_is_one_error_on_both_sides(tmp_path):
    exchanger, more = liquid(tmp_path), '[size]\nt_out_cold = "50 degC"\n[constants]\nm = "0.2 kg/s ± 2 %"'
    sized = labhx.size(design(tmp_path, exchanger, ("m", "m"), (120, 20), more=more), card=card(tmp_path, exchanger))
    assert relative_u(sized) == pytest.approx(0.02 * (1 - 0.6), rel=1e-3)
    assert list(sized.budget["area_hot"]) == ["[constants] m (2 %)"]
    with pytest.raises(InputError, match=r'\[cold\] flow: "mm" is not one of \[constants\]'):
        labhx.size(design(tmp_path, exchanger, ("m", "mm"), (120, 20), more=more), card=tmp_path / "card.json")


@pytest.mark.parametrize(
    ("sides", "keys", "expected"),
    [
        ('flow_area = "120 cm2"\narea = "1.2 m2"', "", replace(_AIR, flow_area=120e-4)),
        ("", 'axial_conductance = "0 W/K"', 0.0),
        ("", 'axial_conductance = "5 W/K"', 5.0),
    ],
    ids=["twice as wide and half as long", "none", "own"],
)
def test_the_cards_axial_conductance_is_scaled_or_replaced(tmp_path, sides, keys, expected):
    built = Exchanger(expected, expected, 1.2, 1e-5, axial=8.0) if sides else replace(AIR, axial=expected)
    flows, inlets = (0.02, 0.02), (100, 20)
    path = design(tmp_path, AIR, flows, inlets, sides, sides, f"[exchanger]\n{keys}")
    duty = labhx.rate(path, card=card(tmp_path, AIR)).values["Q"].value
    assert duty == pytest.approx(true_duty(built, flows, inlets), rel=1e-3)


def test_the_source_of_the_axial_conductance_moves_it_in_the_design(tmp_path):
    flows, inlets = (0.02, 0.02), (100, 20)
    rated = labhx.rate(design(tmp_path, AIR, flows, inlets), card=card(tmp_path, AIR, axial_moves={"wall": 0.2}))
    low, high = (true_duty(replace(AIR, axial=axial), flows, inlets) for axial in (2.2, 1.8))
    assert rated.values["Q"].u == pytest.approx((high - low) / 2, rel=0.02)


def test_axial_conduction_that_the_arrangement_cannot_have_is_named(tmp_path):
    path = design(tmp_path, AIR, (0.02, 0.02), (100, 20), more='[exchanger]\narrangement = "crossflow"')
    assert "design-axial-left-out" in codes(labhx.rate(path, card=card(tmp_path, AIR)))


def test_the_commands_card_is_found_from_the_working_folder_and_serves_sides_without_one(tmp_path, monkeypatch):
    (tmp_path / "designs").mkdir()
    monkeypatch.chdir(tmp_path)
    card(tmp_path, OIL)
    card(tmp_path / "designs", replace(OIL, cold=replace(WATER, C_Nu=0.1)))
    path = design(tmp_path / "designs", OIL, (0.1, 0.2), (90, 10), cold='card = "card.json"')
    done = CliRunner().invoke(app, ["rate", str(path), "--card", "card.json", "--out", "rated.json"])
    assert done.exit_code == 0, done.output
    duty = json.loads((tmp_path / "rated.json").read_bytes())["values"]["Q"]["value"]
    assert duty == pytest.approx(true_duty(replace(OIL, cold=replace(WATER, C_Nu=0.1)), (0.1, 0.2), (90, 10)), rel=1e-3)
    with pytest.raises(InputError, match=r"--card: .*none\.json"):
        labhx.rate(path, card="none.json")
    path = design(tmp_path / "designs", OIL, (0.1, 0.2), (90, 10), *['card = "card.json"'] * 2)
    assert "design-card-not-used" in codes(labhx.rate(path, card="card.json"))


@pytest.mark.slow
def test_the_card_of_an_oil_test_sizes_a_cooler_for_colder_oil(tmp_path):
    fit = 'model = "nusselt"\nside = "each"\nfix = { n = 0.4 }'
    SimulatedTest(OIL, ((0.1, 0.6), (0.1, 0.4)), (353.15, 288.15), fit=fit).write(tmp_path, exact=True)
    tested = labhx.process(tmp_path / "campaign.toml").card
    low, high = tested["heat_hot"].range["Pr"]
    assert (tested.properties, tested.k) == ("local", 0.14)
    prefactor, slope = tested.record.laws["heat_hot"].local_prandtl
    assert low < prefactor * math.sqrt(math.prod(tested["heat_hot"].range["Re"])) ** slope < high
    assert slope < 0  # A faster oil stays warmer.
    sized = labhx.size(design(tmp_path, OIL, (0.3, 0.2), (45, 8), more='[size]\nduty = "11 kW"'), card=tested)
    assert true_duty(longer(OIL, sized.dimensions["area_hot"].value), (0.3, 0.2), (45, 8)) == pytest.approx(11e3, 1e-3)
    assert "assumed exponent of Pr" in next(iter(sized.budget["area_hot"]))
