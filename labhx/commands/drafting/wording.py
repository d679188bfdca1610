"""The text of a drafted campaign."""

import re
from collections.abc import Iterator, Mapping, Sequence

from labhx.campaign.schema.tables import FORMAT
from labhx.methods.drafts import FLOWS, Clue, Plan, comment, guess, quoted


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else quoted(text)


def detected(found: Mapping[str, str]) -> str:
    """A file's layout, written as the keys of `[data]` that would override it."""
    return ", ".join(
        f"{key} = {value if key == 'header' or key.endswith('_line') else quoted(value)}"
        for key, value in found.items()
    )


def opening(title: str, method: str) -> Iterator[str]:
    yield "# Drafted by `labhx init`. Check each line that is marked as a guess, and then delete the mark."
    yield f"format = {FORMAT}"
    yield f"title = {quoted(title)}"
    yield guess(f'method = "{method}"')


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
        yield comment(f"Not used: {', '.join(spare[:30])}{' and more' if len(spare) > 30 else ''}")


def tables(plan: Plan) -> Iterator[str]:
    if plan.opening:
        yield plan.opening
    for name, keys in plan.tables.items():
        yield f"\n[{name}]"
        found = [clue for clues in keys.values() for clue in clues]
        if name in plan.fluids:
            if fluid := plan.fluids[name]:
                yield guess(f'fluid = "{fluid}"', "from the columns' names")
            else:
                yield '# fluid = ""                           # needed: Air, Water, any CoolProp name, or a table'
        for key, clues in keys.items():
            names = [quoted(clue.key) for clue in clues]
            if names:
                why = plan.remarks.get(key, "")
                yield guess(f"{key} = {names[0] if len(names) == 1 else '[' + ', '.join(names) + ']'}", why)
            elif key == "pressure":
                yield '# pressure = "1 atm"                   # absolute, at the inlet'
        if any(clue.kind == "pressure" and re.search(r"g\)?$", clue.unit) and "Hg" not in clue.unit for clue in found):
            yield guess('ambient = "1 atm"', "the barometer's reading")
        if name in plan.hints:
            yield plan.hints[name]
    if plan.closing:
        yield plan.closing
