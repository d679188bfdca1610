"""The findings of the heat balances: what is suspected, what the laws allow for, and which check would decide."""

from collections.abc import Iterator, Sequence

import numpy as np

from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Mask
from labhx.core.findings import Finding, FindingKind
from labhx.core.numbering import point_list
from labhx.methods.balance import Balance
from labhx.pipeline.balance.diagnosis import FEWEST_POINTS, Diagnosis, Imbalances
from labhx.pipeline.balance.suspects import Suspect

BALANCE = FindingKind(
    "balance",
    "The heat balances miss by more than the declared uncertainties allow, in the way that a thermometer's offset or "
    "drift, a flowmeter's gain or a heat loss would cause. Its `suspects` are those that fit, the best first.",
    "Make the check that it names, then correct the sensor or declare the loss.",
    "high",
)
BALANCE_SCATTER = FindingKind(
    "balance-scatter",
    "The heat balances of reconciled points scatter by far more than the declared noise, and no single fault explains "
    "it. The uncertainties include this scatter.",
    "Check that no two thermometers are swapped, that the rig had settled, and the `random` terms under [columns].",
)
BALANCE_OUTLIER = FindingKind(
    "balance-outlier",
    "A point's heat balance is far from what the uncertainties and the other points allow. It does not correct the "
    "other points, and its own duty is the mean of both sides', uncertain by half their difference.",
    "Check that point's readings, and if they are wrong, name it in [data] exclude.",
)
NOT_RECONCILED = FindingKind(
    "not-reconciled",
    "No correction of the readings was found that closes the heat balances, so the duty is the mean of both sides'.",
    "Check the units of the flows, the fluids, and that no two thermometers are swapped.",
    "high",
)

ALLOWED_FOR = "The results and their intervals allow for this."
NOT_ALLOWED_FOR = "The results do not allow for this."
NOT_ASKED = 'The results do not allow for this, unless you set duty = "reconciled" under [exchanger].'
_MOST_NAMED = 6
_NOTABLE_TAU = 0.01


def balance_finding(diagnosis: Diagnosis, imbalances: Imbalances, consequence: str) -> Finding:
    suspects = diagnosis.suspects
    named = [fault(suspect) for suspect in suspects[:_MOST_NAMED]]
    if len(suspects) > len(named):
        named.append(f"one of {len(suspects) - len(named)} less likely faults is present")
    text = f"The heat balances do not close within the declared uncertainties: {', or '.join(named)}."
    if len(suspects) > 1:
        text += " These points cannot tell which."
    if _scatters(diagnosis, imbalances):
        text += (
            f" That leaves a scatter of {_figure(100 * diagnosis.tau)} % unexplained, so there may be a second fault, "
            "or another one such as two swapped thermometers."
        )
    text = " ".join([text, consequence, *_checks(suspects)])
    return BALANCE.finding(text, remedy="", suspects=[suspect.as_dict() for suspect in suspects])


def unexplained(diagnosis: Diagnosis, imbalances: Imbalances, admitted: Mask) -> Iterator[Finding]:
    """What reconciliation takes as uncertainty, and would so keep from the warnings of a fit."""
    if _scatters(diagnosis, imbalances) and not diagnosis.suspects:
        yield BALANCE_SCATTER.finding(
            f"The heat balances scatter by {_figure(100 * diagnosis.tau)} % beyond the declared noise, which no single "
            "fault explains. The uncertainties include it."
        )
    judged = admitted if admitted.sum() >= FEWEST_POINTS else admitted & (imbalances.u > 0)
    if len(points := np.flatnonzero(diagnosis.stray & judged) + 1):
        share = np.abs((imbalances.value - diagnosis.expected) / imbalances.duty)[points - 1].max()
        subject = f"point {points[0]} misses by" if len(points) == 1 else f"points {point_list(points)} miss by up to"
        yield BALANCE_OUTLIER.finding(
            f"The heat balance{'s' if len(points) > 1 else ''} of {subject} {_figure(100 * share)} % more than can be "
            "explained. The duty there is the mean of both sides', uncertain by half of that.",
            points=points,
        )


def corrections(balance: Balance, readings: Inputs, corrected: Inputs, diagnosis: Diagnosis) -> str:
    """What reconciliation did, for the definitions of the results."""
    changes, tested = [], diagnosis.tested
    for sensor in (*balance.flowmeters, *balance.thermometers) if tested.any() else ():
        before, after = (np.broadcast_to(x[sensor.input], tested.shape)[tested] for x in (readings, corrected))
        change, unit = (100 * (after / before - 1), "%") if sensor in balance.flowmeters else (after - before, "K")
        if mean := round(float(np.mean(change)), 3):
            changes.append(f"{sensor.column} by {'+' if mean > 0 else '−'}{_figure(mean)} {unit}")
    moved = f"on average it corrects {', '.join(changes)}; " if changes else ""
    return (
        f"{moved}the balances are given a scatter of {_figure(100 * diagnosis.tau)} % beyond the declared noise; each "
        "side's duty, flow and temperatures, and the balance, are reported as measured"
    )


def _scatters(diagnosis: Diagnosis, imbalances: Imbalances) -> bool:
    """Whether τ is more than chance, and larger than the declared noise."""
    noise = (np.sqrt(imbalances.noise) / imbalances.duty)[diagnosis.tested]
    return diagnosis.scatters and diagnosis.tau > max(_NOTABLE_TAU, float(np.median(noise)))


def _figure(value: float) -> str:
    """Two significant digits, without an exponent."""
    return np.format_float_positional(abs(value), 2, fractional=False, trim="-")


def fault(suspect: Suspect) -> str:
    size, way = suspect.stated_size, "high" if suspect.size > 0 else "low"
    if suspect.cause == "offset":
        return f"{suspect.column} reads {_figure(size)} K too {way}"
    if suspect.cause == "drift":
        return f"{suspect.column} drifts until it reads {_figure(size)} K too {way}"
    if suspect.cause == "gain" and not -0.3 < size < 0.5:
        return f"{suspect.column} reads {_figure(1 + size)} times the true value"
    if suspect.cause == "gain":
        return f"{suspect.column} reads {_figure(100 * size)} % too {way}"
    loser = "both streams together lose" if suspect.side == "both" else f"the {suspect.side} stream loses"
    return f"{loser} {_figure(size)} W/K {'more' if size > 0 else 'less'} to the surroundings than is declared"


def _checks(suspects: Sequence[Suspect]) -> Iterator[str]:
    """First the extra points that would tell the kinds of fault apart, and then the check of the likeliest kind."""
    causes = {suspect.cause for suspect in suspects}
    thermometers = [suspect for suspect in suspects if suspect.cause in ("offset", "drift")]
    if "drift" in causes and len(causes) > 1:
        yield "Repeat the first point: only a drift changes its balance."
    if "gain" in causes and len(causes) > 1:
        yield "Add a point with nearly equal inlet temperatures: only a flowmeter's error vanishes with the duty."
    if sum(suspect.cause == "heat-loss" for suspect in suspects) > 1:
        yield "If you know which stream lies next to the casing, give it as [exchanger] outer."
    if "heat-loss" in causes and thermometers:
        yield "Add a point with both flows at their lowest: a thermometer's error in watts falls, and a loss stays."
    if len({suspect.side for suspect in thermometers}) > 1:
        yield "Add a point with one flow high and the other low: a thermometer's error grows with its own side's flow."
    best = suspects[0]
    if best.cause == "gain":
        if len({suspect.side for suspect in suspects if suspect.cause == "gain"}) > 1:
            yield "No balance tells one flowmeter from the other."
        yield f"Check {best.column} by weighing or against another meter, and the fluid: a wrong c_p looks the same."
    elif best.cause == "heat-loss":
        yield "Measure the loss with only one stream flowing, and give that run as [commissioning] heat_loss."
    elif len(pair := [s.column for s in suspects if s.column and (s.cause, s.side) == (best.cause, best.side)]) > 1:
        yield (
            f"No balance tells {' from '.join(pair) if len(pair) == 2 else 'the thermometers of one side apart'}: swap "
            "them and repeat a point, or compare all thermometers in an isothermal run."
        )
    else:
        yield f"Compare {best.column} with the other thermometers in an isothermal run."
