"""Reducing a campaign's points by its method, with the effect of every source of error."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from labhx.campaign.analysis import Balances
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.quantities import at_stations, column_names
from labhx.core.reduced import Flag
from labhx.methods.method import Bound, Method
from labhx.pipeline.balance.step import check_balances, reconcile_readings, warn_of_suspects
from labhx.pipeline.flags import excluded_by_number, flag_unexplained
from labhx.pipeline.formulas import bind_with_formulas
from labhx.uncertainty import Propagation, propagate


class Reduction(NamedTuple):
    """The results of the points with their uncertainties, before any fit."""

    bound: Bound
    propagation: Propagation
    flags: list[Flag]

    def results(self, inputs: Inputs) -> Mapping[str, Array]:
        """The same results for other inputs."""
        return self.bound.reduce(inputs).values


@contextmanager
def all_mistakes(binder: Binder) -> Iterator[None]:
    """After the block, raise one InputError with a line for each mistake that was found in the campaign."""
    try:
        with binder.noting():
            yield
    except Exception:
        if not binder.problems:  # After a mistake, the value that stands in for it may cause any error.
            raise
    if binder.problems:
        raise InputError("\n".join(binder.problems[:30]))


def reduce_points(method: Method, binder: Binder) -> Reduction:
    """Bind the campaign's values, and reduce every point. Mistakes in the file are collected in `binder.problems`.

    If the readings are reconciled, `binder.inputs` and `binder.sources` are afterwards the reconciled ones.
    """
    return reduce_with_balances(method, binder)[0]


def reduce_with_balances(
    method: Method, binder: Binder, outers: Sequence[str] = ()
) -> tuple[Reduction, Balances | None]:
    """Like `reduce_points`, with the test of the heat balances if there was one.

    If there are `outers`, a heat loss is suspected only of these values of `outer`.
    """
    count = binder.columns.count
    bound = bind_with_formulas(method, binder)
    binder.finish()
    reduced = bound.reduce(binder.inputs)
    with binder.noting():
        excluded = excluded_by_number(method, binder.file.data.exclude, count)
        binder.screening.flag("excluded", excluded, "[data] exclude names it")
    of_readings = binder.columns.flags + binder.screening.flags
    check_declared(method, bound, reduced.values, of_readings + reduced.flags)
    balance = None if binder.problems else bound.balance
    if balance and outers:
        balance = replace(balance, losses={outer: balance.losses[outer] for outer in outers})
    tested = None
    if balance and balance.reconcile:
        tested = check_balances(bound, balance, binder, reduced, of_readings)
        bound, reduced = reconcile_readings(bound, balance, binder, tested)
    propagation = propagate(lambda x: bound.reduce(x).values, binder.inputs, binder.sources, count, reduced.values)
    if balance and not balance.reconcile:
        tested = check_balances(bound, balance, binder, reduced, of_readings, propagation)
        warn_of_suspects(binder, tested)
    flags = of_readings + reduced.flags
    flags += flag_unexplained(method, reduced.values, flags, count)
    return Reduction(bound, propagation, flags), tested.record if tested else None


def check_declared(method: Method, bound: Bound, results: Iterable[str], flags: Iterable[Flag]) -> None:
    """Refuse a result or a flag that the method does not declare, as no output would show it properly.

    A result whose name has another prefix than "station." before a dot belongs to one fit, and needs no declaration.
    """
    declared = column_names([*method.all_quantities, *method.internal])
    local = [at_stations(name) for name in (*method.all_quantities, *method.internal)]
    for name in results:
        is_local = name.startswith(at_stations(""))
        if is_local and not bound.groups:
            raise InputError(f'the method {method.name} yields "{name}", but its Bound has no `groups` of stations.')
        if name not in (*declared, *local) and (is_local or "." not in name):
            raise InputError(
                f'the method {method.name} yields "{name}", which it does not declare. Its author must add it to the '
                "method's `quantities`, or to `internal` if it is only for the fits."
            )
    for flag in flags:
        if flag.name not in method.all_flags:
            raise InputError(
                f'the method {method.name} raises the flag "{flag.name}", which it does not declare. Its author must '
                "add it to the method's `flags`."
            )
