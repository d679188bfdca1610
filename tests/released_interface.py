"""Describes what a program can use of labhx: names, arguments, the members of results, and the commands' flags.

`fixtures/interface-0.1.0.json` is what this script printed when it ran on release 0.1.0. It is never regenerated.
"""

import importlib
import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer

import labhx
from labhx.cli import app

ROOT = Path(__file__).parents[1]
OLD = ROOT / "tests" / "fixtures" / "format-1"
IMPORTS = {
    "labhx": labhx.__all__,
    "labhx.archive": ["Move", "Outcome", "destinations", "process_many"],
    "labhx.cli": ["main"],
    "labhx.design": ["rate", "size"],
    "labhx.design.scaling": ["another_diameter", "another_surface"],
    "labhx.errors": ["InputError", "at", "suggest"],
    "labhx.instruments.protocol": ["Block", "Clock", "Driver", "InstrumentError", "Request", "SamplesLostError"],
    "labhx.library.changes": ["changes"],
    "labhx.library.exports": ["PartLoad", "export_card"],
    "labhx.library.folder": ["Library"],
    "labhx.library.published": ["published"],
    "labhx.library.published.banks": ["narrowest_share", "void_fraction"],
    "labhx.physics.fluids": ["Fluid", "HumidAir", "Saturation", "State", "TableFluid", "coolprop_fluid"],
    "labhx.physics.probes": ["self_heating", "time_constant"],
    "labhx.planning": ["Advice", "advise", "advise_each"],
    "labhx.signals": ["SIGNAL_UNITS", "Signal", "Status", "Statuses"],
    "labhx.storage.tomlfile": ["Strict"],
}


def arguments(function):
    """Each as [name, kind, default]; a default that is no plain value is only said to exist."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    described = []
    for parameter in parameters:
        default = parameter.default
        plain = default is None or type(default) in (bool, int, float, str)
        text = "required" if default is parameter.empty else repr(default) if plain else "optional"
        described.append([parameter.name, parameter.kind.name, text])
    return described


def members(thing):
    """The public members that labhx defines, with the arguments of those that are methods."""
    kind = thing if inspect.isclass(thing) else type(thing)
    foreign = {name for base in kind.__mro__ if not base.__module__.startswith("labhx") for name in dir(base)}
    found = {}
    for name in dir(thing):
        if name in ("__call__", "__getitem__") or not (name.startswith(("_", "model_")) or name in foreign):
            member = inspect.getattr_static(kind, name, None)
            found[name] = arguments(member) if inspect.isfunction(member) else None
    return found


def results(scratch):
    """What the public functions return, and the things inside that."""
    result = labhx.process(ROOT / "campaigns" / "recuperator" / "campaign.toml")
    fit, card = result.fits["heat"], labhx.load_card(OLD / "card.json")
    yield from {
        "process": result,
        "process.inputs": result.inputs[0],
        "process.propagation": result.propagation,
        "fit": fit,
        "fit.coefficients": fit["mu"],
        "fit.law": fit.law(),
        "fit.predict": fit.predict(Re=500, Pr=0.7),
        "fit.uncertainty": fit.uncertainty,
        "load_card": card,
        "load_card.law": card.law("Nu"),
        "load_card.surface": card.surface(),
        "load_card.record": card.record,
        "published": labhx.published("pipe-gnielinski"),
        "size": labhx.size(ROOT / "designs" / "recuperator.toml"),
        "sweep_module": labhx.sweep_module(ROOT / "designs" / "module.toml"),
        "compare": labhx.compare(card, result.card),
        "check": labhx.check(ROOT / "rigs" / "recuperator.toml"),
        "init": labhx.init(ROOT / "campaigns" / "recuperator" / "points.csv", scratch / "draft.toml"),
        "plan": labhx.plan(ROOT / "campaigns" / "recuperator" / "campaign.toml"),
        "process_many": labhx.process_many([result.path], out=scratch / "many", report=False)[0],
    }.items()
    (scratch / "bath.csv").write_text("a,b\n0.1,0\n20.2,20\n40.1,40\n60.3,60\n", encoding="utf-8")
    options = {"serial": "A", "indicated": "a", "reference": "b", "unit": "degC", "reference_uncertainty": "0.01 K"}
    yield "calibrate", labhx.calibrate(scratch / "bath.csv", out=scratch / "certificates", **options)
    with labhx.operate(ROOT / "rigs" / "recuperator.toml", scratch / "run", virtual=True, sweep=True) as test:
        yield from {"operate": test, "session": test.session, "recorder": test.recorder, "sweep": test.sweep}.items()


def flags(command, path="labhx"):
    yield path, [word for option in command.params for word in option.opts + option.secondary_opts if word[0] == "-"]
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def describe(scratch):
    described = {"flags": dict(flags(typer.main.get_command(app))), "arguments": {}, "members": {}}
    for module, names in IMPORTS.items():
        for name in names:
            thing = getattr(importlib.import_module(module), name)
            ours = getattr(thing, "__module__", "").startswith("labhx")
            described["arguments"][f"{module}.{name}"] = arguments(thing) if ours else None
            if ours and inspect.isclass(thing):
                described["members"][f"{module}.{name}"] = members(thing)
    for name, thing in results(scratch):
        described["members"][name] = members(thing)
    return described


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        json.dump(describe(Path(folder)), sys.stdout, sort_keys=True)
