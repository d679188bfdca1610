"""A long column of floats in little memory, without loss.

A logger writes a fixed number of decimals, and neighbouring readings are close. So a part of a column is held as small
whole numbers above its lowest. A value that these do not give back exactly is held as it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from labhx.core.arrays import Array, Index

_SCALES = np.array([float(10**decimals) for decimals in range(16)])
_SAMPLE_SIZE = 64


class _Part(NamedTuple):
    """The values are (`codes` + `low`) / `scale`, but for the `others` in `rows`."""

    codes: np.ndarray
    low: float
    scale: float
    rows: Index
    others: Array

    def unpack(self, out: Array) -> None:
        out[:] = self.codes
        out += self.low
        out /= self.scale
        out[self.rows] = self.others


class Packed:
    """Floats that are added part by part."""

    type = pa.float64()

    def __init__(self) -> None:
        self._parts: list[_Part | Array] = []
        self._scale, self._count = 1.0, 0

    @property
    def nbytes(self) -> int:
        arrays = ((p.codes, p.rows, p.others) if isinstance(p, _Part) else (p,) for p in self._parts)
        return sum(array.nbytes for own in arrays for array in own)

    def add(self, values: Array) -> None:
        if not len(values):
            return
        with np.errstate(all="ignore"):
            part = _pack(values, self._scale)
            if part is None and (scale := _scale_of(values)) != self._scale:
                self._scale, part = scale, _pack(values, scale)
        self._parts.append(values.copy() if part is None else part)
        self._count += len(values)

    def values(self) -> Array:
        """All that were added, as a new array."""
        values, start = np.empty(self._count), 0
        for part in self._parts:
            if isinstance(part, _Part):
                part.unpack(values[start : (start := start + len(part.codes))])
            else:
                values[start : (start := start + len(part))] = part
        return values


class Deferred(Packed):
    """A column that the campaign does not name. It is not kept in memory, and `load` reads it if it is needed."""

    def __init__(self, load: Callable[[], Array]) -> None:
        super().__init__()
        self._load = load

    def values(self) -> Array:
        return self._load()


def _scale_of(values: Array) -> float:
    """The lowest power of ten that makes the most of some `values` whole."""
    probes = values[:: len(values) // _SAMPLE_SIZE + 1, None]
    return float(_SCALES[(np.rint(probes * _SCALES) / _SCALES == probes).sum(axis=0).argmax()])


def _pack(values: Array, scale: float) -> _Part | None:
    """`values` as small whole numbers, or None if that would save little memory."""
    work = values * scale
    np.rint(work, out=work)
    low = float(np.fmin.reduce(work))
    span = float(np.fmax.reduce(work)) - low
    if not span < 2**32:
        return None
    work -= low
    codes = work.astype(np.min_scalar_type(int(span)))
    _Part(codes, low, scale, np.zeros(0, dtype=int), work[:0]).unpack(work)
    rows = np.flatnonzero(work.view(np.int64) != values.view(np.int64))
    return _Part(codes, low, scale, rows, values[rows]) if 8 * len(rows) <= len(values) else None
