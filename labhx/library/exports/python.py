"""A card as a Python module that needs only numpy."""

import keyword

from labhx.laws import Law, Syntax
from labhx.laws.tree import OF_ONE
from labhx.library.exports.export import Export, Job
from labhx.library.exports.formulas import spelled, steps
from labhx.library.exports.notes import law_notes
from labhx.library.exports.text import identifiers, wrapped

_SYNTAX = Syntax(
    number=repr,
    signs={"^": " ** "},
    calls={
        **{name: f"np.{name}({{}})" for name in OF_ONE},
        **{f"a{name}": f"np.arc{name}({{}})" for name in ("sin", "cos", "tan")},
        "min": "np.minimum({}, {})",
        "max": "np.maximum({}, {})",
        "where": "_where({}, {}, {})",
        "<": "np.less, {}, {}",
        "<=": "np.less_equal, {}, {}",
        ">": "np.greater, {}, {}",
        ">=": "np.greater_equal, {}, {}",
    },
)
_RESERVED = {*keyword.kwlist, "np", "warnings", "float", "enumerate", "SIMULATED"}
_RESERVED |= {"TypeError", "UserWarning", "RangeWarning"}

# The first two lines, where Python looks for a coding declaration, hold none of the card's text.
_START = '''"""Heat-exchanger correlations, exported by labhx. All quantities are in SI.

{notes}
"""

import warnings

import numpy as np

SIMULATED = {simulated}


class RangeWarning(UserWarning):
    """A law was evaluated more than 1 % outside the range of its data."""


def _checked(law, name, value, low=-np.inf, high=np.inf):
    if value is None:
        raise TypeError(f"{{law}} needs {{name}}.")
    value = np.asarray(value, dtype=float)
    if np.any((value < low - 0.01 * np.abs(low)) | (value > high + 0.01 * np.abs(high))):
        warnings.warn(f"{{law}} holds for {{name}} from {{low:.4g}} to {{high:.4g}}.", RangeWarning, stacklevel=3)
    return value


def _where(compare, left, right, then, otherwise):
    return np.where(np.isnan(left) | np.isnan(right), np.nan, np.where(compare(left, right), then, otherwise))[()]


def _propagated(law, coefficients, steps, covariance):
    """The standard uncertainty, from central differences by each coefficient."""
    coefficients, slopes = np.array(coefficients), []
    with np.errstate(all="ignore"):
        for index, step in enumerate(np.diag(steps)):
            change = law(*(coefficients + step)) - law(*(coefficients - step))
            slopes.append(change / (2 * steps[index] or 1.0))
    slopes = np.stack(slopes, axis=-1)
    return np.sqrt(np.maximum(np.sum((slopes @ np.array(covariance)) * slopes, axis=-1), 0.0))
'''


def module(job: Job) -> bytes:
    laws = job.laws()
    names = identifiers([law.name for law in laws], _RESERVED, ["_uncertainty"])
    start = _START.format(notes="\n".join(_inert(job.notes())), simulated=bool(job.card.simulated))
    return "\n\n".join([start, *(_functions(law, names[law.name]) for law in laws)]).encode("ascii")


def _inert(notes: list[str]) -> list[str]:
    """The notes as lines that cannot end a docstring."""
    return [line.replace("\\", "\\\\").replace('"', '\\"') for line in wrapped(notes)]


def _arguments(law: Law, names: dict[str, str]) -> str:
    """Python wants a default for each argument after the first that has one. `_checked` refuses None."""
    arguments, optional = [], False
    for variable in law.variables:
        optional = optional or variable in law.defaults
        arguments.append(f"{names[variable]}={law.defaults.get(variable)!r}" if optional else names[variable])
    return ", ".join(arguments)


def _functions(law: Law, function: str) -> str:
    names = identifiers([*law.variables, *law.values], _RESERVED, escaped="{}_")
    arguments, value = _arguments(law, names), spelled(law, _SYNTAX, names)
    first, *rest = _inert(law_notes(law, names))
    checks = []
    for variable in law.variables:
        name, bounds = names[variable], "".join(f", {end!r}" for end in law.range.get(variable, ()))
        checks.append(f'    {name} = _checked("{function}", "{name}", {name}{bounds})')
    lines = [
        f"def {function}({arguments}):",
        f'    """{first}',
        *(f"    {line}" for line in rest),
        '    """',
        *checks,
        *(f"    {names[name]} = np.float64({number!r})" for name, number in law.values.items()),
        '    with np.errstate(all="ignore"):',
        f"        return {value}\n\n",
        f"def {function}_uncertainty({arguments}):",
        f'    """The standard uncertainty of {function}, in its unit."""',
        *checks,
        "    return _propagated(",
        f"        lambda {', '.join(names[name] for name in law.values)}: {value},",
        f"        coefficients={list(law.values.values())!r},",
        f"        steps={steps(law)!r},",
        "        covariance=[",
        *(f"            {row!r}," for row in law.covariance.tolist()),
        "        ],",
        "    )\n",
    ]
    return "\n".join(lines)


EXPORT = Export("python", "A Python module that needs only numpy.", module)
