"""How far the results can be trusted, and what the findings say, in the same words wherever they are shown."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from labhx.core.findings import Finding
from labhx.figures import text

HEADINGS = {
    "high": "A result or the rig is probably at fault",
    "medium": "A result may be wrong",
    "low": "Good to know",
}
"""What each importance means to a reader."""
_LOSERS = {"hot": "the hot stream", "cold": "the cold stream", "both": "both streams"}


class Verdict(NamedTuple):
    """One sentence on all findings. `importance` is the highest among them, and empty if there are none."""

    importance: str
    text: str


class StatedSuspect(NamedTuple):
    """A possible cause of a finding, with the size that it would need."""

    cause: str
    column: str
    size: str


def verdict(findings: Sequence[Finding], failed: int = 0) -> Verdict:
    """`failed` of the findings are fits without a result."""
    counts = Counter(finding.importance for finding in findings)
    if not findings:
        return Verdict("", "No findings. labhx cannot see every error, such as a wrong area.")
    if failed:
        importance, lead = "high", f"{text.count(failed, 'fit')} could not be determined"
    elif counts["high"] or counts["medium"]:
        importance = "high" if counts["high"] else "medium"
        lead = HEADINGS[importance]
    else:
        importance, lead = "low", "Nothing puts a result in doubt"
    return Verdict(importance, f"{lead}: see the {'finding' if len(findings) == 1 else f'{len(findings)} findings'}.")


def suspects(finding: Finding) -> list[StatedSuspect]:
    """The suspects of a finding, the likeliest first."""
    return [_stated(suspect) for suspect in finding.suspects]


def _stated(suspect: Mapping[str, Any]) -> StatedSuspect:
    cause, column, size = str(suspect.get("cause", "")), str(suspect.get("column") or text.MISSING), suspect.get("size")
    if not isinstance(size, int | float):
        return StatedSuspect(cause, column, text.MISSING)
    amount, way = text.uncertainty(abs(size)), "too high" if size > 0 else "too low"  # both to two digits
    match cause:
        case "offset":
            return StatedSuspect("thermometer offset", column, f"reads {amount} K {way}")
        case "drift":
            return StatedSuspect("thermometer drift", column, f"reads {amount} K {way} at the last point")
        case "gain":
            return StatedSuspect("flowmeter gain", column, f"reads {text.uncertainty(100 * abs(size))} % {way}")
        case "heat-loss":
            loser = _LOSERS.get(str(suspect.get("outer")), "the exchanger")
            return StatedSuspect(
                f"heat loss from {loser}", column, f"{amount} W/K {'more' if size > 0 else 'less'} than declared"
            )
    return StatedSuspect(cause, column, text.number(size, 2))
