"""Which stream loses the heat that the balances miss.

The balances hardly tell a loss of the hot stream from one of the cold stream, although the two move a law by several
per cent. The law's residuals do: a loss in the wrong place bends them wherever the streams come close to each other.
"""

from collections.abc import Mapping, Sequence

from labhx.campaign.inputs.binder import Binder
from labhx.core.findings import as_finding
from labhx.fitting.estimator import Estimate
from labhx.fitting.likelihood import deviance
from labhx.laws import Model
from labhx.methods.method import Method
from labhx.pipeline.balance.wording import BALANCE
from labhx.pipeline.fit import Fitted, run_fits
from labhx.pipeline.reduce import Reduction, reduce_with_balances

_MOST_POINTS = 500
"""Each place takes another reduction and fit, and the time for a deviance grows with the cube of the points."""
_WORSE = 9
"""A place is ruled out if its deviance exceeds the best by this much, as a suspect of the balances is."""


def likely_outers(
    method: Method, binder: Binder, models: Mapping[str, Model], reduction: Reduction, fitted: Fitted
) -> list[str]:
    """The suspected values of `outer` that the first law of the films leaves. It is empty if that rules out none."""
    balance = reduction.bound.balance
    findings = (warning for warning in binder.warnings if as_finding(warning).code == BALANCE.code)
    outers = [suspect["outer"] for finding in findings for suspect in finding.suspects if "outer" in suspect]
    own = _film_fit(fitted)
    if len(outers) < 2 or not (balance and balance.reconcile and own) or len(own.rows) > _MOST_POINTS:
        return []
    deviances = {}
    for outer in outers:
        again = binder.fresh()
        other = _film_fit(run_fits(again, models, reduce_with_balances(method, again, [outer])[0]))
        if other is None or len(other.rows) != len(own.rows):
            return []
        deviances[outer] = deviance(other)
    likely = [outer for outer in outers if deviances[outer] <= min(deviances.values()) + _WORSE]
    return likely if len(likely) < len(outers) else []


def _film_fit(fitted: Fitted) -> Estimate | None:
    return next((refit.estimate for refit in fitted.refits.values() if refit.estimate.solver.problem.in_series), None)


def placing_in_words(outers: Sequence[str]) -> str:
    named = " or ".join(f'"{outer}"' for outer in outers)
    return f"outer = {named}; the balances allow others too, but with those the points would lie far from the law"
