"""Readings of a water rig whose heat balances close, for tests of the balances. They rest on CoolProp alone."""

from functools import cache

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import CubicSpline

import labhx
from tests.building import PLATE, edited, write

METERS, THERMOMETERS = ["m_hot", "m_cold"], ["Th_in", "Th_out", "Tc_in", "Tc_out"]
METER = 'unit = "kg/s", systematic = "0.5 %", random = "0.3 %"'
THERMOMETER = 'unit = "degC", systematic = "0.05 K", random = "0.02 K"'
DECLARED = edited(PLATE, {'unit = "kg/s"': METER, 'unit = "degC"': THERMOMETER})
RECONCILED = {"[exchanger]": '[exchanger]\nduty = "reconciled"'}


@cache
def _water():
    t = np.arange(1.0, 100.0)
    h = PropsSI("H", "T", t + 273.15, "P", 3e5, "Water")
    return CubicSpline(t, h), CubicSpline(h, t)


def duties(x):
    enthalpy = _water()[0]
    return (
        x["m_hot"] * (enthalpy(x["Th_in"]) - enthalpy(x["Th_out"])),
        x["m_cold"] * (enthalpy(x["Tc_out"]) - enthalpy(x["Tc_in"])),
    )


def readings(count=16, t_hot=70.0, seed=None, equal_flows=False):
    """A shuffled grid of 4 × 4 flows, repeated up to `count`. With a `seed`, the readings have the declared noise."""
    levels = np.divmod(np.resize(np.random.default_rng(0).permutation(16), count), 4)
    hot, cold = (0.08 * 1.65**level for level in levels)
    cold = hot if equal_flows else cold
    conductance, least, most = 1 / (1e-4 * (hot**-0.65 + cold**-0.65) + 9e-5), np.fmin(hot, cold), np.fmax(hot, cold)
    ratio = 0.9999 * least / most
    decay = np.exp(-conductance / (4180 * least) * (1 - ratio))
    duty = (1 - decay) / (1 - ratio * decay) * 4180 * least * (t_hot - 15)
    enthalpy, temperature = _water()
    outlets = temperature(enthalpy(t_hot) - duty / hot), temperature(enthalpy(15.0) + duty / cold)
    rows = pd.DataFrame(
        {"m_hot": hot, "m_cold": cold, "Th_in": t_hot, "Th_out": outlets[0], "Tc_in": 15.0, "Tc_out": outlets[1]}
    )
    if seed is not None:
        rng = np.random.default_rng(seed)
        rows[METERS] *= 1 + 0.003 * rng.normal(size=(count, 2))
        rows[THERMOMETERS] += 0.02 * rng.normal(size=(count, 4))
    return rows


def process(folder, rows, changes=(), data="", text=DECLARED, format=1, **options):
    path = write(folder, text, rows, changes, data)
    path.write_text(path.read_text(encoding="utf-8").replace("format = 1", f"format = {format}"), encoding="utf-8")
    return labhx.process(path, **options)


def codes(result):
    return [finding.code for finding in result.findings]


def balance_finding(result):
    (found,) = (finding for finding in result.findings if finding.code == "balance")
    return found
