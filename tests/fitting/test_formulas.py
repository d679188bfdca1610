"""Laws that a campaign states as formulas, against regression, scipy and rigs simulated forwards."""

import forward
import numpy as np
import pandas as pd
import pytest
from building import PLATE, example, process
from scipy import optimize, stats

import labhx
from labhx.planning import advise

X = 'method = "table"\n[table]\nx = "x"\n'
RE = np.geomspace(300, 3e4, 12)
ABSOLUTE = 'residuals = "absolute"'


def formula(text, start, extra="", name="law"):
    return f'\n[[fit]]\nname = "{name}"\nformula = "{text}"\nstart = {{ {start} }}\n{extra}\n'


def noise(size, count=12):
    return 1 + size * np.random.default_rng(3).standard_normal(count)


@pytest.fixture(scope="module")
def plate_rows():
    flows = [(hot, cold) for hot in (0.1, 0.2, 0.45) for cold in (0.12, 0.25, 0.5)]
    return pd.DataFrame([forward.plate(*pair) for pair in flows])


def test_a_formula_over_a_column_and_a_constant_is_the_textbook_regression(tmp_path):
    """The constant d enters as d^p, so its 4 % are 4·p % of the prefactor."""
    length = np.geomspace(80, 800, 12)
    y = 3 * (8 / length) ** 0.4 * noise(0.02)
    text = X + '[constants]\nd = "8 mm ± 4 %"\n[[fit]]\nformula = "y = C * (d/L)^p"\nstart = { C = 1, p = 0.1 }'
    result = process(tmp_path, text, {"x": RE, "L [mm]": length, "y": y})
    fit, line = result.fits["y"], stats.linregress(np.log(8 / length), np.log(y))
    assert (fit["p"].value, fit["p"].u) == pytest.approx((line.slope, line.stderr), rel=1e-6)
    assert fit["C"].u_systematic / fit["C"].value == pytest.approx(0.04 * line.slope, rel=1e-3)
    stored = fit.as_dict()
    assert (stored["model"], stored["formula"]) == ("formula", "y = C * (d/L)^p")
    assert stored["range"] == {"d": pytest.approx([0.008, 0.008]), "L": pytest.approx([0.08, 0.8])}
    law = fit.law().plain()
    assert law(L=0.2) == pytest.approx(np.exp(line.intercept) * 0.04**line.slope, rel=1e-6)
    assert np.array(law.predict(L=0.2)) == pytest.approx(np.array(fit.predict(L=0.2)), rel=1e-4)
    assert {(identity.kind, identity.owner) for identity in law.identities.values()} == {
        ("constant", "[constants] d"),
        ("scatter", "y"),
    }
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("right", "constants", "value"),
    [
        ("a * x", "", 1),
        ("a * `x`", "", 2),
        ("a * x", "x = 4", 1 / 4),
        ("a * `x`", "x = 4", 2),
        ("a * `a`", "", 1 / 3),
        ("a * sigma", "", 1 / 5),
        ("a * `side`", "", 1 / 7),
    ],
)
def test_a_name_is_a_coefficient_then_a_constant_then_a_result_then_a_column(tmp_path, right, constants, value):
    ones = np.ones(3)
    rows = {"y": ones, "result": ones, "x": ones / 2, "a": 3 * ones, "sigma": 5 * ones, "side": 7 * ones}
    text = f'method = "table"\n[constants]\n{constants}\n[table]\nx = "result"\n' + formula(f"y = {right}", "a = 1")
    fit = process(tmp_path, text, rows).fits["law"]
    assert fit["a"].value == pytest.approx(value)
    assert next(iter(fit.variables().values())) == pytest.approx(ones / value)


def test_an_error_in_common_cancels_between_two_columns_of_a_formula(tmp_path):
    common = (
        '[[common]]\nname = "supply"\ncolumns = ["y", "v"]\nsystematic = "1 %"\n[columns]\nv = { systematic = "2 %" }'
    )
    fit = process(tmp_path, X + common + formula("y = a * v", "a = 1"), {"x": RE, "v": RE, "y": 2 * RE}).fits["law"]
    assert fit["a"].u_systematic == pytest.approx(0.04, rel=1e-3)


def test_a_law_without_a_variable_is_the_mean(tmp_path):
    y = noise(0.1)
    fit = process(tmp_path, X + formula("y = a", "a = 0", ABSOLUTE), {"x": RE, "y": y}).fits["law"]
    assert (fit["a"].value, fit["a"].u) == pytest.approx((y.mean(), stats.sem(y)), rel=1e-6)


def test_an_empty_cell_leaves_a_point_out_of_only_the_fit_that_needs_it(tmp_path):
    text = X + formula("y = a * v", "a = 1") + formula("y = a * x", "a = 1", name="other")
    result = process(tmp_path, text, {"x": RE, "v": np.r_[np.nan, RE[1:]], "y": 2 * RE})
    assert (result.fits["law"].points, result.fits["other"].points, result.points["flags"][0]) == (11, 12, "missing")


@pytest.mark.parametrize(
    ("right", "function", "true", "start"),
    [
        ("a * exp(-b*x)", lambda x, a, b: a * np.exp(-b * x), (2, 5e-5), (1, 0)),
        ("a * (1 - exp(-b*x))", lambda x, a, b: a * (1 - np.exp(-b * x)), (240, 5e-5), (500, 1e-3)),
        ("a / (1 + b*x^2)", lambda x, a, b: a / (1 + b * x**2), (2, 1e-8), (1, 0)),
        ("a + b*log(x)", lambda x, a, b: a + b * np.log(x), (-8, 1), (1, 1)),
        ("a + b*x", lambda x, a, b: a + b * x, (5e6, 300), (1e-12, 1e-12)),
    ],
)
def test_coefficients_of_any_size_have_the_values_and_errors_that_scipy_finds(tmp_path, right, function, true, start):
    y = function(RE, *true) + (noise(0.01) - 1) * np.abs(function(RE, *true)).mean()
    text = X + formula(f"y = {right}", "a = {}, b = {}".format(*start), ABSOLUTE)
    fit = process(tmp_path, text, {"x": RE, "y": y}).fits["law"]
    values, covariance = optimize.curve_fit(function, RE, y, true, xtol=1e-12, ftol=1e-12)
    assert [fit["a"].value, fit["b"].value] == pytest.approx(values, rel=1e-5)
    assert [fit["a"].u, fit["b"].u] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_a_start_below_zero_still_reaches_a_fit_in_logarithms(tmp_path):
    fit = process(tmp_path, X + formula("y = a + b*x", "a = -1, b = 0"), {"x": RE, "y": 3 + RE / 500}).fits["law"]
    assert fit.values == pytest.approx({"a": 3, "b": 0.002})


@pytest.mark.parametrize(
    ("right", "start", "reason"),
    [
        ("-a^2 * x", "a = 1", "does not converge: the law does not have a value above zero"),
        ("a * b * x", "a = 1, b = 1", "a and b cannot be determined together"),
        ("where(x < b, a, 2*a)", "a = 1, b = 1000", "b cannot be determined"),
    ],
)
def test_a_fit_that_cannot_succeed_fails_with_the_reason(tmp_path, right, start, reason):
    result = process(tmp_path, X + formula(f"y = {right}", start), {"x": RE, "y": RE * noise(0.01)})
    assert not result.fits
    assert reason in result.failures["law"]


def test_every_mistake_of_every_formula_is_listed_with_its_fit(tmp_path):
    mistakes = {
        formula("y = a * Graetz * Pe", "a = 1", name="f1"): '"Graetz" and "Pe"',
        formula("y = a * x", "a = 1, spare = 1", name="f2"): '"spare"',
        formula("y = a * 9^9^9^9", "a = 1", name="f3"): "not finite at its start, at any point",
        formula("y = a * log(x - 400)", "a = 1", name="f4"): "not finite at its start, at point 1.",
        formula("y = a * x", "a = 1", 'model = "power"', name="f5"): 'both "model" and "formula"',
        formula("y = a * x", "", name="f6"): 'needs "start"',
        formula("y = a * `flow rate`", "a = 1", name="f7"): 'column "flow rate"',
        formula("y = a * y", "a = 1", name="f8"): "on both sides",
        formula("y = a * Re", "a = 1", name="f9"): "needs Re",
        formula("y = a * x", "a = 1", "fix = { a = 2 }", name="f10"): "no coefficient to fit",
        '[[fit]]\nname = "f11"\n': 'needs the key "model"',
    }
    with pytest.raises(labhx.InputError) as refusal:
        process(tmp_path, X + "".join(mistakes), {"x": RE, "y": RE})
    for number, words in enumerate(mistakes.values(), 1):
        (line,) = (line for line in str(refusal.value).splitlines() if f'("f{number}")' in line)
        assert words in line


def test_a_law_for_each_side_goes_through_the_resistances_beside_a_constant_called_area(tmp_path, plate_rows):
    law = formula("Nu = C * area * Re^m * Pr^n", "C = 0.1, m = 0.6", 'side = "each"\nfix = { n = 0.4, m_cold = 0.7 }')
    result = process(tmp_path, PLATE + "[constants]\narea = 2\n" + law, plate_rows)
    true = {"C_hot": 0.145, "m_hot": 0.65, "n_hot": 0.4, "C_cold": 0.11, "m_cold": 0.7, "n_cold": 0.4}
    assert result.fits["law"].values == pytest.approx(true, rel=2e-3)
    assert result.points["Nu_hot"].to_numpy() == pytest.approx(plate_rows["true_Nu_hot"], rel=2e-3)
    low, high = result.fits["law"].range["Re"]
    assert 0.99 * low <= advise(result).reynolds <= 1.01 * high


def test_a_law_of_the_whole_exchanger_names_the_sides(tmp_path, plate_rows):
    law = formula("UA = C * flow_hot^a * m_cold^b", "C = 1000, a = 0.3, b = 0.3")
    fit = process(tmp_path, PLATE + law, plate_rows).fits["law"]
    logs = np.log(plate_rows[["m_hot", "m_cold", "true_UA"]].to_numpy())
    a, b, _ = np.linalg.lstsq(np.c_[logs[:, :2], np.ones(9)], logs[:, 2])[0]
    assert (fit["a"].value, fit["b"].value) == pytest.approx((a, b), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("St = C * Re", "law for St"),
        ("j = C * Re", "law for j"),
        ("alpha = C * Re", "law for alpha"),
        ("UA = C * Re", "Write Re_hot or Re_cold"),
        ("Nu = C * Rey", 'names "Rey", .* Did you mean "Re"'),
    ],
)
def test_between_two_streams_a_law_that_is_not_measured_is_refused(tmp_path, plate_rows, text, words):
    with pytest.raises(labhx.InputError, match=words):
        process(tmp_path, PLATE + formula(text, "C = 1"), plate_rows)


def test_a_built_in_model_and_its_formula_give_the_same_fit_at_stations(tmp_path):
    path = example("rod-bundle-heated", tmp_path)
    extra = '[[fit]]\nname = "built in"\nmodel = "nusselt"\nfix = { n = 0.4 }'
    extra += formula("Nu = C * Re^m * Pr^0.4", "C = 1, m = 0.5")
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{extra}", encoding="utf-8")
    fits = labhx.process(path).fits
    assert vars(fits["law"]["m"]) == pytest.approx(vars(fits["built in"]["mu"]), rel=1e-5)
    assert fits["law"].data["station"].nunique() > 1
