"""Writing results: whole or not at all, and never over an input."""

import codecs
import csv
import errno
import hashlib
import io
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from labhx.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def sha256(path: Path | str) -> str:
    """The SHA-256 digest of a file, in hexadecimal."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_whole(
    folder: Path | str, files: Mapping[str, bytes], *, inputs: Iterable[Path], stale: Iterable[str] = ()
) -> None:
    """Write `files` into `folder` and remove the earlier results `stale`, or else change nothing.

    Names are relative and may have subfolders. To write over one of `inputs` is an InputError, and so is a
    folder that cannot take the files; a `stale` name that is an input is left alone.
    """
    # "new/.." does not exist until "new" is made, which would hide an input from the check below.
    folder = Path(folder).resolve() if ".." in Path(folder).parts else Path(folder)
    sources = [Path(source) for source in inputs]
    try:
        targets = {_inside(folder, name): content for name, content in files.items()}
        for target in targets:
            if _is_among(target, sources):
                raise InputError(f"{target} is an input, and the results would replace it. Choose another folder")
            if target.is_dir():
                raise InputError(f"{target} is a folder, where a result belongs. Move it, or choose another folder")
        old = [_inside(folder, name) for name in stale]
        _replace_files(folder, targets, [path for path in old if path.is_file() and not _is_among(path, sources)])
    except OSError as error:
        raise InputError(f"The results cannot be written to {folder}, and nothing was changed: {_why(error)}") from None


def _inside(folder: Path, name: str) -> Path:
    strictest = PureWindowsPath(name)
    if strictest.anchor or ".." in strictest.parts or not strictest.parts:
        raise InputError(f'"{name}" cannot be the name of a result: it is not inside {folder}')
    return folder / name


def _is_among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _why(error: OSError) -> str:
    name = Path(error.filename or "a file").name
    if isinstance(error, PermissionError):
        return f"{name} is open in another program or is read-only. Close it, or choose another folder"
    if isinstance(error, FileExistsError | NotADirectoryError):
        return f"{name} is a file, where a folder is needed. Choose another folder"
    if error.errno == errno.ENOSPC:
        return "the disk is full. Free some space, or choose another folder"
    return f"{error.strerror or error}. Choose another folder"


def _replace_files(folder: Path, targets: dict[Path, bytes], stale: list[Path]) -> None:
    """Stage the new files, move the old ones aside, move the new ones in; on any failure, undo each move."""
    # Not tempfile.mkdtemp: on Windows, files moved out of its private folder stay unreadable to colleagues.
    staging = folder / f".labhx-{uuid.uuid4().hex[:8]}"
    made: list[Path] = []
    moves: list[tuple[Path, Path]] = []
    try:
        for parent in (folder, *(target.parent for target in targets)):
            for level in (*reversed(parent.parents), parent):
                if not level.is_dir():
                    level.mkdir(exist_ok=True)
                    made.append(level)
        try:
            staging.mkdir()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder)) from None
        for index, content in enumerate(targets.values()):
            (staging / f"new-{index}").write_bytes(content)
        aside = [(path, staging / f"old-{index}-{path.name}") for index, path in enumerate([*targets, *stale])]
        inward = [(staging / f"new-{index}", target) for index, target in enumerate(targets)]
        for source, destination in aside + inward:
            if source.exists() or source.is_symlink():
                moves.append((source, destination))
                source.replace(destination)
    except BaseException:
        _undo(moves, staging)
        shutil.rmtree(staging, ignore_errors=True)
        for level in reversed(made):
            with suppress(OSError):
                level.rmdir()
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _undo(moves: list[tuple[Path, Path]], staging: Path) -> None:
    stuck = False
    for source, destination in reversed(moves):
        try:
            if destination.exists() or destination.is_symlink():
                destination.replace(source)
        except OSError:
            stuck = True
    if stuck:
        raise InputError(f"Writing failed half way. Earlier results that could not be put back are in {staging}")


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """`frame` as CSV without its index: numbers at full precision, empty where not finite, and `true` or `false`.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. The encoding is UTF-8, with the byte
    order mark that Excel needs if there is anything but ASCII.
    """
    import pyarrow as pa
    import pyarrow.csv

    header = io.StringIO()
    csv.writer(header).writerow(_never_a_formula(str(name)) for name in frame.columns)
    columns = [_cells(column) for _, column in frame.items()]
    body = io.BytesIO()
    table = pa.table(columns, names=[str(index) for index in range(len(columns))])
    pyarrow.csv.write_csv(table, body, pyarrow.csv.WriteOptions(include_header=False))
    content = header.getvalue().removesuffix("\r\n").encode() + b"\n" + body.getvalue()
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _cells(column: "pd.Series") -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    if column.dtype.kind in "biuf":
        cells = pa.array(column, from_pandas=True)
        return pc.if_else(pc.is_finite(cells), cells, None) if column.dtype.kind == "f" else cells
    codes, values = column.factorize()
    texts = [
        str(value).lower() if isinstance(value, bool) else _never_a_formula(str(value)) or None for value in values
    ]
    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))


def _never_a_formula(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
