"""Files of a released format open, and give the values that their release gave. All are simulated."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest

import labhx
from labhx.runs import open_run
from labhx.sensors import load_certificate

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
SECOND = FOLDER.with_name("format-2")
# Room for another version of CoolProp; a twentieth of the narrowest interval.
CLOSE = 2e-5


def coefficients(result):
    return {name: c.value for fit in result.fits.values() for name, c in fit.coefficients.items() if not c.fixed}


def test_the_run_opens_whole():
    run = open_run(FOLDER / "run")
    samples = run.read("daq")
    assert run.finished
    assert run.damage == []
    assert samples.values.shape == (9, 998)
    assert not samples.status.any()
    assert [event["number"] for event in run.events if event["kind"] == "point"] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("alone", [False, True], ids=["beside its rig", "from its own copies"])
def test_the_run_gives_its_recorded_laws(alone, tmp_path):
    result = labhx.process(shutil.copytree(FOLDER / "run", tmp_path / "run") if alone else FOLDER / "run")
    assert result.simulated
    assert list(result.points["UA"]) == pytest.approx([69.5684, 104.435, 151.747, 215.097, 304.598, 434.153], rel=CLOSE)
    recorded = {"C_Nu": 0.1097375, "mu": 0.7953193, "C_R": 9.400251, "kappa": 0.2304410}
    assert coefficients(result) == pytest.approx(recorded, rel=CLOSE)


def test_the_rig_opens_with_all_its_channels():
    assert labhx.check(FOLDER / "rig.toml").summary == "a rig; instruments: 1, channels: 9"


def test_the_certificate_corrects_by_its_polynomial():
    certificate = load_certificate(FOLDER / "calibrations" / "EX-MF-1.toml")
    assert certificate.correct(np.array([0.1])) == pytest.approx([(0.05 + 1.006 * 100 - 2e-5 * 100**2) / 1000])


def test_the_campaign_gives_its_recorded_laws():
    result = labhx.process(FOLDER / "campaign" / "campaign.toml")
    assert list(result.points["used"]) == [True] * 14
    recorded = {"C_Nu": 0.1088500, "mu": 0.7955478, "C_R": 9.354812, "kappa": 0.2306359}
    assert coefficients(result) == pytest.approx(recorded, rel=CLOSE)


def test_the_card_gives_its_recorded_law_and_band():
    card = labhx.load_card(FOLDER / "card.json")
    found = card["heat"].predict(Re=900, Pr=0.704)
    assert card.simulated
    assert [found.value, found.u, found.low, found.high] == pytest.approx([21.188437, 0.2810092, 20.644765, 21.746426])


def test_the_card_names_the_campaigns_files_byte_for_byte():
    hashes = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in (FOLDER / "campaign").iterdir()}
    assert {file.name: file.sha256 for file in labhx.load_card(FOLDER / "card.json").inputs} == hashes


def test_the_design_gives_its_recorded_size():
    outcome = labhx.size(FOLDER / "design.toml")
    assert outcome.simulated
    assert outcome.dimensions["area_hot"].value == pytest.approx(5.145267, rel=CLOSE)
    assert outcome.dimensions["length_hot"].value == pytest.approx(0.09378375, rel=CLOSE)


def test_a_formula_card_of_format_2_gives_the_law_that_the_same_data_gave_in_format_1():
    law = labhx.load_card(SECOND / "card.json")["heat"]
    assert (law.variables, law.defaults) == (("Re", "Pr", "d", "L"), pytest.approx({"d": 1.24e-3, "L": 0.06}))
    assert list(law.predict(Re=900, Pr=0.704)) == pytest.approx([21.188437, 0.2810092, 20.644765, 21.746426], rel=CLOSE)
    assert labhx.process(SECOND / "campaign").card["heat"].values == pytest.approx(law.values, rel=CLOSE)


def test_the_bypass_card_of_format_2_gives_the_share_of_format_1():
    old, new = (labhx.load_card(path) for path in (FOLDER / "cards" / "bypass-heat.json", SECOND / "bypass.json"))
    shares = [np.array(card.bypass("hot").predict(Re=[100, 500])) for card in (old, new)]
    assert shares[1] == pytest.approx(shares[0], rel=CLOSE)


def test_cards_of_format_2_keep_their_findings_and_identities():
    found = labhx.load_card(SECOND / "wilson.json").findings
    assert [(finding.code, finding.points) for finding in found] == [("flag-heat-balance", (10,))]
    identity = labhx.load_card(SECOND / "run.json")["heat"].identities["T1 (certificate 2025-01-15)"]
    assert (identity.kind, identity.serial, identity.certificate) == ("certificate", "ex-pt-1", "2025-01-15")
