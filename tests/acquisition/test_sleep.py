"""A sleep is imitated by moving the clock that counts it."""

import time
from datetime import datetime, timedelta

import numpy as np
import pytest
from heater_rig import ON, SAFE, served_heater
from small_rig import until

import labhx
from labhx.acquisition.poller import Poller
from labhx.instruments import clock
from labhx.instruments.protocol import Block, Driver


@pytest.fixture
def sleep(monkeypatch):
    slept, true_time = [], clock._true_time
    monkeypatch.setattr(clock, "_true_time", lambda: true_time() + sum(slept))
    return slept.append


def test_a_sleep_is_a_gap_of_its_length_and_the_recording_goes_on_with_true_times(tmp_path, sleep):
    with served_heater(tmp_path) as heater, labhx.recorder(heater.rig, tmp_path / "run"):
        heater.until_more_samples(3)
        sleep(7200)
        heater.until_more_samples(8)
    [gap] = [event for event in heater.run().events if event["kind"] == "gap" and "slept" in event["reason"]]
    times = heater.run().read("meter").times
    assert gap["reason"] == "the computer slept for 7200 s"
    assert 7200 <= gap["end"] - gap["start"] < 7300
    assert (times[-1] > 7200, np.any((times > gap["start"]) & (times < gap["end"]))) == (True, False)


def test_a_sleep_aborts_a_sweep_and_is_no_timeout(tmp_path, sleep):
    with served_heater(tmp_path) as heater, labhx.operate(heater.rig, tmp_path / "run", sweep=True) as test:
        heater.until_on()
        sleep(30000)
        until(lambda: test.recorder.stopped)
    assert (heater.written, test.sweep.skipped) == ([ON, SAFE], [])
    assert test.sweep.aborted == "the computer slept for 30000 s"
    assert any(event["end"] - event["start"] >= 30000 for event in heater.run().events if event["kind"] == "gap")


@pytest.mark.parametrize("clocked", [False, True])
def test_no_sample_is_dated_into_a_sleep_that_began_while_it_was_read(sleep, clocked):
    class Counting(Driver):
        reads = 0

        def open(self):
            self.next = self.clock.now()
            return ""

        def read(self):
            start, self.reads = self.clock.now(), self.reads + 1
            if self.reads == 3:
                sleep(7200)
            self.next += 0.01
            moment = self.next if clocked else (start + self.clock.now()) / 2
            return Block(np.array([moment]), np.zeros((1, 1)), np.zeros((1, 1), np.uint8))

        def close(self):
            pass

    Counting.clocked, times = clocked, []
    poller = Poller(
        "x", Counting(None, [None], 50, clock.Clock()), lambda _, b: times.extend(b.times), lambda *_, **__: 0
    )
    poller.start()
    poller.begin()
    until(lambda: len(times) > 5)
    poller.finish()
    poller.join(30)
    assert (times[1] < 100, min(times[2:]) > 7200) == (True, True)


def test_setting_the_clock_back_changes_nothing(tmp_path, monkeypatch):
    class Earlier(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) - timedelta(hours=1)

    with served_heater(tmp_path) as heater, labhx.operate(heater.rig, tmp_path / "run", sweep=True) as test:
        heater.until_on()
        before, wall = test.recorder.clock.now(), time.time
        monkeypatch.setattr(time, "time", lambda: wall() - 3600)
        monkeypatch.setattr(clock, "datetime", Earlier)
        heater.until_more_samples(5)
        assert (0 < test.recorder.clock.now() - before < 600, test.sweep.aborted) == (True, "")
