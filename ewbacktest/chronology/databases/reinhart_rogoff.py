"""Reinhart and Rogoff's crises by country and year: a 0/1 column for each kind."""

from collections import defaultdict
from dataclasses import replace

from ewbacktest.chronology.databases.database import (
    Database,
    column_named,
    from_marks,
    yearly_marks,
)
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.sheets import Sheet, as_text, find_header
from ewbacktest.notices import mentions, notify

OPTIONS = ("column",)
_CITATION = (
    "Reinhart and Rogoff, with Trebesch and V. Reinhart, Global Crises Data by Country, "
    "Behavioral Finance and Financial Stability project, Harvard Business School"
)
_HEADINGS = {
    "code": "cc3",
    "country": "country",
    "year": "year",
    "banking": "banking crisis",
    "systemic": "systemic crisis",
}


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The database in these sheets, or None if they have another layout."""
    for sheet in sheets:
        if header := find_header(sheet, **_HEADINGS):
            return _read(sheet, *header, source)
    return None


def _read(sheet: Sheet, top: int, at: dict[str, int], source: CrisisSource) -> Database:
    column = column_named(sheet, top, source.column) if source.column else at["banking"]
    rows = defaultdict(list)
    for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
        code, name = as_text(row[at["code"]]), as_text(row[at["country"]])
        if code or name or row[at["year"]] != "":  # not the row of crosses under the header
            rows[country_code(code) or economy(name)].append(r)
    marks = yearly_marks(sheet, rows, at["year"], column)
    empty = [country for country in rows if country not in marks]
    notify(
        f'Reinhart and Rogoff: the column "{as_text(sheet.rows[top][column])[:40]}" is used',
        ", which is empty for " if empty else "",
        mentions(empty),
        ". Set column for another.",
        kind="assumed",
    )
    banking = column in (at["banking"], at["systemic"])
    return replace(from_marks(marks, 1, sheet.place()), citation=_CITATION, banking=banking)
