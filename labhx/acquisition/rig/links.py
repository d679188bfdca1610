"""The instruments and outputs of a rig file that have the same address."""

from collections.abc import Iterator, Mapping
from typing import Any

from labhx.instruments.links.address import canonical_address
from labhx.instruments.links.sharing import SharedSettings


def link_problems(users: Mapping[str, Any]) -> Iterator[str]:
    """`users` holds the settings of each table, by its place. They share a link if their keys for it agree."""
    first: dict[str, tuple[str, Any]] = {}
    for place, settings in users.items():
        if not isinstance(address := getattr(settings, "address", None), str):
            continue
        other_place, other = first.setdefault(canonical_address(address), (place, settings))
        own = [one for one in (settings, other) if isinstance(one, SharedSettings)]
        if other_place == place or not any(one.exclusive for one in own):
            continue
        start = f"{place}: {other_place} also uses {address}"
        if len(own) == 1 and not place.startswith("[outputs."):
            continue  # labhx cannot know how another package's driver shares a port for reading.
        if len(own) == 1 or settings.wiring()["driver"] != other.wiring()["driver"]:
            yield f"{start}, which cannot be shared by different kinds of driver. Use a separate port."
        elif keys := [key for key, value in settings.wiring().items() if other.wiring().get(key) != value]:
            yield f"{start}, so both need the same {', '.join(keys)}."
