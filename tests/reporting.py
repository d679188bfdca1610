"""Small campaigns, and what their figures and summaries show."""

import io
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console

import labhx
from labhx.report.summary import summary

CAMPAIGNS = Path(__file__).parents[1] / "campaigns"
HOSTILE = "_<img src=x onerror=alert(1)>$\\x{$[/b]熱"


@cache
def example(name):
    return labhx.process(CAMPAIGNS / name / "campaign.toml")


def campaign(folder, toml, columns, models=()):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    (folder / "data.csv").write_text("\n".join([",".join(columns), *rows]) + "\n", encoding="utf-8")
    (folder / "c.toml").write_text(f'format = 1\n{toml}\n[data]\nfiles = ["data.csv"]\n', encoding="utf-8")
    return labhx.process(folder / "c.toml", models=models)


def dittus_boelter(folder, size=8, extra=""):
    reynolds, prandtl = np.geomspace(1e4, 1e5, size), np.resize([0.7, 7.0, 3.0], size)
    toml = f"""title = "Tube"
method = "table"
table = {{ Re = "Re", Pr = "Pr", Nu = "Nu" }}
columns.Nu = {{ systematic = "5 %" }}
[[fit]]
name = "heat"
model = "nusselt"
fix = {{ n = 0.4 }}
{extra}"""
    return campaign(folder, toml, {"Re": reynolds, "Pr": prandtl, "Nu": 0.023 * reynolds**0.8 * prandtl**0.4})


def water(folder, fit="", **changes):
    toml = f"""title = "Water"
method = "two-stream"
exchanger.arrangement = "counterflow"
hot = {{ fluid = "Water", flow = "mh", t_in = "60 degC", t_out = "th" }}
cold = {{ fluid = "Water", flow = "mc", t_in = "20 degC", t_out = "tc" }}
columns = {{ mh.unit = "kg/s", mc.unit = "kg/s", th.unit = "degC", tc.unit = "degC" }}
{fit}"""
    return campaign(folder, toml, {"mh": [0.1], "mc": [0.1], "th": [50], "tc": [30]} | changes)


def printed(analysis, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    Console(file=stream, width=80, color_system=None).print(summary(analysis))
    stream.seek(0)
    return stream.read()


def drawn(panel):
    """The lines of a panel, by their entry in the legend."""
    axes = Figure().add_subplot()
    panel.draw(axes)
    return {line.get_label(): line for line in axes.lines}
