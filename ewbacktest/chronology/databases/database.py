"""What the readers of crises share: their result, and the dating of episodes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ewbacktest.arrays import runs
from ewbacktest.chronology.chronology import Episode, Span
from ewbacktest.data.countries import economy
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.sheets import Sheet, as_text, folded
from ewbacktest.data.periods import Stamp, label, months_of, stamp
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.notices import Mention, mentions, notify

Marks = Mapping[str, Mapping[int, float]]
"""By country and period ordinal, 1 or 0. A period that is absent was not looked at."""


@dataclass
class Database:
    """A source as read, before the user's coverage is applied."""

    citation: str = ""
    episodes: list[Episode] = field(default_factory=list)
    coverage: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    assumption: str = ""
    """Why the coverage is our assumption and not the source's statement."""
    banking: bool = False
    """Whether all of its crises are banking crises."""
    kind: str = ""
    """Its name among the known databases; empty for a user's own table."""
    edition: str = ""
    """The name of an edition that is a named source of its own."""


def episode(country: str, start: Stamp, end: Stamp | None, duration: int, place: str) -> Episode:
    """The episode between two dates, or of ``duration`` quarters if it has no end.

    A quarter is in crisis if any of its months is; a year means Q1 to Q4.
    """
    first = months_of(start)[0] // 3
    last = months_of(end)[1] // 3 if end else first + duration - 1
    if last < first:
        raise InputError(f"{place}: the crisis of {country} ends before it starts. Swap the dates.")
    return Episode(country, first, last, year_only=start.kind == "year", end_assumed=end is None)


def column_named(sheet: Sheet, top: int, heading: str) -> int:
    """The position of the column that has a heading in row ``top``."""
    headings = [folded(cell) for cell in sheet.rows[top]]
    if folded(heading) not in headings:
        known = [as_text(cell)[:40] for cell in sheet.rows[top] if cell != ""]
        raise InputError(f'{sheet.place()} has no column "{heading}". {suggestion(heading, known)}')
    return headings.index(folded(heading))


def yearly_marks(sheet: Sheet, rows: Mapping[str, list[int]], year: int, column: int) -> Marks:
    """A 0/1 column beside a column of years, in each country's ``rows``."""
    marks: dict[str, dict[int, float]] = {}
    for country, own in rows.items():
        for r in own:
            when, cell = stamp(sheet.rows[r][year]), sheet.rows[r][column]
            if is_missing(cell):
                continue
            # Finding the decimal mark reads the whole sheet, and 0 and 1 seldom need it.
            mark = cell if isinstance(cell, float) else number(cell, sheet.decimal or ".")
            if when is None:
                text = as_text(sheet.rows[r][year])[:40]
                raise InputError(f'{sheet.place(r, year)}: "{text}" is not a year. Correct it.')
            if mark is None or mark not in (0, 1):
                raise not_a_mark(sheet.place(r, column), as_text(cell))
            if marks.setdefault(country, {}).setdefault(when.year, mark) != mark:
                raise InputError(
                    f"{sheet.place(r)}: {country} has both 0 and 1 in {when.year}. Keep one."
                )
    return marks


def check_countries(held: Collection[str], wanted: Collection[str], place: str) -> None:
    """Refuse a source that holds none of the wanted countries.

    Another country's crises do not show that ours was calm.
    """
    if (codes := set(map(economy, wanted))) and codes.isdisjoint(held):
        raise InputError(
            f"{place} has the crises of {listing(sorted(held))}, and nothing of "
            f"{listing(sorted(codes))}. Correct countries, or set sheet."
        )


def not_a_mark(place: str, text: str) -> InputError:
    """The error for a cell that is neither 0 nor 1."""
    return InputError(
        f'{place}: "{text[:40]}" is not 0 or 1. Write 1 for a crisis and 0 for none, or leave '
        "the cell empty if that is not known."
    )


def from_marks(marks: Marks, frequency: int, place: str, duration: int | None = None) -> Database:
    """The database that zeros and ones describe.

    A run of ones is an episode or, with a ``duration``, each one is a start.
    """
    database, resumed, unseen = Database(), [], []
    for country, own in marks.items():
        first = min(own)
        values = np.full(max(own) - first + 1, np.nan)
        values[np.array(list(own)) - first] = list(own.values())
        ones = [(a, a + 1) for a in np.flatnonzero(values == 1).tolist()]
        found: list[tuple[int, int]] = []
        for a, b in ones if duration else runs(values == 1):
            if not duration and a and np.isnan(values[a - 1]):
                dated = Mention(country, label(first + a, frequency))
                if found and not (values[found[-1][1] : a] == 0).any():
                    values[a:b] = np.nan
                    resumed.append(dated)
                    continue
                unseen.append(dated)
            found.append((a, b))
        for start, end in _quarters(found, first, frequency):
            dates = Episode(country, start, end, year_only=frequency == 1)
            database.episodes.append(
                replace(dates, end=start + duration - 1, end_assumed=True) if duration else dates
            )
        database.coverage[country] = _quarters(runs(np.isfinite(values)), first, frequency)
    if resumed:
        notify(
            f"{place}: only empty cells part the ones from ",
            mentions(resumed),
            " from the crisis before. They count as unknown, not as a new crisis; fill the "
            "cells in.",
            kind="assumed",
        )
    if unseen:
        notify(
            f"{place}: ",
            mentions(unseen),
            " follows an empty cell, so it may have begun earlier.",
            kind="assumed",
        )
    return database


def _quarters(found: list[tuple[int, int]], first: int, frequency: int) -> tuple[Span, ...]:
    """Runs of periods, counted from ``first``, as the quarters that they touch."""
    return tuple(
        ((first + a) * 4 // frequency, ((first + b) * 4 - 1) // frequency) for a, b in found
    )
