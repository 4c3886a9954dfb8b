"""What an estimator returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.filters.vintages import Summary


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
