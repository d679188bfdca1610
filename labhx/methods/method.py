"""What a method declares."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.quantities import QUANTITIES, Quantities, split_side
from labhx.core.reduced import FLAGS, FlagKind, Reduced
from labhx.figures.plot import Plot
from labhx.methods.balance import Balance
from labhx.methods.drafts import Clue, Plan

_OTHER_COLUMNS = ("point", "used", "flags", "origin", "station", "group")


class Bound(NamedTuple):
    """A campaign's reduction, as a function of its inputs."""

    reduce: Callable[[Inputs], Reduced]
    """It is called again for each source of error. One that lets a point depend on others takes longer."""
    balance_limit: float = 0.1
    groups: Sequence[str] = ()
    """The group of each station, if the reduction has results at stations."""
    balance: Balance | None = None
    """Set if two duties are measured, so that their balances can be tested."""
    local: Callable[[Inputs], Reduced] | None = None
    """If `reduce` takes mean properties: the same with local ones, which shows what that choice costs."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """One kind of test. Other code asks for these properties, and never for its name."""

    name: str
    """What a campaign writes for `method`."""
    purpose: str
    """One sentence on the tests that it is for."""
    file: type[CampaignFile]
    """The campaign file, with this method's own tables."""
    bind: Callable[[Any, Binder], Bound]
    """Takes such a file, finds its values through the binder, and returns the reduction."""
    quantities: Quantities = field(default_factory=dict)
    """The results that it reports beside the common ones. Each gets a column and an uncertainty, and can be fitted."""
    internal: Sequence[str] = ()
    """The results that are only for the fits, and are not reported."""
    flags: Sequence[FlagKind] = ()
    """The flags that it raises beside the common ones."""
    figures: Sequence[Plot] = ()
    """Its own figures. One with the name of a general figure takes that figure's place."""
    draft: Callable[[Sequence[Clue]], Plan | None] | None = None
    """For `labhx init`: a plan for a campaign, if the columns of a data file look like this kind of test."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """For a result that a fit lacks, what the campaign must add, as in "needs Nu, and so …"."""
    two_streams: bool = False
    """It measures the conductance between `[hot]` and `[cold]`, which a fit divides between the two films."""
    tabulated: bool = False
    """Its results were reduced elsewhere: they have no sensors, and refer to the length that their source chose."""
    takes_bypass_fit: bool = False
    """Its friction can be divided between a pack and the gap beside it."""
    balance_between: tuple[str, str] = ("the heat that is given", "the heat that is taken up")
    """The two duties that its `balance` compares, in words."""

    def __post_init__(self) -> None:
        for name in self.quantities:
            if name in QUANTITIES or name in _OTHER_COLUMNS or name in self.internal:
                raise ValueError(f'the method {self.name} declares the quantity "{name}", but that name is taken')
            if not name.isidentifier() or name.startswith("u_") or split_side(name)[1]:
                raise ValueError(
                    f'the method {self.name} declares the quantity "{name}", but a name must be one word that neither '
                    'begins with "u_" nor ends in "_hot" or "_cold"'
                )
        for flag in self.flags:
            if flag.name in FLAGS or not re.fullmatch(r"[a-z][a-z0-9-]*", flag.name):
                raise ValueError(
                    f'the method {self.name} declares the flag "{flag.name}", but needs a name of its own for it, in '
                    "lower-case letters and hyphens"
                )

    @property
    def all_quantities(self) -> Quantities:
        """The common quantities and its own, in the order of their columns."""
        return {**QUANTITIES, **self.quantities}

    @property
    def all_flags(self) -> Mapping[str, FlagKind]:
        """The common flags and its own, by name."""
        return {**FLAGS, **{flag.name: flag for flag in self.flags}}

    @property
    def faults(self) -> tuple[str, ...]:
        """The names of the flags that leave results empty."""
        return tuple(name for name, flag in self.all_flags.items() if flag.fault)
