"""``gaps.csv``: every gap of every estimator, as one long table."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.race import Indicator


class Gaps(NamedTuple):
    """What the table needs of an indicator, so that the rest can be freed before it is made."""

    name: str
    ratio: Array
    real_time: Array
    ex_post: Array
    burnt: Array
    guide: Guide
    looks_ahead: bool

    @classmethod
    def of(cls, own: Indicator) -> Self:
        ratio, ahead = np.asarray(own.estimate.observed), own.estimate.looks_ahead
        return cls(own.name, ratio, own.gap, own.ex_post, own.burnt, own.guide, ahead)


def gaps_table(panel: Panel, indicators: Iterable[Indicator]) -> pd.DataFrame:
    """A row for each estimator, country and period that has a gap."""
    return listed(panel, list(map(Gaps.of, indicators)))


def listed(panel: Panel, gaps: Sequence[Gaps]) -> pd.DataFrame:
    """The table. ``ratio`` is the series that was filtered; ``ex_post`` always looks ahead."""
    held = [(np.isfinite(own.real_time) | np.isfinite(own.ex_post)).T for own in gaps]
    ends = np.cumsum([0, *map(np.count_nonzero, held)])
    countries = np.array(panel.countries, dtype=object)

    def column(values: Callable[[Gaps], Any], kind: type = float) -> Array:
        found: Array = np.empty(ends[-1], kind)
        for own, mask, start, end in zip(gaps, held, ends, ends[1:], strict=False):
            found[start:end] = np.broadcast_to(np.asarray(values(own), kind), mask.T.shape).T[mask]
        return found

    columns = {
        "estimator": column(lambda own: own.name, object),
        "country": column(lambda _: countries, object),
        "period": column(lambda _: panel.labels[:, None], object),
        "ratio": column(lambda own: own.ratio),
        "real_time": column(lambda own: own.real_time),
        "ex_post": column(lambda own: own.ex_post),
        "buffer": column(lambda own: own.guide.buffer(own.real_time, panel.first)),
        "burn_in": column(lambda own: own.burnt, bool),
        "looks_ahead": column(lambda own: own.looks_ahead, bool),
        "buffer_looks_ahead": column(lambda own: own.looks_ahead or own.guide.in_sample, bool),
    }
    return pd.DataFrame(columns, copy=False)
