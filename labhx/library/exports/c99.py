"""A card as C99 source."""

import re

from labhx.library.exports.export import Export, Job
from labhx.library.exports.forms import Form, Syntax, form_of
from labhx.library.exports.notes import law_notes
from labhx.library.exports.text import identifiers, wrapped

_SYNTAX = Syntax("pow({}, {})", "log({})")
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
realloc remove rename scanf signal signgam sleep stderr stdin stdout strlen system time write INFINITY NAN"""
_RESERVED = {*_KEYWORDS.split(), *_LIBRARY.split(), *(name + end for name in _MATH.split() for end in ("", "f", "l"))}
_MACRO = re.compile(r"(M|FP|HUGE|MATH)_|MAXFLOAT")

_START = """
#include <math.h>

static double labhx__propagated(int count, const double *gradient, const double *covariance)
{
    double variance = 0.0;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            variance += gradient[i] * covariance[i * count + j] * gradient[j];
    return variance < 0.0 ? 0.0 : sqrt(variance);
}
"""


def source(job: Job) -> bytes:
    forms = [form for law in job.laws() if (form := form_of(law))]
    notes = job.notes()
    laws = [form.law.name for form in forms]
    macros = {name for name in identifiers(laws, (), ()).values() if _MACRO.match(name)}
    names = identifiers(laws, _RESERVED | macros, ["_in_range", "_uncertainty"])
    head = _comment(
        ["Heat-exchanger correlations, exported by labhx. C99; link with -lm. Quantities in SI.", "", *notes]
    )
    return "\n".join([head, _START, *(_functions(form, names[form.law.name]) for form in forms)]).encode("ascii")


def _comment(notes: list[str]) -> str:
    """Without backslashes and trigraphs no lines are spliced, so only a literal */ could end the comment."""
    lines = [re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line.replace("\\", "/")) for line in wrapped(notes)]
    return "\n".join(["/*", *(f" * {line}".rstrip() for line in lines), " */"])


def _functions(form: Form, name: str) -> str:
    arguments = ", ".join(f"double {variable}" for variable in form.variables)
    constants = [f"    const double {coefficient} = {value!r};" for coefficient, value in form.coefficients.items()]
    inside = [f"{variable} >= {low!r} && {variable} <= {high!r}" for variable, (low, high) in form.limits.items()]
    lines = [
        _comment(law_notes(form.law)),
        f"double {name}({arguments})\n{{",
        *constants,
        f"    return {form.value(_SYNTAX)};\n}}\n",
        f"/* 1 if {name} holds here, to within 1 % of its range; 0 if not. */",
        f"int {name}_in_range({arguments})\n{{",
        "    return " + "\n        && ".join(inside) + ";\n}\n",
        f"/* The standard uncertainty of {name}, in its unit. */",
        f"double {name}_uncertainty({arguments})\n{{",
        *(
            line
            for line, coefficient in zip(constants, form.coefficients, strict=True)
            if re.search(rf"\b{coefficient}\b", " ".join(form.gradient(_SYNTAX)))
        ),
        "    const double gradient[] = {",
        *(f"        {slope}," for slope in form.gradient(_SYNTAX)),
        "    };",
        "    static const double covariance[] = {",
        *(f"        {', '.join(map(repr, row))}," for row in form.covariance().tolist()),
        "    };",
        f"    return labhx__propagated({len(constants)}, gradient, covariance);\n}}\n",
    ]
    return "\n".join(lines)


EXPORT = Export("c", "C99 source.", source)
