import forward
import numpy as np
import pandas as pd
import pytest
from building import PLATE, example, fit, process
from scipy import optimize, stats

import labhx

XY = 'method = "table"\n[table]\nx = "x"\ny = "y"\n'
ZETA = 'method = "table"\n[table]\nRe = "Re"\nzeta = "zeta"\n'
NU = 'method = "table"\n[table]\nRe = "Re"\nNu = "Nu"\nPr = 0.7\n'
RE = np.geomspace(300, 3e4, 12)


def noise(size, seed=3):
    return 1 + size * np.random.default_rng(seed).standard_normal(len(RE))


def test_without_declared_noise_the_fit_is_the_textbook_regression(tmp_path):
    zeta = 0.8 * RE**-0.3 * noise(0.02)
    law = process(tmp_path, ZETA + fit("friction"), {"Re": RE, "zeta": zeta}).fits["law"]
    line, t = stats.linregress(np.log(RE), np.log(zeta)), stats.t.ppf(0.975, 10)
    assert (law["kappa"].value, law["kappa"].u) == pytest.approx((-line.slope, line.stderr), rel=1e-6)
    limits = np.exp(line.intercept + np.array([-t, t]) * line.intercept_stderr)
    assert [law["C_R"].low, law["C_R"].high] == pytest.approx(limits, rel=1e-6)
    centre = law.predict(Re=3000)
    assert centre.u / centre.value == pytest.approx(line.stderr * np.log(RE).std(), rel=1e-5)
    assert law.warnings == ()


def test_absolute_residuals_agree_with_scipy(tmp_path):
    x = np.linspace(1.3, 1.7, 12)
    y = 0.77 * x**3.86 * noise(0.01)
    law = process(tmp_path, XY + fit("power", 'residuals = "absolute"'), {"x": x, "y": y}).fits["law"]
    values, covariance = optimize.curve_fit(lambda x, c, m: c * x**m, x, y, (1, 4))
    assert [law["C"].value, law["m"].value] == pytest.approx(values, rel=1e-6)
    assert [law["C"].u, law["m"].u] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


@pytest.mark.parametrize(("c", "m"), [(1e-9, 3.0), (4e7, -1.5), (1.0, 1.0)])
@pytest.mark.parametrize("residuals", ["log", "absolute"])
def test_a_power_law_of_any_size_is_found(tmp_path, c, m, residuals):
    law = process(tmp_path, XY + fit("power", f'residuals = "{residuals}"'), {"x": RE, "y": c * RE**m}).fits["law"]
    assert [law["C"].value, law["m"].value] == pytest.approx([c, m], rel=1e-6)


def test_laminar_pipe_gives_darcy_0_064_from_fanning_0_016_and_64_over_re(tmp_path):
    re = np.array([250.0, 500, 1000, 2000])
    result = process(tmp_path, ZETA + fit("two-term"), {"Re": re, "zeta": 16 / re}, {"zeta =": "fanning ="})
    assert result.points["zeta"][2] == pytest.approx(0.064)
    assert [result.fits["law"][name].value for name in "ab"] == pytest.approx([64, 0], abs=1e-6)
    assert "Darcy" in result.definitions["Friction"]


def test_a_colburn_factor_gives_the_same_law_as_its_nusselt_number(tmp_path):
    text = NU + fit("nusselt", "fix = { n = 0.3333333333333333 }")
    law = process(tmp_path, text, {"Re": RE, "Nu": 0.023 * RE**-0.2}, {"Nu =": "j ="}).fits["law"]
    assert [law["C_Nu"].value, law["mu"].value] == pytest.approx([0.023, 0.8])


def test_wilson_fit_is_the_linear_regression_of_the_resistance(tmp_path):
    rows = pd.DataFrame([forward.plate(a, b) for a in (0.15, 0.3, 0.7) for b in (0.2, 0.4, 0.8)])
    law = process(tmp_path, PLATE + fit("wilson", 'fix = { m = 0.7 }\nresiduals = "absolute"'), rows).fits["law"]
    design = np.column_stack([np.ones(9), rows["m_hot"] ** -0.7, rows["m_cold"] ** -0.7])
    expected = np.linalg.lstsq(design, 1 / rows["true_UA"])[0]
    assert [law[name].value for name in ("R0", "C_hot", "C_cold")] == pytest.approx(expected, rel=1e-4)


def test_n_cannot_be_determined_at_constant_prandtl_number(tmp_path):
    result = process(tmp_path, NU + fit("nusselt"), {"Re": RE, "Nu": 0.02 * RE**0.8})
    assert "n cannot be determined" in result.failures["law"]
    assert "fix = { n = 0.4 }" in result.failures["law"]
    assert result.points["Nu"].notna().all()


def test_n_cannot_be_determined_with_air_either(tmp_path):
    assert "n cannot" in labhx.process(example("recuperator", tmp_path, {"fix = { n = 0.4 }": ""})).failures["heat"]


@pytest.mark.parametrize(
    ("table", "flows", "advice"),
    [
        (fit("wilson", "fix = { m = 0.8 }"), lambda m: (m, 0.4), "C_cold = 0"),
        (fit("nusselt", 'side = "each"\nfix = { n = 0.4 }'), lambda m: (m, 0.4), "mu_cold = "),
        (fit("nusselt", 'side = "each"\nfix = { n = 0.4 }'), lambda m: (m, m), "independently"),
    ],
)
def test_two_laws_need_two_flows_varied_independently(tmp_path, table, flows, advice):
    rows = [forward.plate(*flows(m)) for m in np.geomspace(0.15, 0.7, 6)]
    assert advice in process(tmp_path, PLATE + table, rows).failures["law"]


def test_too_few_points_say_how_many_are_needed(tmp_path):
    assert "needs 3" in process(tmp_path, XY + fit("power"), {"x": [1, 2], "y": [1, 2]}).failures["law"]


def test_a_missing_and_a_negative_point_are_both_named_and_the_count_is_reported(tmp_path):
    nu = 0.02 * RE**0.8
    nu[2], nu[7] = np.nan, -1
    result = process(tmp_path, NU + fit("nusselt", "fix = { n = 0.4 }"), {"Re": RE, "Nu": nu})
    assert [(flagged.flag, flagged.points) for flagged in result.flagged] == [("missing", (3,)), ("impossible", (8,))]
    assert result.fits["law"].points == 10


def test_a_value_without_a_logarithm_is_flagged(tmp_path):
    result = process(tmp_path, XY + fit("power"), {"x": [0, 1, 2, 3, 4], "y": [1, 1, 4, -9, 16]})
    assert list(result.points["flags"]) == ["not-positive", "", "", "not-positive", ""]
    assert result.fits["law"]["m"].value == pytest.approx(2)


@pytest.mark.parametrize(
    ("zeta", "columns", "words"),
    [
        (64 / RE + 0.02, "", "curve"),
        (RE**-0.3 * noise(0.03), '[columns]\nzeta = { random = "0.3 %" }', "beyond their declared noise"),
        (RE**-0.3 * noise(0.005) * np.where(np.arange(12) == 4, 1.2, 1), "", "Point 5 lies far"),
        (RE**-0.3 * np.exp(noise(0.4)), "", "too wide"),
    ],
)
def test_a_doubtful_fit_is_warned_of(tmp_path, zeta, columns, words):
    law = process(tmp_path, ZETA + columns + fit("friction"), {"Re": RE, "zeta": zeta}).fits["law"]
    assert words in " ".join(law.warnings)


def test_a_law_used_outside_its_range_warns_with_the_range(tmp_path):
    law = process(tmp_path, ZETA + fit("friction"), {"Re": RE, "zeta": RE**-0.3}).fits["law"]
    with pytest.warns(labhx.RangeWarning, match="Re from 300 to 3e"):
        law.predict(Re=1e5)


def test_select_takes_a_range_or_the_values_of_a_column(tmp_path):
    rows = {"Re": RE, "zeta": np.where(np.arange(12) % 2, 1, 2) * RE**-0.3, "pipe": ["rough", "smooth"] * 6}
    result = process(tmp_path, ZETA + fit("friction", 'select = { pipe = "rough", Re = [500, 1e5] }'), rows)
    assert list(result.points["point"][result.points["used"]]) == [3, 5, 7, 9, 11]
    assert result.fits["law"]["C_R"].value == pytest.approx(2)


def test_an_own_nusselt_law_is_fitted_through_the_sum_of_resistances(tmp_path):
    def offset(Re, Pr, a, c, e):
        return a + c * Re**e * Pr**0.4

    model = labhx.Model("offset", offset, "Nu", start={"a": 1.0, "c": 0.05, "e": 0.7}, logarithms=("c",))
    path = example("recuperator", tmp_path, {'"nusselt"': '"offset"', "fix = { n = 0.4 }": ""})
    pd.DataFrame(map(forward.recuperator, np.geomspace(0.012, 0.16, 6))).to_csv(tmp_path / "points.csv", index=False)
    result = labhx.process(path, models=[model])
    assert [result.fits["heat"][name].value for name in "ace"] == pytest.approx([0, 0.11, 0.795], abs=1e-4)
    assert "offset(Re, Pr" in (result.write(tmp_path / "out") / "report.html").read_text(encoding="utf-8")


def test_many_rows_give_the_weighted_regression_with_errors_in_both_variables(tmp_path):
    rng, true = np.random.default_rng(5), np.geomspace(1, 100, 6000)
    x, y = true * rng.normal(1, 0.004, true.size), 2 * true**0.7 + rng.normal(0, 0.018, true.size)
    text = XY + '[columns]\nx = { random = "0.5 %" }\ny = { random = "0.02" }\n' + fit("power")
    law = process(tmp_path, text, {"x": x, "y": y}).fits["law"]
    line, covariance = np.polyfit(np.log(x), np.log(y), 1, w=1 / np.hypot(0.7 * 0.005, 0.02 / y), cov="unscaled")
    assert law["m"].value == pytest.approx(line[0], abs=0.01 * law["m"].u)
    assert law["m"].u == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)
