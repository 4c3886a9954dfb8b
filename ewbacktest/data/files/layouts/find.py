"""Find the table in a sheet: where the periods run, and how they are written."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import SCANNED, counted, evidence, joined, read_line, worded_part
from ewbacktest.data.files.cells import filled
from ewbacktest.data.files.corner import corner, refusal
from ewbacktest.data.files.headings import heading
from ewbacktest.data.files.layouts.across import periods_across
from ewbacktest.data.files.layouts.down import periods_down
from ewbacktest.data.files.layouts.naming import name_entries
from ewbacktest.data.files.numbers import is_missing
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.units import in_one_unit
from ewbacktest.data.periods import stamp
from ewbacktest.data.periods.words import spelled_plainly, without_roman_months
from ewbacktest.errors import InputError

_BOUNDS = [
    re.compile(rf"(series )?({words})( (date|period|year|obs\w*))?")
    for words in ("first|start|from", "last|end|to")
]
_LETTERS = {"q": "Q", "month": "M", "monat": "M", "mois": "M", "mes": "M", "месяц": "M"}


def find_entries(sheet: Sheet) -> list[RawSeries]:
    """Every series in a sheet; none if it holds no periods."""
    _check_for_fiscal_parts(sheet)
    sheet = _years_above_parts(_years_beside_parts(sheet))
    columns = [sheet.column(c) for c in range(min(sheet.width, SCANNED))]
    if headed := [c for c, cells in enumerate(columns) if _is_headed_period_column(cells)]:
        column = max(headed, key=lambda c: len(set(columns[c][:2000])))
        entries = periods_down(sheet, column, headed=True)
    else:
        down = [0 if _holds_remarks(cells) else evidence(cells) for cells in columns]
        across = [
            evidence(row) or (2 if _heads_one_period(row) else 0) for row in sheet.rows[:SCANNED]
        ]
        if max(down + across, default=0) < 2 or _lists_contents(sheet, across):
            return []
        top, entries = across.index(max(across)), []
        if max(down) >= across[top]:
            entries = periods_down(sheet, down.index(max(down)), headed=False)
        if not entries and across[top] >= max(down):
            entries = periods_across(sheet, top)
    held = [e for e in entries if not all(map(is_missing, filled(reversed(e.cells))))]
    return name_entries(in_one_unit(_years_by_parts(held)))


def _is_worded(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def _is_headed_period_column(cells: Sequence[Cell]) -> bool:
    for r, cell in enumerate(cells[:SCANNED]):
        if _is_worded(cell) and headings.PERIOD.fullmatch(heading(cell)):
            below = [c for c in cells[r + 1 : r + 40] if c != ""][:5]
            if 2 * sum(map(bool, read_line(below, headed=True))) > len(below):
                return True
    return False


def _holds_remarks(cells: Sequence[Cell]) -> bool:
    """Whether a column's years date no values, as under "Estimates Start After"."""
    above = list(takewhile(lambda cell: not stamp(cell), filled(cells[:SCANNED])))
    return bool(above) and heading(above[-1]) in headings.YEARS_OF_NO_VALUE


def _heads_one_period(row: Sequence[Cell]) -> bool:
    cells = list(filled(row[:SCANNED]))
    named = any(_is_worded(cell) and headings.COUNTRY.fullmatch(heading(cell)) for cell in cells)
    return named and len(cells) > 2 and sum(bool(stamp(cell)) for cell in cells) == 1


def _lists_contents(sheet: Sheet, across: list[int]) -> bool:
    """Whether the sheet's dates only say where the series of other sheets begin and end."""
    return max(across) < 4 and any(
        all(any(bound.fullmatch(heading(cell)) for cell in row[:SCANNED]) for bound in _BOUNDS)
        for row, periods in zip(sheet.rows, across, strict=False)
        if not periods
    )


def _are_parts(cells: Sequence[Cell]) -> bool:
    sample = without_roman_months(list(filled(cells[:400]))[:SCANNED])
    parts = [part for cell in sample if (part := worded_part(cell))]
    return len(set(parts)) > 1 and 2 * len(parts) > len(sample)


def _check_for_fiscal_parts(sheet: Sheet) -> None:
    top = [row[:SCANNED] for row in sheet.rows[:SCANNED]]
    rows, columns = [row for row in top if any(row)][:12], list(zip(*top, strict=True))[:6]
    for years, parts in (pair for lines in (rows, columns) for pair in pairwise(lines)):
        if not _are_parts(parts) and not counted(parts):
            continue
        said = any(map(headings.FISCAL.fullmatch, map(heading, years)))
        dates = (s for row in top for cell in row if (s := stamp(cell)) and s.kind != "year")
        line = [*read_line(years), *read_line(joined(years, parts, counted(parts)))]
        if any(s and s.fiscal for s in line) or (said and len(set(dates)) < 3):
            raise refusal(
                sheet,
                f"{sheet.place()} has fiscal quarters or months, and does not say when its fiscal "
                "year begins. Give the calendar period of the first number as first_period.",
            )


def _years_in(cells: Sequence[Cell]) -> list[int]:
    """The years of a line that holds no other number."""
    years = []
    for cell in filled(cells[:400]):
        if not _is_worded(cell):
            if not (found := stamp(cell)) or found.kind != "year":
                return []
            years.append(found.year)
    return years


def _years_beside_parts(sheet: Sheet) -> Sheet:
    """Columns of years and of quarters (or months) as one column of periods."""
    if not (found := _year_and_part_columns(sheet)):
        return sheet
    y, p, letter = found
    rows = [list(row) for row in sheet.rows]
    for row, cell in zip(rows, joined(sheet.column(y), sheet.column(p), letter), strict=True):
        if not _is_worded(row[y]):
            row[y], row[p] = cell, ""
    return sheet.rewritten(rows)


def _year_and_part_columns(sheet: Sheet) -> tuple[int, int, str] | None:
    top = [row[:SCANNED] for row in sheet.rows[:400]]
    columns = list(zip(*top, strict=True))
    for row in top[:SCANNED]:
        names = [heading(cell) if _is_worded(cell) else "" for cell in row]
        if years := [c for c, name in enumerate(names) if headings.YEAR.fullmatch(name)]:
            letters = {
                c: _LETTERS.get(spelled_plainly(name))
                or (counted(columns[c]) if headings.PERIOD.fullmatch(name) else "")
                for c, name in enumerate(names)
            }
            parts = [
                c
                for c, letter in letters.items()
                if _are_parts(columns[c]) or (letter and not any(map(stamp, columns[c])))
            ]
            if parts and _years_in(columns[years[0]]):
                finest = min(parts, key=lambda c: letters[c] != "M")
                return years[0], finest, letters[finest]
    for p in range(1, min(len(columns), 6)):
        if (seen := _years_in(columns[p - 1])) and _are_parts(columns[p]):
            return p - 1, p, ""
        if seen and _go_round(columns[p], seen) and (letter := counted(columns[p])):
            return p - 1, p, letter
    return None


def _go_round(parts: Sequence[Cell], years: list[int]) -> bool:
    """Whether numbers count off the quarters or months of their years.

    Beside one year each, the numbers 1 to 4 are values. Quarters follow one another.
    """
    counts = [int(text) for c in parts[:400] if re.fullmatch("[0-9]{1,2}", text := as_text(c))]
    steps = {(b - a) % max(*counts, 2) for a, b in pairwise(counts)}
    return 2 * len(set(years)) <= len(counts) and steps in ({1}, {max(counts) - 1})


def _years_above_parts(sheet: Sheet) -> Sheet:
    for above, r in pairwise(r for r, row in enumerate(sheet.rows[:SCANNED]) if any(row)):
        upper, lower = sheet.rows[above], sheet.rows[r]
        if years := _years_in(upper):
            letter = counted(lower) if _go_round(lower, years) else ""
            if letter or _are_parts(lower):
                rows = list(sheet.rows)
                rows[above] = ["" if stamp(cell) else cell for cell in upper]
                rows[r] = joined(upper, lower, letter)
                return sheet.rewritten(rows)
    return sheet


def _years_by_parts(entries: list[RawSeries]) -> list[RawSeries]:
    """The entries, with a table of years by quarters as one series and not four."""
    keys = dict.fromkeys(key for entry in entries for key in entry.fields)
    key = next((k for k in keys if _are_parts([e.fields.get(k, "") for e in entries[:60]])), None)
    if key is None or any(s.kind != "year" for entry in entries for s in entry.stamps):
        return entries
    groups: dict[tuple[tuple[str, str], ...], list[RawSeries]] = defaultdict(list)
    others = []
    labels = without_roman_months([entry.fields.get(key, "") for entry in entries])
    for entry, label in zip(entries, labels, strict=True):
        if part := worded_part(label):
            stamps = [s._replace(kind=part.kind, part=part.part) for s in entry.stamps]
            fields = entry.fields | {key: "value"}
            groups[tuple(fields.items())].append(replace(entry, stamps=stamps, fields=fields))
        else:
            others.append(entry)
    orders = [[entry.stamps[0].part for entry in group] for group in groups.values()]
    if all(len(order) == 1 for order in orders):
        return entries  # I and II number the series
    if any(s.fiscal for s in entries[0].stamps) or any(map(_crosses_new_year, orders)):
        sheet = entries[0].sheet
        raise InputError(
            f"{sheet.place()} is a table of fiscal years by their quarters or months. Put its "
            f"numbers in one column, beside their calendar periods.\n{corner(sheet)}"
        )
    return [*map(RawSeries.chained, groups.values()), *others]


def _crosses_new_year(parts: list[int]) -> bool:
    """Whether parts run past December, as July to June do, and no falling order does."""
    return len(parts) > 2 and sum(b < a for a, b in pairwise(parts)) == 1
