"""A long column is screened piece by piece."""

import numpy as np
import pytest

from labhx.steady import screening
from labhx.steady.screening import Tolerance, screen


@pytest.mark.parametrize("piece", [53, 64, 199, 10_000])
def test_spikes_and_frozen_readings_are_found_wherever_the_pieces_meet(monkeypatch, piece):
    monkeypatch.setattr(screening, "_PIECE", piece)
    x = np.random.default_rng(1).normal(20, 0.02, 9000).round(4)
    spikes = np.arange(100, 8000, 61)
    x[spikes] += 3
    x[8900:], x[5:10] = x[8900], np.nan
    found = screen(x, Tolerance(0.1))
    assert found.spikes.tolist() == spikes.tolist()
    assert found.frozen.tolist() == list(range(8900, 9000))
