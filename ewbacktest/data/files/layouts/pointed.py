"""A series whose cells the user has pointed at, so that nothing of the layout is guessed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, takewhile

from ewbacktest.data import periods
from ewbacktest.data.countries import country_code, is_lookalike
from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import (
    SCANNED,
    Dating,
    Line,
    counted,
    joined,
    read_line,
    resolve,
    worded_part,
)
from ewbacktest.data.files.cells import address, filled
from ewbacktest.data.files.corner import corner, refusal
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.ranges import Range
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.periods import Stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import collect, notify

_FOOTNOTE = re.compile(
    r"(sources?|notes?|total|sum|average|mean|memo|(% ?|annual )?(change|growth))\b|\*|\d[)/] ",
    re.IGNORECASE,
)
_HEADINGS = 3

Beside = dict[int, tuple[int, int]]
"""The frequency and ordinal of the period that the sheet gives to each position."""


class _Strip:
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


def pointed_at(sheet: Sheet, cells: Range, when: Range | str, dating: Dating) -> RawSeries:
    """``when`` is the range of the dates, or the period of the first cell."""
    strip = _Strip(sheet, cells)
    if not any(map(is_number, strip.values[: strip.closed_length()])):
        raise refusal(sheet, f"{sheet.place()}: there is no number in {cells}.")
    _check_whole_numbers(strip)
    stamps = _dated(strip, when) if isinstance(when, Range) else _counted_on(strip, when, dating)
    at = [cells.position(i) for i in stamps]
    if not any(is_number(strip.values[i]) for i in stamps):
        raise refusal(sheet, f"{sheet.place()}: the numbers do not begin at {strip.address(0)}.")
    labels = _headings(strip)
    return RawSeries(
        sheet,
        tuple(stamps.values()),
        [strip.values[i] for i in stamps],
        [row for row, _ in at],
        [column for _, column in at],
        name=" | ".join(labels[-_HEADINGS:]) or "value",
        fields={f"column {depth}": text for depth, text in enumerate(reversed(labels))},
        titled=_country(strip, list(stamps), labels),
    )


def _dated(strip: _Strip, dates: Range) -> dict[int, Stamp]:
    sheet, cells = strip.sheet, strip.along(dates.line)
    closed = strip.closed_length(dates)
    line = read_line(cells[:closed], headed=True)
    if not any(line):
        raise refusal(sheet, f"{sheet.place()}: no period is understood in {dates}.")
    length = closed or _to_last_period(strip, cells, line)
    stamps = {}
    for i, value in enumerate(strip.values[:length]):
        if found := line[i]:
            stamps[i] = found
        elif is_number(value):
            inside = cells[i] == "" and any(line[i:length])
            margins.set_aside(sheet, sheet.place(*dates.position(i)), cells[i], inside)
    _mention_more(strip, length, closed is not None)
    return stamps


def _to_last_period(strip: _Strip, cells: Sequence[Cell], line: Line) -> int:
    """An open range ends with the last period before a note, or the head of another table."""
    length = 0
    for i, value in enumerate(strip.values):
        if line[i] or (is_number(value) and margins.is_near_miss(cells[i])):
            length = length if value == "" else i + 1
        elif length and not is_number(value) and (cells[i] != "" or not is_missing(value)):
            break
    return length


def _counted_on(strip: _Strip, first: str, dating: Dating) -> dict[int, Stamp]:
    frequency, start = periods.ordinal_of(first)
    dating = dating._replace(from_1904=strip.sheet.from_1904)
    closed = strip.closed_length()
    length = closed or _to_footnotes(strip)
    beside: Beside = {}
    if found := _periods_beside(strip, length, dating):
        cells, line = found
        if not closed and 2 * sum(map(bool, line[:length])) > length:
            length = _to_last_period(strip, cells, line)
        beside = _resolved(line[:length], dating)
    for i, (own, ordinal) in beside.items():
        common = min(own, frequency)
        if ordinal * common // own != (start + i) * common // frequency:
            raise InputError(
                f"{strip.sheet.place()}: by first_period, {strip.address(i)} is "
                f"{periods.label(start + i, frequency)}, but beside it stands "
                f"{periods.label(ordinal, own)}. Have cells been inserted or deleted? Correct "
                "cells or first_period, or give the range of the periods as dates. If a date on "
                'the 1st ends the period before, set first_day = "closes".\n'
                + corner(strip.sheet, *strip.range.position(i))
            )
    if not beside:
        first_cell, last_cell = (
            f"{strip.address(i)} ({as_text(strip.values[i]) or 'empty'}) for "
            + periods.label(start + i, frequency)
            for i in (0, length - 1)
        )
        notify(
            f"{strip.sheet.place()}: no periods beside the cells confirm first_period. Check that "
            f"it is right to take {first_cell}, and {last_cell}.",
            kind="assumed",
        )
    _mention_more(strip, length, closed is not None)
    return {i: periods.stamp_of(start + i, frequency) for i in range(length)}


def _to_footnotes(strip: _Strip) -> int:
    """Numbers and holes, up to a note, a heading or a blank line. Text amid the numbers is a
    fault, and must not pass for their end."""
    length = 0
    for i, value in enumerate(strip.values):
        labels = strip.labels(i)
        if length and not any([*labels, value != ""]):
            break
        if length and _opens_a_note([*labels, value], strip.labels(i - 1)):
            break
        if is_number(value):
            length = i + 1
        elif length and not is_missing(value):
            amid = length == i and any(map(is_number, strip.values[i + 1 : i + 2]))
            if not amid and not re.match(r"-?\d\S*$", as_text(value)):
                break
            length = i + 1
    return length


def _opens_a_note(cells: list[Cell], before: list[Cell]) -> bool:
    words = [cell for cell in cells if not is_number(cell) and not is_missing(cell)]
    return any(_FOOTNOTE.match(as_text(x)) and x not in before for x in words[:1] + words[-2:])


def _periods_beside(strip: _Strip, length: int, dating: Dating) -> tuple[list[Cell], Line] | None:
    """The cells and the periods of the nearest line that labels the numbers, if it can be read."""
    last = max(i for i in range(length) if is_number(strip.values[i]))
    apart, years = False, None
    for n in [*strip.before, *range(strip.range.line + 1, strip.lines)[:1]]:
        own = strip.along(n)[:length]
        apart = n < strip.range.line and (apart or not any(own))
        for cells in _readings(strip, n):
            line = read_line(cells, strip.is_headed(n, headings.PERIOD))
            found = list(filter(None, line[:length]))
            if 2 * len(found) <= len(list(filled(cells[:length]))) or len(set(found)) < 2:
                continue
            # Beyond an empty line may stand another table. Ours ends where our numbers do.
            if apart and (not line[last] or any(line[last + 1 : last + 2])):
                return years
            if any(s.kind != "year" or s.note for s in found):
                return (cells, line) if _resolved(line[:length], dating) else None
            steps = {b.year - a.year for a, b in pairwise(found)}
            if steps <= {0, 1} or steps <= {0, -1}:  # they may yet be another series' values
                years = years or (cells, line)
        words = {cell for cell in filled(own) if not is_number(cell) and not is_missing(cell)}
        if 2 * len(words) > length and not any(map(worded_part, words)):
            break  # labels of its own, which we cannot read
    return years


def _readings(strip: _Strip, n: int) -> Iterator[list[Cell]]:
    """A line as quarters or months of the years in the line before it, and as it stands."""
    if n and n - 1 != strip.range.line and not strip.is_headed(n - 1, headings.FISCAL):
        years, parts = strip.whole(n - 1), strip.whole(n)
        letter = counted(parts[strip.range.start :])
        if letter or any(map(worded_part, parts[strip.range.start :][:SCANNED])):
            yield joined(years, parts, letter)[strip.range.start :]
    if not strip.is_headed(n, headings.FISCAL):
        yield strip.along(n)


def _resolved(line: Line, dating: Dating) -> Beside:
    """Nothing where the periods are in doubt, which is what ``first_period`` is there to settle."""
    dated = {i: found for i, found in enumerate(line) if found}
    if not any(found.fiscal for found in dated.values()):
        with suppress(InputError), collect():
            resolved = resolve(list(dated.values()), dating, "")
            return {
                i: (own, ordinal) if own <= 12 else (12, periods.months_of(dated[i])[0])
                for i, (own, ordinal) in zip(dated, resolved, strict=True)
            }
    return {}


def _mention_more(strip: _Strip, length: int, closed: bool) -> None:
    rest = strip.values[length:]
    if closed:
        rest = list(takewhile(lambda cell: is_number(cell) or is_missing(cell), rest))
    more = next((i for i, cell in enumerate(rest, length) if is_number(cell)), None)
    if more is not None:
        remedy = (
            f'To read them, leave the range open: "{strip.range._replace(stop=None)}".'
            if closed
            else "If they belong to the series, give the range its last cell."
        )
        notify(
            f"{strip.sheet.place()}: the series is read up to {strip.address(length - 1)}, but "
            f"numbers go on beyond it, at {strip.address(more)}. {remedy}",
            kind="left_out",
        )


def _check_whole_numbers(strip: _Strip) -> None:
    """Where decimal commas were taken for delimiters, a column holds half of each number."""
    (row, column), sheet = strip.range.position(0), strip.sheet
    if sheet.delimiter != "," or not strip.range.down or not row:
        return
    heading, *after = sheet.rows[row - 1][column:]
    halves = [list(filled(strip.along(n)[:SCANNED])) for n in (column, column + 1)]
    digits = all(half and all(re.fullmatch(r"-?\d+", str(x)) for x in half) for half in halves)
    if digits and heading != "" and not is_number(heading) and not any(after):
        raise InputError(
            f"{sheet.place(row, column)}: the digits after the comma stand under no heading, and "
            "may be decimals. If so, save the file with semicolons; else name the next column."
        )


def _headings(strip: _Strip) -> list[str]:
    """The texts that lead up to the first cell, less any table that ends before them."""
    lead = [c for c in strip.whole(strip.range.line)[: strip.range.start] if not is_missing(c)]
    while lead and is_number(lead[-1]):
        lead.pop()
    texts = takewhile(lambda cell: not is_number(cell), reversed(lead))
    return [as_text(cell) for cell in texts][::-1]


def _country(strip: _Strip, positions: list[int], labels: list[str]) -> str | None:
    """Pointing at one country's numbers does not make them another's."""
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


def _spanning(strip: _Strip) -> Iterator[str]:
    """A heading over several lines stands in the first of them only."""
    lines = [strip.whole(n)[: strip.range.start] for n in (strip.range.line, *strip.before)]
    for cells in zip(*lines, strict=True):
        yield as_text(next(filled(cells), ""))
