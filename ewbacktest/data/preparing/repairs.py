"""Repairs of one country's values: outliers, level breaks and holes.

Each allows for the others and for the seasons, so that a sound series comes back from any of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ewbacktest.arrays import Array, log, runs
from ewbacktest.data.preparing import seasons

_NEIGHBOURS = 3
"""The fewest values whose median an outlier cannot move."""


def anomalies(values: Array) -> list[tuple[int, str, float]]:
    """Row, kind and per cent change of each suspect jump in one positive series.

    A jump that is undone in the next period is an outlier; any other is a level break.
    """
    change = np.diff(log(values), prepend=np.nan)
    if np.isfinite(change).sum() < 8:
        return []
    excess = change - np.nanmedian(change)
    found, explained = [], -1
    for row in np.flatnonzero(seasons.suspect(excess)).tolist():
        if row != explained:
            undone = (
                row + 1 < len(values) and abs(excess[row] + excess[row + 1]) < abs(excess[row]) / 2
            )
            explained = row + 1 if undone else -1
            found.append(
                (int(row), "outlier" if undone else "level break", 100 * np.expm1(change[row]))
            )
    return found


@dataclass(frozen=True)
class Damaged:
    """One country's values, with what is known to be wrong with them."""

    values: Array
    frequency: int
    to_fill: Array
    """Marks the holes that will be filled. Across these, two values are still neighbours."""
    seasonal: bool | None
    """Whether the values have seasons; None leaves it to a test."""
    breaks: Sequence[int] = ()
    """The first row at each new level."""

    @property
    def growth(self) -> Array:
        growth = np.diff(log(self.values), prepend=np.nan)
        growth[list(self.breaks)] = np.nan
        return np.asarray(growth)

    def factors(self, stop: int | None = None) -> Array:
        """The seasonal factor of every row, as the rows before ``stop`` show it."""
        if self.seasonal is False or (self.values[:stop] <= 0).any():
            return np.ones(len(self.values))
        pattern = seasons.usual(self.growth[:stop], self.frequency, bool(self.seasonal))
        return np.asarray(np.exp(np.resize(pattern, len(self.values))))

    def steady(self) -> Array:
        """What the seasons and the usual growth alone would make of a first value of one."""
        factors = self.factors()
        growth = self.growth - np.diff(np.log(factors), prepend=np.nan)
        drift = np.nanmedian(growth) if np.isfinite(growth).any() else 0.0
        return np.asarray(factors * np.exp(drift * np.arange(len(factors))))

    def around(self, row: int, before: int, after: int) -> tuple[Array, Array]:
        """The nearest rows before ``row``, and from it on, that are not to be filled."""
        rows = np.flatnonzero(~self.to_fill)
        return rows[rows < row][-before:], rows[rows >= row][:after]


def largest_jump(series: Damaged, first: int, last: int) -> int:
    """The row of a break that is dated more coarsely than the data."""
    rows = np.flatnonzero(~series.to_fill)
    jumps = np.abs(np.diff(log(series.values / series.steady())[rows], prepend=np.nan))
    inside = np.flatnonzero((first <= rows) & (rows <= last) & np.isfinite(jumps))
    return int(rows[inside[np.argmax(jumps[inside].round(9))]]) if len(inside) else first


def without_outliers(series: Damaged) -> tuple[Array, list[int]]:
    """The values with each outlier on the line between its neighbours, and the outliers' rows."""
    steady, levels = series.steady(), np.ones(len(series.values))
    # A rough splice, lest a break hide an outlier beside it, or pass for one.
    for row in series.breaks:
        old, new = (
            np.nanmedian((series.values * levels / steady)[rows])
            for rows in series.around(row, _NEIGHBOURS, _NEIGHBOURS)
        )
        levels[:row] *= new / old
    rows, values = np.flatnonzero(~series.to_fill), series.values.copy()
    jumps = anomalies((values * levels / steady)[rows])
    scale, found = series.factors() / levels, []
    for at in (at for at, kind, _ in jumps if kind == "outlier"):
        row, beside = rows[at], rows[[at - 1, at + 1]]
        values[row] = np.interp(row, beside, (values / scale)[beside]) * scale[row]
        found.append(int(row))
    return values, found


def can_splice(series: Damaged, row: int) -> bool:
    """Whether the values around a break are enough to measure it."""
    rows = np.concatenate(series.around(row, 2, 1))
    return len(rows) == 3 and bool((series.values[rows] > 0).all())


def splice(series: Damaged, row: int) -> tuple[Damaged, float, bool]:
    """The series rescaled before ``row``, the factor, and whether there were seasons.

    Growth across the break becomes that of the period before, seasons aside. They come from the
    values before the break, or from the first three years if it lies in those.
    """
    (earlier, last), (first,) = series.around(row, 2, 1)
    # Across a hole, as long a stretch sets the pace. One period's noise would be multiplied.
    if 0 <= (far := 2 * last - first) < earlier and series.values[far] > 0:
        earlier = far
    start = int(np.argmax(np.isfinite(series.values)))
    factors = series.factors(max(row, start + 3 * series.frequency))
    level = series.values / factors
    growth = (level[last] / level[earlier]) ** ((first - last) / (last - earlier))
    factor = float(level[first] / (level[last] * growth))
    values = np.r_[series.values[:row] * factor, series.values[row:]]
    return replace(series, values=values), factor, bool(np.ptp(factors))


def filled(series: Damaged, interpolate: bool) -> tuple[Array, bool]:
    """The values with their holes filled, seasons aside, and whether there were seasons. A value
    that is carried forward knows only the past."""
    values, seasonal = series.values.copy(), False
    for start, stop in runs(series.to_fill):
        factors = series.factors(None if interpolate else start)
        before, after = (series.values / factors)[[start - 1, stop if interpolate else start - 1]]
        values[start:stop] = (
            np.linspace(before, after, stop - start + 2)[1:-1] * factors[start:stop]
        )
        seasonal |= bool(np.ptp(factors))
    return values, seasonal
