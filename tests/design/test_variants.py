import pytest

from labhx.design.variants import Variants
from labhx.laws import Law, parse


@pytest.mark.parametrize(("limits", "factor"), [((), 1.96), (("cell",), 0.95 * 3**0.5)])
def test_a_design_keeps_the_shape_of_its_laws_errors(limits, factor):
    errors = {"moves": {"cell": {"C_R": 0.1}}, "rectangular": frozenset(limits)}
    law = Law("drop", "zeta", ("Re",), parse("C_R * Re^-kappa"), {"C_R": 2.0, "kappa": 0.0}, {}, "", "", **errors)
    variants = Variants(("card: cell",))
    assert variants.spread(variants.law(law, "card")(Re=1.0)) == pytest.approx((0.1, 0.1 * factor), rel=1e-4)
