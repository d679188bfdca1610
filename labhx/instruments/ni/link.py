"""The way to NI-DAQmx, on this computer or over gRPC, and its errors in words that say what to do."""

import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import suggest
from labhx.instruments.ni.settings import Settings
from labhx.instruments.protocol import InstrumentError, SamplesLostError

_BUFFER = 30.0
"""Real seconds that a task's buffer holds, up to `_MOST_VALUES`."""
_MOST_VALUES = 2**25
_NOT_YET = -200284
_OVERFLOWS = (-200279, -200361, -200141)
_ADVICE = {
    -200170: "the device has no such input. Check the number against NI MAX.",
    -200077: "the device refuses a setting. Check that the module suits the sensor, its wiring and the rate.",
    -200431: "the module cannot measure this kind of signal. Check which module is in that slot.",
    -50103: "another task holds the hardware. Close other programs and test panels, or restart NI's gRPC server.",
}


class Link:
    """Makes tasks and clears them, including those that a broken connection left on the server."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._channel: Any = None
        self._options: Any = None
        self._tasks: dict[str, Any] = {}
        self._left: set[str] = set()

    def open(self) -> None:
        import nidaqmx

        if self._settings.address:
            self._channel = _channel(self._settings.address, self._settings.timeout)
            self._options = nidaqmx.GrpcSessionOptions(self._channel, "")
            for name in sorted(self._left):
                options = nidaqmx.GrpcSessionOptions(self._channel, name)
                nidaqmx.Task(name, grpc_options=options).close()
                self._left.remove(name)

    def task(self) -> Any:
        import nidaqmx

        name = f"labhx-{uuid.uuid4().hex}"
        self._tasks[name] = nidaqmx.Task(name, grpc_options=self._options)
        return self._tasks[name]

    def device(self, name: str) -> Any:
        from nidaqmx.system import System

        system = System.remote(self._options) if self._options else System.local()
        names = [known for known in system.devices.device_names if known]
        for known in names:
            if known.casefold() == name.casefold():
                return system.devices[known]
        raise InstrumentError(
            f'there is no device "{name}". Check its cable, and its name in NI MAX.{suggest(name, names)}'
        )

    def close(self) -> None:
        tasks, self._tasks = self._tasks, {}
        stalled = False
        for name, task in tasks.items():
            self._left.add(name)
            if not stalled:
                try:
                    task.close()
                    self._left.remove(name)
                except Exception:
                    # One wait for a stalled server is enough: the next `open` clears the rest.
                    stalled = self._channel is not None
        if self._channel is not None:
            self._channel.close()
        self._channel = self._options = None

    @contextmanager
    def explained(self, place: str = "") -> Iterator[None]:
        """Turn whatever the library raises inside into an InstrumentError."""
        try:
            yield
        except InstrumentError:
            raise
        except ImportError as error:
            raise InstrumentError(f'{error}. Run: pip install "nidaqmx[grpc]"') from None
        except Exception as error:
            raise self._explain(error, f"{place}: " if place else "") from error

    def _explain(self, error: Exception, place: str) -> InstrumentError:
        from nidaqmx import errors

        if isinstance(error, errors.DaqNotFoundError | errors.DaqNotSupportedError):
            return InstrumentError(
                "the NI-DAQmx driver is not installed on this computer. Install it from ni.com, set address to a "
                "computer that runs NI's gRPC Device Server, or try the rig with --virtual."
            )
        if isinstance(error, errors.RpcError):
            return InstrumentError(
                f"no answer from NI's gRPC Device Server at {self._settings.address} ({error.description}). "
                "Check the address, and that the server is running."
            )
        detail = " ".join(str(error).split())[:400]
        if not isinstance(error, errors.DaqError):
            return InstrumentError(f"{place}the nidaqmx library failed ({type(error).__name__}: {detail}).")
        code = int(error.error_code)
        if code in _OVERFLOWS:
            return SamplesLostError(f"the buffer overflowed and samples were lost (NI error {code}).")
        advice = _ADVICE.get(code, "the device refuses. Try its self-test in NI MAX.")
        return InstrumentError(f"{place}{advice} NI error {code}: {detail}")


def buffer_size(rate: float, channels: int) -> int:
    """Samples a channel, in whole blocks of 1024, since some buses refuse other sizes. `rate` is per real second."""
    return (int(min(_BUFFER * rate, _MOST_VALUES / channels)) // 1024 + 1) * 1024


def fetch(read: Any, channels: int, waiting: int, timeout: float = 0.0) -> Array:
    """The waiting samples, or as many as come, as (channel, sample).

    It reads even if none are waiting, since a task that has stopped reports its error only to a read.
    """
    from nidaqmx.errors import DaqReadError

    flat = np.full(channels * waiting, np.nan)
    try:
        count = read(flat, waiting, timeout=timeout)
    except DaqReadError as error:
        if error.error_code != _NOT_YET:
            raise
        count = error.samps_per_chan_read
        if count and np.isnan(flat).all():
            raise InstrumentError("the server took samples from the buffer but did not send them.") from None
    # A short read packs the channels at the start of the array, not at the places that a full one would give them.
    return flat[: channels * count].reshape(channels, count)


def _channel(address: str, timeout: float) -> Any:
    """A channel on which every call has a deadline: nidaqmx sets none, and would wait for a stalled server for ever."""
    import grpc

    class Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
        def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
            return continuation(SimpleNamespace(**details._asdict() | {"timeout": timeout}), request)

    # A pool of its own, or a new channel would inherit the old one's wait before reconnecting.
    options = [("grpc.max_receive_message_length", -1), ("grpc.use_local_subchannel_pool", 1)]
    if re.fullmatch(r"(localhost|127(\.\d+){3}|\[::1\]):\d+", address, re.IGNORECASE):
        options.append(("grpc.enable_http_proxy", 0))
    return grpc.intercept_channel(grpc.insecure_channel(f"dns:///{address}", options), Deadline())
