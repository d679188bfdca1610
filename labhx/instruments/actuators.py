"""The drivers that an output can have."""

from labhx.instruments.actuator import Actuator
from labhx.instruments.line.output import LineActuator
from labhx.instruments.modbus.output import ModbusActuator
from labhx.instruments.scpi.output import ScpiActuator

__all__ = ["ACTUATORS", "Actuator", "LineActuator", "ModbusActuator", "ScpiActuator"]

ACTUATORS: dict[str, type[Actuator]] = {"scpi": ScpiActuator, "modbus": ModbusActuator, "line": LineActuator}
