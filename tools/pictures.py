"""Make the pictures of the tutorials by following them: `python -m tools.pictures`."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import labhx
from tools.tutorials import TUTORIALS, follow, run_commands

IMAGES = TUTORIALS.parent / "images"
WIDTH = 1000


def shrink(source: Path, name: str) -> None:
    """Store a picture with few pixels and few colours, so that the repository stays small."""
    with Image.open(source) as image:
        small = image.convert("RGB").resize((WIDTH, image.height * WIDTH // image.width), Image.Resampling.LANCZOS)
    small.quantize(64, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def report_figures(tutorial: str, source: Path, *figures: str) -> None:
    out = source.parent / "pictures"
    run_commands(f"labhx process '{source}' --out '{out}' --figures png")
    for figure in figures:
        shrink(out / "figures" / f"{figure}.png", f"{tutorial}-{figure}")


def length_study(folder: Path) -> None:
    """Rate the exchanger of the third tutorial at several lengths."""
    design = (folder / "built.toml").read_text(encoding="utf-8").replace("part_load", "# part_load")
    lengths, ratings = np.arange(50, 95, 5), []
    for length in lengths:
        (folder / "study.toml").write_text(design.replace('"75 mm"', f'"{length} mm"'), encoding="utf-8")
        ratings.append(labhx.rate(folder / "study.toml").values)
    figure = Figure(figsize=(7.1, 2.7), layout="constrained")
    panels = (("Q", "Duty [kW]", 13, "demand"), ("dp_hot", "Δp, hot side [kPa]", 4, "limit"))
    for axes, (name, label, bound, word) in zip(figure.subplots(1, 2), panels, strict=True):
        value, low, high = np.array([(r[name].value, r[name].low, r[name].high) for r in ratings]).T / 1000
        axes.fill_between(lengths, low, high, alpha=0.25, linewidth=0, label="95 % band")
        axes.plot(lengths, value)
        axes.axhline(bound, color="firebrick", linestyle="--", label=word)
        axes.axvline(75, color="grey", linestyle=":", label="as built")
        axes.set(xlabel="Length [mm]", ylabel=label)
        axes.legend(frameon=False, fontsize="small")
    figure.savefig(folder / "length.png", dpi=300)
    shrink(folder / "length.png", "sizing-length")


def main() -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        follow("spreadsheet", Path(first))
        report_figures("spreadsheet", Path(first, "campaign.toml"), "laws", "budget")
        follow("sizing", Path(first))
        length_study(Path(first))
        follow("sweep", Path(second))
        report_figures("sweep", Path(second, "runs", "first"), "log", "laws")


if __name__ == "__main__":
    main()
