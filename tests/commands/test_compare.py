import json
import shutil

import browser
import building
import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from labhx.cli.compare import compare as command
from labhx.commands.compare import compare
from labhx.core.bundled import examples
from labhx.core.errors import InputError
from labhx.library.folder import Library
from labhx.pipeline.card import make_card
from labhx.pipeline.steps import analyse

CAMPAIGNS = examples("campaigns")
CERTIFICATE = 'format = 1\nserial = "{}"\ndate = 2026-01-01\nunit = "g/s"\nrange = [0, 500]\ncorrection = [0]\nk = 2\n'


def card(folder, changes=(), drop=1.0):
    """The bundled recuperator. With `drop`, another test whose Δp is that many times as high."""
    path = building.example("recuperator", folder, changes)
    if drop != 1:
        points = pd.read_csv(folder / "points.csv")
        points[["dp_cold", "dp_hot"]] *= drop
        points.to_csv(folder / "points.csv", index=False)
    (folder / "card.json").write_bytes(make_card(analyse(path)).to_json())
    return folder / "card.json"


def calibrated(folder, drop=1.0, serial="M-1", remark=""):
    (folder / "c").mkdir(parents=True)
    text = CERTIFICATE.format(serial) + f'uncertainty = "2 %"\n{remark}'
    (folder / "c" / f"{serial}.toml").write_text(text, encoding="utf-8")
    changes = {'systematic = "1 %"': f'serial = "{serial}"', "[data]": '[data]\ncalibrations = "c"\ndate = 2026-02-01'}
    return card(folder, changes, drop)


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cards")
    hostile = {"Plate recuperator": "<script>alert(1)</script> $x^$"}
    return card(folder / "plain"), card(folder / "other", hostile, drop=1.025)


def test_a_small_difference_shows_only_once_the_shared_sensors_cancel(cards):
    apart, together = (compare(*cards, same_sensors=same).pairs[0] for same in (False, True))
    assert apart.ratios["zeta"].value[50] == pytest.approx(1.025, abs=0.003)
    assert (apart.ratios["zeta"].sign[50], together.ratios["zeta"].sign[50]) == (0, 1)
    assert {"m (1 %)", "T2 (0.15 K)"} <= set(together.cancelled)
    assert not [name for name in together.cancelled if "scatter" in name or "area" in name]


def test_a_campaign_its_card_and_its_library_entry_are_the_same_without_any_band(cards, tmp_path):
    Library(tmp_path).add(make_card(analyse(cards[0].with_name("campaign.toml"))), "plates")
    for pair in compare(cards[0].with_name("campaign.toml"), cards[0], "plates@1", library=tmp_path).pairs:
        assert "heat: scatter (1)" in pair.cancelled
        assert np.array([[ratio.low, ratio.high] for ratio in pair.ratios.values()]) == pytest.approx(1)


def test_the_same_certificate_cancels_unasked_and_another_does_not(tmp_path):
    first = calibrated(tmp_path / "a")
    others = [{}, {"serial": "M-2"}, {"remark": "# another file"}]
    found = compare(first, *(calibrated(tmp_path / str(i), 1.1, **how) for i, how in enumerate(others)))
    assert [pair.cancelled for pair in found.pairs] == [("m (certificate 2026-01-01)",), (), ()]


def test_okadas_published_plates_give_kleemanns_sizes():
    ratios = compare("okada-120+okada-120-friction", "okada-120-long+okada-120-long-friction").pairs[0].ratios
    sizes = (ratios["frontal_area"].value[50], ratios["length"].value[50], 1 / ratios["volume"].value[50])
    assert sizes == pytest.approx((0.66, 0.99, 1.53), abs=0.005)


def test_a_card_simulated_from_kleemanns_laws_does_not_differ_from_them(cards):
    found = compare("kleemann+kleemann-friction", cards[0])
    assert not any(ratio.sign.any() for ratio in found.pairs[0].ratios.values())
    assert any("has no hydraulic diameter" in warning for warning in found.warnings)


def test_one_published_law_at_two_settings_keeps_its_uncertainty():
    found = compare("martin-friction#chevron_angle=30deg", "martin-friction#chevron_angle=60 deg")
    assert (found.pairs[0].cancelled, found.warnings, found.Pr) == ((), (), None)
    assert (found.pairs[0].ratios["zeta"].low > 1).all()


def test_a_table_is_compared_with_a_warning_about_its_definitions():
    found = compare("pipe-blasius", f"{CAMPAIGNS / 'pipe-table'}#turbulent")
    assert found.pairs[0].ratios["zeta"].value == pytest.approx(1, abs=0.02)
    assert any("length and reference temperature are unknown" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("cylinder", "different lengths"),
        ("casal-smooth-round", "no range of Re in common"),
        ("pipe-blasius", "same response"),
        ("boiling-water", "is a law for alpha"),
        ("free-wall", "not a function of Re"),
        ("martin", "martin#chevron_angle="),
        ("martin#chevron_angle=steep", 'the variable "chevron_angle"'),
        ("kleeman", 'Did you mean "kleemann"'),
        ("absent.toml", "absent.toml"),
        (str(CAMPAIGNS / "pipe-table"), "several laws for ζ: laminar, turbulent.*#laminar"),
        (f"{CAMPAIGNS / 'pipe-table'}#turbulant", 'Did you mean "turbulent"'),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(other, message, tmp_path):
    with pytest.raises(InputError, match=message):
        compare("kleemann", other, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_input_is_not_written_over(cards, tmp_path):
    shutil.copy(cards[0], tmp_path / "compare.json")
    with pytest.raises(InputError, match="is an input"):
        compare("kleemann", tmp_path / "compare.json", out=tmp_path)


@pytest.mark.slow
def test_the_command_prints_a_summary_and_writes_json_and_an_offline_page(cards, tmp_path):
    app = typer.Typer()
    app.command()(command)
    line = [*map(str, cards), "--same-sensors", "--re", "400", "900", "--pr", "0.7", "--out", str(tmp_path)]
    printed = CliRunner().invoke(app, line, catch_exceptions=False).stdout
    assert all(
        words in printed for words in ("Pr = 0.7", "Re 600", "SIMULATED", "exceeds the uncertainty", "Cancelled")
    )
    content = json.loads((tmp_path / "compare.json").read_bytes())
    assert content["format"] == 1
    assert [finding["text"] for finding in content["findings"]] == content["warnings"]
    assert content["comparisons"][0]["ratios"]["zeta"]["value"][50] == pytest.approx(1.025, abs=0.003)
    with browser.opened(tmp_path / "compare.html") as visit:
        assert "<script>alert(1)</script> $x^$" in visit.page.inner_text("body")
        assert visit.page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert (len(visit.requests), visit.errors) == (1, [])


def test_a_larger_stated_area_lowers_nu_but_leaves_st_times_area(tmp_path):
    def rods(name, factor):
        changes = {"0.165 m^2": f"{0.165 * factor} m^2", 'rib_height = "0.1 mm"': f'area = "{0.234 * factor} m^2"'}
        return f"{building.example('rod-bundle-heated', tmp_path / name, changes)}#outer"

    ratios = compare(rods("root", 1), rods("ribs", 1.1)).pairs[0].ratios
    assert (ratios["Nu"].value[50], ratios["St_area"].value[50]) == pytest.approx((1 / 1.1, 1), abs=0.005)


def test_a_published_law_that_hides_a_card_of_the_library_says_how_to_name_the_card(cards, tmp_path):
    assert not [text for text in compare(cards[0], "kleemann", library=tmp_path).warnings if "@" in text]
    for name in ("kleemann", "plate"):
        Library(tmp_path).add(make_card(analyse(cards[0].with_name("campaign.toml"))), name)
    assert 'write "kleemann@1"' in compare(cards[0], "kleemann", library=tmp_path).warnings[0]
    with pytest.raises(InputError, match=r'(?s)write "plate@1".*different lengths'):
        compare(cards[0], "plate", library=tmp_path)
