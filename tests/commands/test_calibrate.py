import datetime

import numpy as np
import pytest
import typer
from sensing import chain, read, shifts
from typer.testing import CliRunner

from labhx.cli.calibrate import calibrate as command
from labhx.commands.calibrate import calibrate
from labhx.core.errors import InputError
from labhx.sensors import Certificates, load_certificate

# JCGM 100:2008 (GUM), table H.6: a thermometer's readings and the observed corrections, in °C.
T = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
B = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]


def save(folder, t=T, b=B, header="t [degC],b [K]"):
    path = folder / "bath.csv"
    path.write_text("\n".join([header, *(f"{x},{y}" for x, y in zip(t, b, strict=True))]), encoding="utf-8")
    return path


def run(path, **options):
    usual = {"serial": "S1", "indicated": "t", "correction": "b", "date": "2026-01-31", "out": path.parent / "out"}
    return calibrate(path, **usual | options)


def test_the_command_and_its_certificate_reproduce_gum_h3(tmp_path):
    app = typer.Typer()
    app.command()(command)
    options = ["--serial", "S1", "--indicated", "t", "--correction", "b", "--about", "20", "--date", "2026-01-31"]
    said = CliRunner().invoke(app, [str(save(tmp_path)), *options, "--out", str(tmp_path)]).output
    for published in ("-0.1712, standard uncertainty 0.0029", "0.00218, standard uncertainty 6.7e-4", "-0.930"):
        assert published in said
    built = chain({"kind": "direct", "unit": "degC"}, tmp_path, serial="S1")
    (true,), _ = read(built, 30)
    assert true - 303.15 == pytest.approx(-0.1494, abs=5e-5)
    assert np.hypot(*shifts(built, true).values()) == pytest.approx(0.0041, abs=5e-5)
    assert [error.freedom for error in built.errors(true)] == [9, 9]
    assert (tmp_path / "S1-2026-01-31.png").read_bytes().startswith(b"\x89PNG")


def test_a_certificate_is_never_replaced_but_a_revision_supersedes_it(tmp_path):
    path = save(tmp_path)
    first = run(path, valid="1 month").certificate
    assert first.expires == datetime.date(2026, 2, 28)
    first.path.rename(kept := first.path.with_name("renamed.toml"))
    with pytest.raises(InputError, match="--revision 2"):
        run(path, degree=0)
    second = run(path, degree=0, revision=2).certificate
    assert load_certificate(kept) == first
    assert Certificates([kept.parent]).find("S1", first.date) == second
    assert second.correct(np.array([300.0])) == pytest.approx(300 + np.mean(B), abs=1e-9)


def test_the_references_error_is_kept_apart_and_any_serial_stays_text(tmp_path):
    serial = '../a "b" $x$\\µ'
    path = save(tmp_path, T, np.add(T, B), "t [degC],bath (left)")
    done = run(path, serial=serial, correction=None, reference="#2", reference_uncertainty="0.02 K", k=2)
    assert done.warnings == ()
    assert done.certificate.path.parent == tmp_path / "out"
    built = chain({"kind": "rtd"}, tmp_path / "out", serial=serial)
    assert shifts(built, 297)["certificate 2026-01-31"] == pytest.approx([0.01])


@pytest.mark.parametrize(
    ("b", "warning"),
    [
        ([*B[:4], "", *B[5:]], "left out: 6"),
        ([*B[:4], -0.264, *B[5:]], "line 6 lies far"),
        (B + 0.02 * np.subtract(T, 24) ** 2, "Try --degree 2"),
    ],
)
def test_doubtful_readings_are_warned_of(tmp_path, b, warning):
    (said,) = run(save(tmp_path, b=b), reference_uncertainty="0.01 K").warnings
    assert warning in said


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ({}, {"reference": "b"}, "either --reference or --correction"),
        ({}, {"indicated": "temp"}, '--indicated names the column "temp"'),
        ({}, {"unit": "degF"}, 'not in "degF"'),
        ({}, {"date": "31.01.2026"}, "--date.*year-month-day"),
        ({}, {"valid": "12"}, "--valid"),
        ({}, {"reference_uncertainty": "2 Pa"}, "--reference-uncertainty"),
        ({}, {"u_reference": "b"}, "line 2: an uncertainty must be above zero"),
        ({}, {"degree": 5, "about": 0}, "move --about"),
        ({"header": "t,b"}, {}, "gives no unit"),
        ({"header": "t,b"}, {"unit": "degC", "correction": None, "reference": "b"}, "mixed up"),
        ({"b": np.add(T, B)}, {}, "mixed up"),
        ({"t": T[:2], "b": B[:2]}, {}, "at least 3 readings"),
        ({"b": [0.5] * 11}, {}, "exactly on the curve"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, file, options, message):
    with pytest.raises(InputError, match=message):
        run(save(tmp_path, **file), **options)
    assert not (tmp_path / "out").exists()
