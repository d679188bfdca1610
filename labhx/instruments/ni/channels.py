"""Adding one channel to an NI-DAQmx task. Every setting is spelt out, since the library's defaults suit no rig."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from labhx.instruments.ni.modules import LOOP_MODULES, MODULES
from labhx.instruments.ni.settings import Timing
from labhx.instruments.protocol import InstrumentError, Request

_CELSIUS = {
    "B": (250, 1820),
    "E": (-200, 1000),
    "J": (-210, 1200),
    "K": (-200, 1372),
    "N": (-200, 1300),
    "R": (-50, 1768),
    "S": (-50, 1768),
    "T": (-200, 400),
}
"""Where the inverse functions of NIST Monograph 175 hold."""
_TERMINALS = {"default": "DEFAULT", "differential": "DIFF", "rse": "RSE", "nrse": "NRSE"}
_UNSUPPORTED = (-200452, -200197)


class Scale(NamedTuple):
    """A sample at or past either end is no reading."""

    low: float
    high: float


@contextmanager
def if_supported() -> Iterator[None]:
    """Skip the rest of the block if the module lacks a property."""
    from nidaqmx.errors import DaqError

    try:
        yield
    except DaqError as error:
        if error.error_code not in _UNSUPPORTED:
            raise


def add_analogue(task: Any, request: Request, device: Any, model: str, timing: Timing) -> Scale:
    from nidaqmx import constants as ni

    signal, name, add = request.signal, request.input.input, task.ai_channels
    if signal.kind == "thermocouple":
        low, high = (limit + 273.15 for limit in _CELSIUS[signal.thermocouple])
        channel = add.add_ai_thrmcpl_chan(
            name,
            min_val=low + 1,
            max_val=high - 1,
            units=ni.TemperatureUnits.K,
            thermocouple_type=ni.ThermocoupleType[signal.thermocouple],
            cjc_source=ni.CJCSource.BUILT_IN,
        )
    else:
        if signal.kind == "voltage":
            low, high = _span(request, device.ai_voltage_rngs)
            terminals = ni.TerminalConfiguration[_TERMINALS[request.input.terminals]]
            channel = add.add_ai_voltage_chan(name, terminal_config=terminals, min_val=low, max_val=high)
        elif signal.kind == "current":
            low, high = _span(request, device.ai_current_rngs)
            shunt = ni.CurrentShuntResistorLocation.INTERNAL
            channel = add.add_ai_current_chan(name, min_val=low, max_val=high, shunt_resistor_loc=shunt)
        else:
            low, high = _span(request, device.ai_resistance_rngs)
            currents = [amps for amps in device.ai_current_int_excit_discrete_vals if amps <= 1.001e-3]
            if signal.r0 >= high or not currents:
                raise _unsuited(request, f"a {signal.r0:g} ohm thermometer")
            channel = add.add_ai_resistance_chan(
                name,
                min_val=low,
                max_val=high,
                resistance_config=ni.ResistanceConfiguration(signal.wires),
                current_excit_source=ni.ExcitationSource.INTERNAL,
                current_excit_val=max(currents),
            )
        # The device widens the limits to those of the range that it picks. Zero is a reading on any range.
        low, high = (channel.ai_min if channel.ai_min < 0 else -np.inf), channel.ai_max
        if signal.kind == "current" and model in LOOP_MODULES:
            high = 0.02155  # The 9203 typically saturates at 21.56 mA.
    if model in MODULES and MODULES[model].fast:
        channel.ai_adc_timing_mode = ni.ADCTimingMode[timing.upper().replace("-", "_")]
    if signal.thermocouple:
        with if_supported():
            channel.ai_open_thrmcpl_detect_enable = True
    return Scale(low, high)


def add_counter(task: Any, request: Request) -> Any:
    keys, high = request.input, request.signal.high
    low = 1 / keys.longest_period
    channel = task.ci_channels.add_ci_freq_chan(
        keys.input, min_val=low, max_val=max(high, 2 * low) if high < 1e5 else 1e5
    )
    if keys.pfi is not None:
        channel.ci_freq_term = f"/{keys.device}/PFI{keys.pfi}"
    return channel


def _span(request: Request, ranges: list[float]) -> tuple[float, float]:
    """The signal's limits, cut to what the device offers; it would refuse more."""
    if ranges:
        low, high = max(request.signal.low, min(ranges)), min(request.signal.high, max(ranges))
        if low < high:
            return low, high
    raise _unsuited(request, f"this {request.signal.kind}")


def _unsuited(request: Request, what: str) -> InstrumentError:
    return InstrumentError(
        f"{request.name} ({request.input.input}): the module cannot measure {what}. Wire it to one that can."
    )
