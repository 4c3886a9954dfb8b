"""Preparation of one series: holes, outliers, breaks, seasonality, frequency.

This is step 1 of Tsukarev and others (2026). A step that uses later values to change earlier ones
says so in the series' ``hindsight``, which marks every estimator that reads the series.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide, lag, runs
from ewbacktest.data import periods
from ewbacktest.data.choosing.conversion import METHODS
from ewbacktest.data.preparing import repairs, seasons
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify

_TREATED = {
    "split": "split the series into spells",
    "carry": "were filled with the last value",
    "interpolate": "were interpolated, which looks ahead",
}


def clean(
    series: Series, source: Source, holes_are_errors: bool, exclude: Sequence[periods.Span]
) -> Series:
    """Apply the source's settings, at the series' own frequency.

    Jumps go first, since they would pass for seasons; holes are filled last, so that no invented
    value feeds another step.
    """
    series = outside(series, exclude)
    series = series.having(series.frame * source.scale)
    default = "error" if holes_are_errors and not series.table.has_spells else "split"
    holes = source.holes or default
    to_fill = _find_holes(series, holes, source.longest_hole, exclude)
    adjusts = source.seasonal != "none"
    breaks = _find_breaks(series, source.breaks, to_fill, adjusts or None)
    if source.outliers == "adjust":
        series = _replace_outliers(series, _damaged(series, to_fill, adjusts or None, breaks))
    if breaks:
        series = _splice(series, *_damaged(series, to_fill, adjusts or None, breaks))
    if adjusts:
        series = _adjust_seasonally(series, source.seasonal)
    if to_fill.any():
        series = _fill(series, _damaged(series, to_fill, False if adjusts else None), holes)
    return series


def _damaged(
    series: Series, to_fill: Array, seasonal: bool | None, breaks: Sequence[int] = ()
) -> list[repairs.Damaged]:
    return [
        repairs.Damaged(values, series.frequency, holes, seasonal, breaks)
        for values, holes in zip(series.frame.to_numpy().T, to_fill.T, strict=True)
    ]


def without_zeros(series: Series) -> Series:
    """The series with its zeros as missing values.

    No economy is without credit, GDP or bad loans. A series that also goes below zero is something
    else, such as a gap, and keeps them.
    """
    frame = series.frame
    zeros = (frame == 0) & ~(frame < 0).any(axis=None)
    if not zeros.any(axis=None):
        return series
    found = [
        _mention(series, country, start, stop)
        for country in frame.columns
        for start, stop in runs(zeros[country].to_numpy())
    ]
    notify(
        f"{series.place}: zeros in {series.called} are taken for missing values: ",
        mentions(found),
        ".",
        kind="left_out",
        series=series.name,
    )
    return series.having(frame.mask(zeros))


def outside(series: Series, spans: Sequence[periods.Span]) -> Series:
    """The series with no value in any period that the spans touch."""
    frame = series.frame.copy()
    frame.loc[periods.touched(frame.index, series.frequency, spans)] = np.nan
    return series.having(frame)


def _mention(series: Series, country: str, start: int, stop: int) -> Mention:
    ends = (periods.label(series.frame.index[i], series.frequency) for i in (start, stop - 1))
    return Mention(country, *ends)


def _find_holes(
    series: Series, treatment: str, longest: int, exclude: Sequence[periods.Span]
) -> Array:
    """A mask of the cells that are to be filled."""
    missing, found, adjoining = series.frame.isna().to_numpy(), [], []
    to_fill = np.zeros_like(missing)
    excluded = periods.touched(series.frame.index, series.frequency, exclude)
    for column, country in enumerate(series.frame.columns):
        for start, stop in runs(missing[:, column]):
            if start == 0 or stop == len(missing) or excluded[start:stop].all():
                continue
            where = _mention(series, country, start, stop)
            if excluded[start:stop].any():
                adjoining.append(where)
                continue
            if treatment == "error":
                raise _unwanted_hole(series, country, start, stop)
            if treatment != "split" and stop - start > longest:
                raise InputError(
                    f"{series.place}: more values are missing at {where.worded()} than "
                    f'longest_hole = {longest}. Raise that, or set holes = "split".'
                )
            to_fill[start:stop, column] = treatment != "split"
            found.append(where)
    if adjoining:
        notify(
            f"{series.place}: missing values of {series.called} reach beyond the excluded periods, "
            "and stay empty: ",
            mentions(adjoining),
            ".",
            kind="holes",
            series=series.name,
        )
    if found:
        notify(
            f"{series.place}: missing values of {series.called} {_TREATED[treatment]}: ",
            mentions(found),
            ".",
            kind="holes",
            series=series.name,
        )
    return to_fill


def _unwanted_hole(series: Series, country: str, start: int, stop: int) -> InputError:
    begun = series.frame.index[start:stop].intersection(series.incomplete.get(country, []))
    months = listing(periods.label(month, 12) for month in begun)
    when = replace(_mention(series, "", start, stop), detail=months and f"incomplete: {months}")
    return InputError(
        f"{series.place}: {country} has no value for {when.worded()}. "
        'Fill it in, or set holes = "split", "carry" or "interpolate".'
    )


def _fill(series: Series, countries: Sequence[repairs.Damaged], treatment: str) -> Series:
    interpolate = treatment == "interpolate"
    values, seasonal = zip(*(repairs.filled(own, interpolate) for own in countries), strict=True)
    if any(seasonal):
        notify(
            f"{series.place}: {series.called} has seasons, and its missing values were filled with "
            "their usual rise or fall: ",
            mentions(series.frame.columns[list(seasonal)]),
            ".",
            kind="adjusted",
            series=series.name,
        )
    frame = _like(series, np.column_stack(values))
    return series.having(frame, "holes were interpolated" if interpolate else "")


def _like(series: Series, values: Array) -> pd.DataFrame:
    return pd.DataFrame(values, index=series.frame.index, columns=series.frame.columns)


def _replace_outliers(series: Series, countries: Sequence[repairs.Damaged]) -> Series:
    values, rows = zip(*map(repairs.without_outliers, countries), strict=True)
    found = [
        _mention(series, country, row, row + 1)
        for country, own in zip(series.frame.columns, rows, strict=True)
        for row in own
    ]
    if not found:
        return series
    notify(
        f"{series.place}: outliers were replaced by the mean of their neighbours, which looks "
        "ahead: ",
        mentions(found),
        ".",
        kind="outliers",
        series=series.name,
    )
    return series.having(_like(series, np.column_stack(values)), "outliers were replaced")


def _find_breaks(
    series: Series, dates: Sequence[str], to_fill: Array, seasonal: bool | None
) -> list[int]:
    """The first row at each new level."""
    if not dates:
        return []
    if series.frame.shape[1] > 1:
        raise InputError(
            f"{series.place}: breaks are dated for one country, but there are "
            f"{series.frame.shape[1]}. Set country."
        )
    (own,), rows = _damaged(series, to_fill, seasonal), set()
    for text in dates:
        first, last = (
            end(text, series.frequency) - series.frame.index[0]
            for end in (periods.first_in, periods.last_in)
        )
        row = repairs.largest_jump(own, first, last) if last > first else first
        if not repairs.can_splice(own, row):
            raise InputError(
                f"{series.place}: the break at {text} needs positive values then and "
                "in the two periods before. Check the date."
            )
        rows.add(row)
    return sorted(rows)


def _splice(series: Series, own: repairs.Damaged) -> Series:
    for row in own.breaks:
        own, factor, seasonal = repairs.splice(own, row)
        allowing = ", allowing for the seasons" if seasonal else ""
        notify(
            f"{series.place}: values before the break at ",
            mentions([_mention(series, "", row, row + 1)]),
            f" were multiplied by {factor:.4f}{allowing}, which looks ahead.",
            kind="looks_ahead",
            series=series.name,
        )
    return series.having(_like(series, own.values[:, None]), "a level break was spliced")


def _adjust_seasonally(series: Series, how: str) -> Series:
    frequency = series.frequency
    if frequency == 1:
        raise InputError(f"{series.place}: annual data has no seasons. Remove seasonal.")
    factors = seasons.full_sample if how == "full-sample" else seasons.real_time
    values = series.frame.to_numpy(copy=True)
    for column, country in enumerate(series.frame.columns):
        if not len(rows := np.flatnonzero(np.isfinite(values[:, column]))):
            continue
        own = values[rows[0] : rows[-1] + 1, column]
        if len(rows) < 3 * frequency or (own <= 0).any():
            raise InputError(
                f"{series.place}: seasonal adjustment needs three years of positive "
                f"values, which {_mention(series, country, rows[0], rows[-1] + 1).worded()} lacks."
            )
        own /= np.exp(factors(np.log(own), frequency))
    if how == "full-sample":
        notify(
            f"{series.place}: seasonally adjusted by STL on the whole sample, which looks ahead.",
            kind="looks_ahead",
            series=series.name,
        )
        return series.having(
            _like(series, values), "it was seasonally adjusted on the whole sample"
        )
    notify(
        f"{series.place}: seasonally adjusted with each date's own past; the first two years "
        "stay as they were, and more if those lack values.",
        kind="adjusted",
        series=series.name,
    )
    return series.having(_like(series, values))


def to_frequency(series: Series, frequency: int, how: str) -> Series:
    """Aggregate by end of period, average or sum. Only complete periods get a value."""
    if series.frequency == frequency:
        return series
    have, want = (periods.FREQUENCY_NAMES[f] for f in (series.frequency, frequency))
    if series.frequency < frequency:
        raise InputError(
            f"{series.place}: {series.called} is {have}, but the panel is {want}. "
            f'Give a {want} series, or set data.frequency = "{have}".'
        )
    size = series.frequency // frequency
    first, last = series.frame.index[0] // size, series.frame.index[-1] // size
    blocks = series.frame.reindex(range(first * size, (last + 1) * size)).to_numpy()
    blocks = blocks.reshape(last - first + 1, size, -1)
    values = {"end": blocks[:, -1], "average": blocks.mean(1), "sum": blocks.sum(1)}[how]
    partial = int((np.isfinite(blocks).any(1) & np.isnan(values)).sum())
    left = f"; incomplete periods left out: {partial}" if partial else ""
    notify(
        f"{series.place}: {have} {series.called} was made {want} by {METHODS[how]}{left}.",
        kind="adjusted",
        series=series.name,
    )
    frame = pd.DataFrame(values, index=range(first, last + 1), columns=series.frame.columns)
    return replace(series, frame=frame, frequency=frequency)


def annual_gdp(series: Series, measure: str) -> Series:
    """GDP of the twelve months to each date."""
    if measure == "annual-sum":
        return series
    values = series.frame.to_numpy()
    total = np.sum([lag(values, k) for k in range(series.frequency)], axis=0)
    return series.having(
        _like(series, total / series.frequency if measure == "annual-rate" else total)
    )


def deflated(series: Series, prices: Series) -> Series:
    """A series over prices. A four-quarter sum is deflated by those quarters' mean prices."""
    if series.measure == "annual-sum":
        prices = annual_gdp(prices, "annual-rate")
    return series.having(percent_of(series.frame, prices.frame), prices.hindsight)


def percent_of(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """One frame in per cent of another, in the periods and countries that they share."""
    part, whole = part.align(whole, join="inner")
    return pd.DataFrame(100 * divide(part.to_numpy(), whole.to_numpy()), part.index, part.columns)
