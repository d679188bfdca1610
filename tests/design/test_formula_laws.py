"""Cards with formulas in rate, size, compare and module. The liquid has constant properties, so all is closed form."""

import json
import math

import pytest
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.core.bundled import examples
from labhx.core.errors import InputError
from labhx.design.laws import assumes_exponent
from labhx.laws import Law, parse, parse_law
from labhx.library.card import load_card
from labhx.library.folder import Library

HEAT, FRICTION = "Nu = 4 + C * sin(angle) * Pr^0.4 * Re^0.7", "zeta = 180/Re + C * Re^-0.15"
DIAMETER, SECTION, LENGTH, AREA = 4e-3, 6e-4, 0.4, 0.24
PRANDTL = 0.001 * 4000 / 0.6
RANGES = {"Re": (200, 4000), "Pr": (5, 8), "angle": (math.radians(30), math.radians(60))}


def law_record(formula, value, ranges):
    response, expression = parse_law(formula)
    variables = [name for name in ranges if name in expression.names]
    return {
        "model": "formula",
        "formula": formula,
        "equation": formula,
        "response": response,
        "variables": variables,
        "length": "hydraulic diameter",
        "coefficients": {"C": value},
        "logarithms": [],
        "freedom": {},
        "covariance": {"order": ["C"], "matrix": [[(0.01 * value) ** 2]]},
        "moves": {"meter": {"C": 0.01 * value}},
        "range": {name: ranges[name] for name in variables},
        "defaults": {name: ranges[name][0] for name in variables if ranges[name][0] == ranges[name][1]},
        "scatter": 0.01,
        "points": 10,
    }


def card(folder, heat=HEAT, friction=FRICTION, values=(0.16, 3.0), **ranges):
    surface = {"hydraulic_diameter": DIAMETER, "flow_area": SECTION, "length": LENGTH, "area": AREA}
    laws = {"heat": (heat, values[0]), "friction": (friction, values[1])}
    content = {"format": 2, "title": "Plates", "simulated": True, "method": "any", "surfaces": {"": surface}}
    content |= {"laws": {name: law_record(*law, RANGES | ranges) for name, law in laws.items()}}
    content |= {"definitions": {}, "sensors": {}, "warnings": [], "inputs": [], "versions": {}}
    (folder / "card.json").write_text(json.dumps(content), encoding="utf-8")
    return folder / "card.json"


def design(folder, variables='angle = "50 deg"', *, top="", flow=0.15, name="card.json", size=""):
    """A liquid that a wall at 80 °C heats from 20 °C."""
    head = "temperature [degC],density [kg/m3],cp [J/(kg K)],viscosity [Pa s],conductivity [W/(m K)]\n"
    rows = "".join(f"{t},1000,4000,0.001,0.6\n" for t in (0, 50, 100, 150))
    (folder / "liquid.csv").write_text(head + rows, encoding="utf-8")
    cold = (
        f'card = "{name}"\nfluid = "liquid.csv"\nflow = "{flow} kg/s"\nt_in = "20 degC"\nvariables = {{ {variables} }}'
    )
    text = f'format = 1\n{top}\n[hot]\ntemperature = "80 degC"\n[cold]\n{cold}\n{size}'
    (folder / "design.toml").write_text(text, encoding="utf-8")
    return folder / "design.toml"


def nusselt(degrees, reynolds=1000):
    return 4 + 0.16 * math.sin(math.radians(degrees)) * PRANDTL**0.4 * reynolds**0.7


def codes(result):
    return [finding.code for finding in result.findings]


def test_a_rating_follows_the_formulas_at_the_given_angle(tmp_path):
    card(tmp_path)
    outcome = labhx.rate(design(tmp_path))
    alpha = nusselt(50) * 0.6 / DIAMETER
    assert outcome.values["Q"].value == pytest.approx(600 * 60 * -math.expm1(-alpha * AREA / 600), rel=1e-4)
    assert outcome.values["alpha_cold"].u == pytest.approx(0.01 * (nusselt(50) - 4) * 0.6 / DIAMETER, rel=1e-6)
    assert outcome.values["dp_cold"].value == pytest.approx((0.18 + 3 * 1000**-0.15) * 100 * 250**2 / 2000, rel=1e-6)
    assert "angle = 0.8727" in str(outcome)
    assert codes(outcome) == []


def test_a_variable_that_had_one_value_defaults_to_it_and_sizing_says_so(tmp_path):
    card(tmp_path, angle=(math.radians(60),) * 2)
    assert labhx.rate(design(tmp_path, "")).values["alpha_cold"].value == pytest.approx(nusselt(60) * 0.6 / DIAMETER)
    sized = labhx.size(design(tmp_path, "", size="[size]\neffectiveness = 0.5"))
    assert sized.dimensions["area_cold"].value == pytest.approx(600 * math.log(2) / (nusselt(60) * 150), rel=1e-3)
    assert codes(sized) == ["design-tested-variable"]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ("", r"also needs angle, as in variables = \{ angle=… \}"),
        ('angle = "70 deg"', "holds for angle from 0.5236 to 1.047, but is used at 1.222"),
        ("angle = 50", "holds for angle"),
        ('angle = "50 deg", angel = "40 deg"', 'Did you mean "angle"'),
        ('angle = "50 deg ± 1 deg"', "takes no ±"),
    ],
)
def test_a_variable_that_is_missing_mistyped_or_outside_its_range_is_named(tmp_path, variables, message):
    card(tmp_path)
    with pytest.raises(InputError, match=message):
        labhx.rate(design(tmp_path, variables))


def test_the_command_takes_another_library_and_saves_its_findings(tmp_path):
    Library(tmp_path / "mine").add(load_card(card(tmp_path)), "plates")
    path = design(tmp_path, 'angle = "70 deg"', top='extrapolate = true\nlibrary = "absent"', name="plates")
    line = ["rate", str(path), "--library", str(tmp_path / "mine"), "--out", str(tmp_path / "rate.json")]
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    saved = json.loads((tmp_path / "rate.json").read_bytes())
    [finding] = saved["findings"]
    assert (finding["code"], [finding["text"]]) == ("law-extrapolated", saved["warnings"])
    assert f"Warning: {finding['text']}\n  What to do: {finding['remedy']}" in done.stderr


def test_sizing_finds_a_size_though_the_formula_fails_at_the_tested_width(tmp_path):
    card(tmp_path, "Nu = C * (Re - 1000) * Pr^0.4", "zeta = C * Re^-0.25", (0.005, 0.3164), Re=(3000, 30000))
    size = '[size]\neffectiveness = 0.5\ndp_cold = "20 kPa"'
    found = labhx.size(design(tmp_path, "", flow=0.1, size=size)).dimensions  # The tested width gives Re = 667.
    flux, length = 0.1 / found["flow_area_cold"].value, found["length_cold"].value
    reynolds = flux * DIAMETER / 0.001
    alpha = 0.005 * (reynolds - 1000) * PRANDTL**0.4 * 0.6 / DIAMETER
    assert alpha * found["area_cold"].value / 400 == pytest.approx(math.log(2), rel=1e-3)
    assert 0.3164 * reynolds**-0.25 * length / DIAMETER * flux**2 / 2000 == pytest.approx(20e3, rel=1e-4)


def test_a_formula_without_re_or_pr_is_used_with_a_finding(tmp_path):
    card(tmp_path, "Nu = C * Re^0.7", "zeta = C", (0.3, 0.8))
    outcome = labhx.rate(design(tmp_path, ""))
    assert outcome.values["dp_cold"].value == pytest.approx(0.8 * 100 * 250**2 / 2000)
    assert codes(outcome) == ["law-without-range"] * 2


@pytest.mark.parametrize(
    ("formula", "assumed"),
    [
        ("C * Re^m * Pr^n", True),
        ("4 + C * sqrt(Pr) * Re^m", True),
        ("C * (Re * Pr^0.5)^m", False),
        ("C * Re^0.8 * Pr^m", False),
        ("C * Re^0.8 * exp(m * Pr)", False),
        ("C * Re^m", False),
    ],
)
def test_the_exponent_of_pr_counts_as_assumed_only_if_no_fitted_one_acts_on_it(formula, assumed):
    law = Law("heat", "Nu", ("Re", "Pr"), parse(formula), {}, {}, "", "", moves={"meter": {"C": 0.1, "m": 0.01}})
    assert assumes_exponent(law, "Pr") is assumed


def test_a_card_is_compared_with_itself_at_two_angles(tmp_path):
    path = card(tmp_path)
    found = labhx.compare(f"{path}#angle=30deg", f"{path}#heat,angle=60 deg", Pr=PRANDTL, Re=(1000, 2000))
    assert found.pairs[0].ratios["Nu"].value[0] == pytest.approx(nusselt(60) / nusselt(30))
    assert codes(found) == []
    beyond = labhx.compare(f"{path}#angle=30deg", f"{path}#angle=80deg")
    ratios = beyond.pairs[0].ratios
    assert (ratios["Nu"].extrapolated.all(), ratios["zeta"].extrapolated.any()) == (True, False)
    assert (codes(beyond), "holds for angle" in beyond.findings[0]) == (["law-extrapolated"], True)
    with pytest.raises(InputError, match="#angle=…"):
        labhx.compare(f"{path}#angle=30deg", path)


def module(folder, laws):
    text = (examples("designs") / "module.toml").read_text(encoding="utf-8").split("[sweep]")[0]
    text = text.replace('heat = "kleemann"\nfriction = "kleemann-friction"', laws)
    (folder / "module.toml").write_text(f'{text}[sweep]\nhydraulic_diameter = "1.5 mm"\nmatrix_share = 0.8\n', "utf-8")
    return folder / "module.toml"


def test_a_module_takes_a_formula_with_a_variable_as_it_takes_the_same_power_law(tmp_path):
    expected = labhx.sweep_module(module(tmp_path, 'heat = "kleemann"\nfriction = "kleemann-friction"')).best
    heat, friction = (labhx.published(name).values for name in ("kleemann", "kleemann-friction"))
    formulas = f"Nu = 2 * C * sin(angle) * Re^{heat['mu']} * Pr^{heat['n']}", f"zeta = C / Re^{friction['kappa']}"
    card(tmp_path, *formulas, (heat["C_Nu"], friction["C_R"]), Pr=(0.6, 0.8))
    result = labhx.sweep_module(module(tmp_path, 'card = "card.json"\nvariables = { angle = "30 deg" }'))
    assert result.best == pytest.approx(expected, rel=1e-7)
    result.write(tmp_path / "best.json")
    assert [entry["code"] for entry in json.loads((tmp_path / "best.json").read_bytes())["findings"]] == codes(result)
    with pytest.raises(InputError, match="is an input"):
        result.write(tmp_path / "card.json")
    with pytest.raises(InputError, match="holds for angle"):
        labhx.sweep_module(module(tmp_path, 'card = "card.json"\nvariables = { angle = "10 deg" }'))


def test_a_module_refuses_a_friction_law_with_a_step_between_its_strips(tmp_path):
    formulas = "Nu = C * Re^0.8 * Pr^0.4", "zeta = C * Re^-0.2"
    card(tmp_path, *formulas, (0.1, 9), Pr=(0.6, 0.8))
    step = 1.01 * labhx.sweep_module(module(tmp_path, 'card = "card.json"')).best["Re_cold"]
    card(tmp_path, formulas[0], f"{formulas[1]} * where(Re < {step}, 1, 1.3)", (0.1, 9), Pr=(0.6, 0.8))
    with pytest.raises(InputError, match='"friction" is no power law across the strips'):
        labhx.sweep_module(module(tmp_path, 'card = "card.json"'))
