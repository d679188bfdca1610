"""A card as a LaTeX fragment that needs no package."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from labhx.laws import Law
from labhx.laws.tree import Name, Node, Number, fold
from labhx.library.exports.export import Export, Job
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
    "flow_hot": r"\dot{m}_\mathrm{hot}",
    "flow_cold": r"\dot{m}_\mathrm{cold}",
    "zeta_gap": r"\zeta_\mathrm{gap}",
    "viscosity_ratio": r"\left(\eta/\eta_\mathrm{wall}\right)",
    "resistance": r"\frac{1}{UA}",
}
_GREEK = re.compile("alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|psi|omega")
_FUNCTIONS = {"log": r"\ln", "log10": r"\log_{10}", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_COMPARISONS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_SUM, _PRODUCT, _POWER, _WHOLE = range(4)


class _Piece(NamedTuple):
    text: str
    rank: int
    """How tightly it holds together. A leading minus sign counts as a sum."""

    def held(self, least: int) -> str:
        return self.text if self.rank >= least else rf"\left({self.text}\right)"


def fragment(job: Job) -> bytes:
    laws = job.laws()
    lines = ["% Heat-exchanger correlations, exported by labhx. For \\input; no package is needed."]
    lines += _items(job.notes())
    for law in laws:
        known = [
            f"{name} = {value:.6g}" + (f" (standard uncertainty {u:.2g})" if u else " (fixed)")
            for (name, value), u in zip(law.values.items(), law.covariance.diagonal() ** 0.5, strict=True)
        ]
        lines += ["", rf"\paragraph{{{_text(law.name)}}}", r"\begin{equation}", _equation(law), r"\end{equation}"]
        side = [f"Side: {law.side}"] if law.side else []
        lines += _items([*side, *law_notes(law)[1:], f"Coefficients, whose errors are correlated: {', '.join(known)}"])
    return "\n".join([*lines, ""]).encode("ascii")


def _text(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in plain(text))


def _items(notes: list[str]) -> list[str]:
    return [r"\begin{itemize}\raggedright", *(rf"\item{{}} {_text(note)}" for note in notes), r"\end{itemize}"]


def _equation(law: Law) -> str:
    def visit(node: Node, operands: Sequence[_Piece]) -> _Piece:
        if isinstance(node, Number):
            return _Piece(r"\pi", _WHOLE) if node.value == math.pi else _number(f"{node.value:.15g}")
        if isinstance(node, Name):
            if node.name in law.values:
                return _number(f"{law.values[node.name]:.6g}")
            return _Piece(_symbol(node.name), _WHOLE)
        return _operation(node.operator, operands)

    assert law.expression is not None
    return f"  {_symbol(law.response)} = {fold(law.expression.tree, visit).text}"


def _symbol(name: str) -> str:
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    found = re.fullmatch(r"([A-Za-z][A-Za-z0-9]*)(?:_([A-Za-z0-9]+))?", plain(name))
    if not found:
        return rf"\mbox{{{_text(name)}}}"
    stem = found[1]
    if len(stem) > 1:
        stem = "\\" + stem if _GREEK.fullmatch(stem) else rf"\mathrm{{{stem}}}"
    return rf"{stem}_\mathrm{{{found[2]}}}" if found[2] else stem


def _number(text: str) -> _Piece:
    digits, _, exponent = text.partition("e")
    piece = _Piece(rf"{digits} \times 10^{{{int(exponent)}}}", _PRODUCT) if exponent else _Piece(digits, _WHOLE)
    return _Piece(piece.text, _SUM) if text.startswith("-") else piece


def _operation(operator: str, operands: Sequence[_Piece]) -> _Piece:
    first, last = operands[0], operands[-1]
    match operator:
        case "+":
            sign, term = ("-", last.text[1:]) if last.text.startswith("-") else ("+", last.text)
            return _Piece(f"{first.text} {sign} {term}", _SUM)
        case "-":
            return _Piece(f"{first.text} - {last.held(_PRODUCT)}", _SUM)
        case "neg" if re.fullmatch(r"-[0-9.]+", first.text):
            return _Piece(first.text[1:], _WHOLE)
        case "neg":
            return _Piece(f"-{first.held(_PRODUCT)}", _SUM)
        case "*":
            factor = last.held(_PRODUCT)
            # Without a dot, 2 times 3 would read as 23, and 2 times ½ as two and a half.
            sign = r" \cdot " if factor[0].isdigit() or factor.startswith(r"\frac") else r"\,"
            if re.fullmatch(r"-[0-9.]+", first.text):
                return _Piece(first.text + sign + factor, _SUM)
            return _Piece(first.held(_PRODUCT) + sign + factor, _PRODUCT)
        case "/":
            return _Piece(rf"\frac{{{first.text}}}{{{last.text}}}", _POWER)
        case "^":
            return _Piece(f"{first.held(_WHOLE)}^{{{last.text}}}", _POWER)
        case "sqrt":
            return _Piece(rf"\sqrt{{{first.text}}}", _POWER)
        case "abs":
            return _Piece(rf"\left|{first.text}\right|", _WHOLE)
        case "where":
            cases = rf"{operands[1].text} & \mbox{{if }} {first.text} \\ {last.text} & \mbox{{otherwise}}"
            return _Piece(rf"\left\{{\begin{{array}}{{ll}} {cases} \end{{array}}\right\}}", _WHOLE)
        case _ if operator in _COMPARISONS:
            return _Piece(f"{first.text} {_COMPARISONS[operator]} {last.text}", _SUM)
    function = _FUNCTIONS.get(operator, "\\" + operator)
    return _Piece(rf"{function}\left({', '.join(operand.text for operand in operands)}\right)", _POWER)


EXPORT = Export("latex", "A LaTeX fragment that needs no package.", fragment)
