import re
import shutil
from contextlib import contextmanager
from types import SimpleNamespace

import browser
import pytest

import labhx
from labhx.acquisition.session import Session
from labhx.core.bundled import examples
from labhx.web import Dashboard


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def tunnel(tmp_path_factory):
    """Records the virtual wind tunnel, without its barometer: a polled instrument has gaps on a busy computer."""

    @contextmanager
    def start(speed=1, title=None, **options):
        folder = tmp_path_factory.mktemp("tunnel")
        shutil.copytree(examples("calibrations"), folder / "calibrations")
        rigs = shutil.copytree(examples("rigs"), folder / "rigs")
        path, campaign = rigs / "wind-tunnel.toml", rigs / "campaigns" / "wind-tunnel.toml"
        text = re.sub(r"\[(instruments\.weather|channels\.p_room)\].*?\n\n", "", path.read_text("utf-8"), flags=re.S)
        path.write_text(text.replace("Finned coil in a wind tunnel", title) if title else text, "utf-8")
        campaign.write_text(campaign.read_text("utf-8").replace('"p_room"', '"1013 hPa"'), "utf-8")
        with (
            labhx.recorder(path, folder / "run", virtual=True, speed=speed) as recorder,
            Session(recorder, campaign) as session,
        ):
            recorder.simulation.bench.set("velocity", 1.5)
            with Dashboard(recorder, session, port=0, **options) as dashboard:
                yield SimpleNamespace(recorder=recorder, session=session, url=dashboard.url, run=folder / "run")

    return start
