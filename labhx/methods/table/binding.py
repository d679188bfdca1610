"""The method `table`."""

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.schema.tables import CampaignFile, ValueSpec
from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.methods.method import Bound, Method
from labhx.methods.table import reduction as table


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
    return Bound(lambda inputs: table.reduce({name: value(inputs) for name, value in values.items()}))


METHOD = Method(TableFile, bind)
