from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from format_samples import parquet, read, tdms, values

from labhx.core.errors import InputError
from labhx.files import limits

WAVE = {"wf_increment": 0.5, "wf_start_time": np.datetime64("2026-03-04T10:00:00"), "unit_string": "degC"}
FIRST = [("Log", "a", [1.0, 2.0, 3.0], WAVE), ("Log", "b", [11.0, 12.0, 13.0], WAVE)]
SECOND = [("Log", "a", [4.0, 5.0, 6.0], {}), ("Log", "b", [14.0, 15.0, 16.0], {})]
SCALE = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Linear_Slope": 2.0, "NI_Scale[0]_Linear_Y_Intercept": 1.0}


def test_tdms_waveforms_have_times_and_units(tmp_path):
    table = read(tmp_path, tdms(FIRST, SECOND))
    assert (values(table, "Time"), values(table, "b")) == ([0, 0.5, 1, 1.5, 2, 2.5], [11, 12, 13, 14, 15, 16])
    assert (table.units, table.start) == (("s", "degC", "degC"), datetime(2026, 3, 4, 10, tzinfo=UTC))
    assert not table.warnings


@pytest.mark.slow
def test_a_tdms_file_cut_anywhere_gives_whole_rows_and_reports_the_loss(tmp_path, capfd, caplog):
    content, first = tdms(FIRST, SECOND), len(tdms(FIRST))
    for end in range(first + 1, len(content)):
        table = read(tmp_path, content[:end])
        count = 3 + max(0, (end - len(content) + 24) // 8)  # The last 24 bytes are b's second three values.
        assert (values(table, "a"), values(table, "b")) == ([1, 2, 3, 4, 5][:count], [11, 12, 13, 14, 15][:count])
        assert f"{count} rows were recovered" in table.warnings[0]
    assert (capfd.readouterr().err, caplog.records) == ("", [])


def test_zeros_after_a_power_cut_are_reported(tmp_path):
    assert "3 rows were recovered" in read(tmp_path, tdms(FIRST) + bytes(100)).warnings[0]


def test_tdms_scales_are_applied_or_refused(tmp_path):
    def scaled(kind):
        return tdms([("Log", "a", [1, 2], SCALE | {"NI_Scale[0]_Scale_Type": kind})])

    assert values(read(tmp_path, scaled("Linear")), "a") == [3, 5]
    with pytest.raises(InputError, match="scale that cannot be applied"):
        read(tmp_path, scaled("Novel"))


def test_tdms_groups_are_chosen_by_sheet_and_short_channels_are_reported(tmp_path):
    content = tdms([*FIRST, ("Slow", "c", [1.5, 2.5], {}), ("Slow", "d", np.float32([21.6]), {})])
    with pytest.raises(InputError, match='several groups: "Log", "Slow"'):
        read(tmp_path, content)
    table = read(tmp_path, content, sheet="Slow")
    assert values(table, "d") == [21.6, None]
    assert '"d" (1)' in table.warnings[0]


def test_tdms_channels_at_two_rates_keep_their_own_times(tmp_path):
    table = read(tmp_path, tdms([FIRST[0], ("Log", "b", [7.0, 8.0], WAVE | {"wf_increment": 1.0})]))
    assert (values(table, "Time"), values(table, "b")) == ([0, 0.5, 1], [7, None, 8])


def test_parquet_keeps_types_and_units(tmp_path):
    stamps = [datetime(2026, 3, 4), datetime(2026, 3, 5)]
    columns = {"at": stamps, "t": [timedelta(0), timedelta(seconds=1.5)], "T": pa.array([21.6, None], pa.float32())}
    table = read(tmp_path, parquet(columns | {"list": [[1], [2]]}, {"T": "degC"}))
    assert (table.column("at").to_pylist(), values(table, "t"), values(table, "T")) == (stamps, [0, 1.5], [21.6, None])
    assert table.units == (None, "s", "degC")
    assert '"list"' in table.warnings[0]


def test_the_unpacked_size_of_parquet_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(tmp_path, parquet({"T": np.arange(1000.0)}))
