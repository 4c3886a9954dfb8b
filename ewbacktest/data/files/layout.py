"""Find the table in a sheet: where the periods run, and which cells label the series."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.naming import heading, name_entries, names_series
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text, folded
from ewbacktest.data.periods import Stamp, stamp, stamp_in_period_column
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

_PERIOD = re.compile(r"(observation |time |ref )?(period|date|datum|time|quarter|qtr|year|month)s?")
_VALUE = ("obs value", "value", "values", "observation")
# Columns that describe single observations. Grouping by them would cut a series to pieces.
_REMARK = re.compile(r"obs .*|.*\b(flags?|status|notes?|footnotes?|comments?|remarks?|source)\b.*")
_SCANNED = 60
_PERIOD_HINT = "Write it like 2008Q1, 2008-03, 2008-03-31 or 2008."


def find_entries(sheet: Sheet) -> list[RawSeries]:
    """Every series in a sheet; none if it holds no periods."""
    sheet = _with_year_and_part_joined(sheet)
    columns = [[row[c] for row in sheet.rows] for c in range(min(sheet.width, _SCANNED))]
    headed = [c for c, cells in enumerate(columns) if _is_headed_period_column(cells)]
    if headed:
        column = max(headed, key=lambda c: len(set(columns[c][:2000])))
        entries = _periods_down(sheet, column, stamp_in_period_column)
    else:
        down = [_evidence(cells) for cells in columns]
        across = [_evidence(row) for row in sheet.rows[:_SCANNED]]
        if max(down + across, default=0) < 2:
            return []
        if max(across) > max(down):
            entries = _periods_across(sheet, across.index(max(across)))
        else:
            entries = _periods_down(sheet, down.index(max(down)), stamp)
    filled = [e for e in entries if not all(map(is_missing, reversed(e.cells)))]
    return name_entries(filled)


def _is_worded(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def _evidence(cells: Sequence[Cell]) -> int:
    """How many distinct periods a line holds. 1987 is a year only beside 1986 or 1988."""
    filled = [cell for cell in cells[:2000] if cell != ""]
    if not any(map(stamp, filled[:_SCANNED:3] + filled[-3:])):
        return 0
    stamps = [found for cell in filled if (found := stamp(cell))]
    periods = {s for s in stamps if s.kind != "year"}
    for a, b in pairwise(dict.fromkeys(s for s in stamps if s.kind == "year")):
        if abs(a.year - b.year) == 1:
            periods.update((a, b))
    return len(periods)


def _is_headed_period_column(cells: Sequence[Cell]) -> bool:
    for r, cell in enumerate(cells[:_SCANNED]):
        if _is_worded(cell) and _PERIOD.fullmatch(heading(cell)):
            below = [c for c in cells[r + 1 : r + 40] if c != ""][:5]
            if 2 * sum(bool(stamp_in_period_column(c)) for c in below) > len(below):
                return True
    return False


def _with_year_and_part_joined(sheet: Sheet) -> Sheet:
    """Columns ``year`` and ``quarter`` (or ``month``) as one column of periods."""
    for r, row in enumerate(sheet.rows[:_SCANNED]):
        names = [folded(cell) if _is_worded(cell) else "" for cell in row[:_SCANNED]]
        parts = [name for name in names if name in ("quarter", "qtr", "q", "month")]
        if "year" not in names or len(parts) != 1:
            continue
        y, p, letter = names.index("year"), names.index(parts[0]), parts[0][0].upper()
        rows, year = [list(line) for line in sheet.rows], ""
        for line in rows[r + 1 :]:
            part = as_text(line[p]).upper().removeprefix(letter)
            if re.fullmatch(r"\d\d?|I{1,3}|IV", part):
                year = as_text(line[y]) or year
                line[y], line[p] = f"{year}{letter}{part}", ""
        return Sheet(sheet.file, sheet.name, rows, sheet.delimiter)
    return sheet


def _periods_across(sheet: Sheet, top: int) -> list[RawSeries]:
    header = sheet.rows[top]
    stamps = {c: found for c, cell in enumerate(header) if (found := stamp(cell))}
    columns, body = list(stamps), range(top + 1, len(sheet.rows))
    for c in range(sheet.width):
        beside = c >= columns[0] or (c == columns[0] - 1 and _looks_mistyped(header[c]))
        if beside and c not in stamps and any(is_number(sheet.rows[r][c]) for r in body):
            _set_aside(sheet.place(top, c), header[c], inside=columns[0] < c < columns[-1])
    axis, entries, empty = list(stamps.values()), [], []
    # Labels stand before the periods, or after them under a heading of their own.
    after = [c for c in range(columns[-1] + 1, sheet.width) if names_series(heading(header[c]))]
    for r in body:
        row = sheet.rows[r]
        cells = [row[c] for c in columns]
        if any(cell != "" and is_number(cell) for cell in reversed(cells)):
            fields = _row_labels(header, row, [*range(columns[0]), *after])
            entries.append(RawSeries(sheet, axis, cells, r, columns, fields=fields))
        elif columns[0] == 1 and country_code(as_text(row[0])):
            empty.append(as_text(row[0]))
    _mention_empty(sheet, empty)
    return entries


def _mention_empty(sheet: Sheet, labels: list[str]) -> None:
    if labels:
        notify(f"{sheet.place()}: left out for holding no number: {listing(labels, 5)}.")


def _row_labels(header: list[Cell], row: list[Cell], columns: list[int]) -> dict[str, str]:
    fields: dict[str, str] = {}
    for c in columns:
        names, labels = [as_text(header[c])], [as_text(row[c])]
        if "\\" in names[0] and names[0].count(",") == labels[0].count(","):
            # Eurostat packs the dimensions into one cell, headed like "unit,geo\time".
            names, labels = names[0].partition("\\")[0].split(","), labels[0].split(",")
        for name, label in zip(names, labels, strict=True):
            key = heading(name)
            fields[key if key and key not in fields else f"{key} {c}".strip()] = label
    return fields


def _looks_mistyped(cell: Cell) -> bool:
    text = as_text(cell)
    return len(text) <= 12 and sum(map(str.isdigit, text)) >= 3


def _set_aside(place: str, cell: Cell, inside: bool) -> None:
    """Numbers that stand beside no period are an error within the table, a notice outside it."""
    if cell == "" and inside:
        raise InputError(f"{place}: there are values but no period. Fill it in.")
    if inside or _looks_mistyped(cell):
        raise InputError(f'{place}: "{as_text(cell)[:40]}" is not a period. {_PERIOD_HINT}')
    notify(f'{place}: "{as_text(cell)[:40]}" is not a period, so its numbers were left out.')


def _periods_down(sheet: Sheet, at: int, read: Callable[[Cell], Stamp | None]) -> list[RawSeries]:
    stamps = {r: found for r, row in enumerate(sheet.rows) if (found := read(row[at]))}
    above = _header_rows(sheet, at, stamps)
    stamps = {r: found for r, found in stamps.items() if not above or r > above[0]}
    if not stamps:
        return []
    body = list(stamps)
    above += [r for r in range(body[0] - 1, max(body[0] - 12, -1), -1) if r not in above]
    header = sheet.rows[above[0]] if above else [""] * sheet.width
    values, labels = _column_roles(sheet, header, at, body)
    for r in range(above[0] + 1 if above else 0, len(sheet.rows)):
        row = sheet.rows[r]
        if r not in stamps and any(is_number(row[c]) for c in values):
            _set_aside(sheet.place(r), row[at], inside=body[0] < r < body[-1])

    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    same: dict[Cell, str] = {}
    for r in body:
        cells = [sheet.rows[r][c] for c in labels]
        for cell in cells:
            if cell not in same:
                same[cell] = economy(as_text(cell)).casefold()
        groups[tuple(same[cell] for cell in cells)].append(r)

    unused = (as_text(header[c]) for c in range(sheet.width) if c not in (at, *values, *labels))
    _mention_empty(sheet, [text for text in unused if country_code(text)])
    over = _column_labels(sheet, above, values)
    entries = []
    for rows in groups.values():
        beside = {name: as_text(sheet.rows[rows[0]][c]) for c, name in labels.items()}
        axis = [stamps[r] for r in rows]
        for c in values:
            cells = [sheet.rows[r][c] for r in rows]
            entries.append(RawSeries(sheet, axis, cells, rows, c, fields=beside | over[c]))
    return entries


def _header_rows(sheet: Sheet, at: int, stamps: dict[int, Stamp]) -> list[int]:
    """The row that heads the columns, as a list that is empty if there is none."""
    with_values = (r for r in stamps if sum(cell != "" for cell in sheet.rows[r]) > 1)
    first = next(with_values, min(stamps))
    named = [
        r for r, row in enumerate(sheet.rows[:_SCANNED]) if _PERIOD.fullmatch(heading(row[at]))
    ]
    if not any(r < first for r in named) and named and named[0] < max(stamps):
        first = next(r for r in stamps if r > named[0])  # a date stood among the titles

    def merit(r: int) -> tuple[int, bool, bool, int]:
        row = sheet.rows[r]
        words = sum(cell != "" and not is_number(cell) for c, cell in enumerate(row) if c != at)
        return words, r in named, row[at] != "", r

    best = max(range(first), key=merit, default=None)
    return [best] if best is not None and merit(best)[0] else []


def _column_roles(
    sheet: Sheet, header: Sequence[Cell], at: int, body: list[int]
) -> tuple[list[int], dict[int, str]]:
    """The columns of values, and the columns of labels with their headings."""
    names = [heading(cell) for cell in header]
    long = next((names.index(word) for word in _VALUE if word in names), None)
    values, unheaded = [], []
    labels: dict[int, str] = {}
    for c, name in enumerate(names):
        cells = [cell for r in body if (cell := sheet.rows[r][c]) != ""]
        if c == at or not cells or (c != long and _REMARK.fullmatch(name)):
            continue
        sample = [cell for cell in cells[:: len(cells) // 200 + 1] if not is_missing(cell)]
        numeric = 2 * sum(map(is_number, sample)) >= len(sample) > 0
        if _PERIOD.fullmatch(name) or (sample and not numeric and all(map(stamp, sample))):
            continue
        if numeric and not name and any(names):
            unheaded.append(c)
        elif c == long or (numeric and not (long is not None and len(set(cells)) < len(cells) / 3)):
            values.append(c)
        elif (sample or set(cells) == {"NA"}) and not _is_remark(cells, len(body)):
            labels[c] = name if name and name not in labels.values() else f"{name} {c}".strip()
    if stray := [c for c in unheaded if c > at]:
        r = next(r for r in body if sheet.rows[r][stray[0]] != "")
        raise InputError(
            f"{sheet.place(r, stray[0])}: this number has no heading. If commas stand both inside "
            "numbers and between them, save the file with semicolons; else name the column."
        )
    if unheaded:
        notify(
            f"{sheet.place()}: unnamed columns before the periods were left out "
            f"({listing(c + 1 for c in unheaded)})."
        )
    return values, labels


def _is_remark(cells: list[Cell], rows: int) -> bool:
    """A mostly empty column holds remarks, unless it names each block's country."""
    return 2 * len(cells) <= rows and not all(country_code(as_text(cell)) for cell in cells)


def _column_labels(sheet: Sheet, above: list[int], values: list[int]) -> dict[int, dict[str, str]]:
    """What stands over each column of values, the main heading first."""
    over: dict[int, dict[str, str]] = {c: {} for c in values}
    for depth, r in enumerate(above):
        row, text = sheet.rows[r], ""
        if depth and sum(row[c] != "" for c in values) < min(2, len(values)):
            continue
        for c in values:
            text = as_text(row[c]) or text  # a merged cell holds its text once
            over[c][f"column {depth}"] = text
    return over
