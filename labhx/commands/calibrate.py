"""From a sensor's readings beside a reference to its certificate."""

import calendar
import datetime
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import chdtrc, stdtr

from labhx.core.errors import InputError, at
from labhx.core.findings import Finding, FindingKind
from labhx.core.numbering import point_list
from labhx.core.printing import printable
from labhx.files.output import sha256, write_whole
from labhx.report.calibration import calibration_plot
from labhx.sensors import Certificate, load_certificate
from labhx.sensors.certificate import MOST_DEGREE, make_certificate, parse_date
from labhx.sensors.readings import Readings, read_readings
from labhx.sensors.regression import CorrectionFit, fit_correction
from labhx.sensors.serials import plain_serial
from labhx.sensors.shelf import certificate_files
from labhx.units import parse_uncertainty, parse_unit

EXACT_REFERENCE = FindingKind(
    "exact-reference",
    "A certificate was fitted without the uncertainty of its reference, so its own is too small.",
    "Give --reference-uncertainty.",
)
INCOMPLETE_READINGS = FindingKind(
    "incomplete-readings",
    "Rows of a calibration's readings lack a number, and are left out.",
    "Fill them in, if they were measured.",
    "low",
)
CALIBRATION_SLOPE = FindingKind(
    "calibration-slope",
    "A sensor's readings change by over 20 % more or less than those of its reference.",
    "Check the columns, their unit and the wiring.",
    "high",
)
CALIBRATION_MISFIT = FindingKind(
    "calibration-misfit",
    "A calibration's readings do not lie on the fitted curve as they should: one is far off, they follow a pattern, "
    "or they scatter more than their uncertainties allow.",
    "Look at the plot of the residuals. Check single readings, the stated uncertainties and the degree.",
)

_FALSE_ALARM = 0.005
"""The chance that good readings raise one of the warnings all the same."""


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found and wrote."""

    certificate: Certificate
    plot: Path
    fit: CorrectionFit
    warnings: tuple[Finding, ...]


def calibrate(
    readings: Path | str,
    *,
    serial: str,
    indicated: str,
    reference: str | None = None,
    correction: str | None = None,
    unit: str | None = None,
    degree: int = 1,
    about: float | None = None,
    reference_uncertainty: str | None = None,
    k: float = 1.0,
    u_indicated: str | None = None,
    u_reference: str | None = None,
    date: datetime.date | str | None = None,
    valid: str | None = None,
    revision: int = 1,
    out: Path | str = "calibrations",
) -> Calibration:
    """Fit a correction polynomial, and write its certificate and plot into `out`.

    See docs/reference/calibrations.md.
    """
    source, serial = Path(readings), serial.strip()
    for wrong, message in (
        ((reference is None) == (correction is None), "give either --reference or --correction"),
        (not 0 <= degree <= MOST_DEGREE, f"--degree must be from 0 to {MOST_DEGREE}"),
        (not (0 < len(serial) <= 100 and serial.isprintable()), "--serial needs 1 to 100 printable characters"),
        (about is not None and not math.isfinite(about), "--about must be a finite number"),
        (not 1 <= k <= 20, "--k must be from 1 to 20"),
        (revision < 1, "--revision must be at least 1"),
    ):
        if wrong:
            raise InputError(message)
    with at("--date"):
        day = datetime.date.today() if date is None else parse_date(date)
    with at("--valid"):
        expires = None if valid is None else _expiry(day, valid)
    with at("--unit"):
        stated_unit = None if unit is None else parse_unit(unit)
    options = ("--indicated", "--reference", "--correction", "--u-indicated", "--u-reference")
    names = zip(options, (indicated, reference, correction, u_indicated, u_reference), strict=True)
    data = read_readings(source, {option: name for option, name in names if name is not None}, stated_unit)
    with at("--reference-uncertainty"):
        parse_uncertainty(0 if reference_uncertainty is None else reference_uncertainty, data.unit)
    with at(source.name):
        fit = _fit(data, degree, about)
    scattered = bool(np.max(fit.spread) > 1e-12 * np.max(np.abs(data.indicated)))
    if not scattered and reference_uncertainty is None:
        raise InputError("the readings lie exactly on the curve and show no uncertainty. Give --reference-uncertainty")
    digest, shared = sha256(source), None
    if reference_uncertainty is not None and data.reference_column is not None:
        shared = f"in column {data.reference_column} of file {digest[:12]}"
    keys = {
        "format": 1,
        "serial": serial,
        "date": day,
        "expires": expires,
        "revision": revision,
        "note": f"Fitted to {len(data.lines)} readings in {printable(source.name)}, SHA-256 {digest}",
        "unit": data.unit.text,
        "range": [float(data.indicated.min()), float(data.indicated.max())],
        "about": fit.about,
        "correction": fit.coefficients.tolist(),
        "covariance": fit.covariance.tolist() if scattered else None,
        "freedom": int(fit.freedom) if scattered and math.isfinite(fit.freedom) else None,
        "uncertainty": reference_uncertainty,
        "reference": shared,
        "k": None if reference_uncertainty is None else k,
    }
    keys = {key: value for key, value in keys.items() if value is not None}
    warnings = list(_doubts(data, fit, scattered))
    if reference_uncertainty is None:
        warnings.append(
            EXACT_REFERENCE.finding(
                "the certificate takes the reference as exact. Give --reference-uncertainty", remedy=""
            )
        )
    certificate, plot = _write(keys, fit, Path(out), source)
    return Calibration(certificate, plot, fit, tuple(warnings))


def _expiry(day: datetime.date, valid: str) -> datetime.date:
    if match := re.fullmatch(r"(\d{1,3}) ?(day|month|year)s?", valid.strip().lower()):
        if match[2] == "day":
            return day + datetime.timedelta(int(match[1]))
        year, month = divmod(day.year * 12 + day.month - 1 + int(match[1]) * (12 if match[2] == "year" else 1), 12)
        return datetime.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
    with suppress(InputError):
        if (last := parse_date(valid)) >= day:
            return last
    raise InputError(f'write a time such as "12 months", or the last day as year-month-day, from {day} on')


def _fit(data: Readings, degree: int, about: float | None) -> CorrectionFit:
    x, levels = data.indicated, max(degree + 1, 2)
    if len(x) < degree + 2 or len(np.unique(x)) < levels:
        raise InputError(
            f"degree {degree} needs at least {degree + 2} readings at {levels} different values, "
            f"but there are {len(x)} complete rows at {len(np.unique(x))}. Add readings, or lower --degree"
        )
    if about is None:
        about = round(float(x.mean()), 1 - math.floor(math.log10(np.ptp(x))))
    return fit_correction(x, data.reference, degree, float(about), data.u_indicated, data.u_reference)


def _doubts(data: Readings, fit: CorrectionFit, scattered: bool) -> Iterator[Finding]:
    count, degree = len(data.lines), len(fit.coefficients) - 1
    freedom = count - degree - 1
    if data.incomplete.size:
        yield INCOMPLETE_READINGS.finding(
            f"these lines lack a number, and are left out: {point_list(data.incomplete.tolist())}"
        )
    if abs((gain := np.polyfit(data.indicated - fit.about, data.reference, 1)[0]) - 1) > 0.2:
        yield CALIBRATION_SLOPE.finding(
            f"the reference changes by {gain:.2g} for each 1 indicated. Check the columns, their unit and the wiring",
            remedy="",
        )
    if fit.misfit is not None and chdtrc(freedom, freedom * fit.misfit**2) < _FALSE_ALARM:
        yield CALIBRATION_MISFIT.finding(
            f"the scatter is {fit.misfit:.2g} times what the uncertainties allow. The covariance is enlarged to match"
        )
    if freedom < 2 or not scattered:
        return
    for line in data.lines[2 * count * stdtr(freedom - 1, -fit.deviations) < _FALSE_ALARM][:5]:
        yield CALIBRATION_MISFIT.finding(
            f"line {line} lies far from the curve of the others. It is used; check it, and remove it if it is wrong",
            remedy="",
        )
    with suppress(InputError):
        higher = _fit(data, degree + 1, None)
        size, u = abs(higher.coefficients[-1]), math.sqrt(higher.covariance[-1, -1])
        if degree < MOST_DEGREE and (u == 0 or 2 * stdtr(min(higher.freedom, 1e9), -size / u) < _FALSE_ALARM):
            yield CALIBRATION_MISFIT.finding(
                f"the residuals follow a pattern, which the uncertainty does not cover. Try --degree {degree + 1}",
                remedy="",
            )


def _write(keys: dict[str, Any], fit: CorrectionFit, folder: Path, source: Path) -> tuple[Certificate, Path]:
    serial, day, revision = keys["serial"], keys["date"], keys["revision"]
    stem = re.sub(r"[^\w-]+", "_", serial)[:50] + f"-{day}" + (f"-r{revision}" if revision > 1 else "")
    path, plot = folder / f"{stem}.toml", folder / f"{stem}.png"
    try:
        certificate = make_certificate(keys, path)
    except InputError:
        raise InputError(
            f"{source.name}: the fitted curve turns back, or is far from reference = indicated. Check that the columns "
            "share one unit and that --reference and --correction are not mixed up, or lower --degree"
        ) from None
    same_day = [old for old in _existing(folder) if (plain_serial(old.serial), old.date) == (plain_serial(serial), day)]
    last = max(same_day, key=lambda old: old.revision, default=None)
    if last and last.revision >= revision:
        raise InputError(f"{last.path} already certifies {serial} on {day}. Give --revision {last.revision + 1}")
    if path.exists():
        raise InputError(f"{path} exists, and is not replaced. Rename it, or choose another folder with --out")
    content = "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items()).encode()
    picture = calibration_plot(fit, f"{serial}, {day}", keys["unit"])
    write_whole(folder, {path.name: content, plot.name: picture}, inputs=[source])
    return certificate, plot


def _existing(folder: Path) -> Iterator[Certificate]:
    for path in certificate_files(folder) if folder.is_dir() else ():
        with suppress(InputError):
            yield load_certificate(path)


def _toml(value: Any) -> str:
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + "".join(f"    {_toml(row)},\n" for row in value) + "]"
    return str(value) if isinstance(value, datetime.date) else json.dumps(value, ensure_ascii=False)
