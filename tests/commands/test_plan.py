import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from labhx.cli.plan import plan as command
from labhx.commands.plan import plan
from labhx.core.errors import InputError

RIG = """format = 1
campaign = "campaign.toml"
[instruments.daq]
driver = "nidaqmx"
address = "127.0.0.1:31763"
rate = "1 Hz"
[channels.m]
instrument = "daq"
input = "Dev1/ai0"
sensor = { kind = "transmitter", range = ["0 g/s", "200 g/s"] }
systematic = "1 %"
[channels.dp]
instrument = "daq"
input = "Dev1/ai1"
sensor = { kind = "transmitter", range = ["0 kPa", "25 kPa"] }
systematic = "0.5 %"
"""
CAMPAIGN = """format = 1
method = "pressure-drop"
[stream]
fluid = "Water"
flow = "m"
t_in = "20 degC"
pressure = "3 bar"
dp = "dp"
hydraulic_diameter = "10 mm"
flow_area = "1 cm^2"
length = "1 m"
[[fit]]
model = "friction"
"""
FLOWS = np.array([40.0, 60, 90, 180])


def prepare(folder, scatter=0.0, header="m [g/s],dp [Pa]"):
    """A pipe with ζ ∝ Re^−0.25."""
    drops = 300 * (FLOWS / 40) ** 1.75 * (1 + scatter * np.array([1, -1, 1, -1]))
    rows = [header, *(f"{m},{dp}" for m, dp in zip(FLOWS, drops, strict=True))]
    for name, text in {"rig.toml": RIG, "campaign.toml": CAMPAIGN, "expected.csv": "\n".join(rows)}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "rig.toml", folder / "expected.csv"


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.mark.parametrize("scatter", [0.0, 0.1])
def test_the_forecast_is_the_propagated_bias_however_rough_the_guesses(tmp_path, scatter):
    rig, data = prepare(tmp_path, scatter)
    found = plan(rig, data=data).forecasts["friction"]
    exponent = np.polyfit(np.log(FLOWS), np.log(np.loadtxt(data, delimiter=",", skiprows=1)[:, 1]), 1)[0]
    law, variance = found.laws[""], (0.01 * exponent) ** 2 + 0.005**2  # Δp ∝ ṁ^exponent
    assert [law.half, law.floor] == pytest.approx([1.96 * np.sqrt(variance)] * 2, rel=2e-3)
    assert (law.limit, law.share) == ("m", pytest.approx(1 - 0.005**2 / variance, rel=2e-3))
    assert found.coefficients["kappa"].half < 1e-4  # a gain does not tilt the line


def test_the_command_calls_it_a_forecast_and_judges_the_band(tmp_path):
    rig, data = prepare(tmp_path)
    text = run(rig, "--data", data, "--band", "3 %", "--re", 5000, 9000).output
    assert text.startswith("A forecast, not a measurement")
    assert "from Re 5000 to 9000: ±3.57 %" in text
    assert "±3.00 % is not in reach" in text


def test_a_real_rig_needs_expected_readings(tmp_path):
    with pytest.raises(InputError, match="--data"):
        plan(prepare(tmp_path)[0])


def test_an_expected_reading_needs_its_unit(tmp_path):
    rig, data = prepare(tmp_path, header="m,dp [Pa]")
    with pytest.raises(InputError, match=r"m \[g/s\]"):
        plan(rig, data=data)


def test_the_next_point_is_given_as_a_flow_in_the_unit_of_its_column(tmp_path):
    _, data = prepare(tmp_path, 0.02)
    result = plan(tmp_path / "campaign.toml", data=data, reynolds=(4000, 30000))
    assert result.advice[0].reynolds == pytest.approx(30000)
    assert "m = 300 g/s" in result.text  # Re·η·A/d, with η = 1.0015 mPa·s


@pytest.mark.parametrize("band", ["3", "three %", "nan %"])
def test_a_band_must_be_a_percentage(tmp_path, band):
    with pytest.raises(InputError, match="3 %"):
        run(prepare(tmp_path)[0], "--band", band)
