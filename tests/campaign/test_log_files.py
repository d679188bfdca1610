"""A log in several files, and columns from a second logger."""

import numpy as np
import pandas as pd
import pytest

from labhx.core.errors import InputError
from labhx.pipeline.steps import analyse

T = np.arange(900)
NOISE = np.random.default_rng(1).normal(0, 0.02, (2, 900))
LOG = pd.DataFrame(
    {
        "t": pd.date_range("2026-05-11 23:53", periods=900, freq="s"),
        "a": 10 * (1 + T // 300) + NOISE[0],
        "b": 1 + T // 300 + NOISE[1],
    }
)


def run(folder, frames, other=None, keys=""):
    for number, frame in enumerate(frames):
        frame.to_csv(folder / f"log{number}.csv", index=False)
    text = 'format = 1\nmethod = "table"\n[table]\nx = "a"\ny = "b"\n[data]\nfiles = "log*.csv"\nkind = "log"\n'
    if other is not None:
        other.to_csv(folder / "other.csv", index=False)
        text += f'[[data.join]]\nfiles = "other.csv"\n{keys}\n'
    (folder / "campaign.toml").write_text(text + '[steady]\nwindow = "100 s"\ntolerance = { a = "0.2" }', "utf-8")
    return analyse(folder / "campaign.toml").points


def clocked(form):
    return LOG.assign(t=LOG["t"].dt.strftime(form))


@pytest.mark.parametrize(
    "frames",
    [
        [LOG[400:], LOG[:400]],
        [LOG[:500], LOG[450:], LOG[:500], LOG[899:]],
        [LOG[::-1]],
        [clocked("%T")[:500], clocked("%T")[500:]],
        [clocked("%F %H:%M")[:430], clocked("%F %H:%M")[430:]],
    ],
    ids=["unordered", "repeats", "newest first", "time of day", "coarse"],
)
def test_each_row_counts_once_and_in_its_place(tmp_path, frames):
    points = run(tmp_path, frames)
    assert points["samples"].tolist() == [300] * 3
    assert points["y"].tolist() == pytest.approx(LOG["b"].groupby(T // 300).mean().tolist(), rel=1e-12)


def test_a_slow_logger_with_a_fast_clock_counts_with_its_own_samples(tmp_path):
    slow = LOG[["t", "b"]][::10].assign(t=lambda d: (d.t + pd.Timedelta("42s")).dt.strftime("%d.%m.%Y %T"))
    points = run(tmp_path, [LOG[["t", "a"]][:400], LOG[["t", "a"]][400:]], slow, 'offset = "-42 s"')
    assert points["y"].tolist() == pytest.approx(slow["b"].groupby(slow.index // 300).mean().tolist(), rel=1e-12)
    assert points["u_y"].tolist() == pytest.approx([0.02 / np.sqrt(30)] * 3, rel=0.5)


def test_a_gap_in_the_joined_logger_is_not_bridged(tmp_path):
    points = run(tmp_path, [LOG[["t", "a"]]], clocked("%T")[["t", "b"]].drop(range(310, 590)))
    assert points["y"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("frames", "other", "message"),
    [
        ([LOG[["t", "a"]], LOG[["t", "b"]]], None, r"different columns.*data\.join"),
        ([LOG, LOG.assign(a=1.5)], None, 'log1.csv, line 2: its time is also in log0.csv, with another "a"'),
        ([LOG], LOG[["t", "b"]], "both log0.csv and other.csv have. Add prefix"),
        ([LOG], LOG[["t", "b"]].assign(t=LOG["t"] + pd.Timedelta("2h")), "no time in common"),
        ([LOG], pd.DataFrame({"time [s]": T, "c": T}), "needs an offset"),
    ],
)
def test_files_that_do_not_fit_together_get_a_message(tmp_path, frames, other, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, frames, other)


def test_a_file_with_only_a_header_is_skipped_with_a_warning(tmp_path):
    points = run(tmp_path, [LOG[:0], LOG[:400], LOG[:0], LOG[400:]], LOG[["t"]].assign(c=NOISE[0]))
    assert points["samples"].tolist() == [300] * 3
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(campaign.read_text("utf-8").replace("other.csv", "other*.csv"), "utf-8")
    (tmp_path / "other2.csv").write_text("t,c\n", "utf-8")
    expected = {f"{name}.csv has no rows of data." for name in ("log0", "log2", "other2")}
    assert expected <= set(analyse(campaign).warnings)
