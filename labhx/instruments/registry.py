"""Finding a driver by the name that a rig file gives. Its client library loads only then."""

from importlib.metadata import EntryPoint, entry_points

from labhx.core.errors import InputError, suggest
from labhx.instruments.protocol import Driver

GROUP = "labhx.drivers"
_BUILT_IN = {
    "nidaqmx": "ni.driver:NiDaq",
    "keysight": "scpi.keysight:Keysight",
    "keithley": "scpi.keithley:Keithley",
    "scpi": "scpi.meter:Meter",
    "modbus": "modbus.driver:Modbus",
    "line": "line.driver:LineDriver",
}


def find_driver(name: str) -> type[Driver]:
    known = {entry.name: entry for entry in entry_points(group=GROUP)} if name not in _BUILT_IN else {}
    known |= {own: EntryPoint(own, f"labhx.instruments.{target}", GROUP) for own, target in _BUILT_IN.items()}
    if name not in known:
        raise InputError(f'driver cannot be "{name}".{suggest(name, known)}')
    try:
        return known[name].load()
    except ImportError as error:
        raise InputError(f'the driver "{name}" cannot be loaded ({error}). Install what it needs.') from None
