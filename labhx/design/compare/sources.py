"""Which sources of error two tests have in common. Such a source moves both at once, and so cancels in a ratio."""

import math
from dataclasses import replace

from labhx.design.compare.subject import Subject
from labhx.uncertainty.sources import Identity


def shared_sources(first: Subject, second: Subject, same_sensors: bool) -> dict[str, str]:
    """For each source of `first` that also acts on `second`, its name there. The keys and values are display names."""
    mine, theirs = _sources_by_key(first), _sources_by_key(second)
    same_data = bool(first.hashes.get("data")) and first.hashes["data"] == second.hashes.get("data")

    def is_shared(identity: Identity, here: str, there: str) -> bool:
        if not first.hashes or not second.hashes:  # A published law shares its error only with itself.
            return _same_law(first, second, here)
        if first.hashes == second.hashes:
            return True
        files = [subject.certificates.get(identity.serial) for subject in (first, second)]
        if identity.kind == "certificate" and not identity.test and any(files):
            return files[0] == files[1]
        if identity.kind == "scatter":
            return same_data and _same_scatter(first, second, here, there)
        # A constant, such as a dimension, belongs to the specimen and not to the rig.
        return same_data or (same_sensors and identity.kind != "constant")

    return {here: theirs[key] for key, here in mine.items() if key in theirs and is_shared(key, here, theirs[key])}


def _sources_by_key(subject: Subject) -> dict[Identity, str]:
    """A certificate's error is known by its serial number, whatever the column is called, and any other by its owner.

    The serial number of those others counts only where two would otherwise be alike, because older cards lack it.
    """
    found: dict[Identity, str] = {}
    for source, identity in subject.identities.items():
        key = identity.key if identity.kind == "certificate" else replace(identity, serial="", certificate="")
        found[identity if key in found else key] = source
    return found


def _same_law(first: Subject, second: Subject, source: str) -> bool:
    return any(
        source in law.moves and (law.name, law.source, law.defaults) == (other.name, other.source, other.defaults)
        for law in first.laws.values()
        for other in second.laws.values()
    )


def _same_scatter(first: Subject, second: Subject, here: str, there: str) -> bool:
    """Another formula, or other points of the same file, give another scatter under the same name."""
    for response, law in first.laws.items():
        if here in law.moves and (other := second.laws.get(response)) and there in other.moves:
            mine, theirs = law.moves[here], other.moves[there]
            return (
                law.equation == other.equation
                and mine.keys() == theirs.keys()
                and math.isclose(law.scatter, other.scatter, rel_tol=0.01)
                and math.dist(mine.values(), [theirs[name] for name in mine]) <= 0.02 * math.hypot(*mine.values())
            )
    return False
