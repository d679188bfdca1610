"""Repairing the usual slips in TOML typed on Windows, where only one meaning is possible. Lines keep their numbers."""

import re

_PATH_KEYS = {"files", "calibrations", "campaign", "sealed", "bypass", "fluid", "card", "library"}
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"), " ")
_TOKEN = re.compile(
    r"""(?P<kept> \#.* | \"\"\"(?s:.*?)\"\"\" | '''(?s:.*?)''' | '[^'\n]*' )
      | "(?P<folder> [^"\n]*\\ )"(?= [ \t\]]* (?:\#[^"\n]*)? $ )
      | "(?P<text> (?:[^"\\\n]|\\.)*+ )"
      | (?P<unclosed> ".* )
      | [“„”](?P<curly> [^"“„”\n]* )[“”"]
      | (?P<key> [\w°-]++ )(?= [^\S\n]*+ = )
      | (?P<number> =[^\S\n]*+-?\d++,\d++(?:[eE][-+]?\d+)? )(?= [^\S\n]*+ (?:[,}\#]|$) )
      | (?P<other> [\w°-]++ | [^\x20-\x7e\n] )""",
    re.VERBOSE | re.MULTILINE,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.?)")
_PATH = re.compile(r"([A-Za-z]:|\.\.?)\\.*|.*\\[^\\]*\.[A-Za-z*]\w{0,6}")


def repair(text: str) -> str:
    """Undo backslashes in paths, decimal commas, curly quotes, no-break spaces, unquoted keys like Δp, and fences."""
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0"))
    key = ""

    def token(match: re.Match[str]) -> str:
        nonlocal key
        kind, found = match.lastgroup, match[match.lastgroup or 0]
        if kind == "key":
            key = found
            return found if found.isascii() else f'"{found}"'
        if kind in ("text", "curly", "folder"):
            return '"' + (found.replace("\\", "\\\\") if _is_path(found, key) else found) + '"'
        if kind == "number" and not re.search(r"[= -][1-9]\d{0,2},\d{3}$", found):  # 1,000 may be a thousand
            return found.replace(",", ".").translate(_SPACES)
        return match[0] if kind in ("kept", "unclosed") else match[0].translate(_SPACES)

    return _TOKEN.sub(token, text)


def _is_path(text: str, key: str) -> bool:
    """Whether the backslashes of `text` are meant as they stand. In "data\\new.csv", \\n is no line break."""
    escapes = {match[1] for match in _ESCAPE.finditer(text) if len(match[1]) < 2} - {"\\", '"'}
    if escapes - set("btnfr"):
        return True
    return bool(escapes) and (key in _PATH_KEYS or bool(_PATH.fullmatch(text[-300:])))
