"""What changed between two cards."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from labhx.core.errors import InputError
from labhx.laws import Law
from labhx.library.card import Card
from labhx.library.exports.notes import geometry, ranged


def changes(old: Card, new: Card) -> list[str]:
    """A line for each difference; none if the cards are identical."""
    lines = list(_texts("", _heading(old), _heading(new)))
    before, after = _laws(old), _laws(new)
    for name in {**before, **after}:
        if name not in before or name not in after:
            lines.append(f"Law {name}: {'added' if name in after else 'removed'}")
        elif found := list(_law(before[name], after[name])):
            lines += [f"Law {name}:", *(f"  {line}" for line in found)]
    lines += _texts("Definition ", old.definitions, new.definitions)
    lines += _texts("Exchanger, ", geometry(old), geometry(new))
    lines += _texts("Sensor ", old.record.sensors, new.record.sensors)
    lines += _texts("Input ", _hashes(old), _hashes(new))
    if not old.same_as(new):  # A card of format 1 holds no flags, so they alone are no change.
        lines += [f"Warning gone: {warning}" for warning in old.doubts if warning not in new.doubts]
        lines += [f"New warning: {warning}" for warning in new.doubts if warning not in old.doubts]
    lines += _texts("Version of ", old.record.versions, new.record.versions)
    if not lines and not old.same_as(new):
        return ["They differ only in details, such as far digits or the names of error sources."]
    return lines


def _heading(card: Card) -> dict[str, str]:
    return {
        "Title": card.title,
        "Data": "simulated" if card.simulated else "measured",
        "Method": card.method,
        **{f"Bypass convention {side}".strip(): part.convention for side, part in card.record.bypass.items()},
        **{f"Points of {name}": str(law.points) for name, law in card.record.laws.items()},
    }


def _laws(card: Card) -> dict[str, Law]:
    shares = {f"(bypass share {side}".strip() + ")": card.bypass(side) for side in card.record.bypass}
    return {**card.laws, **{name: law for name, law in shares.items() if law}}


def _hashes(card: Card) -> dict[str, str]:
    return {f"{item.role} {item.name}": f"SHA-256 {item.sha256[:16]}" for item in card.inputs}


def _texts(prefix: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for label in {**old, **new}:
        if old.get(label) != new.get(label):
            yield f"{prefix}{label}: {old.get(label, '(none)')} -> {new.get(label, '(none)')}"


def _facts(law: Law) -> dict[str, str]:
    facts = {"model": law.model, "response": law.response, "side": law.side or "any", "length": law.length}
    facts["formula"] = law.equation or "a Python function"
    for name, value in law.coefficients.items():
        u = np.linalg.norm([move.get(name, 0.0) for move in law.moves.values()])
        u = u * value if name in law.logarithms else u
        facts[name] = f"{value:.6g} (u {u:.2g})" if u else f"{value:.6g} (fixed)"
    facts |= {f"range of {name}": f"{low:.5g} to {high:.5g}" for name, (low, high) in law.range.items()}
    return {**facts, "scatter": f"{100 * law.scatter:.3g} %"}


def _law(old: Law, new: Law) -> Iterator[str]:
    yield from _texts("", _facts(old), _facts(new))
    if (old.model, old.equation, old.values) != (new.model, new.equation, new.values):
        yield _movement(old, new)


def _movement(old: Law, new: Law) -> str:
    """The largest change over the range that both cover, set beside the old law's 95 % band.

    Two revisions mostly share their data, so this tells whether the change matters to a design; it is no test of
    significance.
    """
    shared = list(ranged(old))
    if (old.response, shared) != (new.response, list(ranged(new))) or not shared:
        return "The two laws cannot be set against each other: they relate different quantities."
    varying = [name for name in shared if name not in old.defaults]
    count = min(17, int(5000 ** (1 / max(len(varying), 1))))
    axes = []
    for name in shared:
        low, high = max(old.range[name][0], new.range[name][0]), min(old.range[name][1], new.range[name][1])
        if low > high + 0.01 * abs(high):
            return f"The two laws share no range of {name}."
        axes.append((np.geomspace if min(low, high) > 0 else np.linspace)(low, high, count if name in varying else 1))
    grid = dict(zip(shared, np.transpose(list(product(*axes))), strict=True))
    try:
        was, now = old.predict(outside="ignore", **grid), new(outside="ignore", **grid)
    except InputError:
        return "How far the law moved is unknown: a card holds no code for its model."
    with np.errstate(all="ignore"):
        moved, band = (now - was.value) / np.abs(was.value), (was.high - was.low) / 2 / np.abs(was.value)
    worst = int(np.argmax(np.nan_to_num(np.abs(moved))))
    where = ", ".join(f"{name} = {values[worst]:.4g}" for name, values in grid.items())
    leaves = np.any((now < was.low) | (now > was.high))
    return (
        f"{old.response} moved by up to {100 * moved[worst]:+.3g} % (at {where}), where the old 95 % band is "
        f"±{100 * band[worst]:.2g} %. The new law {'leaves' if leaves else 'stays within'} that band."
    )
