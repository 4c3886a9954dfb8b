"""Everything that was understood of a file, as one long table."""

from functools import cache

import pandas as pd

from ewbacktest.data import periods
from ewbacktest.data.choosing.conversion import FREQUENT, convert
from ewbacktest.data.choosing.economies import labels_as_countries
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.countries import economy
from ewbacktest.data.schema import Source
from ewbacktest.data.series import UNNAMED, of_countries
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import mentions, notify


def observations(source: Source, library: Library, countries: list[str]) -> pd.DataFrame:
    """The chosen series, or all on the first sheet, as ``country, period, series, value``."""
    book = Book(library.open(source.file, source.encoding).sheets, source, countries)
    if source.cells or source.series or source.borrower or source.lender:
        table, entries = book.choose(source, "")
    else:
        table = next(book.tables())
        lone = len(table.entries) == 1 and countries
        entries = table.entries if lone else labels_as_countries(table, source)
        used = {entry.sheet.name for entry in entries}
        if others := [f'"{sheet.name}"' for sheet in book.sheets if sheet.name not in used]:
            sheet = entries[0].sheet
            shown = f"{sheet.place()}, which is hidden," if sheet.hidden else sheet.place()
            notify(f"{shown} is shown. Other sheets: {listing(others, 4)}.", kind="assumed")
    wanted, place = [economy(country) for country in countries], entries[0].sheet.place()
    chosen = of_countries(entries, source, wanted)
    if len(wanted) == 1 and wanted != [UNNAMED] and UNNAMED in dict(chosen):
        notify(
            f"{place} names no country, and is taken to be ",
            mentions(wanted),
            "'s.",
            kind="assumed",
        )
        chosen = [(wanted[0] if c == UNNAMED else c, entry) for c, entry in chosen]
    converted = convert(table, [entry for _, entry in chosen], source, keep_forecasts=True)
    rows, label = [], cache(periods.label)
    for (country, entry), own in zip(chosen, converted, strict=True):
        for frequency, values in own.values.items():
            rows += [(country, label(n, frequency), entry.name, values[n]) for n in sorted(values)]
            if frequency in FREQUENT:
                notify(
                    f"{place} has {FREQUENT[frequency]} data. A run makes it monthly, or as "
                    "data.frequency says, by the setting aggregate.",
                    kind="adjusted",
                    series=entry.name,
                )
    if missing := set(wanted) - {row[0] for row in rows}:
        raise InputError(f"{book.file} has no values for {listing(sorted(missing))}.")
    rows.sort(key=lambda row: row[0])
    return pd.DataFrame(rows, columns=["country", "period", "series", "value"])
