import pickle

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI, get_global_param_string
from numpy.testing import assert_allclose, assert_array_equal

from labhx.core.errors import InputError
from labhx.physics.fluids import Phase, Scaled, coolprop_fluid
from labhx.physics.fluids.exact import Exact

ATM = 101325.0


def cloud(t_range, p_range, size=20_000):
    rng = np.random.default_rng(1)
    return rng.uniform(*t_range, size), rng.uniform(*p_range, size)


def reference(name, t, p, outputs="DCVLH"):
    return [PropsSI(output, "T", t, "P", p, name) for output in outputs]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("wAtEr", "Water"),
        (" h2o ", "Water"),
        ("carbon dioxide", "CO2"),
        ("HEOS::air", "Air"),
        ("r-410a", "R410A"),
        ("nitrogen[0.79] & O2[0.21]", "Nitrogen[0.79]&Oxygen[0.21]"),
        ("incomp::meg-30%", "INCOMP::MEG-30%"),
        ("INCOMP::MEG[0.3]", "INCOMP::MEG-30%"),
        ("INCOMP::AEG-30 %", "INCOMP::AEG-30%"),
        ("INCOMP::T66", "INCOMP::T66"),
    ],
)
def test_names_give_coolprops_values(typed, name):
    fluid = coolprop_fluid(typed)
    assert_allclose([*fluid.state(300, ATM), fluid.enthalpy(300, ATM)], reference(name, 300, ATM), rtol=1e-8)


def test_every_fluid_has_a_gas_or_liquid_state():
    for name in get_global_param_string("FluidsList").split(","):
        fluid, t = coolprop_fluid(name.lower()), 0.9 * min(PropsSI("Tmax", name), PropsSI("Tcrit", name))
        p = 0.9 * min(PropsSI("pcrit", name), PropsSI("pmax", name))
        assert fluid.density(t, p) == pytest.approx(PropsSI("D", "T", t, "P", p, name), rel=1e-7), name
        assert fluid.phase(t, p) in (Phase.LIQUID, Phase.GAS), name


def test_every_brine_opens_or_states_its_range():
    for code in get_global_param_string("incompressible_list_pure").split(","):
        assert coolprop_fluid(f"INCOMP::{code}").name == f"INCOMP::{code}"
    for code in get_global_param_string("incompressible_list_solution").split(","):
        with pytest.raises(InputError, match="needs a concentration") as refusal:
            coolprop_fluid(f"INCOMP::{code}")
        assert " % by " in coolprop_fluid(str(refusal.value).split('"')[-2]).description


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("watr", 'Did you mean "Water"'),
        ("INCOMP::T666", 'Did you mean "INCOMP::T66"'),
        ("50 % glycol", r'MEG-50%" \(by mass\) or "INCOMP::AEG-50%" \(by volume\).*MPG-50%'),
        ("propylene glycol", "Write for propylene glycol"),
        ("30% MEG", "AEG-30%"),
        ("INCOMP::MEG-90%", "0 to 60 % by mass, not 90 %"),
        ("INCOMP::T66-30%", "takes no concentration"),
        ("REFPROP::Water", "not supported"),
        ("BICUBIC&HEOS::Water", "not supported"),
        ("Nitrogen[0.7]&Oxygen[0.2]", "add up to 0.9"),
        ("Nitrogen&Oxygen", "mole fraction"),
        ("Nitrogn[0.8]&Oxygen[0.2]", 'Did you mean "Nitrogen"'),
        ("Water[0.5]&MDM[0.5]", "no data for mixing"),
        ("", "not a fluid"),
    ],
)
def test_a_bad_name_gets_the_fix(typed, message):
    with pytest.raises(InputError, match=message):
        coolprop_fluid(typed)


def test_the_description_states_the_basis():
    assert "50 % by mass" in coolprop_fluid("INCOMP::MEG-50%").description
    assert "50 % by volume" in coolprop_fluid("INCOMP::AEG-50%").description
    assert "by mole" in coolprop_fluid("Methane[0.9]&Ethane[0.1]").description


@pytest.mark.parametrize(
    ("name", "t_range", "p_range"),
    [
        ("Water", (273.16, 360), (1e5, 6e5)),
        ("Water", (350, 400), (1e5, 1.1e5)),
        ("Air", (250, 900), (5e4, 2e6)),
        ("INCOMP::MEG-30%", (260, 360), (1e5, 4e5)),
        ("INCOMP::T66", (290, 550), (2e5, 4e5)),
        ("CO2", (298.15, 318.15), (7.98e6, 8.02e6)),
    ],
)
@pytest.mark.slow
def test_large_arrays_are_within_1e_6_of_coolprop(name, t_range, p_range):
    fluid, (t, p) = coolprop_fluid(name), cloud(t_range, p_range)
    sample = np.r_[:400, t.argmin(), t.argmax(), p.argmin(), p.argmax()]
    *state, enthalpy = reference(name, t[sample], p[sample])
    assert_allclose(np.array(fluid.state(t, p))[:, sample], state, rtol=1e-6)
    assert_allclose(fluid.density(t, p)[sample], state[0], rtol=1e-6)
    assert (np.abs(fluid.enthalpy(t, p)[sample] - enthalpy) < 1e-6 * 2 * state[1]).all()


def test_sound_speed_is_coolprops_for_a_gas_and_infinite_for_a_brine():
    t, p = cloud((280, 350), (1e5, 2e5))
    assert_allclose(coolprop_fluid("Air").sound_speed(t, p)[:50], reference("Air", t[:50], p[:50], "A")[0], rtol=1e-6)
    assert np.isposinf(coolprop_fluid("INCOMP::MEG-30%").sound_speed(t, p)).all()


def test_the_slope_of_enthalpy_is_cp_across_all_seams():
    fluid, exact = coolprop_fluid("CO2"), coolprop_fluid("CO2", exact=True)
    fluid.enthalpy(np.linspace(300, 309, 5000), 8e6)
    t = np.linspace(298, 318, 400_000)  # With a step as long as the spacing, any jump would show.
    slope = np.diff(fluid.enthalpy(t, 8e6)) / np.diff(t)
    assert np.abs(np.diff(slope) / slope[1:]).max() < 1e-3
    assert_allclose(slope[::4000], exact.state(t[::4000] + 2.5e-5, 8e6).cp, rtol=1e-3)


def test_values_do_not_change_when_a_later_call_brings_a_fit():
    fluid, few = coolprop_fluid("Water"), np.linspace(295, 345, 7)
    before = fluid.enthalpy(few, ATM)
    fluid.enthalpy(*cloud((290, 350), (9e4, 2e5)))
    assert_allclose(fluid.enthalpy(few, ATM), before, rtol=1e-14)
    assert_allclose((fluid.enthalpy(few + 1e-5, ATM) - before) / 1e-5, reference("Water", few, ATM, "C")[0], rtol=1e-5)


def test_wild_rows_neither_spoil_the_rest_nor_cost_many_exact_calls(monkeypatch):
    calls, flash = [], Exact._flash
    monkeypatch.setattr(Exact, "_flash", lambda *args: calls.append(1) or flash(*args))
    t, p = cloud((290, 350), (1e5, 2e5), 100_000)
    t[:6], p[6:9] = [200, 9000, np.nan, np.inf, 500, 1500], [-1, 100, 5e7]
    fluid = coolprop_fluid("Water")
    density = fluid.density(t.reshape(4, -1), p.reshape(4, -1)).ravel()
    assert np.flatnonzero(np.isnan(density)).tolist() == [0, 1, 2, 3, 6]
    good = np.r_[4, 5, 7:100]
    assert_allclose(density[good], reference("Water", t[good], p[good], "D")[0], rtol=1e-6)
    assert fluid.phase(t, p)[:9].tolist() == [0, 0, 0, 0, 2, 2, 0, 2, 3]
    assert (fluid.phase(t, p)[9:] == Phase.LIQUID).all()
    assert len(calls) < 500
    assert_array_equal(fluid.density(t, p), density)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("shape", [(), (0,), (1,), (3, 200)])
@pytest.mark.parametrize("name", ["Water", "INCOMP::MEG-30%"])
def test_results_have_the_shape_of_the_input(name, shape, exact):
    fluid, t = coolprop_fluid(name, exact=exact), np.full(shape, 300.0)
    results = *fluid.state(t, ATM), fluid.enthalpy(t, ATM), fluid.phase(t, ATM), *fluid.saturation(t * 1e3)
    assert {np.shape(result) for result in results} == {shape}


def test_a_fluid_without_transport_models_keeps_the_rest():
    t, p = cloud((300, 350), (1e4, 2e4))
    state = coolprop_fluid("CarbonylSulfide").state(t, p)
    assert np.isnan([state.viscosity, state.conductivity]).all()
    assert_allclose(state.cp[:20], reference("CarbonylSulfide", t[:20], p[:20], "C")[0], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "t", "p"),
    [("Water", 270, ATM), ("Water", 400, 2e9), ("CO2", 220, 1e8), ("R134a", 500, ATM), ("INCOMP::MEG-30%", 250, ATM)],
)
def test_states_beyond_the_model_are_nan(name, t, p):
    fluid = coolprop_fluid(name)
    assert np.isnan([*fluid.state(t, p), fluid.enthalpy(t, p)]).all()
    assert fluid.phase(t, p) == Phase.UNKNOWN


def test_water_on_the_saturation_line_is_saturated():
    assert coolprop_fluid("Water").phase(545.15, 5.6772e6) == Phase.SATURATED


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("name", "low", "high"), [("Water", 700, 2.206e7), ("R407C", 1e5, 4e6)])
def test_phase_and_saturation_follow_coolprops_line(name, low, high, exact):
    fluid, p = coolprop_fluid(name, exact=exact), np.geomspace(low, high, 300)
    bubble, dew, liquid, vapour = (PropsSI(output, "P", p, "Q", q, name) for output in "TH" for q in (0, 1))
    phases = fluid.phase(np.array([bubble - 0.021, bubble - 0.019, dew + 0.019, dew + 0.021]), p)
    assert (phases.T == [Phase.LIQUID, Phase.SATURATED, Phase.SATURATED, Phase.GAS]).all()
    assert_allclose(fluid.saturation(p), [(bubble + dew) / 2, vapour - liquid], rtol=1e-7)
    assert_allclose(fluid.saturated_enthalpy(p, 0.25), 0.75 * liquid + 0.25 * vapour, rtol=1e-7)


def test_there_is_no_saturation_beyond_the_critical_and_triple_points():
    water = coolprop_fluid("Water")
    assert np.isnan(water.saturation(np.array([100, 3e7, -1, np.nan]))).all()
    assert np.isnan(water.saturated_enthalpy(ATM, np.array([-0.1, 1.1]))).all()
    assert np.isnan(coolprop_fluid("INCOMP::T66").saturation(ATM)).all()


def test_a_mixture_is_saturated_between_bubble_and_dew():
    fluid = coolprop_fluid("Methane[0.9]&Ethane[0.1]")
    assert fluid.phase(np.array([140, 170, 200, 400]), 1e6).tolist() == [1, 4, 2, 2]
    assert np.isnan(fluid.density(170, 1e6))
    assert fluid.phase(290, 2e7) == Phase.GAS
    assert np.isnan(fluid.saturation(2e7)).all()


def test_a_brine_below_its_vapour_pressure_is_gas():
    t = np.linspace(500, 640, 200)
    boils = PropsSI("P", "T", t, "Q", 0, "INCOMP::T66") > 5e4
    assert 0 < boils.sum() < t.size
    assert_array_equal(coolprop_fluid("INCOMP::T66").phase(t, 5e4), np.where(boils, Phase.GAS, Phase.LIQUID))


def test_158_litres_a_minute_of_water_cooling_by_2_kelvin_give_22_kilowatts():
    water = coolprop_fluid("Water")
    duty = 0.158 / 60 * water.density(333.15, ATM) * (water.enthalpy(333.15, ATM) - water.enthalpy(331.15, ATM))
    assert duty == pytest.approx(0.158 / 60 * 983.2 * 4184.5 * 2, rel=2e-4)


def test_temperature_inverts_enthalpy():
    t = np.linspace(280, 360, 500)
    h = PropsSI("H", "T", t, "P", ATM, "Water")
    assert_allclose(coolprop_fluid("Water").temperature(h, ATM, 300.0), t, atol=3e-6, rtol=0)


def test_a_used_fluid_pickles():
    fluid, (t, p) = Scaled(coolprop_fluid("INCOMP::AEG-30%"), cp=1.1), cloud((290, 350), (1e5, 2e5))
    before = fluid.state(t, p)
    assert_array_equal(pickle.loads(pickle.dumps(fluid)).state(t, p), before)


def test_scaled_multiplies_each_property_and_enthalpy_with_cp():
    fluid = Scaled(coolprop_fluid("Water"), density=2, cp=3, viscosity=4, conductivity=5)
    values = [*fluid.state(300, ATM), fluid.enthalpy(300, ATM)]
    assert_allclose(np.divide(values, reference("Water", 300, ATM)), [2, 3, 4, 5, 3], rtol=1e-8)
    assert fluid.density(300, ATM) == values[0]
    assert fluid.saturation(ATM) == pytest.approx((373.124, 3 * 2256.47e3), rel=1e-5)
