"""The OECD's Data Explorer, and the OECD.Stat before it."""

from ewbacktest.data.publishers.table import Page, SeriesTable

# Levels at annual rates: a transformation of the Explorer, and measures of OECD.Stat.
_ANNUAL_RATES = {"LA", "CARSA", "CPCARSA", "VOBARSA", "VPVOBARSA", "LNBARSA", "VNBARSA"}


def recognise(page: Page) -> SeriesTable | None:
    """The table of an OECD file, or None for any other."""
    explorer = page.has("ref area", "transaction", "transformation")
    if not explorer and not page.has("location", "subject", "measure"):
        return None
    for entry in page.entries:
        code = entry.fields["transformation" if explorer else "measure"].partition(":")[0]
        if code in _ANNUAL_RATES:
            entry.measure = "annual-rate"
    return SeriesTable(page.entries, citation="OECD")
