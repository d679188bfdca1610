"""The laws that a side of a design file names."""

from dataclasses import replace

from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import FindingKind
from labhx.design.case import SideLaw
from labhx.design.context import Reading, Tested
from labhx.design.laws import NO_UNCERTAINTY, further_variables, missing_ranges, with_variables
from labhx.design.schema import SideKeys
from labhx.laws.assumed import WALL_RATIO
from labhx.library.published import PUBLISHED, published
from labhx.library.settings import read_variables

TESTED_VARIABLE = FindingKind(
    "design-tested-variable",
    "A variable of a law keeps the value that it had in the test, although the design has other dimensions.",
    "If the variable is one of those dimensions, give its new value in `variables`.",
    "low",
)


def read_law(key: str, keys: SideKeys, place: str, tested: Tested | None, reading: Reading) -> SideLaw | None:
    """The law that `key` names, "heat" or "friction"."""
    card, origin, own = tested or (None, "", "")
    response, name, spread = "Nu" if key == "heat" else "zeta", getattr(keys, key), getattr(keys, f"{key}_uncertainty")
    laws = card.laws if card else {}
    with at(f"{place} {key}"):
        fitted = name is None or name in laws or f"{name}_{own}" in laws
        if fitted:
            if name is None and not any(x.response == response and x.side in ("", own) for x in laws.values()):
                return None
            assert card is not None
            law = card.law(response, own) if name is None else laws.get(name) or laws[f"{name}_{own}"]
            if law.side not in ("", own):
                raise InputError(f'"{name}" is of the card\'s {law.side} surface. Add card_side = "{law.side}".')
        elif name in PUBLISHED:
            law, origin = published(name), name
        else:
            raise InputError(
                f'"{name}" is no law of a card here, and no published one.{suggest(name, [*laws, *PUBLISHED])}'
            )
        if law.response != response:
            raise InputError(f'"{law.name}" gives {law.response}, but {response} is needed.')
        if law.length != "hydraulic diameter":
            raise InputError(
                f'"{law.name}" is on another definition: its length is the {law.length}, and that of a design is the '
                'hydraulic diameter. Choose another law, or work out α and give it as "alpha".'
            )
        law = with_variables(law, read_variables(keys.variables), "variables = { {} }")
        if fitted:
            reading.findings += missing_ranges(law)
            if reading.resizes(keys):
                reading.findings += [
                    TESTED_VARIABLE.finding(f'{place} "{law.name}" keeps the {variable} of its test, at any size.')
                    for variable in further_variables(law)
                    if variable not in keys.variables and variable in law.range
                ]
        elif spread is not None:
            law = replace(law, moves={})
        if not law.moves and spread is None:
            text = f'"{law.name}" states no uncertainty, so the intervals and the margin leave it out.'
            reading.findings.append(NO_UNCERTAINTY.finding(f'{text} Add {key}_uncertainty, such as "10 %".', remedy=""))
        factor = reading.variants.factor(spread, f"{origin}: {response}")
        follows_wall = WALL_RATIO in law.variables and WALL_RATIO not in (*law.range, *keys.variables)
        return SideLaw(reading.variants.law(law, origin), factor, fitted, follows_wall)
