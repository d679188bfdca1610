#!/usr/bin/env python3
"""Run labhx from this checkout on a machine that has only Python.

    python3 run.py demo            any labhx command, with its arguments
    python3 run.py test            the quick tests, about two minutes on two cores
    python3 run.py test --all      all tests
    python3 run.py test ARGS       the tests that ARGS name, such as a file; ARGS go to pytest

On Windows, write `py run.py ...`. The first run installs what it needs into .venv and needs a network.
"""

# Old versions of Python must be able to parse this file, to be told that they are too old.
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "labhx-installed.txt"
OLDEST = (3, 11)


def succeeds(*command, **options):
    try:
        return subprocess.call([str(part) for part in command], **options) == 0
    except OSError:
        return False


def has_pip():
    return succeeds(PYTHON, "-m", "pip", "--version", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def make_environment():
    """Make .venv, or complete one whose making was interrupted."""
    print("Making a Python environment in .venv", file=sys.stderr)
    if not succeeds(sys.executable, "-m", "venv", VENV, stdout=sys.stderr) or not has_pip():
        sys.exit("Could not make .venv. Delete it and try again. Debian and Ubuntu need: sudo apt install python3-venv")


def install(extra):
    """Install labhx with `extra`, unless that was done for this pyproject.toml in this folder."""
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    done = STAMP.read_text(encoding="ascii").split() if STAMP.exists() and PYTHON.exists() else []
    if state not in done:
        done = [state]
    elif extra is None or extra in done:
        return
    if not has_pip():
        make_environment()
    print("Installing labhx and its libraries. This takes a minute or two, once.", file=sys.stderr)
    target = ".[" + extra + "]" if extra else "."
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not succeeds(*pip, "--editable", target, cwd=str(ROOT), stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above. Check the network and run this again.")
    STAMP.write_text(" ".join([*done, extra or ""]), encoding="ascii")


def wait_for(command, folder=None):
    """The command's exit status. Ctrl+C reaches the command too, which gets the time to finish its files."""
    process = subprocess.Popen([str(PYTHON), "-m", *command], cwd=folder)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def pytest_arguments(arguments):
    """The slow tests are left out, unless `--all` asks for them or the arguments choose tests."""
    if all(argument.startswith("-") and argument != "--all" for argument in arguments):
        return ["-m", "not slow", *arguments]
    return [argument for argument in arguments if argument != "--all"]


def main(arguments):
    if sys.version_info < OLDEST:
        sys.exit("labhx needs Python {}.{} or later, and this is {}.{}.".format(*OLDEST, *sys.version_info))
    if not arguments:
        print(__doc__)
        return 0
    if arguments[0] == "test":
        install("test")
        return wait_for(["pytest", "-n", "auto", "--dist", "worksteal", *pytest_arguments(arguments[1:])], ROOT)
    install(None)
    return wait_for(["labhx", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
