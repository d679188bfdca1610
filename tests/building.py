"""Campaigns for tests: a text, some rows, and a folder."""

import shutil
import subprocess
import sys

import pandas as pd

import labhx
from labhx.core.bundled import examples

PLATE = """
method = "two-stream"
[columns]
m_hot = { unit = "kg/s" }
m_cold = { unit = "kg/s" }
Th_in = { unit = "degC" }
Th_out = { unit = "degC" }
Tc_in = { unit = "degC" }
Tc_out = { unit = "degC" }
[exchanger]
arrangement = "counterflow"
area = "0.48 m^2"
wall_resistance = "4e-5 m^2*K/W"
[hot]
fluid = "Water"
flow = "m_hot"
t_in = "Th_in"
t_out = "Th_out"
pressure = "3 bar"
hydraulic_diameter = "3.6 mm"
flow_area = "7.2 cm^2"
[cold]
fluid = 'Water'
flow = "m_cold"
t_in = "Tc_in"
t_out = "Tc_out"
pressure = "300 kPa"
hydraulic_diameter = "3.6 mm"
flow_area = "9 cm^2"
"""


def edited(text, changes):
    for old, new in dict(changes).items():
        assert old in text, old
        text = text.replace(old, new)
    return text


def write(folder, text, rows, changes=(), data=""):
    """A campaign of `text` on `rows`, with `changes` made to the text. `data` is added to its [data] table."""
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(folder / "points.csv", index=False)
    path = folder / "campaign.toml"
    text = f'format = 1\n{edited(text, changes)}\n[data]\nfiles = ["points.csv"]\n{data}\n'
    path.write_text(text, encoding="utf-8")
    return path


def process(folder, text, rows, changes=(), data="", **options):
    return labhx.process(write(folder, text, rows, changes, data), **options)


def example(name, folder, changes=()):
    """A copy of a bundled campaign, with `changes` made to its text."""
    shutil.copytree(examples("campaigns") / name, folder, dirs_exist_ok=True)
    path = folder / "campaign.toml"
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")
    return path


def fit(model, extra="", name="law"):
    return f'\n[[fit]]\nname = "{name}"\nmodel = "{model}"\n{extra}\n'


def command(*arguments, **options):
    """Run `labhx` as a user does."""
    line = [sys.executable, "-X", "utf8", "-m", "labhx", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=180, check=False, **options)
