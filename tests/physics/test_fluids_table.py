import pickle

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

from labhx.core.errors import InputError
from labhx.physics.fluids import Phase, TableFluid

ATM = 101325.0
OIL = {
    "temperature": [400, 300],
    "density": [800, 900],
    "cp": [2400, 2000],
    "viscosity": [0.001, 0.1],
    "conductivity": [0.12, 0.14],
}


def test_two_rows_interpolate_linearly_and_viscosity_in_logarithms():
    oil = pickle.loads(pickle.dumps(TableFluid("oil", **OIL)))
    assert_allclose(oil.state(350, ATM), [850, 2200, 0.01, 0.13], rtol=1e-14)


def test_enthalpy_is_the_integral_of_cp_plus_the_pressure_term():
    oil = TableFluid("oil", **OIL)
    assert oil.enthalpy(350, ATM) - oil.enthalpy(300, ATM) == pytest.approx(50 * 2100, rel=1e-13)
    assert oil.enthalpy(350, ATM + 1e6) - oil.enthalpy(350, ATM) == pytest.approx((1 - 350 / 850) * 1e6 / 850)


def test_a_table_of_water_every_10_kelvin_reproduces_water():
    rows, t = np.arange(280.0, 361, 10), np.linspace(280, 360, 77)
    water = TableFluid("water", rows, *(PropsSI(key, "T", rows, "P", ATM, "Water") for key in "DCVL"))
    assert_allclose(water.state(t, ATM), [PropsSI(key, "T", t, "P", ATM, "Water") for key in "DCVL"], rtol=1e-3)
    drop = PropsSI("H", "T", 350, "P", 1e6, "Water") - PropsSI("H", "T", 340, "P", ATM, "Water")
    assert water.enthalpy(350, 1e6) - water.enthalpy(340, ATM) == pytest.approx(drop, rel=1e-4)


def test_interpolation_does_not_overshoot_a_step():
    ones = np.ones(4)
    cp = TableFluid("x", [300, 310, 311, 330], ones, [1, 1, 2, 2], ones, ones).state(np.linspace(300, 330, 999), ATM).cp
    assert (cp.min(), cp.max()) == pytest.approx((1, 2), abs=1e-14)


def test_the_table_covers_its_end_rows_and_nothing_beyond():
    oil, t = TableFluid("oil", **OIL), np.array([[299.9, 300], [400 + 1e-5, np.nan]])
    outside = [[True, False], [False, True]]
    for values in (*oil.state(t, ATM), oil.density(t, ATM), oil.enthalpy(t, ATM), oil.sound_speed(t, ATM)):
        assert np.isnan(values).tolist() == outside
    assert (oil.phase(t, ATM) == np.where(outside, Phase.UNKNOWN, Phase.LIQUID)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({key: values[:1] for key, values in OIL.items()}, "at least 2 rows"),
        ({"temperature": [300, 300]}, "rows 1 and 2 have the same temperature"),
        ({"temperature": [-20, 30]}, "above absolute zero"),
        ({"viscosity": [0.1, 0]}, "viscosity in data row 2 must be a positive"),
        ({"cp": [np.nan, 2000]}, "cp is missing in data row 1"),
        ({"density": [800]}, "density has 1 values for 2"),
    ],
)
def test_a_bad_table_names_the_row(change, message):
    with pytest.raises(InputError, match=message):
        TableFluid("oil", **OIL | change)
