"""`labhx calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labhx.cli.output import say, warn

if TYPE_CHECKING:
    from labhx.commands.calibrate import Calibration


def calibrate(
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="A CSV file with a row for each reading.")],
    serial: Annotated[str, typer.Option(help="The sensor's serial number.")],
    indicated: Annotated[str, typer.Option(metavar="COLUMN", help="What the sensor showed, uncorrected.")],
    reference: Annotated[str | None, typer.Option(metavar="COLUMN", help="What the reference showed.")] = None,
    correction: Annotated[str | None, typer.Option(metavar="COLUMN", help="Or: reference less indicated.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of all columns. Default: the header's.")] = None,
    degree: Annotated[int, typer.Option(help="Of the correction polynomial; 0 is an offset.")] = 1,
    about: Annotated[float | None, typer.Option(help="The polynomial's origin. Default: amid the readings.")] = None,
    reference_uncertainty: Annotated[
        str | None, typer.Option(metavar="TERMS", help='The error common to all reference values, such as "0.02 K".')
    ] = None,
    k: Annotated[float, typer.Option(help="The coverage factor of --reference-uncertainty.")] = 1.0,
    u_indicated: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Each indicated value's own standard uncertainty.")
    ] = None,
    u_reference: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Each reference value's own standard uncertainty.")
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Of the readings. Default: today.")] = None,
    valid: Annotated[str | None, typer.Option(help='How long, such as "12 months", or the last day.')] = None,
    revision: Annotated[int, typer.Option(help="Raise it to supersede a certificate of the same date.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("calibrations"),
) -> None:
    """Fit a sensor's certificate to readings beside a reference."""
    from labhx.commands import calibrate as calibrating

    _show(
        calibrating.calibrate(
            readings,
            serial=serial,
            indicated=indicated,
            reference=reference,
            correction=correction,
            unit=unit,
            degree=degree,
            about=about,
            reference_uncertainty=reference_uncertainty,
            k=k,
            u_indicated=u_indicated,
            u_reference=u_reference,
            date=date,
            valid=valid,
            revision=revision,
            out=out,
        )
    )


def _show(done: "Calibration") -> None:
    from labhx.figures import text

    fit, unit = done.fit, done.certificate.unit.text
    u = fit.covariance.diagonal() ** 0.5
    x = f"(x {'+' if fit.about < 0 else '-'} {abs(fit.about):.12g})" if fit.about else "x"
    terms = ["c0", f"c1 {x}", *(f"c{power} {x}^{power}" for power in range(2, len(u)))][: len(u)]
    say(done.certificate.description)
    say(f"true = x + {' + '.join(terms)}, with x the indicated value" + (f" in {unit}" if unit else ""))
    for power, value in enumerate(fit.coefficients):
        say(f"  c{power} = {text.to_uncertainty(value, u[power])}, standard uncertainty {text.uncertainty(u[power])}")
    if len(u) == 2 and u.all():
        say(f"  correlation {fit.covariance[0, 1] / u.prod():.3f}")
    scatter = f"{text.uncertainty(fit.spread[0])} {unit}".strip()
    scatter = scatter if fit.misfit is None else f"{fit.misfit:.2f} times the stated uncertainties"
    say(f"{len(fit.indicated)} readings, scatter {scatter}, degrees of freedom {len(fit.indicated) - len(u)}")
    warn(done.warnings)
    say(f"\nCertificate: {done.certificate.path}\nPlot: {done.plot}")
