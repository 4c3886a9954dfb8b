"""The numbers behind the report's figures and its page for a committee."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.guide import before_crises
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.records import Row

_PATH_QUARTERS = (20, 12)
_ROC_POINTS = 200


def roc_rows(case: Case) -> Iterator[Row]:
    """The ROC curve. On a sample of its own, the incumbent's there is read at the same false
    alarms."""
    curve = _roc(case)
    if case.indicator.name in case.race.apart:
        theirs = _roc(case.incumbent)
        beside = np.interp(curve["false_alarms"], theirs["false_alarms"], theirs["sensitivity"])
        curve["incumbent_sensitivity"] = beside
    yield from pd.DataFrame(curve).to_dict("records")


def _roc(case: Case) -> dict[str, Array]:
    warned, calm = np.sort(case.gap[case.warned]), np.sort(case.gap[case.calm])
    cuts = np.quantile(np.r_[warned, calm], np.linspace(0, 1, _ROC_POINTS), method="lower")
    falling: Array = np.r_[np.inf, np.unique(cuts)[::-1]]
    return {
        "false_alarms": 1 - np.searchsorted(calm, falling) / len(calm),
        "sensitivity": 1 - np.searchsorted(warned, falling) / len(warned),
    }


def path_rows(case: Case) -> Iterator[Row]:
    """The quartiles of the real-time gap around the start of crises."""
    before, after = map(case.race.panel.quarters, _PATH_QUARTERS)
    gap = np.where(case.sample, case.gap, np.nan)
    for offset in range(-before, after + 1):
        found = before_crises(gap, case.race.labels, -offset)
        if len(found := found[np.isfinite(found)]):
            low, median, high = np.quantile(found, [0.25, 0.5, 0.75])
            yield {
                "offset": offset,
                "low": low,
                "median": median,
                "high": high,
                "crises": len(found),
            }


def _buffer(indicator: Indicator, race: Race) -> Array:
    return indicator.guide.buffer(indicator.gap, race.panel.first)


def judgement_rows(case: Case) -> Iterator[Row]:
    """The audit trail: how far each restriction moved the gap and the buffer, the others kept."""
    indicator, panel = case.indicator, case.race.panel

    def buffer(gap: Array) -> Array:
        return indicator.guide.of(column).buffer(gap[:, None], panel.first)[:, 0]

    def largest(changes: Array) -> float:
        changes = changes[np.isfinite(changes)]
        return float(changes[np.abs(changes).argmax()]) if len(changes) else np.nan

    for judgement in indicator.estimate.judgements:
        column, span = panel.countries.index(judgement.country), judgement.rows
        real_time, ex_post, without = (
            indicator.gap[:, column],
            indicator.ex_post[:, column],
            judgement.without,
        )
        moved, moved_buffer = (
            real_time - without.real_time,
            buffer(real_time) - buffer(without.real_time),
        )
        last = np.flatnonzero(np.isfinite(real_time))[-1]
        yield {
            "country": judgement.country,
            **judgement.description,
            "ex_post_gap_in_span": (ex_post - without.ex_post)[span].mean(),
            "ex_post_buffer_in_span": (buffer(ex_post) - buffer(without.ex_post))[span].mean(),
            "largest_real_time_gap": largest(moved),
            "largest_real_time_buffer": largest(moved_buffer),
            "latest_gap": moved[last],
            "latest_buffer": moved_buffer[last],
        }


def range_table(race: Race, best: Sequence[str]) -> pd.DataFrame:
    """The lowest and highest gap and guide among the best estimators (Škrinjarić, figure 7)."""
    gaps = np.stack([race.indicators[name].gap for name in best])
    buffers = np.stack([_buffer(race.indicators[name], race) for name in best])
    columns, rows = np.nonzero(np.isfinite(gaps).all(axis=0).T)
    return pd.DataFrame(
        {
            "country": np.array(race.panel.countries)[columns],
            "period": race.panel.labels[rows],
            "gap_low": gaps.min(axis=0)[rows, columns],
            "gap_high": gaps.max(axis=0)[rows, columns],
            "buffer_low": np.fmin.reduce(buffers)[rows, columns],
            "buffer_high": np.fmax.reduce(buffers)[rows, columns],
            "estimators": len(best),
        }
    )
