"""The array type, and the few array idioms that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ROUNDING = 1e-9
"""The share of a number's scale that is taken for rounding error."""
_LAST_DIGITS = 1e-13
_NOISE = 1e-10
"""What varies by less than this throughout is a constant."""


def lag(values: Array, periods: int, fill: Any = np.nan) -> Array:
    """The values so many rows later: row t is row t - ``periods``. A negative lag leads."""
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


def longest_spells(values: Array) -> Array:
    """The most values that each column has in a row."""
    return np.asarray(ages(np.isfinite(values)).max(axis=0) + 1)


# Values that differ by rounding error alone are equal. Published ratios have one decimal, so ties
# are common, and the last digits, which differ from one processor to the next, must not split them.


def exceeds(values: Any, threshold: Any, scale: Any = 1.0) -> Array:
    """Whether ``values > threshold`` by more than rounding error, at about this ``scale``."""
    return np.asarray(values > threshold + ROUNDING * scale)


def denoised(differences: Array, level: Array) -> Array:
    """The differences, with zero for what is only rounding error of their ``level``.

    A regression would scale that error up to a regressor.
    """
    return np.where(np.abs(differences) <= ROUNDING * np.abs(level), 0.0, differences)


def first_largest(values: Array, axis: int = -1) -> Array:
    """Where the largest of some numbers of about the size of one lies; of equals, the first."""
    return np.asarray((~exceeds(values.max(axis, keepdims=True), values)).argmax(axis))


def margin(values: Array, ascending: Array) -> Array:
    """How far rounding error may have moved values that are of a kind with those ``ascending``.

    It follows their typical distance from the median, so neither their unit, their level nor a
    few wild ones matter. Values that are all positive, like probabilities, are not what is left
    of a subtraction, and keep their digits however small they are.
    """
    distances = np.abs(ascending - ascending[len(ascending) // 2])
    distances = distances[distances > _NOISE]
    if not len(distances):
        return np.full(np.shape(values), 2 * _NOISE)
    spread = np.partition(distances, len(distances) // 2)[len(distances) // 2]
    size = np.abs(values)
    return np.asarray(
        ROUNDING * (np.minimum(spread, size) if ascending[0] > 0 else spread) + _LAST_DIGITS * size
    )


def settled(values: Array) -> Array:
    """A copy in which values that differ by rounding error alone are equal, whatever their scale.

    Neighbours in order are joined, so there is no grid whose edges could split a tie. Each takes
    the value of the first in the array, and so of no later period; those about zero become zero.
    """
    result = np.array(values, dtype=float, order="C")
    flat = result.reshape(-1)
    ascending = np.sort(flat[np.isfinite(flat)])
    if not len(ascending):
        return result
    room, steps = margin(ascending, ascending), np.diff(ascending)
    joined, zero = steps <= room[1:], np.abs(ascending) <= room
    if steps[joined].any() or ascending[zero].any():
        cells = np.argsort(np.where(np.isfinite(flat), flat, np.inf))[: len(ascending)]
        starts = np.flatnonzero(np.append(True, ~joined))
        first = flat[np.minimum.reduceat(cells, starts)]
        first[np.logical_or.reduceat(zero, starts)] = 0.0
        flat[cells] = first.repeat(np.diff(starts, append=len(cells)))
    return result
