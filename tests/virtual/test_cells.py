"""The cell model against closed forms, and against integrations that share nothing with it."""

from dataclasses import replace

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from labhx.core.errors import InputError
from labhx.physics.fluids import Fluid, Phase, State
from labhx.virtual.cells import Exchanger, Side, solve


class Constant(Fluid):
    """c_p = 1000 J/(kg·K), and all other properties are 1."""

    name = description = "constant"

    def state(self, t, p):
        return State(np.ones_like(t), np.full_like(t, 1000.0), np.ones_like(t), np.ones_like(t))

    def density(self, t, p):
        return np.ones_like(t)

    def enthalpy(self, t, p):
        return 1000.0 * t

    def sound_speed(self, t, p):
        return np.full_like(t, np.inf)

    def phase(self, t, p):
        return np.full(t.shape, Phase.LIQUID)


FILM = Side(Constant(), 1e5, diameter=1.0, flow_area=1.0, C_Nu=2500.0, mu=0.0, n=0.0)
PLAIN = Exchanger(FILM, FILM, area=1.0, wall=2e-4)  # UA = 1000 W/K, so a stream's NTU is 1/flow
HOT_FLOWS, COLD_FLOWS = np.array([2.0, 1.0, 0.4, 1.5, 0.4]), np.array([3.0, 1.0, 1.6, 0.5, 0.45])
WATER = Side("Water", 3e5, 3.6e-3, 7.2e-4, C_Nu=0.29, mu=0.65, k=0.14)
OIL = Side("INCOMP::T66", 3e5, 3.6e-3, 7.2e-4, C_Nu=0.45, mu=0.6, k=0.17)


@pytest.mark.parametrize(
    ("changes", "closed_form"),
    [
        ({"arrangement": name}, lambda r, n, kind=kind: ht.temperature_effectiveness_basic(r, n, kind))
        for name, kind in {
            "counterflow": "counterflow",
            "parallel": "parallel",
            "crossflow": "crossflow",
            "crossflow-hot-mixed": "crossflow, mixed 1",
            "crossflow-cold-mixed": "crossflow, mixed 2",
            "crossflow-mixed": "crossflow, mixed 1&2",
        }.items()
    ]
    + [
        ({"arrangement": "shell-and-tube", **more}, lambda r, n: ht.temperature_effectiveness_TEMA_E(r, n, 2))
        for more in ({}, {"shell": "cold"}, {"first_pass": "counter"})
    ]
    + [({"arrangement": "shell-and-tube-4-hot-shell"}, lambda r, n: ht.temperature_effectiveness_TEMA_E(r, n, 4))],
)
def test_constant_properties_give_the_closed_form_of_each_arrangement(changes, closed_form):
    hot, cold = solve(replace(PLAIN, **changes), (HOT_FLOWS, COLD_FLOWS), (400.0, 300.0))
    expected = [closed_form(one / other, 1 / one) for one, other in zip(HOT_FLOWS, COLD_FLOWS, strict=True)]
    assert (400 - hot.temperature) / 100 == pytest.approx(expected, rel=5e-5)
    assert hot.duty == pytest.approx(cold.duty, rel=1e-9)


def test_fouling_adds_to_the_resistance():
    hot, _ = solve(PLAIN, (1.0, 1.0), (400.0, 300.0), fouling=np.array([0.0, 1e-3]))
    assert hot.temperature == pytest.approx([400 - 100 / 2, 400 - 100 / 3])


@pytest.mark.parametrize("conduction", [0.01, 0.1, 1.0])
def test_axial_conduction_follows_kroegers_solution_for_balanced_counterflow(conduction):
    """Kroeger, Advances in Cryogenic Engineering 12 (1967), with λ = K/C."""
    ntu, root = 5.0, np.sqrt(5 * conduction / (1 + 5 * conduction))
    phi = root * np.tanh(ntu / root)
    expected = 1 - 1 / (1 + ntu * (1 + conduction * phi) / (1 + conduction * ntu))
    hot, _ = solve(replace(PLAIN, axial=200 * conduction), (0.2, 0.2), (400.0, 300.0))
    assert (400 - hot.temperature) / 100 == pytest.approx(expected, rel=1e-4)


def test_beside_a_stopped_stream_the_other_cools_exponentially_towards_the_room():
    hot, _ = solve(replace(PLAIN, hot=replace(FILM, loss=300.0), ambient=290.0), (1.0, 0.0), (400.0, 300.0))
    assert hot.temperature == pytest.approx(290 + 110 * np.exp(-0.3), abs=1e-4)


def test_without_any_flow_the_temperatures_stay_between_the_inlets():
    for outlet in solve(Exchanger(WATER, WATER, 0.4), (0.0, 0.0), (340.0, 290.0)):
        assert 290 <= outlet.temperature[0] <= 340


def test_oil_against_water_agrees_with_an_integration_along_the_wall():
    def film(side, flow, bulk, wall):
        eta, cp, conductivity = (PropsSI(what, "T", bulk, "P", 3e5, side.fluid) for what in "VCL")
        nusselt = side.C_Nu * (flow * 5 / eta) ** side.mu * (eta * cp / conductivity) ** 0.4
        return nusselt * (eta / PropsSI("V", "T", wall, "P", 3e5, side.fluid)) ** side.k * conductivity / 3.6e-3

    def slopes(_, t):
        wall = brentq(lambda w: film(OIL, 0.1, t[0], w) * (t[0] - w) - film(WATER, 0.08, t[1], w) * (w - t[1]), *t)
        flux = film(OIL, 0.1, t[0], wall) * (t[0] - wall)
        oil, water = (np.diff(PropsSI("H", "T", x + np.array([-0.01, 0.01]), "P", 3e5, side.fluid))[0] / 0.02
                      for x, side in zip(t, (OIL, WATER), strict=True))  # fmt: skip
        return -flux / (0.1 * oil), flux / (0.08 * water)

    expected = solve_ivp(slopes, (0, 0.4), (360.0, 290.0), rtol=1e-7).y[:, -1]
    found = solve(Exchanger(OIL, WATER, 0.4, arrangement="parallel"), (0.1, 0.08), (360.0, 290.0))
    assert [one.temperature[0] for one in found] == pytest.approx(expected, abs=1e-3)


def test_a_stream_that_would_boil_is_refused():
    with pytest.raises(InputError, match="Water would reach"):
        solve(Exchanger(OIL, replace(WATER, pressure=1e5), 2.0), (0.5, 0.01), (450.0, 350.0))
