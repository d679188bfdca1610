"""No data file or certificate is passed over in silence, and none counts twice."""

import json
import math
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
from format_samples import xlsx
from sensing import certify, chain, shifts
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.commands.archives import process_many
from labhx.core.errors import InputError
from labhx.runs import RunWriter

DAY_1, DAY_2 = "a [degC],b [degC]\n20,30\n21,32\n", "a [degC],b [degC]\n22,34\n23,36\n"


def campaign(folder, files='"day*"', data="", columns="", x='"a"', **contents):
    folder.mkdir(exist_ok=True)
    for name, content in ({"day-1.csv": DAY_1} | contents).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    text = f'format = 1\nmethod = "table"\n[data]\nfiles = {files}\ndate = 2026-06-01\n{data}\n[columns]\n{columns}\n'
    (folder / "campaign.toml").write_text(text + f'[table]\nx = {x}\ny = "b"\n', encoding="utf-8")
    return folder / "campaign.toml"


def celsius(result):
    return pytest.approx((result.points["x"] - 273.15).tolist())


def says(result, words):
    return sum(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "copy",
    [DAY_1, DAY_1.replace("\n", "\r\n"), xlsx({"a": [["a [degC]", "b [degC]"], [20, 30], [21, 32]]})],
    ids=["bytes", "line ends", "workbook"],
)
def test_a_copy_of_a_file_is_left_out_and_named(tmp_path, copy):
    result = labhx.process(campaign(tmp_path, **{"day-2.csv": DAY_2, "day-3": copy}))
    assert celsius(result) == [20, 21, 22, 23]
    assert says(result, "day-3 is a copy of day-1.csv")


def test_a_file_that_two_patterns_match_is_read_once_without_a_warning(tmp_path):
    result = labhx.process(campaign(tmp_path, '["day*", "./*.csv"]'))
    assert (celsius(result), result.warnings) == ([20, 21], ())


def test_rows_that_an_earlier_file_has_too_are_named(tmp_path):
    result = labhx.process(campaign(tmp_path, **{"day-2.csv": DAY_1 + "22,34\n"}))
    assert says(result, "day-2.csv repeats 2 of the rows of day-1.csv")


def test_no_pattern_matches_what_programs_keep_for_themselves(tmp_path):
    litter = dict.fromkeys(["~$day-1.csv", ".~lock.day-1.csv#", "._day-1.csv", "Thumbs.db"], b"\0\5\x16\7")
    result = labhx.process(campaign(tmp_path, '["*.csv", "[.dT]*"]', **litter))
    assert (celsius(result), result.warnings) == ([20, 21], ())


@pytest.mark.parametrize("name", ["DAY-2.CSV", "day-2.csv.txt"])
def test_a_file_that_a_pattern_nearly_matches_is_read_or_named(tmp_path, name):
    result = labhx.process(campaign(tmp_path, '"day*.csv"', **{name: DAY_2}))
    assert len(result.points) == 4 or says(result, f"{name} is not read")  # Windows matches any capitals


def record(folder, level=20.0, points=2):
    sensing = {"sensor": {"kind": "direct", "unit": "degC"}, "limit": "1 K"}
    meta, start = {"channels": {name: {"sensing": sensing} for name in "ab"}}, datetime(2026, 5, 1, tzinfo=UTC)
    with RunWriter(folder, start=start, meta=meta, streams={"meter": ["a", "b"]}, copies={}) as writer:
        times = np.arange(40.0 * points)
        writer.append("meter", times, [level + 0.01 * (-1) ** times] * 2, np.zeros((2, len(times))))
        for number in range(points):
            writer.event(40 * number + 31, "point", number=number + 1, start=40 * number, end=40 * number + 30)


def test_of_the_copies_of_a_run_the_most_complete_counts_once(tmp_path):
    record(tmp_path / "run-1", points=1)
    record(tmp_path / "run-2")
    shutil.copytree(tmp_path / "run-2", tmp_path / "run-3")
    record(tmp_path / "run-4", level=25.0, points=1)
    record(tmp_path / "run-5", level=30.0)
    (tmp_path / "run-5" / "run.json").unlink()
    result = labhx.process(campaign(tmp_path, '"run-*"'))
    assert celsius(result) == [20, 20, 25]
    assert says(result, "is a copy of run-2") == 2
    assert says(result, "run-5 is not read: it has no run.json")


def offset(kelvin, top=100):
    return f'unit = "degC"\nrange = [0, {top}]\ncorrection = [{kelvin}]\nuncertainty = "0.04 K"\nk = 2'


def certified(folder, serial="PT-04 12"):
    path = campaign(folder, data='calibrations = "shelf"', columns=f'a = {{ serial = "{serial}" }}')
    certify(folder / "shelf" / "old.toml", offset(0.1), serial="PT-04 12", date="2025-01-01")
    return path


@pytest.mark.parametrize(
    "serial",
    [f"PT{dash}04 12" for dash in "\u2010\u2011\u2013\u2014\u2212\uff0d\u00ad"]
    + ["pt - 04  12 ", "PT-04\u00a012", "\u200ePT-\u200b04 12", "\uff30\uff34-04 12"],
    ids=ascii,
)
def test_a_serial_number_is_the_same_however_it_was_pasted(tmp_path, serial):
    path = certified(tmp_path / "in-certificate")
    certify(path.parent / "shelf" / "new.TOML", offset(0.5), serial=serial)
    assert celsius(labhx.process(path)) == [20.5, 21.5]
    assert celsius(labhx.process(certified(tmp_path / "in-campaign", serial))) == [20.1, 21.1]


@pytest.mark.parametrize(
    ("name", "serial"),
    [
        *((name, "PT-04 12") for name in ("new.toml.txt", "new.TOML.bak", "new.txt", "new")),
        *(("new.toml", serial) for serial in ("PT0412", "PT-O412", "PT_412", "\u0420\u0422-04 12")),
    ],
    ids=ascii,
)
def test_a_newer_certificate_that_does_not_apply_is_named_also_by_an_archive(tmp_path, name, serial):
    path = certified(tmp_path)
    (tmp_path / "shelf" / "._old.toml").write_bytes(b"\0\5")
    (tmp_path / "shelf" / "README.txt").write_text("Certificates", encoding="utf-8")
    assert process_many(path, report=False)[0].warnings == ()
    certify(tmp_path / "shelf" / name, offset(0.5), serial=serial)
    [warning] = process_many(path, report=False)[0].warnings
    assert f"{name} is not " in warning


@pytest.mark.slow
def test_calibrations_replaces_the_campaigns_folder_and_an_archive_watches_it(tmp_path):
    paths = [str(certified(tmp_path / name)) for name in "ab"]
    other = certify(tmp_path / "other" / "a.toml", offset(0.5), serial="PT-04 12").parent

    def processed(*more):
        assert CliRunner().invoke(app, ["process", "--no-report", *more]).exit_code == 0
        lines = (tmp_path / "a" / "campaign-results" / "points.csv").read_text(encoding="utf-8-sig").splitlines()
        column = next(i for i, name in enumerate(lines[0].split(",")) if name.split()[0] == "x")
        return pytest.approx(float(lines[1].split(",")[column]) - 273.15)

    assert processed(paths[0], "--calibrations", str(other)) == 20.5
    assert processed(*paths) == 20.1
    assert processed(*paths, "--calibrations", str(other)) == 20.5
    assert {outcome.status for outcome in process_many(paths, calibrations=other, report=False)} == {"skipped"}
    certify(other / "b.toml", offset(0.7), serial="PT-04 12", date="2026-04-01")
    assert processed(*paths, "--calibrations", str(other), "--jobs", "2") == 20.7
    with pytest.raises(InputError, match="there is no folder"):
        labhx.process(paths[0], calibrations=tmp_path / "none")


@pytest.mark.slow
@pytest.mark.parametrize(("file", "column", "shared"), [("1", "ref", True), ("1", "#4", False), ("2", "ref", False)])
def test_a_references_error_is_shared_by_the_sensors_of_one_file_and_column(tmp_path, file, column, shared):
    """The mean of two sensors keeps a common error in full, and 1/√2 of independent ones."""
    for name, top in (("1", 50), ("2", 60)):
        rows = "".join(f"{t},{t + 1},{t + 2},{t}\n" for t in (0, 25, top))
        (tmp_path / f"bath{name}.csv").write_text(f"ref,A,B,other\n{rows}", encoding="utf-8")
    options = {"unit": "degC", "reference_uncertainty": "0.2 K", "k": 2, "date": "2026-01-01", "out": tmp_path / "c"}
    labhx.calibrate(tmp_path / "bath1.csv", serial="A", indicated="A", reference="#1", **options)
    labhx.calibrate(tmp_path / f"bath{file}.csv", serial="B", indicated="B", reference=column, **options)
    path = campaign(tmp_path, columns='a = { serial = "A" }\nb = { serial = "B" }', x='["a", "b"]')
    points = labhx.process(path, calibrations=tmp_path / "c").points
    assert points["u_y"].tolist() == pytest.approx([0.1, 0.1])
    assert points["u_x"].tolist() == pytest.approx([0.1 if shared else 0.1 / math.sqrt(2)] * 2)


@pytest.mark.parametrize(
    ("sensor", "at_45", "at_120"),
    [
        ({"kind": "rtd", "class": "A"}, 0.24, 0.39),
        ({"kind": "rtd", "class": "B"}, 0.525, 0.9),
        ({"kind": "thermocouple", "type": "K", "class": 1}, 1.5, 1.5),
        ({"kind": "thermocouple", "type": "T", "class": 2}, 1.0, 1.0),
    ],
)
def test_a_class_counts_by_half_25_k_beyond_a_certificate_and_in_full_from_50_k(tmp_path, sensor, at_45, at_120):
    """The bounds are those of IEC 60751 and IEC 60584-1."""
    built = chain(sensor, certify(tmp_path / "a.toml", offset(0, top=20)), serial="S1")
    errors = shifts(built, 283.15, 318.15, 393.15)
    assert errors[f"class {sensor['class']} beyond the certificate"] * math.sqrt(3) == pytest.approx(
        [0, at_45 / 2, at_120]
    )


def test_the_card_says_that_a_correction_is_extrapolated(tmp_path):
    path = certified(tmp_path)
    certify(tmp_path / "shelf" / "new.toml", offset(0, top=10), serial="PT-04 12")
    warnings = json.loads(labhx.process(path).card.to_json())["warnings"]
    assert any("is extrapolated. Its uncertainty may be too small" in warning for warning in warnings)
