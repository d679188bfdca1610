import re
import subprocess
import sys
from pathlib import Path

import fluids
import ht
import numpy as np
import pytest

from labhx.core.errors import InputError
from labhx.laws import RangeWarning
from labhx.library.published import PUBLISHED, published
from labhx.library.published.banks import narrowest_share, void_fraction

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "published.md").read_text(encoding="utf-8")
TUBES = {"tube_diameter": 0.02, "pitch_across": 0.05, "pitch_along": 0.05}
FINS = {"tube_diameter": 0.02, "fin_diameter": 0.04, "fin_thickness": 4e-4, "fin_pitch": 3e-3}
FLOW = {"Re": 2e4, "Pr": 0.7}
OTHERS = {**TUBES, **FINS, "Ra_critical": 1e7, "property_ratio": 1.0}
every_law = pytest.mark.parametrize("law", [published(name) for name in PUBLISHED], ids=PUBLISHED)


def ordinary(law):
    needed = [name for name in law.variables if name not in law.defaults]
    return {name: np.mean(law.range[name]) if name in law.range else OTHERS[name] for name in needed}


@every_law
def test_arrays_give_what_single_numbers_give(law):
    first, given = law.variables[0], ordinary(law)
    values = np.geomspace(*law.range[first], 6).reshape(2, 3)
    single = [float(law(**{**given, first: value})) for value in values.flat]
    assert law(**{**given, first: values}) == pytest.approx(np.reshape(single, (2, 3)))
    assert law.formula.format(**law.coefficients).startswith(("Nu", "ζ", "α", "2/√ζ"))


@every_law
def test_a_negative_or_missing_value_of_any_variable_gives_nan_at_that_point_alone(law):
    given = ordinary(law)
    for name in law.variables:
        good = given.get(name, law.defaults.get(name))
        result = law(outside="ignore", **{**given, name: [1.0 if good is None else good, -1, np.nan, np.inf]})
        assert np.isnan(result).tolist() == [False, True, True, True], name


@every_law
def test_leaving_the_range_warns_or_refuses_and_names_the_range(law):
    first = law.variables[0]
    low, high = law.range[first]
    given, said = {**ordinary(law), first: 2 * high}, re.escape(f"{first} from {low:.4g} to {high:.4g}")
    with pytest.warns(RangeWarning, match=said):
        law(**given)
    with pytest.raises(InputError, match=said):
        law(outside="refuse", **given)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("pipe", {"Re": 0, "Pr": 1}),
        ("pipe-gnielinski", {"Re": 3, "Pr": 1}),
        ("annulus", {**FLOW, "diameter_ratio": 0.75}),
        ("martin", {**FLOW, "chevron_angle": 45}),
        ("martin-friction", {"Re": 1000, "chevron_angle": 30}),
        ("bundle-in-line", {**FLOW, **TUBES, "pitch_along": 0.019}),
        ("bundle-staggered", {**FLOW, **TUBES, "pitch_across": 0.02}),
        ("bundle-staggered", {**FLOW, **TUBES, "pitch_across": 0.03, "pitch_along": 0.012}),
        ("finned-staggered", {**FLOW, **FINS, "fin_diameter": 0.01}),
        ("finned-in-line", {**FLOW, **FINS, "fin_thickness": 0.003}),
        ("free-wall", {"Ra": 1e8, "Pr": 0.7, "tilt": 45}),
        ("free-inclined", {"Ra": 1e8, "Pr": 0.7, "tilt": 45, "Ra_critical": 1e7}),
        ("condensation-vertical", {"Re": 100, "Pr": 2, "density_ratio": 1}),
        ("boiling-water", {"q": 1e5, "p_reduced": 1.5}),
    ],
)
def test_impossible_geometry_states_and_angles_in_degrees_give_nan(name, given):
    assert np.isnan(published(name)(outside="ignore", **given))


def test_fins_that_overlap_have_no_narrowest_section():
    assert narrowest_share(False, pitch_across=0.05, pitch_along=0.05, **FINS) == pytest.approx(1 - 0.4 - 0.4 * 0.4 / 3)
    assert np.isnan(narrowest_share(False, pitch_across=0.035, pitch_along=0.05, **FINS))


def test_a_fluid_cannot_have_the_wall_factors_of_both_liquid_and_gas():
    with pytest.raises(InputError, match="not both"):
        published("pipe")(**FLOW, Pr_wall=0.7, T_ratio=0.9)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "kleemann"'):
        published("kleeman")
    assert published(" Kleemann").name == "kleemann"


def test_the_band_is_the_stated_scatter_and_says_when_it_is_assumed():
    law = published("casal-smooth-round")
    band = law.predict(Re=1e5, Pr=0.7)
    assert (band.low / band.value, band.high / band.value) == pytest.approx((0.9, 1.1), abs=0.007)
    assert list(law.moves) == ["casal-smooth-round: accuracy (10 %)"]
    assert list(published("kleemann").moves) == ["kleemann: accuracy (10 %, assumed)"]


@pytest.mark.parametrize(
    ("name", "constant", "exponent"),
    [("smooth-hexagon", 0.026, -0.2), ("ribs-0.1-2-profiled", 0.038, -0.2), ("conical-round", 0.123, -0.3)],
)
def test_casals_laws_give_back_the_published_stanton_numbers(name, constant, exponent):
    assert published(f"casal-{name}")(Re=1e5, Pr=0.7) / (1e5 * 0.7) == pytest.approx(
        constant * 1e5**exponent * 0.7**-0.6
    )


@pytest.mark.parametrize(("name", "face"), [("okada-120-long", 0.66), ("okada-90", 0.54)])
def test_okadas_plates_give_the_frontal_areas_of_kleemanns_tables(name, face):
    new, old = ({**published(n).coefficients, **published(f"{n}-friction").coefficients} for n in (name, "okada-120"))
    ratio = new["C_R"] / new["C_Nu"] / (old["C_R"] / old["C_Nu"])
    assert ratio ** (1 / (3 - new["mu"] - new["kappa"])) == pytest.approx(face, abs=0.005)


def test_kleemanns_friction_lies_between_okadas_two_wavelengths_as_he_found():
    long, own, short = (published(f"{n}-friction")(Re=1000) for n in ("okada-120-long", "kleemann", "okada-120"))
    assert long < own < short
    assert own == pytest.approx(9.37 / 1000**0.229)
    assert published("kleemann")(Re=1000, Pr=0.7) == pytest.approx(0.11 * 1000**0.795 * 0.7**0.4)


def test_gerkings_gaps_have_the_published_coefficients():
    assert published("gerking-rectangular")(Re=[100, 1000]) == pytest.approx([35, 17])
    assert published("gerking-round")(Re=[100, 1000]) == pytest.approx([80.5, 80.05])


def test_martins_plates_take_radians_and_give_darcys_factor():
    # The figures are those in the manuals of ht and fluids.
    assert published("martin")(Re=2000, Pr=0.7, chevron_angle=np.pi / 4) == pytest.approx(30.4276, abs=1e-4)
    friction = published("martin-friction")
    assert friction(Re=2e4, chevron_angle=np.pi / 4, outside="ignore") == pytest.approx(0.78189, abs=1e-5)
    assert friction(Re=500, chevron_angle=1e-9, outside="ignore") == pytest.approx(64 / 500)


def test_ht_is_not_imported_until_martins_law_is_used():
    code = "import sys, labhx.library.published; sys.exit('ht' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("d_over_l", [1e-6, 0.001, 0.05])
def test_laminar_pipe_flow_agrees_with_ht(d_over_l):
    expected = ht.laminar_entry_Baehr_Stephan(1500, 5, 1, d_over_l)
    for name in ("pipe", "pipe-laminar-entry"):
        assert published(name)(Re=1500, Pr=5, d_over_l=d_over_l) == pytest.approx(expected)


def test_a_long_laminar_pipe_has_the_closed_forms():
    assert published("pipe")(Re=1000, Pr=5) == pytest.approx(3.657)
    assert published("pipe-friction")(Re=1000) == pytest.approx(0.064)


@pytest.mark.parametrize(("name", "others"), [("pipe", {"Pr": 5, "d_over_l": 0.01}), ("pipe-friction", {})])
def test_the_pipe_laws_have_no_step_between_regimes(name, others):
    values = published(name)(Re=np.geomspace(1000, 2e4, 3000), **others)
    assert np.abs(np.diff(np.log(values))).max() < 0.005


def test_turbulent_friction_agrees_with_colebrook_and_blasius():
    for reynolds in (4000, 1e4, 1e5):
        assert published("pipe-friction")(Re=reynolds) == pytest.approx(fluids.friction_factor(reynolds), rel=0.015)
        assert published("pipe-blasius")(Re=reynolds) == pytest.approx(fluids.Blasius(reynolds))


def test_the_plate_blends_the_two_layers_of_ht():
    laminar = ht.Nu_horizontal_plate_laminar_Baehr(1e5, 5)
    turbulent = ht.Nu_horizontal_plate_turbulent_Schlichting(1e5, 5)
    assert published("plate")(Re=1e5, Pr=5, Pr_wall=5 / 16) == pytest.approx(2 * np.hypot(laminar, turbulent))


def test_the_bundle_in_line_agrees_with_ht():
    own = published("bundle-in-line")(Re=1e4 * np.pi / 2 / void_fraction(**TUBES), Pr=0.7, **TUBES)
    assert own == pytest.approx(ht.Nu_HEDH_tube_bank(1e4 * np.pi / 2, 0.7, 0.02, 20, 0.05, 0.05), rel=1e-6)


def test_fins_in_line_have_the_books_constant():
    ratio = published("finned-in-line")(**FLOW, **FINS) / published("finned-staggered")(**FLOW, **FINS)
    assert ratio == pytest.approx(0.22 / 0.38)


def test_free_convection_agrees_with_ht():
    for ra in (1e3, 1e6):
        assert published("free-sphere")(Ra=ra, Pr=0.7) == pytest.approx(ht.Nu_sphere_Churchill(0.7, ra / 0.7), rel=0.01)
        tilted = published("free-inclined")(Ra=2 * ra, Pr=0.7, tilt=np.pi / 3, Ra_critical=1e7)
        assert tilted == pytest.approx(ht.Nu_vertical_plate_Churchill(0.7, ra / 0.7), rel=0.001)


def test_a_horizontal_face_in_air_is_near_mcadams_law():
    # McAdams' length is the side of a square, four times its area over its perimeter.
    assert 4 * published("free-horizontal")(Ra=1e7 / 4**3, Pr=0.7) == pytest.approx(0.54 * 1e7**0.25, rel=0.1)
    # For large Pr the turbulent branch is Lloyd and Moran's, who measured at Schmidt numbers near 2000.
    assert published("free-horizontal")(Ra=1e9, Pr=1000) == pytest.approx(0.15 * 1e3, rel=0.01)


@pytest.mark.parametrize(("shape", "constant", "width"), [("vertical", 0.943, 1), ("horizontal", 0.728, np.pi)])
def test_a_thin_film_follows_nusselts_theory(shape, constant, width):
    rho, conductivity, viscosity, latent, excess, size = 958, 0.68, 2.8e-4, 2.257e6, 0.5, 0.005
    alpha = constant * (9.81 * rho**2 * latent * conductivity**3 / (viscosity * excess * size)) ** 0.25
    given = {"Re": alpha * excess * size * width / latent / viscosity} | ({"Pr": 1.7} if shape == "vertical" else {})
    length = ((viscosity / rho) ** 2 / 9.81) ** (1 / 3)
    assert published(f"condensation-{shape}")(**given) * conductivity / length == pytest.approx(alpha, rel=0.002)


def test_boiling_water_agrees_with_ht():
    expected = ht.Gorenflo(P=3e5, Pc=22.064e6, q=1e5, CASRN="7732-18-5", Ra=1e-6)
    assert published("boiling-water")(q=1e5, p_reduced=3e5 / 22.064e6, roughness=1e-6) == pytest.approx(expected)


def test_the_manual_names_every_law_and_variable_and_its_example_holds(capsys):
    for name in PUBLISHED:
        stem = name.rsplit("-", 1)[0] + "-…" if name.startswith("casal") else name
        assert all(f"`{word}`" in PAGE for word in (stem, *published(name).variables)), name
    example = PAGE.split("```python\n")[1].split("```")[0]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", example)
