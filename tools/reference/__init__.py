"""The reference pages that are generated from the code. `python -m tools.reference` writes them."""

import re
from pathlib import Path

from tools.reference import commands, interface, keys, results

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs" / "reference"
HOW_TO = sorted((ROOT / "docs" / "how-to").rglob("*.md"))
NOTICE = "<!-- Generated from the code by `python -m tools.reference`. Edit the code, and run that again. -->"

PAGES = {
    "campaign-keys.md": keys.campaign,
    "surface-keys.md": keys.surfaces,
    "rig-keys.md": keys.rig,
    "driver-keys.md": keys.drivers,
    "certificate-keys.md": keys.certificate,
    "design-keys.md": keys.designs,
    "commands.md": commands.page,
    "findings.md": results.findings,
    "flags.md": results.flags,
    "quantities.md": results.quantities,
    "python.md": interface.page,
}


def generate(name: str) -> str:
    """The text of one page. Each page's function yields its headings, paragraphs and tables."""
    return "\n\n".join([NOTICE, *filter(None, PAGES[name]())]) + "\n"


def with_current_files(page: str) -> str:
    """A page in which each code block whose title is a path in the clone shows that file as it is now."""

    def block(match: re.Match[str]) -> str:
        return f"{match[1]}{(ROOT / match[2]).read_text(encoding='utf-8')}```"

    return re.sub(r'(?ms)^(```\w+ title="([^"]+/[^"]+)"\n).*?^```', block, page)
