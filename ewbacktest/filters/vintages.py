"""Summaries of vintages: the real-time gap, the ex-post gap, and the variance between.

The vintage t holds the gap of every period s <= t as seen with the data up to t. Vintages are
summarised as they come, and never all held at once.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.filters.hp import BRUCHEZ_WEIGHTS, HPFilter, shared_filter


class Summary(NamedTuple):
    """Each period's first gap, its last, and its variance over the vintages."""

    real_time: Array
    ex_post: Array
    variance: Array


class Tally:
    """Welford's running variance of each period's readings, with the first and the latest."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.real_time, self._latest = np.full(shape, np.nan), np.full(shape, np.nan)
        self._count, self._mean, self._squares = np.zeros((3, *shape))

    def add(self, gaps: Array, rows: slice) -> None:
        """Add one further reading of these rows."""
        seen = np.isfinite(gaps)
        self._count[rows] += seen
        step = np.where(seen, gaps - self._mean[rows], 0.0)
        share = step / np.maximum(self._count[rows], 1)
        self._mean[rows] += share
        self._squares[rows] += step * (step - share)
        np.copyto(self._latest[rows], gaps, where=seen)

    def add_vintage(self, t: int, gaps: Array) -> None:
        """Add the vintage whose last row is period t. Vintages must come in order."""
        self.add(gaps, slice(t + 1 - len(gaps), t + 1))
        self.real_time[t] = gaps[-1]

    def summary(self) -> Summary:
        return Summary(self.real_time, self._latest, divide(self._squares, self._count))


def summarise_by_age(gaps_by_age: Iterable[Array], exists: Array) -> Summary:
    """The summary of the gaps of each row s in the vintage s + k, given for k = 0, 1, ..."""
    tally = Tally(exists.shape)
    for age, gaps in enumerate(gaps_by_age):
        gaps = np.where(exists[age:], gaps, np.nan)
        tally.add(gaps, slice(len(gaps)))
        if age == 0:
            tally.real_time = gaps
    return tally.summary()


class HPVintages:
    """Every vintage of the HP filter on packed columns.

    ``smoothing`` is a number, or an array of each vintage's own (NaN until one is chosen). Each
    distinct smoothing of a column is then filtered as a variant beside the others, and every
    vintage is read from its variant. ``scale`` multiplies the gaps in the same way.
    """

    def __init__(
        self,
        values: Array,
        smoothing: float | Array,
        forecasts: Array | None = None,
        bruchez: bool = False,
        scale: float | Array = 1.0,
    ) -> None:
        self.values, self._varies = values, isinstance(smoothing, np.ndarray)
        self._scale, self._chosen = scale, np.ones(values.shape, bool)
        first_weights = BRUCHEZ_WEIGHTS if bruchez else (1, 1)
        if isinstance(smoothing, np.ndarray):
            source, smoothings, first = self._split_into_variants(smoothing)
            self._scale = np.broadcast_to(scale, values.shape)[first, source]
            forecasts = None if forecasts is None else forecasts[:, source]
            self._hp = HPFilter(values[:, source], smoothings, first_weights)
        else:
            self._hp = shared_filter(values, smoothing, first_weights)
        self._ends = self._hp.end_weighted(BRUCHEZ_WEIGHTS) if bruchez else self._hp.states
        if forecasts is not None:
            self._ends = self._hp.extended(forecasts)
        self._counted = self._chosen & self._hp.present & np.isfinite(self._ends[:, 0])
        self.exists = self._over_variants(self._counted)

    def _split_into_variants(self, schedule: Array) -> tuple[Array, Array, Array]:
        pairs = [
            (column, x)
            for column, own in enumerate(schedule.T)
            for x in np.unique(own[np.isfinite(own)]).tolist() or [1.0]
        ]
        source, smoothing = np.array([p[0] for p in pairs]), np.array([p[1] for p in pairs])
        self._chosen = schedule[:, source] == smoothing
        self._groups = np.flatnonzero(np.diff(source, prepend=-1))
        return source, smoothing, self._chosen.argmax(axis=0)

    def _over_variants(self, values: Array) -> Array:
        """The sum over each column's variants; of flags, whether any is set."""
        if not self._varies:
            return values
        return np.add.reduceat(values, self._groups, axis=1, dtype=values.dtype)

    def _pick(self, values: Array, chosen: Array) -> Array:
        if not self._varies:
            return values
        picked = self._over_variants(np.where(chosen, values, 0.0))
        return np.where(self._over_variants(chosen), picked, np.nan)

    def trends_by_age(self) -> Iterator[Array]:
        """For k = 0, 1, ...: the trend of each row s in the vintage s + k.

        A vintage past a column's end is its last one.
        """
        for age, trend in enumerate(self._hp.by_age(self._ends)):
            yield self._pick(trend, self._chosen[age:])

    @cached_property
    def _last(self) -> Array:
        return self._hp.last_vintage(self._ends)

    @cached_property
    def _last_gaps(self) -> Array:
        return np.asarray(self._scale * (self._hp.values - self._last[:, 0]))

    def first_and_last(self) -> tuple[Array, Array]:
        """The real-time gap and the ex-post one."""
        hp = self._hp
        ex_post = self._last_gaps + np.where(self._counted[hp.last], 0.0, np.nan)
        first = self._scale * (hp.values - self._ends[:, 0])
        return self._pick(first, self._chosen), self._pick(ex_post, self._chosen[hp.last][None])

    def summary(self, correction: Array | None = None) -> Summary:
        """The real-time gap, the ex-post gap and the variance over the vintages.

        ``correction`` is added to each period's first reading, and to no later one.
        """
        real_time, ex_post = self.first_and_last()
        total, squares = self._hp.spread(self._ends, self._counted, self._last)
        count = np.cumsum(self._counted[::-1], axis=0, dtype=float)[::-1]
        distance = total / np.maximum(count, 1)
        squares = self._scale**2 * (squares - total * distance)
        if self._varies or correction is not None:
            counts, means = count, np.nan_to_num(self._last_gaps - self._scale * distance)
            count = self._over_variants(counts)
            mean = divide(self._over_variants(counts * means), count)
        if self._varies:
            spread = means - np.repeat(mean, np.diff(self._groups, append=means.shape[1]), axis=1)
            squares = self._over_variants(squares + counts * spread**2)
        if correction is not None:
            moved = np.nan_to_num(correction)
            squares = squares + moved * np.nan_to_num(
                2 * (real_time - mean) + moved * (1 - divide(1, count))
            )
            real_time = real_time + correction
        with np.errstate(invalid="ignore"):  # where no vintage is counted, 0 / 0
            return Summary(real_time, ex_post, np.maximum(squares, 0) / count)
