"""A card in the forms that other tools take. Each form is one file here that defines an `Export`."""

from collections.abc import Iterable
from pathlib import Path

from labhx.core.discovery import Catalogue
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding
from labhx.files.output import write_whole
from labhx.library.card import Card
from labhx.library.exports.export import LEFT_OUT, Export, Job, PartLoad

__all__ = ["EXPORTS", "Export", "Job", "PartLoad", "export_card"]

EXPORTS = Catalogue("export", Export, __name__, "labhx.exports")


def export_card(
    card: Card, to: str, out: Path | str, *, design: PartLoad | None = None, inputs: Iterable[Path] = ()
) -> list[Finding]:
    """Write `card` to the file `out`, never over a card or one of `inputs`. Returns what was left out or assumed."""
    out, to = Path(out), to if to in EXPORTS else to.lower()
    if to not in EXPORTS:
        raise InputError(f'A card cannot be exported to "{to}".{suggest(to, EXPORTS)}')
    export, job = EXPORTS[to], Job(card, design or PartLoad())
    if job.design != PartLoad() and not export.takes_design_point:
        takers = " or ".join(name for name, other in EXPORTS.own.items() if other.takes_design_point)
        raise InputError(f"A design point, --share, --law and values of variables are for --to {takers} only.")
    if _is_card(out):
        raise InputError(f"{out} is the place of a card, and an export does not replace one. Choose another name.")
    if card.record.bypass:
        text = "The laws are of the flow through the pack. The card's bypass share is not exported."
        job.findings.append(LEFT_OUT.finding(text, remedy="Take the pack's share of the flow from the card itself."))
    write_whole(out.parent, {out.name: export.write(job)}, inputs=inputs)
    return job.findings


def _is_card(path: Path) -> bool:
    """Judges by the name and the first bytes, so that a damaged or newer card is recognised too."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    named = path.suffix == ".json" and (path.stem == "card" or path.stem.isdecimal())
    return named or (start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b'"laws":' in start)
