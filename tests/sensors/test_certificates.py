import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from sensing import LINE, WHEN, certify, chain, read, shifts

from labhx.core.errors import InputError
from labhx.sensors import Certificates, load_certificate

C = 273.15
METER = {"kind": "direct", "unit": "degC"}
CUBIC = LINE.replace("[0.1, 1.002]", "[0.1, 1, 1e-3, -1e-5]")
TABLE = 'unit = "degC"\ntable = [[100, 99, 0.4], [0, 0.2, 0.1], [50, 50, 0.2]]\nk = 2'


def certified(folder, body=LINE, sensor=METER, **keys):
    return chain(sensor, certify(folder / "c.toml", body), serial="S1", **keys)


@pytest.mark.parametrize(
    ("body", "indicated", "true"),
    [
        (LINE, [50, 200], [50.2, 200.5]),
        (LINE.replace("polynomial = [0.1, 1.002]", "correction = [0.1, 0.002]\nabout = 20"), [70], [70.2]),
        (LINE.replace("degC", "degF").replace("1.002", "1"), [50], [50 + 0.1 / 1.8]),
        (LINE.replace("[0.1, 1.002]", "[0, -1]"), [30], [-30]),
        (CUBIC, [-50, 50, 400], [-49.9, 51.35, 100.1 + 0.9 * 300]),
        (TABLE, [-10, 25, 75, 120], [-9.8, 25.1, 74.5, 119]),
    ],
)
def test_a_certificate_corrects_and_inverts_inside_and_beyond_its_range(tmp_path, body, indicated, true):
    built = certified(tmp_path, body)
    assert read(built, *indicated)[0] - C == pytest.approx(true, abs=1e-10)
    assert built.invert(np.array(true) + C) == pytest.approx(indicated, abs=1e-10)


def test_values_beyond_the_range_are_marked_but_not_noise_at_its_end(tmp_path):
    beyond = certified(tmp_path).beyond_certificate(C + np.array([-5, -0.1, 100.4, 105, np.nan]))
    assert list(beyond) == [True, False, False, True, False]


def test_a_certificate_replaces_the_class_and_is_divided_by_k(tmp_path):
    assert shifts(certified(tmp_path, sensor={"kind": "rtd", "class": "B"}), 300) == {
        "certificate 2026-03-02": pytest.approx([0.02])
    }
    assert shifts(certified(tmp_path, TABLE), 74.5 + C) == {"certificate 2026-03-02": pytest.approx([0.15])}


def test_drift_grows_with_the_certificates_age(tmp_path):
    built = certified(tmp_path, LINE + '\ndrift = "0.03 K"', when=datetime(2030, 3, 2))
    assert shifts(built, 300)["drift"] == pytest.approx([0.12 / 3**0.5])


def test_a_fits_components_give_its_covariance_between_readings(tmp_path):
    u = np.array([50, 1e-4, 1e-10])
    covariance = np.outer(u, u) * [[1, -0.8, 0.6], [-0.8, 1, -0.9], [0.6, -0.9, 1]]
    body = f'unit = "Pa"\nrange = [0, 1e6]\ncorrection = [0, 0, 0]\ncovariance = {covariance.tolist()}\nfreedom = 7'
    x = np.array([0, 3e5, 1e6])
    errors = certified(tmp_path, body, {"kind": "direct", "unit": "bar"}).errors(x)
    assert [(error.name, error.freedom) for error in errors] == [("fit 1", 7), ("fit 2", 7), ("fit 3", 7)]
    powers = np.vander(x, increasing=True)
    assert sum(np.outer(error.shift, error.shift) for error in errors) == pytest.approx(powers @ covariance @ powers.T)


@pytest.mark.parametrize(
    ("day", "name"), [("2024-01-01", "a2"), ("2026-03-01", "a2"), ("2026-03-02", "b"), ("2030-01-01", "b")]
)
def test_the_newest_certificate_up_to_the_day_applies_in_its_last_revision(tmp_path, day, name):
    certify(tmp_path / "a2.toml", LINE + "\nrevision = 2", date="2025-03-01")
    certify(tmp_path / "z.toml", date='"2025-03-01"')
    certify(tmp_path / "b.toml")
    certify(tmp_path / "other.toml", serial="S2", date="2026-02-01")
    shelf = Certificates([tmp_path])
    assert shelf.find("s1", datetime.fromisoformat(day)).path.stem == name
    assert [certificate.path.stem for certificate in shelf.of("S1")] == ["z", "a2", "b"]
    assert shelf.find("S3", WHEN) is None


def test_a_later_folder_wins_a_tie_but_one_folder_cannot_hold_both(tmp_path):
    certify(tmp_path / "run" / "c.toml")
    certify(tmp_path / "run" / "copy.toml", LINE + "\n# the same")
    live = certify(tmp_path / "live" / "c.toml", CUBIC)
    assert Certificates([tmp_path / "run", live.parent]).find("S1", WHEN).path == live
    certify(tmp_path / "live" / "d.toml")
    with pytest.raises(InputError, match=r"c\.toml and d\.toml differ.*revision = 2"):
        Certificates([tmp_path / "run", live.parent])


def test_missing_expired_and_later_certificates_are_warned_of(tmp_path):
    body = LINE + "\nexpires = 2027-03-02"
    assert certified(tmp_path, body, when=datetime(2027, 3, 2, 23)).warnings == ()
    assert "expired on 2027-03-02" in certified(tmp_path, body, when=datetime(2027, 3, 3)).warnings[0]
    assert "after 2026-03-01" in certified(tmp_path, body, when=datetime(2026, 3, 1)).warnings[0]
    assert re.search('no certificate.*Did you mean "S1"', chain(METER, tmp_path, serial="S-1").warnings[0])


def test_a_certificate_of_another_quantity_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'\[channels.x\].*c\.toml.*"degC" is a temperature'):
        certified(tmp_path, sensor={"kind": "voltage"})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (LINE.replace("k = 2", ""), "coverage factor"),
        (LINE.replace("uncertainty =", "#"), "give the uncertainty"),
        (LINE.replace("range =", "#"), "give the range"),
        (LINE + "\ncorrection = [0]", "only one of"),
        (LINE + "\nexpires = 2020-01-01", "expires is before"),
        (LINE + '\nexpires = "02/03/2027"', "year-month-day"),
        (LINE.replace("1.002", "0.002"), "gives the true value"),
        (LINE.replace("polynomial", "correction"), "gives the true value"),
        (LINE.replace("1.002", "1, -0.006"), "turns back"),
        (LINE + "\ncovariance = [[1, 2], [2, 1]]", "semi-definite"),
        (LINE + "\ncovariance = [[1]]", "2 rows of 2"),
        (TABLE.replace("[50, 50,", "[50, 101,"), "must rise"),
        (TABLE.replace(", 0.4]", "]"), "every row or in none"),
        (TABLE + "\nrange = [0, 200]", "beyond the table"),
        ('unit = "K"\ntable = [[0, 0.1, 1], [100, 0.3, 1]]\nk = 2', r"not \[indicated, correction"),
    ],
)
def test_a_doubtful_certificate_is_refused_with_its_name(tmp_path, body, message):
    with pytest.raises(InputError, match=rf"c\.toml: .*{message}"):
        load_certificate(certify(tmp_path / "c.toml", body))


def test_the_manuals_certificate_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reference" / "calibrations.md").read_text(encoding="utf-8")
    (tmp_path / "c.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    description = load_certificate(tmp_path / "c.toml").description
    assert description == "PT-0412 of 2026-03-02, 0.04 to 100.17 degC, valid until 2027-03-02 (c.toml)"
