"""A large text of which only some columns are expected to be used."""

import numpy as np
import pytest

from labhx.core.errors import InputError
from labhx.core.overlap import ahead
from labhx.readers.read import read_table

ROWS, WIDTH = 60_000, 32
VALUES = np.arange(WIDTH) + 1000.125


@pytest.fixture
def log(tmp_path):
    """Amid the rows are a repeated header, text in an unexpected column, and a row that is too long."""
    head = "time," + ",".join(f"c{n} [K]" for n in range(WIDTH)) + "\n"
    rest = ",".join(map(str, VALUES))
    lines = [f"{row}.5,{rest}\n" for row in range(ROWS)]
    lines[20_000] = lines[20_000].replace("1009.125", "OPEN")
    lines[40_000] = lines[40_000].replace("1009.125", "1009,125")
    lines[30_000] = head + lines[30_000]
    (path := tmp_path / "log.csv").write_text(head + "".join(lines), encoding="ascii")
    assert path.stat().st_size > 16e6
    return path


@pytest.mark.slow
def test_expected_and_unexpected_columns_both_give_what_the_file_holds(log):
    table = read_table(log, expected=["C5", "no column"])
    for column, missing in ((5, [40_000]), (9, [20_000, 40_000])):
        values = table.numbers(f"c{column}")
        assert (len(values), np.flatnonzero(np.isnan(values)).tolist()) == (ROWS, missing)
        assert np.nanmin(values) == np.nanmax(values) == VALUES[column]


@pytest.mark.slow
def test_a_file_that_grows_before_an_unexpected_column_is_read_is_refused(log):
    table = read_table(log, expected=["c5"])
    with log.open("a", encoding="ascii") as file:
        file.write("60000.5," + ",".join(map(str, VALUES)) + "\n")
    assert len(table.numbers("c5")) == ROWS
    with pytest.raises(InputError, match=r"log\.csv changed while it was read"):
        table.numbers("c9")


def test_work_done_ahead_keeps_its_order_and_its_errors():
    def items():
        yield from (0, 1, 2)
        raise InputError("the fourth")

    found = []
    with pytest.raises(InputError, match="the fourth"):
        found.extend(ahead(items()))
    assert found == [0, 1, 2]
