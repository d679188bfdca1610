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


def test_every_page_that_the_code_or_an_example_names_exists():
    folders = ("labhx", "benchmarks", "calibrations", "campaigns", "designs", "rigs")
    files = [file for folder in folders for end in ("py", "toml") for file in (ROOT / folder).rglob(f"*.{end}")]
    named = {(file, page) for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert len(named) > 5
    assert [f"{file.relative_to(ROOT)}: {page}" for file, page in named if not (ROOT / page).exists()] == []


def test_every_import_that_the_manual_shows_works():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    lines = set(re.findall(r"(?m)^from labhx\S* import [\w, ]+$", text))
    assert len(lines) > 5
    for line in lines:
        exec(line, {})


def test_every_toml_example_is_toml():
    examples = [body for page in PAGES for body in re.findall(r"(?ms)^```toml.*?\n(.*?)^```", page.read_text("utf-8"))]
    assert len(examples) > 30
    assert all(tomllib.loads(example) for example in examples)
