"""Where the uncertainty comes from, and which sensor to improve first."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import QUANTITIES, Quantities, own_quantities, split_side
from labhx.figures import text
from labhx.figures.charts import middle
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import gradient
from labhx.laws.assumed import ASSUMED
from labhx.report.statement import response_symbol
from labhx.uncertainty import Identity

SCATTER = "scatter of the points"
STATIONS = "differences between stations"
FAULT = "the fault that the heat balances show"
OTHERS = "all other sources"
_MAIN_RESULTS = ("UA", "Nu", "zeta", "y")


class Shares(NamedTuple):
    """Each source's share of the variance of a fit's laws (first) and coefficients."""

    columns: list[str]
    rows: dict[str, list[float]]


def fit_shares(fit: Fit, most: int = 10, quantities: Quantities = QUANTITIES) -> Shares:
    """The `most` largest systematic sources, the sum of the others, and scatter. Shares under 0.5 % are left out."""
    laws = [f"{response_symbol(law, quantities)} {side}".strip() + " at mid range" for side, law in fit.laws.items()]
    free = [name for name in fit.uncertainty.order if not fit[name].fixed]
    table = _variance_shares(fit).iloc[:, : len(laws) + len(free)]
    sources = table.iloc[:-2]
    largest = np.argsort(-sources.max(axis=1).to_numpy(), kind="stable")[:most]
    shown = sources.iloc[largest]
    shown = shown[shown.max(axis=1) >= 0.005].sort_values(0, ascending=False, kind="stable")
    rows = {str(source): row.tolist() for source, row in shown.iterrows()}
    if sources.drop(shown.index).sum().max() >= 0.005:
        rows[OTHERS] = sources.drop(shown.index).sum().tolist()
    if table.iloc[-2].max() >= 0.005:
        rows[STATIONS] = table.iloc[-2].tolist()
    return Shares([*laws, *free], {**rows, SCATTER: table.iloc[-1].tolist()})


def fit_advice(fit: Fit, quantities: Quantities = QUANTITIES) -> str:
    """A sentence on what would narrow a fit's band the most."""
    shares = _variance_shares(fit).iloc[:, : len(fit.laws)].mean(axis=1)
    (stations, scatter), sources = shares.iloc[-2:], shares.iloc[:-2].to_dict()
    if not any(sources.values()):
        return "No declared systematic uncertainty reaches this fit: its intervals hold scatter alone, no sensor bias."
    subject = f"the variance of {response_symbol(next(iter(fit.laws.values())), quantities)} at mid range"
    assumed = {one.name: sources.pop(one.source) for one in ASSUMED.values() if one.source in sources}
    sensor, share = next(iter(_by_sensor(sources, fit.uncertainty.identities)), ("", 0.0))
    then = f" Of the sensors, improve {sensor} first ({text.percent(share)})." if share >= 0.01 else ""
    for name, part in assumed.items():
        if part >= max(stations, scatter, share, *assumed.values()):
            return (
                f"The assumed exponent {name} makes {text.percent(part)} of {subject}: vary the temperatures and fit "
                f'it with free = ["{name}"], or fix it if you know it.{then}'
            )
    if stations > max(scatter, share):
        return (
            f"Differences between stations make {text.percent(stations)} of {subject}: "
            f"more stations help most, and more points do not.{then}"
        )
    if scatter > share:
        return f"Scatter makes {text.percent(scatter)} of {subject}: more or steadier points help most.{then}"
    return _advice(sources, fit.uncertainty.identities, subject)


def uncertain_results(analysis: Analysis) -> list[str]:
    """The main results of each point that have a budget of their own."""
    points, main = analysis.points, (*_MAIN_RESULTS, *own_quantities(analysis.quantities))
    names = [
        name
        for name in points.columns
        if split_side(name)[0] in main and f"u_{name}" in points and (points[f"u_{name}"] > 0).any()
    ]
    return [name for name in names if name in analysis.propagation.values]  # Any other rests on a fit.


def relative_budget(analysis: Analysis, name: str) -> pd.DataFrame:
    """Each source's standard uncertainty over the value, for the points that have one. The largest comes first."""
    value = analysis.points[name].abs().to_numpy()
    known = np.isfinite(value) & (value > 0)
    parts = analysis.budget(name)[known].abs().div(value[known], axis=0)
    size = parts.median()
    return parts[size[size > 0].sort_values(ascending=False, kind="stable").index]


def advice(analysis: Analysis) -> dict[str, str]:
    """Which sensor to improve first: for each fit, or without fits for each main result."""
    if analysis.fits:
        return {name: fit_advice(fit, analysis.quantities) for name, fit in analysis.fits.items()}
    sentences, identities = {}, {source.name: source.identity for source in analysis.propagation.sources}
    for name in uncertain_results(analysis):
        variances = relative_budget(analysis, name).median() ** 2
        if variances.sum() > 0:
            shares = (variances / variances.sum()).to_dict()
            symbol = text.symbol(name, analysis.quantities)
            sentences[symbol] = _advice(shares, identities, f"the variance of {symbol} at a typical point")
    return sentences


def _advice(shares: Mapping[str, float], identities: Mapping[str, Identity], subject: str) -> str:
    (first, share), *others = _by_sensor(shares, identities)
    then = f" Next is {others[0][0]} ({text.percent(others[0][1])})." if others and others[0][1] >= 0.05 else ""
    verb = "Mend" if first == FAULT else "Improve"
    return f"{verb} {first} first: it makes {text.percent(share)} of {subject}.{then}"


def _by_sensor(shares: Mapping[str, float], identities: Mapping[str, Identity]) -> list[tuple[str, float]]:
    """The shares of a sensor's terms, such as "dp (2 Pa)" and "dp (0.5 %)", added up; the largest first."""
    sensors: dict[str, float] = defaultdict(float)
    for source, share in shares.items():
        sensors[_owner(identities.get(source, Identity())) or source] += share
    return sorted(sensors.items(), key=lambda item: -item[1])


def _owner(identity: Identity) -> str:
    """What a user would improve to make this error smaller. It is empty if that is not known."""
    if not identity.owner:
        return ""
    if identity.term.startswith("suspected"):
        return FAULT  # The suspects are explanations of one fault.
    words = {"reference": "the reference {}", "scatter": "the scatter of {}"}.get(identity.kind, "{}")
    owner = words.format(identity.owner)
    return f"{owner} in the {identity.test}" if identity.test else owner


def _variance_shares(fit: Fit) -> pd.DataFrame:
    """Rows: systematic sources, stations, scatter. Columns: the laws at mid range, free then assumed coefficients."""
    errors = fit.uncertainty

    def at_middle(values: Mapping[str, float]) -> np.ndarray:
        places = ((law, {name: np.asarray(x) for name, x in middle(law).items()}) for law in fit.laws.values())
        return np.array([law.in_fit(place, values) for law, place in places])

    slopes = np.hstack([gradient(at_middle, fit.values, errors), np.eye(len(errors.order))])
    parts = (errors.between_stations, errors.random - errors.between_stations)
    random = (np.maximum(np.einsum("ik,ij,jk->k", slopes, part, slopes), 0.0) for part in parts)
    variances = np.array([*((move @ slopes) ** 2 for move in errors.moves.values()), *random])
    total = variances.sum(axis=0)
    return pd.DataFrame(variances / np.where(total > 0, total, 1.0), index=[*errors.moves, STATIONS, SCATTER])
