"""From the text of a formula to its tree. Python's `ast` finds the structure, and nothing is ever run."""

import ast
import math
import re
from collections.abc import Collection
from typing import NamedTuple

from labhx.core.errors import InputError, suggest
from labhx.core.printing import printable
from labhx.laws.tree import FUNCTIONS, OF_ONE, Name, Node, Number, Operation

MOST_CHARACTERS = 2000
MOST_BRACKETS = 50
NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})|(?P<column>`[^`]*`)"
    r"|(?P<sign>\*\*|<=|>=|[-+*/^(),<>])"
    r"""|(?P<other>"[^"]*"?|'[^']*'?|\[[^\]]*\]?|\.\w*|[=!]=|\S)"""
)
_OPERATORS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_COMPARISONS: dict[type, str] = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ALLOWED = "A formula has numbers, names, brackets, + - * / ^ and functions such as exp and log."
_WHERE = "as in where(Re < 2300, a, b)"
_INSTEAD = {"·": "*", "×": "*", "−": "-", "–": "-", "÷": "/", "≤": "<=", "≥": ">="}
_WIDTH = 6
"""Python is given each token in a field of this many characters, so that a position there tells the token."""


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"the formula {quoted(text)} has {len(text)} characters, and the limit is {MOST_CHARACTERS}. Shorten it."
        )


def quoted(text: str) -> str:
    return f'"{printable(text.strip(), 60)}"'


def read_tree(text: str, taken: Collection[str] = ()) -> Node:
    """The tree of `text`. A column keeps the backticks in its name if the plain name is in use too, or is `taken`."""
    check_length(text)
    return _Reader(text, taken).read()


class _Reader:
    """Python sees every number and name as `x`, so its keywords and its spellings of numbers play no part."""

    def __init__(self, text: str, taken: Collection[str]) -> None:
        self.text = text
        self.tokens = [_Token(str(found.lastgroup), found[0], found.start()) for found in _TOKEN.finditer(text)]
        self.taken = {*taken, *(token.text for token in self.tokens if token.kind == "name")}

    def read(self) -> Node:
        self._check_tokens()
        words = (token.text.replace("^", "**") if token.kind == "sign" else "x" for token in self.tokens)
        try:
            root = ast.parse("".join(word.ljust(_WIDTH) for word in words), mode="eval").body
        except SyntaxError as error:
            at = min((error.offset - 1) // _WIDTH if error.offset else len(self.tokens), len(self.tokens) - 1)
            raise InputError(f"the formula cannot be read at {self._quote(at - 1, at + 1)}. {_ALLOWED}") from None
        except (RecursionError, MemoryError):
            raise InputError(f"the formula {quoted(self.text)} is nested too deeply. Simplify it.") from None
        order, waiting = [], [root]
        while waiting:
            part = waiting.pop()
            operands = self._operands(part)
            order.append((part, operands))
            waiting += operands
        built: dict[ast.expr, Node] = {}
        for part, operands in reversed(order):
            built[part] = self._node(part, tuple(built[operand] for operand in operands))
        tests = {part.args[0] for part in built if isinstance(part, ast.Call) and self._token(part).text == "where"}
        for part in built:
            if isinstance(part, ast.Compare) and part not in tests:
                raise InputError(f"the formula compares {self._part(part)} outside of a choice. Write it {_WHERE}.")
        return built[root]

    def _check_tokens(self) -> None:
        if not self.tokens:
            raise InputError(f"the formula is empty. {_ALLOWED}")
        opened: list[int] = []
        for i, token in enumerate(self.tokens):
            before = self.tokens[i - 1] if i else _Token("sign", "", 0)
            if token.text == "(" and before.kind == "name" and before.text not in FUNCTIONS:
                hint = suggest(before.text, FUNCTIONS, listed=20) if before.text != "ln" else ' Did you mean "log"?'
                raise InputError(f"the formula calls {quoted(before.text)}, which is no function.{hint}")
            if token.kind == "other":
                hint = f"Write {_INSTEAD[token.text]} instead." if token.text in _INSTEAD else _ALLOWED
                raise InputError(
                    f"the formula cannot have {quoted(token.text)}, in {self._quote(i - 1, i + 1)}. {hint}"
                )
            if (token.kind != "sign" or (token.text == "(" and before.kind != "name")) and (
                before.kind != "sign" or before.text == ")"
            ):
                raise InputError(f"the formula lacks an operator, such as *, in {self._quote(i - 2, i + 2)}.")
            if token.text == "(":
                opened.append(i)
            elif token.text == ")":
                if not opened:
                    raise InputError(f"the formula closes a bracket that is not open, in {self._quote(i - 3, i)}.")
                opened.pop()
            if len(opened) > MOST_BRACKETS:
                raise InputError(
                    f"the formula has more than {MOST_BRACKETS} levels of brackets, at {self._quote(i - 5, i + 5)}."
                )
        if opened:
            raise InputError(f"the formula does not close the bracket in {self._quote(opened[-1], opened[-1] + 5)}.")

    def _operands(self, part: ast.expr) -> list[ast.expr]:
        """This is the allowed list: whatever it does not know is refused."""
        match part:
            case ast.Name():
                return []
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return [left, right]
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                return [operand]
            case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
                return [left, right]
            case ast.Call(ast.Name(), arguments, []):
                return arguments
        hint = "A decimal number has a point, not a comma." if isinstance(part, ast.Tuple) and part.elts else _ALLOWED
        raise InputError(f"the formula cannot have {self._part(part)}. {hint}")

    def _node(self, part: ast.expr, operands: tuple[Node, ...]) -> Node:
        match part:
            case ast.BinOp():
                return Operation(_OPERATORS[type(part.op)], operands)
            case ast.UnaryOp():
                return Operation("neg", operands) if isinstance(part.op, ast.USub) else operands[0]
            case ast.Compare():
                return Operation(_COMPARISONS[type(part.ops[0])], operands)
            case ast.Call():
                return self._call(part, operands)
        return self._leaf(self._token(part))

    def _call(self, part: ast.Call, operands: tuple[Node, ...]) -> Node:
        function = self._token(part).text
        if function in OF_ONE:
            right, wanted = len(operands) == 1, "one argument"
        elif function == "where":
            right = len(operands) == 3 and isinstance(part.args[0], ast.Compare)
            wanted = f"a comparison and two values, {_WHERE}"
        else:
            right, wanted = len(operands) > 1, "two or more arguments"
        if not right:
            raise InputError(f"the formula has {self._part(part)}, but {function} takes {wanted}.")
        return Operation(function, operands)

    def _leaf(self, token: _Token) -> Node:
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise InputError(f"the formula has the number {quoted(token.text)}, which is too large.")
            return Number(float(token.text))
        if token.kind == "name":
            return Number(math.pi) if token.text == "pi" else Name(token.text)
        column = token.text[1:-1].strip()
        if not column or not column.isprintable():
            raise InputError(f"the formula has {quoted(token.text)}. Put a column's name between the backticks.")
        return Name(f"`{column}`" if column in self.taken else column, column)

    def _token(self, part: ast.expr) -> _Token:
        return self.tokens[part.col_offset // _WIDTH]

    def _part(self, part: ast.expr) -> str:
        return self._quote(part.col_offset // _WIDTH, ((part.end_col_offset or 1) - 1) // _WIDTH)

    def _quote(self, first: int, last: int) -> str:
        """The user's own text from one token to another."""
        start, end = self.tokens[max(first, 0)], self.tokens[min(last, len(self.tokens) - 1)]
        return quoted(self.text[start.start : end.start + len(end.text)])
