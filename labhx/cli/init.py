"""`labhx init`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.options import Settings, Sheet, data_keys
from labhx.cli.output import complain, say, warn


def init(
    data: Annotated[Path, typer.Argument(metavar="DATAFILE", help="A data file, or a run.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new file; - prints the draft.")] = Path("campaign.toml"),
    sheet: Sheet = None,
    settings: Settings = None,
) -> None:
    """Show what a data file holds, and draft a campaign for it."""
    from labhx.commands import drafting
    from labhx.commands.drafting.wording import detected

    printed = str(out) == "-"
    draft = drafting.init(data, None if printed else out, **data_keys(sheet, settings))
    tell = complain if printed else say
    tell(f"{data.name}: {draft.rows} rows" + (f" ({detected(draft.found)})" if draft.found else "") + "\n")
    width = min(max(len("column"), *(len(clue.key) for clue in draft.columns)), 30)
    tell(f"{'column':<{width}}  {'typical':>10}  {'unit':<16}role (guessed)")
    for clue in draft.columns[:100]:
        unit = f"{clue.unit} (guessed)" if clue.unit_is_guess else clue.unit
        tell(f"{clue.key[:width]:<{width}}  {clue.median:>10.5g}  {unit:<16}{draft.roles.get(clue.index, '')}".rstrip())
    warn(draft.warnings)
    if printed:
        print(draft.text, end="")
    else:
        say(f"\nDrafted {out}. Check its guesses, add uncertainties and geometry, then run: labhx check {out}")
