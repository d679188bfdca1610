"""The generated pages are current and complete, and the files that the manual shows are the real ones."""

import re
from collections import Counter

import pytest

from tools.reference import FOLDER, HOW_TO, PAGES, ROOT, generate, with_current_files
from tools.reference.results import finding_kinds

REMEDY = "Run: python -m tools.reference"


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == generate(name), REMEDY


@pytest.mark.parametrize("name", [name for name in PAGES if name.endswith("-keys.md")])
def test_every_key_has_a_description(name):
    assert re.findall(r"(?m)^\| (`\S+`) .*\|  \|$", generate(name)) == []


def test_every_kind_of_finding_in_the_source_is_listed_once():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "labhx").rglob("*.py"))
    declared = re.findall(r'FindingKind\(\s*(?:code=)?"([\w-]+)"', source)
    assert len(declared) > 50
    assert Counter(declared) == dict.fromkeys((kind.code for kind in finding_kinds()), 1)


def test_the_how_to_pages_show_each_file_of_the_outside_package_as_it_is():
    pages = {page.name: page.read_text(encoding="utf-8") for page in HOW_TO}
    assert [name for name, page in pages.items() if with_current_files(page) != page] == [], REMEDY
    package = ROOT / "tests" / "outside_package"
    for file in (package / "pyproject.toml", *package.glob("acme_lab/[a-z]*.py")):
        assert file.read_text(encoding="utf-8") in "".join(pages.values()), file
