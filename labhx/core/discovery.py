"""Finding methods, surfaces, exports and figures by their presence, so that no list of them has to be kept."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, Protocol, TypeVar

from labhx.core.errors import InputError, suggest


class Named(Protocol):
    @property
    def name(self) -> str: ...


T = TypeVar("T", bound=Named)


class Catalogue(Mapping[str, T], Generic[T]):
    """By name, each object of the class `kind` in a file or folder of `package`, and those of other packages.

    Another package adds one by an entry point in `group`, which has the object's name and loads only when it is asked
    for. It cannot replace one of labhx's own. `what` is the word for one in messages, such as "method".
    """

    def __init__(self, what: str, kind: type[T], package: str, group: str) -> None:
        self.what, self.kind, self.package, self.group = what, kind, package, group

    @cached_property
    def own(self) -> dict[str, T]:
        found: dict[str, T] = {}
        for entry in pkgutil.iter_modules(import_module(self.package).__path__):
            for value in vars(import_module(f"{self.package}.{entry.name}")).values():
                if isinstance(value, self.kind) and found.setdefault(value.name, value) is not value:
                    raise RuntimeError(f'{self.package} has two of the {self.what} "{value.name}"')
        return found

    @cached_property
    def outside(self) -> dict[str, EntryPoint]:
        return {entry.name: entry for entry in entry_points(group=self.group) if entry.name not in self.own}

    def __getitem__(self, name: str) -> T:
        if name in self.own:
            return self.own[name]
        value = load_entry(self.what, self.outside[name])
        if not isinstance(value, self.kind) or value.name != name:
            raise InputError(
                f'the {self.what} "{name}" cannot be used: {self.outside[name].value} must be a '
                f'{self.kind.__name__} with the name "{name}". Mend or remove the package that adds it.'
            )
        return value

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self.own or name in self.outside)

    def __iter__(self) -> Iterator[str]:
        return iter([*self.own, *sorted(self.outside)])

    def __len__(self) -> int:
        return len(self.own) + len(self.outside)

    def find(self, name: str, key: str | None = None) -> T:
        """The one that a user's file names under `key`, or an InputError that offers the nearest name."""
        if name not in self:
            raise InputError(f'{key or self.what} cannot be "{name}".{suggest(name, self)}')
        return self[name]


def load_entry(what: str, entry: EntryPoint) -> Any:
    """What an entry point names. Whatever goes wrong in another package's code becomes a short message."""
    try:
        return entry.load()
    except ImportError as error:
        raise InputError(f'the {what} "{entry.name}" cannot be loaded ({error}). Install what it needs.') from None
    except Exception as error:
        raise InputError(
            f'the {what} "{entry.name}" cannot be loaded ({type(error).__name__}: {error}). '
            f"Mend or remove the package that holds {entry.module}."
        ) from None
