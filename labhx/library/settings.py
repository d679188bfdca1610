"""The values that a user gives to a law's further variables, in a file or as in "CARD#angle=50deg,pitch=4mm"."""

import os
from collections.abc import Iterable, Mapping

from labhx.core.errors import InputError, at
from labhx.units import parse_constant


def split_reference(reference: str) -> tuple[str, list[str]]:
    """The card, and the choices after its "#". The name of a file that exists is left whole."""
    if "#" not in reference or os.path.exists(reference):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return reference, []
    card, _, tail = reference.rpartition("#")
    return card, [choice.strip() for choice in tail.split(",") if choice.strip()]


def read_settings(settings: Iterable[str]) -> dict[str, float]:
    """Choices such as "angle=50deg" in SI."""
    written = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not value:
            raise InputError(f'"{setting}" gives no value to a variable. Write NAME=VALUE, with a decimal point.')
        written[name] = value
    return read_variables(written)


def read_variables(written: Mapping[str, str | float]) -> dict[str, float]:
    """Values such as "50 deg" in SI."""
    values = {}
    for name, text in written.items():
        with at(f'the variable "{name}"'):
            constant = parse_constant(text)
            if constant.terms:
                raise InputError("it takes no ±. Leave that out.")
        values[name] = constant.si
    return values
