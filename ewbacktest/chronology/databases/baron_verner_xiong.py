"""Baron, Verner and Xiong's list of candidate episodes, with the start years of their crises."""

from ewbacktest.chronology.chronology import years
from ewbacktest.chronology.databases.database import Database, column_named, episode
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.countries import economy
from ewbacktest.data.files.numbers import is_missing
from ewbacktest.data.files.sheets import Sheet, as_text, find_header
from ewbacktest.data.periods import stamp
from ewbacktest.errors import InputError, plural
from ewbacktest.notices import notify

OPTIONS = ("column",)
_CITATION = (
    "Baron, Verner and Xiong (2021), Banking Crises Without Panics, Quarterly Journal of "
    "Economics 136(1)"
)
_YEARS = 1870, 2016


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The database in these sheets, or None if they have another layout."""
    for sheet in sheets:
        if header := find_header(sheet, country="country", crises="revised", old="jointlist"):
            return _read(sheet, *header, source)
    return None


def _read(sheet: Sheet, top: int, at: dict[str, int], source: CrisisSource) -> Database:
    column = column_named(sheet, top, source.column) if source.column else at["crises"]
    assumption = "the countries that it lists, {} to {}".format(*_YEARS)
    database, rejected = Database(_CITATION, assumption=assumption, banking=True), 0
    for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
        country, cell = economy(as_text(row[at["country"]])), row[column]
        if country:
            database.coverage[country] = (years(*_YEARS),)
        if is_missing(cell):
            rejected += bool(country)
        elif country and (start := stamp(cell)):
            database.episodes.append(episode(country, start, None, source.duration, sheet.place(r)))
        else:
            raise InputError(
                f'{sheet.place(r, column)}: "{as_text(cell)[:40]}" is not the start of a '
                'country\'s crisis. The columns "revised" and "jointlist" hold start years.'
            )
    notify(
        f'Baron, Verner and Xiong: the starts in "{as_text(sheet.rows[top][column])}" are used, '
        f"and {plural(rejected, 'candidate')} without one left out. Each crisis lasts "
        f"{source.duration} quarters; set column or duration to change that.",
        kind="assumed",
    )
    return database
