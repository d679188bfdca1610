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
    from labhx.api import Result as Result
    from labhx.api import process as process
    from labhx.archive import process_many as process_many
    from labhx.calibrating import calibrate as calibrate
    from labhx.checking import check as check
    from labhx.comparing import compare as compare
    from labhx.design import rate as rate
    from labhx.design import size as size
    from labhx.design.module import sweep_module as sweep_module
    from labhx.drafting import init as init
    from labhx.exporting import export as export
    from labhx.fitting.models import Model as Model
    from labhx.fitting.result import Fit as Fit
    from labhx.fitting.result import RangeWarning as RangeWarning
    from labhx.foreseeing import plan as plan
    from labhx.library.card import load_card as load_card
    from labhx.library.exports import export_card as export_card
    from labhx.library.folder import Library as Library
    from labhx.library.published import published as published
    from labhx.operating import operate as operate
    from labhx.recording import record as record
    from labhx.recording import recorder as recorder
    from labhx.showcase import demo as demo

_HOMES = {
    "Fit": "fitting.result",
    "Library": "library.folder",
    "Model": "fitting.models",
    "RangeWarning": "fitting.result",
    "Result": "api",
    "calibrate": "calibrating",
    "check": "checking",
    "compare": "comparing",
    "demo": "showcase",
    "export": "exporting",
    "export_card": "library.exports",
    "init": "drafting",
    "load_card": "library.card",
    "operate": "operating",
    "plan": "foreseeing",
    "process": "api",
    "process_many": "archive",
    "published": "library.published",
    "rate": "design",
    "record": "recording",
    "recorder": "recording",
    "size": "design",
    "sweep_module": "design.module",
}
__all__ = ["InputError", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labhx' has no attribute {name!r}")
    return getattr(import_module(f"labhx.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
