"""The European financial crises database (Lo Duca and others, 2017)."""

from dataclasses import replace

from ewbacktest.chronology.chronology import years
from ewbacktest.chronology.databases.database import Database, episode
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.countries import economy
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.sheets import Sheet, as_text, find_header
from ewbacktest.data.periods import Stamp, stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import Mention, mentions, notify

OPTIONS = ("events", "end_date", "banking", "macroprudential", "domestic", "transition")
_CITATION = (
    "Lo Duca and others (2017), A new database for financial crises in European "
    "countries, ECB Occasional Paper 194; European Systemic Risk Board"
)
_COVERED = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL NO PL PT RO SE SI SK UK"
_HEADINGS = {
    "country": "country",
    "start": "start date",
    "crisis-management": "end of crisis management.*",
    "back-to-normal": "system back.*",
    "systemic": "systemic crisis",
}
# Each filter's heading, and the codes that mean yes. An origin of 2 is both domestic and imported.
_FILTERS = {
    "banking": ("banking", {1}),
    "macroprudential": ("macropru relevant", {1}),
    "domestic": ("domestic vs imported", {0, 2}),
    "transition": ("transition", {1}),
}
_ORIGINS: dict[float | None, str] = {0: "domestic", 1: "imported", 2: "both"}


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The database in these sheets, or None if they have another layout."""
    headers = {sheet: found for sheet in sheets if (found := find_header(sheet, **_HEADINGS))}
    if not headers:
        return None
    database = Database(
        _CITATION,
        coverage={economy(code): (years(1970, 2016),) for code in _COVERED.split()},
        assumption="the EU28 and Norway, 1970 to 2016",
    )
    open_ended = []
    for sheet, (top, columns) in headers.items():
        tests = _tests(sheet, source)
        kind_columns = [_column(sheet, option) for option in ("banking", "domestic")]
        if source.events != "all":
            tests.append((columns["systemic"], {1}, source.events == "systemic"))
        for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
            if row[columns["start"]] == "" and not 0 < len(as_text(row[columns["country"]])) <= 3:
                continue  # the legend, or a note
            if any((number(row[c], ".") in yes) != wanted for c, yes, wanted in tests):
                continue
            country = economy(as_text(row[columns["country"]]))
            start = _date(sheet, r, columns["start"])
            end = _date(sheet, r, columns[source.end_date])
            if start is None:
                raise InputError(f"{sheet.place(r)}: the episode of {country} has no start date.")
            if end is None:
                open_ended.append(Mention(country, str(start.year)))
                end = _date(sheet, r, columns["crisis-management"])
            ongoing = "ongoing" in as_text(row[columns[source.end_date]]).lower()
            end = Stamp("year", max(2016, (end or start).year)) if ongoing else end
            dated = episode(country, start, end, source.duration, sheet.place(r))
            banking, origin = (None if c is None else number(row[c], ".") for c in kind_columns)
            database.episodes.append(
                replace(dated, banking=banking == 1, origin=_ORIGINS.get(origin, ""))
            )
    if open_ended:
        notify(
            f"ESRB: no {source.end_date} end for ",
            mentions(open_ended),
            ". Ongoing episodes run to the end of coverage; others end with crisis management or, "
            f"failing that, after {source.duration} quarters.",
            kind="assumed",
        )
    return database


def _tests(sheet: Sheet, source: CrisisSource) -> list[tuple[int, set[int], bool]]:
    tests = []
    for option, (pattern, yes) in _FILTERS.items():
        if (wanted := getattr(source, option)) is not None:
            if (column := _column(sheet, option)) is None:
                raise InputError(f'{sheet.place()} has no column "{pattern}" to filter by.')
            tests.append((column, yes, wanted))
    return tests


def _column(sheet: Sheet, option: str) -> int | None:
    header = find_header(sheet, column=_FILTERS[option][0])
    return header[1]["column"] if header else None


def _date(sheet: Sheet, row: int, column: int) -> Stamp | None:
    cell = sheet.rows[row][column]
    if is_missing(cell) or "ongoing" in as_text(cell).lower():
        return None
    if (found := stamp(cell)) is None:
        raise InputError(f'{sheet.place(row, column)}: "{as_text(cell)[:40]}" is not a date.')
    return found
