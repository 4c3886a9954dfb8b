"""A list of crises: ``country, start, end``, or only the years in which they began."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ewbacktest.chronology.chronology import Span
from ewbacktest.chronology.databases.database import Database, check_countries, episode
from ewbacktest.chronology.own.headings import Date, Layout, layout_of
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data import periods
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.sheets import Cell, Sheet, as_text, column_letters, folded
from ewbacktest.data.periods import Stamp
from ewbacktest.data.periods.dating import DAYS_TO_1904
from ewbacktest.data.series import UNNAMED
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify

ASSUMED_COVERAGE = "the countries that it lists, over the whole sample"
_HEADER_ROWS = 40
_FEW_REMARKS = 3
_ONGOING = re.compile(r"on ?going|continu(ing|es)|present|to date|now|open|not ended")
_RANGE = re.compile(r" to | ?[-–] ?(?=\d{4})")
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}


class Entry(NamedTuple):
    """One row of a list of crises.

    A country without dates is covered, and had no crisis.
    """

    row: int
    country: str
    start: Stamp | None = None
    end: Stamp | None = None


def read(sheets: list[Sheet], source: CrisisSource, sample: Span | None) -> Database | None:
    """The user's list of crises, or None if no sheet holds one.

    ``sample`` is the span of the data, the coverage to assume if the file states none.
    """
    lists = [(sheet, *found) for sheet in sheets if (found := _find(sheet, source.column))]
    if not lists:
        return None
    (sheet, top, layout), *others = sorted(lists, key=lambda found: not found[2].certain)
    if others:
        names = listing(f'"{other.name}"' for other, _, _ in others)
        notify(
            f"{sheet.place()} was used; crises also stand on {names}. Set sheet for another.",
            kind="assumed",
        )
    entries = list(_entries(sheet, top, layout, source))
    _mention_columns(sheet, top, layout, entries)
    stamps = [found for entry in entries for found in (entry.start, entry.end) if found]
    settled = dict(zip(stamps, _settle(stamps, source, sheet.place()), strict=True))
    heading = folded(sheet.rows[top][layout.pairs[0][0].main])
    if "year" in heading and "month" not in heading and not layout.certain:
        _refuse_short_ranges(sheet, entries)
    database = Database(_stated(sheet, top, "citation"), banking="bank" in heading)
    for r, country, start, end in entries:
        if start:
            last = settled[end] if end else None
            dated = episode(country, settled[start], last, source.duration, sheet.place(r))
            database.episodes.append(dated)
    if open_ended := [
        Mention(c, str(start.year)) for _, c, start, end in entries if start and not end
    ]:
        notify(
            f"{sheet.place()}: no end is given for ",
            mentions(open_ended),
            f"; each lasts {source.duration} quarters. Set duration to change that.",
            kind="assumed",
        )
    countries = list(dict.fromkeys(entry.country for entry in entries))
    if not countries and not source.countries:
        raise InputError(f"{sheet.place()} lists no country and no crisis.")

    span = _stated_coverage(sheet, top)
    if span is None:
        dates = [date for e in database.episodes for date in (e.start, e.end)] + list(sample or ())
        span = (
            (min(dates), max(dates)) if sample else (4 * periods.FIRST_YEAR, 4 * periods.LAST_YEAR)
        )
        database.assumption = ASSUMED_COVERAGE
    database.coverage = dict.fromkeys(countries or source.countries, (span,))
    return database


def holds(sheet: Sheet, column: str | None) -> bool:
    """Whether a sheet is a list of crises, and not a wide table of details on some."""
    if not (found := _find(sheet, column)):
        return False
    top, layout = found
    others = sum(cell != "" for cell in sheet.rows[top]) - len(layout.columns)
    return bool(column or layout.pairs[0][1]) or others < _FEW_REMARKS


def _find(sheet: Sheet, column: str | None) -> tuple[int, Layout] | None:
    """The header: one with a column of countries if there is one, since a title has none."""
    found = [
        (top, layout)
        for top, row in enumerate(sheet.rows[:_HEADER_ROWS])
        if (layout := layout_of(row, column)) and layout.pairs and _fits(sheet, top, layout)
    ]
    return min(found, key=lambda x: (not x[1].countries, not x[1].certain), default=None)


def _fits(sheet: Sheet, top: int, layout: Layout) -> bool:
    """Whether the starts look like dates, and not like the zeros and ones of a panel."""
    body, column = sheet.rows[top + 1 :], layout.pairs[0][0].main
    cells = [row[column] for row in body if not is_missing(row[column])]
    for start, _ in layout.pairs:
        own = [row[start.main] for row in body if not is_missing(row[start.main])]
        if 2 * sum(number(cell, ".") in (0, 1) for cell in own) > len(own):
            return False
    if layout.certain:
        return True
    # Values under no heading show that this row is a title, or the corner of a panel.
    headless = [c for c, cell in enumerate(sheet.rows[top]) if cell == ""]
    if any(number(row[c], ".") is not None for row in body for c in headless if c > column):
        return False
    return 2 * sum(bool(_in_cell(cell)) for cell in cells) >= len(cells) > 0


def _entries(sheet: Sheet, top: int, layout: Layout, source: CrisisSource) -> Iterator[Entry]:
    heads = [as_text(sheet.rows[top][start.main]) for start, _ in layout.pairs]
    titles = margins.titles(sheet, top, "")
    named = None if layout.countries else margins.country_named(heads, [sheet.name], titles)
    if named:
        check_countries([named], source.countries, sheet.place())
        notify(
            f"{sheet.place()}: a heading or a title names the country, ",
            mentions([named]),
            ".",
            kind="assumed",
        )
    alone = named or (economy(source.countries[0]) if len(source.countries) == 1 else UNNAMED)
    mains = [date.main for pair in layout.pairs for date in pair if date]
    for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
        texts = [as_text(cell) for cell in row if cell != ""]
        if not texts or row == sheet.rows[top]:
            continue
        dated = any(_in_cell(row[c]) for c in mains)
        if not dated and _is_note(texts[0]) and not country_code(texts[0]):
            notify(f'{sheet.place(r)}: "{texts[0][:40]}" is taken for a note.', kind="assumed")
            continue
        names = [as_text(row[c]) for c in layout.countries if row[c] != ""]
        name = next(filter(country_code, names), "".join(names[:1])) if layout.countries else alone
        crises = [found for pair in layout.pairs for found in _crises(sheet, r, *pair)]
        if not name:
            raise InputError(f"{sheet.place(r)}: the country is missing. Fill it in.")
        yield from [Entry(r, economy(name), *dates) for dates in crises] or [
            Entry(r, economy(name))
        ]


def _crises(
    sheet: Sheet, r: int, start: Date, end: Date | None
) -> list[tuple[Stamp, Stamp | None]]:
    starts, ends = _date(sheet, r, start), _date(sheet, r, end) if end else []
    if not ends:
        return starts
    if not starts:
        raise InputError(f"{sheet.place(r, start.main)}: the start is missing. Fill it in.")
    if len(starts) != len(ends) or any(last for _, last in starts + ends):
        raise InputError(
            f"{sheet.place(r)}: the starts and ends do not pair up. Give each crisis its own row."
        )
    return [(first, last) for (first, _), (last, _) in zip(starts, ends, strict=True)]


def _date(sheet: Sheet, r: int, date: Date) -> list[tuple[Stamp, Stamp | None]]:
    cell = sheet.rows[r][date.main]
    if sheet.from_1904 and isinstance(cell, float) and 10_000 <= cell < 80_000:
        cell += DAYS_TO_1904
    part = "" if date.part is None else sheet.rows[r][date.part]
    if is_missing(part) and (is_missing(cell) or _ONGOING.fullmatch(folded(cell))):
        return []
    if not (found := _in_cell(cell)):
        raise InputError(
            f'{sheet.place(r, date.main)}: "{as_text(cell)[:40]}" is not a period. '
            "Write it like 2008Q3, 2008-09 or 2008."
        )
    if is_missing(part):
        return found
    if len(found) > 1 or found[0][1] or not (whole := _with_part(found[0][0], part, date.unit)):
        raise InputError(
            f'{sheet.place(r, date.part)}: "{as_text(part)[:40]}" is not a {date.unit} of '
            f'"{as_text(cell)[:40]}". Correct it, or leave the cell empty.'
        )
    return [(whole, None)]


def _with_part(main: Stamp, part: Cell, unit: str) -> Stamp | None:
    text = as_text(part).lower().removesuffix(".0")
    if unit == "quarter":
        text = text.strip("qtk. ")
        text = f"q{_ROMAN.get(text, text)}"
    elif text.isdigit():
        text = f"m{text}"
    found = periods.stamp(part) or periods.stamp(f"{main.year} {text}")
    if not found or found.kind == "year" or found.year != main.year:
        return None
    if main.kind == "year":
        return found
    (a, b), (c, d) = periods.months_of(main), periods.months_of(found)
    return main if a <= d and c <= b else None


def _in_cell(cell: Cell) -> list[tuple[Stamp, Stamp | None]]:
    """One period, or several as in ``1991, 2003-2005``. Empty unless all are understood."""
    if whole := periods.stamp_in_period_column(cell):
        return [(whole, None)]
    found = []
    for text in re.split(r" ?[,;] ?| and ", as_text(cell)):
        if not periods.stamp(text):
            text = re.sub(r"^(\d\d)(\d\d)[-–](\d\d)$", r"\1\2-\1\3", text)
        ends = [periods.stamp(end) for end in _RANGE.split(text)]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            return []
        found.append((ends[0], ends[1] if len(ends) == 2 else None))
    return found


def _refuse_short_ranges(sheet: Sheet, entries: list[Entry]) -> None:
    for r, _, start, _ in entries:
        if start and start.kind == "numbered" and start.part > start.year % 100:
            year, part = start.year, start.part
            raise InputError(
                f"{sheet.place(r)}: {year}-{part:02} may be years or a month. Write "
                f"{year}-{year // 100}{part:02} or {year}M{part:02}."
            )


def _mention_columns(sheet: Sheet, top: int, layout: Layout, entries: list[Entry]) -> None:
    rows, used = {entry.row for entry in entries}, layout.columns
    unused = [
        f'"{as_text(heading)[:40]}"' if heading != "" else f"column {column_letters(c)}"
        for c, heading in enumerate(sheet.rows[top])
        if c not in used and any(not is_missing(sheet.rows[r][c]) for r in rows)
    ]
    if not layout.certain:
        heading = as_text(sheet.rows[top][layout.pairs[0][0].main])
        notify(
            f'{sheet.place()}: each date under "{heading[:40]}" is taken for a crisis\'s start.',
            kind="assumed",
        )
    if unused:
        notify(
            f"{sheet.place()}: every row counts, whatever stands under {listing(unused, 20)}, "
            "which is not used.",
            kind="left_out",
        )


def _is_note(text: str) -> bool:
    return bool(re.search(r"^[#*`]|:|^(source|note|total)|(\S+\s){2}", text, re.IGNORECASE))


def _settle(stamps: list[Stamp], source: CrisisSource, place: str) -> list[Stamp]:
    numbered = [s for s in stamps if s.kind == "numbered"]
    if numbered and all(s.part <= 4 and not s.padded for s in numbered):
        notify(
            f"{place}: dates like {numbered[0].year}:{numbered[0].part} are read as quarters. "
            "Write months as 2008-03.",
            kind="assumed",
        )
        stamps = [s._replace(kind="quarter") if s.kind == "numbered" else s for s in stamps]
    return periods.settle_dates(stamps, source.date_order, place, consecutive=False)


def _stated(sheet: Sheet, top: int, key: str) -> str:
    """The text of a line such as ``# coverage: ...`` above the header."""
    for row in sheet.rows[:top]:
        line = ", ".join(as_text(cell) for cell in row if cell != "")
        if match := re.fullmatch(rf"#?\s*{key}\s*:,?\s*(.*)", line, re.IGNORECASE):
            return match[1]
    return ""


def _stated_coverage(sheet: Sheet, top: int) -> Span | None:
    if not (text := _stated(sheet, top, "coverage")):
        return None
    ends = _RANGE.split(text)
    if len(ends) != 2 or not all(map(periods.stamp, ends)):
        raise InputError(f'{sheet.place()}: write "coverage: 1971Q1 to 2018Q4", not "{text}".')
    return periods.first_in(ends[0], 4), periods.last_in(ends[1], 4)
