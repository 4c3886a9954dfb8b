"""The ESRB's table of countercyclical buffer decisions."""

import pandas as pd

from ewbacktest.data import periods
from ewbacktest.data.countries import economy
from ewbacktest.data.files.numbers import number
from ewbacktest.data.files.sheets import Sheet, as_text, find_header
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify

CITATION = "European Systemic Risk Board, countercyclical capital buffer rates"
_HEADINGS = {"country": "country", "date": "decision on|date", "rate": "ccyb rate|rate"}


def read_decisions(sheets: list[Sheet], order: periods.DateOrder | None) -> pd.DataFrame:
    """The buffer rates that were set, as a table of ``country``, ``date`` and ``rate``."""
    for sheet in sheets:
        if header := find_header(sheet, **_HEADINGS):
            return _decisions(sheet, *header, order)
    raise InputError(
        f'{sheets[0].file} needs the columns "Country", "Decision on" and "CCyB rate".'
    )


def _decisions(
    sheet: Sheet, top: int, columns: dict[str, int], order: periods.DateOrder | None
) -> pd.DataFrame:
    found, unread = [], []
    for r, row in enumerate(sheet.rows[top + 1 :], top + 1):
        country, date, rate = (row[columns[key]] for key in _HEADINGS)
        when, value = periods.stamp(date), number(rate, sheet.decimal or ".")
        if when and value is not None and country != "":
            found.append((economy(as_text(country)), when, value))
        elif any(cell != "" for cell in row):
            unread.append(r + 1)
    if unread:
        notify(
            f"{sheet.place()}: rows without a readable country, date or rate were left out:"
            f" {listing(unread)}.",
            kind="left_out",
        )
    stamps = periods.settle_dates(
        [when for _, when, _ in found], order, sheet.place(), consecutive=False
    )
    dates = [f"{periods.label(periods.months_of(s)[0], 12)}-{s.day:02}" for s in stamps]
    table = (
        pd.DataFrame(found, columns=["country", "date", "rate"])
        .assign(date=dates)
        .drop_duplicates()
    )
    repeated = table.duplicated(["country", "date"], keep="last")
    if repeated.any():
        where = mentions(map(Mention, table["country"][repeated], table["date"][repeated]), 4)
        notify(
            f"{sheet.place()}: where one date has several rates, the last listed is used: ",
            where,
            ".",
            kind="assumed",
        )
    return table[~repeated].sort_values(["country", "date"]).reset_index(drop=True)
