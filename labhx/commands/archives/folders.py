"""Which campaigns a call names, and where the results of each go."""

import glob
from collections.abc import Sequence
from pathlib import Path

from labhx.core.errors import InputError
from labhx.files.reading import is_litter
from labhx.runs import is_run


def destinations(campaigns: Sequence[Path], out: Path | None) -> dict[Path, Path]:
    """The folder for each campaign's results. Patterns are expanded here, as Windows shells leave them alone."""
    named = [Path(name) for path in campaigns for name in _expand(path)]
    several = len(named) > 1
    named = [path for path in named if not _holds_results(path)] or named  # runs/* matches runs/run-1-results too
    unique = {(p := path / "campaign.toml" if _holds_campaign(path) else path).resolve(): p for path in named}
    if out is None:
        return {path: _beside(path) for path in unique.values()}
    if not several:
        return dict.fromkeys(unique.values(), out)
    taken: dict[str, Path] = {}
    for real, path in unique.items():
        if (first := taken.setdefault(_name(real).casefold(), path)) != path:
            raise InputError(
                f"{first} and {path} would both be written to {out / _name(real)}. "
                "Process them in separate calls, or without --out."
            )
    return {path: out / _name(real) for real, path in unique.items()}


def _holds_campaign(path: Path) -> bool:
    return path.is_dir() and not is_run(path)


def _holds_results(path: Path) -> bool:
    return (path / "fits.json").is_file() and not (path / "campaign.toml").exists() and not is_run(path)


def _name(real: Path) -> str:
    return real.name if is_run(real) else real.parent.name


def _beside(path: Path) -> Path:
    """Beside the campaign, but never among a run's raw files."""
    for run in filter(is_run, (path, path.parent)):
        named = run.resolve() if run.name in ("", "..") else run
        return named.with_name(f"{named.name}-results")
    return path.with_name(f"{path.stem}-results")


def _expand(path: Path) -> Sequence[Path | str]:
    if path.exists():
        return [path]
    return sorted(name for name in glob.glob(str(path)) if not is_litter(Path(name).name)) or [path]  # noqa: PTH207
