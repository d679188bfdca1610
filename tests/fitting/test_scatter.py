"""What the scatter beyond the declared noise is put down to, and what that does to the intervals."""

import forward
import numpy as np
import pandas as pd
import pytest
from building import example, fit, process
from scipy import stats

import labhx
from labhx.fitting.scatter import Scatter, with_stations, without_biases

X = np.geomspace(1, 100, 10)
OFFSET = (
    'method = "table"\n[table]\nx = "x"\ny = "y"\n[columns]\ny = { systematic = "0.05", random = "0.01 %" }\n'
    + fit("power")
)


def test_an_offset_within_its_declared_size_is_neither_counted_as_scatter_nor_warned_of(tmp_path):
    law = process(tmp_path, OFFSET, {"x": X, "y": 2 * X + 0.05}).fits["law"]
    assert law.scatter > 0.002
    assert (law.tau, law.warnings) == (0, ())
    assert law["m"].u_random == pytest.approx(1e-4 / np.sqrt(len(X)) / np.log(X).std(), rel=1e-3)
    assert law["m"].low < 1 < law["m"].high


@pytest.mark.parametrize("y", [2 * X + 0.5, 2 * X * (1 + 0.004 * (-1) ** np.arange(10))])
def test_a_far_larger_offset_or_true_scatter_stays_scatter(tmp_path, y):
    law = process(tmp_path, OFFSET, {"x": X, "y": y}).fits["law"]
    assert law.tau == pytest.approx(law.scatter, rel=0.01)
    assert "beyond their declared noise" in law.warnings[0]


def test_the_scatter_left_by_the_biases_meets_the_chi_square_of_the_full_covariance():
    rng = np.random.default_rng(4)
    jacobian, biases, variance = np.vander(np.log(X), 2).T, [20 / X, X / 9], rng.uniform(0.5, 1, 10)
    residuals = biases[0] - biases[1] + (-1) ** np.arange(10)
    rest = without_biases(residuals, variance, jacobian, biases, Scatter(30.0, 8))
    inverse = np.linalg.inv(np.diag(variance + rest.extra) + sum(np.outer(bias, bias) for bias in biases))
    left = residuals - jacobian.T @ np.linalg.solve(jacobian @ inverse @ jacobian.T, jacobian @ inverse @ residuals)
    assert 0 < rest.extra < 30
    assert left @ inverse @ left == pytest.approx(8, rel=1e-3)


@pytest.mark.parametrize(("size", "expected"), [(1.3, 0), (3.0, 9 - 1 - 1e-4 / 4)])
def test_stations_get_a_term_only_if_they_differ_more_than_their_biases_well_might(size, expected):
    station = np.repeat(np.arange(3), 4)
    biases = [1.0 * (station == i) for i in range(3)]
    found = with_stations(size * (station - 1.0), np.full(12, 1e-4), np.ones((1, 12)), station, biases, 1e-26)
    assert found.stations == pytest.approx(expected)


@pytest.fixture
def undeclared(tmp_path):
    """The friction fit of a recuperator that declares nothing, with these factors on its two pressure drops."""
    rows = pd.DataFrame([forward.recuperator(flow) for flow in np.geomspace(0.015, 0.15, 6)])

    def friction(cold, hot):
        path = example("recuperator", tmp_path)
        lines = path.read_text(encoding="utf-8").splitlines()
        plain = [line.partition(", systematic")[0] + " }" * (", systematic" in line) for line in lines]
        path.write_text("\n".join(plain), encoding="utf-8")
        noisy = rows.assign(dp_cold=rows.dp_cold * cold, dp_hot=rows.dp_hot * hot)
        noisy.to_csv(path.with_name("points.csv"), index=False)
        return labhx.process(path).fits["friction"]

    return friction


def test_noise_that_both_sides_share_gives_the_interval_of_a_regression_on_the_points(undeclared):
    factor = 1 + 0.02 * np.random.default_rng(2).standard_normal(6)
    law = undeclared(factor, factor)
    points = np.log(law.data[["Re", "zeta"]]).groupby(law.data["point"]).mean()
    line = stats.linregress(points["Re"], points["zeta"])
    assert law["kappa"].high - law["kappa"].value == pytest.approx(stats.t.ppf(0.975, 4) * line.stderr, rel=0.02)
    assert "No noise is declared" in law.warnings[0]


def test_opposite_noise_on_the_sides_leaves_ordinary_least_squares(undeclared):
    factor = 1 + 0.02 * np.random.default_rng(2).standard_normal(6)
    law = undeclared(factor, 1 / factor)
    line = stats.linregress(np.log(law.data["Re"]), np.log(law.data["zeta"]))
    assert law["kappa"].high - law["kappa"].value == pytest.approx(stats.t.ppf(0.975, 10) * line.stderr, rel=1e-4)


def test_a_limit_bounds_the_interval_of_the_fit_and_of_its_card(tmp_path):
    text = 'method = "table"\n[table]\nx = "x"\ny = "y"\n[columns]\ny = { limit = "1 %" }\n' + fit("power")
    result = process(tmp_path, text, {"x": X, "y": 2 * X})
    assert np.log(result.fits["law"]["C"].high / 2) == pytest.approx(0.0095, rel=1e-3)
    result.write(tmp_path / "out", report=False)
    assert np.log(labhx.load_card(tmp_path / "out")["law"].predict(x=5.0).high / 10) == pytest.approx(0.0095, rel=1e-3)
