from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from CoolProp.CoolProp import PropsSI
from sample_cards import card_from, content_of, formula_law
from scipy.interpolate import RectBivariateSpline
from typer.testing import CliRunner

import labhx
from labhx.cli.module import module
from labhx.core.bundled import examples
from labhx.core.errors import InputError
from labhx.design.module import sweep_module
from labhx.design.module.model import size
from labhx.design.module.schema import ModuleFile
from labhx.design.module.sweep import sweep
from labhx.design.module.task import read_problem
from labhx.files.tomlfile import load_toml

EXAMPLE = Path(__file__).parents[3] / "designs" / "module.toml"
ONE = 'hydraulic_diameter = "1.5 mm"\nmatrix_share = 0.8\n'
PUBLISHED = 'heat = "kleemann"\nfriction = "kleemann-friction"'


@pytest.fixture
def write(tmp_path):
    def write(grid=ONE, *changes):
        text = EXAMPLE.read_text(encoding="utf-8").split("[sweep]")[0] + "[sweep]\n" + grid
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "module.toml").write_text(text, encoding="utf-8")
        return tmp_path / "module.toml"

    return write


def problem_of(path):
    return read_problem(load_toml(path, ModuleFile), path.parent)


@pytest.mark.parametrize(("flow", "bar"), [(0.5, 20), (0.6, 60)])
def test_the_chosen_module_meets_the_duty_when_rated_from_its_dimensions(write, flow, bar):
    cold = '"{} kg/s"\ninlet = "100 degC"\npressure = "{} bar"'
    b = sweep_module(write(ONE + "modules = 4", (cold.format(0.5, 20), cold.format(flow, bar)))).best
    d, length, height, gap = 1.5e-3, b["length_m"], b["height_m"], b["header_height_m"]
    free = 4 * 2 * b["depth_m"] * height / (2 + 4 * 0.2e-3 / d)
    ratio, resistance, matrix, turning, heads = 0.5 / flow, 0.2e-3 / 18, 0, 0, 0
    area_ratio = free / (4 * length * gap)
    for m, p, inlet, change, side in ((0.5, 20e5, 773.15, -360, "hot"), (flow, bar * 1e5, 373.15, 360 * ratio, "cold")):
        rho, eta, k, pr = (PropsSI(key, "T", inlet + change / 2, "P", p, "Helium") for key in [*"DVL", "Prandtl"])
        first, last = (PropsSI("D", "T", t, "P", p, "Helium") for t in (inlet, inlet + change))
        re, head = m / free * d / eta, (m / free) ** 2 / 2 / p
        resistance += d / (0.11 * re**0.795 * pr**0.4 * k)
        zeta = 9.37 * re**-0.229 * length / d
        matrix += zeta * head / rho
        turn = 0.6 * area_ratio + 1.7 * area_ratio**2.4
        turning += head * (turn / first + (turn + 1) / last)
        squared = area_ratio**2 * (np.pi**2 / 4 * rho / last - rho / first) / (zeta * (1 - 0.229 / 2))
        assert b[f"s_{side}"] == pytest.approx(0.1283 * squared, rel=0.02)
        # The collector's mixing loss, less what the slow closed end saves in the matrix.
        heads += head * area_ratio**2 * ((np.pi**2 / 4 - 1) / last - (np.pi**2 / 4 / last - 1 / first) / 3)
    ntu = 4 * free * length / d / resistance / (0.5 * 5190)
    decay = np.exp(-ntu * (1 - ratio))
    even = ntu / (1 + ntu) if ratio == 1 else (1 - decay) / (1 - ratio * decay)
    assert even - b["uneven_loss"] - b["conduction_loss"] == pytest.approx(0.9, abs=3e-4)
    assert (matrix, turning) == pytest.approx((0.8 * 0.012, b["turning_share"] * 0.012), rel=2e-3)
    assert heads == pytest.approx(b["distribution_share"] * 0.012, rel=0.02)
    assert b["dp_hot_Pa"] / 20e5 + b["dp_cold_Pa"] / (bar * 1e5) == pytest.approx(0.012)
    assert b["volume_m3"] == pytest.approx(4 * 2 * length * height * (b["depth_m"] + 2 * gap))


def test_the_optimum_has_kleemanns_matrix_share_and_a_diameter_that_falls_with_more_modules(write):
    sizes = ", ".join(f'"{d} mm"' for d in (0.75, 1, 1.5, 2, 3, 4))
    table = sweep_module(write(f"hydraulic_diameter = [{sizes}]\nmodules = [2, 4, 16]", ("= 0.9", "= 0.85"))).table
    best = table.loc[table.groupby("modules").volume_m3.idxmin()]
    assert best.peak_share.between(0.7, 0.9).all()
    assert best.hydraulic_diameter_m.between(1e-3, 3e-3).all()
    assert (np.diff(best.hydraulic_diameter_m) < 0).all()
    assert (np.diff(best.power_density_W_m3) > 0).all()


def test_the_power_density_peaks_at_a_high_effectiveness_as_kleemann_found(write):
    density = [sweep_module(write(ONE, ("= 0.9", f"= {e}"))).best["power_density_W_m3"] for e in (0.8, 0.9, 0.95)]
    assert np.argmax(density) == 1


def test_a_smaller_design_outside_the_laws_range_is_marked_and_not_chosen(write):
    result = sweep_module(write('hydraulic_diameter = ["1 mm", "6 mm"]\nmatrix_share = 0.8'))
    inside, beyond = result.table.itertuples()
    assert beyond.volume_m3 < inside.volume_m3
    assert (inside.chosen, inside.flags, beyond.chosen) == (True, "", False)
    assert "hot Re outside 100 to 2000" in beyond.flags
    assert any("ruled out (1)" in warning for warning in result.warnings)


def test_the_fastest_strip_must_be_in_range_too(write):
    problem = problem_of(write())
    cold, mean = problem.task.cold, sweep(problem).best["Re_cold"]
    narrow = replace(cold, heat=replace(cold.heat, range={"Re": (100, mean)}))
    with pytest.raises(InputError, match="cold Re outside"):
        sweep(replace(problem, task=replace(problem.task, cold=narrow)))


def test_the_interval_is_that_of_modules_sized_with_random_laws(write):
    problem = problem_of(write())
    task, count = problem.task, 4000
    normal = np.random.default_rng(1).standard_normal
    # The volume is smooth in the laws' factors, so a grid of sized modules stands for all draws.
    grid = np.linspace(-5, 5, 5)

    def volume(*sizes):
        laws = {
            key: replace(law, coefficients={**law.coefficients, "factor": np.exp(0.05 * z)})
            for key, law, z in zip(("heat", "friction"), (task.hot.heat, task.hot.friction), sizes, strict=True)
        }
        drawn = replace(task, hot=replace(task.hot, **laws), cold=replace(task.cold, **laws))
        return size(drawn, problem.choice).volume[0]

    surface = RectBivariateSpline(grid, grid, [[volume(a, b) for b in grid] for a in grid])
    low, high = sweep(problem).intervals["volume_m3"]
    volumes = surface.ev(normal(count), normal(count))
    assert np.mean((low < volumes) & (volumes < high)) == pytest.approx(0.95, abs=0.01)


def test_a_card_of_simulated_kleemann_plates_gives_the_published_laws_module(write, tmp_path):
    labhx.process(examples("campaigns") / "recuperator").write(tmp_path / "results", report=False)
    air = [('"Helium"', '"Air"'), ('"20 bar"', '"3 bar"')] * 2
    true = sweep_module(write('hydraulic_diameter = "1.24 mm"\nmodules = 4', *air))
    fitted = sweep_module(write("modules = 4", (PUBLISHED, 'card = "results/card.json"'), *air))
    low, high = fitted.intervals["volume_m3"]
    assert low < true.best["volume_m3"] < high < 1.3 * low
    assert "The card comes from simulated data." in fitted.warnings


def test_a_cards_viscosity_ratio_is_1_in_a_module_unless_it_is_given(write, tmp_path):
    def volume(factor, ratio, variables=""):
        content = content_of("recuperator")
        ranges, values = content["laws"]["heat"]["range"], {"C": 0.11 * factor}
        law = formula_law("Nu = C * Re^0.8 * Pr^0.4" + (" * viscosity_ratio^0.5" if ratio else ""), values, ranges)
        if ratio:
            law |= {"variables": ["Re", "Pr", "viscosity_ratio"], "defaults": {"viscosity_ratio": 1.0}}
        content["laws"]["heat"] = law
        (tmp_path / "card.json").write_bytes(card_from(content).to_json())
        air = [('"Helium"', '"Air"'), ('"20 bar"', '"3 bar"')] * 2
        path = write("modules = 4", (PUBLISHED, f'card = "card.json"\n{variables}'), *air)
        return sweep_module(path).best["volume_m3"]

    assert volume(1, True) == pytest.approx(volume(1, False))
    assert volume(1, True, "variables = { viscosity_ratio = 1.21 }") == pytest.approx(volume(1.1, False))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"500 degC"', '"50 degC"', "must be warmer"),
        ('"0.5 kg/s"', "0.5", "flow.*mass flow"),
        ('"0.5 kg/s"', '"0.5 kg/s ± 1 %"', "no uncertainty"),
        ('"20 bar"', '"20 barg"', "absolute"),
        ("= 0.9", "= 90", "effectiveness.*10 % to 99.5 %"),
        ('"Helium"', '"Water"', r"\[hot\].*changes phase"),
        ('"Helium"', '"Heliun"', r"\[hot\].*Heliun"),
        ('"kleemann"', '"kleemann-friction"', "heat needs a law for Nu"),
        ('"kleemann"', '"martin"', "needs chevron_angle"),
        (PUBLISHED, "", 'give "card"'),
        (PUBLISHED, 'card = "none.json"', "none.json"),
        ('"1.5 mm"', '"20 mm"', "none of the 1 designs.*Re outside"),
        ('"1.5 mm"', "[]", "hydraulic_diameter"),
        ('hydraulic_diameter = "1.5 mm"', "", "hydraulic_diameter"),
        ("matrix_share = 0.8", f"modules = {list(range(1, 2000))}", "at most 20000"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_is_refused_with_its_cause(write, old, new, words):
    with pytest.raises(InputError, match=f"module.toml.*{words}"):
        sweep_module(write(ONE, (old, new)))


def test_the_command_prints_the_optimum_and_writes_every_design(tmp_path):
    app = typer.Typer()
    app.command()(module)
    run = CliRunner().invoke(app, [str(EXAMPLE), "--out", str(tmp_path / "sweep.csv")], catch_exceptions=False)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert len(table) == 8 * 2 * 2 * 12
    assert table.volume_m3[table.chosen].item() == table.volume_m3.min()
    assert f"{table.volume_m3.min():.4g} m3 (95 %: " in run.output
