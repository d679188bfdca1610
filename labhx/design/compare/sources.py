"""Which sources of error two tests have in common. Such a source moves both at once, and so cancels in a ratio."""

import math
import re

from labhx.design.compare.subject import Subject

_RANDOM = re.compile(r".*: (scatter|stations) \(\d+\)")
_CONSTANT = re.compile(r"(.*: )?\[")
_CERTIFIED = re.compile(r"(?P<sensor>.+?) \((?P<error>(certificate \d{4}-|fit \d+\)).*)")


def shared_sources(first: Subject, second: Subject, same_sensors: bool) -> dict[str, str]:
    """For each source of `first` that also acts on `second`, its name there."""
    theirs = second.sources
    alike = [source for source in first.sources if source in theirs]
    if not first.hashes or not second.hashes:  # a published law shares its error only with itself
        return {source: source for source in alike if _same_law(first, second, source)}
    if first.hashes == second.hashes:
        return {source: source for source in alike}
    same_data = bool(first.hashes.get("data")) and first.hashes["data"] == second.hashes.get("data")
    certified = {key: source for source in theirs if (key := _certified(second, source))}
    shared = {source: certified[key] for source in first.sources if (key := _certified(first, source)) in certified}
    for source in alike:
        if source in shared or source in shared.values() or _recalibrated(first, second, source):
            continue
        if _RANDOM.match(source):
            one = same_data and _same_scatter(first, second, source)
        else:  # a name in brackets is a constant of the campaign, such as a dimension of the specimen
            one = same_data or (same_sensors and not _CONSTANT.match(source))
        if one:
            shared[source] = source
    return shared


def _certified(subject: Subject, source: str) -> tuple[str, str] | None:
    """What identifies an error that comes from a certificate, whatever the sensor's column is called."""
    match = _CERTIFIED.fullmatch(source)
    if match and match["sensor"] in subject.certificates:
        return subject.certificates[match["sensor"]], match["error"]
    return None


def _recalibrated(first: Subject, second: Subject, source: str) -> bool:
    """Two calibrations of one sensor have errors of their own, even under one name."""
    return _certified(first, source) != _certified(second, source)


def _same_law(first: Subject, second: Subject, source: str) -> bool:
    return any(
        source in law.moves and (law.name, law.source, law.defaults) == (other.name, other.source, other.defaults)
        for law in first.laws.values()
        for other in second.laws.values()
    )


def _same_scatter(first: Subject, second: Subject, source: str) -> bool:
    """Another model, or other points of the same file, make another source of the same name."""
    for response, law in first.laws.items():
        if source in law.moves and (other := second.laws.get(response)) and source in other.moves:
            mine, theirs = law.moves[source], other.moves[source]
            return (
                law.model == other.model
                and mine.keys() == theirs.keys()
                and math.isclose(law.scatter, other.scatter, rel_tol=0.01)
                and math.dist(mine.values(), [theirs[name] for name in mine]) <= 0.02 * math.hypot(*mine.values())
            )
    return False
