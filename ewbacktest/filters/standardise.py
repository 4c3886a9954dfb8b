"""Values set against those of all countries, as far as they were known."""

from collections.abc import Callable

import numpy as np

from ewbacktest.arrays import Array, margin

Scale = Callable[[Array, Array], Array]
"""From values, and the sorted pool that they are set against, to standardised values."""


def z_score(values: Array, pool: Array) -> Array:
    """The distance from the pool's median, in its standard deviations."""
    median = (pool[(len(pool) - 1) // 2] + pool[len(pool) // 2]) / 2
    return np.asarray((values - median) / pool.std(ddof=1))


def percentile(values: Array, pool: Array) -> Array:
    """The per cent of the pool that lies below, with ties counting half."""
    room = margin(values, pool)
    below, up_to = pool.searchsorted(values - room), pool.searchsorted(values + room, "right")
    return np.asarray(50 * (below + up_to) / len(pool))


def _against(pool: Array, values: Array, scale: Scale, fewest: int) -> Array:
    if len(pool) < fewest or pool[-1] - pool[0] <= margin(pool[-1], pool[[0, -1]]):
        return np.full(values.shape, np.nan)
    return np.where(np.isfinite(values), scale(values, pool), np.nan)


def in_real_time(values: Array, scale: Scale, fewest: int, first: int = 0) -> Array:
    """Each row from ``first`` on, against every value up to and including that row."""
    result, known = np.full(values.shape, np.nan), np.isfinite(values)
    pool = values[:first][known[:first]]
    for t in range(first, len(values)):
        pool = np.sort(np.append(pool, values[t, known[t]]), kind="stable")  # nearly sorted
        result[t] = _against(pool, values[t], scale, fewest)
    return result


def in_hindsight(values: Array, scale: Scale, fewest: int) -> Array:
    """Each value against all values, later ones too."""
    return _against(np.sort(values[np.isfinite(values)]), values, scale, fewest)
