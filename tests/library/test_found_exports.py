"""Another package adds an export by one file and one entry point."""

import subprocess
import sys
from os import environ, pathsep
from pathlib import Path

import pytest

import labhx

CARD = Path(__file__).parents[1] / "fixtures" / "format-1" / "card.json"
SOURCE = """
from labhx.library.exports import Export

NAMES = Export("names", "The names of the laws.", lambda job: " ".join(law.name for law in job.laws()).encode())
"""
PROGRAM = """
import sys
from labhx.cli import app
app(["library", "export", "--help"], standalone_mode=False)
app(["library", "export", sys.argv[1], "--to", "names", "--out", "names.txt"], standalone_mode=False)
"""


@pytest.mark.slow
def test_an_outside_export_is_in_the_help_and_writes_its_file_beside_a_broken_one(tmp_path):
    (tmp_path / "outside.py").write_text(SOURCE)
    about = tmp_path / "outside-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: outside\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[labhx.exports]\nnames = outside:NAMES\nbroken = absent:EXPORT\n")
    paths = {"PYTHONPATH": pathsep.join([str(tmp_path), str(Path(labhx.__file__).parents[1])])}
    shown = subprocess.check_output([sys.executable, "-c", PROGRAM, CARD], cwd=tmp_path, env=environ | paths, text=True)
    for words in ("names The names of the laws.", "c C99 source.", 'broken the export "broken" cannot be loaded'):
        assert words in " ".join(shown.split())
    assert (tmp_path / "names.txt").read_text() == "heat friction"
