"""Everything that was understood of a file, as one long table."""

import pandas as pd

from ewbacktest.data import periods
from ewbacktest.data.countries import economy
from ewbacktest.data.schema import Source
from ewbacktest.data.selection import UNNAMED, Book, choose_sheets, labels_as_countries
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify


def observations(source: Source, library: Library, countries: list[str]) -> pd.DataFrame:
    """``country, period, series, value`` of the chosen series, or of all on the first sheet."""
    book = Book(choose_sheets(library.open(source.file, source.encoding).sheets, source.sheet))
    if source.series or source.borrower or source.lender:
        entries = book.choose(source, "")[1]
    else:
        entries = next(book.tables()).entries
        if len(entries) > 1 or not countries:
            entries = labels_as_countries(entries, source)
        used = {entry.sheet for entry in entries}
        if others := [f'"{sheet.name}"' for sheet in book.sheets if sheet not in used]:
            notify(f"{entries[0].sheet.place()} is shown. Other sheets: {listing(others, 4)}.")
    wanted = [economy(country) for country in [*countries, *filter(None, [source.country])]]
    rows = []
    for entry in entries:
        if entry.country == "":
            raise InputError(f"{entry.place(0)}: there are values but no country. Fill it in.")
        country = entry.country or (wanted[0] if len(wanted) == 1 else UNNAMED)
        if not wanted or country in wanted:
            for frequency, values in entry.observations(source.decimal, source.date_order).items():
                rows += [
                    (country, periods.label(ordinal, frequency), entry.name, values[ordinal])
                    for ordinal in sorted(values)
                ]
    if missing := set(wanted) - {row[0] for row in rows}:
        raise InputError(f"{book.file} has no values for {listing(sorted(missing))}.")
    rows.sort(key=lambda row: row[0])
    return pd.DataFrame(rows, columns=["country", "period", "series", "value"])
