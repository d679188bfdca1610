"""The HTML report: one file without scripts or links to anything else, and its figures as files of their own."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import jinja2
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.errors import InputError, suggest
from labhx.core.printing import printable
from labhx.core.quantities import Quantities
from labhx.figures import style
from labhx.figures.plot import Panel, Plot
from labhx.report import budget, points, stations, verdict
from labhx.report.plots import plots_for
from labhx.report.statement import state, typeset

MOST_POINTS = 200
_LAWS, _AFTER_TABLES = 30, 100  # in the order of the figures


class Picture(NamedTuple):
    """A drawn figure, as the page shows it."""

    name: str
    heading: str
    caption: str
    titles: list[str]
    source: str
    number: int = 0


def render_report(analysis: Analysis, formats: Sequence[str] = ()) -> dict[str, bytes]:
    """The contents of "report.html" and "figures/NAME.svg", and of each figure in `formats` ("pdf", "png") too."""
    for kind in formats:
        if kind not in style.FORMATS:
            raise InputError(f'Figures cannot be saved as "{kind}".{suggest(kind, style.FORMATS)}')
    files: dict[str, bytes] = {}
    pictures: list[tuple[Plot, Picture]] = []
    for plot in plots_for(analysis):
        if panels := list(plot.panels(analysis)):
            drawn = style.render(panels, list(dict.fromkeys(("svg", *formats))))
            files |= {f"figures/{plot.name}.{kind}": content for kind, content in drawn.items()}
            source = "data:image/svg+xml;base64," + base64.b64encode(drawn["svg"]).decode("ascii")
            caption = _caption(plot, panels, analysis)
            titles = [panel.title for panel in panels]
            pictures.append((plot, Picture(plot.name, plot.heading, caption, titles, source)))
    findings = analysis.findings
    page = templates().get_template("report.html")
    html = page.render(
        analysis=analysis,
        tally=points.tally(analysis),
        fits=[state(fit, analysis.quantities) for fit in analysis.fits.values()],
        advice=budget.advice(analysis),
        shares={name: budget.fit_shares(fit, quantities=analysis.quantities) for name, fit in analysis.fits.items()},
        pictures=_placed(pictures, analysis),
        findings=findings,
        verdict=verdict.verdict(findings, len(analysis.failures)),
        headings=verdict.HEADINGS,
        spans=[] if analysis.fits else points.spans(analysis),
        points=_listing(analysis.points, analysis.quantities),
        stations=None if analysis.stations is None else _listing(analysis.stations, analysis.quantities),
        overview=stations.overview(analysis),
        offset=stations.OFFSET,
    )
    return {"report.html": html.encode("utf-8", "replace"), **files}


@cache
def templates() -> jinja2.Environment:
    """The templates, which escape every value. A new page extends "base.html" to share the report's look."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("labhx.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"typeset": typeset, "printable": printable, "suspects": verdict.suspects}
    return environment


def _placed(pictures: list[tuple[Plot, Picture]], analysis: Analysis) -> dict[str, list[Picture]]:
    """The figures that open the report, those that follow the findings, and those after the tables; numbered so."""
    fits = analysis.fits.values()
    main = [
        plot.name for plot, _ in pictures if plot.order < _LAWS or (plot.draws_law and any(map(plot.draws_law, fits)))
    ]
    main = main or [plot.name for plot, _ in pictures if plot.order == _LAWS]
    places: dict[str, list[Picture]] = {"main": [], "checks": [], "late": []}
    for number, (plot, picture) in enumerate(sorted(pictures, key=lambda pair: pair[0].name not in main), 1):
        place = "main" if plot.name in main else "checks" if plot.order < _AFTER_TABLES else "late"
        places[place].append(picture._replace(number=number))
    return places


def _listing(frame: pd.DataFrame, quantities: Quantities) -> dict[str, object]:
    keys = [key for key in ("point", "station") if key in frame]
    rows = frame.head(MOST_POINTS)[[*keys, "used", "flags"]].to_dict("records")
    columns = points.columns(frame, MOST_POINTS, 11 - len(keys), quantities)
    return {"keys": keys, "rows": rows, "columns": columns, "of": len(frame)}


def _caption(plot: Plot, panels: list[Panel], analysis: Analysis) -> str:
    sentences = [plot.caption(analysis) if callable(plot.caption) else plot.caption]
    for note in dict.fromkeys(panel.note for panel in panels if panel.note):
        letters = [style.letter(i, len(panels)) for i, panel in enumerate(panels) if panel.note == note]
        sentences.append(note if len(letters) == len(panels) else "".join(letters) + note)
    if len(analysis.points if analysis.stations is None else analysis.stations) > style.MOST_MARKERS:
        sentences.append(
            f"Thinned: a series shows at most {style.MOST_MARKERS} points, its highest and lowest among them. "
            "Thinning does not affect the results."
        )
    return " ".join(sentences)
