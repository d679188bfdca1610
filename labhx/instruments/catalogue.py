"""Finding the driver that a rig file names.

All of labhx's own drivers are imported to learn their names, so each imports its client library only on connecting.
A driver of another package is imported only when a rig names it.
"""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from labhx.core.discovery import load_entry
from labhx.core.errors import InputError, suggest
from labhx.instruments.protocol import Driver, LinkSettings, OutputDriver, SetPointKeys

GROUP = "labhx.drivers"
_PACKAGE = "labhx.instruments"

AnyDriver = type[Driver] | type[OutputDriver]


@cache
def own_drivers() -> dict[str, AnyDriver]:
    """By name, each driver class under `labhx/instruments` that gives itself one."""
    found: dict[str, AnyDriver] = {}
    for module in pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, Driver | OutputDriver):
                name = vars(value).get("name")
                if name and found.setdefault(name, value) is not value:
                    raise RuntimeError(f'{_PACKAGE} has two drivers with the name "{name}"')
    return found


def find_driver(name: str) -> type[Driver]:
    """The driver for a table `[instruments.NAME]`."""
    driver = _find(name)
    if driver is None:
        raise InputError(f'driver cannot be "{name}".{suggest(name, [*own_drivers(), *_outside()])}')
    if not issubclass(driver, Driver):
        raise InputError(f'the driver "{name}" only writes set points. Use it under [outputs].')
    return driver


def find_output_driver(name: str) -> type[OutputDriver]:
    """The driver for a table `[outputs.NAME]`."""
    writer = _writer(_find(name))
    if writer is None:
        others = [own for own, driver in own_drivers().items() if _writer(driver)]
        others += [outside for outside in _outside() if outside != name]
        raise InputError(f'no output has the driver "{name}".{suggest(name, others)}')
    if not (_is_a(writer, OutputDriver) and _is_a(writer.Settings, LinkSettings) and _is_a(writer.Keys, SetPointKeys)):
        raise _unusable(name, "its output must be an OutputDriver, with LinkSettings and SetPointKeys")
    return writer


def _find(name: str) -> AnyDriver | None:
    if name in own_drivers():
        return own_drivers()[name]
    if (entry := _outside().get(name)) is None:
        return None
    driver = load_entry("driver", entry)
    if not _is_a(driver, Driver) and not _is_a(driver, OutputDriver):
        raise _unusable(name, f"{entry.value} must be a subclass of Driver or of OutputDriver")
    return driver


def _outside() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=GROUP)}


def _writer(driver: AnyDriver | None) -> type[OutputDriver] | None:
    return driver if driver is None or issubclass(driver, OutputDriver) else driver.output_driver


def _is_a(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)


def _unusable(name: str, reason: str) -> InputError:
    return InputError(f'the driver "{name}" cannot be used: {reason}. Mend or remove the package that adds it.')
