"""What an interrupted batch had yet to show of a campaign. The next batch shows it.

A note beside the results says that the user has not seen them, and keeps the coefficients that they replaced.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labhx.commands.archives.moves import Coefficients, stored
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.files.jsonfile import read_json
from labhx.files.output import write_whole

NOTE = ".untold.json"
FORMAT = 1


class Note(NamedTuple):
    before: Coefficients | None
    """The coefficients that the results replaced, if there were any."""


def read(folder: Path) -> Note | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        note = read_json(folder / NOTE)
        if note["format"] == FORMAT:
            before = {(fit, name): (float(value), float(u)) for fit, name, value, u in note["before"] or ()}
            return Note(None if note["before"] is None else before)
    return None


def findings(folder: Path) -> tuple[Finding, ...]:
    """The findings of the results in `folder`."""
    return tuple(map(Finding.from_dict, read_json(folder / "findings.json")["findings"]))


def baseline(folder: Path) -> Coefficients | None:
    """The coefficients that the user last knew of."""
    return note.before if (note := read(folder)) else stored(folder)


def keep(folder: Path, before: Coefficients | None) -> None:
    rows = None if before is None else [[*key, *numbers] for key, numbers in before.items()]
    with suppress(InputError):  # Writing the results says what is wrong with the folder.
        write_whole(folder, {NOTE: json.dumps({"format": FORMAT, "before": rows}).encode()}, inputs=())


def forget(folder: Path) -> None:
    with suppress(OSError):
        (folder / NOTE).unlink()
