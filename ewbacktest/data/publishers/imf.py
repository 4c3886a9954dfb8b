"""The IMF's data portal, World Economic Outlook and Global Debt Database."""

import re

from ewbacktest.data.countries import country_code, is_aggregate
from ewbacktest.data.files.headings import LAST_ACTUAL
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.publishers.table import Page, SeriesTable

_FUND = "International Monetary Fund"
_PRIVATE_LOANS_AND_SECURITIES = "tot_ls_data"


def recognise(page: Page) -> SeriesTable | None:
    """The table of an IMF file, or None for any other."""
    for entry in page.entries:
        _mark_estimates(entry)
    return _portal(page) or _outlook(page) or _global_debt(page)


def _mark_estimates(entry: RawSeries) -> None:
    """Flag the values after the last actual year. Of a fiscal year, its first year counts."""
    for key in LAST_ACTUAL:
        if last := re.search(r"(\d)[,. ]?(\d{3})", entry.fields.get(key, "")):
            year = int(last[1] + last[2])
            entry.remarks[key] = ["forecast" if s.year > year else "" for s in entry.stamps]


def _portal(page: Page) -> SeriesTable | None:
    if not page.has("dataset", "series code", "country"):
        return None
    groups = set()
    for entry in page.entries:
        area, _, code = entry.fields["series code"].partition(".")
        entry.fields["code"] = code
        if is_aggregate(area):
            groups.add(entry.country or area)
        elif re.fullmatch("[A-Z]{3}", area):
            entry.country = country_code(entry.country or "") or country_code(area) or entry.country
    return SeriesTable(page.entries, "imf", _FUND, has_spells=True, aggregates=frozenset(groups))


def _outlook(page: Page) -> SeriesTable | None:
    if not page.has("subject descriptor", "estimates start after"):
        return None
    return SeriesTable(page.entries, "imf", f"{_FUND}, World Economic Outlook", has_spells=True)


def _global_debt(page: Page) -> SeriesTable | None:
    if not any(entry.name == _PRIVATE_LOANS_AND_SECURITIES for entry in page.entries):
        return None
    return SeriesTable(
        [entry for entry in page.entries if entry.name != "ifscode"],
        "imf",
        f"Mbaye, Moreno-Badia and Chae, Global Debt Database, {_FUND}",
        {"ratio": _PRIVATE_LOANS_AND_SECURITIES, "gdp": "ngdp_data"},
        behind_charts=True,
        has_spells=True,
    )
