"""Eurostat's TSV, SDMX-CSV and table downloads."""

from ewbacktest.data.publishers.table import Page, SeriesTable


def recognise(page: Page) -> SeriesTable | None:
    """The table of a Eurostat file, or None for any other."""
    if page.has("geo", "s adj") or page.has("geo", "freq"):
        return SeriesTable(page.entries, citation="Eurostat")
    return None
