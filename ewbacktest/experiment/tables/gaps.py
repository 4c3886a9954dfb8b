"""``gaps.csv``: every gap of every estimator, as one long table."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.race import Indicator


def gaps_table(panel: Panel, indicators: Iterable[Indicator]) -> pd.DataFrame:
    """``ratio`` is the series that the estimator filtered; ``ex_post`` always looks ahead."""
    indicators = list(indicators)
    held = [
        (np.isfinite(indicator.gap) | np.isfinite(indicator.ex_post)).T for indicator in indicators
    ]
    countries = np.array(panel.countries, dtype=object)

    def column(values: Callable[[Indicator], Any], kind: type = float) -> Array:
        shape = held[0].T.shape
        grids: Iterable[Array] = (np.asarray(values(indicator), kind) for indicator in indicators)
        pairs = zip(grids, held, strict=True)
        return np.concatenate([np.broadcast_to(grid, shape).T[mask] for grid, mask in pairs])

    columns = {
        "estimator": column(lambda e: e.name, object),
        "country": column(lambda e: countries, object),
        "period": column(lambda e: panel.labels[:, None], object),
        "ratio": column(lambda e: e.estimate.observed),
        "real_time": column(lambda e: e.gap),
        "ex_post": column(lambda e: e.ex_post),
        "buffer": column(lambda e: e.guide.buffer(e.gap, panel.first)),
        "burn_in": column(lambda e: e.burnt, bool),
        "looks_ahead": column(lambda e: e.estimate.looks_ahead, bool),
        "buffer_looks_ahead": column(lambda e: e.estimate.looks_ahead or e.guide.in_sample, bool),
    }
    return pd.DataFrame(columns, copy=False)
