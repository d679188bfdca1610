"""Several campaigns in one call."""

import glob
from collections.abc import Sequence
from pathlib import Path

from labhx.errors import InputError


def destinations(campaigns: Sequence[Path], out: Path | None) -> dict[Path, Path]:
    """The folder for each campaign's results. Patterns are expanded here, as Windows shells leave them alone."""
    named = [Path(name) for path in campaigns for name in _expand(path)]
    unique = {(p := path / "campaign.toml" if path.is_dir() else path).resolve(): p for path in named}
    if out is None:
        return {path: path.with_name(f"{path.stem}-results") for path in unique.values()}
    if len(named) == 1:
        return dict.fromkeys(unique.values(), out)
    taken: dict[str, Path] = {}
    for real, path in unique.items():
        if (first := taken.setdefault(real.parent.name.casefold(), path)) != path:
            raise InputError(
                f"{first} and {path} would both be written to {out / real.parent.name}. "
                "Process them in separate calls, or without --out."
            )
    return {path: out / real.parent.name for real, path in unique.items()}


def _expand(path: Path) -> Sequence[Path | str]:
    return [path] if path.exists() else sorted(glob.glob(str(path))) or [path]  # noqa: PTH207
