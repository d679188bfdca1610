"""A virtual rig at work: its bench, and a server for each of its instruments."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from labhx.acquisition.rig import Rig
from labhx.errors import InputError, at
from labhx.instruments.clock import Clock
from labhx.virtual.bench import Server
from labhx.virtual.scenario import Fault, known, read_scenario
from labhx.virtual.terminals import Terminals

_MODULES = {"nidaqmx": "ni", "keysight": "keysight", "keithley": "keithley", "scpi": "meter", "modbus": "modbus"}
_LINK_FAULTS = ("silent", "dead", "late", "garbled")
_FAULTS = {"nidaqmx": ("silent", "dead", "overflow")}
"""Those that a rig file can schedule, where a driver's are not the link's. Each server's module lists more."""


@dataclass(frozen=True)
class VirtualRig:
    bench: Terminals
    servers: Mapping[str, Server]
    laws: Mapping[str, Mapping[str, float]]
    """The true coefficients, by the name of the fit. Empty without a model."""
    duration: float
    """Of the programme, in seconds. Zero without a model."""

    @property
    def settings(self) -> dict[str, Any]:
        """Each instrument's settings, with the address of its server."""
        return {name: server.settings for name, server in self.servers.items()}


@contextmanager
def start(rig: Rig, clock: Clock, *, seed: int | None = None) -> Iterator[VirtualRig]:
    """Serve the rig's instruments on 127.0.0.1 while the block lasts. `seed` replaces the rig file's."""
    if seed is not None and seed < 0:
        raise InputError("--seed must not be negative.")
    for name, instrument in rig.instruments.items():
        if instrument.driver_name not in _MODULES:
            raise InputError(
                f'{rig.path.name}: [instruments.{name}]: the driver "{instrument.driver_name}" has no virtual '
                "instrument. Leave out --virtual, or this instrument."
            )
    scenario = read_scenario(rig)
    with at(f"{rig.path.name}: [virtual]"):
        bench = Terminals(rig, scenario, clock, scenario.seed if seed is None else seed)
        with at("faults"):
            for fault in scenario.server_faults:
                kinds = _FAULTS.get(rig.instruments[fault.where].driver_name, _LINK_FAULTS)
                known(fault.kind, kinds, "instrument fault")
    with ExitStack() as stack:
        servers = {}
        for name, instrument in rig.instruments.items():
            module = import_module(f"labhx.virtual.servers.{_MODULES[instrument.driver_name]}")
            servers[name] = stack.enter_context(module.serve(instrument.settings, instrument.requests, bench))
        if scenario.server_faults:
            stack.enter_context(_scheduled(scenario.server_faults, servers, clock))
        course = scenario.course
        yield VirtualRig(bench, servers, course.model.laws if course else {}, course.duration if course else 0.0)


@contextmanager
def _scheduled(faults: Sequence[Fault], servers: Mapping[str, Server], clock: Clock) -> Iterator[None]:
    """Switches only at a fault's start and end, so that a caller may switch the same fault in between."""
    done = threading.Event()

    def switch() -> None:
        active: set[tuple[str, str]] = set()
        while not done.wait(0.005):
            now = clock.now()
            due = {(fault.where, fault.kind) for fault in faults if fault.start <= now < fault.end}
            for where, kind in due - active:
                servers[where].faults.add(kind)
            for where, kind in active - due:
                servers[where].faults.discard(kind)
            active = due

    thread = threading.Thread(target=switch, name="labhx virtual faults", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
