"""What stands around a table and between its rows: titles, sections and stray numbers."""

import re
from bisect import bisect_left
from collections.abc import Iterable

from ewbacktest.data.countries import country_code, is_code
from ewbacktest.data.files.axis import SCANNED
from ewbacktest.data.files.cells import Uncalculated
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

_PERIOD_HINT = "Write it like 2008Q1, 2008-03, 2008-03-31 or 2008."


def titles(sheet: Sheet, header: int, corner: Cell) -> tuple[str, ...]:
    """The sheet's name, and the texts above the headings and in their corner."""
    cells = [cell for row in sheet.rows[: min(header, SCANNED)] for cell in row[:SCANNED]]
    return tuple(as_text(c) for c in (sheet.name, *cells, corner) if c and isinstance(c, str))


def country_in_titles(texts: Iterable[str]) -> str | None:
    """The one country whose name fills a title, or a part of it as in "Chile: private debt"."""
    found = set()
    for text in texts:
        if not re.match("note|source", text, re.IGNORECASE):
            parts = [text] if country_code(text) else re.split(r"[:;,()]| [-–—] ", text)
            found |= {country_code(part.strip()) for part in parts if not is_code(part)}
    found.discard(None)
    return found.pop() if len(found) == 1 else None


class Sections:
    """Countries that stand on rows of their own, each above its part of the table."""

    def __init__(self, sheet: Sheet, rows: Iterable[int]) -> None:
        self.names: dict[int, str] = {}
        for r in rows:
            row = sheet.rows[r]
            if row.count("") == len(row) - 1:
                text = "".join(map(as_text, row[:SCANNED]))
                if country_code(text) and not is_code(text):
                    self.names[r] = text
        self._rows = sorted(self.names)

    def above(self, row: int) -> str:
        at = bisect_left(self._rows, row)
        return self.names[self._rows[at - 1]] if at else ""


def mention_empty(sheet: Sheet, labels: list[str]) -> None:
    if labels:
        notify(f"{sheet.place()}: left out for holding no number: {listing(labels, 5)}.")


def looks_mistyped(cell: Cell) -> bool:
    text = as_text(cell)
    return len(text) <= 12 and sum(map(str.isdigit, text)) >= 3


def set_aside(place: str, cell: Cell, inside: bool) -> None:
    """Numbers that stand beside no period are an error within the table, a notice outside it."""
    if isinstance(cell, Uncalculated):
        raise InputError(
            f"{place}: the period is a formula that was saved without being calculated. Open the "
            "workbook in Excel, and save it again."
        )
    if cell == "" and inside:
        raise InputError(f"{place}: there are values but no period. Fill it in.")
    if inside or looks_mistyped(cell):
        raise InputError(f'{place}: "{as_text(cell)[:40]}" is not a period. {_PERIOD_HINT}')
    notify(f'{place}: "{as_text(cell)[:40]}" is not a period, so its numbers were left out.')
