"""The Hodrick-Prescott filter as one recursion over time.

The HP trend is the smoothed level of the model

    y(t) = level(t) + noise,    level(t) = level(t-1) + slope(t),    slope(t) = slope(t-1) + shock,

with var(noise) / var(shock) = smoothing and no prior on the first level and slope. So the Kalman
filter gives the last point of every vintage in one pass, and its gains do not depend on the data.
Anything done at the end of a vintage (forecasts, end weights) changes only that last state, from
which the smoother's backward step, again free of the data, gives the rest of the vintage.

Columns start in row 0 and are padded with NaN below. Each may have its own smoothing.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.filters.memory import remembered
from ewbacktest.filters.recursion import Recursion, matrices

BRUCHEZ_WEIGHTS = (1 / 3, 2 / 3)


@lru_cache(maxsize=256)
def _gains(length: int, smoothing: float, first_weights: tuple[float, float]) -> Array:
    """All that the filter and the smoother need, and that does not depend on the data.

    Each row holds the two Kalman gains, the three entries of the filtered covariance, and the
    weights of the next level and slope in the smoothed slope.
    """
    shock = 1 / smoothing
    outer, inner = (1 / weight for weight in first_weights)
    ll, ls, ss = inner, inner, inner + outer  # two observations pin the line through them
    covariances = [0.0, 0.0, 0.0]
    for _ in range(1, length):
        covariances += ll, ls, ss
        ss += shock
        next_ls = ls + ss
        next_ll = ll + ls + next_ls
        ll, ls = next_ll / (next_ll + 1), next_ls / (next_ll + 1)
        ss -= ls * next_ls
    table = np.zeros((7, length))
    table[2:5] = np.array(covariances).reshape(length, 3).T
    table[:2] = table[2:4]
    table[0, :2] = table[1, 1:2] = 1
    level, both, slope = table[2:5, 1:]
    scale = shock / (level * (slope + shock) - both**2)
    table[5:, 1:] = both * scale, 1 - (level + both) * scale
    return table.T


class HPFilter:
    """The filtered states of many columns, and the way back from any end state.

    A state array has the shape (rows, 2, columns): level and slope.
    """

    def __init__(
        self, values: Array, smoothing: float | Array, first_weights: tuple[float, float] = (1, 1)
    ) -> None:
        self.values, self.present = values, np.isfinite(values)
        self._smoothings, self._variant = np.unique(smoothing, return_inverse=True)
        self._variant = self._variant.ravel()
        tables = [_gains(len(values), float(x), first_weights) for x in self._smoothings]
        self._tables = np.stack(tables, axis=-1)
        per_column = self._tables[:, :, self._variant]
        self._u, self._v = per_column[:, 5], per_column[:, 6]
        self._extensions: dict[int, list[Array]] = {}

        gains = per_column[:, :2]
        keep, pull = 1 - gains[:, 0], gains[:, 1]
        observed = np.where(self.present, values, 0.0)[:, None]
        self._filtered = Recursion(matrices([[keep, keep], [-pull, 1 - pull]]))(gains * observed)

    @property
    def one_sided(self) -> Array:
        """The last point of each vintage's trend."""
        return np.where(self.present, self._filtered[:, 0], np.nan)

    @cached_property
    def last(self) -> tuple[Array, Array]:
        """The row and the column of each column's last observation."""
        return self.present.sum(axis=0) - 1, np.arange(self.present.shape[1])

    @cached_property
    def states(self) -> Array:
        """The filtered level and slope of each row.

        Past a column's end its last state is carried on, which leaves its last vintage alone.
        """
        level, slope = self._filtered[self.last[0], :, self.last[1]].T
        steps, absent = np.arange(len(self.values))[:, None] - self.last[0], ~self.present
        np.copyto(self._filtered[:, 0], level + steps * slope, where=absent)
        np.copyto(self._filtered[:, 1], slope, where=absent)
        return self._filtered

    def extended(self, forecasts: Array) -> Array:
        """Each vintage's end state, had the series gone on as ``forecasts[t, column]``."""
        steps = np.arange(1, (horizon := forecasts.shape[2]) + 1)
        loading = np.column_stack([np.ones(horizon), steps])
        if horizon not in self._extensions:
            reach = np.tril(steps[:, None] - steps + 1)
            noise = [np.eye(horizon) + reach @ reach.T / x for x in self._smoothings]
            self._extensions[horizon] = self._bayes_gains(loading, np.linalg.inv(noise))
        return self._updated(forecasts, loading, self._extensions[horizon])

    def end_weighted(self, weights: tuple[float, float]) -> Array:
        """Each vintage's end state, had its last two observations carried these weights."""
        last_two = np.stack([self.values, np.roll(self.values, 1, axis=0)], axis=2)
        last_two[:3] = np.nan  # the two ends' weights would overlap
        change = np.tile(np.diag(np.array(weights) - 1), (len(self._smoothings), 1, 1))
        loading = np.array([[1, 0], [1, -1]])
        return self._updated(last_two, loading, self._bayes_gains(loading, change, first=3))

    def _bayes_gains(self, loading: Array, precisions: Array, first: int = 0) -> list[Array]:
        """For each smoothing: how further observations move the filtered state of each row."""
        gains = []
        for variant, precision in enumerate(precisions):
            weighted = self._tables[:, [[2, 3], [3, 4]], variant] @ loading.T @ precision
            weighted[:first] = 0
            gains.append(np.linalg.solve(np.eye(2) + weighted @ loading, weighted))
        return gains

    def _updated(self, observed: Array, loading: Array, gains: list[Array]) -> Array:
        def moved(gain: Array, columns: Array | slice) -> Array:
            states = (np.eye(2) - gain @ loading) @ self.states[:, :, columns]
            states += gain @ observed[:, columns].transpose(0, 2, 1)
            return np.asarray(states)

        if len(gains) == 1:
            return moved(gains[0], slice(None))
        states = np.empty(self.states.shape)
        for variant, gain in enumerate(gains):
            states[:, :, self._variant == variant] = moved(gain, self._variant == variant)
        return states

    @cached_property
    def _offset(self) -> Array:
        """The offset in slope(s) = offset(s) + u(s) level(s+1) + v(s) slope(s+1), the step back."""
        level, slope = self.states[:, 0], self.states[:, 1]
        return np.asarray(slope - self._u * (level + slope) - self._v * slope)

    @cached_property
    def _back(self) -> Recursion:
        return Recursion(matrices([[1, -1], [self._u, self._v]]), backward=True)

    @cached_property
    def _back_squares(self) -> Recursion:
        u, v = self._u, self._v
        step = matrices([[1, -2, 1], [u, v - u, -v], [u * u, 2 * u * v, v * v]])
        return Recursion(step, backward=True, kept=1)

    def by_age(self, ends: Array) -> Iterator[Array]:
        """For k = 0, 1, ...: the trend of each row s in the vintage s + k."""
        u, v, offset = self._u, self._v, self._offset
        level, slope = ends[:, 0], ends[:, 1]
        for rows in range(len(ends), 0, -1):
            yield level
            level, slope, s = level[1:], slope[1:], slice(rows - 1)
            level, slope = level - slope, offset[s] + u[s] * level + v[s] * slope

    def last_vintage(self, ends: Array) -> Array:
        """The states of each column's last vintage."""
        (rows, columns), inputs = self.last, np.zeros(ends.shape)
        np.copyto(inputs[:, 1], self._offset, where=self.present)
        final = ends[rows, :, columns]
        inputs[rows, :, columns] = np.where(np.isfinite(final), final, 0.0)
        return self._back(inputs)

    def spread(self, ends: Array, counted: Array, last: Array) -> tuple[Array, Array]:
        """The sum, and the sum of squares, of the trend's distance from ``last``.

        Both are over the counted vintages that hold each row. Distances step back linearly, and so
        do their moments, so no vintage is ever formed.
        """
        distances = np.subtract(ends, last, out=np.zeros(ends.shape), where=counted[:, None])
        moments = np.empty((len(ends), 3, ends.shape[2]))
        np.square(distances, out=moments[:, ::2])
        np.multiply(distances[:, 0], distances[:, 1], out=moments[:, 1])
        return self._back(distances)[:, 0], self._back_squares(moments)[:, 0]


@remembered(4)
def shared_filter(values: Array, smoothing: float, first_weights: tuple[float, float]) -> HPFilter:
    """The filter of these columns, made once for the estimators of a grid that agree on it."""
    return HPFilter(values, smoothing, first_weights)


def one_sided_trend(values: Array, smoothing: float | Array) -> Array:
    """Each period's trend from the data up to that period."""
    return HPFilter(values, smoothing).one_sided


def two_sided_trend(values: Array, smoothing: float | Array) -> Array:
    """Each period's trend from all the data."""
    hp = HPFilter(values, smoothing)
    return np.where(hp.present, hp.last_vintage(hp.states)[:, 0], np.nan)


def banded_factor(length: int, smoothing: float) -> Array:
    """The upper Cholesky factor of I + smoothing x D'D, in LAPACK's banded storage.

    It serves methods that need one whole vintage of several right-hand sides.
    """
    from scipy.linalg import cholesky_banded

    bands, rows = np.zeros((3, length)), np.ones(max(length - 2, 0))
    if length > 2:
        bands[2] = np.convolve(rows, [1, 4, 1])
        bands[1, 1:] = np.convolve(rows, [-2, -2])
        bands[0, 2:] = rows
    bands *= smoothing
    bands[2] += 1
    return np.asarray(cholesky_banded(bands))


def smooth(factor: Array, values: Array) -> Array:
    """The two-sided trend A x values, with A = (I + smoothing x D'D)^-1 from its ``factor``."""
    from scipy.linalg import cho_solve_banded

    return np.asarray(cho_solve_banded((factor, False), values, check_finite=False))
