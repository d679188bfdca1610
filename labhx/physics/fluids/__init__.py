"""Fluid properties on whole arrays: CoolProp's fluids and brines, humid air, and a user's own table."""

from labhx.physics.fluids.base import Fluid, Phase, Saturation, State
from labhx.physics.fluids.coolprop import coolprop_fluid
from labhx.physics.fluids.humid import HumidAir, humidity_ratio
from labhx.physics.fluids.scaled import Scaled
from labhx.physics.fluids.table import TableFluid

__all__ = [
    "Fluid",
    "HumidAir",
    "Phase",
    "Saturation",
    "Scaled",
    "State",
    "TableFluid",
    "coolprop_fluid",
    "humidity_ratio",
]
