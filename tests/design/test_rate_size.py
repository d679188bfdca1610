import json
import math
from pathlib import Path

import numpy as np
import pytest
import typer
from CoolProp.CoolProp import PropsSI
from typer.testing import CliRunner

import labhx
from labhx import design
from labhx.cli.size import size as size_command
from labhx.core.errors import InputError
from labhx.library.card import load_card

ROOT = Path(__file__).parents[2]
CARD = (ROOT / "designs" / "recuperator-card.json").as_posix()
HOT = {"card": CARD, "flow": "40 g/s", "t_in": "100 degC", "pressure": "1.7 bar"}
COLD = {"card": CARD, "flow": "40 g/s", "t_in": "20 degC", "pressure": "2 bar"}
COUNTER = {"arrangement": "counterflow"}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(x)}" for key, x in value.items() if x is not None) + "}"
    return json.dumps(value, ensure_ascii=False)


@pytest.fixture
def run(tmp_path):
    def run(**tables):
        path = tmp_path / "design.toml"
        tables = {"format": 1, "hot": HOT, "cold": COLD, **tables}
        path.write_text("\n".join(f"{key} = {toml(x)}" for key, x in tables.items()), encoding="utf-8")
        return (design.size if "size" in tables else design.rate)(path)

    return run


@pytest.fixture
def liquid(tmp_path):
    """A stream of constant c_p and a known α."""

    def liquid(cp, flow, t_in, alpha, area=None):
        head = "temperature [degC],density [kg/m3],cp [J/(kg K)],viscosity [Pa s],conductivity [W/(m K)]\n"
        rows = "".join(f"{t},1000,{cp},0.001,0.6\n" for t in (0, 50, 100, 150))
        (tmp_path / f"{cp}.csv").write_text(head + rows, encoding="utf-8")
        keys = {"fluid": f"{cp}.csv", "flow": f"{flow} kg/s", "t_in": f"{t_in} degC"}
        return {**keys, "alpha": f"{alpha} W/m2K", "area": area and f"{area} m2"}

    return liquid


def measured(name, folder):
    result = labhx.process(ROOT / "campaigns" / name / "campaign.toml")
    (folder / "own.json").write_bytes(result.card.to_json())
    return np.loadtxt(ROOT / "campaigns" / name / "points.csv", delimiter=",", skiprows=1)


def agrees(estimate, value, u):
    return abs(estimate.value - value) < 2 * math.hypot(estimate.u, u)


@pytest.mark.slow
def test_the_recuperators_card_returns_its_measured_outlets_and_drops(run, tmp_path):
    for m, t1, t2, t3, t4, dp_cold, dp_hot in measured("recuperator", tmp_path)[::3]:
        own = {"card": "own.json", "flow": f"{m} g/s"}
        got = run(hot={**HOT, **own, "t_in": f"{t3} degC"}, cold={**COLD, **own, "t_in": f"{t1} degC"}).values
        assert agrees(got["t_out_hot"], t4 + 273.15, 0.155)
        assert agrees(got["t_out_cold"], t2 + 273.15, 0.155)
        assert got["dp_hot"].value == pytest.approx(dp_hot, rel=0.025)
        assert agrees(got["dp_hot"], dp_hot, 2.2)
        assert agrees(got["dp_cold"], dp_cold, 2.2)


@pytest.mark.slow
def test_the_bypassed_packs_card_returns_its_mixed_outlets(run, tmp_path):
    for oil, water, h1, h2, c1, c2 in measured("bypass-heat", tmp_path)[1::7]:
        hot = {"card": "own.json", "flow": f"{oil} kg/s", "t_in": f"{h1} degC", "pressure": "6 bar"}
        cold = {**hot, "flow": f"{water} kg/s", "t_in": f"{c1} degC"}
        got = run(hot=hot, cold=cold).values
        assert agrees(got["t_out_hot"], h2 + 273.15, 0.105)
        assert agrees(got["t_out_cold"], c2 + 273.15, 0.105)
    sealed = run(hot={**hot, "bypass": False}, cold=cold, extrapolate=True).values
    assert sealed["Q"].low > got["Q"].high
    with pytest.raises(InputError, match="bypass"):
        run(hot=hot, cold=cold, size={"effectiveness": 0.95})


def test_the_coils_card_returns_its_measured_duty_and_drop(run, tmp_path):
    for speed, t_in, duty, dp in measured("karmo-coil", tmp_path):
        cold = {"card": "own.json", "flow": f"{speed * 0.28 * 0.1984} m3/s", "t_in": f"{t_in} K"}
        got = run(hot={"temperature": "313 K"}, cold=cold).values
        assert got["Q"].value == pytest.approx(duty, rel=0.02)  # the points scatter by 3 % in α
        assert got["dp_cold"].value == pytest.approx(dp, rel=0.01)
        assert got["Q"].low < duty < got["Q"].high
        assert got["fin_efficiency_cold"].value < 0.9


def dimensions(outcome, side, longer=1.0):
    size = outcome.dimensions
    return {
        "flow_area": f"{size[f'flow_area_{side}'].value} m2",
        "length": f"{size[f'length_{side}'].value * longer} m",
    }


@pytest.mark.parametrize(
    "exchanger",
    [
        {"wall_resistance": "1e-4 m2 K/W", "wall_conductivity": "50 W/mK", "wall_thickness": "0.2 mm"},
        {"arrangement": "crossflow-mixed", "cells": {"hot": ["a", "b"], "cold": ["b", "a"]}},
        {"arrangement": "shell-and-tube"},
    ],
)
def test_rating_a_sized_exchanger_returns_the_duty_and_the_governing_drop(run, exchanger):
    sized = run(exchanger=exchanger, size={"duty": "1.8 kW", "dp_hot": "2 kPa", "dp_cold": "0.25 %"})
    got = run(exchanger=exchanger, hot=HOT | dimensions(sized, "hot"), cold=COLD | dimensions(sized, "cold")).values
    assert sized.governs == "dp_cold"
    assert got["Q"].value == pytest.approx(1800, rel=1e-6)
    assert got["dp_cold"].value == pytest.approx(500, rel=1e-6)
    assert got["dp_hot"].value < 2000


def test_an_outlet_temperature_is_met_at_the_cards_flow_area_if_no_drop_is_set(run):
    sized = run(size={"t_out_hot": "35 degC"})
    assert sized.values["t_out_hot"].value == pytest.approx(308.15, abs=1e-4)
    assert sized.dimensions["flow_area_hot"].value == pytest.approx(54.25e-4)
    assert sized.margin.area > 0


def test_the_interval_and_margin_of_an_uncertain_film_follow_the_closed_form(run, liquid):
    hot = liquid(4000, 1, 90, 1000) | {"alpha": "1000 W/m2K ± 5 %"}
    sized = run(hot=hot, cold={"temperature": "20 degC"}, size={"effectiveness": 0.5})
    area = sized.dimensions["area_hot"]
    assert area.value == pytest.approx(4 * math.log(2), rel=1e-6)
    assert area.high / area.value == pytest.approx(math.exp(1.96 * 0.05), rel=1e-4)
    ntu = math.log(2) * (1 + sized.margin.area)
    assert 1 - math.exp(-ntu) * (1 + 1.645 * 0.05 * ntu) == pytest.approx(0.5, abs=1e-5)


def test_the_margin_meets_the_duty_in_95_of_100_draws_from_the_card(run):
    rated, law = run(), load_card(CARD)["heat"]
    draws = np.random.default_rng(1).normal(size=(20000, len(law.moves)))
    at = {"Re": (rated.values["Re_hot"].value + rated.values["Re_cold"].value) / 2, "Pr": 0.7}
    errors = draws @ np.array([x / law(outside="ignore", **at) for x in law.effects(**at).values()])
    assert np.mean((1 + errors) * (1 + rated.margin.area) > 1) == pytest.approx(0.95, abs=0.01)


def test_counterflow_sizing_of_boeckh_and_wetzel_example_1_1(run, liquid):
    hot, cold = liquid(4192, 2, 90, 8000), liquid(4182, 1, 10, 8000)
    sized = run(exchanger=COUNTER, hot=hot, cold=cold, size={"t_out_hot": "60 degC"})
    assert sized.dimensions["area_hot"].value == pytest.approx(1.92642, rel=1e-5)
    assert sized.values["Q"].value == pytest.approx(251520)
    assert not sized.simulated


def test_counterflow_rating_of_example_1_2(run, liquid):
    got = run(exchanger=COUNTER, hot=liquid(4192, 2, 90, 8000, 1.93), cold=liquid(4182, 1, 25, 8000, 1.93)).values
    assert got["Q"].value == pytest.approx(204504, rel=1e-5)
    assert got["t_out_cold"].value == pytest.approx(273.15 + 73.901, abs=1e-3)


def test_the_cells_of_example_8_1(run, liquid):
    exchanger = {"arrangement": "crossflow-hot-mixed", "cells": {"hot": list("cbad"), "cold": list("abcd")}}
    got = run(exchanger=exchanger, hot=liquid(3500, 1, 100, 8000, 1), cold=liquid(3500, 1, 20, 8000, 1)).values
    assert got["t_out_hot"].value == pytest.approx(273.15 + 61.8632, abs=1e-3)


def test_the_fouled_tube_of_example_2_5(run, liquid):
    exchanger = COUNTER | {"wall_resistance": f"{0.024 * math.log(24 / 22.6) / 30} K/W"}
    hot, cold = liquid(4000, 1, 90, 13000, 1), liquid(4000, 1, 20, 18000, 22.6 / 24)
    assert run(exchanger=exchanger, hot=hot, cold=cold).values["UA"].value == pytest.approx(5435, abs=1)
    deposit = 0.0226 * math.log(22.6 / 22.5) / (2 * 0.8)  # a hollow cylinder, on the area of the bore
    fouled = run(exchanger=exchanger, hot=hot, cold=cold | {"fouling": f"{deposit} m2 K/W"})
    assert fouled.values["UA"].value == pytest.approx(3992, abs=1)


def test_the_fouled_condenser_of_example_8_3(run, liquid):
    cold = liquid(4000, 32222 / 40000, 10, 4425, 1) | {"fouling": "5.65e-5 m2 K/W"}
    got = run(hot={"temperature": "25 degC"}, cold=cold).values
    assert got["t_out_cold"].value == pytest.approx(293.15, abs=0.002)


def test_axial_conduction_costs_what_the_closed_form_says(run, liquid):
    exchanger = COUNTER | {"wall_conductivity": "180 W/mK", "wall_section": "0.1 m2"}
    hot, cold = (liquid(1000, 0.1, t, 1800, 1) | {"length": "2 m"} for t in (90, 20))
    got = run(exchanger=exchanger, hot=hot, cold=cold).values
    assert got["effectiveness"].value == pytest.approx(0.840555, abs=1e-6)


PLATES = {"heat": "kleemann", "friction": "kleemann-friction"}


def test_at_part_load_the_ntu_goes_with_the_flow_to_the_power_mu_less_one(run):
    side = PLATES | {"fluid": "Helium", "flow": "10 g/s", "pressure": "50 bar", "hydraulic_diameter": "2 mm"}
    side |= {"flow_area": "10 cm2", "length": "10 cm"}
    rated = run(exchanger=COUNTER, hot=side | {"t_in": "400 K"}, cold=side | {"t_in": "300 K"}, part_load=[0.5])
    full, half = (x["effectiveness"].value for x in (rated.values, rated.part_load[0.5]))
    assert half / (1 - half) / (full / (1 - full)) == pytest.approx(0.5 ** (0.795 - 1), rel=2e-3)


def test_kleemanns_helium_recuperator_has_the_published_size(run):
    side = PLATES | {"fluid": "Helium", "flow": "16.6 kg/s", "pressure": "20 bar", "hydraulic_diameter": "10 mm"}
    sized = run(
        exchanger=COUNTER,
        hot=side | {"t_in": "500 degC"},
        cold=side | {"t_in": "100 degC"},
        size={"effectiveness": 0.9, "dp_sum": "1.61 %"},
        extrapolate=True,
    )
    porosity = 1 - 1315 / 7850  # the source's 1315 kg of steel in each m³
    frontal = 2 * sized.dimensions["flow_area_hot"].value / porosity
    assert frontal == pytest.approx(2.72, rel=0.02)
    assert sized.dimensions["length_hot"].value == pytest.approx(1.8, rel=0.02)
    assert any("extrapolation" in warning for warning in sized.warnings)


def test_a_fast_gas_loses_the_pressure_of_isothermal_compressible_flow(run):
    hot = {"fluid": "Air", "flow": "0.2 kg/s", "t_in": "300.5 K", "pressure": "2 bar", "alpha": "100 W/m2K"}
    hot |= {"friction": "pipe-blasius", "hydraulic_diameter": "5 mm", "flow_area": "10 cm2", "length": "1 m"}
    first, last = 2e5, 2e5 - run(hot=hot, cold={"temperature": "299.5 K"}).values["dp_hot"].value
    zeta = 0.3164 * (200 * 5e-3 / PropsSI("V", "T", 300, "P", 1.7e5, "Air")) ** -0.25
    assert (first**2 - last**2) / (200**2 * 287.05 * 300) - 2 * math.log(first / last) == pytest.approx(
        zeta * 200, rel=2e-3
    )


WATER = {"fluid": "Water", "flow": "2 g/s", "t_in": "20 degC", "alpha": "2000 W/m2K", "area": "1 m2"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"size": {"duty": "4 kW"}}, "No exchanger can reach"),
        ({"size": {"effectiveness": 0.7}, "exchanger": {"arrangement": "parallel"}}, "parallel flow.*about 1.6"),
        ({"size": {"t_out_cold": "120 degC"}}, "between the two inlet"),
        ({"size": {"duty": "1 kW", "effectiveness": 0.5}}, "exactly one"),
        ({"size": {"duty": "1 kW", "dp_hot": 500}}, "needs a unit"),
        ({"hot": HOT | {"flow": "2 g/s"}}, r'\[hot\] "heat" holds for Re'),
        ({"part_load": [0.05]}, "part_load 0.05.*holds for Re"),
        ({"cold": COLD | {"fluid": "Water", "flow": "2 kg/s"}}, "holds for Pr"),
        ({"hot": HOT | {"heat": "cylinder"}}, "another definition"),
        ({"hot": HOT | {"heat": "friction"}}, "gives zeta"),
        ({"hot": HOT | {"heat": "martin"}}, "needs chevron_angle"),
        ({"hot": HOT | {"t_in": "300 degC"}, "cold": WATER}, "Water would boil at 99.97"),
        ({"hot": HOT | {"fluid": "Water", "t_in": "130 degC"}}, "Water would condense"),
        ({"hot": HOT | {"flow": "1 kg/s"}}, "choked"),
        ({"hot": HOT | {"t_in": "10 degC"}}, "warmer"),
        ({"hot": HOT | {"pressure": "1 barg"}}, "gauge"),
        ({"hot": HOT | {"flow": "-1 kg/s"}}, "above zero"),
        ({"hot": {"temperature": "100 degC"}}, "leaves that film out"),
        ({"exchanger": {"cells": {"hot": ["a", "b"], "cold": ["a"]}}}, "every cell once"),
        ({"exchanger": {"wall_conductivity": "16 W/mK"}}, "wall_thickness"),
    ],
)
def test_a_design_that_cannot_stand_is_refused_with_its_cause(run, tables, message):
    with pytest.raises(InputError, match=f"design.toml: .*{message}"):
        run(**tables)


def test_a_pr_near_that_of_the_test_is_only_a_warning(run):
    assert "exponent of Pr" in run(hot=HOT | {"fluid": "Helium", "pressure": "20 bar"}).warnings[0]


def test_the_command_sizes_the_example_and_marks_it_simulated(tmp_path):
    app = typer.Typer()
    app.command()(size_command)
    result = CliRunner().invoke(app, [str(ROOT / "designs" / "recuperator.toml"), "--out", str(tmp_path / "size.json")])
    saved = json.loads((tmp_path / "size.json").read_text(encoding="utf-8"))
    assert "SIMULATED" in result.stdout
    assert "dp_hot governs" in result.stdout
    assert saved["simulated"]
    assert saved["values"]["t_out_cold"]["value"] == pytest.approx(499.15)
    assert [part["load"] for part in saved["part_load"]] == [0.5, 0.75]
