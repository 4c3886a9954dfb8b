"""What an estimator returns, and how that is put together from the results of its kernel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, ages, longest_spells
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.errors import InputError, plural
from ewbacktest.filters.memory import remembered
from ewbacktest.filters.vintages import Summary
from ewbacktest.notices import Mention, mentions, notify
from ewbacktest.progress import track

T = TypeVar("T")
longest_spells_of = remembered(2)(longest_spells)
"""Every estimator of a race asks for them, on the same series."""


@dataclass(frozen=True)
class Judgement:
    """One piece of expert judgement, and one country's gaps had it been left out."""

    description: Mapping[str, Any]
    country: str
    rows: slice
    without: Summary


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimator's gaps, with a row per period and a column per country.

    Criteria that need what an estimator does not give are left empty.

    Parameters
    ----------
    real_time : DataFrame
        Each period's gap from the data up to that period; NaN where there is none.
    ex_post : DataFrame
        The gaps of the last vintage.
    vintage_variance : DataFrame, optional
        The variance of each period's gap across vintages.
    correction : DataFrame, optional
        The part of ``real_time`` that corrects a one-sided gap.
    tables : dict of DataFrame, optional
        The method's own tables by name, which a run writes with its own.
    observed : DataFrame, optional
        The series as far as it was used, from whose start the burn-in counts.
    in_points : bool
        Whether the gaps are in points of GDP. ``Estimator.estimate`` fills it in.
    hindsight : str
        How ``real_time`` looks ahead, if it does. ``Estimator.estimate`` fills it in.
    forecast_errors : array, optional
        The errors of the forecasts that extended the series.
    judgements : list, optional
        Each expert restriction, with the gaps had it been left out.
    """

    real_time: pd.DataFrame
    ex_post: pd.DataFrame
    vintage_variance: pd.DataFrame | None = None
    correction: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    observed: pd.DataFrame | None = None
    in_points: bool = True
    hindsight: str = ""
    forecast_errors: Array | None = None
    judgements: Sequence[Judgement] = ()

    @property
    def looks_ahead(self) -> bool:
        """Whether ``real_time`` uses later data."""
        return bool(self.hindsight)


class Deferred(Mapping[str, pd.DataFrame]):
    """Tables that are made when they are first read. Most estimates' never are."""

    def __init__(self, make: Callable[[], Mapping[str, pd.DataFrame]]) -> None:
        self._make = make

    @cached_property
    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return self._make()

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def aligned(gaps: pd.DataFrame, panel: Panel) -> Array:
    """The gaps on the panel's periods and countries, with NaN for all that is not finite."""
    if not (gaps.index.equals(panel.periods) and tuple(gaps.columns.tolist()) == panel.countries):
        gaps = gaps.reindex(index=panel.periods, columns=panel.countries)
    values = gaps.to_numpy(float)
    return np.where(np.isinf(values), np.nan, values)


def from_summary(
    panel: Panel, summary: Summary, spells: Spells | None = None, **rest: Any
) -> Estimate:
    """Label a kernel's output, which is packed if ``spells`` is given."""
    frames = (panel.frame(spells.unpack(part) if spells else part) for part in summary)
    return Estimate(*frames, **rest)


def each_country(panel: Panel, work: Callable[[int], T], label: str) -> dict[str, T]:
    """Each country's result, from its column. One that fails is reported, and the others go on."""
    results, failures = {}, {}
    for column, country in track(enumerate(panel.countries), label, len(panel.countries)):
        try:
            with np.errstate(over="raise"):
                results[country] = work(column)
        except (ArithmeticError, ValueError) as error:  # LinAlgError and InputError among them
            failures[country] = str(error).rstrip(".")
    for cause in dict.fromkeys(failures.values()):
        failed = mentions(country for country in failures if failures[country] == cause)
        notify("failed for ", failed, f": {cause}.", kind="failed")
    return results


def stack_tables(per_country: Mapping[str, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Join each country's tables of the same name, under a first column ``country``."""
    names = dict.fromkeys(name for tables in per_country.values() for name in tables)
    return {
        name: pd.concat(
            {c: tables[name] for c, tables in per_country.items() if name in tables},
            names=["country", None],
        )
        .reset_index(level=0)
        .reset_index(drop=True)
        for name in names
    }


def report_missing(estimate: Estimate, panel: Panel, history: int | None) -> None:
    """Give notice of countries and periods that have data and no gap. Refuse if all are such."""
    assert estimate.observed is not None
    observed, found = estimate.observed.to_numpy(), np.isfinite(estimate.real_time.to_numpy())
    seen, lengths = np.isfinite(observed), longest_spells_of(observed)
    empty = [
        Mention(country, detail=plural(n, "observation"))
        for country, n, some in zip(panel.countries, lengths, found.any(axis=0), strict=True)
        if n and not some
    ]
    if not found.any():
        raise InputError(
            f"no gap could be computed for {mentions(empty or panel.countries).worded()}. The "
            "series is too short for these settings, or does not suit them."
        )
    if empty:
        asked = f"a history of {history} and these settings" if history else "these settings"
        notify(
            "no gap for ",
            mentions(empty),
            f": too short for {asked}, or unsuited to them.",
            kind="left_out",
        )
    # Within a spell that has begun to yield gaps, a missing one needs a word.
    if not (found[:-1] & seen[:-1] & seen[1:] & ~found[1:]).any():
        return
    rows = np.arange(len(found))[:, None]
    since_found = rows - np.maximum.accumulate(np.where(found, rows, -len(found)), axis=0)
    lapses = (~found & (since_found <= ages(seen))).sum(axis=0)
    if lapses.any():
        where = [
            Mention(c, detail=plural(n, "period"))
            for c, n in zip(panel.countries, lapses, strict=True)
            if n
        ]
        notify(
            "the gap is undefined, or an input has ended, in ",
            mentions(where),
            ".",
            kind="left_out",
        )
