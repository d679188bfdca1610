"""A virtual rig at work: its bench, and a server for each of its instruments and outputs."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from labhx.acquisition.rig import Rig
from labhx.core.discovery import Catalogue
from labhx.core.errors import InputError, at
from labhx.instruments.clock import Clock
from labhx.units import parse_unit
from labhx.virtual.bench import Server, VirtualInstrument
from labhx.virtual.scenario import Fault, known, read_scenario
from labhx.virtual.terminals import Terminals

INSTRUMENTS = Catalogue("virtual instrument", VirtualInstrument, "labhx.virtual.servers", "labhx.virtual_instruments")


@dataclass(frozen=True)
class VirtualRig:
    bench: Terminals
    servers: Mapping[str, Server]
    """An instrument's server is under its name, and an output's under "output NAME"."""
    laws: Mapping[str, Mapping[str, float]]
    """The true coefficients, by the name of the fit. Empty without a model."""
    duration: float
    """The seconds that the programme lasts, or zero without a model."""
    written: dict[str, list[float]]
    """The set points that each output has taken, in SI."""

    @property
    def settings(self) -> dict[str, Any]:
        """Each instrument's settings, with the address of its server."""
        return {name: server.settings for name, server in self.servers.items() if not name.startswith("output ")}

    @property
    def output_settings(self) -> dict[str, Any]:
        """Each output's settings, with the address of its server."""
        return {name: self.servers[f"output {name}"].settings for name in self.written}


@contextmanager
def start(rig: Rig, clock: Clock, *, seed: int | None = None) -> Iterator[VirtualRig]:
    """Serve the rig's instruments on 127.0.0.1 while the block lasts. `seed` replaces the rig file's."""
    if seed is not None and seed < 0:
        raise InputError("--seed must not be negative.")
    readers = {name: _server_of(rig, "instruments", name, one.driver_name) for name, one in rig.instruments.items()}
    writers = {name: _server_of(rig, "outputs", name, one.driver_name) for name, one in rig.outputs.items()}
    scenario = read_scenario(rig)
    with at(f"{rig.path.name}: [virtual]"):
        bench = Terminals(rig, scenario, clock, scenario.seed if seed is None else seed)
        with at("faults"):
            for fault in scenario.server_faults:
                kinds = INSTRUMENTS[rig.instruments[fault.where].driver_name].faults
                known(fault.kind, kinds, "instrument fault")
        for name, point in scenario.course.model.set_points.items() if scenario.course else ():
            if name in rig.outputs and (unit := rig.outputs[name].unit).dimension != parse_unit(point.unit).dimension:
                raise InputError(f'the model takes "{name}" in {point.unit}, but [outputs.{name}] is in "{unit.text}".')
    written: dict[str, list[float]] = {name: [] for name in rig.outputs}

    def take(name: str, value: float) -> None:
        written[name].append(value)
        bench.drive(name, value)

    with ExitStack() as stack:
        servers = {}
        for name, instrument in rig.instruments.items():
            servers[name] = stack.enter_context(readers[name](instrument.settings, instrument.requests, bench))
        for name, output in rig.outputs.items():
            servers[f"output {name}"] = stack.enter_context(writers[name](output, bench, partial(take, name)))
        if scenario.server_faults:
            stack.enter_context(_scheduled(scenario.server_faults, servers, clock))
        course = scenario.course
        laws, duration = (course.model.laws, course.duration) if course else ({}, 0.0)
        yield VirtualRig(bench, servers, laws, duration, written)


def _server_of(rig: Rig, section: str, name: str, driver_name: str) -> Callable[..., AbstractContextManager[Server]]:
    """What serves the table `[section.name]`."""
    with at(f"{rig.path.name}: [{section}.{name}]"):
        virtual = INSTRUMENTS[driver_name] if driver_name in INSTRUMENTS else VirtualInstrument(driver_name)
        what, serve = ("output", virtual.serve_output) if section == "outputs" else ("instrument", virtual.serve)
        if serve is None:
            raise InputError(f'the driver "{driver_name}" has no virtual {what}. Leave out --virtual, or this {what}.')
    return serve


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
