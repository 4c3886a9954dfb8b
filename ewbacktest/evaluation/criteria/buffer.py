"""What the guide would have held: before crises, in calm times, and at equal cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds, lag
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.guide import lower_at_cost
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import Unavailable

_COSTS = np.array([0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6])
"""Mean buffers in calm times, as shares of the cap."""
EQUAL_COST = 0.5
"""The mean buffer in calm times, in per cent, at which capital is compared."""
_GRID = 64


def _held(case: Case, where: Array | bool = True) -> Array:
    return case.sample & np.isfinite(case.buffer) & where


def buffer_mean(case: Case, w: Weights) -> Measured:
    return Measured(w.mean(case.buffer, _held(case)), _held(case))


def buffer_std(case: Case, w: Weights) -> Measured:
    mask = _held(case)
    n, variance = w.total(1.0, mask), w.mean(case.buffer**2, mask) - w.mean(case.buffer, mask) ** 2
    return Measured(np.sqrt(np.maximum(variance, 0) * divide(n, n - 1)), mask)


def buffer_changes(case: Case, w: Weights) -> Measured:
    change = np.abs(case.buffer - lag(case.buffer, 1))
    mask = _held(case, np.isfinite(change))
    return Measured(w.mean(exceeds(change, 0), mask), mask)


def buffer_at_max(case: Case, w: Weights) -> Measured:
    mask = _held(case, case.year_before)
    return Measured(np.where(w.total(1.0, mask) > 0, w.total(case.at_max, mask), np.nan), mask)


def buffer_at_max_share(case: Case, w: Weights) -> Measured:
    mask = _held(case, case.year_before)
    return Measured(w.mean(case.at_max, mask), mask)


def buffer_before_crisis(case: Case, w: Weights) -> Measured:
    mask = _held(case, case.year_before)
    return Measured(w.mean(case.buffer, mask), mask)


def buffer_in_calm(case: Case, w: Weights) -> Measured:
    mask = _held(case, case.calm)
    return Measured(w.mean(case.buffer, mask), mask)


def capital_at_equal_cost(case: Case, w: Weights) -> Measured:
    """The mean buffer a year before crises, under thresholds that each row's cost sets."""
    cap, width, before = case.indicator.guide.settings.cap, case.spread, case.year_before
    if cap <= EQUAL_COST:
        raise Unavailable(f"buffer.cap is not above the cost of {EQUAL_COST}%")
    calm, gaps = case.ascending[1], case.gap[before]
    if not (len(calm) and len(gaps) and width):
        return Measured(np.full(len(w.matrix), np.nan), before)
    lower = lower_at_cost(calm, width, np.array([EQUAL_COST / cap]))
    if not w.is_pooled:
        units = w.unit_of(case.indicator.order(case.calm), case.gap.shape[1])
        lower = reweighted_lower(w, calm, units, width, lower[0], EQUAL_COST / cap)
    shares = case.shared(("crises", w), lambda: _shares(w.matrix[:, w.units(before)]))
    held = np.clip(gaps - lower[:, None], 0, width)
    return Measured(cap / width * np.einsum("dc,dc->d", shares, held), before)


def _shares(weights: Array) -> Array:
    return divide(weights, weights.sum(axis=1, keepdims=True))


def reweighted_lower(
    w: Weights, calm: Array, units: Array, width: float, pooled: float, share: Array | float
) -> Array:
    """``lower_at_cost`` for each row of weights, given the unit of each gap in ``calm``.

    Each unit's cost is tabulated on a grid of thresholds, which holds the ``pooled`` solution and
    is densest around it. A row of weights then needs one product and one interpolation.
    """
    size, steps = w.matrix.shape[1], np.linspace(0, 1, _GRID // 2 + 1)[1:] ** 3
    below, above = pooled - (pooled - calm[0] + width) * steps, pooled + (calm[-1] - pooled) * steps
    lowers = np.concatenate([below[::-1], [pooled], above])

    def excess(lowers: Array) -> Array:
        between = np.diff(calm.searchsorted(lowers, "right"), prepend=0, append=len(calm))
        cells = units * (len(lowers) + 1) + np.arange(len(lowers) + 1).repeat(between)
        count, total = (
            np.bincount(cells, x, size * (len(lowers) + 1)).reshape(size, -1)[:, :0:-1].cumsum(1)
            for x in (None, calm)
        )
        return np.asarray(total[:, ::-1] - count[:, ::-1] * lowers)

    allowed = share * width * (w.matrix @ np.bincount(units, minlength=size))
    over = w.matrix @ (excess(lowers) - excess(lowers + width)) - allowed[:, None]
    rows, at = np.arange(len(over)), np.clip(exceeds(over, 0, width).sum(1), 1, len(lowers) - 1)
    part = divide(over[rows, at - 1], over[rows, at - 1] - over[rows, at])
    return np.asarray(lowers[at - 1] + part * (lowers[at] - lowers[at - 1]))


def race_rows(case: Case) -> Iterator[dict[str, Any]]:
    """The buffer a year before crises, under thresholds that cost a given buffer in calm times.

    They lie one standard deviation of the estimator's own gap apart, so units do not matter.
    """
    calm, before = case.ascending[1], case.gap[case.year_before]
    width, cap = case.spread, case.indicator.guide.settings.cap
    if not (len(before) and width):
        return
    for cost, lower in zip(_COSTS, lower_at_cost(calm, width, _COSTS), strict=True):
        yield {
            "buffer_in_calm": cap * cost,
            "buffer_before_crisis": cap * np.clip((before - lower) / width, 0, 1).mean(),
            "lower": lower,
            "upper": lower + width,
            "crises": len(before),
            "looks_ahead": True,  # the thresholds are set in sample
        }
