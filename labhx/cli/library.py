"""`labhx library`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from labhx.cli.output import complain, say, warn
from labhx.core.errors import InputError

if TYPE_CHECKING:
    from labhx.laws import Law
    from labhx.library.card import Card

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Keep, compare and export cards of correlations.")

Folder = Annotated[
    Path | None, typer.Option("--library", metavar="DIR", help="The library. Default: LABHX_LIBRARY, or ./library.")
]
Reference = Annotated[
    str, typer.Argument(metavar="CARD", help="A card.json, a results folder, or NAME or NAME@REVISION in the library.")
]


def _find(reference: str, library: Path | None) -> "Card":
    from labhx.library.folder import find_card

    return find_card(reference, Path(), library)


def _title(card: "Card") -> str:
    return " ".join(card.title.split()) + (" [SIMULATED]" if card.simulated else "")


@app.command()
def add(
    card: Reference,
    name: Annotated[str | None, typer.Option(help="Its name in the library. Default: from its title.")] = None,
    library: Folder = None,
) -> None:
    """Store a card as the next revision of its name."""
    from labhx.library.folder import Library

    found = _find(card, library)
    entry, new = Library(library).add(found, name)
    say(f"{'Added' if new else 'Nothing added: the card is identical to'} {entry}, {_title(found)}: {entry.path}")


@app.command("list")
def list_cards(
    surface: Annotated[str, typer.Option(metavar="TEXT", help="Part of a surface's kind, description or title.")] = "",
    fluid: Annotated[str, typer.Option(metavar="TEXT", help="Part of a fluid's name.")] = "",
    reynolds: Annotated[float | None, typer.Option("--re", help="A Reynolds number that a law must cover.")] = None,
    published: Annotated[bool, typer.Option("--published", help="List the published laws instead.")] = False,
    library: Folder = None,
) -> None:
    """List the latest revision of each card."""
    from labhx.library.exports.notes import ranges
    from labhx.library.folder import Library, matching

    if reynolds is not None and not 0 < reynolds < float("inf"):
        raise InputError("--re takes a Reynolds number above zero.")
    if published:
        _list_published(surface, fluid, reynolds)
        return
    shelf, listed = Library(library), 0
    for name in shelf.names():
        entry = shelf.entry(name)
        try:
            card = entry.load()
        except InputError as error:
            complain(f"Warning: {entry} is left out. {error}")
            continue
        laws = matching(card, surface=surface, fluid=fluid, reynolds=reynolds)
        if laws or not (surface or fluid or reynolds):
            listed += 1
            words = dict.fromkeys(word for side in card.surfaces.values() for word in (side.kind, side.fluid) if word)
            say(f"{entry}  {_title(card)}" + (f"  ({', '.join(words)})" if words else ""))
            for law in laws:
                say(f"    {law.name}: {law.response} for {ranges(law)}")
    if not listed:
        say(f"No card in {shelf.folder} matches." if shelf.names() else f"There are no cards in {shelf.folder}.")


def _list_published(surface: str, fluid: str, reynolds: float | None) -> None:
    from labhx.library.exports.notes import ranges
    from labhx.library.folder import covers
    from labhx.library.published import PUBLISHED, published

    if fluid:
        raise InputError("A published law names no fluid: see its range of Pr, and leave out --fluid.")
    laws = {name: published(name) for name in PUBLISHED}
    lines = [
        f"{name}: {law.response} for {ranges(law)}" if law.range else f"{name}: {law.response}, no range stated"
        for name, law in laws.items()
        if surface.casefold() in f"{name} {law.source}".casefold() and covers(law, reynolds)
    ]
    say("\n".join(lines) or "No published law matches.")


def _published(name: str) -> "Law | None":
    from labhx.library.published import PUBLISHED, published

    return published(name) if name in PUBLISHED else None


@app.command()
def show(card: Reference, library: Folder = None) -> None:
    """Show a card, or a published law, with its definitions, range and source."""
    from labhx.library.exports.notes import card_notes, law_notes
    from labhx.library.folder import Library

    if not Path(card).exists() and not Library(library).revisions(card) and (known := _published(card)):
        say("\n".join([*law_notes(known), f"Variables: {', '.join(known.variables)}"]))
        return
    found = _find(card, library)
    say("\n".join(card_notes(found)))
    for law in filter(None, (*found.laws.values(), *map(found.bypass, found.record.bypass))):
        say("\n" + "\n  ".join([*law_notes(law), *_band(law)]))


def _band(law: "Law") -> list[str]:
    import numpy as np

    from labhx.library.exports.notes import ranged

    spans = ranged(law)
    try:
        ends = law.predict(outside="ignore", **{name: np.array(span) for name, span in spans.items()})
    except InputError as error:
        return [str(error)]
    places = [", ".join(f"{name} = {span[end]:.4g}" for name, span in spans.items()) for end in (0, 1)]
    rows = zip(places, np.ravel(ends.value), np.ravel(ends.low), np.ravel(ends.high), strict=False)
    return [f"At {place}: {value:.4g}, 95 % band {low:.4g} to {high:.4g}" for place, value, low, high in rows]


@app.command()
def diff(
    old: Annotated[str, typer.Argument(metavar="A", help="A card; or a NAME alone, for its last two revisions.")],
    new: Annotated[str | None, typer.Argument(metavar="[B]", help="The card to set against it.")] = None,
    library: Folder = None,
) -> None:
    """Show what changed from one card to another."""
    from labhx.library.changes import changes
    from labhx.library.folder import Library

    if new is None:
        shelf = Library(library)
        if Path(old).is_file():
            raise InputError("Give two cards, or the name of a card in the library.")
        last = shelf.entry(old)
        earlier = [entry for entry in shelf.revisions(last.name) if entry.revision < last.revision]
        if not earlier:
            raise InputError(f"{last} has no earlier revision. Give a second card to set against it.")
        old, new, before, after = str(earlier[-1]), str(last), earlier[-1].load(), last.load()
    else:
        before, after = _find(old, library), _find(new, library)
    say(f"From {old}, {_title(before)}\nto {new}, {_title(after)}\n")
    say("\n".join(changes(before, after)) or "The cards are identical.")


def _numbers(text: str | None, option: str, offset: float = 0.0) -> list[float] | None:
    if text is None:
        return None
    if re.search(r",0\d|^0,\d+$", text):
        raise InputError(f'{option} "{text}" is ambiguous: a comma parts HOT,COLD. Write numbers like 12000 or 0.5.')
    try:
        return [float(part) + offset for part in text.split(",")]
    except ValueError:
        raise InputError(f'{option} takes a plain number, or two as HOT,COLD, not "{text}".') from None


class _WithForms(TyperCommand):
    """A command whose help ends with the forms of export. They load only when the help is asked for."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from labhx.library.exports import EXPORTS

        rows = []
        for name in EXPORTS:
            try:
                rows.append((name, EXPORTS[name].summary))
            except InputError as error:
                rows.append((name, str(error)))
        with formatter.section("Forms"):
            formatter.write_dl(rows)


@app.command(cls=_WithForms)
def export(
    card: Reference,
    to: Annotated[str, typer.Option(metavar="FORM", help="One of the forms below, such as python.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    design_re: Annotated[str | None, typer.Option(metavar="HOT[,COLD]", help="TESPy: Re at the design point.")] = None,
    design_flow: Annotated[
        str | None, typer.Option(metavar="HOT[,COLD]", help="TESPy: design flows in kg/s, for a Wilson law.")
    ] = None,
    design_temperature: Annotated[
        str | None, typer.Option(metavar="HOT[,COLD]", help="TESPy: the streams' mean temperatures in degC.")
    ] = None,
    share: Annotated[
        str | None, typer.Option(metavar="HOT[,COLD]", help="TESPy: each film's share of 1/UA at the design point.")
    ] = None,
    law: Annotated[str | None, typer.Option(metavar="NAME", help="TESPy: one of several heat-transfer laws.")] = None,
    library: Folder = None,
) -> None:
    """Write a card's laws for another tool.

    For TESPy, a formula's further variables follow the card, as in CARD#angle=50deg.
    """
    from labhx.library.exports import PartLoad, export_card
    from labhx.library.settings import read_settings, split_reference

    card, settings = split_reference(card) if "=" in card else (card, [])
    design = PartLoad(
        re=_numbers(design_re, "--design-re"),
        flow=_numbers(design_flow, "--design-flow"),
        temperature=_numbers(design_temperature, "--design-temperature", 273.15),
        share=_numbers(share, "--share"),
        law=law,
        variables=read_settings(settings),
    )
    found = _find(card, library)
    warn(export_card(found, to, out, design=design, inputs=[Path(card)]))
    say(f"Written: {out}, from {_title(found)}")
