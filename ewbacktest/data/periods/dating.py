"""From the stamps of one series to its periods: their frequency, and what a date stands for."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from math import gcd
from statistics import median_low
from typing import NamedTuple

from ewbacktest.data import periods
from ewbacktest.data.periods import Stamp, stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import Collected, collect, notify, pass_on

Resolved = list[tuple[int, int]]

EXCEL_ZERO, _STATA_ZERO = date(1899, 12, 30), date(1960, 1, 1)
DAYS_TO_1904 = 1462
_LAST_STATA_COUNT = 27_000  # 2033 to Stata, 1973 to Excel


class Dating(NamedTuple):
    """What the user has settled about a file's dates."""

    order: periods.DateOrder | None = None
    first_day: periods.FirstDay | None = None
    day_counts: periods.DayCounts | None = None
    from_1904: bool = False
    """What the workbook says of Excel's counts."""


def resolve(stamps: Sequence[Stamp], dating: Dating, place: str) -> Resolved:
    """The frequency and ordinal of each stamp of one series."""
    resolved, notices = _resolve(tuple(stamps), dating, place)
    pass_on(notices.records)
    return resolved


@lru_cache(maxsize=8)  # the series of a table mostly share their axis
def _resolve(given: tuple[Stamp, ...], dating: Dating, place: str) -> tuple[Resolved, Collected]:
    with collect() as notices:
        if note := next((s.note for s in given if s.note), ""):
            notify(f"{place}: {note}.", kind="assumed")
        stamps = periods.settle_dates(_from_day_counts(given, dating, place), dating.order, place)
        numbered = [s for s in stamps if s.kind == "numbered"]
        parts = {s.part for s in numbered}
        if len(parts) > 1 and max(parts) <= 4 and len({s.year for s in numbered}) > 1:
            stamps = [s._replace(kind="quarter") if s.kind == "numbered" else s for s in stamps]
        _refuse_half_years(stamps, place)
        if frequent := _frequent(stamps):
            others = iter(_spaced([s for s in stamps if s.kind != "date"]))
            return [
                (frequent, _day(s)) if s.kind == "date" else next(others) for s in stamps
            ], notices
        return _by_first_days(stamps, dating, place), notices


def _refuse_half_years(stamps: Sequence[Stamp], place: str) -> None:
    quarters = {(s.year, s.part) for s in stamps if s.kind == "quarter"}
    if len(quarters) > 4 and {part for _, part in quarters} == {1, 2}:
        raise InputError(
            f"{place}: each year has a first and a second part only, which seem to be half-years "
            "and not quarters. Write their ends, like 2008-06 and 2008-12."
        )


def _day(found: Stamp) -> int:
    return date(found.year, found.part, found.day).toordinal()


def _from_day_counts(stamps: Sequence[Stamp], dating: Dating, place: str) -> Sequence[Stamp]:
    counts = {s: _day(s) - EXCEL_ZERO.toordinal() for s in stamps if s.kind == "count"}
    if not counts:
        return stamps
    if not dating.day_counts and max(counts.values()) <= _LAST_STATA_COUNT:
        days = timedelta(min(counts.values()))
        raise InputError(
            f"{place}: the day count {days.days} is {EXCEL_ZERO + days} to Excel and "
            f'{_STATA_ZERO + days} to Stata and SAS. Set day_counts = "excel" or "stata".'
        )
    zero = _STATA_ZERO if dating.day_counts == "stata" else EXCEL_ZERO
    if dating.from_1904 and zero == EXCEL_ZERO:
        zero += timedelta(DAYS_TO_1904)
        count = min(counts.values())
        notify(
            f"{place}: the workbook counts days from 1904, so {count} is {zero + timedelta(count)}."
            f" If the counts were pasted from another workbook, subtract {DAYS_TO_1904} from them.",
            kind="assumed",
        )
    return [(stamp(zero + timedelta(counts[s])) or s) if s in counts else s for s in stamps]


def _frequent(stamps: Sequence[Stamp]) -> int | None:
    """Daily or weekly, if that is how the dates are spaced. One slip in monthly dates is not."""
    days = sorted({_day(s) for s in stamps if s.kind == "date"})
    step = median_low(b - a for a, b in pairwise(days)) if len(days) > 3 else 99
    return periods.DAILY if step <= 3 else periods.WEEKLY if step <= 14 else None


def _by_first_days(stamps: list[Stamp], dating: Dating, place: str) -> Resolved:
    """The periods of dates, of which those on the 1st may open a period or close one.

    FRED dates a period by its first day. Many central banks date a stock by the morning after its
    period has closed.
    """
    opening, dates = _spaced(stamps), [s for s in stamps if s.kind == "date"]
    unsettled = not dating.first_day and dates and all(s.day == 1 for s in dates)
    if dating.first_day != "closes" and not unsettled:
        return opening
    closing = _spaced(
        [
            (stamp(date.fromordinal(_day(s) - 1)) or s) if s.kind == "date" and s.day == 1 else s
            for s in stamps
        ]
    )
    if not unsettled:
        return closing
    i = stamps.index(dates[0])
    if opening[i] != closing[i]:
        taken, other = (periods.label(way[i][1], way[i][0]) for way in (opening, closing))
        notify(
            f"{place}: {date.fromordinal(_day(dates[0]))} is taken to stand for {taken}. If it "
            f'dates a stock at the end of {other}, set first_day = "closes".',
            kind="assumed",
        )
    return opening


def _spaced(stamps: Sequence[Stamp]) -> Resolved:
    """The periods of months and dates, at the frequency that their spacing gives."""
    months = [s.year * 12 + s.part - 1 for s in stamps if s.kind not in ("year", "quarter")]
    step = gcd(*(month - months[0] for month in months))
    dated = 12 if step % 3 else 1 if step and step % 12 == 0 else 4
    return [
        (1, s.year)
        if s.kind == "year"
        else (4, s.year * 4 + s.part - 1)
        if s.kind == "quarter"
        else (dated, (s.year * 12 + s.part - 1) * dated // 12)
        for s in stamps
    ]
