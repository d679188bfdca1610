"""A side's α where the other film is known, from points that are simulated forwards with a chosen α."""

from math import exp, sqrt, tanh

import numpy as np
import pytest
from building import fit, process
from CoolProp.CoolProp import PropsSI

from labhx.core.reduced import Reduced
from labhx.physics.films import add_own_films
from labhx.report.plots import laws

SIDE = """
[{0}]
fluid = "Water"
flow = "m_{0}"
t_in = "{0}_in"
t_out = "{0}_out"
hydraulic_diameter = "12 mm"
flow_area = "113.1 mm^2"
area = "0.12 m^2"
"""
HEAD = 'method = "two-stream"\n[exchanger]\narrangement = "counterflow"\nwall_resistance = "1e-4 K/W"\n'
KNOWN = 'alpha = "8000 W/(m^2*K) ± 5 %"\n'
FLOWS, OFF_THE_LAW = np.array([0.06, 0.09, 0.13, 0.2, 0.3]), np.array([1, 1, 1.3, 1, 1])
ALPHAS = 35000 * FLOWS**0.8 * OFF_THE_LAW


def water(name, t):
    return PropsSI(name, "T", t, "P", 101325, "Water")


def point(side, flow, alpha, known=lambda t: 8000.0):
    """`side` has this flow and α. The other has 0.35 kg/s, and the α that `known` gives at its mean temperature."""
    hot, cold = (flow, 0.35) if side == "hot" else (0.35, flow)
    hot_out, cold_out = 343.0, 288.0
    for _ in range(8):
        means = {"hot": (343 + hot_out) / 2, "cold": (288 + cold_out) / 2}
        rates = hot * water("C", means["hot"]), cold * water("C", means["cold"])
        ua = 1 / (1 / (alpha * 0.12) + 1e-4 + 1 / (known(means["cold" if side == "hot" else "hot"]) * 0.12))
        e = exp(-ua * (1 / rates[0] - 1 / rates[1]))
        duty = 55 * (1 - e) / (1 / rates[0] - e / rates[1])
        hot_out, cold_out = 343 - duty / rates[0], 288 + duty / rates[1]
    row = {"m_hot [kg/s]": hot, "m_cold [kg/s]": cold, "hot_in [K]": 343, "cold_in [K]": 288}
    return row | {"hot_out [K]": hot_out, "cold_out [K]": cold_out, "true_Nu": alpha * 0.012 / water("L", means[side])}


def campaign(side, known=KNOWN):
    return HEAD + SIDE.format(side) + SIDE.format("cold" if side == "hot" else "hot") + known


def rows(side, **options):
    return [point(side, flow, alpha, **options) for flow, alpha in zip(FLOWS, ALPHAS, strict=True)]


@pytest.mark.parametrize("side", ["hot", "cold"])
@pytest.mark.parametrize("fitted", [True, False])
def test_a_point_off_the_law_keeps_its_own_alpha_and_the_known_films_uncertainty(tmp_path, side, fitted):
    law = fit("nusselt", f'side = "{side}"\nfix = {{ n = 0.4 }}') if fitted else ""
    result = process(tmp_path, campaign(side) + law, data := rows(side))
    assert list(result.points[f"alpha_{side}"]) == pytest.approx(ALPHAS, rel=2e-3)
    assert list(result.points[f"Nu_{side}"]) == pytest.approx([row["true_Nu"] for row in data], rel=2e-3)
    assert list(result.points[f"u_alpha_{side}"]) == pytest.approx(0.05 * ALPHAS**2 / 8000, rel=5e-3)
    assert list(result.budget(f"Nu_{side}")) == [f"[{'cold' if side == 'hot' else 'hot'}] alpha (5 %)"]


def test_the_plot_shows_the_points_own_nu(tmp_path):
    result = process(tmp_path, campaign("hot") + fit("nusselt", 'side = "hot"\nfix = { n = 0 }'), data := rows("hot"))
    series, _ = laws._measured(result, result.fits["law"], "hot")
    assert list(series.y) == pytest.approx([row["true_Nu"] for row in data], rel=2e-3)


def test_a_known_law_takes_the_place_of_a_known_alpha(tmp_path):
    def kleemann(t):
        reynolds = 0.35 / 113.1e-6 * 0.012 / water("V", t)
        return 0.11 * reynolds**0.795 * water("Prandtl", t) ** 0.4 * water("L", t) / 0.012

    result = process(tmp_path, campaign("hot", 'known = { law = "kleemann" }'), rows("hot", known=kleemann))
    assert list(result.points["alpha_hot"]) == pytest.approx(ALPHAS, rel=2e-3)


def test_monte_carlo_finds_that_alpha_beside_a_poorly_known_film_is_not_linear(tmp_path):
    text = campaign("hot", KNOWN.replace("5 %", "25 %"))
    assert "alpha_hot" in " ".join(process(tmp_path, text, rows("hot")[-1:], monte_carlo=200).warnings)


def test_a_known_film_above_the_whole_resistance_is_flagged(tmp_path):
    points = process(tmp_path, campaign("hot", KNOWN.replace("8000", "4500")), rows("hot")).points
    impossible = 1 / 8000 + 1 / ALPHAS < 1 / 4500
    assert list(points["flags"] == "impossible") == list(points["alpha_hot"].isna()) == list(impossible)
    assert 0 < impossible.sum() < 5
    assert points["UA"].notna().all()


def test_a_fit_of_both_sides_says_that_it_passes_over_the_known_film(tmp_path):
    result = process(tmp_path, campaign("hot") + fit("nusselt", "fix = { n = 0.4 }"), rows("hot"))
    assert any("does not use the film that is given for [cold]" in warning for warning in result.warnings)
    assert list(result.points["alpha_hot"]) == pytest.approx(ALPHAS, rel=2e-3)


def test_fins_count_on_the_known_and_on_the_unknown_side():
    def efficiency(alpha, factor):
        return tanh(factor * sqrt(alpha)) / (factor * sqrt(alpha))

    total = 1 / (60 * (1 + 9 * efficiency(60, 0.1))) + 2e-4 + 1 / (900 * (1 + 2 * efficiency(900, 0.03)))
    out = Reduced()
    out.put(resistance=total, wall_resistance=2e-4, known_alpha_hot=900.0)
    out.put(area_cold=10.0, fin_area_cold=9.0, fin_factor_cold=0.1, area_hot=3.0, fin_area_hot=2.0, fin_factor_hot=0.03)
    add_own_films(out)
    assert [out.values["alpha_cold"], out.values["fin_efficiency_cold"]] == pytest.approx([60, efficiency(60, 0.1)])
