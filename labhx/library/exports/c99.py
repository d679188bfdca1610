"""A card as C99 source."""

import re
from collections.abc import Iterable

from labhx.laws import Law, Syntax
from labhx.library.exports.export import Export, Job
from labhx.library.exports.formulas import limits, spelled, steps
from labhx.library.exports.notes import law_notes
from labhx.library.exports.text import identifier, identifiers, wrapped

_SYNTAX = Syntax(
    number=repr,
    calls={
        "^": "pow({}, {})",
        "abs": "fabs({})",
        "min": "labhx__min({}, {})",
        "max": "labhx__max({}, {})",
        "where": "labhx__where({}, {}, {})",
        "<": "labhx__below({0}, {1})",
        ">": "labhx__below({1}, {0})",
        "<=": "labhx__at_most({0}, {1})",
        ">=": "labhx__at_most({1}, {0})",
    },
)
# C's own fmin, fmax and ?: would turn a missing value into a plausible number. These hand it on.
_HELPERS = {
    "labhx__min": "(double a, double b) { return isnan(a) || a < b ? a : b; }",
    "labhx__max": "(double a, double b) { return isnan(a) || a > b ? a : b; }",
    "labhx__below": "(double a, double b) { return isnan(a) || isnan(b) ? (double)NAN : a < b; }",
    "labhx__at_most": "(double a, double b) { return isnan(a) || isnan(b) ? (double)NAN : a <= b; }",
    "labhx__where": "(double test, double a, double b) { return isnan(test) ? test : test > 0.0 ? a : b; }",
}
_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern
false float for goto if inline int long main nullptr register restrict return short signed sizeof static static_assert
struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while linux unix"""
_MATH = """acos acosh asin asinh atan atan2 atanh cabs carg cbrt ccos ceil cexp cimag clog conj copysign cos cosh cpow
creal csin csqrt ctan drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod fpclassify frexp
gamma hypot ilogb isfinite isgreater isgreaterequal isinf isless islessequal islessgreater isnan isnormal isunordered j0
j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter nexttoward pow
remainder remquo rint round scalb scalbln scalbn signbit significand sin sinh sqrt tan tanh tgamma trunc y0 y1 yn"""
_LIBRARY = """abort abs atexit atof atoi calloc clock close div double_t errno exit float_t fopen fprintf free getc
getenv index labs malloc math_errhandling memcpy memset open printf putc putchar puts qsort raise rand random read
realloc remove rename scanf signal signgam sleep stderr stdin stdout strlen system time write INFINITY NAN
NULL EOF BUFSIZ EDOM ERANGE DOMAIN OVERFLOW UNDERFLOW SING TLOSS PLOSS HUGE complex far near min max"""
_RESERVED = {*_KEYWORDS.split(), *_LIBRARY.split(), *(name + end for name in _MATH.split() for end in ("", "f", "l"))}
_MACRO = re.compile(r"(M|FP|HUGE|MATH)_|MAXFLOAT")

_START = """
#include <math.h>

/* The standard uncertainty of law(x, c), from central differences by each coefficient in c. */
static double labhx__propagated(double (*law)(const double *, const double *), const double *x, int count, double *c,
                                const double *steps, const double *covariance, double *slopes)
{
    double variance = 0.0;
    for (int i = 0; i < count; i++) {
        const double value = c[i];
        c[i] = value + steps[i];
        slopes[i] = law(x, c);
        c[i] = value - steps[i];
        slopes[i] = (slopes[i] - law(x, c)) / (steps[i] > 0.0 ? 2.0 * steps[i] : 1.0);
        c[i] = value;
    }
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            variance += slopes[i] * covariance[i * count + j] * slopes[j];
    return variance < 0.0 ? 0.0 : sqrt(variance);
}
"""


def source(job: Job) -> bytes:
    laws = job.laws()
    names = _identifiers([law.name for law in laws], ["_in_range", "_uncertainty"], "law_{}")
    title = "Heat-exchanger correlations, exported by labhx. C99; link with -lm. Quantities in SI."
    functions = [_functions(law, names[law.name]) for law in laws]
    helpers = [
        f"static inline double {name}{body}\n"
        for name, body in _HELPERS.items()
        if any(f"{name}(" in text for text in functions)
    ]
    defaults = [_default(law, names[law.name]) for law in laws if set(law.variables[-1:]) - set(law.range)]
    return "\n".join([_comment([title, "", *job.notes()]), _START, *helpers, *functions, *defaults]).encode("ascii")


def _default(law: Law, function: str) -> str:
    """C has no default arguments. These macros append the last one, and then keep as many as the function takes."""
    value, kept = law.defaults[law.variables[-1]], ", ".join(f"x{i}" for i in range(len(law.variables)))
    lines = [
        f"/* Code that includes this file may leave out the last argument of {function}, which is then {value:g}. */",
        f"#define labhx__call_{function}(f, {kept}, ...) f({kept})",
        *(
            f"#define {name}(...) labhx__call_{function}({name}, __VA_ARGS__, {value!r}, labhx__too_few_arguments)"
            for name in (function, f"{function}_in_range", f"{function}_uncertainty")
        ),
    ]
    return "\n".join([*lines, ""])


def _identifiers(names: list[str], suffixes: list[str], escaped: str) -> dict[str, str]:
    macros = {name for name in map(identifier, names) if _MACRO.match(name)}
    return identifiers(names, _RESERVED | macros, suffixes, escaped)


def _comment(notes: list[str]) -> str:
    """Without backslashes and trigraphs no lines are spliced, so only a literal */ could end the comment."""
    lines = [re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line.replace("\\", "/")) for line in wrapped(notes)]
    return "\n".join(["/*", *(f" * {line}".rstrip() for line in lines), " */"])


def _functions(law: Law, function: str) -> str:
    names = _identifiers([*law.variables, *law.values], [], "{}_")
    variables, count = [names[variable] for variable in law.variables], len(law.values)
    arguments = ", ".join(f"double {variable}" for variable in variables) or "void"
    inside = [f"{names[name]} >= {low!r} && {names[name]} <= {high!r}" for name, (low, high) in limits(law).items()]
    places = {name: f"x[{index}]" for index, name in enumerate(law.variables)}
    places |= {name: f"c[{index}]" for index, name in enumerate(law.values)}
    lines = [
        _comment(law_notes(law, names)),
        f"double {function}({arguments})\n{{",
        *(f"    const double {names[name]} = {value!r};" for name, value in law.values.items()),
        f"    return {spelled(law, _SYNTAX, names)};\n}}\n",
        f"/* 1 if {function} holds here, to within 1 % of its range; 0 if not. */",
        f"int {function}_in_range({arguments})\n{{",
        *(f"    (void){names[name]};" for name in law.variables if name not in law.range),
        "    return " + "\n        && ".join(inside or ["1"]) + ";\n}\n",
        f"static double labhx__law_{function}(const double *x, const double *c)\n{{",
        *([] if variables else ["    (void)x;"]),
        f"    return {spelled(law, _SYNTAX, places)};\n}}\n",
        f"/* The standard uncertainty of {function}, in its unit. */",
        f"double {function}_uncertainty({arguments})\n{{",
        f"    const double labhx__x[] = {{{', '.join(variables) or '0.0'}}};",
        f"    double labhx__c[] = {{{_numbers(law.values.values())}}}, labhx__slopes[{count}];",
        f"    static const double labhx__steps[] = {{{_numbers(steps(law))}}};",
        "    static const double labhx__covariance[] = {",
        *(f"        {_numbers(row)}," for row in law.covariance.tolist()),
        "    };",
        f"    return labhx__propagated(labhx__law_{function}, labhx__x, {count}, labhx__c,",
        "                             labhx__steps, labhx__covariance, labhx__slopes);\n}\n",
    ]
    return "\n".join(lines)


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(map(repr, values))


EXPORT = Export("c", "C99 source.", source)
