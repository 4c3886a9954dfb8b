"""Periods as people write them.

A period is a frequency (1, 4 or 12 a year) and an ordinal, ``year * frequency + position``. One
cell is often not enough to tell which is meant (``2008:1``, ``01/04/2008``), so cells are first
read as stamps, and stamps are resolved together.
"""

import calendar
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from ewbacktest.arrays import Array
from ewbacktest.data.periods.words import FORECAST, part_number, spelled_plainly
from ewbacktest.errors import InputError
from ewbacktest.notices import notify

FREQUENCIES = {"annual": 1, "quarterly": 4, "monthly": 12}
FREQUENCY_NAMES = {number: name for name, number in FREQUENCIES.items()}
WEEKLY, DAILY = 52, 365
"""Frequencies that a file may have and a panel may not. Their ordinals count days."""
FIRST_YEAR, LAST_YEAR = 1200, 2999
_PANDAS = {1: "Y", 4: "Q", 12: "M"}
_LAST_SHORT_YEAR = 39
_BUDDHIST_ERA, _BUDDHIST_YEARS = 543, range(2443, 2644)
_LAST_HIJRI_YEAR, _LAST_PROJECTION = 1500, 2100
_NEPALI_YEARS = range(2030, 2100)  # from 1973

Kind = Literal["year", "quarter", "month", "numbered", "date", "slashed", "count"]
DateOrder = Literal["day-first", "month-first"]
FirstDay = Literal["opens", "closes"]
DayCounts = Literal["excel", "stata"]
FrequencyName = Literal["annual", "quarterly", "monthly"]


class Stamp(NamedTuple):
    """One cell's reading as a period.

    ``numbered`` may count quarters or months; ``slashed`` may have its ``part`` and ``day`` the
    other way round; ``count`` is a count of days, read as Excel's.
    """

    kind: Kind
    year: int
    part: int = 1
    day: int = 1
    short_year: bool = False
    padded: bool = False
    """Whether ``part`` had a leading zero, as months do and quarters do not."""
    note: str = ""
    """What the user should be told of this reading."""
    fiscal: bool = False
    forecast: bool = False


class OtherCalendar(InputError):
    """A file's years are not those of the Gregorian calendar."""


_YEAR, _SHORT, _SEP = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"[ ._:/,'|-]*"
_TIME = r"(?:[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|[+-]\d\d:\d\d)?)?"
_QUARTER, _MONTH = r"(?P<part>[0-9]|iv|i{1,3})", r"(?P<part>[a-zа-яա-ֆა-ჰ]{3,10})"
_FORMS: list[tuple[Kind, str]] = [
    ("quarter", rf"{_YEAR}{_SEP}[qtk] ?0?{_QUARTER}"),
    ("quarter", rf"{_YEAR}{_SEP}{_QUARTER}\.? ?[qt]"),
    ("quarter", rf"[qtk] ?{_QUARTER}{_SEP}{_SHORT}"),
    ("quarter", rf"{_QUARTER}\.? ?[qt]{_SEP}{_SHORT}"),
    ("quarter", r"(?P<year>\d\d)[ :-]?q(?P<part>\d)"),
    ("quarter", rf"{_YEAR}{_SEP}(?P<part>iv|i{{1,3}})\.?"),
    ("quarter", rf"(?P<part>iv|i{{1,3}}){_SEP}q?{_SEP}{_YEAR}"),
    ("quarter", rf"{_YEAR}(?:\. ?| )(?P<part>\d)/4"),
    ("year", rf"(?:yr)?{_YEAR}(?:\.0)?"),
    ("month", rf"{_YEAR}{_SEP}m(?P<part>\d\d?)"),
    ("numbered", rf"{_YEAR}(?:[:/-]|\. )(?P<part>\d\d?)"),
    ("numbered", rf"(?P<part>\d\d?)[/-]{_YEAR}"),
    ("date", rf"{_YEAR}[./-] ?(?P<part>\d\d?)[./-] ?(?P<day>\d\d?)\.?{_TIME}"),
    ("date", rf"(?P<day>\d\d?)\. ?(?P<part>\d\d?)\. ?{_SHORT}\.?{_TIME}"),
    ("slashed", rf"(?P<part>\d\d?)[/-](?P<day>\d\d?)[/-]{_SHORT}{_TIME}"),
    ("month", rf"{_MONTH}{_SEP}{_SHORT}"),
    ("month", rf"{_YEAR}{_SEP}{_MONTH}\.?"),
    ("date", rf"(?P<day>\d\d?){_SEP}{_MONTH}{_SEP}{_SHORT}"),
    ("date", rf"{_MONTH}\.? (?P<day>\d\d?),? {_YEAR}"),
]
_PATTERNS = [(kind, re.compile(form, re.ASCII)) for kind, form in _FORMS]
_FRACTION = re.compile(r"-?\d+[.,](?!0$)\d+|-?\d{1,3}\.0")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_SDMX = re.compile(r"\d{4}(-?Q\d|-\d\d)?", re.ASCII)
_ISO_WEEK = re.compile(r"(\d{4})[ -]?[wW](\d\d?)", re.ASCII)
_DATABANK = re.compile(r" ?\[YR\d{4}\w*\]$", re.IGNORECASE)
_MARK = re.compile(
    r"( ?(\*+|\([a-z]{1,4}\.?\)|[¹²³⁴†]+⁾?)| \d[)/]|(?<=\d{4})\d\)"
    r"|(?<=\d) ?[pe]| (prov|est)\.?)$",
    re.I,
)
_FORECAST_MARK = re.compile(
    rf"^({FORECAST.pattern})\W+|\W+({FORECAST.pattern})\W*$|((?<=\d) ?f| ?\(f\.?\))$", re.I
)


@lru_cache(maxsize=65536)
def stamp(cell: object) -> Stamp | None:
    """Read a cell as a period, or return None."""
    if isinstance(cell, date):
        return _checked(Stamp("date", cell.year, cell.month, cell.day))
    if isinstance(cell, int | float):
        return _checked(Stamp("year", int(cell))) if float(cell).is_integer() else None
    if not isinstance(cell, str) or not 4 <= len(cell) <= 40:
        return None
    if _FRACTION.fullmatch(cell) or not re.search(r"\d\d", cell):  # most cells of most files
        return None
    if iso := _ISO_DATE.fullmatch(cell):
        return _checked(Stamp("date", int(iso[1]), int(iso[2]), int(iso[3])))
    if _SDMX.fullmatch(cell):
        return _spelled(cell.lower())
    if week := _ISO_WEEK.fullmatch(cell):
        with suppress(ValueError):
            return stamp(date.fromisocalendar(int(week[1]), int(week[2]), 7))
    if (bare := _FORECAST_MARK.sub("", cell)) != cell:
        return found._replace(forecast=True) if (found := stamp(bare)) else None
    bare = _MARK.sub("", text := _DATABANK.sub("", cell))
    found = _spelled(spelled_plainly(bare))
    if found and bare != text:
        return found._replace(note=f'the mark after the period "{cell}" was set aside')
    return found


def _spelled(text: str) -> Stamp | None:
    for kind, pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            year, short = int(found["year"]), len(found["year"]) == 2
            if short:
                year += 2000 if year <= _LAST_SHORT_YEAR else 1900
            part = part_number(found.get("part", "1"))
            padded = kind == "numbered" and found["part"].startswith("0")
            return _checked(Stamp(kind, year, part, int(found.get("day", 1)), short, padded))
    return None


def stamp_in_period_column(cell: object) -> Stamp | None:
    """Read a cell as a period, also in the forms that pass for numbers elsewhere.

    These are Excel's day counts, 200803, 20080331, 2008.1 and 03.2008. Only a heading can say that
    they are periods.
    """
    if found := stamp(cell):
        return found
    text = str(cell).removesuffix(".0")
    if re.fullmatch(r"[0-7][0-9]{4}", text):
        return stamp(date(1899, 12, 30) + timedelta(int(text)))
    if re.fullmatch(r"[0-9]{6}|[0-9]{8}", text):
        return stamp("-".join(filter(None, (text[:4], text[4:6], text[6:]))))
    if isinstance(cell, str) and re.fullmatch(r"[0-9]{4}\.[0-9]{1,2}|[0-9]{2}\.[0-9]{4}", text):
        return stamp(text.replace(".", "-"))
    return None


def _is_date(year: int, month: int, day: int) -> bool:
    if (month, day) == (2, 29) and year in _BUDDHIST_YEARS:
        year -= _BUDDHIST_ERA
    return (
        1 <= month <= 12 and day >= 1 and (day <= 28 or day <= calendar.monthrange(year, month)[1])
    )


def _checked(found: Stamp) -> Stamp | None:
    kind, year, part, day = found[:4]
    if not FIRST_YEAR <= year <= LAST_YEAR or (kind == "quarter" and part > 4):
        return None
    valid = _is_date(year, part, day) or (kind == "slashed" and _is_date(year, day, part))
    return found if valid else None


def _in_our_calendar(stamps: Sequence[Stamp], place: str) -> Sequence[Stamp]:
    """The stamps with Gregorian years, or an error.

    Real data lie neither centuries ahead nor wholly in the Middle Ages. A simulation may run on
    into the far future, but does not leap there.
    """
    years = {s.year for s in stamps}
    if years and all(year in _BUDDHIST_YEARS for year in years):
        notify(
            f"{place}: the years are taken for those of the Buddhist calendar, in which "
            f"{min(years)} is {min(years) - _BUDDHIST_ERA}.",
            kind="assumed",
        )
        return [s._replace(year=s.year - _BUDDHIST_ERA) for s in stamps]
    leap = min((y for y in years if y > _LAST_PROJECTION and y - 1 not in years), default=None)
    remedy = "or read the numbers with cells and first_period"
    if leap:
        buddhist = ""
        if leap in _BUDDHIST_YEARS:
            buddhist = f" In the Buddhist calendar it is {leap - _BUDDHIST_ERA}."
        raise OtherCalendar(
            f"{place}: the year {leap} lies far ahead.{buddhist} "
            f"Write all years in the Gregorian calendar, {remedy}."
        )
    if years and max(years) < _LAST_HIJRI_YEAR:
        raise OtherCalendar(
            f"{place}: the years end in {max(years)}, and may be of the Persian or the Islamic "
            f"calendar. Write them in the Gregorian, {remedy}."
        )
    if years and min(years) in _NEPALI_YEARS and max(years) in _NEPALI_YEARS[40:]:
        notify(
            f"{place}: the years run from {min(years)} to {max(years)}. If they are of Nepal's "
            f"calendar, write them in the Gregorian, {remedy}.",
            kind="implausible",
        )
    return stamps


def is_gregorian(stamps: Iterable[Stamp]) -> bool:
    return all(_LAST_HIJRI_YEAR <= s.year <= _LAST_PROJECTION for s in stamps)


def settle_dates(
    stamps: Sequence[Stamp], order: DateOrder | None, place: str, consecutive: bool = True
) -> list[Stamp]:
    """Decide on the calendar, and whether slashed dates put the day or the month first."""
    stamps = _in_our_calendar(stamps, place)
    if any(s.short_year for s in stamps):
        notify(
            f"{place}: two-digit years are read as 19{_LAST_SHORT_YEAR + 1} to "
            f"20{_LAST_SHORT_YEAR}.",
            kind="assumed",
        )
    slashed = [s for s in stamps if s.kind == "slashed"]
    if not slashed:
        return list(stamps)

    def read(s: Stamp, how: str) -> Stamp:
        month, day = (s.day, s.part) if how == "day-first" else (s.part, s.day)
        return Stamp("date", s.year, month, day) if s.kind == "slashed" else s

    orders = [order] if order else ["month-first", "day-first"]
    readings = [[read(s, how) for s in stamps] for how in orders]
    readings = [r for r in readings if all(_is_date(s.year, s.part, s.day) for s in r)]
    if not readings:
        cause = f"do not fit date_order = {order!r}" if order else "mix day-first and month-first"
        raise InputError(f"{place}: the dates {cause}. Write them one way, best as 2008-03-31.")
    if consecutive:  # 01/04, 01/07 and 01/10 are three quarters, not three days of January
        spread = [r for r in readings if len({s[:3] for s in r}) == len(set(r))]
        if len(spread) == 1 and all(s.day == 1 for s in spread[0]):
            readings = spread
    if [s.part for s in readings[0]] != [s.part for s in readings[-1]]:
        example = next(s for s in slashed if s.part != s.day)
        raise InputError(
            f"{place}: the date {example.part}/{example.day}/{example.year} is ambiguous. "
            'Set date_order = "day-first" or "month-first".'
        )
    return readings[0]


def months_of(found: Stamp) -> tuple[int, int]:
    """The ordinals of the first and last month that a settled stamp spans."""
    length = {"year": 12, "quarter": 3}.get(found.kind, 1)
    first = found.year * 12 + (found.part - 1) * length
    return first, first + length - 1


def ordinal_of(text: str) -> tuple[int, int]:
    """The frequency and ordinal of a setting such as ``2008``, ``2008Q2`` or ``2008-03``."""
    first, last = _span(text)
    return 12 // (last - first + 1), first // (last - first + 1)


def stamp_of(ordinal: int, frequency: int) -> Stamp:
    kinds: dict[int, Kind] = {1: "year", 4: "quarter", 12: "month"}
    return Stamp(kinds[frequency], ordinal // frequency, ordinal % frequency + 1)


def _setting(value: Any) -> str:
    found = stamp(str(value))
    unclear = found and (found.kind == "slashed" or (":" in str(value) and found.part <= 4))
    if found is None or unclear:
        raise ValueError(f'"{value}" is not a clear period. Write 2008Q1, 2008-03 or 2008.')
    return str(value)


def _span_setting(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('give pairs of a first and a last period, like [["1914", "1919"]].')
    first, last = map(_setting, value)
    if _span(first)[0] > _span(last)[1]:
        raise ValueError(f"{first} comes after {last}. Put the first period first.")
    return value


PeriodText = Annotated[str, BeforeValidator(_setting)]
Span = Annotated[tuple[PeriodText, PeriodText], BeforeValidator(_span_setting)]


def touched(ordinals: Iterable[int], frequency: int, spans: Sequence[Span]) -> Array:
    """Which periods have a month in one of the spans."""
    index = np.fromiter(ordinals, int)
    found = np.zeros(len(index), dtype=bool)
    for first, last in spans:
        found |= (index >= first_in(first, frequency)) & (index <= _span(last)[1] * frequency // 12)
    return found


def first_in(text: str, frequency: int) -> int:
    """The ordinal of the period in which a setting such as ``2008`` or ``2008Q2`` begins."""
    return _span(text)[0] * frequency // 12


def last_in(text: str, frequency: int) -> int:
    """The ordinal of the last period that is complete when the setting's span ends."""
    return (_span(text)[1] + 1) * frequency // 12 - 1


def _span(text: str) -> tuple[int, int]:
    found = stamp(text)
    if found is None:
        raise InputError(f'"{text}" is not a period. Write 2008Q1, 2008-03 or 2008.')
    return months_of(found)


def label(ordinal: int, frequency: int) -> str:
    """A period as text: ``2008``, ``2008Q1``, ``2008-03`` or a day."""
    if frequency >= WEEKLY:
        return date.fromordinal(ordinal).isoformat()
    year, position = divmod(int(ordinal), frequency)
    return {1: f"{year}", 4: f"{year}Q{position + 1}", 12: f"{year}-{position + 1:02}"}[frequency]


def period_index(first: int, length: int, frequency: int) -> pd.PeriodIndex:
    start = first - 1970 * frequency
    ordinals = list(range(start, start + length))
    return pd.PeriodIndex.from_ordinals(ordinals, freq=_PANDAS[frequency], name="period")
