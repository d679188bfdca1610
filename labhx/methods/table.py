"""The method `table`: results that are already reduced, from the literature or CFD, completed by their definitions."""

from collections.abc import Mapping, Sequence

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import AnyValue, Number
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.methods.drafts import FRICTION_FIT, HEAT_FIT, Clue, Keys, Plan, comment
from labhx.methods.method import Bound, Method
from labhx.physics.stream import film_numbers


class ResultsTable(Strict):
    """The columns that hold results. Those that follow from the others are added."""

    Re: Number | None = None
    """The Reynolds number."""
    Pr: Number | None = None
    """The Prandtl number."""
    Nu: Number | None = None
    """The Nusselt number."""
    St: Number | None = None
    """The Stanton number."""
    j: Number | None = None
    """The Colburn factor."""
    zeta: Number | None = None
    """The Darcy friction factor."""
    fanning: Number | None = None
    """Fanning's friction factor, which is reported as `zeta`, four times as large."""
    x: AnyValue | None = None
    """The variable of any other law; it is converted to SI if it has a unit."""
    y: AnyValue | None = None
    """The response of that law; it is converted to SI if it has a unit."""


class TableFile(CampaignFile):
    table: ResultsTable
    """The results."""


def bind(file: TableFile, binder: Binder) -> Bound:
    given = {name: spec for name, spec in file.table if spec is not None}
    if not given:
        raise InputError('[table] is empty. Name the columns that hold results, as in Re = "Reynolds number".')
    if "zeta" in given and "fanning" in given:
        raise InputError('[table] has both "zeta" and "fanning". Keep one: ζ is four times Fanning\'s factor.')
    values = {name: binder.key(file.table, name, "[table]") for name in given}
    binder.definitions["Results"] = "as tabulated, on the length and the reference temperature of their source"
    if given.keys() & {"zeta", "fanning"}:
        binder.definitions["Friction"] = "ζ is the Darcy factor, four times Fanning's"
    return Bound(lambda inputs: reduce({name: value(inputs) for name, value in values.items()}))


def reduce(given: Mapping[str, Array]) -> Reduced:
    """Any of Re, Pr, Nu, St, j, zeta and fanning, or x and y. ζ is four times Fanning's factor."""
    out = Reduced()
    for name, value in given.items():
        if name not in ("x", "y"):
            value = out.reject(value, "impossible", value <= 0, f"{name} is zero or negative")
        out.put(**{name: value})
    values = out.values
    if "fanning" in values:
        out.put(zeta=4 * values.pop("fanning"))
    if "Pr" in values:
        if "j" in values:
            values.setdefault("St", values["j"] / np.cbrt(values["Pr"]) ** 2)
        if "St" in values:
            values.setdefault("j", values["St"] * np.cbrt(values["Pr"]) ** 2)
        if "Re" in values and "St" in values:
            values.setdefault("Nu", values["St"] * values["Re"] * values["Pr"])
        if "Re" in values and "Nu" in values:
            out.values = film_numbers(values["Nu"], values["Re"], values["Pr"]) | values
    return out


_WORDS = {
    "Re": "re reynolds",
    "Pr": "pr prandtl",
    "Nu": "nu nusselt",
    "St": "st stanton",
    "j": "j colburn",
    "fanning": "fanning",
    "zeta": "zeta ζ darcy f lambda friction",
}


def draft(clues: Sequence[Clue]) -> Plan:
    """Any file can be a table: of Re and other results if their names say so, and otherwise of x and y."""
    results: Keys = {}
    for key, words in _WORDS.items():
        taken = [clue for found in results.values() for clue in found]
        if found := [clue for clue in clues if set(clue.words[:2]) & set(words.split()) and clue not in taken]:
            results[key] = found[:1]
    if "fanning" in results:
        results.pop("zeta", None)
    if "Re" not in results or len(results) == 1:
        x = [clue for clue in clues if clue.words == ("x",)] or list(clues[:1])
        y = [clue for clue in clues if clue.words == ("y",)] or [clue for clue in clues if clue not in x][:1]
        results = {"x": x, "y": y}
    fits = ['[[fit]]\nname = "law"\nmodel = "power"'] if results.get("y") else []
    if results.keys() & {"Nu", "St", "j"}:
        fits.append(HEAT_FIT if "Pr" in results else comment(f"With a Pr under [table]:\n{HEAT_FIT}"))
    if results.keys() & {"zeta", "fanning"}:
        fits.append(FRICTION_FIT)
    return Plan(
        rank=0,
        tables={"table": results},
        remarks={"zeta": "Darcy's factor; for Fanning's, write fanning"},
        closing="\n".join(f"\n{fit}" for fit in fits),
    )


METHOD = Method(
    name="table",
    purpose="Results that are already reduced, from the literature or from CFD.",
    file=TableFile,
    bind=bind,
    draft=draft,
    needs={name: f"needs {name}. Name its column under [table]." for name in ("Re", "St", "j", "zeta", "x", "y")}
    | {
        "Nu": "needs Nu. Name its column under [table], or St or j with Re and Pr.",
        "Pr": "needs Pr. Name its column under [table], or a constant such as Pr = 0.7.",
    },
    tabulated=True,
)
