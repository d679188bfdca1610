import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from labhx.design.module import headers
from labhx.design.module.strips import POSITIONS, conduction_loss, strip_effectiveness

X = np.linspace(0, 1, 101)


def stream_tubes(distributor, collector, zeta, power=2.0):
    """March along the headers. Each stream tube in the collector follows Bernoulli from where it entered, and
    together they fill its section. The matrix loses ζ·v^power. Returns v at X and the collector's whole drop."""

    def march(v0):
        v, flow, root = [v0], [0.0], [0.0]  # root² is the collector's drop

        def state(r):
            speed = v[-1]
            for _ in range(4):
                total = flow[-1] + (v[-1] + speed) / 2 * X[1]
                speed = max(v0**power + (r**2 - (distributor * total) ** 2) / zeta, 0) ** (1 / power)
            return speed, total

        def overfill(r):
            roots, flows = np.array([*root, r]), np.array([*flow, state(r)[1]])
            return np.sum(np.diff(flows) / np.diff(roots) * np.diff(np.arcsin(roots / r))) - 1 / collector

        for _ in X[1:]:
            r = brentq(overfill, root[-1] + 1e-9, root[-1] + 1)
            speed, total = state(r)
            v.append(speed), flow.append(total), root.append(r)
        return np.array(v), flow[-1], root[-1] ** 2

    v0 = 1.0
    for _ in range(2 if power == 2 else 4):
        v, total, drop = march(v0)
        v0 /= total
    return v, drop


@pytest.mark.parametrize(("distributor", "collector", "zeta"), [(4, 4, 100), (4, 4, 12), (8, 4, 40), (3, 5, 50)])
def test_the_profile_and_s_are_those_of_a_stream_tube_solution(distributor, collector, zeta):
    v, _ = stream_tubes(distributor, collector, zeta)
    squared = headers.sigma_squared(distributor**2, collector**2, zeta)
    assert headers.profile(squared, X) == pytest.approx(v, rel=1e-4)
    assert headers.maldistribution(squared) == pytest.approx(np.trapezoid(abs(v - 1), X), rel=1e-3)


@pytest.mark.parametrize("kappa", [0.229, 1.0])
def test_a_falling_friction_factor_acts_like_a_smaller_constant_one(kappa):
    v, _ = stream_tubes(4, 4, 150, 2 - kappa)
    squared = headers.sigma_squared(16, 16, 150 * (1 - kappa / 2))
    assert headers.maldistribution(squared) == pytest.approx(np.trapezoid(abs(v - 1), X), rel=0.03)


def test_the_collector_loses_two_and_a_half_dynamic_pressures_as_in_kleemanns_figure():
    drop = stream_tubes(4, 4, 15.6)[1] / 16
    assert drop == pytest.approx(headers.COLLECTOR_DROP, rel=1e-6)
    assert round(drop, 1) == 2.5


def test_the_flow_is_even_if_the_distributor_is_two_over_pi_as_large():
    assert stream_tubes(2 * np.pi, 4, 10)[0] == pytest.approx(1, abs=1e-6)
    assert headers.maldistribution(headers.sigma_squared((2 * np.pi) ** 2, 16, 10)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("squared", [-1e-3, -2e-6, 0, 1e-9, 2e-6, 1e-3])
def test_s_of_a_nearly_even_flow_is_that_of_a_parabola(squared):
    parabola = quad(lambda x: abs(x**2 / 2 - 1 / 6), 0, 1, points=[3**-0.5])[0]
    assert headers.maldistribution(squared) == pytest.approx(abs(squared) * parabola, rel=1e-3, abs=1e-15)


def test_a_flow_that_would_reverse_has_no_profile():
    assert np.isnan(headers.profile(-2.5, 0.5))


@pytest.mark.parametrize("ntu", [1, 4, 19])
def test_slightly_uneven_flows_cost_what_the_series_gives(ntu):
    """With v = 1 ± d(x) and even UA, the loss is ε²·(1 + Θ/3)·mean(d²)."""
    d, even = 0.002 * (POSITIONS - 0.5), ntu / (1 + ntu)
    loss = even - strip_effectiveness(1 + d, 1 - d, ntu)
    assert loss == pytest.approx(even**2 * (1 + ntu / 3) * 0.002**2 / 12, rel=1e-3)


@pytest.mark.parametrize(("both", "even", "read", "digit"), [(0.06, 0.9, 0.003, 0.001), (0.1, 0.9, 0.01, 0.001)])
def test_uneven_flow_costs_the_effectiveness_that_kleemann_reads(both, even, read, digit):
    squared = brentq(lambda q: headers.maldistribution(q) - both / 2, 0.01, 3)
    hot, cold = headers.profile(squared, POSITIONS), headers.profile(squared, 1 - POSITIONS)
    conductance = even / (1 - even) * 2 / (hot**-0.795 + cold**-0.795)
    assert even - strip_effectiveness(hot, cold, conductance) == pytest.approx(read, abs=digit)


@pytest.mark.parametrize(("ntu", "n", "left"), [(9, 1000, 0.893004), (9, 100, 0.840555), (19, 500, 0.918733)])
def test_the_walls_conduction_costs_what_a_boundary_value_solution_gives(ntu, n, left):
    assert ntu / (1 + ntu) - conduction_loss(ntu, ntu / n) == pytest.approx(left, abs=1e-6)


@pytest.mark.parametrize(("ratio", "psi"), [(1, 0), (5, 0), (5, 0.2), (12, 0.5)])
def test_the_turning_angle_is_that_of_kleemanns_velocity_triangle(ratio, psi):
    tangent = np.tan(np.pi / 2 - psi - np.arctan(np.cos(psi) / (ratio + np.sin(psi))))
    assert headers.turning_loss(ratio, psi) == pytest.approx(0.6 * tangent + 1.7 * tangent**2.4)


@pytest.mark.parametrize("reynolds", [3e5, 1e7])
def test_the_headers_friction_is_the_integral_of_the_local_wall_shear(reynolds):
    def shear(x):
        u = np.pi / 2 * x
        run = quad(lambda t: (np.pi / 2 * t) ** 3.67, 0, x)[0]
        thickness = (reynolds ** (-1 / 6) * 0.0076 / u**3.84 * run) ** (6 / 7)
        return 0.0065 * u**2 / (u * thickness * reynolds) ** (1 / 6)

    assert headers.collector_friction(reynolds, 20) == pytest.approx(8 * 20 * quad(shear, 0, 1)[0], rel=0.002)
    plate = quad(lambda x: (2 * np.log10(max(reynolds * x, 100)) - 0.65) ** -2.3, 0, 1, points=[100 / reynolds])[0]
    assert headers.distributor_friction(reynolds, 20) == pytest.approx(9 * 4 * 20 * plate, rel=0.001)
