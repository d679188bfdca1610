"""Heat-exchanger tests from sensor to design correlation.

    result = labhx.process("campaign.toml")
    result.points, result.fits["heat"]["mu"], result.write("results")

The names in `__all__` are the public interface. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labhx.core.version import __version__
from labhx.errors import InputError

if TYPE_CHECKING:
    from labhx.commands.archives import process_many as process_many
    from labhx.commands.calibrate import calibrate as calibrate
    from labhx.commands.check import check as check
    from labhx.commands.compare import compare as compare
    from labhx.commands.demo import demo as demo
    from labhx.commands.drafting import init as init
    from labhx.commands.export import export as export
    from labhx.commands.operate import operate as operate
    from labhx.commands.plan import plan as plan
    from labhx.commands.process import Result as Result
    from labhx.commands.process import process as process
    from labhx.commands.record import record as record
    from labhx.commands.record import recorder as recorder
    from labhx.design import rate as rate
    from labhx.design import size as size
    from labhx.design.module import sweep_module as sweep_module
    from labhx.fitting.result import Fit as Fit
    from labhx.laws import Model as Model
    from labhx.laws import RangeWarning as RangeWarning
    from labhx.library.card import load_card as load_card
    from labhx.library.exports import export_card as export_card
    from labhx.library.folder import Library as Library
    from labhx.library.published import published as published

_HOMES = {
    "Fit": "fitting.result",
    "Library": "library.folder",
    "Model": "laws",
    "RangeWarning": "laws",
    "Result": "commands.process",
    "calibrate": "commands.calibrate",
    "check": "commands.check",
    "compare": "commands.compare",
    "demo": "commands.demo",
    "export": "commands.export",
    "export_card": "library.exports",
    "init": "commands.drafting",
    "load_card": "library.card",
    "operate": "commands.operate",
    "plan": "commands.plan",
    "process": "commands.process",
    "process_many": "commands.archives",
    "published": "library.published",
    "rate": "design",
    "record": "commands.record",
    "recorder": "commands.record",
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
