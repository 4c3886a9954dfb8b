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
    """Gaps with a row per period and a column per country; NaN where there is none.

    Only ``real_time`` and ``ex_post`` must be given. Criteria that need the rest are left empty
    for an estimator that has none.
    """

    real_time: pd.DataFrame
    """Each period's gap from the data up to that period."""
    ex_post: pd.DataFrame
    """The gaps of the last vintage."""
    vintage_variance: pd.DataFrame | None = None
    correction: pd.DataFrame | None = None
    """The part of ``real_time`` that corrects a one-sided gap."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The method's own exhibits, by name."""
    observed: pd.DataFrame | None = None
    """The series as far as it was used. The burn-in counts from its start."""
    in_points: bool = True
    hindsight: str = ""
    """How ``real_time`` looks ahead; empty if it does not."""
    forecast_errors: Array | None = None
    judgements: Sequence[Judgement] = ()

    @property
    def looks_ahead(self) -> bool:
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
    """On the panel's periods and countries, with NaN for all that is not finite."""
    if not (gaps.index.equals(panel.periods) and tuple(gaps.columns.tolist()) == panel.countries):
        gaps = gaps.reindex(index=panel.periods, columns=panel.countries)
    values = gaps.to_numpy(float)
    return np.where(np.isinf(values), np.nan, values)
