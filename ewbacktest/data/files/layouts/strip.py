"""A range of cells, and what the lines beside it say of them."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from ewbacktest.data.countries import country_code, is_lookalike
from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import SCANNED
from ewbacktest.data.files.cells import address, filled
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.ranges import Range
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.periods import stamp


class Strip:
    """A range and the lines that run beside it. Positions count from its first cell."""

    def __init__(self, sheet: Sheet, cells: Range) -> None:
        self.sheet, self.range = sheet, cells
        self.lines = sheet.width if cells.down else len(sheet.rows)
        self.values = self.along(cells.line)
        self.before = range(cells.line - 1, -1, -1)
        """The lines to its left, or above it, the nearest first."""

    def whole(self, line: int) -> list[Cell]:
        if line >= self.lines:
            return []
        return self.sheet.column(line) if self.range.down else self.sheet.rows[line]

    def along(self, line: int) -> list[Cell]:
        return self.whole(line)[self.range.start :]

    def is_headed(self, line: int, kind: re.Pattern[str]) -> bool:
        heads = filled(self.whole(line)[: self.range.start])
        return any(kind.fullmatch(headings.heading(cell)) for cell in heads)

    def labels(self, i: int) -> list[Cell]:
        """What stands to the left of a position, or above it."""
        row, column = self.range.position(i)
        if self.range.down:
            return self.sheet.rows[row][:column]
        return [above[column] for above in self.sheet.rows[:row]]

    def address(self, i: int) -> str:
        return address(*self.range.position(i))

    def closed_length(self, *others: Range) -> int | None:
        stops = [own.stop for own in (self.range, *others) if own.stop]
        return min(stops[0] - self.range.start, len(self.values)) if stops else None


def label_line(strip: Strip) -> int | None:
    """The nearest line before the cells that mostly holds words or periods."""
    for n in strip.before:
        cells = list(filled(strip.along(n)[:SCANNED]))
        labels = [c for c in cells if stamp(c) or not (is_number(c) or is_missing(c))]
        if len(set(labels)) > 1 and 2 * len(labels) > len(cells):
            return n
    return None


def forecast_headings(strip: Strip, labels: int | None) -> list[int]:
    """The positions at which "Projections" stands in the line of labels, or next to it."""
    near = () if labels is None else range(max(labels - 1, 0), labels + 2)
    lines = map(strip.along, {*near, strip.range.line})
    return [i for cells in lines for i, cell in enumerate(cells) if margins.says_forecast(cell)]


def flags_beside(strip: Strip, positions: Sequence[int]) -> dict[str, Sequence[Cell]]:
    """The flags in the line that follows the cells, by its heading, if that says so."""
    cells = strip.whole(strip.range.line + 1)
    names = map(headings.heading, filled(cells[: strip.range.start]))
    return {
        name: [cells[strip.range.start + i] for i in positions]
        for name in names
        if headings.FLAG.fullmatch(name)
    }


def headings_of(strip: Strip) -> list[str]:
    """The texts that lead up to the first cell, less any table that ends before them."""
    lead = [c for c in strip.whole(strip.range.line)[: strip.range.start] if not is_missing(c)]
    while lead and is_number(lead[-1]):
        lead.pop()
    texts = takewhile(lambda cell: not is_number(cell), reversed(lead))
    return [as_text(cell) for cell in texts][::-1]


def country_of(strip: Strip, positions: list[int], labels: list[str]) -> str | None:
    """The country that the sheet gives to the cells. Pointing does not make them another's."""
    for n in strip.before if strip.range.down else ():
        cells = strip.along(n)
        if len(same := {as_text(cells[i]) for i in positions}) == 1:
            text = same.pop()
            if country_code(text) and not is_lookalike(text):
                return country_code(text)
    rows = strip.sheet.rows[: strip.range.position(0)[0]]
    above = takewhile(lambda row: len(list(filled(row))) < 2, rows)
    titles = [as_text(cell) for row in above for cell in filled(row)]
    spanning = [text for text in _spanning(strip) if country_code(text)]
    section = next(filter(None, map(margins.section_of, reversed(rows))), None)
    named = margins.country_named(reversed(labels), spanning, [strip.sheet.name])
    return named or section or margins.country_named(titles)


def _spanning(strip: Strip) -> Iterator[str]:
    """The headings over the cells, of which one over several lines stands in the first only."""
    lines = [strip.whole(n)[: strip.range.start] for n in (strip.range.line, *strip.before)]
    for cells in zip(*lines, strict=True):
        yield as_text(next(filled(cells), ""))
