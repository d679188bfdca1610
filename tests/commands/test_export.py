import pandas as pd
import pytest

import labhx


@pytest.mark.parametrize(
    ("day", "first"), [("13.03.2026", "2026-03-13T23:59:58"), ("01/02/2026", "01/02/2026 23:59:58")]
)
def test_dates_are_exported_as_iso_only_where_they_have_one_reading(tmp_path, day, first):
    (tmp_path / "d.csv").write_text(f"Time;T\n{day} 23:59:58;20,5\n{day} 23:59:59;21,5\n")
    labhx.export(tmp_path / "d.csv", tmp_path / "out.csv")
    assert list(pd.read_csv(tmp_path / "out.csv").iloc[0]) == [first, 20.5]


def test_a_units_row_of_dashes_is_no_row_of_data(tmp_path):
    (tmp_path / "d.csv").write_text("Re,Nu\n-,-\n100,4.5\n200,7.5\n")
    labhx.export(tmp_path / "d.csv", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").to_numpy().tolist() == [[100, 4.5], [200, 7.5]]
