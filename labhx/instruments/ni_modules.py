"""How fast NI's C Series modules convert. docs/instruments/ni.md gives the source of each figure."""

import re
from typing import NamedTuple

from labhx.instruments.ni_settings import Timing


class Module(NamedTuple):
    """Seconds for one conversion. `fast` is that of the high-speed mode, where there is one."""

    slow: float
    fast: float | None = None
    internal: int = 0
    """Cold-junction and zero conversions in every scan."""
    simultaneous: bool = False

    def top_rate(self, inputs: int, timing: Timing) -> float:
        """Scans per second: 1 / (conversions in a scan × time of one)."""
        each = self.fast if self.fast and timing == "high-speed" else self.slow
        return 1 / (each if self.simultaneous else each * (inputs + self.internal))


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
    "9226": Module(0.2, 0.0025),
}
LOOP_MODULES = ("9203", "9207", "9208")
"""Their range is nominally 20 mA, but they read on to a transmitter's failure current."""


def model_number(product: str) -> str:
    """The four digits in a name such as "NI 9205 (DSUB)"; empty if there are none."""
    match = re.search(r"(?<!\d)\d{4}(?!\d)", product)
    return match[0] if match else ""


def rate_problem(device: str, model: str, inputs: int, timing: Timing, rate: float) -> str:
    """What to tell the user if the module cannot convert `inputs` inputs at `rate`; empty if it can, or is unknown."""
    module = MODULES.get(model)
    if module is None or rate <= (top := module.top_rate(inputs, timing)) * (1 + 1e-6):
        return ""
    faster = ', set timing = "high-speed"' if rate <= module.top_rate(inputs, "high-speed") else ""
    return (
        f"{device} (NI {model}) reads {inputs} input{'s' * (inputs > 1)} at up to {top:.4g} Hz, and at {rate:.6g} Hz "
        f"would repeat samples. Lower the rate{faster}, or give the module an instrument of its own."
    )
