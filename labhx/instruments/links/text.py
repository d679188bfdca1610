"""An instrument's words."""


def shown(text: str) -> str:
    """Fit for a message."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:100])
