"""A stand-in for NI's gRPC Device Server, which answers the calls that the real `nidaqmx` client makes.

Faults: "silent" (calls hang), "dead" (calls fail as unavailable), "overflow" (running tasks stop with error −200279)
and "short-read" (an analogue read gives half of what it asks for, with error −200284).
"""

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf import descriptor_pool, message_factory
from nidaqmx import GrpcSessionOptions
from nidaqmx import constants as ni
from nidaqmx.system import System

from labhx.instruments.ni.modules import MODULES
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server
from labhx.virtual.servers.ni.device import Channel, Device, Refusal, Task

_Reply = dict[str, Any]
_SERVICE = "nidaqmx_grpc.NiDAQmx"
_UNSUPPORTED = -200452, "The device does not support this property."
_FROM_KELVIN = {"K": (1.0, 0.0), "DEG_C": (1.0, -273.15), "DEG_F": (1.8, -459.67), "DEG_R": (1.8, 0.0)}
_RANGE_ATTRIBUTES = {0x2990: "voltage", 0x2991: "current", 0x2A15: "resistance"}
_LEADS = 0.4
"""Ohms in the two leads of a thermometer, which a two-wire measurement includes."""


@contextmanager
def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> Iterator[Server]:
    running = Server(settings)
    calls, lock = _Calls(requests, bench, running), threading.Lock()

    def handler(name: str) -> Any:
        def answer(data: bytes, context: Any) -> Any:
            while "silent" in running.faults and context.is_active():
                time.sleep(0.01)
            if "dead" in running.faults or not context.is_active():
                context.abort(grpc.StatusCode.UNAVAILABLE, "The server is down.")
            try:
                with lock:
                    fields = getattr(calls, name)(_message(f"{name}Request").FromString(data))
                return _message(f"{name}Response")(**fields or {}).SerializeToString()
            except Refusal as refusal:
                code, text = refusal.args
            context.set_trailing_metadata([("ni-error", str(code))])
            return context.abort(grpc.StatusCode.UNKNOWN, text)

        return grpc.unary_unary_rpc_method_handler(answer)

    handlers = {name: handler(name) for name in vars(_Calls) if name[0].isupper()}
    with ThreadPoolExecutor(4, "virtual-ni") as pool:
        server = grpc.server(pool, [grpc.method_handlers_generic_handler(_SERVICE, handlers)])
        port = server.add_insecure_port("127.0.0.1:0")
        running.settings = settings.model_copy(update={"address": f"127.0.0.1:{port}"})
        server.start()
        try:
            with grpc.insecure_channel(running.settings.address, [("grpc.enable_http_proxy", 0)]) as channel:
                System.remote(GrpcSessionOptions(channel, ""))  # This makes the client load NI's message types.
            yield running
        finally:
            server.stop(None).wait()


def _message(name: str) -> Any:
    """A message type by its name in NI's published protocol, so that no private module of nidaqmx is needed."""
    return message_factory.GetMessageClass(descriptor_pool.Default().FindMessageTypeByName(f"nidaqmx_grpc.{name}"))


class _Calls:
    """Each capitalised method is the RPC of that name, and returns the fields of its reply."""

    def __init__(self, requests: Sequence[Request], bench: Bench, server: Server) -> None:
        wiring: dict[str, list[Request]] = {}
        for request in requests:
            wiring.setdefault(request.input.device.casefold(), []).append(request)
        self.devices = {name: Device(wired) for name, wired in wiring.items()}
        self.bench, self.server = bench, server
        self.tasks: dict[str, Task] = {}
        self.made = 0

    def device(self, name: str) -> Device:
        if name.casefold() not in self.devices:
            raise Refusal(-200220, f"No device is named {name}.")
        return self.devices[name.casefold()]

    def task(self, call: Any) -> Task:
        if call.task.name not in self.tasks:
            raise Refusal(-200088, "There is no such task.")
        return self.tasks[call.task.name]

    def channel(self, call: Any) -> Channel:
        for channel in self.task(call).channels:
            if channel.request.input.input.casefold() == call.channel.casefold():
                return channel
        raise Refusal(-200486, f"{call.channel} is not in the task.")

    def add(self, call: Any, name: str, kind: str) -> Channel:
        task, device = self.task(call), self.device(name.partition("/")[0])
        if (request := device.wired.get(name.casefold())) is None:
            raise Refusal(-200170, f"{name} does not exist.")
        shares = device.model == "9361" and all(other.device is device for other in task.channels)
        if task.channels and (task.counts or kind == "frequency") and not shares:
            raise Refusal(-200559, "A counter needs a task of its own.")
        if kind != request.signal.kind or kind not in (*device.ranges, "frequency"):
            raise Refusal(-200431, f"{name} cannot measure a {kind}.")
        low, high = call.min_val, call.max_val
        if ranges := device.ranges.get(kind):
            fitting = [(bottom, top) for bottom, top in ranges if bottom <= low < high <= top]
            if not fitting:
                raise Refusal(-200077, f"No range covers {low:g} to {high:g}.")
            low, high = fitting[0]
        task.channels.append(Channel(device, request, kind, low, high, detects_open=device.model != "9214"))
        return task.channels[-1]

    def reserve(self, task: Task) -> None:
        if task.reserved:
            return
        for other in self.tasks.values():
            if other.reserved and task.holds & other.holds:
                raise Refusal(-50103, "The hardware is reserved.")
            device = task.channels[0].device
            if other.started is not None and device.model == "9401" and other.channels[0].device is device:
                raise Refusal(-201133, "A line cannot be set up while another task uses the module.")
        task.reserved = True

    def read(self, call: Any, short: bool) -> _Reply:
        task, wanted = self.task(call), call.num_samps_per_chan
        task.overflowed |= "overflow" in self.server.faults
        waiting = task.waiting()
        if task.overflowed:
            raise Refusal(-200279, "Samples were overwritten before they were read.")
        data = task.take(min(waiting, (wanted + 1) // 2 if short else wanted))
        count = data.shape[1]
        flat = data.ravel("C" if call.fill_mode_raw == ni.FillMode.GROUP_BY_CHANNEL.value else "F").tolist()
        padding = [0.0] * (call.array_size_in_samps - len(flat))
        return {"status": -200284 if count < wanted else 0, "read_array": flat + padding, "samps_per_chan_read": count}

    def GetSystemInfoAttributeUInt32(self, call: Any) -> _Reply:
        return {"value": 24 if call.attribute_raw == 0x1272 else 0}

    def GetSystemInfoAttributeString(self, call: Any) -> _Reply:
        return {"value": ", ".join(device.name for device in self.devices.values())}

    def GetDeviceAttributeString(self, call: Any) -> _Reply:
        return {"value": self.device(call.device_name).product}

    def GetDeviceAttributeDoubleArray(self, call: Any) -> _Reply:
        device = self.device(call.device_name)
        if kind := _RANGE_ATTRIBUTES.get(call.attribute_raw):
            return {"value": [end for ends in device.ranges.get(kind, []) for end in ends]}
        return {"value": [device.excitation] if "resistance" in device.ranges else []}

    def CreateTask(self, call: Any) -> _Reply:
        self.made += 1
        name = call.session_name or f"_unnamedTask<{self.made}>"
        new = name not in self.tasks
        self.tasks.setdefault(name, Task(self.bench))
        return {"task": {"name": name}, "new_session_initialized": new}

    def GetTaskAttributeString(self, call: Any) -> _Reply:
        names = ", ".join(channel.request.input.input for channel in self.task(call).channels)
        return {"value": call.task.name if call.attribute_raw == 0x1276 else names}

    def CreateAIThrmcplChan(self, call: Any) -> None:
        channel = self.add(call, call.physical_channel, "thermocouple")
        channel.letter = ni.ThermocoupleType(call.thermocouple_type_raw).name
        channel.unit = factor, offset = _FROM_KELVIN[ni.TemperatureUnits(call.units_raw).name]
        if call.cjc_source_raw != ni.CJCSource.BUILT_IN.value:
            channel.junction = (call.cjc_val - offset) / factor

    def CreateAIVoltageChan(self, call: Any) -> None:
        self.add(call, call.physical_channel, "voltage")

    def CreateAICurrentChan(self, call: Any) -> None:
        self.add(call, call.physical_channel, "current")

    def CreateAIResistanceChan(self, call: Any) -> None:
        channel = self.add(call, call.physical_channel, "resistance")
        internal = call.current_excit_source_raw == ni.ExcitationSource.INTERNAL.value
        if not internal or call.current_excit_val != channel.device.excitation:
            raise Refusal(-200077, f"The excitation must be internal, and {channel.device.excitation:g} A.")
        channel.leads = _LEADS if call.resistance_config_raw == 2 else 0.0

    def CreateCIFreqChan(self, call: Any) -> None:
        self.add(call, call.counter, "frequency")

    def GetChanAttributeDouble(self, call: Any) -> _Reply:
        return {"value": self.channel(call).high if call.attribute_raw == 0x17DD else self.channel(call).low}

    def SetChanAttributeInt32(self, call: Any) -> None:
        channel = self.channel(call)
        module = MODULES.get(channel.device.model)
        if call.attribute_raw != 0x29F9 or not (module and module.fast):
            raise Refusal(*_UNSUPPORTED)
        channel.timing = "high-speed" if call.value_raw == ni.ADCTimingMode.HIGH_SPEED.value else "high-resolution"

    def SetChanAttributeBool(self, call: Any) -> None:
        if call.attribute_raw != 0x2F72 or self.channel(call).device.model != "9214":
            raise Refusal(*_UNSUPPORTED)
        self.channel(call).detects_open = call.value

    def SetChanAttributeDouble(self, call: Any) -> None:
        if call.attribute_raw != 0x3095 or self.channel(call).device.model != "9361":
            raise Refusal(*_UNSUPPORTED)
        self.channel(call).longest_period = call.value

    def SetChanAttributeString(self, call: Any) -> None:
        if call.attribute_raw != 0x18A2 or self.channel(call).kind != "frequency":
            raise Refusal(*_UNSUPPORTED)

    def CfgSampClkTiming(self, call: Any) -> None:
        self.CfgImplicitTiming(call)
        self.task(call).set_rate(call.rate)

    def CfgImplicitTiming(self, call: Any) -> None:
        task = self.task(call)
        task.continuous, task.size = call.sample_mode_raw == ni.AcquisitionType.CONTINUOUS.value, call.samps_per_chan

    def GetTimingAttributeDouble(self, call: Any) -> _Reply:
        return {"value": self.task(call).rate}

    def SetBufferAttributeUInt32(self, call: Any) -> None:
        self.task(call).size = call.value

    def TaskControl(self, call: Any) -> None:
        if call.action_raw == ni.TaskMode.TASK_RESERVE.value:
            self.reserve(self.task(call))

    def StartTask(self, call: Any) -> None:
        self.reserve(self.task(call))
        self.task(call).start()

    def StopTask(self, call: Any) -> None:
        self.task(call).started, self.task(call).reserved = None, False

    def ClearTask(self, call: Any) -> None:
        self.tasks.pop(call.task.name, None)

    def GetReadAttributeUInt32(self, call: Any) -> _Reply:
        task = self.task(call)
        return {"value": len(task.channels) if call.attribute_raw == 0x217B else task.waiting()}

    def GetReadAttributeBool(self, call: Any) -> _Reply:
        task = self.task(call)
        if all(channel.device.model not in ("9212", "9213", "9214") for channel in task.channels):
            raise Refusal(*_UNSUPPORTED)
        task.reported, task.opened = task.opened, set()
        return {"value": bool(task.reported)}

    def GetReadAttributeString(self, call: Any) -> _Reply:
        return {"value": ", ".join(sorted(self.task(call).reported))}

    def ReadAnalogF64(self, call: Any) -> _Reply:
        return self.read(call, "short-read" in self.server.faults)

    def ReadCounterF64Ex(self, call: Any) -> _Reply:
        if not (task := self.task(call)).continuous:
            return {"read_array": task.present_frequencies().tolist(), "samps_per_chan_read": 1}
        return self.read(call, False)
