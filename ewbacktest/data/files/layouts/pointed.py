"""A series whose cells the user has pointed at, so that nothing of the layout is guessed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, takewhile

from ewbacktest.data import periods
from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import SCANNED, Line, counted, joined, read_line, worded_part
from ewbacktest.data.files.cells import filled
from ewbacktest.data.files.corner import corner, numbers_its_line, refusal
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.layouts.strip import (
    Strip,
    country_of,
    flags_beside,
    forecast_headings,
    headings_of,
    label_line,
)
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.ranges import Range
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.totals import names_a_total, sums_among, totals_by_label, years_for_parts
from ewbacktest.data.files.units import stated_measure, stated_scale
from ewbacktest.data.periods import Stamp
from ewbacktest.data.periods.dating import Dating, resolve
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import collect, notify

_FOOTNOTE = re.compile(
    r"(sources?|notes?|total|sum|average|mean|memo|(% ?|annual )?(change|growth))\b|\*|\d[)/] ",
    re.IGNORECASE,
)
_HEADINGS = 3

Beside = dict[int, tuple[int, int]]
"""The frequency and ordinal of the period that the sheet gives to each position."""


def pointed_at(sheet: Sheet, cells: Range, when: Range | str, dating: Dating) -> RawSeries:
    """The series in a range. ``when`` is the range of its dates, or its first period."""
    strip = Strip(sheet, cells)
    if not any(map(is_number, strip.values[: strip.closed_length()])):
        raise refusal(sheet, f"{sheet.place()}: there is no number in {cells}.")
    _check_whole_numbers(strip)
    if isinstance(when, Range):
        stamps = _with_forecasts(strip, _dated(strip, when), when.line)
    else:
        _check_first_cell(strip)
        stamps = _with_forecasts(strip, _counted_on(strip, when, dating), label_line(strip))
    at = [cells.position(i) for i in stamps]
    if not any(is_number(strip.values[i]) for i in stamps):
        raise refusal(sheet, f"{sheet.place()}: the numbers do not begin at {strip.address(0)}.")
    labels = headings_of(strip)
    return RawSeries(
        sheet,
        tuple(stamps.values()),
        [strip.values[i] for i in stamps],
        [row for row, _ in at],
        [column for _, column in at],
        name=" | ".join(labels[-_HEADINGS:]) or "value",
        fields={f"column {depth}": text for depth, text in enumerate(reversed(labels))},
        titled=country_of(strip, list(stamps), labels),
        remarks=flags_beside(strip, list(stamps)),
    )


def informed_by(pointed: RawSeries, found: Sequence[RawSeries]) -> RawSeries:
    """The pointed series, with what the series ``found`` in its sheet know of the same cells."""
    wanted = {pointed.position(i): i for i in range(len(pointed.cells))}
    rows, columns = map(set, zip(*wanted, strict=True))
    known = {
        wanted[entry.position(n)]: (entry, n)
        for entry in found
        if not isinstance(entry.rows, int) or entry.rows in rows
        if not isinstance(entry.columns, int) or entry.columns in columns
        for n in range(len(entry.cells))
        if entry.position(n) in wanted
    }
    stamps, factors = list(pointed.stamps), [1.0] * len(wanted)
    remarks = {name: list(cells) for name, cells in pointed.remarks.items()}
    for i, (entry, n) in known.items():
        if entry.stamps[n].forecast:
            stamps[i] = stamps[i]._replace(forecast=True)
        if entry.factors:
            factors[i] = entry.factors[n]
        for name, cells in entry.remarks.items():
            remarks.setdefault(name, [""] * len(wanted))[i] = cells[n]
    pointed = replace(pointed, stamps=tuple(stamps), remarks=dict(remarks))
    if len(owners := {entry for entry, _ in known.values()}) != 1:
        return pointed
    owner = owners.pop()
    if owner.factors:
        pointed = replace(pointed, factors=factors, scale=stated_scale(owner))
    return replace(
        pointed,
        scale=stated_scale(pointed) or stated_scale(owner),
        measure=stated_measure(pointed) or stated_measure(owner),
    )


def _with_forecasts(strip: Strip, stamps: dict[int, Stamp], labels: int | None) -> dict[int, Stamp]:
    """The periods, marked as forecasts from any heading that says so."""
    line = [stamps.get(i) for i in range(len(strip.values))]
    line = margins.with_forecasts(line, forecast_headings(strip, labels))
    return {i: found for i, found in enumerate(line) if found}


def _check_first_cell(strip: Strip) -> None:
    sheet, (row, column) = strip.sheet, strip.range.position(0)
    if numbers_its_line(sheet, strip.range):
        raise refusal(
            sheet,
            f"{sheet.place(row, column)}: {as_text(strip.values[0])} is a heading, by which the "
            "table counts off its series. Begin after it.",
        )


def _dated(strip: Strip, dates: Range) -> dict[int, Stamp]:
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
            inside = bool(worded_part(cells[i])) or (cells[i] == "" and any(line[i:length]))
            margins.set_aside(sheet, sheet.place(*dates.position(i)), cells[i], inside)
    _mention_more(strip, length, closed is not None)
    return stamps


def _to_last_period(strip: Strip, cells: Sequence[Cell], line: Line) -> int:
    """The length of an open range: to the last period before a note or another table."""
    length = 0
    for i, value in enumerate(strip.values):
        if line[i] or (is_number(value) and _may_be_a_period(cells[i])):
            length = length if value == "" else i + 1
        elif margins.says_forecast(cells[i]) or margins.says_forecast(value):
            continue
        elif length and not is_number(value) and (cells[i] != "" or not is_missing(value)):
            break
    return length


def _may_be_a_period(label: Cell) -> bool:
    return margins.is_near_miss(label) or worded_part(label) is not None


def _counted_on(strip: Strip, first: str, dating: Dating) -> dict[int, Stamp]:
    frequency, start = periods.ordinal_of(first)
    dating = dating._replace(from_1904=strip.sheet.from_1904)
    closed = strip.closed_length()
    length = closed or _to_footnotes(strip)
    labels = [""] * len(strip.values) if (n := label_line(strip)) is None else strip.along(n)
    line: Line = read_line(labels)
    if found := _periods_beside(strip, length, dating):
        cells, line = found
        if not closed and 2 * sum(map(bool, line[:length])) > length:
            length = _to_last_period(strip, cells, line)
    skipped = _not_periods(strip, labels[:length], line, frequency, dating)
    positions = [i for i in range(length) if i not in skipped]
    ordinals = {i: start + n for n, i in enumerate(positions)}
    if not ordinals:
        raise refusal(strip.sheet, f"{strip.sheet.place()}: {strip.range} holds only totals.")
    if totals := [strip.address(i) for i in sorted(skipped) if is_number(strip.values[i])]:
        notify(
            f"{strip.sheet.place()}: totals and subtotals were left out: {listing(totals)}.",
            kind="left_out",
        )
    beside = (
        _resolved([x if i in ordinals else None for i, x in enumerate(line)], dating)
        if found
        else {}
    )
    for i, (own, ordinal) in beside.items():
        common = min(own, frequency)
        if ordinal * common // own != ordinals[i] * common // frequency:
            raise InputError(
                f"{strip.sheet.place()}: by first_period, {strip.address(i)} is "
                f"{periods.label(ordinals[i], frequency)}, but beside it stands "
                f"{periods.label(ordinal, own)}. Have cells been inserted or deleted? Correct "
                "cells or first_period, or give the range of the periods as dates. If a date on "
                'the 1st ends the period before, set first_day = "closes".\n'
                + corner(strip.sheet, *strip.range.position(i))
            )
    if not beside:
        first_cell, last_cell = (
            f"{strip.address(i)} ({as_text(strip.values[i]) or 'empty'}) for "
            + periods.label(ordinals[i], frequency)
            for i in (positions[0], positions[-1])
        )
        notify(
            f"{strip.sheet.place()}: no periods beside the cells confirm first_period. Check that "
            f"it is right to take {first_cell}, and {last_cell}.",
            kind="assumed",
        )
    _mention_more(strip, length, closed is not None)
    marked = {i for i, own in enumerate(line) if own and own.forecast}
    return {
        i: periods.stamp_of(ordinal, frequency)._replace(forecast=i in marked)
        for i, ordinal in ordinals.items()
    }


def _not_periods(
    strip: Strip, labels: Sequence[Cell], line: Line, frequency: int, dating: Dating
) -> set[int]:
    """The positions that counting must pass over: subtotals, and the heading of projections."""
    values = strip.values[: len(labels)]
    headed = {
        i
        for i, (label, value) in enumerate(zip(labels, values, strict=True))
        if not is_number(value) and not line[i] and any(map(margins.says_forecast, (label, value)))
    }
    if frequency == 1:
        return headed
    totals = totals_by_label(labels)
    dated = {i: found for i, found in enumerate(line[: len(labels)]) if found}
    with suppress(InputError), collect():
        stamps, at = list(dated.values()), list(dated)
        parts = years_for_parts(stamps, resolve(stamps, dating, ""), [values[i] for i in at])
        totals -= {at[n] for n in parts}
    return headed | totals | (set() if dated else sums_among(values, frequency))


def _to_footnotes(strip: Strip) -> int:
    """The length of an open range: its numbers and holes, up to a note or a blank line.

    Text amid the numbers is a fault, and must not pass for their end.
    """
    length = 0
    for i, value in enumerate(strip.values):
        labels = strip.labels(i)
        if length and not any([*labels, value != ""]):
            break
        if any(map(margins.says_forecast, [*labels, value])) and not is_number(value):
            continue
        amid_totals = any(map(names_a_total, labels)) and _is_repeated(strip, i)
        if length and not amid_totals and _opens_a_note([*labels, value], strip.labels(i - 1)):
            break
        if is_number(value):
            length = i + 1
        elif length and not is_missing(value):
            amid = length == i and any(map(is_number, strip.values[i + 1 : i + 2]))
            if not amid and not re.match(r"-?\d\S*$", as_text(value)):
                break
            length = i + 1
    return length


def _is_repeated(strip: Strip, i: int) -> bool:
    """Whether a position's label comes again, as that of each year's total does."""
    n = label_line(strip)
    return n is not None and strip.along(n).count(strip.along(n)[i]) > 1


def _opens_a_note(cells: list[Cell], before: list[Cell]) -> bool:
    words = [cell for cell in cells if not is_number(cell) and not is_missing(cell)]
    return any(_FOOTNOTE.match(as_text(x)) and x not in before for x in words[:1] + words[-2:])


def _periods_beside(strip: Strip, length: int, dating: Dating) -> tuple[list[Cell], Line] | None:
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


def _readings(strip: Strip, n: int) -> Iterator[list[Cell]]:
    """A line as quarters or months of the years in the line before it, and as it stands."""
    if n and n - 1 != strip.range.line and not strip.is_headed(n - 1, headings.FISCAL):
        years, parts = strip.whole(n - 1), strip.whole(n)
        letter = counted(parts[strip.range.start :])
        if letter or any(map(worded_part, parts[strip.range.start :][:SCANNED])):
            yield joined(years, parts, letter)[strip.range.start :]
    if not strip.is_headed(n, headings.FISCAL):
        yield strip.along(n)


def _resolved(line: Line, dating: Dating) -> Beside:
    """The periods of a line; none if they are in doubt, which ``first_period`` then settles."""
    dated = {i: found for i, found in enumerate(line) if found}
    if not any(found.fiscal for found in dated.values()):
        with suppress(InputError), collect():
            resolved = resolve(list(dated.values()), dating, "")
            return {
                i: (own, ordinal) if own <= 12 else (12, periods.months_of(dated[i])[0])
                for i, (own, ordinal) in zip(dated, resolved, strict=True)
            }
    return {}


def _mention_more(strip: Strip, length: int, closed: bool) -> None:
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


def _check_whole_numbers(strip: Strip) -> None:
    """Refuse a column of half numbers, whose decimal commas were taken for delimiters."""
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
