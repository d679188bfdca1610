"""`process`, and the result that it returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.errors import InputError
from labhx.core.quantities import Quantities, describe
from labhx.files.jsonfile import json_bytes, read_json
from labhx.files.output import csv_bytes, write_whole
from labhx.laws import Model
from labhx.library.card import Card
from labhx.pipeline.card import make_card
from labhx.pipeline.monte_carlo import Request
from labhx.pipeline.steps import analyse
from labhx.runs import is_run, open_run
from labhx.sensors.shelf import named_folder

PathName = str | PathLike[str]
FITS_FORMAT = 1
FINDINGS_FORMAT = 1


@dataclass(frozen=True, repr=False)
class Result(Analysis):
    """A processed campaign: `.points`, `.fits`, `.findings`, `.card`, and `.write(folder)`."""

    @property
    def card(self) -> Card:
        """What a designer needs of the tested surface."""
        return make_card(self)

    def write(self, folder: PathName, *, report: bool = True, figures: Sequence[str] = ()) -> Path:
        """Write the results into `folder`, whole or not at all. `figures` adds formats to SVG, such as "pdf"."""
        folder = Path(folder)
        fits = {
            "format": FITS_FORMAT,
            "title": self.title,
            "simulated": self.simulated,
            "fits": {name: fit.as_dict() for name, fit in self.fits.items()},
            "references": [reference.verdict for reference in self.references],
            "monte_carlo": self.monte_carlo.as_dict() if self.monte_carlo else None,
            "failed": dict(self.failures),
            "warnings": list(self.warnings),
            "definitions": dict(self.definitions),
            "inputs": [{"role": file.role, "name": file.name, "sha256": file.sha256} for file in self.inputs],
            "versions": dict(self.versions),
        }
        findings = {"format": FINDINGS_FORMAT, "findings": [finding.as_dict() for finding in self.findings]}
        files = {"points.csv": _table(self.points, self.quantities), "findings.json": json_bytes(findings)}
        if self.fits:
            files["card.json"] = self.card.to_json()
        if self.stations is not None:
            files["stations.csv"] = _table(self.stations, self.quantities)
        if report:
            from labhx.report.page import render_report

            files |= render_report(self, formats=tuple(figures))
        earlier = _earlier_results(folder)
        files["fits.json"] = json_bytes({**fits, "files": sorted(files)})
        for name in files.keys() & {"points.csv", "stations.csv"}:
            _refuse_foreign(folder / name)
        inputs = [*(file.path for file in self.inputs), *self.protected]
        write_whole(folder, files, inputs=inputs, stale=[name for name in earlier if name not in files])
        return folder


def process(
    campaign: PathName,
    *,
    data: PathName | Iterable[PathName] | None = None,
    calibrations: PathName | None = None,
    models: Iterable[Model] = (),
    monte_carlo: int = 0,
    seed: int = 0,
) -> Result:
    """Reduce a campaign and fit its laws. Nothing is written.

    `campaign` may be a run, for the campaign that its rig names.
    `data` replaces the campaign's data files, and `calibrations` its folder of certificates.
    `models` are laws of your own, which a `[[fit]]` names like a built-in one.
    Bad input raises `InputError`. A fit that cannot be determined is in `.failures`, with what to do about it.
    `monte_carlo` draws check the linear uncertainties.
    """
    path = Path(campaign)
    names = [data] if isinstance(data, str | PathLike) else list(data or ())
    if is_run(path):
        path, names = _campaign_of(path), names or [path]
    elif path.name == "campaign.toml" and is_run(path.parent):
        names = names or [path.parent]
    elif (path / "campaign.toml").is_file():
        path /= "campaign.toml"
    elif path.is_dir() or (path.name == "campaign.toml" and not path.exists()):
        _point_to_subfolders(path if path.is_dir() else path.parent)
    check = Request(monte_carlo, seed) if monte_carlo else None
    folder = None if calibrations is None else named_folder(calibrations)
    return Result(**vars(analyse(path, [Path(name) for name in names], models, check=check, calibrations=folder)))


def _point_to_subfolders(folder: Path) -> None:
    """Refuse a folder of campaigns that was named as one campaign, with the pattern that names them all."""
    if any(folder.glob("*/campaign.toml")):
        raise InputError(
            f"{folder / 'campaign.toml'} does not exist. For the campaigns in the subfolders, run: "
            f'labhx process "{(folder / "*" / "campaign.toml").as_posix()}"'
        )


def _campaign_of(folder: Path) -> Path:
    """The campaign that a run names: the original if it still exists, else the run's copy."""
    name = open_run(folder).meta.get("campaign")
    for path in (*([(folder.resolve() / name).resolve()] if name else []), folder / "campaign.toml"):
        if path.is_file():
            return path
    raise InputError(f"{folder} names no campaign. Give one, as in: labhx process campaign.toml --data {folder}")


def _table(frame: pd.DataFrame, quantities: Quantities) -> bytes:
    labels = {name: describe(name, quantities) for name in frame.columns}
    units = {name: label.unit for name, label in labels.items() if label and label.unit}
    return csv_bytes(frame.rename(columns={name: f"{name} [{unit}]" for name, unit in units.items()}))


def _refuse_foreign(path: Path) -> None:
    """Data files are often called points.csv too, and need not belong to this campaign."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError:
        return
    words = "".join(filter(str.isalpha, header.decode("ascii", "ignore")))
    if header and not words.startswith(("pointusedflags", "pointstationgroup")):
        raise InputError(f"{path} was not written by labhx, and the results would replace it. Choose another folder.")


def _earlier_results(folder: Path) -> list[str]:
    """The files of an earlier result in `folder`, which must not be left beside new ones that they contradict."""
    try:
        names = read_json(folder / "fits.json")["files"]
        known = ("report.html", "stations.csv", "card.json")
        return [name for name in names if name in known or Path(name).parent == Path("figures")]
    except (OSError, ValueError, LookupError, TypeError):
        return []
