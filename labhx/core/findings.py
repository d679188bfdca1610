"""A doubt about a result or its inputs. The terminal, the report, the live page and the card all show these."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

Importance = Literal["high", "medium", "low"]
"""High: a result is probably wrong. Medium: it may be. Low: labhx made a choice that the user should know of."""

_ORDER = ("high", "medium", "low")


class Finding(str):
    """A doubt with a stable `code`, the `fit`, `points` and `suspects` concerned, and a `remedy`.

    A finding is also a string, its whole sentence, so a list of findings is a list of warnings too. Joining it to
    other text gives a plain string and loses the code: use `about` for that.
    """

    code: str
    remedy: str
    """What to do. It is shown beside the sentence where there is room, unless the sentence already says it."""
    importance: Importance
    fit: str | None
    points: tuple[int, ...]
    """Counted from 1."""
    suspects: tuple[Mapping[str, Any], ...]

    def __new__(
        cls,
        text: str,
        code: str = "other",
        remedy: str = "",
        importance: Importance = "medium",
        fit: str | None = None,
        points: Iterable[int] = (),
        suspects: Iterable[Mapping[str, Any]] = (),
    ) -> Self:
        finding = super().__new__(cls, text)
        finding.code, finding.remedy, finding.importance, finding.fit = code, remedy, importance, fit
        finding.points, finding.suspects = tuple(int(point) for point in points), tuple(suspects)
        return finding

    @property
    def text(self) -> str:
        return str(self)

    def changed(self, **fields: Any) -> "Finding":
        """A copy with other values, such as `fit="heat"` or another `text`."""
        return Finding(**{"text": self.text, **vars(self), **fields})

    def about(self, place: str) -> "Finding":
        """The same finding, with the file or the part that it concerns before its sentence."""
        return self.changed(text=f"{place}: {self}")

    def as_dict(self) -> dict[str, Any]:
        """Its entry in `findings.json` and on a card. Keys that do not apply are left out."""
        optional = {
            "remedy": self.remedy,
            "fit": self.fit,
            "points": list(self.points),
            "suspects": [dict(suspect) for suspect in self.suspects],
        }
        given = {key: value for key, value in optional.items() if value}
        return {"code": self.code, "text": self.text, "importance": self.importance, **given}

    @staticmethod
    def from_dict(entry: Mapping[str, Any]) -> "Finding":
        known = ("text", "code", "remedy", "importance", "fit", "points", "suspects")
        return Finding(**{key: entry[key] for key in known if key in entry})


@dataclass(frozen=True)
class FindingKind:
    """One kind of doubt, declared as a constant beside the code that finds it. The manual lists them all."""

    code: str
    """Lower-case words joined by hyphens. Programs rely on it, so it never changes."""
    meaning: str
    remedy: str
    importance: Importance = "medium"

    def finding(
        self,
        text: str,
        *,
        remedy: str | None = None,
        fit: str | None = None,
        points: Iterable[int] = (),
        suspects: Iterable[Mapping[str, Any]] = (),
    ) -> Finding:
        """One case of this kind. `remedy` replaces the general one; pass "" if `text` already says what to do."""
        return Finding(
            text, self.code, self.remedy if remedy is None else remedy, self.importance, fit, points, suspects
        )


def by_importance(findings: Sequence[Finding]) -> list[Finding]:
    """The most important first, and otherwise in the given order."""
    return sorted(findings, key=lambda finding: _ORDER.index(finding.importance))


def as_finding(warning: str) -> Finding:
    """A method from another package may warn with a plain sentence, which gets the code "other"."""
    return warning if isinstance(warning, Finding) else Finding(warning)
