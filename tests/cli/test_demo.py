import json
import re
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from small_rig import until
from typer.testing import CliRunner

from labhx.acquisition.recorder import RecordingError
from labhx.cli import app, demo
from labhx.commands import demo as showcase


def test_the_watched_demo_serves_its_page_and_ends_with_laws_that_hold_the_true_ones(tmp_path, monkeypatch):
    states = []

    def follow(line):
        if url := re.search(r"http://127\.0\.0\.1:\d+/", line):
            with build_opener(ProxyHandler({})).open(
                Request(url[0] + "state", headers={"X-Labhx": "page"}), timeout=30
            ) as reply:
                states.append(json.load(reply))

    monkeypatch.setattr(showcase, "WATCHED_SPEED", 200)
    monkeypatch.setattr(demo, "complain", follow)
    done = CliRunner().invoke(app, ["demo", "--dashboard", "--port", "0", "--out", str(tmp_path)])
    assert (done.exit_code, done.stdout.count("inside"), done.stdout.count("outside")) == (0, 4, 0), done.output
    assert [(state["virtual"], state["ended"]) for state in states] == [(True, False)]
    assert (tmp_path / "report.html").is_file()


def test_a_demo_that_is_stopped_after_one_point_says_so_instead_of_comparing_nothing(tmp_path, monkeypatch):
    def interrupted(recorder):
        until(lambda: any(event.kind == "point" for event in recorder.events.copy()))
        raise KeyboardInterrupt

    monkeypatch.setattr(showcase, "WATCHED_SPEED", 200)
    monkeypatch.setattr("labhx.acquisition.recorder.Recorder.wait", interrupted)
    with pytest.raises(RecordingError, match=r"aborted.*need 3 points"):
        showcase.demonstrate(tmp_path, port=0)
