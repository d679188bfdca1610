"""Campaigns whose points were logged too early."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import labhx
from labhx.campaign.points.run_excerpts import points_excerpt
from labhx.pipeline.steps import analyse
from labhx.runs import RunWriter, open_run

T = np.arange(0.0, 601, 5)
LEFT = np.exp(-T / 200)
EXTRAPOLATE = "[steady]\nextrapolate = true\n"


def plateau(a, b, seed, size=1.0):
    """`a` comes from above and `b` from below. Their means are off by 0.32 and 0.16 times `size`."""
    noise = np.random.default_rng(seed).normal(0, 0.005, (2, len(T)))
    return {"a": a + size * LEFT + noise[0], "b": b - size * LEFT / 2 + noise[1]}


def campaign(folder, data, more, format=2):
    text = f'format = {format}\nmethod = "table"\n[table]\nx = "a"\ny = "b"\n[data]\n{data}\n{more}'
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    return folder / "campaign.toml"


def files(folder, more="", points=None, format=2):
    points = points or [plateau(10, 5, 1), plateau(20, 6, 2, size=0), plateau(30, 7, 3, size=-2)]
    for number, point in enumerate(points, 1):
        pd.DataFrame({"t [s]": T, **point}).to_csv(folder / f"log{number}.csv", index=False)
    return analyse(campaign(folder, 'files = "log*.csv"\nkind = "log-per-point"', more, format))


def unsettled(analysis):
    return [warning for warning in analysis.warnings if warning.code == "unsettled"]


def test_one_finding_names_the_points_and_the_size_and_changes_no_mean(tmp_path):
    analysis = files(tmp_path)
    (finding,) = unsettled(analysis)
    assert finding.points == (1, 3)
    assert 'in point 3, the mean of "a" is 0.6' in finding
    assert "below its final value" in finding
    assert "about 3.3 min" in finding
    assert "extrapolate = true" in finding.remedy
    assert analysis.points["x"].tolist() == pytest.approx([10 + LEFT.mean(), 20, 30 - 2 * LEFT.mean()], abs=0.003)


def test_extrapolated_points_take_their_final_values_and_are_still_named(tmp_path):
    analysis = files(tmp_path, EXTRAPOLATE)
    assert analysis.points["x"].tolist() == pytest.approx([10, 20, 30], abs=0.006)
    assert analysis.points["y"].tolist() == pytest.approx([5, 6, 7], abs=0.006)
    assert analysis.points["u_x"][0] > 2 * 0.005 / len(T) ** 0.5
    assert analysis.points["flags"].tolist() == ["", "", ""]
    assert [warning.code for warning in analysis.warnings] == ["unsettled"]


def test_the_error_of_the_time_constant_is_one_source_for_the_columns_of_a_point(tmp_path):
    propagation = files(tmp_path, EXTRAPOLATE).propagation
    x, y = (
        next(effect for source, effect in propagation.effects(propagation.slopes_of(name)) if "settling" in source.name)
        for name in "xy"
    )
    assert [source.random for source in propagation.sources if "settling" in source.name] == [True]
    assert x[0] == pytest.approx(-2 * y[0], rel=0.05)  # as their amplitudes
    assert x[0] < 0 == x[1]


def test_an_offset_within_the_declared_uncertainty_is_no_finding(tmp_path):
    columns = "[columns]\na = { systematic = 0.5 }\nb = { limit = 1.0 }\n"
    assert unsettled(files(tmp_path, columns))[0].points == (3,)


def test_a_strong_column_lends_its_time_constant_to_a_weak_one(tmp_path):
    weak = plateau(10, 5, 1, size=0.05)
    alone = files(tmp_path, EXTRAPOLATE, [weak | {"b": plateau(10, 5, 2, size=0)["b"], "c": 9 * LEFT}]).points
    helped = files(tmp_path, EXTRAPOLATE, [weak | {"b": plateau(10, 5, 2, size=9)["b"]}]).points
    assert helped["u_x"][0] < 0.7 * alone["u_x"][0]  # and "c", which is not in use, lends nothing


def test_format_1_keeps_its_uncertainty_only_where_the_declared_one_hides_the_change(tmp_path):
    points, columns = [{"a": np.full(len(T), 20.1), "b": np.full(len(T), 20.1)}], "[columns]\nb = { systematic = 0.2 }"
    old, new = (files(tmp_path, columns, points, format).points.loc[0, ["u_x", "u_y"]] for format in (1, 2))
    assert old.tolist() == pytest.approx([0.1 / 12**0.5, 0.2])
    assert new.tolist() == pytest.approx([0.1 / 12**0.5, np.hypot(0.2, 0.1 / 12**0.5)])


def record(folder, count):
    parts = [plateau(10, 5, 1), plateau(20, 6, 2, size=-1)][:count]
    values = np.array([np.concatenate([part[name] for part in parts]) for name in "ab"])
    channels = {name: {"sensing": {"sensor": {"kind": "direct"}, "unit": "Pa"}} for name in "ab"}
    meta = {"channels": channels, "steady": {"window": "60 s", "tolerance": {"b": "0.001 Pa"}}}
    start = datetime(2026, 5, 11, tzinfo=UTC)
    with RunWriter(folder, start=start, meta=meta, streams={"daq": ["a", "b"]}, copies={}) as writer:
        writer.append("daq", 5.0 * np.arange(values.shape[1]), values, np.zeros(values.shape, np.uint8))
        for i in range(count):
            writer.event(605.0 * i + 600, "point", number=i + 1, start=605.0 * i + 50, end=605.0 * i + 600)
    return folder


def test_a_taken_point_is_extrapolated_the_same_live_and_later(tmp_path):
    path, columns = campaign(tmp_path, "", EXTRAPOLATE), ["x", "u_x", "y", "u_y"]
    later = labhx.process(path, data=record(tmp_path / "whole", 2)).points
    live = analyse(path, [points_excerpt(open_run(record(tmp_path / "growing", 1)))]).points
    assert later["x"].tolist() == pytest.approx([10, 20], abs=0.01)
    assert live[columns].to_numpy()[0] == pytest.approx(later[columns].to_numpy()[0], rel=1e-9)
    assert later["flags"].tolist() == ["drift", "drift"]  # The rig's tolerance, which the noise exceeds, still holds.


def test_the_jump_into_a_file_that_starts_with_a_decay_is_no_spike(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(60.0)
    for number, (level, left) in enumerate([(10, 0), (0, 3), (5, 0)], 1):
        x = level - left * np.exp(-time / 20) + 0.003 * rng.standard_normal(60)
        x[30] += number == 3
        pd.DataFrame({"t [s]": time, "a": x}).to_csv(tmp_path / f"p{number}.csv", index=False)
    text = 'format = 2\nmethod = "table"\n[data]\nfiles = ["p*.csv"]\nkind = "log-per-point"\ntime = "t"\n'
    (tmp_path / "campaign.toml").write_text(f'{text}[table]\nx = "a"\ny = "a"\n', encoding="utf-8")
    assert [count > 0 for count in labhx.process(tmp_path / "campaign.toml").points["spikes"]] == [False, False, True]
