"""``gaps.csv``: every gap of every estimator, as one long table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.contest import Entrant


def gaps_table(panel: Panel, entrants: Iterable[Entrant]) -> pd.DataFrame:
    """``ratio`` is the series that the estimator filtered; ``ex_post`` always looks ahead."""
    countries, parts = np.array(panel.countries, dtype=object), []
    for entrant in entrants:
        columns, rows = np.nonzero((np.isfinite(entrant.gap) | np.isfinite(entrant.ex_post)).T)
        cells, n = (rows, columns), len(rows)
        parts.append(
            {
                "estimator": np.repeat(np.array([entrant.name], dtype=object), n),
                "country": countries[columns],
                "period": panel.labels[rows],
                "ratio": np.asarray(entrant.estimate.observed)[cells],
                "real_time": entrant.gap[cells],
                "ex_post": entrant.ex_post[cells],
                "buffer": entrant.guide.buffer(entrant.gap, panel.first)[cells],
                "burn_in": entrant.burnt[cells],
                "looks_ahead": np.full(n, entrant.estimate.looks_ahead),
                "buffer_looks_ahead": np.full(
                    n, entrant.estimate.looks_ahead or entrant.guide.in_sample
                ),
            }
        )
    # Column by column, so that the pieces are freed as the table grows.
    joined = {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}
    return pd.DataFrame(joined, copy=False)
