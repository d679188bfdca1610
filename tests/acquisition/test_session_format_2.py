"""The live results of a format 2 campaign, on a run that is written from the cell model without waiting for a rig."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import labhx
from labhx.pipeline.needs import needed_channels
from labhx.pipeline.present import Presenter
from labhx.runs import Excerpt, RunWriter, open_run
from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.cells.campaigns import SimulatedTest

pytestmark = pytest.mark.slow

WATER = Side("Water", 3e5, diameter=3.6e-3, flow_area=7.2e-4, C_Nu=0.29, mu=0.65, k=0.14)
EXCHANGER = Exchanger(replace(WATER, loss=20.0), WATER, area=0.4, ambient=293.15)
TEST = SimulatedTest(EXCHANGER, ((0.08, 0.36),) * 2, (343.15, 288.15), levels=3, exchanger_keys='outer = "hot"')
NUSSELT = 'model = "nusselt"\nfix = { n = 0.4 }\n'
SAMPLES = 20


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """An isothermal and a heat-loss reading, then nine points. One thermometer is 0.1 K high, and one as low."""
    rng, folder = np.random.default_rng(1), tmp_path_factory.mktemp("live") / "run"
    true = TEST.true_readings(rng)
    cooled = 293.15 + 50 * np.exp(-20 / (0.05 * 4187))  # c_p of water at 68 °C
    before = {"m_hot": [0.2, 0.05], "m_cold": [0.2, 0], "Th_in": [315, 343.15], "Th_out": [315, cooled]}
    errors = {"Th_in": 0.1, "Th_out": -0.1}
    levels = np.array([np.append(before.get(name, [315, 315]), true[name]) + errors.get(name, 0) for name in true])
    values = np.repeat(levels, SAMPLES, axis=1)
    values += np.array([[1e-4]] * 2 + [[0.003]] * 4) * rng.standard_normal(values.shape)
    sensors = {name: {"kind": "direct", "unit": "kg/s" if name.startswith("m") else "K"} for name in true}
    meta = {"channels": {name: {"sensing": {"sensor": sensor}} for name, sensor in sensors.items()}}
    with RunWriter(
        folder, start=datetime(2026, 1, 5, tzinfo=UTC), meta=meta, streams={"daq": list(true)}, copies={}
    ) as writer:
        writer.append("daq", np.arange(1.0, values.shape[1] + 1), values, np.zeros(values.shape, np.uint8))
        for place in range(levels.shape[1]):
            span = {"start": place * SAMPLES + 0.5, "end": (place + 1) * SAMPLES + 0.5}
            if place < 2:
                writer.event(span["end"], "commissioning", purpose=("isothermal", "heat_loss")[place], **span)
            else:
                writer.event(span["end"], "point", number=place - 1, **span)
    return open_run(folder)


def campaign(run, fit):
    path = run.folder.with_name("campaign.toml")
    path.write_text(replace(TEST, fit=fit).text(), encoding="utf-8")
    return path


def last_point(run):
    events = [event for event in run.events if event["kind"] != "point" or event["number"] == 9]
    return Excerpt(run, {"daq": list(run.blocks("daq"))}, events)


@pytest.mark.parametrize(
    ("fit", "shown"),
    [
        (NUSSELT + 'side = "each"', ["Q", "UA", "Re_hot", "Nu_hot", "Nu_cold"]),
        (NUSSELT + "drift = true", ["UA", "Nu_hot"]),
        ('model = "wilson"\nfix = { m = 0.65 }', ["Q", "UA"]),
    ],
)
def test_the_present_values_of_a_window_are_those_of_its_point(run, fit, shown):
    whole = labhx.process(path := campaign(run, fit), data=run.folder)
    present, point = Presenter(path)(last_point(run), whole.fits), whole.points.iloc[-1]
    for name in shown:
        value, u = present.values[name]
        assert value == pytest.approx(point[name], rel=2e-3)
        assert u == pytest.approx(point[f"u_{name}"], rel=0.3)  # One balance alone is reconciled, not all nine.
    assert present.flags == []


def test_the_recorded_heat_loss_closes_the_present_balance(run):
    path = campaign(run, NUSSELT)
    values, result = Presenter(path)(last_point(run), {}).values, labhx.process(path, data=run.folder)
    point = result.points.iloc[-1]
    hot, _ = solve(EXCHANGER, (point["flow_hot"], point["flow_cold"]), (point["t_in_hot"], point["t_in_cold"]))
    assert float(result.definitions["Heat loss"].split()[0]) == pytest.approx(20, rel=2e-3)
    # The cells lose heat by area and the reduction by conductance, which differ by up to a tenth of the loss.
    assert abs(values["balance"][0]) < 0.15 * point["Q_loss"] / point["Q"]
    assert values["Q_hot"][0] == pytest.approx(abs(hot.duty.item()), rel=1e-3)


def test_a_run_without_points_is_one_reading_and_a_class_comes_back_with_the_distance_from_it(tmp_path):
    sensing = {"sensor": {"kind": "thermocouple", "type": "K", "class": 1, "cold_junction": "internal"}}
    meta, noise = {"channels": {name: {"sensing": sensing} for name in "AB"}}, np.random.default_rng(2).normal
    for name, levels in (("bath", [[300.2], [299.8]]), ("test", [[325.2], [299.8]])):
        start, values = datetime(2026, 1, 5, tzinfo=UTC), noise(levels, 0.003, (2, 60))
        with RunWriter(tmp_path / name, start=start, meta=meta, streams={"daq": ["A", "B"]}, copies={}) as writer:
            writer.append("daq", np.arange(60.0), values, np.zeros(values.shape, np.uint8))
    text = 'format = 2\nmethod = "two-stream"\ndata = { files = "test", kind = "log-per-point" }\n'
    text += 'commissioning.isothermal = "bath"\nexchanger.arrangement = "counterflow"\n'
    text += 'cold = { fluid = "Water", t_in = "10 degC", t_out = "20 degC" }\n'
    text += 'hot = { fluid = "Water", flow = "1 kg/s", t_in = "A", t_out = "B" }\n'
    (tmp_path / "campaign.toml").write_text(text, encoding="utf-8")
    point, u = labhx.process(tmp_path / "campaign.toml").points.iloc[0], 1.5 / np.sqrt(3)
    assert [point["t_in_hot"], point["t_out_hot"]] == pytest.approx([325, 300], abs=0.005)
    # At 25 K of the 50 K, half of A's own error is back, and the other half is that of the mean.
    assert [point["u_t_in_hot"], point["u_t_out_hot"]] == pytest.approx(
        u * np.hypot([0.75, 0.5], [0.25, 0.5]), rel=1e-3
    )


def test_the_needed_channels_are_known_before_the_first_reading(run):
    assert needed_channels(campaign(run, NUSSELT), run) == set(run.streams["daq"])
