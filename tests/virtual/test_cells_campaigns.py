"""Campaigns of the cell model, processed as a user's are."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import labhx
from labhx.virtual.cells import Exchanger, Side
from labhx.virtual.cells.campaigns import SensorFault, SimulatedTest

WATER = Side("Water", 3e5, 3.6e-3, 7.2e-4, C_Nu=0.29, mu=0.65)
# Over 2 K the properties are all but constant, so that any sound reduction is exact.
MILD = SimulatedTest(Exchanger(WATER, WATER, 0.2, 9e-5), ((0.08, 0.36),) * 2, (302.0, 300.0), wander=0.1)


@pytest.mark.parametrize("arrangement", ["counterflow", "crossflow", "shell-and-tube"])
def test_exact_readings_give_the_true_law(arrangement, tmp_path):
    test = replace(MILD, exchanger=replace(MILD.exchanger, arrangement=arrangement))
    true = test.write(tmp_path, format=1, exact=True)
    fit = labhx.process(tmp_path / "campaign.toml").fits["heat"]
    error, half_width = test.band(true, fit)
    assert error == pytest.approx(0, abs=1e-3)
    wrong = replace(test, exchanger=replace(test.exchanger, hot=replace(WATER, C_Nu=0.29 / 1.1)))
    assert wrong.band(true, fit)[0] == pytest.approx(np.log(1.1), abs=1e-3)
    points = fit.variables("hot")
    own = fit.predict(Re=np.sqrt(points["Re"].min() * points["Re"].max()), Pr=points["Pr"].mean())
    assert half_width[1] == pytest.approx(np.log(own.high / own.low) / 2, rel=0.02)


def test_faults_reach_the_file_at_their_size(tmp_path):
    faults = SensorFault("offset", "Th_out", 0.5), SensorFault("gain", "m_cold", 0.04), SensorFault("drift", "Tc_in", 1)
    true = pd.DataFrame(replace(MILD, faults=faults).write(tmp_path, exact=True))
    read = pd.read_csv(tmp_path / "points.csv")
    assert list(read.Th_out - true.Th_out) == pytest.approx([0.5] * 16, abs=1e-6)
    assert list(read.m_cold / true.m_cold) == pytest.approx([1.04] * 16)
    assert list(read.Tc_in - true.Tc_in) == pytest.approx(np.arange(16) / 15, abs=1e-6)
