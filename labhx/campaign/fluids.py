"""The fluid of a stream: a CoolProp name or the user's own table, with the uncertainty of its properties."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from labhx.arrays import Array
from labhx.campaign.binder import Binder, Inputs, subject
from labhx.campaign.files import Files, matches
from labhx.campaign.schema import StreamTable
from labhx.errors import InputError, at
from labhx.physics.fluids import Fluid, Scaled, TableFluid, coolprop_fluid
from labhx.storage.read import read_table
from labhx.units import parse_unit

_TABLE = {
    "temperature": ("temperature",),
    "density": ("density",),
    "cp": ("specific heat",),
    "viscosity": ("viscosity", "kinematic viscosity"),
    "conductivity": ("conductivity",),
}
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".xlsx", ".xls", ".ods")


def load_fluid(name: str, files: Files) -> Fluid:
    """The fluid that a user's file names."""
    if Path(name).suffix.lower() in _TABLE_SUFFIXES or ("." in name and matches(files.folder, name)):
        return _read_table_fluid(files.one(name, "fluid table"))
    return coolprop_fluid(name)


def bind_fluid(table: StreamTable, place: str, binder: Binder) -> tuple[Fluid, Callable[[Inputs], Fluid]]:
    """The fluid, and the fluid as the sources of its property model move it."""
    with subject(f"{place} fluid"):
        fluid = load_fluid(table.fluid, binder.files)
    factors = {
        str(name): binder.factor(f"{name} of {fluid.name}", text, f"{place} property_uncertainty.{name}")
        for name, text in table.property_uncertainty.items()
    }
    if not factors:
        return fluid, lambda inputs: fluid
    return fluid, lambda inputs: Scaled(fluid, **{name: float(factor(inputs)) for name, factor in factors.items()})


def _read_table_fluid(path: Path) -> Fluid:
    table = read_table(path)
    columns: dict[str, Array] = {}
    for name, kinds in _TABLE.items():
        if not table.has(name):
            raise InputError(f'{path.name} has no column "{name}". A property table needs {", ".join(_TABLE)}.')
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
