"""What stands around a table and between its rows: titles, sections and stray numbers."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise

from ewbacktest.data.countries import country_code, country_in, economy, is_code
from ewbacktest.data.files.axis import SCANNED, Line
from ewbacktest.data.files.cells import Uncalculated
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.headings import heading
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.totals import names_a_total
from ewbacktest.data.periods import stamp
from ewbacktest.data.periods.words import FORECAST
from ewbacktest.errors import InputError
from ewbacktest.notices import mentions, notify

_PARTS = re.compile(r"[:;,()]| [-–—] ")
_NOTE = re.compile("note|source", re.IGNORECASE)
_PERIOD_HINT = "Write it like 2008Q1, 2008-03, 2008-03-31 or 2008."


def titles(sheet: Sheet, header: int, corner: Cell) -> tuple[str, ...]:
    """The sheet's name, and the texts above the headings and in their corner."""
    cells = [cell for row in sheet.rows[: min(header, SCANNED)] for cell in row[:SCANNED]]
    return tuple(as_text(c) for c in (sheet.name, *cells, corner) if c and isinstance(c, str))


def country_named(*kinds: Iterable[str]) -> str | None:
    """The one country of the first kind of texts that has any: headings before titles, say."""
    for texts in kinds:
        own = [text for text in texts if not _NOTE.match(text)]
        found = {country for text in own for country in _filling_a_part(text)}
        if found := found or {m.country for text in own if (m := country_in(text))}:
            return found.pop() if len(found) == 1 else None
    return None


def _filling_a_part(text: str) -> set[str]:
    """The countries whose names fill a part of the text, as in "Chile: private debt"."""
    parts = [text] if country_code(text) else _PARTS.split(text)
    return {code for part in parts if not is_code(part) and (code := country_code(part.strip()))}


def section_of(row: list[Cell]) -> str | None:
    """The country that stands on a row of its own, as in "Peru" or "Table 2: Peru"."""
    text = "".join(map(as_text, row[:SCANNED])) if row.count("") == len(row) - 1 else ""
    found = set() if _NOTE.match(text) else _filling_a_part(text)
    return found.pop() if len(found) == 1 else None


class Sections:
    """Several countries, each above its part of the table."""

    def __init__(self, sheet: Sheet, rows: Iterable[int]) -> None:
        found = {r: country for r in rows if (country := section_of(sheet.rows[r]))}
        self.names = found if len(set(found.values())) > 1 else {}
        self._rows = sorted(self.names)

    def above(self, row: int) -> str:
        at = bisect_left(self._rows, row)
        return self.names[self._rows[at - 1]] if at else ""


def mention_empty(sheet: Sheet, labels: list[str]) -> None:
    """Tell of the countries that a table names and gives no number."""
    if labels:
        notify(
            f"{sheet.place()}: left out for holding no number: ",
            mentions(map(economy, labels), 5),
            ".",
            kind="left_out",
        )


def says_forecast(cell: Cell) -> bool:
    """Whether a cell is a heading such as "Projections"."""
    return isinstance(cell, str) and FORECAST.fullmatch(heading(cell)) is not None


def with_forecasts(line: Line, marked: Iterable[int]) -> Line:
    """The line with forecasts from each marked position to the latest period that follows on."""
    if not (marked := list(marked)):
        return line
    line, dated = list(line), {i: found for i, found in enumerate(line) if found}
    steps = [b.year - a.year for a, b in pairwise(dated.values())]
    falling = steps.count(-1) > steps.count(1)
    for start in marked:
        year = 0
        for i in sorted(dated, reverse=falling):
            if i <= start if falling else i >= start:
                if dated[i].year < year:
                    break
                year, line[i] = dated[i].year, dated[i]._replace(forecast=True)
    return line


def looks_mistyped(cell: Cell) -> bool:
    """Whether a label that is no period seems to have been meant for one."""
    text = as_text(cell)
    month = re.fullmatch(r"(VI{0,3}|IX|XI{0,2})\.?", text)
    return bool(month) or (len(text) <= 12 and sum(map(str.isdigit, text)) >= 3)


def is_near_miss(cell: Cell) -> bool:
    """Whether a label holds a year, so that it must not pass for a footnote."""
    text = as_text(cell)
    summary = re.search("total|average|mean|sum", text, re.IGNORECASE)
    return len(text) <= 16 and not summary and any(map(stamp, re.findall(r"^\d{4}|\d{4}$", text)))


def set_aside(sheet: Sheet, place: str, cell: Cell, inside: bool) -> None:
    """Deal with numbers that stand beside no period.

    They are an error within the table, and get a notice outside it or if they are totals.
    """
    if isinstance(cell, Uncalculated):
        raise InputError(
            f"{place}: the period is a formula that was saved without being calculated. Open the "
            "workbook in Excel, and save it again."
        )
    if cell == "00:00:00":
        raise refusal(
            sheet,
            f"{place}: the date lies before 1900, where Excel has none. Write it as text, like "
            "1897 or 1897-12-31.",
        )
    if names_a_total(cell):
        label = re.sub(r"\W*\d{4}\W*", "", as_text(cell))
        notify(f'{sheet.place()}: the totals labelled "{label}" were left out.', kind="left_out")
        return
    if cell == "" and inside:
        raise refusal(sheet, f"{place}: there are values but no period. Fill it in.")
    if inside or looks_mistyped(cell):
        raise refusal(sheet, f'{place}: "{as_text(cell)[:40]}" is not a period. {_PERIOD_HINT}')
    notify(
        f'{place}: "{as_text(cell)[:40]}" is not a period, so its numbers were left out.',
        kind="left_out",
    )
