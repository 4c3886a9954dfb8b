"""Preparation of one series: holes, outliers, breaks, seasonality, frequency.

This is step 1 of Tsukarev and others (2026). A step that uses later values to change earlier ones
says so in the series' ``hindsight``, which marks every estimator that reads the series.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide, lag, log, runs
from ewbacktest.data import periods
from ewbacktest.data.conversion import METHODS
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

# A jump is suspect if it is both rare for its series and large in itself.
_ROBUST_DEVIATIONS = 8.0
_SMALLEST_JUMP = 0.08


def clean(
    series: Series, source: Source, holes_are_errors: bool, exclude: Sequence[periods.Span]
) -> Series:
    """Apply the source's settings, at the series' own frequency."""
    series = outside(series, exclude)
    series = series.having(series.frame * source.scale)
    default = "error" if holes_are_errors and not series.table.has_spells else "split"
    series = _treat_holes(series, source.holes or default, source.longest_hole, exclude)
    if source.breaks:
        series = _splice(series, source.breaks)
    if source.outliers == "adjust":
        series = _replace_outliers(series)
    if source.seasonal != "none":
        series = _adjust_seasonally(series, source.seasonal)
    return series


def without_zeros(series: Series) -> Series:
    """No economy is without credit or GDP, so a zero stands for a missing value. A series that
    also goes below zero is something else, such as a gap."""
    frame = series.frame
    zeros = (frame == 0) & ~(frame < 0).any(axis=None)
    if not zeros.any(axis=None):
        return series
    found = [
        f"{country} {_span(series, start, stop)}"
        for country in frame.columns
        for start, stop in runs(zeros[country].to_numpy())
    ]
    notify(
        f"{series.place}: zeros in {series.name} are taken for missing values: {listing(found)}."
    )
    return series.having(frame.mask(zeros))


def outside(series: Series, spans: Sequence[periods.Span]) -> Series:
    """The series with no value in any period that the spans touch."""
    frame = series.frame.copy()
    frame.loc[periods.touched(frame.index, series.frequency, spans)] = np.nan
    return series.having(frame)


def _span(series: Series, start: int, stop: int) -> str:
    first, last = (
        periods.label(series.frame.index[i], series.frequency) for i in (start, stop - 1)
    )
    return first if first == last else f"{first} to {last}"


def _treat_holes(
    series: Series, treatment: str, longest: int, exclude: Sequence[periods.Span]
) -> Series:
    values, found, adjoining = series.frame.to_numpy(copy=True), [], []
    excluded = periods.touched(series.frame.index, series.frequency, exclude)
    for column, country in enumerate(series.frame.columns):
        for start, stop in runs(np.isnan(values[:, column])):
            if start == 0 or stop == len(values) or excluded[start:stop].all():
                continue
            where = f"{country} {_span(series, start, stop)}"
            if excluded[start:stop].any():
                adjoining.append(where)
                continue
            if treatment == "error":
                raise InputError(
                    f"{series.place}: {country} has a hole: no value for"
                    f' {_span(series, start, stop)}. Fill it in, or set holes = "split", "carry" or'
                    ' "interpolate".'
                )
            if treatment != "split" and stop - start > longest:
                raise InputError(
                    f"{series.place}: the hole at {where} is longer than longest_hole "
                    f'= {longest}. Raise that, or set holes = "split".'
                )
            before, after = values[start - 1, column], values[stop, column]
            if treatment != "split":
                line = np.linspace(
                    before, after if treatment == "interpolate" else before, stop - start + 2
                )
                values[start:stop, column] = line[1:-1]
            found.append(where)
    if adjoining:
        notify(
            f"{series.place}: holes in {series.name} reach beyond the excluded periods, and stay "
            f"empty: {listing(adjoining)}."
        )
    if not found:
        return series
    done = {
        "split": "split the series into spells",
        "carry": "were filled with the last value",
        "interpolate": "were interpolated, which looks ahead",
    }[treatment]
    notify(f"{series.place}: holes in {series.name} {done}: {listing(found)}.")
    hindsight = "holes were interpolated" if treatment == "interpolate" else ""
    return series.having(_like(series, values), hindsight)


def _like(series: Series, values: Array) -> pd.DataFrame:
    return pd.DataFrame(values, index=series.frame.index, columns=series.frame.columns)


def anomalies(values: Array) -> list[tuple[int, str, float]]:
    """Row, kind and per cent change of each suspect jump in one positive series. A jump that is
    undone in the next period is an outlier; any other is a level break."""
    change = np.diff(log(values), prepend=np.nan)
    known = change[np.isfinite(change)]
    if len(known) < 8:
        return []
    excess = np.nan_to_num(change - np.median(known))
    spread = 1.4826 * np.median(np.abs(known - np.median(known)))
    found, explained = [], -1
    for row in np.flatnonzero(
        np.abs(excess) > max(_ROBUST_DEVIATIONS * spread, _SMALLEST_JUMP)
    ).tolist():
        if row != explained:
            undone = (
                row + 1 < len(values) and abs(excess[row] + excess[row + 1]) < abs(excess[row]) / 2
            )
            explained = row + 1 if undone else -1
            found.append(
                (int(row), "outlier" if undone else "level break", 100 * np.expm1(change[row]))
            )
    return found


def _replace_outliers(series: Series) -> Series:
    values, found = series.frame.to_numpy(copy=True), []
    for column, country in enumerate(series.frame.columns):
        for row, kind, _ in anomalies(values[:, column]):
            if kind == "outlier":
                values[row, column] = values[[row - 1, row + 1], column].mean()
                found.append(f"{country} {_span(series, row, row + 1)}")
    if not found:
        return series
    notify(
        f"{series.place}: outliers were replaced by the mean of their neighbours, which looks "
        f"ahead: {listing(found)}."
    )
    return series.having(_like(series, values), "outliers were replaced")


def _splice(series: Series, breaks: tuple[str, ...]) -> Series:
    """Rescale what precedes each break, so that growth across it is that of the period before."""
    if series.frame.shape[1] > 1:
        raise InputError(
            f"{series.place}: breaks are dated for one country, but there are "
            f"{series.frame.shape[1]}. Set country."
        )
    values = series.frame.to_numpy(copy=True)
    for row, text in sorted(
        (periods.first_in(b, series.frequency) - series.frame.index[0], b) for b in breaks
    ):
        if not 2 <= row < len(values) or not (values[row - 2 : row + 1] > 0).all():
            raise InputError(
                f"{series.place}: the break at {text} needs positive values then and "
                "in the two periods before. Check the date."
            )
        factor = (values[row] * values[row - 2] / values[row - 1] ** 2).item()
        values[:row] *= factor
        notify(
            f"{series.place}: values before the break at {text} were multiplied by "
            f"{factor:.4f}, which looks ahead."
        )
    return series.having(_like(series, values), "a level break was spliced")


def _adjust_seasonally(series: Series, how: str) -> Series:
    frequency = series.frequency
    if frequency == 1:
        raise InputError(f"{series.place}: annual data has no seasons. Remove seasonal.")
    factors: Callable[[Array, int], Array] = _stl_factors if how == "full-sample" else _past_factors
    values = series.frame.to_numpy(copy=True)
    for column, country in enumerate(series.frame.columns):
        for start, stop in runs(np.isfinite(values[:, column])):
            spell = values[start:stop, column]
            if len(spell) < 3 * frequency or (spell <= 0).any():
                raise InputError(
                    f"{series.place}: seasonal adjustment needs three years of positive "
                    f"values, which {country} {_span(series, start, stop)} lacks."
                )
            spell /= np.exp(factors(np.log(spell), frequency))
    if how == "full-sample":
        notify(
            f"{series.place}: seasonally adjusted by STL on the whole sample, which looks ahead."
        )
        return series.having(
            _like(series, values), "it was seasonally adjusted on the whole sample"
        )
    notify(
        f"{series.place}: seasonally adjusted with each date's own past; the first two years "
        "stay as they were."
    )
    return series.having(_like(series, values))


def _stl_factors(logs: Array, frequency: int) -> Array:
    from statsmodels.tsa.seasonal import STL

    return np.asarray(STL(logs, period=frequency, seasonal=13, robust=True).fit().seasonal)


def _past_factors(logs: Array, frequency: int) -> Array:
    """The classical decomposition's factor for each date, from the data up to that date."""
    half, factors = frequency // 2, np.zeros(len(logs))
    weights = np.r_[0.5, np.ones(frequency - 1), 0.5] / frequency
    detrended = logs[half:-half] - np.convolve(logs, weights, "valid")
    season = np.arange(half, len(logs) - half) % frequency
    for t in range(2 * frequency, len(logs)):
        known = t + 1 - frequency
        means = np.bincount(season[:known], detrended[:known]) / np.bincount(season[:known])
        factors[t] = means[t % frequency] - means.mean()
    return factors


def to_frequency(series: Series, frequency: int, how: str) -> Series:
    """Aggregate by end of period, average or sum. Only complete periods get a value."""
    if series.frequency == frequency:
        return series
    have, want = (periods.FREQUENCY_NAMES[f] for f in (series.frequency, frequency))
    if series.frequency < frequency:
        raise InputError(
            f"{series.place}: {series.name} is {have}, but the panel is {want}. "
            f'Give a {want} series, or set data.frequency = "{have}".'
        )
    size = series.frequency // frequency
    first, last = series.frame.index[0] // size, series.frame.index[-1] // size
    blocks = series.frame.reindex(range(first * size, (last + 1) * size)).to_numpy()
    blocks = blocks.reshape(last - first + 1, size, -1)
    values = {"end": blocks[:, -1], "average": blocks.mean(1), "sum": blocks.sum(1)}[how]
    partial = int((np.isfinite(blocks).any(1) & np.isnan(values)).sum())
    left = f"; incomplete periods left out: {partial}" if partial else ""
    notify(f"{series.place}: {have} {series.name} was made {want} by {METHODS[how]}{left}.")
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
    """A four-quarter sum is deflated by the mean prices of those quarters."""
    if series.measure == "annual-sum":
        prices = annual_gdp(prices, "annual-rate")
    return series.having(percent_of(series.frame, prices.frame), prices.hindsight)


def percent_of(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    part, whole = part.align(whole, join="inner")
    return pd.DataFrame(100 * divide(part.to_numpy(), whole.to_numpy()), part.index, part.columns)
