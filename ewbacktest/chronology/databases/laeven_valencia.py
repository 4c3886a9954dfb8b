"""Laeven and Valencia's systemic banking crises, in the 2018, 2020 and 2026 layouts."""

import re
from collections.abc import Iterator

from ewbacktest.chronology.chronology import years
from ewbacktest.chronology.databases.database import Database, episode
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.countries import all_countries, economy
from ewbacktest.data.files.numbers import is_missing
from ewbacktest.data.files.sheets import Cell, Sheet, as_text, find_header
from ewbacktest.data.periods import Stamp, stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import Mention, mentions, notify

OPTIONS = ("borderline",)
OF_2026 = "laeven-valencia-2026"
_FIRST_YEAR, _LAST_YEAR_TO_2020, _LAST_YEAR_OF_2026 = 1970, 2017, 2025
_FEWEST_ROWS = 100
_FOOTNOTE = re.compile(r"\s*(\d+)/")
# After a country's name, 8/ (to 2020) and 5/ or 6/ (2026) mark a borderline case; 4/ does not.
_BORDERLINE = {"5", "6", "8"}

Row = tuple[str, str, dict[str, Cell]]


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The database in these sheets, or None if they have another layout."""
    outcomes = list(_rows(sheets, start="start", end="end", loss="output loss.*"))
    starts = list(_rows(sheets, years="systemic banking crisis.*"))
    if not outcomes and not starts:
        return None
    months = _months(sheets)
    cover = " ".join(as_text(c) for row in sheets[0].rows[:12] for c in row[:3])
    if not starts and len(outcomes) < _FEWEST_ROWS and "Valencia" not in cover:
        return None  # an extract, which says nothing of the countries that it leaves out
    stated = re.search(r"1970\s*[-–]\s*(\d{4})", cover)
    listed = {
        (_country(name), int(year)): place
        for place, name, cells in starts
        for year in re.findall(r"\d{4}", as_text(cells["years"]))
    }
    dated = [
        (place, name, start, cells["end"])
        for place, name, cells in outcomes
        if (start := _year(cells["start"], place))
    ]
    seen = [year for _, year in listed] + [start.year for _, _, start, _ in dated]
    last_year = int(stated[1]) if stated else max([_LAST_YEAR_TO_2020, *seen])

    edition = re.search(r"Valencia \((\d{4})\)", cover)
    database = Database(
        f"Laeven and Valencia{f' ({edition[1]})' if edition else ''}, Systemic Banking Crises "
        "Database, International Monetary Fund",
        banking=True,
        edition=OF_2026 if last_year == _LAST_YEAR_OF_2026 else "",
    )
    for place, name, start, end in dated:
        key = (_country(name), start.year)
        listed.pop(key, None)
        if source.borderline or not _BORDERLINE & set(_FOOTNOTE.findall(name)):
            last = _year(end, place) or Stamp("year", last_year)  # no end: still going on
            database.episodes.append(episode(key[0], months.get(key, start), last, 0, place))
    for key, place in listed.items():
        start = months.get(key, Stamp("year", key[1]))
        database.episodes.append(episode(key[0], start, None, source.duration, place))
    if listed:
        notify(
            "Laeven and Valencia: no end is given for ",
            mentions(Mention(country, str(year)) for country, year in listed),
            f"; each lasts {source.duration} quarters and counts as not borderline.",
            kind="assumed",
        )

    covered = [_country(name) for _, name, _ in starts]
    if not covered:
        covered = list(all_countries())
        database.assumption = f"every country, {_FIRST_YEAR} to {last_year}"
    database.coverage = dict.fromkeys(covered, (years(_FIRST_YEAR, last_year),))
    return database


def _rows(sheets: list[Sheet], **patterns: str) -> Iterator[Row]:
    """Place, country and cells of each row of the first sheet with these headings."""
    for sheet in sheets:
        if header := find_header(sheet, country="country", **patterns):
            top, columns = header
            for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
                name = as_text(row[columns["country"]])
                if name and len(name) < 60 and not re.match(r"Source|Note|\d+/", name):
                    yield sheet.place(r), name, {key: row[c] for key, c in columns.items()}
            return


def _country(name: str) -> str:
    return economy(_FOOTNOTE.sub("", name))


def _year(cell: Cell, place: str) -> Stamp | None:
    text = _FOOTNOTE.sub("", as_text(cell))
    if is_missing(text) or text.lower() == "ongoing":
        return None
    if (found := stamp(text)) is None:
        raise InputError(f'{place}: "{text[:40]}" is not a year.')
    return found


def _months(sheets: list[Sheet]) -> dict[tuple[str, int], Stamp]:
    """Starts known by month. The dates of 2026's "Resolution Details" are corrupt and unused."""
    months = {}
    for _, name, cells in _rows(sheets, dates="banking crisis start year and month"):
        for text in as_text(cells["dates"]).split(","):
            if found := stamp(text.strip()):
                months[_country(name), found.year] = found
    return months
