"""The planner on campaigns with local properties, a held k and a reconciled duty. The cell model gives the readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import labhx
from labhx.planning import advise_each
from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.cells.campaigns import SimulatedTest

WATER = Side("Water", 3e5, diameter=3.6e-3, flow_area=7.2e-4, C_Nu=0.29, mu=0.65, k=0.14)
TEST = SimulatedTest(
    Exchanger(WATER, WATER, area=0.4),
    ((0.08, 0.36),) * 2,
    (343.15, 288.15),
    levels=3,
    wander=0,
    flowmeters=(0.003, 0.02),
)
NUSSELT = 'model = "nusselt"\nfix = { n = 0.4 }\n'


def with_point(folder, test, advice, each):
    """The campaign with the advised point added."""
    points = pd.read_csv(folder / "points.csv")
    row = points.iloc[advice.like - 1].copy()
    row[[f"m_{advice.side}"] if each else ["m_hot", "m_cold"]] *= advice.factor
    hot, cold = solve(test.exchanger, (row["m_hot"], row["m_cold"]), test.inlets, cells=test.cells)
    row[["Th_out", "Tc_out"]] = hot.temperature.item(), cold.temperature.item()
    pd.concat([points, row.to_frame().T]).to_csv(folder / "more.csv", index=False)
    return labhx.process(folder / "campaign.toml", data=folder / "more.csv")


@pytest.mark.parametrize("keys", ['side = "both"', 'side = "each"', 'side = "both"\ndrift = true', 'free = ["k"]'])
def test_the_predicted_band_is_that_of_a_refit_with_the_point(tmp_path, keys):
    test = replace(TEST, fit=NUSSELT + keys, thermometers=(0.002, 0.1), flowmeters=(0.0002, 0.02))  # Noise dominates.
    test.write(tmp_path, exact=True)
    before = labhx.process(tmp_path / "campaign.toml")
    advice = advise_each(before)[0]
    design = before.fits["heat"].law("hot").range["Re"]
    after = advise_each(with_point(tmp_path, test, advice, "each" in keys), reynolds=design)[0]
    assert advice.band - advice.band_after == pytest.approx(advice.band - after.band, rel=0.15)


def test_the_band_is_the_laws_own_at_a_viscosity_ratio_of_one_and_the_assumed_k_can_limit_it(tmp_path):
    oil = Side("INCOMP::T66", 3e5, diameter=3.6e-3, flow_area=7.2e-4, C_Nu=0.45, mu=0.6, k=0.14)
    test = replace(
        TEST, exchanger=Exchanger(oil, WATER, area=0.4), flowmeters=(0.003, 0.001), fit=NUSSELT + 'side = "each"'
    )
    test.write(tmp_path, exact=True)
    result = labhx.process(tmp_path / "campaign.toml")
    advice, law = advise_each(result)[0], result.fits["heat"].law("hot")
    band = result.fits["heat"].predict("hot", Re=law.range["Re"], Pr=np.mean(law.range["Pr"]))
    assert advice.band == pytest.approx(np.log(band.high / band.low).max() / 2, rel=1e-3)
    assert advice.limit == "assumed k"


RIG = """format = 1
campaign = "campaign.toml"
[instruments.daq]
driver = "nidaqmx"
address = "127.0.0.1:31763"
"""
CHANNEL = '[channels.{}]\ninstrument = "daq"\ninput = "Dev1/ai{}"\nsensor = {{ kind = "transmitter", range = {} }}\n'


def test_a_forecast_does_not_take_rough_guesses_for_a_faulty_rig_and_proposes_an_order(tmp_path):
    replace(TEST, plan="up").write(tmp_path, exact=True)
    points = pd.read_csv(tmp_path / "points.csv")
    spans = {name: ["0 kg/s", "1 kg/s"] if name.startswith("m") else ["200 K", "400 K"] for name in points}
    channels = (CHANNEL.format(name, number, span) for number, (name, span) in enumerate(spans.items()))
    (tmp_path / "rig.toml").write_text(RIG + "".join(channels), encoding="utf-8")
    points.assign(Tc_out=points["Tc_out"] + 3).to_csv(tmp_path / "rough.csv", index=False)
    exact, rough = (labhx.plan(tmp_path / "rig.toml", data=tmp_path / name) for name in ("points.csv", "rough.csv"))
    assert rough.forecasts["heat"].laws[""][:2] == pytest.approx(exact.forecasts["heat"].laws[""][:2], rel=0.02)
    assert (rough.warnings, list(rough.forecasts["heat"].coefficients)) == (exact.warnings, ["C_Nu", "mu"])
    assert rough.order == (1, 3, 5, 7, 9, 8, 6, 4, 2, 1)
    assert rough.text.endswith("1, 3, 5, 7, 9, 8, 6, 4, 2, 1.")


def test_the_plan_asks_for_the_first_point_until_it_is_repeated(tmp_path):
    replace(TEST, plan="up").write(tmp_path, exact=True)
    plan = labhx.plan(tmp_path / "campaign.toml")
    assert (plan.order, "take point 1 again" in plan.text, "only one way" in plan.text) == ((1,), True, True)
    points = pd.read_csv(tmp_path / "points.csv")
    pd.concat([points, points[:1]]).to_csv(tmp_path / "points.csv", index=False)
    plan = labhx.plan(tmp_path / "campaign.toml")
    assert (plan.order, "again" in plan.text) == ((), False)
