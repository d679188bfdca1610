"""When each point was taken."""

import numpy as np
import pandas as pd
import pytest

from labhx.campaign.files import Files
from labhx.campaign.points.data import read_points
from labhx.pipeline.steps import load_campaign

PER_FILE = 'kind = "log-per-point"\ntime = "t"'


def columns(folder, times, data, header="t", steady=""):
    for number, own in enumerate(times, 1):
        frame = pd.DataFrame({header: own, "a": number + 0.01 * np.sin(np.arange(len(own)))})
        frame.to_csv(folder / f"data{number}.csv", index=False)
    path = folder / "campaign.toml"
    text = f'format = 1\nmethod = "table"\n[table]\nx = "a"\n[data]\nfiles = "data*.csv"\n{data}\n{steady}'
    path.write_text(text, encoding="utf-8")
    return read_points(load_campaign(path), Files(path), ())


def minutes(found):
    return ((found.times - found.times.min()) / 60).tolist()


def dated(start, count=61):
    return pd.date_range(f"2026-05-21 {start}", periods=count, freq="s")


def test_a_file_with_dates_is_a_point_at_its_middle_whatever_its_name(tmp_path):
    found = columns(tmp_path, [dated("12:00"), dated("10:00"), dated("10:30", 181)], PER_FILE)
    assert minutes(found) == pytest.approx([120, 0, 31])


def test_elapsed_times_count_only_if_they_run_on_from_file_to_file(tmp_path):
    seconds = np.arange(61)
    assert minutes(columns(tmp_path, [seconds, seconds + 600], PER_FILE, "t [s]")) == pytest.approx([0, 10])
    assert columns(tmp_path, [seconds, seconds], PER_FILE, "t [s]").times is None
    assert columns(tmp_path, [dated("10:00"), dated("10:00")], PER_FILE).times is None
    assert columns(tmp_path, [seconds, seconds], 'kind = "log-per-point"', "b").times is None


def test_a_stretch_of_a_log_is_at_its_middle(tmp_path):
    steady = '[steady]\nwindows = [["0 s", "60 s"], ["4 min", "7 min"]]'
    found = columns(tmp_path, [dated("10:00", 600)], 'kind = "log"\ntime = "t"', steady=steady)
    assert minutes(found) == pytest.approx([0, 5])


def test_a_table_of_points_has_times_if_it_names_them_even_out_of_order(tmp_path):
    times = [[f"2026-05-21 {hour}:00" for hour in (10, 14, 11, 12)], ["2026-05-22 10:00"]]
    assert columns(tmp_path, times, "").times is None
    assert minutes(columns(tmp_path, times, 'time = "t"')) == pytest.approx([0, 240, 60, 120, 1440])


def test_elapsed_times_that_step_back_in_a_table_are_set_aside_with_a_warning(tmp_path):
    found = columns(tmp_path, [[0, 60, 120, 0, 60, 120]], 'time = "t"', "t [s]")
    assert found.times is None
    assert [warning.code for warning in found.warnings] == ["times-not-read"]
