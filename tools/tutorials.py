"""Doing what a tutorial tells its reader to do. The tests and the script for the pictures both use this.

A code block with `title="NAME"` is saved as that file. The lines of an `sh` block and a `python` block are run.
A `text` block quotes what the block before it printed.
"""

import contextlib
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import typer

from labhx.cli import app

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


class Step(NamedTuple):
    """What a block of commands printed, and what the page says that it prints."""

    printed: str
    quoted: str


def follow(name: str, folder: Path) -> list[Step]:
    """Follow the tutorial `name` in `folder`."""
    page = (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")
    steps: list[Step] = []
    with contextlib.chdir(folder):
        for language, title, body in re.findall(r'(?ms)^```(\w+)(?: title="(.+?)")?\n(.*?)^```', page):
            if title:
                Path(title).write_text(body, encoding="utf-8")
            elif language == "text":
                steps[-1] = steps[-1]._replace(quoted=body)
            else:
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    {"sh": run_commands, "python": run_python}[language](body)
                steps.append(Step(printed.getvalue(), ""))
    return steps


def run_commands(lines: str) -> None:
    """Run each line as the command would, but in this process, which saves loading the libraries each time."""
    for line in lines.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program != "labhx" or typer.main.get_command(app).main(arguments, program, standalone_mode=False):
            raise RuntimeError(f"This line failed: {line}")


def run_python(code: str) -> None:
    exec(code, {})
