"""Mean temperature difference and P–NTU relations of two-stream exchangers with a uniform U.

For a stream 1 with the capacity rate W_1: P = |its temperature change| / |difference of the inlets|,
N = UA/W_1 and R = W_1/W_2. The relations are those of the VDI Heat Atlas, section C1.
Impossible input gives NaN.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chndtr

from labhx.core.arrays import Array, Index, Real
from labhx.core.errors import InputError, suggest

__all__ = ["ARRANGEMENTS", "Arrangement", "hot_effectiveness", "log_mean", "mean_difference"]

_Relation = Callable[[Array, Array], Array]
_CHUNK = 8192  # Intermediate arrays of this length stay in the processor's cache.
_TINY = 1e-100  # Stands for a ratio of zero, so that the two streams can change places.


def _exprel(x: Array) -> Array:
    """(exp(x) − 1)/x."""
    return np.where(x == 0, 1.0, np.expm1(x) / x)


def _logrel(x: Array) -> Array:
    """ln(1 + x)/x."""
    return np.where(x == 0, 1.0, np.log1p(x) / x)


def _counterflow(n: Array, r: Array) -> Array:
    """P = (1 − E)/(1 − R E) with E = exp((R − 1) N)."""
    return n / (n + 1 / _exprel((1 - r) * n))


def counterflow_ntu(p: Array, r: Array) -> Array:
    """The N at which counterflow gives P."""
    odds = p / (1 - p)
    return odds * _logrel((1 - r) * odds)


def _parallel(n: Array, r: Array) -> Array:
    """P = (1 − exp(−(1 + R) N))/(1 + R)."""
    return -np.expm1(-(1 + r) * n) / (1 + r)


def _crossflow(n: Array, r: Array) -> Array:
    """P = Σ G_m(N) G_m(RN) / (RN), with G_m(x) = 1 − exp(−x) Σ_{j ≤ m} x^j/j!.

    G_m is the tail of a Poisson distribution. So the sum is the mean of the smaller of two Poisson
    variables, and where it is long the non-central χ² distribution gives it in closed form.
    """
    m = n * r
    smaller = np.minimum(n, m)
    largest = float(np.max(smaller, where=smaller <= 10, initial=0.0))
    term_n, term_m, tail_n, tail_m = np.exp(-n), np.exp(-m), -np.expm1(-n), -np.expm1(-m)
    total = tail_n * tail_m
    for j in range(1, int(largest + 8 * largest**0.5 + 12)):
        term_n *= n / j
        term_m *= m / j
        tail_n -= term_n
        tail_m -= term_m
        total += tail_n * tail_m
    p = np.where(m > 0, total / m, n)
    long = smaller > 10
    if long.any():
        a, b, ratio = 2 * n[long], 2 * m[long], r[long]
        apart = (np.sqrt(a) - np.sqrt(b)) ** 2 > 100  # P is at its limit to within exp(−50).
        a, b = np.where(apart, 1.0, a), np.where(apart, 1.0, b)
        p[long] = np.where(apart, np.minimum(1, 1 / ratio), chndtr(b, 2, a) / ratio + chndtr(a, 4, b))
    return p


def _one_mixed(n: Array, r: Array) -> Array:
    """P = 1 − exp((exp(−RN) − 1)/R), stream 1 being mixed."""
    return -np.expm1(np.expm1(-r * n) / r)


def _one_mixed_ntu(p: Array, r: Array) -> Array:
    return -np.log1p(r * np.log1p(-p)) / r


def _both_mixed(n: Array, r: Array) -> Array:
    """1/P = 1/(1 − exp(−N)) + R/(1 − exp(−RN)) − 1/N."""
    return n / (1 / _exprel(-n) + 1 / _exprel(-r * n) - 1)


def _two_passes(n: Array, r: Array) -> Array:
    """2/P = 1 + R + S coth(SN/2), with S = √(1 + R²)."""
    s = np.sqrt(1 + r * r)
    return 2 / (1 + r + s / np.tanh(s * n / 2))


def _two_passes_ntu(p: Array, r: Array) -> Array:
    s = np.sqrt(1 + r * r)
    return 2 / s * np.arctanh(s * p / (2 - p * (1 + r)))


def _four_passes(n: Array, r: Array) -> Array:
    """4/P = 2 (1 + R) + S coth(SN/4) + R tanh(RN/4), with S = √(4 + R²) and stream 1 in the shell."""
    s = np.sqrt(4 + r * r)
    return 4 / (2 * (1 + r) + s / np.tanh(s * n / 4) + r * np.tanh(r * n / 4))


def _two_rows(n: Array, r: Array) -> Array:
    """1/(1 − P) = K/2 + (1 − K/2) exp(2K/R), with K = 1 − exp(−RN/2) and stream 1 in the tubes."""
    k = -np.expm1(-r * n / 2)
    return 1 / (1 + 1 / ((1 - k / 2) * np.expm1(2 * k / r)))


@dataclass(frozen=True)
class Arrangement:
    """How the streams meet: P(N, R) of stream 1, and its inverse N(P, R) where that has a closed form."""

    description: str
    relation: _Relation
    inverse: _Relation | None = None
    cold_is_first: bool = False


ARRANGEMENTS: Mapping[str, Arrangement] = {
    "counterflow": Arrangement("counterflow", _counterflow, counterflow_ntu),
    "parallel": Arrangement("parallel flow", _parallel),
    "crossflow": Arrangement("crossflow, both streams unmixed", _crossflow),
    "crossflow-hot-mixed": Arrangement("crossflow, the hot stream mixed", _one_mixed, _one_mixed_ntu),
    "crossflow-cold-mixed": Arrangement("crossflow, the cold stream mixed", _one_mixed, _one_mixed_ntu, True),
    "crossflow-mixed": Arrangement("crossflow, both streams mixed", _both_mixed),
    "shell-and-tube": Arrangement("one shell, two tube passes", _two_passes, _two_passes_ntu),
    "shell-and-tube-4-hot-shell": Arrangement("one shell, four tube passes, hot stream in the shell", _four_passes),
    "shell-and-tube-4-cold-shell": Arrangement(
        "one shell, four tube passes, cold stream in the shell", _four_passes, cold_is_first=True
    ),
    "two-row-hot-tubes": Arrangement("two tube rows in two counter passes, hot stream in the tubes", _two_rows),
    "two-row-cold-tubes": Arrangement(
        "two tube rows in two counter passes, cold stream in the tubes", _two_rows, cold_is_first=True
    ),
}


def _named(arrangement: str) -> Arrangement:
    if arrangement not in ARRANGEMENTS:
        raise InputError(f'"{arrangement}" is not an arrangement.{suggest(arrangement, ARRANGEMENTS)}')
    return ARRANGEMENTS[arrangement]


def solve_ntu(relation: Callable[..., Array], p: Array, r: Array, *more: Array) -> Array:
    """The smallest N at which `relation(N, R, *more)` is P, by the secant method. All arrays are flat.

    The NTU that counterflow needs for P(N) is a concave and nearly straight function of N. Secants
    from the left therefore never pass the root, and one that falls shows that there is none.
    """
    result = np.full(p.shape, np.nan)
    for start in range(0, p.size, _CHUNK):
        rows: Index = np.arange(start, min(start + _CHUNK, p.size))
        goal, ratio = p[rows], r[rows]
        n = step = needed = counterflow_ntu(goal, ratio)
        before = np.zeros_like(n)
        for _ in range(60):
            reached = relation(n, ratio, *(x[rows] for x in more))
            now = counterflow_ntu(reached, ratio)
            hit = np.abs(reached - goal) <= 2e-15 * goal
            rising = now > before
            step = np.where(hit, 0.0, step * (needed - now) / (now - before))
            n, before = n + step, now
            done = hit | (rising & (np.abs(step) <= 1e-10 * n))
            going = ~done & rising & (n > 0) & (n < 1e6)
            if not going.all():
                result[rows[done]] = n[done]
                rows = rows[going]
                goal, ratio, needed, n, step, before = (x[going] for x in (goal, ratio, needed, n, step, before))
                if not rows.size:
                    break
    return result


def log_mean(a: Real, b: Real) -> Array:
    """(a − b)/ln(a/b), smooth through a = b. NaN unless both are positive."""
    with np.errstate(all="ignore"):
        low, high = np.minimum(a, b, dtype=float), np.maximum(a, b, dtype=float)
        return np.where(low > 0, low / _logrel((high - low) / low), np.nan)


def hot_effectiveness(arrangement: str, ntu_hot: Real, ratio: Real) -> Array:
    """P of the hot stream for N = UA/W_hot and R = W_hot/W_cold, both finite and not negative."""
    kind = _named(arrangement)
    n, r = np.broadcast_arrays(np.asarray(ntu_hot, dtype=float), np.asarray(ratio, dtype=float))
    valid = (n >= 0) & (r >= 0) & np.isfinite(n) & np.isfinite(r)
    n, r = np.where(valid, n, 1.0).ravel(), np.clip(np.where(valid, r, 1.0), _TINY, 1 / _TINY).ravel()
    with np.errstate(all="ignore"):
        p = kind.relation(n * r, 1 / r) / r if kind.cold_is_first else kind.relation(n, r)
    return np.where(valid, p.reshape(valid.shape), np.nan)


def mean_difference(
    arrangement: str, hot_in: Real, hot_out: Real, cold_in: Real, cold_out: Real
) -> tuple[Array, Array]:
    """The log mean temperature difference and its factor F, so that Q = UA · F · LMTD.

    The log mean is that of counterflow, and F = N_counterflow/N at equal P and R. Parallel flow has
    its own log mean and F = 1. Where two sizes of exchanger give the same temperatures, F belongs to
    the smaller. Both results are NaN for temperatures that the arrangement cannot reach.
    """
    kind = _named(arrangement)
    h1, h2, c1, c2 = np.broadcast_arrays(*(np.asarray(t, dtype=float) for t in (hot_in, hot_out, cold_in, cold_out)))
    with np.errstate(all="ignore"):
        fall, rise = h1 - h2, c2 - c1
        lmtd = log_mean(h1 - c1, h2 - c2) if arrangement == "parallel" else log_mean(h1 - c2, h2 - c1)
        possible = (fall >= 0) & (rise >= 0) & (lmtd > 0)
        factor = np.where(possible, 1.0, np.nan)
        if arrangement not in ("counterflow", "parallel"):
            both = possible & (fall > 0) & (rise > 0)
            first, second = (rise[both], fall[both]) if kind.cold_is_first else (fall[both], rise[both])
            p, r = first / (h1 - c1)[both], second / first
            n = kind.inverse(p, r) if kind.inverse else solve_ntu(kind.relation, p, r)
            factor[both] = np.where(np.isfinite(n) & (n > 0), first / lmtd[both] / n, np.nan)
    return np.where(np.isnan(factor), np.nan, lmtd), factor
