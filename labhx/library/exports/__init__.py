"""A card in the forms that other tools take. See docs/library.md."""

from collections.abc import Iterable
from pathlib import Path

from labhx.core.errors import InputError, suggest
from labhx.files.output import write_whole
from labhx.library.card import Card
from labhx.library.exports import c99, excel, latex, python
from labhx.library.exports.forms import form_of
from labhx.library.exports.notes import card_notes
from labhx.library.exports.partload import PartLoad, characteristic

__all__ = ["TARGETS", "PartLoad", "export_card"]

TARGETS = ("python", "excel", "c", "tespy", "latex")


def export_card(
    card: Card, to: str, out: Path | str, *, design: PartLoad | None = None, inputs: Iterable[Path] = ()
) -> list[str]:
    """Write `card` to the file `out`, never over a card or one of `inputs`. Returns what was left out or assumed."""
    out, to = Path(out), to.lower()
    if to not in TARGETS:
        raise InputError(f'A card cannot be exported to "{to}".{suggest(to, TARGETS)}')
    if to != "tespy" and design not in (None, PartLoad()):
        raise InputError("A design point, --share and --law are for --to tespy only.")
    if _is_card(out):
        raise InputError(f"{out} is the place of a card, and an export does not replace one. Choose another name.")
    said = ["The laws are of the flow through the pack. The card's bypass share is not exported."] * bool(
        card.record.bypass
    )
    if to == "tespy":
        content, assumed = characteristic(card, design or PartLoad(), [*card_notes(card), *said])
        said += assumed
    else:
        found = {name: form_of(law) for name, law in card.laws.items()}
        forms = [form for form in found.values() if form]
        said += [f'"{name}" is left out: a card holds no code for its model.' for name in found if not found[name]]
        if not forms:
            raise InputError("\n".join([f'"{card.title}" has no law that can be exported.', *said]))
        notes = [*card_notes(card), *said]
        content = {
            "python": lambda: python.module(forms, notes, card.simulated),
            "excel": lambda: excel.workbook(forms, notes, card.simulated),
            "c": lambda: c99.source(forms, notes),
            "latex": lambda: latex.fragment(forms, notes),
        }[to]()
    write_whole(out.parent, {out.name: content}, inputs=inputs)
    return said


def _is_card(path: Path) -> bool:
    """By its name or its content, so that a damaged or newer card is safe too."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    named = path.suffix == ".json" and (path.stem == "card" or path.stem.isdecimal())
    return named or (start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b'"laws":' in start)
