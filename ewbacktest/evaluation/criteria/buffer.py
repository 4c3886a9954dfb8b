"""What the guide would have held: before crises, in calm times, and at equal cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ewbacktest.arrays import Array, divide, lag
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.guide import LEAD_QUARTERS
from ewbacktest.evaluation.inference.resampling import Weights

_COSTS = np.array([0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6])
"""Mean buffers in calm times, as shares of the cap."""


def _held(case: Case, where: Array | bool = True) -> Array:
    return case.sample & np.isfinite(case.buffer) & where


def _a_year_before(case: Case) -> Array:
    return case.race.labels.starts_in(case.race.panel.quarters(LEAD_QUARTERS))


def buffer_mean(case: Case, w: Weights) -> Measured:
    return Measured(w.mean(case.buffer, _held(case)), _held(case))


def buffer_std(case: Case, w: Weights) -> Measured:
    mask = _held(case)
    n, variance = w.total(1.0, mask), w.mean(case.buffer**2, mask) - w.mean(case.buffer, mask) ** 2
    return Measured(np.sqrt(np.maximum(variance, 0) * divide(n, n - 1)), mask)


def buffer_changes(case: Case, w: Weights) -> Measured:
    change = np.abs(case.buffer - lag(case.buffer, 1))
    mask = _held(case, np.isfinite(change))
    return Measured(w.mean(change > 1e-9, mask), mask)


def buffer_at_max(case: Case, w: Weights) -> Measured:
    mask = _held(case, _a_year_before(case))
    return Measured(np.where(w.total(1.0, mask) > 0, w.total(case.at_max, mask), np.nan), mask)


def buffer_at_max_share(case: Case, w: Weights) -> Measured:
    mask = _held(case, _a_year_before(case))
    return Measured(w.mean(case.at_max, mask), mask)


def buffer_before_crisis(case: Case, w: Weights) -> Measured:
    mask = _held(case, _a_year_before(case))
    return Measured(w.mean(case.buffer, mask), mask)


def buffer_in_calm(case: Case, w: Weights) -> Measured:
    mask = _held(case, case.calm)
    return Measured(w.mean(case.buffer, mask), mask)


def race_rows(case: Case) -> Iterator[dict[str, Any]]:
    """The buffer a year before crises, under bounds that cost a given buffer in calm times.

    The bounds lie one standard deviation of the estimator's own gap apart, so units do not matter.
    """
    calm, before = np.sort(case.gap[case.calm]), case.gap[case.sample & _a_year_before(case)]
    width, cap = case.gap[case.sample].std(), case.indicator.guide.settings.cap
    if not len(before) or not width > 1e-9:
        return
    above = np.r_[np.cumsum(calm[::-1])[::-1], 0.0]

    def excess(bound: Array) -> Array:
        first = np.searchsorted(calm, bound)
        return (above[first] - (len(calm) - first) * bound) / len(calm)

    # The cost is linear between the kinks, so interpolation inverts it exactly.
    kinks = np.sort(np.r_[calm, calm - width])[::-1]
    lowers = np.interp(_COSTS, (excess(kinks) - excess(kinks + width)) / width, kinks)
    for cost, lower in zip(_COSTS, lowers, strict=True):
        yield {
            "buffer_in_calm": cap * cost,
            "buffer_before_crisis": cap * np.clip((before - lower) / width, 0, 1).mean(),
            "lower": lower,
            "upper": lower + width,
            "crises": len(before),
            "looks_ahead": True,  # the bounds are set in sample
        }
