"""A virtual NI device."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, VirtualInstrument


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    from labhx.virtual.servers.ni import server  # It imports nidaqmx and grpc, which other rigs do not need.

    return server.serve(settings, requests, bench)


VIRTUAL = VirtualInstrument("nidaqmx", serve, faults=("silent", "dead", "overflow"))
