"""Long columns of floats in little memory."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from labhx.core.errors import InputError
from labhx.readers.packed import Packed
from labhx.readers.read import read_table
from labhx.readers.text import delimited

ODD = [np.nan, np.inf, -np.inf, -0.0, 9.9e37, 5e-324, 1.7e308, np.pi, 2.0**53 + 2]


def written(values, form):
    return np.array([float(format(value, form)) for value in values])


@pytest.mark.parametrize("seed", range(20))
def test_every_bit_comes_back(seed):
    chance, packed, parts = np.random.default_rng(seed), Packed(), []
    for _ in range(12):
        level, noise = chance.choice([0, -20, 1e5, 1.7e9]), 10.0 ** chance.integers(-6, 6)
        form = chance.choice([".0f", ".1f", ".3f", ".6f", ".8e", ".17g"])
        part = written(chance.normal(level, noise, chance.choice([0, 1, 300, 300])), form)
        part[chance.random(len(part)) < chance.choice([0, 0.02, 0.5, 1])] = chance.choice(ODD)
        packed.add(part)
        parts.append(part)
    assert packed.values().tobytes() == np.concatenate(parts).tobytes()


@pytest.mark.parametrize(("form", "most"), [(".2f", 1), (".4f", 2), (".8e", 4), (".17g", 8)])
def test_a_reading_takes_as_few_bytes_as_its_digits_need(form, most):
    packed = Packed()
    packed.add(written(np.random.default_rng(1).normal(85, 0.1, 5000), form))
    assert packed.nbytes <= most * 5000


def test_a_long_log_has_the_numbers_of_a_short_one(tmp_path, monkeypatch):
    cells = [f"{value:.3f}" for value in np.random.default_rng(2).normal(0, 0.01, 30_000)]
    cells[15_000:15_005] = ["", "9.9E37", "-inf", "OPEN", "0.123456789012345"]
    path = tmp_path / "log.csv"
    path.write_text("t,x\n" + "".join(f"{row},{cell}\n" for row, cell in enumerate(cells)), "utf-8")
    monkeypatch.setattr(delimited, "_LARGE", 0)
    table = read_table(path)
    assert isinstance(table.stored()[1], Packed)
    expected = [np.nan if 15_000 <= row < 15_004 else float(cell) for row, cell in enumerate(cells)]
    table.numbers("x")[:] = 0
    assert_array_equal(table.numbers("x"), expected)
    assert table.texts("t")[-1] == "29999"


def test_text_beyond_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "MOST_TEXT", 1_000_000)
    (tmp_path / "log.csv").write_bytes(b"1,2\n" * 250_001)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_table(tmp_path / "log.csv")
