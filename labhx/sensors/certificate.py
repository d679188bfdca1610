"""One dated certificate of one serial number."""

import datetime
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError, at
from labhx.files.tomlfile import Strict, read_toml, validate
from labhx.sensors.curves import Points, Polynomial
from labhx.sensors.terms import RECTANGULAR, SensorError, term_errors
from labhx.units import Term, Unit, parse_uncertainty, parse_unit

MOST_DEGREE = 6
_RANGE_MARGIN = 0.01
"""The share of its range by which a reading may pass a certificate's ends, as noise about zero does."""


def parse_date(value: Any) -> datetime.date:
    """A TOML date, or text in its form. Other forms are refused, as 02/03/2026 has two meanings."""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        try:
            return datetime.date.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"there is no day {value}. Write year-month-day") from None
    raise InputError("write the date as year-month-day, such as 2026-03-02")


_Date = Annotated[datetime.date, BeforeValidator(parse_date)]


class CertificateFile(Strict):
    """A certificate's file. The indicated value is what the channel shows without a certificate."""

    serial: str = Field(min_length=1, max_length=100)
    """The sensor's serial number."""
    date: _Date
    """The day of the calibration, as year-month-day."""
    expires: _Date | None = None
    """The last day on which the certificate is valid."""
    revision: int = Field(1, ge=0)
    """A certificate with a higher revision supersedes one of the same date."""
    issuer: str = ""
    """Who made the calibration. Reports show it."""
    note: str = ""
    """Free text."""
    unit: str
    """The unit of the curve, of `range` and of `about`."""
    range: tuple[float, float] | None = None
    """The lowest and the highest indicated value that was calibrated. A table has its own by default."""
    polynomial: list[float] | None = Field(None, min_length=2, max_length=MOST_DEGREE + 1)
    """The coefficients `[c0, c1, ...]` of true = c0 + c1 (x − `about`) + ..., where x is the indicated value."""
    correction: list[float] | None = Field(None, min_length=1, max_length=MOST_DEGREE + 1)
    """The coefficients `[c0, c1, ...]` of true = x + c0 + c1 (x − `about`) + ..., so that `[0]` corrects nothing."""
    about: float = 0.0
    """The indicated value about which `polynomial` or `correction` is written."""
    table: list[Annotated[list[float], Field(min_length=2, max_length=3)]] | None = Field(None, min_length=2)
    """Rows of `[indicated, true]` or `[indicated, true, uncertainty]`, which are joined by straight lines."""
    uncertainty: str | float | None = None
    """The uncertainty as the certificate states it, such as `"0.5 Pa + 0.1 %"`."""
    reference: str | None = Field(None, max_length=200)
    """A name for the reference standard, if `uncertainty` is its error alone. Certificates with the same name here
    share that error."""
    k: float | None = Field(None, ge=1, le=20)
    """The coverage factor of `uncertainty` and of a table's third column. It is required with them."""
    covariance: list[list[float]] | None = None
    """The covariance matrix of fitted coefficients. It adds to `uncertainty`."""
    freedom: float | None = Field(None, ge=1)
    """The degrees of freedom of the fit that gave `covariance`."""
    drift: str | float | None = None
    """A bound on the sensor's change in a year. It grows with the time since `date`, and is taken as rectangular."""


@dataclass(frozen=True)
class Certificate:
    """A calibration, as `load_certificate` reads it. Its methods take and give SI; `range` is in `unit`.

    Two certificates are equal if they say the same, wherever their files are.
    """

    path: Path = field(compare=False)
    serial: str
    date: datetime.date
    expires: datetime.date | None
    revision: int
    issuer: str
    unit: Unit
    range: tuple[float, float]
    _curve: Polynomial | Points
    _k: float
    _terms: tuple[Term, ...]
    _at_points: tuple[tuple[float, float], ...]
    _components: tuple[Polynomial, ...]
    _freedom: float
    _drift: tuple[Term, ...]
    reference: str | None = None
    """Names the reference whose error `uncertainty` is. Certificates with one reference share that error."""

    @property
    def description(self) -> str:
        """One line for reports."""
        parts = [f"{self.serial} of {self.date}"]
        parts += [f"revision {self.revision}"] if self.revision != 1 else []
        parts += [f"by {self.issuer}"] if self.issuer else []
        parts += [f"{self.range[0]:g} to {self.range[1]:g} {self.unit.text}".strip()]
        parts += [f"valid until {self.expires}"] if self.expires else []
        return " ".join(f"{', '.join(parts)} ({self.path.name})".split())

    def correct(self, indicated: Array) -> Array:
        """The true values of indicated ones."""
        return self.unit.to_si(self._curve(self.unit.from_si(indicated)))

    def indicated(self, true: Array) -> Array:
        """The inverse of `correct`."""
        return self.unit.to_si(self._curve.inverse(self.unit.from_si(true)))

    def slope(self, indicated: Array) -> Array:
        """The derivative of `correct`."""
        return self._curve.slope(self.unit.from_si(indicated))

    def beyond(self, true: Array) -> Mask:
        """Which corrected values lie outside the calibrated range."""
        return np.abs(self.distance(true)) > _RANGE_MARGIN * np.ptp(self._ends())

    def distance(self, true: Array) -> Array:
        """How far corrected values lie above the calibrated range; negative below it, and zero within."""
        low, high = self._ends()
        return np.asarray(true - np.clip(true, low, high))

    def _ends(self) -> Array:
        return np.sort(self.correct(self.unit.to_si(np.array(self.range))))

    def errors(self, true: Array, when: datetime.date) -> list[SensorError]:
        """The independent errors that remain in corrected values on the day `when`."""
        x, name = self.unit.from_si(self.indicated(true)), f"certificate {self.date}"
        errors = [replace(e, kind="certificate") for e in term_errors(name, self._terms, true, self.unit, 1 / self._k)]
        if self.reference is not None:
            shared = term_errors(f"reference {self.reference}", self._terms, true, self.unit)
            errors = [replace(e, kind="reference", source=other.name) for e, other in zip(errors, shared, strict=True)]
        if self._at_points:
            points, expanded = np.transpose(self._at_points)
            shift = np.interp(x, points, expanded) * self.unit.scale / self._k
            errors.append(SensorError(f"{name}: table" if errors else name, shift, kind="certificate"))
        for number, component in enumerate(self._components, 1):
            shift = np.asarray(component(x) * self.unit.scale)
            errors.append(SensorError(f"fit {number}", shift, freedom=self._freedom, kind="certificate"))
        years = abs(when.toordinal() - self.date.toordinal()) / 365.25
        return errors + term_errors("drift", self._drift, true, self.unit, RECTANGULAR * years, rectangular=True)


def load_certificate(path: Path | str) -> Certificate:
    """The certificate in the TOML file `path`. See docs/reference/calibrations.md."""
    return make_certificate(read_toml(path), Path(path))


def make_certificate(keys: dict[str, Any], path: Path) -> Certificate:
    """The certificate that a file at `path` would be with these `keys`."""
    file = validate(keys, CertificateFile, path)
    with at(path.name):
        _check(file)
        with at("unit"):
            unit = parse_unit(file.unit)
        with at("uncertainty"):
            terms = () if file.uncertainty is None else parse_uncertainty(file.uncertainty, unit)
        with at("drift"):
            drift = () if file.drift is None else parse_uncertainty(file.drift, unit)
        rows = sorted(file.table or [])
        span = file.range or (rows[0][0], rows[-1][0])
        curve = _curve(file, rows, span)
        with at("covariance"):
            components = _components(file, curve) if isinstance(curve, Polynomial) else ()
    return Certificate(
        path,
        file.serial.strip(),
        file.date,
        file.expires,
        file.revision,
        file.issuer,
        unit,
        span,
        _curve=curve,
        _k=file.k or 1.0,
        _terms=terms,
        _at_points=tuple((row[0], row[2]) for row in rows if len(row) == 3),
        _components=components,
        _freedom=file.freedom or math.inf,
        _drift=drift,
        reference=" ".join((file.reference or "").split()) or None,
    )


def _check(file: CertificateFile) -> None:
    forms = [key for key in ("polynomial", "correction", "table") if getattr(file, key) is not None]
    widths = {len(row) for row in file.table or []}
    stated = file.uncertainty is not None or 3 in widths
    for wrong, message in (
        (len(forms) > 1, f"give only one of {' and '.join(forms)}"),
        (not forms, "give polynomial, correction or table. For a sensor that reads true, write correction = [0]"),
        (file.expires and file.expires < file.date, "expires is before date"),
        (not file.table and not file.range, "give the range that was calibrated, such as range = [0, 100]"),
        (file.range and file.range[0] >= file.range[1], "range needs the lower end first, then a higher one"),
        (len(widths) > 1, "table: give an uncertainty in every row or in none"),
        (any(min(row[2:], default=0) < 0 for row in file.table or []), "table: an uncertainty cannot be negative"),
        (file.table and (file.covariance or file.about), "about and covariance go with a polynomial, not a table"),
        (not stated and not file.covariance, 'give the uncertainty, such as uncertainty = "0.05 K" and k = 2'),
        (stated and file.k is None, "give the uncertainty's coverage factor: usually k = 2, or 1 for a standard one"),
        (file.reference and file.uncertainty is None, "reference goes with uncertainty, which is not given"),
        (file.freedom and not file.covariance, "freedom goes with covariance, which is not given"),
    ):
        if wrong:
            raise InputError(message)


def _curve(file: CertificateFile, rows: list[list[float]], span: tuple[float, float]) -> Polynomial | Points:
    if rows:
        points = Points(tuple(row[0] for row in rows), tuple(row[1] for row in rows))
        if not points.rises():
            raise InputError("table: each row is [indicated, true], and both must rise from row to row")
        if span[0] < rows[0][0] or span[1] > rows[-1][0]:
            raise InputError("range reaches beyond the table. Leave it out, or keep it within the indicated values")
        _check_plausible(points, span, "table: each row is [indicated, true], not [indicated, correction]")
        return points
    coefficients = file.polynomial or np.polynomial.polynomial.polyadd(file.correction or [0], [file.about, 1]).tolist()
    curve = Polynomial(tuple(coefficients), file.about, *span)
    if not curve.is_monotonic():
        raise InputError("the curve is flat or turns back within range. Check the coefficients, constant term first")
    _check_plausible(curve, span, "polynomial gives the true value, and correction what is added; constant term first")
    return curve


def _check_plausible(curve: Polynomial | Points, span: tuple[float, float], advice: str) -> None:
    """Corrections entered as true values, or the reverse, would otherwise give smooth, wrong readings."""
    low, high = curve(np.array(span))
    if not 0.2 < abs(high - low) / (span[1] - span[0]) < 1.7:
        raise InputError(f"this turns {span[0]:g} to {span[1]:g} into {low:g} to {high:g}. Mind that {advice}")


def _components(file: CertificateFile, curve: Polynomial) -> tuple[Polynomial, ...]:
    """Independent polynomials whose squares sum to the curve's variance, from the correlations' eigenvectors.

    The covariance itself would lose digits, as its entries have different units.
    """
    if file.covariance is None:
        return ()
    size = len(file.polynomial or file.correction or [])
    if [len(row) for row in file.covariance] != [size] * size:
        raise InputError(f"it needs {size} rows of {size} numbers, as there are {size} coefficients")
    matrix = np.array(file.covariance)
    u = np.sqrt(np.abs(np.diag(matrix)))
    correlation = matrix / np.outer(*[np.where(u > 0, u, 1.0)] * 2)
    values, vectors = np.linalg.eigh(correlation)
    if not np.allclose(correlation, correlation.T, atol=1e-6) or values[0] < -1e-6 or values[-1] <= 0:
        raise InputError("it must be symmetric and positive semi-definite. Copy it with all its digits")
    columns = [u * math.sqrt(value) * vector for value, vector in zip(values, vectors.T, strict=True) if value > 0]
    return tuple(replace(curve, coefficients=tuple((np.copysign(1, c[0]) * c).tolist())) for c in reversed(columns))
