"""The method `table`: results that are already reduced, from the literature or CFD, completed by their definitions."""

from collections.abc import Mapping

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.schema.tables import CampaignFile, ValueSpec
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.methods.method import Bound, Method
from labhx.physics.stream import film_numbers


class ResultsTable(Strict):
    Re: ValueSpec | None = None
    Pr: ValueSpec | None = None
    Nu: ValueSpec | None = None
    St: ValueSpec | None = None
    j: ValueSpec | None = None
    zeta: ValueSpec | None = None
    fanning: ValueSpec | None = None
    x: ValueSpec | None = None
    y: ValueSpec | None = None


class TableFile(CampaignFile):
    table: ResultsTable


def bind(file: TableFile, binder: Binder) -> Bound:
    given = {name: spec for name, spec in file.table if spec is not None}
    if not given:
        raise InputError('[table] is empty. Name the columns that hold results, as in Re = "Reynolds number".')
    if "zeta" in given and "fanning" in given:
        raise InputError('[table] has both "zeta" and "fanning". Keep one: ζ is four times Fanning\'s factor.')
    values = {
        name: binder.value(spec, f"[table] {name}", *(() if name in ("x", "y") else ("number",)))
        for name, spec in given.items()
    }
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


METHOD = Method(
    name="table",
    purpose="Results that are already reduced, from the literature or from CFD.",
    file=TableFile,
    bind=bind,
    needs={name: f"needs {name}. Name its column under [table]." for name in ("Re", "St", "j", "zeta", "x", "y")}
    | {
        "Nu": "needs Nu. Name its column under [table], or St or j with Re and Pr.",
        "Pr": "needs Pr. Name its column under [table], or a constant such as Pr = 0.7.",
    },
    tabulated=True,
)
