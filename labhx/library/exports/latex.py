"""A card as a LaTeX fragment that needs no package."""

from labhx.library.exports.export import Export, Job
from labhx.library.exports.forms import Form, Syntax, form_of
from labhx.library.exports.notes import law_notes
from labhx.library.exports.text import plain

_ESCAPES = {special: "\\" + special for special in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
}
_SYMBOLS = {
    "Re": r"\mathrm{Re}",
    "Pr": r"\mathrm{Pr}",
    "x": "x",
    "flow_hot": r"\dot{m}_\mathrm{hot}",
    "flow_cold": r"\dot{m}_\mathrm{cold}",
    "Nu": r"\mathrm{Nu}",
    "zeta": r"\zeta",
    "zeta_gap": r"\zeta_\mathrm{gap}",
    "resistance": r"\frac{1}{UA}",
}


def fragment(job: Job) -> bytes:
    forms = [form for law in job.laws() if (form := form_of(law))]
    notes = job.notes()
    lines = ["% Heat-exchanger correlations, exported by labhx. For \\input; no package is needed.", *_items(notes)]
    for form in forms:
        spreads = form.covariance().diagonal() ** 0.5
        known = [
            f"{name} = {value:.6g}" + (f" (standard uncertainty {u:.2g})" if u else " (fixed)")
            for (name, value), u in zip(form.coefficients.items(), spreads, strict=True)
        ]
        lines += ["", rf"\paragraph{{{_text(form.law.name)}}}", r"\begin{equation}", _equation(form), r"\end{equation}"]
        side = [f"Side: {form.law.side}"] if form.law.side else []
        lines += _items(
            [*side, *law_notes(form.law)[1:], f"Coefficients, whose errors are correlated: {', '.join(known)}"]
        )
    return "\n".join([*lines, ""]).encode("ascii")


def _text(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in plain(text))


def _items(notes: list[str]) -> list[str]:
    return [r"\begin{itemize}\raggedright", *(rf"\item{{}} {_text(note)}" for note in notes), r"\end{itemize}"]


def _equation(form: Form) -> str:
    def symbol(name: str) -> str:
        if name not in form.coefficients:
            return _SYMBOLS[name]
        digits, _, exponent = f"{form.coefficients[name]:.6g}".partition("e")
        return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits

    value = form.value(Syntax("{}^{{{}}}", "", symbol, r"\,"))
    response = _SYMBOLS.get(form.law.response) or rf"\mbox{{{_text(form.law.response)}}}"
    return f"  {response} = {value.replace('{--', '{').replace('+ -', '- ')}"


EXPORT = Export("latex", "A LaTeX fragment that needs no package.", fragment)
