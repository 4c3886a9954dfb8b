"""Eurostat's TSV, SDMX-CSV and table downloads."""

from ewbacktest.data.publishers.table import Page, Table


def recognise(page: Page) -> Table | None:
    if page.has("geo", "s adj") or page.has("geo", "freq"):
        return Table(page.entries, citation="Eurostat")
    return None
