"""The summary that the terminal shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from labhx.campaign.analysis import Analysis
from labhx.core.printing import encodable, printable
from labhx.report import budget, points, stations
from labhx.report.statement import Statement, state
from labhx.report.verdict import verdict

MOST_POINTS = 20
_COLOURS = {"high": "bold red", "medium": "yellow"}
_Writer = Callable[..., Text]


def summary(analysis: Analysis) -> RenderableType:
    """The verdict, the laws, the sensor to improve and the first points. It suits the console's width and encoding."""
    return _Summary(analysis)


@dataclass(frozen=True)
class _Summary:
    analysis: Analysis

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        def write(words: str, style: str = "") -> Text:
            return Text(encodable(printable(words), options.encoding), style, overflow="fold")

        analysis = self.analysis
        yield write(analysis.title, "bold")
        if analysis.simulated:
            yield write("Simulated data, not a measurement.", "yellow")
        yield write(f"{analysis.method}: {points.tally(analysis)}")
        judged = verdict(analysis.findings, len(analysis.failures))
        yield write(judged.text, _COLOURS.get(judged.importance, ""))
        advice = budget.advice(analysis)
        for name, fit in analysis.fits.items():
            yield from _fit(state(fit, analysis.quantities), write)
            yield _indented(write(advice[name]))
        if advice and not analysis.fits:
            yield Text()
            yield from map(write, advice.values())
        if overview := stations.overview(analysis):
            yield Text()
            yield _stations(overview, write)
        yield Text()
        yield _points(analysis, options.max_width, write)
        if len(analysis.points) > MOST_POINTS:
            yield write(f"The first {MOST_POINTS} of {len(analysis.points)} points. points.csv has them all.", "dim")


def _indented(content: RenderableType) -> Padding:
    return Padding(content, (0, 0, 0, 2), expand=False)


def _table() -> Table:
    return Table(box=None, pad_edge=False, header_style="dim")


def _fit(fit: Statement, write: _Writer) -> Iterator[RenderableType]:
    yield Text()
    yield write(fit.name, "bold") + write(f" ({fit.basis})")
    for law in fit.laws:
        side, unit = f"{law.side}: " if law.side else "", f" in {law.unit}" if law.unit else ""
        yield _indented(write(side) + write(law.formula, "bold cyan") + write(unit))
        yield _indented(write(f"for {law.range}; 95 % band at mid range: {law.band}"))
    if fit.notes:
        yield _indented(write(" ".join(fit.notes), "dim"))
    table = _table()
    for heading in ("", "value", "95 % interval", "u", "random", "systematic"):
        table.add_column(heading, justify="right" if heading else "left", overflow="fold")
    for c in fit.coefficients:
        table.add_row(*map(write, (c.label, c.value, c.interval, c.u, c.u_random, c.u_systematic)))
    yield _indented(table)


def _stations(overview: list[list[str]], write: _Writer) -> Table:
    table = _table()
    for heading in overview[0]:
        table.add_column(write(heading), justify="right")
    for row in overview[1:]:
        table.add_row(*map(write, row))
    return table


def _points(analysis: Analysis, width: int, write: _Writer) -> Table:
    head = analysis.points.head(MOST_POINTS)
    for most in range(12, 0, -1):
        cells = [["point", "", *map(str, head["point"])], ["used", "", *("yes" if x else "no" for x in head["used"])]]
        columns = points.columns(head, len(head), most, analysis.quantities)
        cells += [[column.symbol, column.unit, *column.values] for column in columns]
        if sum(max(len(write(cell)) for cell in column) + 2 for column in cells) - 2 <= width:
            break
    table, units = _table(), any(column[1] for column in cells)
    for symbol, unit, *_ in cells:
        table.add_column(write(symbol) + Text("\n") + write(unit) if units else write(symbol), justify="right")
    for row in list(zip(*cells, strict=True))[2:]:
        table.add_row(*map(write, row))
    return table
