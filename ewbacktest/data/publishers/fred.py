"""FRED, whose files say nothing of a series but its code."""

import re

from ewbacktest.data.countries import economy
from ewbacktest.data.publishers.table import Page, SeriesTable

# In billions, at seasonally adjusted annual rates.
_ANNUAL_RATES = {"GDP": "USA", "GDPC1": "USA", "JPNNGDP": "JPN", "JPNRGDPEXP": "JPN"}
_BIS_CREDIT = re.compile(r"Q([A-Z]{2})[PHNGC][AB][MN](770|XDC|USD)[AU]")
_PLAIN_WORDS = {"CREDIT", "RATIO", "DEBT", "VALUE"}


def recognise(page: Page) -> SeriesTable | None:
    """The table of a FRED file, or None for any other."""
    # FRED's own spelling only: a user's "Date, GDP" says nothing of annual rates.
    corners = {row[0] for row in page.sheet.rows[:30] if row} & {"DATE", "observation_date"}
    if not corners or not (entries := page.entries):
        return None
    codes = [re.sub(r"_\d{8}$", "", entry.name) for entry in entries]  # ALFRED adds the vintage
    for entry, code in zip(entries, codes, strict=True):
        if entry.country or not re.fullmatch(r"[A-Z0-9_]{3,}", code):
            return None
        if entry.stamps[0].kind not in ("date", "slashed"):
            return None
    known = [code for code in codes if code in _ANNUAL_RATES or _BIS_CREDIT.fullmatch(code)]
    if "observation_date" not in corners and (not known or _PLAIN_WORDS & set(codes)):
        return None
    for entry, code in zip(entries, codes, strict=True):
        first_days = all(s.day == 1 or (s.kind == "slashed" and s.part == 1) for s in entry.stamps)
        if credit := _BIS_CREDIT.fullmatch(code):
            entry.country, entry.scale = economy(credit[1]), 1e9
        elif code in _ANNUAL_RATES and first_days:
            entry.country, entry.scale, entry.measure = _ANNUAL_RATES[code], 1e9, "annual-rate"
    return SeriesTable(
        entries, "fred", "FRED, Federal Reserve Bank of St. Louis", first_day="opens"
    )
