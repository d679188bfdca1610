"""An analysis as the page shows it: plots as numbers, and laws in the words of the report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.figures import text
from labhx.figures.charts import Chart, Curve, Series, among_stations, middle
from labhx.figures.style import COVERAGE
from labhx.planning import advise
from labhx.report.plots import laws
from labhx.report.statement import state, typeset
from labhx.report.verdict import HEADINGS, suspects


def present(analysis: Analysis) -> dict[str, Any]:
    return {
        "plots": list(_plots(analysis)),
        "fits": list(_fits(analysis)),
        **shown_findings(analysis.findings),
        "advice": _advice(analysis),
        "rows": _rows(analysis),
    }


def shown_findings(findings: Sequence[Finding]) -> dict[str, Any]:
    """The page lists `findings`. `warnings` has the sentences that concern no one fit or point, for other programs."""
    return {
        "findings": list(map(_finding, findings)),
        "warnings": [finding.text for finding in findings if not finding.fit and not finding.code.startswith("flag-")],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    return finding.as_dict() | {"heading": HEADINGS[finding.importance], "table": suspects(finding)}


def _advice(analysis: Analysis) -> str:
    try:
        return advise(analysis).text
    except InputError as error:
        return str(error) if analysis.fits else ""
    except Exception as error:  # The laws and findings do not rest on the advice, and must stay in sight.
        return f"There is no advice on the next point ({type(error).__name__}: {error})."


def _fits(analysis: Analysis) -> Iterator[dict[str, Any]]:
    for fit in analysis.fits.values():
        said = state(fit, analysis.quantities)
        yield {
            "name": said.name,
            "basis": said.basis,
            "laws": [law._asdict() | {"formula": typeset(law.formula)} for law in said.laws],
            "coefficients": [
                {"name": c.name, "label": c.label, "text": c.value, "interval": c.interval, "value": fit[c.name].value}
                for c in said.coefficients
                if not c.fixed
            ],
            "notes": typeset(" ".join(said.notes)),
            "warnings": said.warnings,
        }


def _rows(analysis: Analysis) -> dict[int, dict[str, Any]]:
    """For each point, where it lies and what is doubtful about it."""
    names = [name for name in ("Re", "Re_hot", "Re_cold") if name in analysis.points]
    return {
        int(row["point"]): {
            "place": ", ".join(f"{text.symbol(name)} {text.number(row[name])}" for name in names),
            "used": bool(row["used"]),
            "flags": [flagged.reason for flagged in analysis.flagged if row["point"] in flagged.points],
        }
        for row in analysis.points.to_dict("records")
    }


def _plots(analysis: Analysis) -> Iterator[dict[str, Any]]:
    """The report's own charts, so that the page cannot draw a point elsewhere than the report will."""
    for chart in _station_charts(analysis):
        yield _plot(chart, [])
    for chart in laws.charts(analysis):
        yield _plot(chart, analysis.points["point"].tolist())


def _plot(chart: Chart, numbers: list[int]) -> dict[str, Any]:
    series = [_series(one, numbers if len(one.x) == len(numbers) else None) for one in chart.series]
    return chart._asdict() | {"series": series, "curves": list(map(_curve, chart.curves))}


def _station_charts(analysis: Analysis) -> Iterator[Chart]:
    stations = analysis.stations
    if stations is None or "Nu" not in stations:
        return
    curves, fits = [], [fit for fit in analysis.fits.values() if among_stations(fit)]
    for fit in fits:
        grid = np.geomspace(*fit.law().range["Re"], 30)
        band = fit.predict(Re=grid, Pr=np.full_like(grid, middle(fit.law())["Pr"]))
        curves.append(Curve(fit.name, grid, band.value, band.low, band.high))
    series = []
    for group, rows in stations.groupby("group", sort=False, dropna=False):
        x, y, u = rows[["Re", "Nu", "u_Nu"]].to_numpy(dtype=float).T
        series.append(Series(str(group), x, y, u, rows["used"].to_numpy(dtype=bool)))
    yield Chart("Nu at the stations", "Re", "Nu", series, curves)


def _series(series: Series, numbers: list[Any] | None) -> dict[str, Any]:
    columns = (series.x.tolist(), series.y.tolist(), (COVERAGE * series.u).tolist(), series.used.tolist())
    points = zip(*columns, numbers or [None] * len(series.x), strict=True)
    keys = ("x", "y", "half", "used", "number")
    return {"name": series.side, "points": [dict(zip(keys, point, strict=True)) for point in points]}


def _curve(curve: Curve) -> dict[str, Any]:
    return {"name": curve.side} | {part: getattr(curve, part).tolist() for part in ("x", "value", "low", "high")}
