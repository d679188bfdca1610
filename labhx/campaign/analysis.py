"""Everything that processing a campaign yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from labhx.campaign.schema.tables import CampaignFile
from labhx.core.arrays import Array, Mask
from labhx.core.findings import Finding, FindingKind, as_finding, by_importance
from labhx.core.numbering import point_list
from labhx.core.quantities import QUANTITIES, Quantities
from labhx.core.reduced import FLAGS, FlagKind
from labhx.fitting.bypass import Split
from labhx.fitting.result import Fit
from labhx.laws import Law
from labhx.steady.view import LogView
from labhx.uncertainty import Propagation

FIT_FAILED = FindingKind(
    "fit-failed",
    "The points do not determine the coefficients of a fit, so that fit has no result.",
    "Add points that vary its variables, or hold a coefficient with `fix`.",
    "high",
)


class Flagged(NamedTuple):
    """One reason for one flag, and the points (counted from 1) that it applies to."""

    flag: str
    reason: str
    points: tuple[int, ...]


class InputFile(NamedTuple):
    """A file that the results depend on. `name` is relative to the campaign where that is possible."""

    role: str
    name: str
    path: Path
    sha256: str


class Bypass(NamedTuple):
    """A bypass decomposition: the joint laws, and the fits of the unsealed and the sealed test."""

    split: Split
    gap: Fit
    pack: Fit


class Reference(NamedTuple):
    """A law from elsewhere at the used points of one side. `beyond` marks those outside its range."""

    law: Law
    side: str
    reynolds: Array
    measured: Array
    expected: Array
    beyond: Mask

    @property
    def deviation(self) -> Array:
        return self.measured / self.expected - 1

    @property
    def verdict(self) -> str:
        side = f" of the {self.side} side" if self.side else ""
        subject = f'{self.law.response}{side} against "{self.law.name}"'
        if not len(inside := 100 * self.deviation[~self.beyond]):
            return f"{subject}: no point lies within its range."
        figures = f"{inside.mean():+.1f} % on average, from {inside.min():+.1f} to {inside.max():+.1f} %"
        return f"{subject}: {figures}, at the {len(inside)} of {len(self.beyond)} points within its range."


class Trial(NamedTuple):
    """A coefficient's spread and central 95 % in the draws, beside the linear interval at the same 1.96 u."""

    u: float
    low: float
    high: float
    linear_low: float
    linear_high: float
    agrees: bool


class MonteCarlo(NamedTuple):
    """`fits` holds a trial for each free coefficient of each fit."""

    draws: int
    seed: int
    fits: Mapping[str, Mapping[str, Trial]]
    disagreements: tuple[str, ...]

    @property
    def summary(self) -> str:
        verdict = (
            "disagree with the linear result: see the warnings"
            if self.disagreements
            else "agree with the linear result"
        )
        return f"{self.draws} Monte Carlo draws (seed {self.seed}) {verdict}."

    def as_dict(self) -> dict[str, object]:
        fits = {name: {key: trial._asdict() for key, trial in fit.items()} for name, fit in self.fits.items()}
        return {**self._asdict(), "fits": fits}


class Balances(NamedTuple):
    """The test of the heat balances. Each array has an entry for every point, in W, and is NaN without a balance."""

    imbalance: Array
    """Q_hot − Q_cold − Q_loss, of the readings as they are."""
    duty: Array
    """The mean of both sides' duties, over which an imbalance is a share."""
    u: Array
    """The imbalance's standard uncertainty from all declared sources."""
    noise: Array
    """The part of `u` that comes from the random sources."""
    tested: Mask
    """False at the points that are excluded, have no balance, or stray far from all others."""
    tau: float
    """The scatter beyond `noise`, as a share of the duty."""
    expected: Array
    """The imbalance that the estimated systematic errors and suspects give together. The points scatter about it."""
    suspect: str
    """The first suspect in words, as in "T4 reads 0.5 K too high". It is empty without the finding `balance`."""
    curve: Array | None
    """The imbalance that this suspect alone gives. It depends on each point's flows, so it is no smooth line."""


def as_measured(name: str) -> str:
    """Where readings are reconciled: the name of an input or a result as it was before."""
    return f"measured.{name}"


@dataclass(frozen=True, repr=False)
class Analysis:
    """The points and fits of a campaign, with what is needed to trace them."""

    title: str
    method: str
    path: Path
    simulated: bool
    points: pd.DataFrame
    """A row a point, in SI: `point`, `used`, `flags`, each quantity with its `u_` column, and `origin`."""
    fits: Mapping[str, Fit]
    failures: Mapping[str, str]
    """For each fit that could not be determined, what to do about it."""
    flagged: tuple[Flagged, ...]
    warnings: tuple[Finding, ...]
    """Doubts about the campaign as a whole. `findings` has these and all others."""
    definitions: Mapping[str, str]
    """What a reader must know to apply the results, as label and text: fluids, lengths, areas, conventions."""
    sensors: Mapping[str, str]
    """The unit and the declared uncertainty of each column in use, in words."""
    inputs: tuple[InputFile, ...]
    versions: Mapping[str, str]
    propagation: Propagation
    balance_limit: float = 0.1
    stations: pd.DataFrame | None = None
    bypass: Mapping[str, Bypass] = field(default_factory=dict)
    """By the name of the `bypass` fit, or of the stream that it corrects."""
    uncorrected: "Analysis | None" = None
    """The same campaign without its bypass correction."""
    references: tuple[Reference, ...] = ()
    surfaces: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each side, its `fluid`, and its surface's `kind` and `description`."""
    file: CampaignFile | None = None
    monte_carlo: MonteCarlo | None = None
    log: LogView | None = None
    protected: tuple[Path, ...] = ()
    """The data files that the campaign names. Results never replace them, even when other data was processed."""
    quantities: Quantities = field(default_factory=lambda: QUANTITIES)
    """The unit, symbol and meaning of every quantity that the method can report."""
    flag_kinds: Mapping[str, FlagKind] = field(default_factory=lambda: FLAGS)
    """The meaning and remedy of every flag that the method can raise."""
    balances: Balances | None = None
    """Set if the heat balances were tested, which takes two measured duties at four points."""

    @property
    def findings(self) -> list[Finding]:
        """Every doubt, the most important first: failed fits, warnings of the campaign and its fits, and flags."""
        found = [FIT_FAILED.finding(text, remedy="", fit=name) for name, text in self.failures.items()]
        found += map(as_finding, self.warnings)
        found += [as_finding(doubt).changed(fit=name) for name, fit in self.fits.items() for doubt in fit.warnings]
        for flag, reason, points in self.flagged:
            subject = f"Point {points[0]} is" if len(points) == 1 else f"Points {point_list(points)} are"
            text = f"{subject} flagged {flag}: {reason.rstrip('.')}."
            found.append(self.flag_kinds[flag].finding_kind.finding(text, points=points))
        return by_importance(found)

    def budget(self, quantity: str) -> pd.DataFrame:
        """The standard uncertainty that each source adds to a measured quantity: a row a point, a column a source.

        The largest source comes first. For a film coefficient that rests on a fit, see that fit's `budget`.
        """
        if as_measured(quantity) in self.propagation.values:
            quantity = as_measured(quantity)
        parts = pd.DataFrame(self.propagation.budget(quantity), index=self.points["point"])
        return parts[parts.mean().sort_values(ascending=False).index]

    def __repr__(self) -> str:
        return f"<{self.title!r}: {len(self.points)} points, fits {list(self.fits)}>"
