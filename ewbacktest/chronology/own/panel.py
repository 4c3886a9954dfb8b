"""Crises as zeros and ones by country and period, in any layout that a series may have."""

import re
from dataclasses import replace

from ewbacktest.chronology.databases.database import (
    Database,
    check_countries,
    from_marks,
    not_a_mark,
)
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text, folded
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import SeriesSource, Source
from ewbacktest.data.series import gather
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

_WORDS = {
    **dict.fromkeys(("yes", "true", "crisis"), 1.0),
    **dict.fromkeys(("no", "false", "no crisis", "calm"), 0.0),
}
_STARTS = re.compile(r"start|onset|begin")


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The user's zeros and ones as crises, or None if no sheet holds any."""
    keys = source.model_dump(include=set(SeriesSource.model_fields) - {"sheet"})
    book = Book([_as_numbers(sheet) for sheet in sheets], Source(**keys))
    tables = list(book.readable_tables())
    found = [(table, entries) for table in tables if (entries := _chosen(table, source))]
    if not found:
        _refuse(tables, source.column)
        book.raise_any_fault()
        return None
    (table, entries), *others = found
    place = entries[0].sheet.place()
    if others:
        names = listing(f'"{own[0].sheet.name}"' for _, own in others)
        notify(
            f"{place} was used; crises also stand on {names}. Set sheet for another.",
            kind="assumed",
        )
    if unused := dict.fromkeys(e.name for e in table.entries if e.name != entries[0].name):
        notify(f"{place}: not used: {listing(unused, 20)}.", kind="left_out")
    for entry in entries:
        for position, cell in enumerate(entry.cells):
            if not is_missing(cell) and not _is_mark(cell):
                raise not_a_mark(entry.place(position), as_text(cell))

    named = any(entry.owner for entry in entries)
    alone = source.countries[0] if len(source.countries) == 1 and not named else None
    settings = Source(file=source.file, date_order=source.date_order, country=alone)
    series = gather(table, entries, settings, ())
    if not (series.frame == 0).any(axis=None):
        raise InputError(
            f"{place} has ones and no zeros, and a period without a mark is unknown, not calm. "
            "Write 0 where there was no crisis or, if each row is a crisis, name the column of "
            'its start with column = "...".'
        )
    marks = {str(country): values.dropna().to_dict() for country, values in series.frame.items()}
    check_countries(marks, source.countries, place)
    heading = source.column or " ".join([entries[0].name, *entries[0].fields.values()])
    starts = bool(_STARTS.search(folded(heading)))
    database = from_marks(marks, series.frequency, place, source.duration if starts else None)
    ones = series.frame == 1
    if starts:
        notify(
            f"{place}: each 1 is taken for the start of a crisis of {source.duration} quarters.",
            kind="assumed",
        )
    elif database.episodes and not (ones & ones.shift(fill_value=False)).any(axis=None):
        notify(
            f"{place}: each crisis lasts a single period. If the ones mark only starts, put "
            '"start" in the heading, and set duration.',
            kind="assumed",
        )
    return replace(database, banking="bank" in folded(heading))


def holds(sheet: Sheet, column: str | None) -> bool:
    """Whether a sheet has the named series, or zeros and ones that are alone or called crises."""
    entries = [e for table in Book([_as_numbers(sheet)]).readable_tables() for e in table.entries]
    called = [entry for entry in entries if "cris" in folded(entry.name)]
    return bool(_single(entries, column) or (not column and _mostly_marks(called)))


def _as_numbers(sheet: Sheet) -> Sheet:
    """The sheet with yes and no as 1 and 0, in each column that holds little else."""
    rows = sheet.rows
    for c in range(sheet.width):
        filled = [r for r, row in enumerate(rows) if not is_missing(row[c])][1:]
        words = {r: _WORDS.get(str(rows[r][c]).lower()) for r in filled}
        marks = {r: mark for r, mark in words.items() if mark is not None}
        norway = all(rows[r][c] == "NO" for r in marks)
        if 2 * len(marks) > len(filled) and not norway:
            rows = [list(row) for row in rows] if rows is sheet.rows else rows
            for r, mark in marks.items():
                rows[r][c] = mark
    return sheet if rows is sheet.rows else sheet.rewritten(rows)


def _is_mark(cell: Cell) -> bool:
    return number(cell, "," if "," in str(cell) else ".") in (0, 1)


def _mostly_marks(entries: list[RawSeries]) -> bool:
    cells = [cell for entry in entries for cell in entry.cells if not is_missing(cell)]
    return 2 * sum(map(_is_mark, cells)) > len(cells)


def _chosen(table: SeriesTable, source: CrisisSource) -> list[RawSeries]:
    return table.entries if source.cells else _single(table.entries, source.column)


def _single(entries: list[RawSeries], column: str | None) -> list[RawSeries]:
    """The named series, or else the only one."""
    if column:
        labelled = [e for e in entries if folded(column) in map(folded, e.fields.values())]
        entries = [e for e in entries if folded(e.name) == folded(column)] or labelled
    single = len({entry.name for entry in entries}) == 1
    return entries if single and (column or _mostly_marks(entries)) else []


def _refuse(tables: list[SeriesTable], column: str | None) -> None:
    """If the file holds zeros and ones at all, say how to choose them."""
    for table in tables:
        names = dict.fromkeys(entry.name for entry in table.entries)
        marked = [n for n in names if _mostly_marks([e for e in table.entries if e.name == n])]
        if marked:
            cause = f'has no single column "{column}"' if column else "holds several series"
            raise InputError(
                f"{table.entries[0].sheet.place()} {cause}. Name that of the crises with "
                f'column = "...". These hold zeros and ones: {listing(marked)}.'
            )
