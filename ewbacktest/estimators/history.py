"""Short histories: the vintage t as it would be had the data begun n observations earlier.

Each window is a panel of its own, handed to the estimator's ordinary ``compute``, so nothing
outside it can reach a reading. That is right for any estimator. One that is ``columnwise`` gets
its windows side by side, and one that is ``linear`` is asked only for its weights.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, ages
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.estimators.estimate import Estimate, aligned
from ewbacktest.filters.vintages import Summary, Tally
from ewbacktest.notices import Mention, NoticeRecord, collect, mentions, notify, pass_on
from ewbacktest.progress import track

_CELLS_AT_ONCE = 500_000


class Excerpt(Panel):
    """A panel of which only the last vintage is wanted: the last row of ``real_time``, and
    ``ex_post``. A method may spare itself the rest. Its tables are dropped, but for the rows of
    the last period in those that its ``_dated_tables`` names."""


class Method(NamedTuple):
    """What the windows need of an estimator. ``Estimator`` says what each part means."""

    name: str
    steadied: Callable[[Panel], Panel]
    compute: Callable[[Panel], Estimate]
    series: str
    reads: tuple[str, ...]
    optional: tuple[str, ...]
    dated_tables: tuple[str, ...]
    linear: bool
    columnwise: bool
    by_country: bool


class _Readings(NamedTuple):
    """What some windows gave, with a column for each."""

    real_time: Array
    ex_post: Array
    correction: Array | None = None
    observed: Array | None = None
    tables: Mapping[str, pd.DataFrame] = {}


_Batch = tuple[slice, _Readings]


def from_windows(method: Method, panel: Panel, length: int) -> Estimate:
    """The estimate in which each reading comes from the last ``length`` observations.

    A period's ex-post gap is that of the last window that gives it one. Its ratio is that of its
    own window, since GDP's peak and trend depend on where a window starts.
    """
    ends, columns = np.nonzero(_whole_windows(method, panel, length))
    path = _side_by_side if method.columnwise else _date_by_date
    batches = list(path(method, panel, length, ends, columns))
    if not any(np.isfinite(readings.real_time).any() for _, readings in batches):
        raise InputError(
            f"it needs more history than {length} observations: no window of that length gives a "
            "gap. Shorten its horizon or window, or lengthen the history."
        )

    def gathered(name: str, *rows: int) -> Array | None:
        values, given = np.full((*rows, len(ends)), np.nan), False
        for which, readings in batches:
            if (part := getattr(readings, name)) is not None:
                values[..., which], given = part, True
        return values if given else None

    def dated(values: Array, age: int = 0) -> Array:
        result = np.full((len(panel), len(panel.countries)), np.nan)
        result[ends - age, columns] = values
        return result

    def across_windows(values: Array) -> Summary:
        tally = Tally((len(panel), len(panel.countries)))
        for age, row in enumerate(values[::-1]):
            tally.add(dated(row, age), slice(None))
        return tally.summary()

    def as_read(values: Array) -> Array:
        own = dated(values[-1])
        return np.where(np.isnan(own), across_windows(values).ex_post, own)

    real_time, correction = gathered("real_time"), gathered("correction")
    ex_post, observed = gathered("ex_post", length), gathered("observed", length)
    assert real_time is not None
    assert ex_post is not None
    gaps = across_windows(ex_post)
    return Estimate(
        panel.frame(dated(real_time)),
        panel.frame(gaps.ex_post),
        panel.frame(gaps.variance),
        correction=None if correction is None else panel.frame(dated(correction)),
        observed=None if observed is None else panel.frame(as_read(observed)),
        tables=_joined([readings.tables for _, readings in batches]),
    )


def _whole_windows(method: Method, panel: Panel, length: int) -> Array:
    """Where a country has the last ``length`` observations of all that it cannot do without."""
    held = {name: ages(np.isfinite(panel.values(name))) + 1 for name in method.reads}
    needed = [n for name, n in held.items() if name not in method.optional]
    count = np.min(needed, axis=0) if needed else np.max(list(held.values()), axis=0)
    if count.max() < length:
        raise InputError(
            f"a history of {length} is more than the data has: no country has over "
            f"{count.max()} observations in a row of {listing(held)}. Shorten the history."
        )
    return np.asarray(count >= length)


def recast(panel: Panel, kind: type[Panel], **changes: Any) -> Panel:
    return kind(**{field.name: getattr(panel, field.name) for field in fields(panel)} | changes)


def _window(panel: Panel, first: int, countries: tuple[str, ...], arrays: dict) -> Panel:
    own = {"first": panel.first + first, "countries": countries, "arrays": arrays}
    return recast(panel, Excerpt, **own, cut=True)


def _read(method: Method, window: Panel, columns: Array | slice) -> _Readings:
    estimate = method.compute(steady := method.steadied(window))
    correction, observed = estimate.correction, estimate.observed
    if observed is None and steady is not window:
        observed = steady[method.series]
    tables = {name: estimate.tables[name] for name in method.dated_tables}
    countries, last = np.array(window.countries)[columns], window.label(len(window) - 1)
    return _Readings(
        aligned(estimate.real_time, window)[-1, columns],
        aligned(estimate.ex_post, window)[:, columns],
        None if correction is None else aligned(correction, window)[-1, columns],
        None if observed is None else aligned(observed, window)[:, columns],
        {n: x[(x["period"] == last) & x["country"].isin(countries)] for n, x in tables.items()},
    )


def _date_by_date(
    method: Method, panel: Panel, length: int, ends: Array, columns: Array
) -> Iterator[_Batch]:
    """The windows' readings, from a panel for each date.

    A pooled estimator then sees the other countries' same window.
    """
    dates, remarks, failures = np.unique(ends).tolist(), Counter[NoticeRecord](), {}
    for end in track(dates, f"Windows of {method.name}", len(dates)):
        which = slice(*np.searchsorted(ends, [end, end + 1]))
        arrays = {name: x[end + 1 - length : end + 1] for name, x in panel.arrays.items()}
        window = _window(panel, end + 1 - length, panel.countries, arrays)
        if method.by_country:
            window = window.only([panel.countries[column] for column in columns[which]])
        try:
            with collect() as notices:
                readings = _read(
                    method, window, slice(None) if method.by_country else columns[which]
                )
        except (ArithmeticError, ValueError, IndexError) as error:
            failures[panel.label(end)] = str(error).rstrip(".")
            continue
        remarks.update(notices.records)
        yield which, readings
    if len(failures) == len(dates):
        raise InputError(
            f"it fails on every window of {length} observations, and may need more history: "
            f"{failures[panel.label(dates[-1])]}."
        )
    for cause in dict.fromkeys(failures.values()):
        failed = mentions(Mention(period=end) for end in failures if failures[end] == cause)
        notify("failed on the windows that end in ", failed, f": {cause}.", kind="failed")
    _pass_on(remarks, len(dates))


def _pass_on(remarks: Counter[NoticeRecord], windows: int, most: int = 4) -> None:
    pass_on(
        record if count == windows else record.after(f"in {count} of {windows} windows: ")
        for record, count in remarks.most_common(most)
    )
    if len(remarks) > most:
        notify(
            f"the windows gave {plural(len(remarks) - most, 'rarer notice')} besides.", kind="other"
        )


def _side_by_side(
    method: Method, panel: Panel, length: int, ends: Array, columns: Array
) -> Iterator[_Batch]:
    """The windows' readings, from a panel with each as a column that notices can name."""
    weights = _weights(method, panel, length) if method.linear else None
    step, series = max(_CELLS_AT_ONCE // length, 1), ("ratio", *method.reads)
    for first in range(0, len(ends), step):
        which = slice(first, first + step)
        rows = ends[which] + np.arange(1 - length, 1)[:, None]
        arrays = {name: panel.values(name)[rows, columns[which]] for name in dict.fromkeys(series)}
        countries = np.array(panel.countries, dtype=object)[columns[which]]
        names = tuple(countries + " to " + panel.labels[ends[which]])
        window = _window(panel, 0, names, arrays)
        if weights is None:
            yield which, _read(method, window, slice(None))
        else:
            values = (steady := method.steadied(window)).values(method.series)
            correction = None if weights.correction is None else weights.correction @ values
            gaps = weights.real_time @ values, weights.ex_post @ values
            yield which, _Readings(*gaps, correction, None if steady is window else values)


def _weights(method: Method, panel: Panel, length: int) -> _Readings:
    """A linear estimator's response to each observation of the window."""
    impulses = dict.fromkeys(("ratio", method.series), np.eye(length))
    window = _window(panel, 0, tuple(map(str, range(length))), impulses)
    return _read(method._replace(steadied=lambda panel: panel), window, slice(None))


def _joined(tables: list[Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    return {
        name: pd.concat([each[name] for each in tables]).sort_values(
            "country", kind="stable", ignore_index=True
        )
        for name in tables[0]
    }
