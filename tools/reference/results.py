"""The pages on findings, flags and quantities."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

import labhx
from labhx.core.findings import FindingKind
from labhx.core.quantities import QUANTITIES
from labhx.core.reduced import FLAGS
from labhx.methods import METHODS
from tools.reference.markdown import prose, table

IMPORTANCE = {
    "high": "A result is probably wrong, or something at the rig needs you.",
    "medium": "A result may be wrong.",
    "low": "labhx made a choice that you should know of.",
}


def modules() -> Iterator[ModuleType]:
    """The modules that mention a FindingKind. Some others can be imported only on Windows."""
    root = Path(labhx.__file__).parent
    for file in root.rglob("*.py"):
        if "FindingKind" in file.read_text(encoding="utf-8"):
            parts = file.relative_to(root.parent).with_suffix("").parts
            yield import_module(".".join(parts).removesuffix(".__init__"))


def finding_kinds() -> list[FindingKind]:
    """Every kind that a module of labhx declares, in the order of their codes."""
    kinds = {value for module in modules() for value in vars(module).values() if isinstance(value, FindingKind)}
    return sorted(kinds, key=lambda kind: (kind.code, kind.meaning))


def findings() -> Iterator[str]:
    yield "# Findings"
    yield (
        "A finding is a doubt that labhx reports as a warning. Its sentence names the file or the points concerned, "
        "and its code, in [`findings.json`](results.md#findingsjson), says what kind of doubt it is. Each "
        "[flag](flags.md) also gives a finding, whose code is `flag-` and the flag's name."
    )
    kinds = finding_kinds()
    for importance, meaning in IMPORTANCE.items():
        yield f"## {importance.capitalize()} importance"
        yield meaning
        rows = [(f"`{k.code}`", prose(k.meaning), prose(k.remedy)) for k in kinds if k.importance == importance]
        yield table(("Code", "Meaning", "What to do"), rows)


def flags() -> Iterator[str]:
    yield "# Flags"
    yield (
        "A flag marks one point, in the column `flags` of the results. The report gives the exact reason for each. "
        "[The campaign file](campaign.md#flags) says which points the fits take."
    )
    kinds = [(f"`{name}`", kind) for name, kind in FLAGS.items()]
    kinds += [(f"`{kind.name}`, in `{name}`", kind) for name, method in METHODS.own.items() for kind in method.flags]
    for fault, heading, text in (
        (True, "Faults", "These leave empty whatever depends on the fault."),
        (False, "Doubts", "These keep the point's results. To leave such points out, name the flag in `exclude`."),
    ):
        yield f"## {heading}"
        yield text
        rows = [(name, prose(kind.meaning), prose(kind.remedy)) for name, kind in kinds if kind.fault == fault]
        yield table(("Flag", "Meaning", "What to do"), rows)


def quantities() -> Iterator[str]:
    yield "# Quantities"
    yield (
        "These are the columns of the [results](results.md), and the names that a fit can use. With two streams, "
        "those of one side end in `_hot` or `_cold`. `u_` before a name gives its standard uncertainty. The "
        "[glossary](glossary.md) has the German and Anglo-American names."
    )
    groups = {"In any method": QUANTITIES}
    groups |= {f"In `{name}` only": method.quantities for name, method in METHODS.own.items() if method.quantities}
    for heading, group in groups.items():
        yield f"## {heading}"
        rows = [(f"`{name}`", prose(q.symbol), prose(q.unit), prose(q.meaning)) for name, q in group.items()]
        yield table(("Column", "Symbol", "Unit", "Meaning"), rows)
