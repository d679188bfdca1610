"""The limits on a TOML file's structure. A parser's time and memory grow with the square of a key's depth."""

import re

from labhx.core.errors import InputError

_MOST_PARTS = 32
_MOST_WORD = 200
_MOST_TABLES = 50_000
_MOST_VALUES = 100_000

_TEXT_OR_COMMENT = re.compile(
    r"""\#[^\n]*+
      | \"\"\" (?: [^"\\]++ | \\. | "(?!"") )*+ "{0,5}
      | ''' (?: [^']++ | '(?!'') )*+ '{0,5}
      | " (?: [^"\\\n]++ | \\[^\n] )*+ "?
      | '[^'\n]*+ '?""",
    re.VERBOSE | re.DOTALL,
)
_DOTTED = re.compile(r"(?P<name> [\w-]++ (?: [ \t]*+ \. [ \t]*+ [\w-]++ )*+ ) (?P<key> [ \t]*+ [=\]] )?", re.VERBOSE)


def check_size(name: str, text: str) -> None:
    """Refuse `text`, from the file `name`, if it has too many keys or values, or nests them too deeply."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    tables = bare.count("[") + bare.count("{")
    for found in _DOTTED.finditer(bare):
        parts = found["name"].split(".")
        tables += len(parts) - 1 if found["key"] else 0
        if len(parts) > _MOST_PARTS or max(map(len, parts)) > _MOST_WORD:
            line = bare.count("\n", 0, found.start()) + 1
            if len(parts) > _MOST_PARTS:
                raise InputError(f"{name}, line {line}: a key is nested too deeply. It may have {_MOST_PARTS} parts")
            raise InputError(f"{name}, line {line}: a number or key is too long. It may have {_MOST_WORD} characters")
    if tables > _MOST_TABLES or max(bare.count("="), bare.count(",")) > _MOST_VALUES:
        raise InputError(
            f"{name} has more than {_MOST_TABLES} tables and lists, or {_MOST_VALUES} values. Is it the right file?"
        )
