"""Results go to standard output; warnings and errors go to standard error."""

import codecs
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TextIO

from labhx.core.findings import Finding, as_finding
from labhx.core.printing import printable, spelled

if TYPE_CHECKING:
    from labhx.commands.archives import Outcome


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Write what the console's code page lacks in plain letters: ζ as zeta."""
    assert isinstance(error, UnicodeEncodeError)
    return spelled(error.object[error.start]), error.start + 1


codecs.register_error("labhx.spell", _spell)


class _TolerantStream:
    """A stream that drops what is written once its pipe or terminal is closed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except BlockingIOError:  # The reader is only slow.
            pass
        except OSError:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


def outlive_readers() -> None:
    """From here on, a closed pipe or terminal is ignored, so that it cannot end a running test."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is not None:
            setattr(sys, name, _TolerantStream(stream))


def _lines(message: str) -> str:
    return "\n".join(map(printable, message.split("\n")))


def say(message: str) -> None:
    print(_lines(message))


def complain(message: str) -> None:
    print(_lines(message), file=sys.stderr)


def warn(findings: Iterable[str], place: str = "") -> None:
    """Print each finding with its suspects, and its remedy unless that was already shown. `place` begins every line."""
    shown: set[str] = set()
    for finding in map(as_finding, findings):
        fit = f' for the fit "{finding.fit}"' if finding.fit and f'fit "{finding.fit}"' not in finding else ""
        lines = f"Warning{fit}: {finding}".split("\n")
        lines += _suspects(finding)
        if finding.remedy and finding.remedy not in finding and finding.remedy not in shown:
            shown.add(finding.remedy)
            lines.append(f"  What to do: {finding.remedy}")
        for line in lines:
            complain(f"{place}: {line}" if place else line)


def _suspects(finding: Finding) -> list[str]:
    """A small table, if the finding has suspects."""
    if not finding.suspects:
        return []
    from labhx.report.verdict import suspects

    rows = [("Possible cause", "Column", "Size"), *suspects(finding)]
    causes, columns = (max(len(row[i]) for row in rows) for i in (0, 1))
    return [f"    {cause:<{causes}}  {column:<{columns}}  {size}" for cause, column, size in rows]


def show_doubts(outcome: "Outcome") -> None:
    """The findings and errors of one campaign among several. Each line begins with the campaign's path."""
    own_name = f"{outcome.campaign.name}: "
    warn((finding for finding in outcome.findings if finding not in outcome.errors), str(outcome.campaign))
    for error in outcome.errors:
        for line in error.splitlines():
            complain(f"{outcome.campaign}: {line.removeprefix(own_name)}")


def show_archive(outcomes: Sequence["Outcome"]) -> None:
    """Which coefficients moved, and the counts. Plain columns, so that a narrow terminal cuts no number short."""
    rows = [
        (
            str(outcome.campaign),
            move.fit,
            move.coefficient,
            "none" if move.old is None else f"{move.old:.6g}",
            "none" if move.new is None else f"{move.new:.6g}",
            "" if move.change is None else f"{move.change:+.3g}",
            "" if move.in_u is None else f"{move.in_u:+.3g}",
        )
        for outcome in outcomes
        for move in outcome.moves
    ]
    if rows:
        rows.insert(0, ("Campaign", "Fit", "Coefficient", "Before", "Now", "Change", "Change/u"))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            say("  ".join(f"{cell:{side}{n}}" for cell, side, n in zip(row, "<<<>>>>", widths, strict=True)).rstrip())
        say("u is the coefficient's standard uncertainty now.")
    elif any(outcome.compared for outcome in outcomes):
        say("No coefficient moved.")
    states = [outcome.status for outcome in outcomes]
    say(", ".join(f"{states.count(state)} {state}" for state in ("done", "skipped", "failed")) + ".")
