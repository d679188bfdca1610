import forward_bypass as rig
import numpy as np
import pandas as pd
import pytest
from building import edited, example

import labhx
from labhx.physics.bypass import pack_share

RE = np.geomspace(50, 1000, 8)


def save(path, rows):
    pd.DataFrame(rows).to_csv(path.with_name("points.csv"), index=False)


def change(path, changes):
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")


@pytest.fixture
def tests(tmp_path):
    """The three bundled campaigns, with friction tests free of errors."""
    paths = {kind: example(f"bypass-{kind}", tmp_path / f"bypass-{kind}") for kind in ("sealed", "unsealed", "heat")}
    save(paths["sealed"], [rig.friction_point(re, rig.pack) for re in np.geomspace(30, 1050, 8)])
    save(paths["unsealed"], [rig.friction_point(re, rig.unsealed) for re in RE])
    return paths


def test_the_gaps_law_and_the_packs_share_are_found(tests):
    result = labhx.process(tests["unsealed"])
    assert [result.fits["gap"][name].value for name in "ab"] == pytest.approx([2000, 15], rel=5e-3)
    assert list(result.points["pack_share"]) == pytest.approx(list(map(rig.share, RE)), rel=5e-4)
    assert result.bypass["gap"].split.share(300).value == pytest.approx(rig.share(300), rel=5e-4)


def test_a_packs_law_may_be_a_formula_whose_coefficients_have_the_gaps_names(tests):
    change(tests["sealed"], {'model = "two-term"': 'formula = "zeta = b * (1 + a/Re)"\nstart = { a = 10, b = 1 }'})
    result = labhx.process(tests["unsealed"])
    assert result.fits["gap"].values == pytest.approx({"a": 2000, "b": 15}, rel=5e-3)
    assert result.card.bypass()(Re=300) == pytest.approx(rig.share(300), rel=5e-4)
    assert {identity.test for identity in result.card.bypass().identities.values()} == {"sealed test", "unsealed test"}


def test_the_papers_convention_adds_the_inverse_roots(tests):
    def whole(re):
        return (rig.pack(re) ** -0.5 + rig.gap(re) ** -0.5) ** -2

    save(tests["unsealed"], [rig.friction_point(re, whole) for re in RE])
    change(tests["unsealed"], {'model = "bypass"': 'model = "bypass"\nreynolds = "total"'})
    result = labhx.process(tests["unsealed"])
    assert [result.fits["gap"][name].value for name in "ab"] == pytest.approx([2000, 15], rel=5e-3)
    assert list(result.points["pack_share"]) == pytest.approx(1 / (1 + np.sqrt(rig.pack(RE) / rig.gap(RE))), rel=5e-4)


def test_gerkings_gap_leaves_two_thirds_to_the_pack_and_alpha_at_74_percent():
    share = pack_share(np.array(2000.0), rig.pack, rig.gap, "total")
    assert (share, share**0.75) == pytest.approx((0.67, 0.74), abs=0.006)


@pytest.mark.parametrize("convention", ["branch", "total"])
def test_the_conventions_agree_where_friction_is_constant(convention):
    assert pack_share(RE, lambda re: 4 + 0 * re, lambda re: 16 + 0 * re, convention) == pytest.approx(2 / 3)


def test_a_heat_test_is_corrected_to_the_packs_own_law(tests):
    save(tests["heat"], [rig.heat_point(oil, water) for oil in (0.14, 0.3, 0.6) for water in (0.15, 0.5)])
    result = labhx.process(tests["heat"])
    assert [result.fits["heat"][name].value for name in ("C_Nu", "mu")] == pytest.approx([0.3, 0.75], rel=2e-3)
    assert list(result.points["Q"]) == pytest.approx(list(result.uncorrected.points["Q"]), rel=1e-6)
    assert (result.uncorrected.points["UA"] < 0.9 * result.points["UA"]).all()
    assert "../bypass-sealed/points.csv" in [file.name for file in result.inputs]
    assert "before and after" in (result.write(tests["heat"].parent / "out") / "report.html").read_text("utf-8")


def test_a_bias_of_the_sealed_test_reaches_the_heat_test_as_its_budget_says(tests):
    budget = labhx.process(tests["heat"]).fits["heat"]
    rows = pd.read_csv(tests["sealed"].with_name("points.csv"))
    change(tests["unsealed"], {"same_sensors = true": ""})
    apart = labhx.process(tests["heat"]).fits["heat"]
    save(tests["sealed"], rows.assign(dp=rows["dp"] * 1.003))
    moved = abs(labhx.process(tests["heat"]).fits["heat"]["C_Nu"].value - apart["C_Nu"].value)
    assert apart.budget["C_Nu"]["sealed test: dp (0.3 %)"] == pytest.approx(moved, rel=0.05)
    assert budget.budget["C_Nu"]["unsealed test: dp (0.3 %)"] < 0.01 * moved


def test_an_unsealed_zeta_above_the_sealed_one_is_flagged_and_gives_no_share(tests):
    save(tests["unsealed"], [*(rig.friction_point(re, rig.unsealed) for re in RE), rig.friction_point(200, rig.gap)])
    last = labhx.process(tests["unsealed"]).points.iloc[-1]
    assert (last["flags"], last["used"], np.isnan(last["pack_share"])) == ("impossible", False, True)


def test_a_point_beyond_the_measured_range_is_flagged(tests):
    save(tests["heat"], [rig.heat_point(oil, 0.3) for oil in (0.07, 0.3, 0.6)])
    assert list(labhx.process(tests["heat"]).points["flags"]) == ["extrapolated", "", ""]


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("sealed", {'"two-term"': '"bypass"\nsealed = "../bypass-unsealed/campaign.toml"'}, "in a circle"),
        ("sealed", {'"7.2 cm^2"': '"9 cm^2"'}, "flow_area"),
        ("sealed", {'[[fit]]\nname = "pack"\nmodel = "two-term"': ""}, "no friction law"),
        ("sealed", {'dp = "dp"': 'dp = "dpp"'}, "bypass-sealed/campaign.toml: .stream. dp names"),
        ("unsealed", {'sealed = "../bypass-sealed/campaign.toml"': ""}, "sealed is missing"),
        ("heat", {"bypass-unsealed": "bypass-sealed"}, "no law for the gap"),
    ],
)
def test_campaigns_that_do_not_fit_together_get_a_message(tests, kind, changes, words):
    change(tests[kind], changes)
    with pytest.raises(labhx.InputError, match=words):
        labhx.process(tests["heat"])
