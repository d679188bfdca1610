"""`labhx plan`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import say, warn
from labhx.core.errors import InputError


def plan(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run or a campaign; before a test, a rig file.")],
    re: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The designer's range of Re. Default: that of the points."),
    ] = None,
    band: Annotated[str | None, typer.Option(metavar='"3 %"', help="The wanted 95 % half-width of the laws.")] = None,
    fit: Annotated[str | None, typer.Option(metavar="NAME", help="Plan for this fit alone.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a rig, the expected readings; for a campaign, other data.")
    ] = None,
) -> None:
    """Forecast what a rig's sensors will allow, or say which point to take next."""
    from labhx.commands import plan as planning

    result = planning.plan(file, reynolds=re, band=None if band is None else _share(band), fit=fit, data=data)
    say(result.text)
    warn(result.warnings)


def _share(text: str) -> float:
    number, sign, rest = text.strip().removeprefix("±").replace(",", ".").partition("%")
    try:
        if sign and not rest:
            return float(number) / 100
    except ValueError:
        pass
    raise InputError(f'--band is "{text}", but must be a percentage, as in --band "3 %".')
