"""What a publisher's module is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

from ewbacktest.data.files.layouts.find import find_entries
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.periods import FirstDay


@dataclass
class Page:
    """A sheet, and its series as anybody's file would be read."""

    sheet: Sheet

    @cached_property
    def entries(self) -> list[RawSeries]:
        return find_entries(self.sheet)

    def has(self, *headings: str) -> bool:
        """Whether the series are labelled under all of these folded headings."""
        return bool(self.entries) and set(headings) <= self.entries[0].fields.keys()


@dataclass
class SeriesTable:
    """The series of one sheet, with what their publisher lets us assume."""

    entries: list[RawSeries]
    dataset: str = ""
    citation: str = ""
    usual: dict[str, str] = field(default_factory=dict)
    """The series to take for a role (ratio, credit, gdp), or under "" for any other."""
    has_spells: bool = False
    """Whether holes are the publisher's own, and no fault of the file."""
    aggregates: frozenset[str] = frozenset()
    """Areas that are groups of countries, beyond those that are known by name."""
    in_points: frozenset[str] | None = None
    """The series that are in per cent of GDP, if that is known of every series."""
    averaged: bool = False
    """Whether a lower frequency takes the mean, as for prices, and not the last value."""
    behind_charts: bool = False
    """Whether its publisher opens the workbook with a sheet of charts, which holds an extract."""
    first_day: FirstDay | None = None
