"""The text of a drafted campaign."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

from labhx.campaign.schema.tables import GUESS
from labhx.commands.drafting.clues import FLOWS, Clue
from labhx.commands.drafting.roles import Plan
from labhx.core.printing import printable

_GEOMETRY = """\
# For Re, Nu and ζ, give the geometry, or a `surface` table:
# hydraulic_diameter = "3.6 mm ± 1 %"
# flow_area = "7.2 cm^2"
# length = "0.3 m"
# area = "0.48 m^2\""""
_SIDE_GEOMETRY = """\
# For Re, Nu and ζ, give the geometry, or a `surface` table:
# hydraulic_diameter = "d_h"           # from [constants], or this side's own value
# flow_area = "7.2 cm^2"
# length = "0.3 m\""""
_SHARED_GEOMETRY = """\
# area = "0.48 m^2 ± 1 %"              # of each side; if they differ, give it under [hot] and [cold]

# Name here a dimension that both sides share. Written twice, its error would count as two and partly cancel.
[constants]
# d_h = "3.6 mm ± 1 %\""""
_HEAT = '[[fit]]\nname = "heat"\nmodel = "nusselt"\nfix = { n = 0.4 }'
_FRICTION = '[[fit]]\nname = "friction"\nmodel = "friction"'
_NEEDED = {
    "heater": '# Needed:\n# area = "0.165 m^2"\n# start = "0 mm"\n# end = "670 mm"',
    "wall": '# temperature = "40 degC"    # needed, unless a column is named above',
}


def quoted(text: object) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", " ")


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else quoted(text)


def guess(line: str, why: str = "") -> str:
    return f"{line:<38} {GUESS}{': ' * bool(why)}{why}"


def comment(text: str) -> str:
    return "\n".join(f"# {printable(line)}" for line in text.splitlines())


def detected(found: Mapping[str, str]) -> str:
    """A file's layout, written as the keys of `[data]` that would override it."""
    return ", ".join(
        f"{key} = {value if key == 'header' or key.endswith('_line') else quoted(value)}"
        for key, value in found.items()
    )


def opening(title: str, plan: Plan) -> Iterator[str]:
    yield "# Drafted by `labhx init`. Check each line that is marked as a guess, and then delete the mark."
    yield "format = 1"
    yield f"title = {quoted(title)}"
    yield guess(f'method = "{plan.method}"')


def steady(plan: Plan, window: float) -> Iterator[str]:
    judged = [clue for clue in plan.used if clue.kind in ("temperature", "velocity", *FLOWS)] or plan.used[:1]
    limits = ", ".join(f'{_key(c.key)} = "{"0.3 K" if c.kind == "temperature" else "2 %"}"' for c in judged[:12])
    yield "\n[steady]"
    yield guess(f'window = "{window:g} s"', "a few time constants of the rig")
    yield guess(f"tolerance = {{ {limits} }}", "the drift allowed over one window")


def columns(plan: Plan, clues: Sequence[Clue], extra: Sequence[tuple[str, str]]) -> Iterator[str]:
    yield "\n# Add each sensor's standard uncertainty, or the intervals will be too narrow:"
    yield '# T1 = { unit = "degC", systematic = "0.15 K", random = "0.04 K" }, or a data sheet\'s limit = "0.5 %"'
    yield "[columns]"
    for key, unit in extra:
        yield guess(f"{_key(key)} = {{ unit = {quoted(unit)} }}")
    used = plan.used
    for clue in used:
        line = f"{_key(clue.key)} = {{ unit = {quoted(clue.unit)} }}" if clue.unit else f"{_key(clue.key)} = {{}}"
        yield guess(line, f"typically {clue.median:.4g}") if clue.unit_is_guess else line
    if spare := [clue.key for clue in clues if clue not in used]:
        yield comment(f"Not used: {', '.join(spare[:30])}{' and more' * (len(spare) > 30)}")


def tables(plan: Plan) -> Iterator[str]:
    if plan.method == "two-stream":
        yield "\n[exchanger]\n" + guess('arrangement = "counterflow"', "or parallel, crossflow, shell-and-tube…")
        yield '# wall_resistance = "4e-5 m^2*K/W"'
        yield _SHARED_GEOMETRY
    for name, keys in plan.tables.items():
        yield f"\n[{name}]"
        found = [clue for clues in keys.values() for clue in clues]
        if is_stream := name in plan.fluids:
            if fluid := plan.fluids[name]:
                yield guess(f'fluid = "{fluid}"', "from the columns' names")
            else:
                yield '# fluid = ""                           # needed: Air, Water, any CoolProp name, or a table'
        for key, clues in keys.items():
            names = [quoted(clue.key) for clue in clues]
            if names:
                why = "Darcy's factor; for Fanning's, write fanning" * (key == "zeta")
                yield guess(f"{key} = {names[0] if len(names) == 1 else '[' + ', '.join(names) + ']'}", why)
            elif key == "pressure":
                yield '# pressure = "1 atm"                   # absolute, at the inlet'
        if any(clue.kind == "pressure" and re.search(r"g\)?$", clue.unit) and "Hg" not in clue.unit for clue in found):
            yield guess('ambient = "1 atm"', "the barometer's reading")
        if is_stream:
            yield _SIDE_GEOMETRY if plan.method == "two-stream" else _GEOMETRY
        elif name in _NEEDED:
            yield _NEEDED[name]
    for wall in plan.stations:
        yield "\n[[station]]\n" + guess(f"wall = {quoted(wall.key)}")
        yield '# position = "400 mm"                  # needed: from the upstream pressure tap'


def fits(plan: Plan) -> Iterator[str]:
    given = {key for table in plan.tables.values() for key, clues in table.items() if clues}
    if plan.method != "table":
        wanted = [_HEAT] * (plan.method != "pressure-drop") + [_FRICTION] * ("dp" in given)
        yield "\n# With the geometry given, these fit the laws:"
        yield "\n\n".join(map(comment, wanted))
        return
    if "y" in given:
        yield '\n[[fit]]\nname = "law"\nmodel = "power"'
    if given & {"Nu", "St", "j"}:
        yield "\n" + (_HEAT if "Pr" in given else comment(f"With a Pr under [table]:\n{_HEAT}"))
    if given & {"zeta", "fanning"}:
        yield "\n" + _FRICTION
