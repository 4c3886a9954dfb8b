"""The Macrohistory Database of Jordà, Schularick and Taylor."""

from ewbacktest.data.countries import economy
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet, as_text, folded
from ewbacktest.data.periods import stamp
from ewbacktest.data.publishers.table import Page, SeriesTable

JST_CITATION = (
    "Jordà, Schularick and Taylor (2017), Macrofinancial History and the New Business Cycle Facts, "
    "NBER Macroeconomics Annual 31; Macrohistory Database, CC BY-NC-SA 4.0"
)


def jst_columns(sheet: Sheet) -> dict[str, int]:
    """Positions by name if this is the Macrohistory Database's data sheet; else empty."""
    columns = {folded(cell): c for c, cell in enumerate(sheet.rows[0][:200])} if sheet.rows else {}
    return columns if {"year", "iso", "crisisjst"} <= columns.keys() else {}


def jst_rows(sheet: Sheet) -> dict[str, list[int]]:
    """The rows of each country in the Macrohistory Database's data sheet."""
    columns = jst_columns(sheet)
    rows: dict[str, list[int]] = {}
    for r, row in enumerate(sheet.rows):
        if stamp(row[columns["year"]]):
            rows.setdefault(economy(as_text(row[columns["iso"]])), []).append(r)
    return rows


def recognise(page: Page) -> SeriesTable | None:
    """The table of the Macrohistory Database, or None for any other sheet."""
    sheet, entries = page.sheet, []
    if not (columns := jst_columns(sheet)):
        return None
    for country, rows in jst_rows(sheet).items():
        years = [found for r in rows if (found := stamp(sheet.rows[r][columns["year"]]))]
        for name, c in columns.items():
            cells = [sheet.rows[r][c] for r in rows]
            if name not in ("year", "ifs") and any(map(is_number, cells)):
                label = as_text(sheet.rows[0][c])
                entries.append(RawSeries(sheet, years, cells, rows, c, country, label))
    usual = {"credit": "tloans", "gdp": "gdp"}
    return SeriesTable(entries, "jst", JST_CITATION, usual, has_spells=True)
