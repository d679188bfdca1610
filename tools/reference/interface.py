"""The page on the Python interface, from its signatures and docstrings."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import labhx
from labhx import extend
from labhx.core.findings import Finding
from labhx.laws import Law, Prediction
from labhx.library.card import Card
from tools.reference.markdown import paragraphs, prose, table

RETURNED = (Card, Law, Prediction, Finding)


def page() -> Iterator[str]:
    yield "# Python interface"
    yield (
        "Whatever a command does, a function does. Bad input raises `labhx.InputError`, whose message names the file, "
        "the place and the fix. Numbers are in SI."
    )
    yield (
        "The names on this page, and the import paths that the other pages show, are public and keep working. Any "
        "other module is internal, and may move."
    )
    public = {name: getattr(labhx, name) for name in sorted(labhx.__all__) if not name.startswith("_")}
    yield "## Functions"
    for name, value in public.items():
        if not inspect.isclass(value):
            yield from entry(f"labhx.{name}", value)
    yield "## Classes"
    for name, value in public.items():
        if inspect.isclass(value):
            yield from entry(f"labhx.{name}", value)
    yield "## What they return"
    for value in RETURNED:
        if value not in public.values():
            yield from entry(value.__name__, value)
    yield "## For extending labhx"
    yield "Import these from `labhx.extend`. [Add a method](../how-to/add-method.md) shows how they fit together."
    others = []
    for name in sorted(extend.__all__):
        value = getattr(extend, name)
        if value not in RETURNED and (inspect.isclass(value) or inspect.isfunction(value)):
            yield from entry(name, value)
        else:
            others.append(f"`{name}`")
    yield "### Types of keys, and other names"
    yield ", ".join(others) + "."


def entry(name: str, value: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if inspect.isclass(value):
        yield from paragraphs(ast.get_docstring(definition(value)))
        found = members(value)
        yield table(("Member", "Meaning"), [(f"`{member}`", prose(text)) for member, text in found if text])
        if others := [f"`{member}`" for member, text in found if not text]:
            yield f"Other members: {', '.join(others)}."
    else:
        call = textwrap.fill(name + signature(value), 100, subsequent_indent="    ", break_long_words=False)
        yield textwrap.indent(call, "    ")
        yield from paragraphs(value.__doc__)


def definition(value: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def signature(function: Any) -> str:
    """The arguments and their defaults as the source writes them, without types and without `self`."""
    arguments = definition(function).args
    arguments.args = [argument for argument in arguments.args if argument.arg not in ("self", "cls")]
    arguments.posonlyargs = [argument for argument in arguments.posonlyargs if argument.arg != "self"]
    for node in ast.walk(arguments):
        if isinstance(node, ast.arg):
            node.annotation = None
    return f"({ast.unparse(arguments)})"


def members(kind: type) -> list[tuple[str, str]]:
    """The public attributes and methods that labhx gives a class, each with its docstring."""
    found: dict[str, tuple[str, str]] = {}
    for base in reversed(kind.__mro__):
        if not base.__module__.startswith("labhx."):
            continue
        for node, following in pairwise([*definition(base).body, None]):
            if isinstance(node, ast.AnnAssign):
                described = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
                found[node.target.id] = (node.target.id, following.value.value if described else "")
            elif isinstance(node, ast.FunctionDef):
                is_value = isinstance(vars(base)[node.name], property | cached_property)
                call = "" if is_value else signature(getattr(base, node.name))
                found[node.name] = (node.name + call, ast.get_docstring(node) or "")
    return [member for name, member in found.items() if not name.startswith("_") or name == "__call__"]
