"""The publishers whose files we know. Each is a module with a function ``recognise``."""

from collections.abc import Iterator

from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.publishers import bis, ecb, eurostat, fred, haver, imf, jst, oecd, world_bank
from ewbacktest.data.publishers.table import Page, SeriesTable

# JST comes first, since it finds its series without the search that the others share.
_PUBLISHERS = (jst, ecb, bis, fred, world_bank, imf, eurostat, oecd, haver)


def read_table(sheet: Sheet) -> SeriesTable:
    """A sheet's series, with what is known of their publisher."""
    page = Page(sheet)
    tables: Iterator[SeriesTable | None] = (publisher.recognise(page) for publisher in _PUBLISHERS)
    return next(filter(None, tables), None) or SeriesTable(page.entries)
