"""pydantic's errors as sentences about the TOML file that the user wrote."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from labhx.core.errors import suggest

_Keys = tuple[str | int, ...]

_MOST_PROBLEMS = 1000
_EXPECTED = {
    "string_type": "text in quotes",
    "path_type": "text in quotes",
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "list_type": "a list",
    "tuple_type": "a list",
    "set_type": "a list",
    "frozen_set_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


@dataclass
class _Problem:
    error: Mapping[str, Any]
    keys: _Keys
    """The way to the value in the file."""
    branches: dict[_Keys, str | int]
    """The alternative that pydantic was trying at each union on that way."""
    known: list[str]
    """The keys that the enclosing table takes."""
    annotation: Any

    def is_wrong_type_at(self, keys: _Keys) -> bool:
        kind = self.error["type"]
        return self.keys == keys and (kind in _EXPECTED or kind == "literal_error")


def explain(error: ValidationError, model: type[BaseModel], data: dict[str, Any]) -> list[str]:
    """One sentence for each problem that `error` found in `data`."""
    problems = _likeliest([_locate(detail, model, data) for detail in error.errors()[:_MOST_PROBLEMS]])
    by_keys = defaultdict(list)
    for problem in problems:
        by_keys[problem.keys].append(problem)
    # A mistyped key is one problem, not an unknown key and a missing one.
    for problem in problems:
        if problem.error["type"] == "extra_forbidden":
            table, hint = problem.keys[:-1], suggest(str(problem.keys[-1]), problem.known)
            for key in problem.known:
                meant = by_keys.get((*table, key))
                if meant and meant[0].error["type"] == "missing" and hint == f' Did you mean "{key}"?':
                    del by_keys[(*table, key)]
    return list(dict.fromkeys(line for group in by_keys.values() for line in _sentence(group, data).splitlines()))


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for member in get_args(annotation) if member is not NoneType]
    return [annotation]


def _fields(annotation: Any) -> dict[str, Any]:
    if get_origin(annotation) or not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return {}
    return {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}


def _literals(annotation: Any) -> list[Any]:
    return [
        value for member in _alternatives(annotation) if get_origin(member) is Literal for value in get_args(member)
    ]


def _branch(members: list[Any], label: str, value: Any) -> Any:
    """The member of a union that pydantic calls `label`: by its tag, by its class, or else by the value's shape."""
    bare = [inner[0] if len(inner := _alternatives(member)) == 1 else member for member in members]
    for member, plain in zip(members, bare, strict=True):
        tags = [getattr(note, "tag", None) for note in getattr(member, "__metadata__", ())]
        tags += [str(tag) for field in _fields(plain).values() for tag in _literals(field)]
        if label in tags or (_fields(plain) and (label == plain.__name__ or label.endswith(f" {plain.__name__}]"))):
            return member
    for member, plain in zip(members, bare, strict=True):
        if get_origin(plain) in (list, tuple, dict) and label.startswith(f"{get_origin(plain).__name__}["):
            return member
    shapes = (list, tuple) if isinstance(value, list) else (dict,) if isinstance(value, dict) else ()
    nested = next((member for member in bare if "union[" in label and len(_alternatives(member)) > 1), Any)
    return next((member for member in bare if get_origin(member) in shapes), nested)


def _child(value: Any, key: str | int) -> Any:
    try:
        return value[key] if isinstance(value, dict | list) else None  # type: ignore[index]
    except (LookupError, TypeError):
        return None


def _locate(error: Mapping[str, Any], model: type[BaseModel], data: dict[str, Any]) -> _Problem:
    """Follow pydantic's location through the model, to tell the file's keys from the labels of unions."""
    problem = _Problem(error, (), {}, [], model)
    value: Any = data
    for step in error["loc"]:
        members = _alternatives(problem.annotation)
        while len(members) == 1 and _alternatives(members[0]) != members:
            members = _alternatives(members[0])
        if len(members) > 1:
            problem.branches.setdefault(problem.keys, step)
            problem.annotation = _branch(members, str(step), value)
        elif step != "[key]":
            fields, items = _fields(members[0]), [item for item in get_args(members[0]) if item is not ...]
            if get_origin(members[0]) is tuple and isinstance(step, int) and step < len(items):
                items = [items[step]]
            problem.annotation = fields.get(step, Any) if fields or not items else items[-1]
            problem.keys, problem.known, value = (*problem.keys, step), list(fields), _child(value, step)
    return problem


def _likeliest(problems: list[_Problem]) -> list[_Problem]:
    """At each union, keep the alternative that the user came closest to; all of them if none has the right type."""
    unions: dict[_Keys, dict[str | int, list[_Problem]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        for keys, label in problem.branches.items():
            unions[keys][label].append(problem)
    chosen = {}
    for keys, tried in unions.items():
        near = {
            label: (any(f.error["type"] == "literal_error" for f in found), len(found))
            for label, found in tried.items()
            if not found[0].is_wrong_type_at(keys)
        }
        if near:
            chosen[keys] = min(near, key=near.__getitem__)
    return [f for f in problems if all(chosen.get(keys, label) == label for keys, label in f.branches.items())]


def _place(keys: _Keys, data: dict[str, Any]) -> str:
    """`[hot] t_out`, `[[fit]] 2 select.Re item 1` or `[columns] "Hot Flow".unit`."""
    if not keys:
        return "the file"
    first, rest = _key(keys[0]), keys[1:]
    top = _child(data, keys[0])
    if isinstance(top, dict):
        first = f"[{first}]"
    elif rest and isinstance(rest[0], int) and isinstance(_child(top, rest[0]), dict):
        first, rest = f"[[{first}]] {rest[0] + 1}", rest[1:]
    for index, key in enumerate(rest):
        dotted = index and isinstance(rest[index - 1], str)
        first += f" item {key + 1}" if isinstance(key, int) else ("." if dotted else " ") + _key(key)
    return first


def _key(key: str | int) -> str:
    return str(key) if str(key).replace("-", "_").isidentifier() and len(str(key)) < 60 else _show(key)


def _show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _either(options: list[str]) -> str:
    *others, last = dict.fromkeys(options)
    return f"{', '.join(others)} or {last}" if others else last


def _sentence(group: list[_Problem], data: dict[str, Any]) -> str:
    """The sentence for all problems at one place."""
    problem = group[0]
    keys, kind, value, context = (
        problem.keys,
        problem.error["type"],
        problem.error["input"],
        problem.error.get("ctx", {}),
    )
    place, table = _place(keys, data), _place(keys[:-1], data)
    if kind == "extra_forbidden":
        return f"{table} has no key {_show(keys[-1])}.{suggest(str(keys[-1]), problem.known)}"
    if kind == "missing":
        return f"{table} has too few items" if isinstance(keys[-1], int) else f"{table} needs the key {_show(keys[-1])}"
    if kind.startswith("union_tag") and isinstance(value, dict):
        key = context["discriminator"].strip("'")
        if kind == "union_tag_not_found":
            return f'{place} needs the key "{key}"'
        tags = [tag.strip("'") for tag in context["expected_tags"].split(", ")]
        return f"{_place((*keys, key), data)} cannot be {_show(context['tag'])}.{suggest(context['tag'], tags)}"
    if problem.is_wrong_type_at(keys):
        return _wrong_type(group, place)
    if kind in ("value_error", "assertion_error"):
        return "\n".join(f"{place}: {line}" if keys else line for line in str(context["error"]).splitlines())
    if kind == "finite_number":
        return f"{place} must be a finite number, not {value}"
    if kind in ("too_short", "string_too_short") and not value:
        return f"{place} must not be empty"
    if kind in ("too_short", "too_long"):
        limit = f"least {context['min_length']}" if kind == "too_short" else f"most {context['max_length']}"
        return f"{place} must have at {limit} items, not {len(value)}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{place} must be {words} {context[bound]:g}, not {_show(value)}"
    return f"{place} cannot be {_show(value)}"


def _wrong_type(group: list[_Problem], place: str) -> str:
    keys, value = group[0].keys, group[0].error["input"]
    types = [_EXPECTED[f.error["type"]] for f in group if f.error["type"] in _EXPECTED]
    literals = [f.error["ctx"]["expected"] for f in group if f.error["type"] == "literal_error"]
    choices = [choice for text in literals for choice in text.replace("' or '", "', '").split(", ")]
    if choices and isinstance(value, str):
        hint = suggest(value, [choice.strip("'") for choice in choices], listed=20)
        if not types or "Did you mean" in hint:
            return f"{place} cannot be {_show(value)}.{hint}"
    if len(keys) == 1 and isinstance(value, dict) and types == ["a list"]:
        return f"{place} needs double brackets: [{place}]"
    if len(keys) == 1 and isinstance(value, list) and types == ["a table"] and isinstance(_child(value, 0), dict):
        return f"[[{place}]] needs single brackets: [{place}]"
    if "a number" in types:
        types = [name for name in types if name != "a whole number"]
    expected = _either([choice.replace("'", '"') for choice in choices] + types)
    return f"{place} must be {expected}, not {_show(value)}"
