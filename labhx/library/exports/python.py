"""A card as a Python module that needs only numpy."""

import keyword

from labhx.library.exports.export import Export, Job
from labhx.library.exports.forms import Form, Syntax, form_of
from labhx.library.exports.notes import law_notes
from labhx.library.exports.text import identifiers, wrapped

_SYNTAX = Syntax("{} ** {}", "np.log({})")
_RESERVED = {*keyword.kwlist, "np", "warnings", "float", "UserWarning", "RangeWarning", "SIMULATED"}

# The first two lines, where Python looks for a coding declaration, hold none of the card's text.
_START = '''"""Heat-exchanger correlations, exported by labhx. All quantities are in SI.

{notes}
"""

import warnings

import numpy as np

SIMULATED = {simulated}


class RangeWarning(UserWarning):
    """A law was evaluated more than 1 % outside the range of its data."""


def _checked(law, name, value, low, high):
    value = np.asarray(value, dtype=float)
    if np.any((value < low - 0.01 * np.abs(low)) | (value > high + 0.01 * np.abs(high))):
        warnings.warn(f"{{law}} holds for {{name}} from {{low:.4g}} to {{high:.4g}}.", RangeWarning, stacklevel=3)
    return value


def _propagated(gradient, covariance):
    slopes = np.stack(np.broadcast_arrays(*gradient), axis=-1)
    return np.sqrt(np.maximum(np.sum((slopes @ np.array(covariance)) * slopes, axis=-1), 0.0))
'''


def module(job: Job) -> bytes:
    forms = [form for law in job.laws() if (form := form_of(law))]
    notes, simulated = job.notes(), job.card.simulated
    names = identifiers([form.law.name for form in forms], _RESERVED, ["_uncertainty"])
    start = _START.format(notes="\n".join(_inert(notes)), simulated=bool(simulated))
    return "\n\n".join([start, *(_functions(form, names[form.law.name]) for form in forms)]).encode("ascii")


def _inert(notes: list[str]) -> list[str]:
    return [line.replace("\\", "\\\\").replace('"', '\\"') for line in wrapped(notes)]


def _functions(form: Form, name: str) -> str:
    arguments = ", ".join(form.variables)
    first, *rest = _inert(law_notes(form.law))
    setup = [
        *(f'    {v} = _checked("{name}", "{v}", {v}, {low!r}, {high!r})' for v, (low, high) in form.range.items()),
        *(f"    {coefficient} = {value!r}" for coefficient, value in form.coefficients.items()),
    ]
    lines = [
        f"def {name}({arguments}):",
        f'    """{first}\n',
        *(f"    {line}" for line in rest),
        '    """',
        *setup,
        f"    return {form.value(_SYNTAX)}\n\n",
        f"def {name}_uncertainty({arguments}):",
        f'    """The standard uncertainty of {name}({arguments}), in its unit."""',
        *setup,
        "    gradient = [",
        *(f"        {slope}," for slope in form.gradient(_SYNTAX)),
        "    ]",
        "    covariance = [",
        *(f"        {row!r}," for row in form.covariance().tolist()),
        "    ]",
        "    return _propagated(gradient, covariance)\n",
    ]
    return "\n".join(lines)


EXPORT = Export("python", "A Python module that needs only numpy.", module)
