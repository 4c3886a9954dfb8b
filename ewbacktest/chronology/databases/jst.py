"""Crisis start years of the Jordà-Schularick-Taylor Macrohistory Database, any release."""

from ewbacktest.chronology.chronology import years
from ewbacktest.chronology.databases.database import Database, episode
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.periods import stamp
from ewbacktest.data.publishers.recognise import JST_CITATION, jst_columns, jst_rows
from ewbacktest.errors import InputError


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    sheet = next((sheet for sheet in sheets if jst_columns(sheet)), None)
    if sheet is None:
        return None
    columns, database = jst_columns(sheet), Database("jst", JST_CITATION)
    for country, rows in jst_rows(sheet).items():
        covered = []
        for r in rows:
            year, mark = stamp(sheet.rows[r][columns["year"]]), sheet.rows[r][columns["crisisjst"]]
            if year is None or is_missing(mark):
                continue
            if number(mark, ".") not in (0, 1):
                raise InputError(f'{sheet.place(r)}: crisisJST is "{mark}", not 0 or 1.')
            covered.append(years(year.year, year.year))
            if number(mark, "."):
                found = episode(country, year, None, source.duration, sheet.place(r))
                database.episodes.append(found)
        database.coverage[country] = tuple(covered)
    return database
