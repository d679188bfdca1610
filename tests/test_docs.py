"""The manual's links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" not in link and (not target.exists() or (anchor and anchor not in anchors(target))):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_and_anchor_resolves(page):
    assert list(broken_links(page)) == []


def test_a_missing_page_and_a_missing_anchor_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The `[fit]` table\n[1](#the-fit-table) [2](a.md#other) [3](b.md)", encoding="utf-8")
    assert list(broken_links(page)) == ["a.md#other", "b.md"]


def test_the_layout_table_lists_the_import_layers_in_order():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = [layer.split(" | ") for layer in settings["tool"]["importlinter"]["contracts"][0]["layers"]]
    cells = re.findall(r"(?m)^\| (`[^|]+)\|", prose(ROOT / "docs" / "how-to" / "contributing.md"))
    assert [re.findall(r"`(\w+)`", cell) for cell in cells] == layers
