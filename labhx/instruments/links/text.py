"""Quoting an instrument's reply."""


def shown(text: str) -> str:
    """The reply as it can stand in a message: shortened, and with ? for what is not printable."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:100])
