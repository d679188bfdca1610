"""The live table in the terminal."""

import io
import math
import sys
import threading
from collections import deque
from contextlib import ExitStack, redirect_stderr
from typing import TYPE_CHECKING, Self

from rich.console import Console, Group, RenderableType
from rich.live import Live as Display
from rich.table import Table
from rich.text import Text

from labhx.acquisition import commands
from labhx.acquisition.keyboard import Keyboard, keyboard
from labhx.acquisition.live import Reading, Snapshot
from labhx.acquisition.recorder import Recorder
from labhx.core.printing import printable
from labhx.core.quantities import describe

if TYPE_CHECKING:
    from labhx.acquisition.session import Session

_EVENT_STYLES = {"zero-refused": "bold red", "sweep-skip": "bold red", "sweep-end": "bold"}


def plain(text: str, style: str = "") -> Text:
    """Neither markup nor control characters in a name or a note take effect."""
    return Text(printable(text), style)


def steadiness(reading: Reading, ended: bool = False) -> str:
    finding = reading.finding
    if reading.lapse and not reading.fault:
        return f"was {reading.lapse}"
    if not reading.judged:
        return ""
    if reading.frozen:
        return "frozen"
    if finding is None:
        return "window not filled" if ended else "filling the window"
    if finding.steady:
        return "steady"
    if finding.gap or finding.frozen:
        return "gap" if finding.gap else "frozen"
    return f"{'drifts' if abs(finding.drift) > finding.scatter else 'scatters'}: {finding.excess:.1f} × tolerance"


def verdict(snapshot: Snapshot, ended: bool = False) -> str:
    if snapshot.waiting_for:
        names = ", ".join(snapshot.waiting_for[:6]) + " and more" * (len(snapshot.waiting_for) > 6)
        return f"not steady in {names}" if ended else f"waiting for {names}"
    return "steady" if snapshot.steady else ""


def outages(recorder: Recorder) -> list[str]:
    state = "was not answering" if recorder.stopped else "is reconnecting"
    return [f"{name} {state}: {poller.problem}" for name, poller in recorder.pollers.items() if poller.problem]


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
        state = steadiness(reading, ended)
        table.add_row(
            plain(name),
            "" if math.isnan(reading.value) else f"{reading.value:#.5g}".rstrip("."),
            plain(reading.unit.text),
            plain(reading.fault or reading.status.label, "bold red" if reading.fault else ""),
            plain(state, "green" if state == "steady" else "yellow"),
            plain(reading.alarm, "bold white on red"),
        )
    return table


def _result(name: str, value: float, u: float) -> str:
    """To the second digit of twice its standard uncertainty."""
    quantity = describe(name)
    scale, unit = (100, "%") if name == "balance" else (1, quantity.unit if quantity else "")
    if not u > 0:
        return f"{name} {scale * value:.4g} {unit}".rstrip()
    digits = 1 - math.floor(math.log10(2 * scale * u))
    middle, half = (f"{round(scale * x, digits):.{max(digits, 0)}f}" for x in (value, 2 * u))
    return f"{name} {middle} ± {half} {unit}".rstrip()


def progress(session: "Session", width: int) -> list[Text]:
    """The count of points, the present values, and what is wrong with them."""
    points, present = [*(point for _, point in session.earlier), *session.points], session.present
    count = f"{len(points)} point{'s' * (len(points) != 1)} taken"
    if rejected := sum(bool(point.rejected) for point in points):
        count += f", {rejected} rejected"
    lines = [count + ", auto on" * session.auto + ". Now (± 2u):" * bool(present)]
    for result in (_result(name, *pair) for name, pair in present.items()):
        if len(lines[-1]) + 3 + len(result) <= width:
            lines[-1] += f"   {result}"
        else:
            lines.append(result)
    doubts = [plain(flag, "yellow") for flag in session.present_flags[:2]]
    return [*map(plain, lines), *doubts, *([plain(problem, "red")] if (problem := session.problem) else [])]


def _view(recorder: Recorder, session: "Session | None", answer: str, typed: str, console: Console) -> RenderableType:
    snapshot = recorder.live.snapshot()
    mark = " (VIRTUAL)" if recorder.virtual else ""
    head = plain(f"{recorder.rig.title}{mark}  {commands.elapsed(snapshot.time)}  ", "bold")
    head.append(plain(verdict(snapshot, recorder.stopped), "green" if snapshot.steady else "yellow"))
    down = [plain(outage, "red") for outage in outages(recorder)]
    events = [
        plain(commands.describe(event), _EVENT_STYLES.get(event.kind, "dim")) for event in list(recorder.events)[-3:]
    ]
    results = progress(session, console.width) if session else []
    lines = [*results, *down, *events]
    if not recorder.stopped:
        lines += [plain(answer or f"Type: {commands.offer(session)}", "cyan"), plain(f"> {typed[-70:]}")]
    for line in lines:
        line.no_wrap, line.overflow = True, "ellipsis"
    return Group(head, channel_table(snapshot, max(console.height - len(lines) - 4, 3), recorder.stopped), *lines)


class _Held(io.StringIO):
    """Takes what any thread writes to standard error, such as a library's warning, and never makes it wait."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: deque[str] = deque(maxlen=1000)

    def write(self, text: str) -> int:
        self.texts.append(text)
        return len(text)


class Screen:
    """The display, on a thread of its own, since a terminal can be paused and a pipe can be full.

    Leaving it waits until all is shown, so leave it only after the run is sealed.
    """

    def __init__(self) -> None:
        self._console = Console(highlight=False)
        self._errors = Console(file=sys.stderr, stderr=True, highlight=False, soft_wrap=True)
        self._held, self._keys = _Held(), Keyboard()
        self._news: deque[str] = deque(maxlen=1000)
        self._answer = ""
        self._done = threading.Event()
        self._thread: threading.Thread | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(redirect_stderr(self._held))
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            while self._thread and self._thread.is_alive():
                self._thread.join(0.1)  # in slices, since on Windows Ctrl-C does not interrupt a wait
        self._show_held()

    def attend(self, recorder: Recorder, duration: float | None, session: "Session | None", heading: str = "") -> None:
        """Show the run and take commands until it ends. Without a terminal, print its events and its last values."""
        self._news.extend(map(commands.describe, list(recorder.events)))
        recorder.listeners.append(lambda event: self._news.append(commands.describe(event)))
        self._thread = threading.Thread(
            target=self._show, args=(recorder, session, heading), name="labhx display", daemon=True
        )

        def obey() -> None:
            for line in self._keys.lines():
                self._answer = commands.execute(recorder, line, session)
                self._news.append(self._answer)

        try:
            with keyboard() as self._keys:
                self._thread.start()
                recorder.wait(duration, obey)
                obey()
        finally:
            self._done.set()

    def _show(self, recorder: Recorder, session: "Session | None", heading: str) -> None:
        console = self._console
        display = Display(console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
        if heading:
            console.print(plain(heading), soft_wrap=True)
        with display:
            last = False
            while not last:
                last = self._done.wait(0.25)
                self._show_held()
                if console.is_terminal:
                    display.update(_view(recorder, session, self._answer, self._keys.typed, console), refresh=True)
                else:
                    for line in filter(None, [self._news.popleft() for _ in range(len(self._news))]):
                        self._errors.print(plain(line))
            if not console.is_terminal:
                results = progress(session, console.width) if session else []
                display.update(Group(channel_table(recorder.live.snapshot(), ended=recorder.stopped), *results))
        console.line()

    def _show_held(self) -> None:
        while self._held.texts:
            self._errors.file.write(self._held.texts.popleft())
        self._errors.file.flush()


def attend(recorder: Recorder, duration: float | None, session: "Session | None" = None) -> None:
    """`Screen.attend`, for a caller that can wait for the display."""
    with Screen() as screen:
        screen.attend(recorder, duration, session)
