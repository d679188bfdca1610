"""What the test of the heat balances needs of a test with two streams."""

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.core.quantities import SIDES
from labhx.methods.method import Balance
from labhx.methods.two_stream.tables import TwoStreamFile


def bind_balance(file: TwoStreamFile, binder: Binder) -> Balance:
    """For a campaign in which both duties are measured."""
    suspected = [file.exchanger.outer] if file.exchanger.outer else [*SIDES, "both"]
    losses = {outer: f"further heat loss, {outer}" for outer in suspected}
    factors = {side: f"factor on the {side} duty" for side in SIDES}
    binder.inputs |= {name: np.zeros(()) for name in losses.values()}
    binder.inputs |= {name: np.ones(()) for name in factors.values()}
    return Balance(file.duty == "reconciled", losses, factors)
