import numpy as np
import pytest

from labhx.core.errors import InputError
from labhx.design.compare.measures import at_equal_duty
from labhx.design.scaling import another_diameter, another_surface
from labhx.laws import Law
from labhx.laws.builtin import MODELS

friction, nusselt, two_term = (MODELS[name].function for name in ("friction", "nusselt", "two-term"))

RE = np.geomspace(100, 2000, 5)


def laws(C_R, C_Nu, mu, kappa):
    return {
        "Nu": Law("h", "Nu", ("Re", "Pr"), nusselt, {"C_Nu": C_Nu, "mu": mu, "n": 0.4}, {}, "", ""),
        "zeta": Law("f", "zeta", ("Re",), friction, {"C_R": C_R, "kappa": kappa}, {}, "", ""),
    }


@pytest.mark.parametrize(
    ("C_R", "C_Nu", "mu", "figures"), [(4.58, 0.34, 0.65, (0.66, 0.99, 1.53)), (1.94, 0.22, 0.645, (0.54, 1.64, 1.12))]
)
def test_okadas_plates_scale_as_kleemann_published(C_R, C_Nu, mu, figures):
    scaled = another_surface(C_R / 9.52, C_Nu / 0.29, mu, 0.2)
    assert (scaled.frontal_area, scaled.length, scaled.power_density) == pytest.approx(figures, abs=0.005)


def test_halving_the_diameter_gives_kleemanns_volume_and_area():
    scaled = another_diameter(0.5, 0.795, 0.229)
    assert (scaled.volume, scaled.area) == pytest.approx((0.437, 0.873), abs=0.0005)


@pytest.mark.parametrize("diameters", [1.0, 0.5, 7.0])
@pytest.mark.parametrize(("mu", "kappa"), [(0.65, 0.2), (0.795, 0.229), (0.0, 1.0)])
def test_the_general_solver_agrees_with_the_closed_forms(diameters, mu, kappa):
    found = at_equal_duty(laws(9.52, 0.29, mu, kappa), laws(4.58, 0.34, mu, kappa), diameters, RE, 0.7)
    surface, diameter = another_surface(4.58 / 9.52, 0.34 / 0.29, mu, kappa), another_diameter(diameters, mu, kappa)
    for name in ("volume", "frontal_area", "length"):
        assert found[name] == pytest.approx(getattr(surface, name) * getattr(diameter, name), rel=1e-9)


def test_a_channel_built_to_the_solved_size_has_the_same_conductance_and_pressure_drop():
    first = laws(9.37, 0.11, 0.795, 0.229)
    second = laws(1, 0.4, 0.55, 0) | {"zeta": Law("f", "zeta", ("Re",), two_term, {"a": 96, "b": 0.3}, {}, "", "")}

    def rate(law, d, section, length, flow=0.05, eta=2e-5, conductivity=0.03, rho=1.1):
        G = flow / section
        alpha = law["Nu"](Re=G * d / eta, Pr=0.7) * conductivity / d
        return alpha * 4 * section * length / d, law["zeta"](Re=G * d / eta) * length / d * G**2 / (2 * rho)

    size = at_equal_duty(first, second, 2.5, np.array([500.0]), 0.7)
    built = rate(second, 5e-3, 0.01 * size["frontal_area"][0], 0.1 * size["length"][0])
    assert built == pytest.approx(rate(first, 2e-3, 0.01, 0.1), rel=1e-9)


def test_the_solver_gives_no_number_where_there_is_no_solution():
    assert np.isnan(at_equal_duty(laws(1, 1, 0.8, 0.2), laws(2, 1, 1, 2), 1, RE, 0.7)["volume"]).all()


def test_impossible_scalings_are_refused():
    with pytest.raises(InputError, match="above zero"):
        another_diameter(-1, 0.8, 0.2)
    with pytest.raises(InputError, match="below 3"):
        another_surface(2, 2, 1, 2)
