"""The fluid of a stream: a CoolProp name, humid air or the user's own table, with the uncertainty of its properties."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from labhx.campaign.files import Files, matches
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.inputs.humidity import HUMIDITY_KEYS, bind_humidity
from labhx.campaign.places import subject
from labhx.campaign.schema.values import Number, Temperature
from labhx.core.arrays import Array
from labhx.core.errors import InputError, at
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.physics.fluids import Fluid, Scaled, TableFluid, coolprop_fluid
from labhx.readers.read import read_table
from labhx.units import parse_unit

_TABLE_COLUMNS = {
    "temperature": ("temperature",),
    "density": ("density",),
    "cp": ("specific heat",),
    "viscosity": ("viscosity", "kinematic viscosity"),
    "conductivity": ("conductivity",),
}
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".xlsx", ".xls", ".ods")


class FluidKeys(Strict):
    """The keys of a stream that give its fluid."""

    fluid: str
    """A CoolProp name such as `"Water"` or `"INCOMP::MEG-30%"`, or the file of your own property table."""
    humidity: Number | None = None
    """For air, the relative humidity at the inlet temperature and pressure, such as `"45 % ± 4 %"`."""
    dew_point: Temperature | None = None
    """For air, the dew point at the inlet pressure, in place of `humidity`."""
    humidity_ratio: Number | None = None
    """For air, the mass of water per mass of dry air, such as `"8.7 g/kg"`, in place of `humidity`."""
    property_uncertainty: dict[Literal["density", "cp", "viscosity", "conductivity"], str] = Field(default_factory=dict)
    """The relative standard uncertainties of the fluid's properties, as in `{ viscosity = "2 %" }`."""


Medium = Callable[[Inputs, Array, Array, Reduced], Fluid]
"""The fluid for given inputs, inlet temperature and inlet pressure."""


def load_fluid(name: str, files: Files) -> Fluid:
    """The fluid that a user's file names."""
    if Path(name).suffix.lower() in _TABLE_SUFFIXES or ("." in name and matches(files.folder, name)):
        return _read_table_fluid(files.one(name, "fluid table"))
    return coolprop_fluid(name)


def bind_fluid(table: FluidKeys, place: str, binder: Binder) -> tuple[Fluid, Medium]:
    """The plain fluid, and a function that gives it with its humidity and with the errors of its properties.

    For humid air, the first has the description of the humid air but the properties of dry air.
    """
    humid = "".join(filter(str.isalpha, table.fluid)).casefold() in ("humidair", "moistair")
    found = []
    with binder.noting(), subject(f"{place} fluid"):
        found.append(load_fluid("Air" if humid else table.fluid, binder.files))
    fluid = found[0] if found else coolprop_fluid("Air")  # a stand-in, so that the other keys are checked too
    medium: Medium = lambda *_: fluid  # noqa: E731
    keys = [key for key in HUMIDITY_KEYS if getattr(table, key) is not None]
    if len(keys) > 1:
        raise InputError(f'{place} has both "{keys[0]}" and "{keys[1]}". Keep one.')
    if keys:
        if fluid.name != "Air":
            raise InputError(f'{place} has "{keys[0]}", which is only for fluid = "Air". Remove it.')
        medium, fluid.description = bind_humidity(table, keys[0], place, binder)
    elif humid:
        raise InputError(f'{place} needs "humidity", "dew_point" or "humidity_ratio" for humid air.')
    factors = {
        str(name): binder.factor(f"{name} of {fluid.name}", text, f"{place} property_uncertainty.{name}")
        for name, text in table.property_uncertainty.items()
    }

    def scaled(inputs: Inputs, t: Array, p: Array, out: Reduced) -> Fluid:
        return Scaled(medium(inputs, t, p, out), **{name: float(factor(inputs)) for name, factor in factors.items()})

    return fluid, scaled if factors else medium


def _read_table_fluid(path: Path) -> Fluid:
    table = read_table(path)
    columns: dict[str, Array] = {}
    for name, kinds in _TABLE_COLUMNS.items():
        if not table.has(name):
            raise InputError(f'{path.name} has no column "{name}". A property table needs {", ".join(_TABLE_COLUMNS)}.')
        index = table.find(name)
        with at(f'{path.name}, column "{name}"'):
            if not (text := table.unit(index)):
                raise InputError('give its unit in the header, as in "density [kg/m^3]".')
            unit = parse_unit(text)
            kind = unit.require(*kinds)
            values = np.asarray(unit.to_si(table.numbers(index)))
            if np.isnan(values).any():
                raise InputError(f"line {table.lines[np.isnan(values).argmax()]} holds no number. Fill it in.")
        columns[name] = values * columns["density"] if kind == "kinematic viscosity" else values
    with at(path.name):
        return TableFluid(path.name, **columns)
