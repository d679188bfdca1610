"""Laws in words, and budgets, from fits whose covariance is known in closed form."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from labhx.fitting.result import Coefficient, Fit, FittedLaw
from labhx.fitting.uncertainty import Uncertainty
from labhx.report import budget
from labhx.report.statement import state, typeset
from labhx.uncertainty import Identity


def friction_fit(moves, random=((0, 0), (0, 0)), c=0.3164, kappa=0.25, identities=()):
    """ζ = C_R Re^−κ for Re from 1e4 to 1e6. `moves` are those of (ln C_R, κ)."""
    moves = {source: np.array(move, dtype=float) for source, move in moves.items()}
    errors = Uncertainty(("C_R", "kappa"), ("C_R",), np.array(random, dtype=float), np.zeros((2, 2)), moves, 10**6, 0)
    errors = replace(errors, identities=dict(identities))
    spreads = np.sqrt(np.diag(errors.covariance)) * (c, 1)
    coefficients = {
        name: Coefficient(value, u, 0.0, u, value - 2 * u, value + 2 * u)
        for name, value, u in zip(errors.order, (c, kappa), spreads, strict=True)
    }
    ranges, names = {"Re": (1e4, 1e6)}, {name: name for name in coefficients}
    function, fitted = lambda Re, C_R, kappa: C_R * Re**-kappa, {"C_R": c, "kappa": kappa}
    law = FittedLaw("f", "zeta", ("Re",), function, names, ranges, "ζ = {C_R}·Re^−{kappa}", "", fitted=fitted)
    return Fit("f", "friction", "", coefficients, errors, {"": law}, 9, ranges, True, 0.01, 0.0, pd.DataFrame())


def test_a_law_is_stated_with_its_range_and_band():
    (law,) = state(friction_fit({"dp (2 %)": (0.02, 0)}, random=((0, 0), (0, 1e-12)))).laws
    assert law.formula == "ζ = 0.3164·Re^−0.250000"
    assert law.range == "Re 10000 to 1e6"
    assert law.band == "±3.9 %"  # 1.96 × 2 %


def test_the_law_as_printed_keeps_the_digits_that_its_band_needs():
    # κ = 0.25449 ± 0.11 would print as 0.25, which at Re = 1e6 is 6 % off. Let the band be narrow there.
    fit = friction_fit({"pivot": (0.11 * math.log(1e6), 0.11), "gain": (0.002, 0)}, kappa=0.25449)
    c, kappa = map(float, re.findall(r"\d+\.\d+", state(fit).laws[0].formula))
    assert c * 1e6**-kappa == pytest.approx(0.3164 * 1e6**-0.25449, rel=0.0005)


def test_a_negative_exponent_does_not_print_two_minus_signs():
    assert state(friction_fit({"a": (0.02, 0.01)}, kappa=-0.25)).laws[0].formula.endswith("Re^0.250")


def test_exponents_are_raised_and_indices_lowered():
    assert typeset("ṁ_hot^−0.8 + x^(2)") == [
        ("", "ṁ"), ("sub", "hot"), ("", ""), ("sup", "−0.8"), ("", " + x"), ("sup", "2"), ("", ""),
    ]  # fmt: skip


def test_shares_of_variance_are_those_of_a_3_4_12_triangle():
    fit = friction_fit({"dp (3 %)": (0.03, 0), "m (2 %)": (-0.04, 0)}, random=((0.12**2, 0), (0, 0)))
    at_mid_range = {source: row[0] for source, row in budget.fit_shares(fit).rows.items()}
    assert at_mid_range == pytest.approx({"m (2 %)": 16 / 169, "dp (3 %)": 9 / 169, budget.SCATTER: 144 / 169})
    assert budget.fit_advice(fit).startswith("Scatter makes 85 %")


def test_a_source_that_only_tilts_the_law_has_no_share_at_mid_range():
    fit = friction_fit({"tilt": (0.05 * math.log(1e5), 0.05), "gain": (0.01, 0)})
    assert budget.fit_shares(fit).rows["tilt"] == pytest.approx([0, 1, 1], abs=1e-3)
    assert budget.fit_advice(fit).startswith("Improve gain first")


def test_the_terms_of_one_sensor_count_together():
    owners = {name: Identity("sensor", "dp (Pa)", name) for name in ("offset", "gain")}
    fit = friction_fit({"m (1 %)": (0.04, 0), "offset": (0.03, 0), "gain": (0.03, 0)}, identities=owners)
    assert budget.fit_advice(fit).startswith("Improve dp (Pa) first: it makes 53 %")  # 18 of 34


def test_sources_beyond_the_table_are_summed():
    shares = budget.fit_shares(friction_fit({f"T{i}": (0.01, 0) for i in range(20)}), most=5)
    assert shares.rows[budget.OTHERS][0] == pytest.approx(15 / 20)


def test_a_fit_without_declared_bias_says_so():
    assert "scatter alone" in budget.fit_advice(friction_fit({}, random=((1e-4, 0), (0, 1e-6))))
