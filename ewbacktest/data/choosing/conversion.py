"""The chosen series of a file as numbers, with a word on all that its flags say."""

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ewbacktest.data import periods
from ewbacktest.data.countries import economy
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.periods.dating import Dating
from ewbacktest.data.periods.words import FORECAST
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import Source
from ewbacktest.errors import plural
from ewbacktest.notices import Mention, mentions, notify

Values = dict[int, dict[int, float]]
"""By frequency and period ordinal."""

FREQUENT = {periods.WEEKLY: "weekly", periods.DAILY: "daily"}
METHODS = {"end": "the end of each period", "average": "averaging", "sum": "adding up"}
_FURTHEST_APART = {"end": 14, "average": 14, "sum": 13}
"""Days from one value to the next that holidays explain. A missing week spoils only a sum."""


class Converted(NamedTuple):
    """The numbers of one series of a file."""

    values: Values
    projected_from: int | None
    """The first month of the forecasts with which it ends, whether they were kept or not."""


def convert(
    table: SeriesTable, entries: Sequence[RawSeries], source: Source, keep_forecasts: bool
) -> list[Converted]:
    """The numbers of each entry, with notices of its flags."""
    dating = Dating(source.date_order, source.first_day or table.first_day, source.day_counts)
    observed, converted = (
        [entry.observations(source.decimal, dating, source.scale != 1) for entry in entries],
        [],
    )
    flagged: dict[str, dict[Mention, None]] = defaultdict(dict)
    for entry, values in zip(entries, observed, strict=True):
        forecasts = set()
        if flags := list(entry.flags()):
            resolved = entry.resolved(dating)
        country = entry.country or economy(source.country or entry.titled or "")
        for i, heading, text in flags:
            frequency, ordinal = resolved[i]
            for meaning in _meanings(heading, text):
                when = periods.label(ordinal, frequency)
                flagged[meaning][Mention(country, when)] = None
                if meaning == "forecast" and frequency in values:
                    forecasts.add((frequency, ordinal))
        projected_from = _projected_from(values, forecasts)
        if not keep_forecasts:
            for frequency, ordinal in forecasts:
                values[frequency].pop(ordinal, None)
        converted.append(Converted({f: own for f, own in values.items() if own}, projected_from))
    if flagged:
        _mention(flagged, entries[0].sheet.place(), keep_forecasts)
    return converted


def _projected_from(values: Values, forecasts: set[tuple[int, int]]) -> int | None:
    """The first month of the projections, which follow the last actual value.

    An estimate amid the data is no projection.
    """
    months = []
    for frequency in {frequency for frequency, _ in forecasts} - FREQUENT.keys():
        own = values[frequency]
        last = max((n for n in own if (frequency, n) not in forecasts), default=-1)
        months += [n * 12 // frequency for n in own if n > last]
    return min(months, default=None)


def _meanings(heading: str, text: str) -> list[str]:
    """What a flag says: a break, a forecast, or something other.

    SDMX's status is one capital, and Eurostat's flags are small letters in a row.
    """
    code = re.split("[:@|]", text)[0].strip(" ()").lower()
    coded = bool(re.search("flag|status", heading) and re.fullmatch("[a-fimnprsuz]{1,4}", code))
    standard = coded and heading.startswith("obs ")
    found = []
    if (coded and "b" in code) or "break" in text.lower() or ("break" in heading and code != "no"):
        found.append("break")
    if (standard and "f" in code) or code.startswith("forecast") or FORECAST.fullmatch(code):
        found.append("forecast")
    if not found and heading == "obs flag":
        found.append("other")
    return found


def _mention(flagged: dict[str, dict[Mention, None]], place: str, keep_forecasts: bool) -> None:
    if breaks := flagged.get("break"):
        notify(
            f"{place}: a break in the series is flagged at ",
            mentions(breaks, 6),
            ". A gap takes a jump in the level for credit; see the setting breaks.",
            kind="break",
        )
    if forecasts := flagged.get("forecast"):
        fate = "" if keep_forecasts else ' were left out (forecasts = "keep" keeps them)'
        notify(
            f"{place}: {plural(len(forecasts), 'value')} marked as estimates or forecasts{fate}: ",
            mentions(forecasts, 4),
            ".",
            kind="assumed" if keep_forecasts else "left_out",
        )
    if "other" in flagged:
        notify(f"{place}: flags after values (p, e, ...) were set aside.", kind="left_out")


def by_month(
    days: dict[int, float], frequency: int, how: str
) -> tuple[dict[int, float], list[int]]:
    """Weekly or daily values by month, and the months that get none.

    Those are the months in which the values start late or stop early, at the ends of the series or
    of a hole in it.
    """
    ordinals = np.array(sorted(days))
    months: dict[int, list[date]] = defaultdict(list)
    for day in map(date.fromordinal, ordinals.tolist()):
        months[_month(day)].append(day)
    lost = set()
    for spell in np.split(ordinals, np.flatnonzero(np.diff(ordinals) > _FURTHEST_APART[how]) + 1):
        first, last = date.fromordinal(spell[0]), date.fromordinal(spell[-1])
        left = monthrange(last.year, last.month)[1] - last.day
        if frequency == periods.WEEKLY:
            late, early = first.day > 7, left >= 7
        else:
            late = int(np.busday_count(first.replace(day=1), first)) > 1  # 1st may be a holiday
            early = int(np.busday_count(last + timedelta(1), last + timedelta(left + 1))) > 0
        if late and how != "end":
            lost.add(_month(first))
        if early and (how != "end" or last == months[_month(last)][-1]):
            lost.add(_month(last))
    whole = {
        m: [days[day.toordinal()] for day in own] for m, own in months.items() if m not in lost
    }
    return {
        month: values[-1] if how == "end" else fmean(values) if how == "average" else sum(values)
        for month, values in whole.items()
    }, sorted(lost)


def _month(day: date) -> int:
    return day.year * 12 + day.month - 1
