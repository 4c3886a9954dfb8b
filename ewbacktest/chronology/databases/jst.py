"""Crisis start years of the Jordà-Schularick-Taylor Macrohistory Database, any release."""

from dataclasses import replace

from ewbacktest.chronology.databases.database import (
    Database,
    column_named,
    from_marks,
    yearly_marks,
)
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.publishers.jst import JST_CITATION, jst_columns, jst_rows

OPTIONS = ("column",)


def read(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    """The database in these sheets, or None if they have another layout."""
    sheet = next((sheet for sheet in sheets if jst_columns(sheet)), None)
    if sheet is None:
        return None
    column = column_named(sheet, 0, source.column or "crisisJST")
    marks = yearly_marks(sheet, jst_rows(sheet), jst_columns(sheet)["year"], column)
    database = from_marks(marks, 1, sheet.place(), source.duration)
    return replace(database, citation=JST_CITATION, banking=True)
