"""The Panel: named series on one grid of periods and countries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data import periods
from ewbacktest.errors import InputError, listing
from ewbacktest.settings import IN_QUARTERS

SECTOR = "sectors."
"""What the names of the series of ``[data.sectors]`` begin with."""


class Projection(NamedTuple):
    """What a file or a scenario expects of one country after its last period of data."""

    first: int
    """The ordinal of its first period."""
    ratio: tuple[float, ...]
    gdp: tuple[float, ...] = ()
    """Of the twelve months to each date. Empty if it is not known."""


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Named series on one grid of periods and countries. ``read_panel`` makes one.

    ``panel["ratio"]`` is a DataFrame with a row per period and a column per country. NaN marks
    what is not observed; a hole splits a series into spells that are filtered apart.

    Parameters
    ----------
    frequency : {1, 4, 12}
        The periods in a year.
    first : int
        The ordinal of the first period: ``year * frequency + position``.
    countries : tuple of str
        The codes of the columns.
    arrays : dict of array
        Each series by period and country. One is named ``"ratio"``.
    in_points : frozenset of str
        The series that are measured in per cent of GDP.
    hindsight : dict of str
        For each series whose preparation looked ahead, how.
    simulated : bool
        Whether the data is invented.
    cut : bool
        Whether later data was set aside on purpose.
    annual_sums : frozenset of str
        The series, beside GDP, that add up the twelve months to each date.
    projections : dict
        By country, those that its file flags. With ``forecasts = "keep"`` the arrays hold them
        too, and ``is_data`` tells them apart.
    """

    frequency: int
    first: int
    countries: tuple[str, ...]
    arrays: Mapping[str, Array]
    in_points: frozenset[str] = frozenset({"ratio"})
    hindsight: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    cut: bool = False
    annual_sums: frozenset[str] = frozenset()
    projections: Mapping[str, Projection] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.frequency not in periods.FREQUENCY_NAMES or "ratio" not in self.arrays:
            raise InputError('A panel has 1, 4 or 12 periods a year, and a series "ratio".')
        if {x.shape for x in self.arrays.values()} != {(len(self), len(set(self.countries)))}:
            raise InputError("Every series needs a row per period and a column per country.")
        for values in self.arrays.values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arrays["ratio"])

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frame(self.values(name).copy())

    def __repr__(self) -> str:
        return (
            f"Panel({listing(self.arrays)}; {listing(self.countries)}; "
            f"{self.label(0)} to {self.label(len(self) - 1)})"
        )

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        """The rows' periods, as a pandas PeriodIndex."""
        return periods.period_index(self.first, len(self), self.frequency)

    @cached_property
    def labels(self) -> Array:
        """The rows' periods as texts, such as ``"2007Q4"``."""
        return np.array([self.label(row) for row in range(len(self))], dtype=object)

    @cached_property
    def _columns(self) -> pd.Index:
        return pd.Index(self.countries, name="country")

    @cached_property
    def is_data(self) -> Array:
        """Where the ratio was observed: it has a value, and that is no projection."""
        ends = [
            self.projections[c].first if c in self.projections else np.inf for c in self.countries
        ]
        ordinals = self.first + np.arange(len(self))[:, None]
        return np.asarray(np.isfinite(self.arrays["ratio"]) & (ordinals < ends))

    @cached_property
    def today(self) -> dict[str, int]:
        """The row of each country's last period of data. One without any is left out."""
        rows = len(self) - 1 - self.is_data[::-1].argmax(axis=0)
        held = zip(self.countries, rows.tolist(), self.is_data.sum(axis=0), strict=True)
        return {country: row for country, row, has_data in held if has_data}

    @property
    def sectors(self) -> dict[str, Array]:
        """Each sector's part of the ratio, by its name in ``[data.sectors]``."""
        return {k.removeprefix(SECTOR): x for k, x in self.arrays.items() if k.startswith(SECTOR)}

    def label(self, row: int) -> str:
        """A row's period as text.

        Parameters
        ----------
        row : int
            Counted from 0.
        """
        return periods.label(self.first + row, self.frequency)

    def values(self, name: str) -> Array:
        """A series as a read-only array, by period and country.

        Parameters
        ----------
        name : str
            The series.
        """
        if name not in self.arrays:
            raise InputError(
                f'there is no series "{name}". Add it under [data.series]; '
                f"the data has {listing(self.arrays)}."
            )
        return self.arrays[name]

    def named(self, chosen: Any) -> list[str]:
        """The countries that are chosen.

        Parameters
        ----------
        chosen : array of bool
            A value for each country.
        """
        return [self.countries[column] for column in np.flatnonzero(chosen)]

    def spells(self, name: str) -> "Spells":
        """A series' unbroken stretches, packed so that each starts in row 0.

        Parameters
        ----------
        name : str
            The series.
        """
        return Spells(self.values(name))

    def frame(self, values: Array) -> pd.DataFrame:
        """An array as a DataFrame with the panel's periods and countries.

        Parameters
        ----------
        values : array
            Of the panel's shape.
        """
        return pd.DataFrame(values, index=self.periods, columns=self._columns, copy=False)

    def quarters(self, count: int) -> int:
        """A length in quarters as a number of the panel's own periods.

        Parameters
        ----------
        count : int
            The quarters. Unless it is 0, the result is at least 1.
        """
        return int(IN_QUARTERS.rule(count, self.frequency))

    def between(self, start: str | None, end: str | None) -> Array:
        """Which rows lie within two dates.

        Parameters
        ----------
        start, end : str or None
            The first and the last period, at any frequency. None leaves that side open.
        """
        ordinals = self.first + np.arange(len(self))
        first = periods.first_in(start, self.frequency) if start else ordinals[0]
        last = periods.last_in(end, self.frequency) if end else ordinals[-1]
        return (ordinals >= first) & (ordinals <= last)

    def until(self, period: str) -> "Panel":
        """The panel as it stood at the end of a period.

        Parameters
        ----------
        period : str
            Such as ``"2007Q4"`` or ``"2007"``.
        """
        rows = int(self.between(None, str(period)).sum())
        if not rows:
            raise InputError(f"The data begins in {self.label(0)}, after {period}.")
        arrays = {name: values[:rows] for name, values in self.arrays.items()}
        return replace(self, arrays=arrays, cut=True)

    def without_projections(self) -> "Panel":
        """The panel as far as it is data, whatever ``forecasts`` says."""
        if not (projected := np.isfinite(self.arrays["ratio"]) & ~self.is_data).any():
            return self
        if not self.today:
            raise InputError("Every value of the ratio is marked as a forecast. Add the data.")
        rows = max(self.today.values()) + 1
        arrays = {k: np.where(projected, np.nan, x)[:rows] for k, x in self.arrays.items()}
        return replace(self, arrays=arrays)

    def only(self, countries: Sequence[str]) -> "Panel":
        """The panel of some of its countries.

        Parameters
        ----------
        countries : list of str
            Their codes, in the order wanted.
        """
        columns = [self.countries.index(country) for country in countries]
        arrays = {name: values[:, columns] for name, values in self.arrays.items()}
        return replace(self, countries=tuple(countries), arrays=arrays)


class Spells:
    """The unbroken stretches of each column, packed so that every one starts in row 0.

    Filters' gains depend on the number of observations so far and not on the date, so packed
    spells can all be filtered in one pass.
    """

    def __init__(self, values: Array) -> None:
        self.shape, self._held = values.shape, np.isfinite(values.T)
        padded = np.zeros((values.shape[1], len(values) + 2), dtype=bool)
        padded[:, 1:-1] = self._held
        edges = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
        self.columns, self.starts = np.divmod(edges[::2], len(values) + 1)
        self.lengths = edges[1::2] - edges[::2]
        self.present = (np.arange(len(values)) < self.lengths[:, None]).T
        self.values = self.pack(values)

    def pack(self, values: Array) -> Array:
        packed = np.full(self.present.shape, np.nan)
        packed.T[self.present.T] = values.T[self._held]
        return packed

    def unpack(self, packed: Array) -> Array:
        values = np.full(self.shape, np.nan)
        values.T[self._held] = packed.T[self.present.T]
        return values
