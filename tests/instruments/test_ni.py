"""The NI driver, through the real nidaqmx client, against the virtual device on 127.0.0.1."""

import ctypes.util
from contextlib import closing, contextmanager

import grpc
import nidaqmx
import numpy as np
import pytest
from nidaqmx.stream_readers import AnalogSingleChannelReader
from pydantic import ValidationError

from labhx.core.errors import InputError
from labhx.core.signals import Signal, Status
from labhx.instruments.clock import Clock
from labhx.instruments.ni.driver import NiDaq
from labhx.instruments.ni.timing import Timeline
from labhx.instruments.protocol import InstrumentError, Request, SamplesLostError
from labhx.virtual.servers.ni import serve

TYPE_K = Signal("thermocouple", thermocouple="K")
EMF = Signal("voltage", -0.01, 0.08, thermocouple="T")
VOLTS = Signal("voltage", -0.5, 10.5)
LOOP = Signal("current", 0, 0.024)
PT100 = Signal("resistance", 18, 391, r0=100)
PT1000 = Signal("resistance", 180, 3910, r0=1000)
PULSES = Signal("frequency", 0, 2000)


class Bench(Clock):
    """Signals by name, as numbers or functions of time, and a clock that moves only when told."""

    def __init__(self, laws, speed):
        super().__init__(speed)
        self.laws, self.clock, self.time = laws, self, 0.0

    def now(self):
        return self.time

    def signal(self, channel, times):
        law = self.laws[channel]
        return law(times) if callable(law) else np.full(times.shape, law, float)


def channel(where, signal, **keys):
    return Request(where, signal, NiDaq.Input(input=where, **keys))


@contextmanager
def rig(*wired, rate=1.0, speed=1.0, **settings):
    requests = [request for request, _ in wired]
    bench = Bench({request.name: law for request, law in wired}, speed)
    with (
        serve(NiDaq.Settings(**settings), requests, bench) as server,
        closing(NiDaq(server.settings, requests, rate, bench)) as driver,
    ):
        driver.open()
        yield driver, server


def after(driver, seconds):
    driver.clock.time += seconds
    return driver.read()


def ramp(times):
    return times / 100


def test_every_kind_of_signal_arrives_on_its_own_channel_in_si_units():
    wired = [
        (channel("Mod6/ctr0", PULSES, pfi=1), 137.3),
        (channel("Mod1/ai3", TYPE_K), 773.15),
        (channel("Mod1/ai0", EMF), 0.0042),
        (channel("Mod2/ai0", PT100), 138.5055),
        (channel("Mod3/ai0", LOOP), 0.019),
        (channel("Mod6/ctr1", PULSES), 0.8),
        (channel("Mod4/ai0", VOLTS, terminals="differential"), 7.5),
        (channel("Mod5/ai0", PT1000), 1385.055),
    ]
    with rig(*wired) as (driver, _):
        block = after(driver, 5)
    assert block.times.tolist() == [0, 1, 2, 3, 4, 5]
    assert block.values[:, -1] == pytest.approx([value for _, value in wired], rel=1e-9)
    assert not block.status[:, -1].any()


def test_the_librarys_defaults_misread_a_type_k_thermocouple_on_the_virtual_device():
    with (
        serve(NiDaq.Settings(), [channel("Mod1/ai0", TYPE_K)], Bench({"Mod1/ai0": 373.15}, 1)) as server,
        grpc.insecure_channel(server.settings.address, [("grpc.enable_http_proxy", 0)]) as link,
        nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(link, "")) as task,
    ):
        task.ai_channels.add_ai_thrmcpl_chan("Mod1/ai0")
        task.timing.cfg_samp_clk_timing(1)
        task.start()
        AnalogSingleChannelReader(task.in_stream).read_many_sample(data := np.zeros(1), 1)
    # NIST tables: K(100 °C) − K(22 °C) + J(25 °C) = 4.096 − 0.879 + 1.277 mV, which is J at 85.7 °C.
    assert data[0] == pytest.approx(85.7, abs=0.1)


@pytest.mark.parametrize("module", ["9211", "9213", "9214"])
@pytest.mark.parametrize(("signal", "value"), [(TYPE_K, 300.0), (EMF, 0.001)])
def test_a_thermocouple_that_opens_in_mid_run_is_flagged_alone_until_mended(module, signal, value):
    breaking = channel("Mod1/ai0", signal, module=module), lambda t: np.where((t > 2.5) & (t < 4.5), np.inf, value)
    with rig(breaking, (channel("Mod1/ai1", signal), value)) as (driver, _):
        whole, broken, mended = (after(driver, 2) for _ in range(3))
    assert broken.status.tolist() == [[Status.OPEN] * 2, [Status.OK] * 2]
    assert np.isnan(broken.values[0]).all()
    assert not whole.status.any()
    assert not mended.status.any()


@pytest.mark.parametrize("module", ["9213", "9214"])
def test_the_block_in_which_the_module_reports_an_open_thermocouple_is_not_trusted(module):
    with rig((channel("Mod1/ai0", TYPE_K, module=module), lambda t: np.where(t > 2, np.inf, 300))) as (driver, _):
        assert after(driver, 3).status.tolist() == [[Status.OPEN] * 4]


def test_signals_past_the_range_are_overloads_and_the_other_channels_are_kept():
    wired = [(channel(f"Mod1/ai{n}", VOLTS), volts) for n, volts in enumerate([12, -12, 9.99, 0])]
    with rig(*wired, (channel("Mod2/ai0", PT100), np.inf), (channel("Mod3/ai0", LOOP), 0.03)) as (driver, _):
        assert driver.read().status[:, 0].tolist() == [Status.OVERLOAD] * 2 + [Status.OK] * 2 + [Status.OVERLOAD] * 2


def test_a_loops_failure_currents_reach_the_sensors_conversion_unclipped():
    with rig((channel("Mod1/ai0", LOOP), 0.0032), (channel("Mod1/ai1", LOOP), 0.0215)) as (driver, _):
        assert driver.read().values[:, 0] == pytest.approx([0.0032, 0.0215])


def test_a_counter_reads_zero_without_pulses_and_follows_them_when_they_come_and_go():
    with rig((channel("Mod1/ctr0", PULSES), lambda t: np.where((t > 5) & (t < 10), 50.0, 0))) as (driver, _):
        blocks = [after(driver, 0.25) for _ in range(60)]
    values, status = (np.hstack([block[part] for block in blocks])[0] for part in (1, 2))
    assert status[:3].tolist() == [Status.MISSING] * 3
    assert not status[3:].any()
    assert values[[3, 4, 5, 13, 14, 15]].tolist() == [0] * 6
    assert values[6:10] == pytest.approx(50)


def test_a_pause_in_the_pulses_does_not_lower_the_first_reading_after_it():
    with rig((channel("Mod1/ctr0", PULSES), lambda t: np.where((t > 2) & (t < 20), 0, 50.0))) as (driver, _):
        assert after(driver, 22).values[0, [19, 21]] == pytest.approx([0, 50])


def test_short_reads_mix_no_channels_and_lose_no_samples():
    wired = [(channel(f"Mod1/ai{n}", VOLTS), lambda t, n=n: n + t / 100) for n in range(3)]
    with rig(*wired) as (driver, server):
        server.faults.add("short-read")
        blocks = [after(driver, 9), *(driver.read() for _ in range(3))]
    assert [block.times.size for block in blocks] == [5, 3, 1, 1]
    assert np.hstack([block.values for block in blocks]) == pytest.approx(np.arange(3)[:, None] + np.arange(10) / 100)


@pytest.mark.parametrize("speed", [1, 100])
def test_a_reader_that_stalls_for_ten_real_seconds_loses_nothing(speed):
    with rig((channel("Mod1/ai0", VOLTS), 1.0), rate=1000, speed=speed) as (driver, _):
        assert after(driver, 10 * speed).times.size == 10_000 * speed + 1


@pytest.mark.parametrize(("faults", "stall"), [({"overflow"}, 1), (set(), 60)])
def test_an_overflow_is_reported_as_lost_samples_and_the_times_show_the_gap(faults, stall):
    with rig((channel("Mod1/ai0", VOLTS), ramp), rate=100) as (driver, server):
        first = after(driver, 1)
        server.faults |= faults
        with pytest.raises(SamplesLostError, match="-200279"):
            after(driver, stall)
        server.faults.clear()
        driver.close()
        driver.open()
        second = after(driver, 1)
    assert second.times[0] - first.times[-1] == pytest.approx(stall)
    assert second.values[0] == pytest.approx(ramp(second.times))


@pytest.mark.parametrize("fault", ["silent", "dead"])
@pytest.mark.slow
def test_a_failed_server_is_named_and_the_tasks_left_on_it_do_not_block_reconnecting(fault):
    with rig((channel("Mod1/ai0", VOLTS), 1.0), (channel("Mod2/ctr0", PULSES), 9.0), timeout=1) as (driver, server):
        first = after(driver, 1)
        server.faults.add(fault)
        for call in (driver.read, driver.open):
            with pytest.raises(InstrumentError, match=f"no answer .* at {server.settings.address}"):
                call()
        server.faults.clear()
        driver.open()
        second = after(driver, 1)
    assert second.times[0] > first.times[-1]
    assert second.values[:, -1] == pytest.approx([1, 9])


def test_a_device_whose_clock_stops_is_an_error():
    requests = [channel("Mod1/ai0", VOLTS)]
    with (
        serve(NiDaq.Settings(), requests, Bench({"Mod1/ai0": 1.0}, 1)) as server,
        closing(NiDaq(server.settings, requests, 1, Bench({}, 1))) as driver,
    ):
        driver.open()
        driver.read()
        with pytest.raises(InstrumentError, match="stopped sending"):
            after(driver, 9)


def test_times_follow_the_rate_that_the_device_set():
    with rig((channel("Mod1/ai0", VOLTS), ramp), rate=3000) as (driver, _):
        block = after(driver, 2)
    assert np.diff(block.times) == pytest.approx(4266 / 12.8e6, rel=1e-9)
    assert block.values[0] == pytest.approx(ramp(block.times))


@pytest.mark.parametrize("error", [-1e-4, 1e-4])
def test_a_crystal_that_is_off_by_nine_seconds_a_day_leaves_times_smooth_and_within_a_sample(error):
    timeline, true_rate, times, taken = Timeline(), 10 * (1 + error), [], 0
    timeline.start(0, 10)
    for now in np.arange(0, 86400, 7.03):
        waiting = int(now * true_rate) + 1 - taken
        timeline.observe(waiting, now, now + 0.002)
        times.append(timeline.take(waiting))
        taken += waiting
    times = np.concatenate(times)
    assert np.abs(times - np.arange(taken) / true_rate).max() < 0.1
    assert np.abs(np.diff(times) / 0.1 - 1).max() < 5.01e-4


def test_a_rate_that_a_stated_module_cannot_reach_is_refused_without_hardware():
    requests = [channel(f"Mod1/ai{n}", TYPE_K, module="NI 9213") for n in range(16)]
    NiDaq(NiDaq.Settings(), requests, 1, Clock())
    NiDaq(NiDaq.Settings(timing="high-speed"), requests, 75, Clock())
    with pytest.raises(InputError, match=r'up to 1.01 Hz.*repeat samples.*timing = "high-speed"'):
        NiDaq(NiDaq.Settings(), requests, 2, Clock())


def test_the_device_is_asked_for_its_module_and_high_speed_gives_fresh_samples():
    wired = channel("Mod1/ai0", PT100), lambda t: 100 + t
    with pytest.raises(InstrumentError, match=r"NI 9217.* up to 5 Hz"), rig(wired, rate=10):
        pass
    with rig(wired, rate=10, timing="high-speed") as (driver, _):
        assert np.diff(after(driver, 1).values[0]) == pytest.approx([0.1] * 10)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (channel("Mod7/ai0", PT100), 'no device "Mod7".*Did you mean "Mod1"'),
        (channel("Mod1/ai9", PT100), "Mod1/ai9.*no such input"),
        (channel("Mod1/ai0", PT100, module="9216"), "is NI 9217.*not NI 9216"),
        (channel("Mod1/ai0", PT1000), "cannot measure a 1000 ohm"),
        (channel("Mod1/ai0", LOOP), "cannot measure this current"),
        (channel("Mod1/ai0", PT100), "another task holds"),
    ],
)
def test_hardware_that_cannot_do_what_the_rig_file_asks_is_named(asked, message):
    with rig((channel("Mod1/ai0", PT100), 100.0)) as (driver, server):
        with pytest.raises(InstrumentError, match=message):
            NiDaq(server.settings, [asked], 1, driver.clock).open()
        assert driver.read().values.tolist() == [[100]]


@pytest.mark.skipif(any(map(ctypes.util.find_library, ["nidaqmx", "nicaiu"])), reason="NI-DAQmx is installed")
def test_without_nis_driver_there_is_an_error_and_no_simulation():
    with pytest.raises(InstrumentError, match=r"not installed.*ni\.com"):
        NiDaq(NiDaq.Settings(), [channel("Mod1/ai0", VOLTS)], 1, Clock()).open()


def test_a_proxy_in_the_environment_is_not_used_for_loopback(monkeypatch):
    with rig((channel("Mod1/ai0", VOLTS), 0.0)) as (_, no_proxy):
        monkeypatch.setenv("grpc_proxy", f"http://{no_proxy.settings.address}")
        for name in ("no_proxy", "no_grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        with rig((channel("Mod1/ai0", VOLTS), 1.0)) as (driver, _):
            assert driver.read().values.tolist() == [[1]]


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        ([channel("Mod1/ai0", PULSES)], "such as .Mod1/ctr0"),
        ([channel("Mod1/ai0", Signal("value"))], "which sensor"),
        ([channel("Mod1/ai0", VOLTS), channel("mod1/AI0", VOLTS)], "already the input"),
        ([channel("Mod1/ai0", VOLTS, pfi=0)], "pfi applies only"),
        ([channel("Mod1/ai0", VOLTS, module="921")], "Write a model"),
        ([channel("Mod1/ai0", VOLTS, module="9205"), channel("Mod1/ai1", VOLTS, module="9207")], "different module"),
    ],
)
def test_channels_that_make_no_sense_are_refused(requests, message):
    with pytest.raises(InputError, match=message):
        NiDaq(NiDaq.Settings(), requests, 1, Clock())


def test_a_list_of_inputs_and_an_address_without_a_port_are_refused():
    with pytest.raises(ValidationError, match="one input"):
        NiDaq.Input(input="Mod1/ai0:3")
    with pytest.raises(ValidationError, match="a host and a port"):
        NiDaq.Settings(address="127.0.0.1")


@pytest.mark.parametrize(
    ("signal", "timing", "top"),
    [(PT100, "high-resolution", 2), (PT100, "high-speed", 100), (TYPE_K, "high-speed", 50)],
)
def test_a_9219_converts_all_its_channels_at_once_and_no_faster_rate_is_taken(signal, timing, top):
    requests = [channel(f"Mod1/ai{n}", signal, module="NI 9219") for n in range(4)]
    NiDaq(NiDaq.Settings(timing=timing), requests, top, Clock())
    with pytest.raises(InputError, match=f"up to {top} Hz.*repeat samples"):
        NiDaq(NiDaq.Settings(timing=timing), requests, 1.05 * top, Clock())


def test_a_9219_reads_a_pt100_with_its_own_excitation_and_gives_fresh_samples_at_high_speed():
    wired = channel("Mod1/ai0", PT100, module="9219"), lambda t: 100 + t
    with rig(wired, rate=100, timing="high-speed") as (driver, _):
        assert np.diff(after(driver, 0.1).values[0]) == pytest.approx([0.01] * 10)


@pytest.mark.parametrize(
    ("where", "signal", "model", "reason"),
    [
        ("Dev1/ctr0", PULSES, "USB-6008", "only counts edges"),
        ("Dev1/ctr0", PULSES, "USB-6009", "only counts edges"),
        ("Mod1/ai0", VOLTS, "NI 9237", "only bridges"),
    ],
)
def test_a_device_that_cannot_measure_the_signal_is_refused_with_the_reason(where, signal, model, reason):
    stated = channel(where, signal, module=model)
    with pytest.raises(InputError, match=reason):
        NiDaq(NiDaq.Settings(), [stated], 1, Clock())
    bench = Bench({where: 1.0}, 1)
    with serve(NiDaq.Settings(), [stated], bench) as server, pytest.raises(InstrumentError, match=reason):
        NiDaq(server.settings, [channel(where, signal)], 1, bench).open()


@pytest.mark.parametrize("module", ["NI 9401", "NI 9361"])
def test_several_counters_of_one_module_each_read_their_own_meter(module):
    rates = {2: 137.3, 0: 12.5, 1: 0.0}
    with rig(*((channel(f"Mod1/ctr{n}", PULSES, module=module), hz) for n, hz in rates.items())) as (driver, _):
        block = after(driver, 5)
    assert block.values[:, -1] == pytest.approx(list(rates.values()))
    assert not block.status[:, -1].any()


def test_a_9361s_present_frequency_is_not_given_to_samples_from_before_a_stall():
    with rig((channel("Mod1/ctr0", PULSES, module="9361"), lambda t: 100 + t)) as (driver, _):
        block = after(driver, 3)
    np.testing.assert_array_equal(block.values[0], [np.nan, np.nan, np.nan, 103])
