"""The TOML files that users write: read, checked for their format number, and validated against a model."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationError

from labhx.core.errors import InputError
from labhx.core.printing import printable
from labhx.files.problems import explain
from labhx.files.reading import read_bytes
from labhx.files.toml_limits import check_size
from labhx.files.toml_repair import repair

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_BYTES = 2_000_000
_MOST_PROBLEMS = 30


def _make_numbers_strict(schema: Any) -> None:
    if isinstance(schema, dict):
        kind = schema.get("type")
        if kind in ("int", "float", "bool"):
            schema["strict"] = True
        for key, part in schema.items():
            if not (isinstance(kind, str) and key in ("default", "metadata")):
                _make_numbers_strict(part)
    elif isinstance(schema, list | tuple):
        for part in schema:
            _make_numbers_strict(part)


class Strict(BaseModel):
    """A table of a user's file. It refuses unknown keys, nan and inf, and true or "1" for a number.

    The docstring under a key is its description, which the manual shows.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler, /) -> Any:
        # pydantic's own strict mode would also refuse a TOML list for a tuple, and text for a path.
        schema = handler(source)
        _make_numbers_strict(schema)
        return schema


def load_toml(path: Path | str, model: type[_Model], *, format: int = 1) -> _Model:
    """The file at `path` as a `model`. `format` is the newest format number that this version reads."""
    return validate(read_toml(path, format=format), model, path)


def read_toml(path: Path | str, *, format: int | None = 1) -> dict[str, Any]:
    """The content of a TOML file, whose format number must not exceed `format` (None: it needs none)."""
    path = Path(path)
    text = repair(_decode(path, read_bytes(path, most=_MOST_BYTES)))
    check_size(path.name, text)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if format is not None and (stated := re.search(r"^format *= *(\d{1,9}) *(#.*)?$", text, re.MULTILINE)):
            _check_format({"format": int(stated[1])}, path, format)
        raise InputError(_syntax_message(path, text, error)) from None
    if format is not None:
        _check_format(data, path, format)
    return data


def validate(data: dict[str, Any], model: type[_Model], path: Path | str) -> _Model:
    """`data` as a `model`, or an InputError with a line for each problem. The model need not declare `format`."""
    if "format" not in model.model_fields and model.model_config.get("extra") == "forbid":
        data = {key: value for key, value in data.items() if key != "format"}
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = explain(error, model, data)
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more problems"]
    raise InputError("\n".join(f"{Path(path).name}: {problem}" for problem in problems))


def _decode(path: Path, content: bytes) -> str:
    if content.isascii() and b"\0" not in content:
        return content.decode()
    from labhx.files.encodings import decode

    return decode(path, content)[0]


def _check_format(data: dict[str, Any], path: Path, newest: int) -> None:
    if "format" not in data:
        raise InputError(f'{path.name}: the file needs the line "format = {newest}" at its top, before any [table]')
    stated = data["format"]
    if type(stated) is not int or stated < 1:
        raise InputError(f'{path.name}: format must be a whole number from 1, without quotes: "format = {newest}"')
    if stated > newest:
        raise InputError(
            f"{path.name}: format = {stated} is newer than this labhx, which reads format {newest}. Upgrade labhx"
        )


def _syntax_message(path: Path, text: str, error: Exception) -> str:
    match = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
    if not match:
        return f"{path.name}: a value is too long or nested too deeply"
    lines = text.rstrip("\n").split("\n")
    number = min(int(match[2] or len(lines)), len(lines))
    line, reason = lines[number - 1].strip()[:1000], match[1][:200]
    if not match[2] and not re.match(r"[^=]+=[^\[{]*$", line):
        advice = "a quote or a bracket is still open at the end of the file"
    elif re.search("[“”„‘’]", line):
        advice = 'use straight quotes (")'
    elif "\\" in line:
        advice = "write paths with / in place of \\, or in 'single quotes'"
    elif reason.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        advice = "this is given twice"
    elif re.search(r"= *-?\d+,\d+ *$", line):
        advice = "write numbers with a decimal point, and without a thousands mark"
    elif re.fullmatch(r"[\w-]+ *= *[^\s\"'\[{][^\"']*", line):
        advice = "text, and a number with a unit, need quotes"
    else:
        advice = f"this is not valid TOML ({reason[0].lower()}{reason[1:]})"
    return f"{path.name}, line {number}: {advice}: {printable(line[:80])}"
