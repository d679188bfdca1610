"""The derivative of a formula, for exports that carry a law's uncertainty into another language."""

from collections.abc import Sequence

from labhx.laws.parser import read_tree
from labhx.laws.tree import COMPARISONS, Name, Node, Number, Operation, fold

_ZERO, _ONE = Number(0.0), Number(1.0)
_SLOPES = {
    "exp": "exp(x)",
    "log": "1 / x",
    "log10": "1 / (x * log(10))",
    "sqrt": "0.5 / sqrt(x)",
    "abs": "where(x < 0, -1, 1)",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "1 / cos(x)^2",
    "asin": "1 / sqrt(1 - x^2)",
    "acos": "-1 / sqrt(1 - x^2)",
    "atan": "1 / (1 + x^2)",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "tanh": "1 - tanh(x)^2",
}


def derivative(tree: Node, name: str) -> Node:
    def visit(node: Node, slopes: Sequence[Node]) -> Node:
        if not isinstance(node, Operation):
            return _ONE if isinstance(node, Name) and node.name == name else _ZERO
        if node.operator in COMPARISONS or all(slope == _ZERO for slope in slopes):
            return _ZERO
        return _chain_rule(node, slopes)

    return fold(tree, visit)


def _chain_rule(node: Operation, slopes: Sequence[Node]) -> Node:
    """`slopes` are the derivatives of the operands."""
    a, b, da, db = node.operands[0], node.operands[-1], slopes[0], slopes[-1]
    match node.operator:
        case "+":
            return _plus(da, db)
        case "-":
            return _plus(da, _negative(db))
        case "neg":
            return _negative(da)
        case "*":
            return _plus(_times(da, b), _times(a, db))
        case "/":
            return _over(_plus(da, _negative(_times(node, db))), b)
        case "^":
            by_base = _times(b, Operation("^", (a, Operation("-", (b, _ONE)))))
            return _plus(_times(by_base, da), _times(_times(node, Operation("log", (a,))), db))
        case "where":
            return Operation("where", (a, slopes[1], db))
        case "min" | "max":
            slope, sign = db, "<=" if node.operator == "min" else ">="
            for operand, own in zip(node.operands[-2::-1], slopes[-2::-1], strict=True):
                if own != slope:
                    slope = Operation("where", (Operation(sign, (operand, node)), own, slope))
            return slope

    def with_argument(part: Node, operands: Sequence[Node]) -> Node:
        if isinstance(part, Operation):
            return Operation(part.operator, tuple(operands))
        return a if isinstance(part, Name) else part

    return _times(fold(read_tree(_SLOPES[node.operator]), with_argument), da)


def _plus(a: Node, b: Node) -> Node:
    if _ZERO in (a, b):
        return b if a == _ZERO else a
    return Operation("+", (a, b))


def _negative(a: Node) -> Node:
    return a if a == _ZERO else Operation("neg", (a,))


def _times(a: Node, b: Node) -> Node:
    if _ZERO in (a, b):
        return _ZERO
    if _ONE in (a, b):
        return b if a == _ONE else a
    return Operation("*", (a, b))


def _over(a: Node, b: Node) -> Node:
    return a if a == _ZERO else Operation("/", (a, b))
