"""What NI's modules can measure, and how fast. docs/how-to/instruments/ni.md gives the source of each figure."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from labhx.instruments.ni.settings import Timing
from labhx.instruments.protocol import Request


class Module(NamedTuple):
    """Seconds for one conversion. `fast` is that of the high-speed mode, where there is one."""

    slow: float
    fast: float | None = None
    internal: int = 0
    """Cold-junction and zero conversions in every scan."""
    simultaneous: bool = False
    cold_junction: float = 0.0
    """Seconds that a scan takes longer when it includes a thermocouple."""

    def top_rate(self, wired: Sequence[Request], timing: Timing) -> float:
        """Scans per second: 1 / (conversions in a scan × time of one)."""
        each = self.fast if self.fast and timing == "high-speed" else self.slow
        scan = each if self.simultaneous else each * (len(wired) + self.internal)
        if any(request.signal.kind == "thermocouple" for request in wired):
            scan += self.cold_junction
        return 1 / scan


MODULES = {
    "9203": Module(5e-6),
    "9205": Module(4e-6),
    "9207": Module(0.052, 0.002),
    "9208": Module(0.052, 0.002),
    "9211": Module(1 / 14, internal=2),
    "9212": Module(0.5482, 0.01039, simultaneous=True),
    "9213": Module(0.055, 740e-6, internal=2),
    "9214": Module(0.052, 735e-6, internal=4),
    "9216": Module(0.2, 0.0025),
    "9217": Module(0.2, 0.0025),
    "9219": Module(0.5, 0.01, simultaneous=True, cold_junction=0.01),
    "9226": Module(0.2, 0.0025),
}
LOOP_MODULES = ("9203", "9207", "9208")
"""Their range is nominally 20 mA, but they read on to a transmitter's failure current."""
SHARED_COUNTERS = ("9361",)
"""All their counters must be in one task."""
_BRIDGE_MODULES = ("9235", "9236", "9237")
_EDGE_COUNTERS = ("6000", "6001", "6002", "6003", "6008", "6009", "6501")


def model_number(product: str) -> str:
    """The four digits in a name such as "NI 9205 (DSUB)"; empty if there are none."""
    match = re.search(r"(?<!\d)\d{4}(?!\d)", product)
    return match[0] if match else ""


def signal_problem(request: Request, model: str) -> str:
    """What to tell the user if a module of this model cannot measure the channel at all; otherwise empty."""
    place = f"{request.name} ({request.input.input})"
    if model in _BRIDGE_MODULES:
        return (
            f"{place}: the NI {model} measures only bridges, as a ratio to its own excitation, which labhx cannot "
            "read. Give the sensor a supply of its own, and wire it to a voltage module."
        )
    if model in _EDGE_COUNTERS and request.input.is_counter:
        return (
            f"{place}: the counter of an NI {model} only counts edges, and cannot time a pulse. Wire the meter to a "
            "module that can, such as an NI 9401, or to a frequency-to-voltage converter."
        )
    return ""


def rate_problem(wired: Sequence[Request], model: str, timing: Timing, rate: float) -> str:
    """What to tell the user if a module cannot convert these inputs at `rate`; empty if it can, or is unknown."""
    module = MODULES.get(model)
    if module is None or rate <= (top := module.top_rate(wired, timing)) * (1 + 1e-6):
        return ""
    faster = ', set timing = "high-speed"' if rate <= module.top_rate(wired, "high-speed") else ""
    inputs = "1 input" if len(wired) == 1 else f"{len(wired)} inputs"
    return (
        f"{wired[0].input.device} (NI {model}) reads {inputs} at up to {top:.4g} Hz, and at {rate:.6g} Hz "
        f"would repeat samples. Lower the rate{faster}, or give the module an instrument of its own."
    )
