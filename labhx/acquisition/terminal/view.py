"""The live table in the terminal."""

import math
from typing import TYPE_CHECKING

from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from labhx.acquisition import wording
from labhx.acquisition.live import Snapshot
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.terminal import commands
from labhx.core.printing import printable
from labhx.core.quantities import Quantities, describe

if TYPE_CHECKING:
    from labhx.acquisition.session import Session

_EVENT_STYLES = {"zero-refused": "bold red", "sweep-skip": "bold red", "sweep-end": "bold"}


def plain(text: str, style: str = "") -> Text:
    """Neither markup nor control characters in a name or a note take effect."""
    return Text(printable(text), style)


def channel_table(snapshot: Snapshot, most: int = 10**6, ended: bool = False) -> Table:
    """If not all channels fit, those that need attention come first."""
    table = Table(box=None, pad_edge=False)
    for heading in ("channel", "value", "unit", "status", "steadiness", "alarm"):
        table.add_column(heading, justify="right" if heading == "value" else "left", no_wrap=heading != "alarm")
    rows = list(snapshot.readings.items())
    if len(rows) > most:
        rows.sort(key=lambda row: (not row[1].alarm, not row[1].fault, not row[1].judged))
        table.caption = f"and {len(rows) - most} more"
    for name, reading in rows[:most]:
        state = wording.steadiness(reading, ended)
        table.add_row(
            plain(name),
            "" if math.isnan(reading.value) else f"{reading.value:#.5g}".rstrip("."),
            plain(reading.unit.text),
            plain(reading.fault or reading.status.label, "bold red" if reading.fault else ""),
            plain(state, "green" if state == "steady" else "yellow"),
            plain(reading.alarm, "bold white on red"),
        )
    return table


def _result(name: str, value: float, u: float, quantities: Quantities) -> str:
    """A value with twice its standard uncertainty, both rounded to the second digit of that."""
    quantity = describe(name, quantities)
    scale, unit = (100, "%") if name == "balance" else (1, quantity.unit if quantity else "")
    if not u > 0:
        return f"{name} {scale * value:.4g} {unit}".rstrip()
    digits = 1 - math.floor(math.log10(2 * scale * u))
    middle, half = (f"{round(scale * x, digits):.{max(digits, 0)}f}" for x in (value, 2 * u))
    return f"{name} {middle} ± {half} {unit}".rstrip()


def progress(session: "Session", width: int) -> list[Text]:
    """The count of points, the present values, and what is wrong with them."""
    points, present = [*(point for _, point in session.earlier), *session.points], session.present
    count = "1 point taken" if len(points) == 1 else f"{len(points)} points taken"
    if rejected := sum(bool(point.rejected) for point in points):
        count += f", {rejected} rejected"
    if session.auto:
        count += ", auto on"
    lines = [f"{count}. Now (± 2u):" if present else count]
    for result in (_result(name, *pair, session.quantities) for name, pair in present.items()):
        if len(lines[-1]) + 3 + len(result) <= width:
            lines[-1] += f"   {result}"
        else:
            lines.append(result)
    doubts = [plain(flag, "yellow") for flag in session.present_flags[:2]]
    return [*map(plain, lines), *doubts, *([plain(problem, "red")] if (problem := session.problem) else [])]


def view(recorder: Recorder, session: "Session | None", answer: str, typed: str, console: Console) -> RenderableType:
    snapshot = recorder.live.snapshot()
    mark = " (VIRTUAL)" if recorder.virtual else ""
    head = plain(f"{recorder.rig.title}{mark}  {wording.elapsed(snapshot.time)}  ", "bold")
    head.append(plain(wording.verdict(snapshot, recorder.stopped), "green" if snapshot.steady else "yellow"))
    down = [plain(outage, "red") for outage in wording.outages(recorder)]
    events = [
        plain(wording.describe(event), _EVENT_STYLES.get(event.kind, "dim")) for event in list(recorder.events)[-3:]
    ]
    results = progress(session, console.width) if session else []
    lines = [*results, *down, *events]
    if not recorder.stopped:
        lines += [plain(answer or f"Type: {commands.offer(session)}", "cyan"), plain(f"> {typed[-70:]}")]
    for line in lines:
        line.no_wrap, line.overflow = True, "ellipsis"
    return Group(head, channel_table(snapshot, max(console.height - len(lines) - 4, 3), recorder.stopped), *lines)
