"""A rig of two instruments on virtual servers, whose signals a test sets by hand."""

import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from building import edited

from labhx.acquisition.recorder import Recorder
from labhx.acquisition.rig import load_rig
from labhx.acquisition.session import Session
from labhx.cli import main
from labhx.instruments.clock import Clock
from labhx.physics.fluids.names import library
from labhx.virtual.servers import keysight, modbus

RIG = """format = 1
[instruments.scanner]
driver = "keysight"
model = "34972A"
address = "TCPIP::127.0.0.1::1::SOCKET"
rate = "5 Hz"
timeout = 0.5
[instruments.meter]
driver = "modbus"
address = "127.0.0.1:1"
rate = "20 Hz"
timeout = 0.5
[channels.T]
instrument = "scanner"
input = 101
sensor = { kind = "thermocouple", type = "K", class = 1, cold_junction = "internal" }
unit = "degC"
alarm = { high = "80 degC" }
[channels.dp]
instrument = "scanner"
input = 121
sensor = { kind = "transmitter", range = ["-800 Pa", "800 Pa"] }
unit = "Pa"
limit = "1 Pa"
zero_limit = "20 Pa"
[channels.flow]
instrument = "meter"
register = 0
type = "float32"
order = "ABCD"
sensor = { kind = "direct" }
unit = "kg/s"
limit = "1 %"
alarm = { low = "0.1 kg/s" }
[steady]
window = "1 s"
tolerance = { flow = "1 %" }
"""
CAMPAIGN = """format = 1
method = "pressure-drop"
[stream]
fluid = "Water"
flow = "flow"
t_in = "T"
pressure = "2 bar"
dp = "dp"
hydraulic_diameter = "50 mm"
flow_area = "20 cm^2"
length = "1 m"
"""


def write_rig(folder, changes=()):
    path = folder / "rig.toml"
    path.write_text(edited(RIG, changes), encoding="utf-8")
    return path


class Bench:
    """`signals` holds each channel's raw signal: a number, or a function of time."""

    def __init__(self):
        self.clock, self.signals = Clock(), {"T": 300.0, "dp": 0.01205, "flow": 0.5}

    def signal(self, channel, times):
        value = self.signals[channel]
        return value(times) if callable(value) else np.full(np.shape(times), value)


@contextmanager
def served(folder, changes=()):
    """The rig with its servers running, and `recorder()` to make a recorder for it."""
    rig, bench = load_rig(write_rig(folder, changes)), Bench()
    with ExitStack() as stack:
        modules = {"scanner": keysight, "meter": modbus}
        servers = {
            name: stack.enter_context(modules[name].serve(one.settings, one.requests, bench))
            for name, one in rig.instruments.items()
        }
        settings = {name: server.settings for name, server in servers.items()}
        yield SimpleNamespace(
            signals=bench.signals,
            servers=servers,
            recorder=lambda: Recorder(rig, folder / "run", bench.clock, settings),
        )


def until(condition, patience=90):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)
    return result


def campaign(folder, text=CAMPAIGN):
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    return folder / "campaign.toml"


def pause(recorder, seconds):
    """Until every instrument has delivered that much more."""
    end = recorder.clock.now() + seconds
    until(lambda: min(recorder.live.latest(), default=0) > end)


@contextmanager
def small(folder, text=CAMPAIGN, changes=(), present=5.0):
    """`present` are the seconds that the present values are taken over."""
    library()  # before the recording, as `operate` does
    with (
        served(folder, changes) as rig,
        rig.recorder() as recorder,
        Session(recorder, campaign(folder, text)) as session,
    ):
        recorder.live.recent.length = present
        yield rig.signals, recorder, session


def command_here(*arguments):
    """Run `labhx` in this process, which saves its start-up, and return its exit status."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["labhx", *map(str, arguments)])
        for name in ("stdout", "stderr"):  # The command wraps them.
            patch.setattr(sys, name, getattr(sys, name))
        with pytest.raises(SystemExit) as ending:
            main()
    return ending.value.code
