"""The array type, and the few array idioms that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def lag(values: Array, periods: int, fill: Any = np.nan) -> Array:
    """Row t of the result is row t - ``periods``; a negative lag leads."""
    result = np.full_like(values, fill)
    kept = len(values) - abs(periods)
    if kept > 0 and periods >= 0:
        result[periods:] = values[:kept]
    elif kept > 0:
        result[:kept] = values[-periods:]
    return result


def divide(numerator: Any, denominator: Any) -> Array:
    """A quotient that is NaN, and quiet, where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(denominator != 0, np.divide(numerator, denominator), np.nan)


def log(values: Array) -> Array:
    """A logarithm that is NaN, and quiet, where the value is not positive."""
    return np.log(np.where(values > 0, values, np.nan))


def runs(flags: Array) -> list[tuple[int, int]]:
    """Start and stop (exclusive) of each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def ages(present: Array) -> Array:
    """How many values precede each one in its unbroken run down the column; -1 if absent."""
    rows = np.arange(len(present))[:, None]
    return rows - np.maximum.accumulate(np.where(present, -1, rows), axis=0) - 1
