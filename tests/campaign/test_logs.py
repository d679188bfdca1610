"""Campaigns on logs."""

import numpy as np
import pandas as pd
import pytest
from building import example

from labhx.core.errors import InputError
from labhx.figures.style import render
from labhx.pipeline.steps import analyse
from labhx.report.plots import log as figure

FIND = '[steady]\nwindow = "100 s"\ntolerance = { a = "0.2" }'
T = np.arange(900)


def log(**changes):
    """Three plateaus of five minutes, across midnight."""
    noise = np.random.default_rng(1).normal(0, 0.02, (2, 900))
    time = pd.date_range("2026-05-11 23:53", periods=900, freq="s")
    return pd.DataFrame({"t": time, "a": 10 * (1 + T // 300) + noise[0], "b": 5 + noise[1]}).assign(**changes)


def run(folder, frames, steady=FIND, data='kind = "log"\ntime = "t"'):
    for number, frame in enumerate(frames if isinstance(frames, list) else [frames], 1):
        frame.to_csv(folder / f"log{number}.csv", index=False)
    text = f'format = 1\nmethod = "table"\n[table]\nx = "a"\ny = "b"\n[data]\nfiles = "log*.csv"\n{data}\n{steady}\n'
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    return analyse(folder / "campaign.toml")


@pytest.mark.slow
def test_the_example_gives_its_five_flows_and_the_law_it_was_made_from(tmp_path):
    analysis = analyse(example("recuperator-log", tmp_path))
    points = analysis.points
    assert points["Nu_hot"].to_numpy() == pytest.approx(
        0.11 * points["Re_hot"] ** 0.795 * points["Pr_hot"] ** 0.4, 0.02
    )
    assert points["flags"].tolist() == ["", "", "spikes", "", ""]
    picture = render(list(figure.panels(analysis)))["svg"].decode()
    assert ">Time since 2026-03-09 09:15:00 in min<" in picture
    assert picture.count(">5<") == 7  # a panel for each column in use


def test_each_plateau_is_a_point_with_its_place_and_the_uncertainty_of_its_mean(tmp_path):
    points = run(tmp_path, log()).points
    assert points["x"].tolist() == pytest.approx([10, 20, 30], abs=0.005)
    assert points["u_y"].tolist() == pytest.approx([0.02 / np.sqrt(300)] * 3, rel=0.3)
    assert points["origin"].tolist() == ["log1.csv:2-301", "log1.csv:302-601", "log1.csv:602-901"]
    assert points.loc[1, ["start", "end", "samples"]].tolist() == ["2026-05-11 23:58:00", "2026-05-12 00:02:59", 300]


def test_a_declared_random_term_adds_to_the_scatter(tmp_path):
    plain = run(tmp_path, log()).points["u_y"]
    both = run(tmp_path, log(), FIND + "\n[columns]\nb = { random = 0.001 }").points["u_y"]
    assert both.tolist() == pytest.approx(np.hypot(plain, 0.001).tolist())


def test_times_in_any_form_give_the_same_points(tmp_path):
    summer = pd.date_range("2026-10-25 00:55", periods=900, freq="s", tz="UTC").astype(str)
    local = [*(t.replace(" 00:", "T02:")[:19] + "+02:00" for t in summer[:300])]
    local += [t.replace(" 01:", "T02:")[:19] + "+01:00" for t in summer[300:]]
    for frame in (log(t=local), log(t=T / 60).rename(columns={"t": "t [min]"})):
        assert run(tmp_path, frame).points["samples"].tolist() == [300] * 3


def test_files_join_where_they_follow_on_and_part_at_a_gap_or_a_restart(tmp_path):
    points = run(tmp_path, [log()[:150], log()[150:450], log()[460:]]).points
    assert points["origin"].tolist()[:3] == ["log1.csv:2-log2.csv:151", "log2.csv:152-301", "log3.csv:2-141"]
    again = log(t=T).rename(columns={"t": "t [s]"})[:200]
    assert run(tmp_path, [again.assign(b=again["b"] + i) for i in range(3)]).points["samples"].tolist() == [200] * 3


def test_a_column_that_is_not_judged_is_still_screened(tmp_path):
    b = log()["b"].to_numpy(copy=True)
    b[100], b[320:] = 500, np.nan
    b[600:] = log()["b"][600:] + np.linspace(0, 1, 300)
    points = run(tmp_path, log(b=b)).points
    assert points["flags"].tolist() == ["spikes", "missing", "drift"]
    assert points["y"].tolist() == pytest.approx([5, np.nan, 5.5], abs=0.005, nan_ok=True)
    assert points["spikes"].tolist() == [1, 0, 0]


def test_a_slow_channel_is_not_missing_and_a_frozen_one_is(tmp_path):
    assert run(tmp_path, log(b=lambda d: d.b.where(T % 10 == 0))).points["flags"].tolist() == [""] * 3
    assert run(tmp_path, log(b=lambda d: d.b.where(T < 550, 5))).points["flags"].tolist() == ["", "drift", "missing"]


def test_a_step_of_twice_the_tolerance_parts_two_plateaus(tmp_path):
    points = run(tmp_path, log(a=lambda d: d.b + 0.4 * (T // 300))).points
    assert points["x"].tolist() == pytest.approx([5, 5.4, 5.8], abs=0.005)


def test_a_long_creep_of_steady_windows_is_flagged(tmp_path):
    assert run(tmp_path, log(a=lambda d: d.b + T / 1000)).points["flags"].tolist() == ["drift"]


def test_windows_by_hand_take_three_forms_and_are_judged(tmp_path):
    windows = '["1 min", "2 min"], ["23:59", 00:01:00], ["2026-05-12 00:04", 2026-05-12 00:05:00], ["4 min", "6 min"]'
    points = run(tmp_path, log(), f"[steady]\ntolerance = {{ a = 0.2 }}\nwindows = [{windows}]").points
    assert points["x"].tolist() == pytest.approx([10, 20, 30, (600 + 61 * 20) / 121], abs=0.01)
    assert points["flags"].tolist() == ["", "", "", "drift"]


@pytest.mark.parametrize(("steady", "flag"), [("", "drift"), ("[steady]\ntolerance = { b = 2 }", "")])
def test_a_file_is_a_point_and_one_that_drifted_is_named(tmp_path, steady, flag):
    frame = log(b=lambda d: d.b + np.maximum(T - 600, 0) / 300).drop(columns="t")
    analysis = run(tmp_path, [frame[:300], frame[300:600], frame[600:]], steady, 'kind = "log-per-point"')
    assert analysis.points["x"].tolist() == pytest.approx([10, 20, 30], abs=0.005)
    assert analysis.points["flags"].tolist() == ["", "", flag]
    assert any("log3.csv" in warning for warning in analysis.warnings) == bool(flag)


@pytest.mark.parametrize(
    ("frames", "steady", "message"),
    [
        (log(a=T / 100), FIND, '"a" drifts by 1, 5 times its tolerance of 0.2'),
        (log(a=lambda d: d.b.where(T < 50, 5)), FIND, '"a" is frozen'),
        (log(a=np.nan), FIND, '"a" has a gap'),
        (pd.concat([log()[:50], log()[40:]]), FIND, "log1.csv, line 52: time runs backwards"),
        ([log()[:400:2], log()[301:]], FIND, "log2.csv, line 2: it overlaps log1.csv"),
        (log(t="noon"), FIND, 'line 2: "noon" in the column "t" is not a time'),
        (log(t=T), FIND, "needs a unit of time"),
        (log()[:50], FIND, "lasts only 49 s"),
        (log()[::60], FIND, "a sample every 60 s"),
        (log(), "", "needs a window and a tolerance"),
        (log(), FIND.replace("a =", "c ="), 'tolerance names the column "c"'),
        (log(), '[steady]\nwindows = [["2 h", "3 h"]]', "fewer than two samples"),
        (log(), '[steady]\nwindows = [["23:58", "23:55"]]', "not after its start"),
        (log(), '[steady]\nwindows = [["1 min"]]', "needs a start and an end"),
    ],
)
def test_a_log_that_gives_no_points_says_why(tmp_path, frames, steady, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, frames, steady)
