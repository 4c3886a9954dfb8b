"""A user's own chronology, or a bundled one: a table of ``country, start, end``."""

import re
from collections.abc import Iterator

from ewbacktest.chronology.chronology import Span
from ewbacktest.chronology.databases.database import Database, episode
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data import periods
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.naming import COUNTRY
from ewbacktest.data.files.numbers import is_missing
from ewbacktest.data.files.sheets import Sheet, as_text, find_header
from ewbacktest.data.periods import Stamp
from ewbacktest.data.selection import UNNAMED
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

_START = r"(crisis )?(start|begin|from|onset)( (date|period|quarter|year))?"
_END = r"(crisis )?(end|to|until)( (date|period|quarter|year))?"


def read(sheets: list[Sheet], source: CrisisSource, sample: Span | None) -> Database | None:
    """``sample`` is the span of the data, the coverage to assume if the file states none."""
    sheet = next((sheet for sheet in sheets if find_header(sheet, start=_START)), None)
    if sheet is None or (header := find_header(sheet, start=_START)) is None:
        return None
    top, columns = header
    heading = Sheet(sheet.file, sheet.name, [sheet.rows[top]])
    for key, pattern in (("country", COUNTRY.pattern), ("end", _END)):
        columns |= (find_header(heading, **{key: pattern}) or (0, {}))[1]
    known = {"start", "end", "country"}
    if "end" not in columns and len([c for c in sheet.rows[top] if c != ""]) > len(
        known & columns.keys()
    ):
        notify(f'{sheet.place(top)}: no column is headed "end".')

    rows = list(_rows(sheet, top, columns, source))
    stamps = [found for _, _, start, end in rows for found in (start, end) if found]
    settled = dict(zip(stamps, _settle(stamps, source, sheet.place()), strict=True))
    database = Database("", _stated(sheet, top, "citation"))
    for r, country, start, end in rows:
        if start:
            last = settled[end] if end else None
            found = episode(country, settled[start], last, source.duration, sheet.place(r))
            database.episodes.append(found)
    if open_ended := [f"{c} {start.year}" for _, c, start, end in rows if start and not end]:
        notify(
            f"{sheet.place()}: no end is given for {listing(open_ended)}; each lasts "
            f"{source.duration} quarters. Set duration to change that."
        )
    countries = list(dict.fromkeys(country for _, country, _, _ in rows))
    if not countries and not source.countries:
        raise InputError(f"{sheet.place()} lists no country and no crisis.")
    if odd := [c for c in countries if not country_code(c) and c != UNNAMED]:
        notify(f"{sheet.place()}: not known as countries, and kept as given: {listing(odd)}.")

    span = _stated_coverage(sheet, top)
    if span is None:
        dates = [date for e in database.episodes for date in (e.start, e.end)] + list(sample or ())
        span = (
            (min(dates), max(dates)) if sample else (4 * periods.FIRST_YEAR, 4 * periods.LAST_YEAR)
        )
        database.assumption = "the countries that it lists, over the whole sample"
    database.coverage = dict.fromkeys(countries or source.countries, (span,))
    return database


def _rows(
    sheet: Sheet, top: int, columns: dict[str, int], source: CrisisSource
) -> Iterator[tuple[int, str, Stamp | None, Stamp | None]]:
    """Row, country, start and end. A country without dates is covered, and had no crisis."""
    alone = economy(source.countries[0]) if len(source.countries) == 1 else UNNAMED
    for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
        texts = [as_text(cell) for cell in row if cell != ""]
        if not texts:
            continue
        name = as_text(row[columns["country"]]) if "country" in columns else alone
        cells = {key: row[columns[key]] for key in ("start", "end") if key in columns}
        found = {key: periods.stamp_in_period_column(cell) for key, cell in cells.items()}
        if not any(found.values()) and _is_note(texts[0]) and not country_code(texts[0]):
            notify(f'{sheet.place(r)}: "{texts[0][:40]}" is taken for a note.')
            continue
        for key, cell in cells.items():
            if found[key] is None and not is_missing(cell):
                raise InputError(
                    f'{sheet.place(r, columns[key])}: "{as_text(cell)[:40]}" is not a '
                    "period. Write it like 2008Q3, 2008-09 or 2008."
                )
        if not name or (found.get("end") and not found["start"]):
            raise InputError(f"{sheet.place(r)}: the {'start' if name else 'country'} is missing.")
        yield r, economy(name), found["start"], found.get("end")


def _is_note(text: str) -> bool:
    return bool(re.search(r"^[#*]|:|^(source|note|total)|(\S+\s){2}", text, re.IGNORECASE))


def _settle(stamps: list[Stamp], source: CrisisSource, place: str) -> list[Stamp]:
    numbered = [s for s in stamps if s.kind == "numbered"]
    if numbered and all(s.part <= 4 and not s.padded for s in numbered):
        notify(
            f"{place}: dates like {numbered[0].year}:{numbered[0].part} are read as quarters. "
            "Write months as 2008-03."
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
    ends = re.split(r" to | ?[-–] ?(?=\d{4})", text)
    if len(ends) != 2 or not all(map(periods.stamp, ends)):
        raise InputError(f'{sheet.place()}: write "coverage: 1971Q1 to 2018Q4", not "{text}".')
    return periods.first_in(ends[0], 4), periods.last_in(ends[1], 4)
