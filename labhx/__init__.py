"""Heat-exchanger tests from sensor to design correlation.

    result = labhx.process("campaign.toml")
    result.points, result.fits["heat"]["mu"], result.write("results")

The names in `__all__` are the public interface. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labhx.errors import InputError
from labhx.version import __version__

if TYPE_CHECKING:
    from labhx.api import Result, process
    from labhx.fitting.models import Model
    from labhx.fitting.result import Fit, RangeWarning
    from labhx.showcase import demo

__all__ = ["Fit", "InputError", "Model", "RangeWarning", "Result", "__version__", "demo", "process"]

_HOMES = {
    "Fit": "fitting.result",
    "Model": "fitting.models",
    "RangeWarning": "fitting.result",
    "Result": "api",
    "demo": "showcase",
    "process": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labhx' has no attribute {name!r}")
    return getattr(import_module(f"labhx.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
