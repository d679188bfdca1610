"""run.py's decisions. Its real installation is exercised by .ci/run, which starts with it."""

import importlib.util
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def script(tmp_path):
    """A copy of run.py in an empty project, which records installations in place of making them."""
    spec = importlib.util.spec_from_file_location("run", shutil.copy(Path(__file__).parents[1] / "run.py", tmp_path))
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    (tmp_path / "pyproject.toml").write_bytes(b"first")
    script.PYTHON.parent.mkdir(parents=True)
    script.PYTHON.touch()
    script.installed = []
    script.has_pip = lambda: True
    script.succeeds = lambda *command, **_: script.installed.append(command[-1]) or True
    return script


def test_it_installs_only_for_a_new_extra_or_a_changed_project(script):
    for extra in (None, None, "test", None, "test"):
        script.install(extra)
    (script.ROOT / "pyproject.toml").write_bytes(b"second")
    for extra in (None, "test"):
        script.install(extra)
    assert script.installed == [".", ".[test]", ".", ".[test]"]


def test_a_failed_installation_is_not_remembered_as_done(script):
    script.succeeds = lambda *_, **__: False
    with pytest.raises(SystemExit, match="installation failed"):
        script.install(None)
    assert not script.STAMP.exists()


def test_an_old_python_is_told_the_version_it_needs(script):
    script.OLDEST = (9, 1)
    with pytest.raises(SystemExit, match=r"needs Python 9\.1 or later, and this is 3\."):
        script.main(["demo"])


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        ([], ["-m", "not slow"]),
        (["-x"], ["-m", "not slow", "-x"]),
        (["--all", "-x"], ["-x"]),
        (["tests/web"], ["tests/web"]),
        (["-k", "sweep"], ["-k", "sweep"]),
    ],
)
def test_slow_tests_run_only_when_they_are_asked_for(script, given, passed):
    assert script.pytest_arguments(given) == passed
