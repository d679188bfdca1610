"""What an interrupted call never got to say of a campaign. It waits beside the results for the next call."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labhx.commands.archives.moves import Coefficients, stored
from labhx.core.errors import InputError
from labhx.files.jsonfile import read_json
from labhx.files.output import write_whole

NOTE = ".untold.json"
FORMAT = 1


class News(NamedTuple):
    """The coefficients that the results replaced, if any, and the results' warnings."""

    before: Coefficients | None
    warnings: tuple[str, ...]


def read(folder: Path) -> News | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        note = read_json(folder / NOTE)
        if note["format"] == FORMAT:
            before = {(fit, name): (float(value), float(u)) for fit, name, value, u in note["before"] or ()}
            return News(None if note["before"] is None else before, tuple(map(str, note["warnings"])))
    return None


def baseline(folder: Path) -> Coefficients | None:
    """The coefficients that the user last knew of."""
    return news.before if (news := read(folder)) else stored(folder)


def keep(folder: Path, before: Coefficients | None, warnings: Sequence[str] = ()) -> None:
    rows = None if before is None else [[*key, *numbers] for key, numbers in before.items()]
    note = json.dumps({"format": FORMAT, "before": rows, "warnings": warnings})
    with suppress(InputError):  # writing the results says what is wrong with the folder
        write_whole(folder, {NOTE: note.encode()}, inputs=())


def forget(folder: Path) -> None:
    with suppress(OSError):
        (folder / NOTE).unlink()
