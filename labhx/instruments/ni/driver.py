"""NI-DAQmx devices, on their own sample clock. See docs/how-to/instruments/ni.md."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.signals import Status, Statuses
from labhx.instruments.clock import Clock
from labhx.instruments.ni.channels import Scale, add_analogue, if_supported
from labhx.instruments.ni.counters import Counters, make_counters
from labhx.instruments.ni.link import Link, buffer_size, fetch
from labhx.instruments.ni.modules import model_number, rate_problem, signal_problem
from labhx.instruments.ni.settings import Input, Settings
from labhx.instruments.ni.timing import Timeline
from labhx.instruments.protocol import Block, Driver, InstrumentError, Request


class NiDaq(Driver):
    """One task for all the analogue inputs, and others for the counters."""

    name = "nidaqmx"
    Settings = Settings
    Input = Input
    clocked = True

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        super().__init__(settings, requests, rate, clock)
        self._rows = [row for row, request in enumerate(requests) if not request.input.is_counter]
        self._analogue = [requests[row] for row in self._rows]
        self._declared = _declared_models(requests)
        if problem := self._problem(self._declared, rate):
            raise InputError(problem)
        self._link, self._timeline = Link(settings), Timeline()
        self._task: Any = None
        self._counters: list[Counters] = []
        self._scales: list[Scale] = []
        self._is_open = self._detects_open = False
        self._fresh = 0.0

    def open(self) -> str:
        self.close()
        try:
            with self._link.explained():
                return self._open()
        except InstrumentError:
            self.close()
            raise

    def read(self) -> Block:
        if not self._is_open:
            raise InstrumentError("the device is not open.")
        with self._link.explained():
            if self._task is None:
                times = self._timeline.take(self._timeline.due(self.clock.now()))
                analogue: Array = np.empty((0, times.size))
            else:
                analogue = self._read_analogue()
                times = self._timeline.take(analogue.shape[1])
            values = np.empty((len(self.requests), times.size))
            status = np.empty(values.shape, np.uint8)
            values[self._rows], status[self._rows] = analogue, self._judge(analogue)
            for counters in self._counters:
                values[counters.rows] = counters.read(times, self._timeline.period)
                status[counters.rows] = np.where(np.isnan(values[counters.rows]), Status.MISSING, Status.OK)
        values[status != Status.OK] = np.nan
        return Block(times, values, status)

    def close(self) -> None:
        self._is_open, self._task, self._counters, self._scales = False, None, [], []
        self._link.close()

    def _open(self) -> str:
        from nidaqmx.constants import AcquisitionType, TaskMode

        self._link.open()
        names = {_device(request): request.input.device for request in self.requests}
        devices = {key: self._link.device(name) for key, name in names.items()}
        products = {key: device.product_type for key, device in devices.items()}
        models = {key: model_number(product) for key, product in products.items()}
        for key, model in self._declared.items():
            if model != models[key]:
                raise InstrumentError(f"{names[key]} is {products[key]}, not NI {model}. Correct module or input.")
        rate = self.rate
        if problem := self._problem(models, rate):
            raise InstrumentError(problem)
        if self._analogue:
            self._task = task = self._link.task()
            for request in self._analogue:
                with self._link.explained(f"{request.name} ({request.input.input})"):
                    key = _device(request)
                    self._scales.append(add_analogue(task, request, devices[key], models[key], self.settings.timing))
            size = buffer_size(rate * self.clock.speed, len(self._analogue))
            task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=size)
            task.in_stream.input_buf_size = size
            rate = task.timing.samp_clk_rate
            if problem := self._problem(models, rate):
                raise InstrumentError(problem)
        for key, model in models.items():
            if wired := {row: r for row, r in enumerate(self.requests) if r.input.is_counter and _device(r) == key}:
                self._counters += make_counters(self._link, wired, model, self.clock)
        # An NI 9401 cannot set up a line for one task while another runs (error −201133).
        for counters in self._counters:
            counters.task.control(TaskMode.TASK_RESERVE)
        for counters in self._counters:
            counters.start()
        if self._task is not None:
            self._task.start()
        self._fresh = self.clock.now()
        self._timeline.start(self._fresh, rate)
        self._detects_open = False
        if any(request.signal.thermocouple for request in self._analogue):
            with if_supported():
                self._open_inputs()
                self._detects_open = True
        self._is_open = True
        return ", ".join(f"{names[key]}: {product}" for key, product in products.items()) + f" at {rate:.8g} Hz"

    def _problem(self, models: dict[str, str], rate: float) -> str:
        """What the modules, as far as their models are known, cannot do of all that is asked of them."""
        problems = [signal_problem(request, models.get(_device(request), "")) for request in self.requests]
        for key, model in models.items():
            if wired := [request for request in self._analogue if _device(request) == key]:
                problems.append(rate_problem(wired, model, self.settings.timing, rate))
        return "\n".join(problem for problem in problems if problem)

    def _read_analogue(self) -> Array:
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        before, waiting, after = self.clock.now(), self._task.in_stream.avail_samp_per_chan, self.clock.now()
        self._timeline.observe(waiting, before, after)
        reader = AnalogMultiChannelReader(self._task.in_stream)
        reader.verify_array_shape = False
        data = fetch(reader.read_many_sample, len(self._analogue), waiting)
        if data.size:
            self._fresh = after
        elif before - self._fresh > 3 * self._timeline.period + self.settings.timeout * self.clock.speed:
            raise InstrumentError("the device has stopped sending samples. Check its power and cable.")
        return data

    def _open_inputs(self) -> set[str]:
        stream = self._task.in_stream
        # The first property must be read before the second, and reading it starts the next period of watching.
        return {name.casefold() for name in stream.open_thrmcpl_chans} if stream.open_thrmcpl_chans_exist else set()

    def _judge(self, data: Array) -> Statuses:
        status = np.zeros(data.shape, np.uint8)
        if not data.size:
            return status
        low, high = np.array(self._scales).T[:, :, None]
        status[~((data > low) & (data < high))] = Status.OVERLOAD
        broken = self._open_inputs() if self._detects_open else set()
        for row, request in enumerate(self._analogue):
            if request.signal.thermocouple:
                # An open input takes a while to drift off the scale, so none of a reported block is trusted.
                status[row, (data[row] >= high[row]) | (request.input.input.casefold() in broken)] = Status.OPEN
        return status


def _device(request: Request) -> str:
    return request.input.device.casefold()


def _declared_models(requests: Sequence[Request]) -> dict[str, str]:
    """The model of each device that the rig file states, once each channel's keys are found to suit its signal."""
    models: dict[str, str] = {}
    users: dict[str, str] = {}
    for request in requests:
        keys, kind = request.input, request.signal.kind
        place = f"channel {request.name}"
        if kind == "value":
            raise InputError(f"{place}: an NI input gives an electrical signal. Say which sensor is wired to it.")
        if keys.is_counter != (kind == "frequency"):
            example = f"{keys.device}/{'ai0' if keys.is_counter else 'ctr0'}"
            raise InputError(f'{place}: "{keys.input}" cannot measure a {kind}. Use an input such as "{example}".')
        for key, owner in (("terminals", "voltage"), ("pfi", "frequency"), ("longest_period", "frequency")):
            if kind != owner and getattr(keys, key) != Input.model_fields[key].default:
                raise InputError(f"{place}: {key} applies only to a {owner}. Remove it.")
        if (other := users.setdefault(keys.input.casefold(), request.name)) != request.name:
            raise InputError(f'{place}: "{keys.input}" is already the input of {other}. Give each its own.')
        if keys.module:
            if not (model := model_number(keys.module)):
                raise InputError(f'{place}: module cannot be "{keys.module}". Write a model, such as "NI 9213".')
            if models.setdefault(_device(request), model) != model:
                raise InputError(f"{place}: another channel gives {keys.device} a different module. Make them agree.")
    return models
