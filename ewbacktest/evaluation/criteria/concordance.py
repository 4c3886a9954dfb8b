"""Does the gap order what followed? Of the pairs of cells whose outcomes differ, the share that the
gap orders alike, a tie counting a half. With an outcome of 0 or 1 that is the AUROC.

Pairs are counted by the units of their two cells, which makes every draw a quadratic form.
"""

from collections.abc import Callable

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria.roc import quadratic
from ewbacktest.evaluation.inference.resampling import Weights

Wins = Callable[[Array, Array, Array, Weights], Array]
"""From gaps, outcomes and the scored cells: twice the pairs that are ordered alike."""

_PAIRS_AT_ONCE = 2**20


def _doubled_wins(high: Array, low: Array, worse: Array) -> Array:
    return np.asarray(((high > low).view(np.int8) + (high >= low).view(np.int8)) * worse)


def _add_rows(total: Array, ascending_units: Array, rows: Array) -> None:
    units, starts = np.unique(ascending_units, return_index=True)
    total[units] += np.add.reduceat(rows, starts, dtype=np.int32)


def of_all_pairs(gap: Array, outcome: Array, scored: Array, w: Weights) -> Array:
    """The ``Wins`` over all pairs of scored cells."""
    units = w.units(scored)
    order = np.argsort(units, kind="stable")
    gap, outcome = gap[scored][order], outcome[scored][order]
    held, starts, units = np.unique(units[order], return_index=True, return_inverse=True)
    wins, events = np.zeros((len(held), len(held))), np.flatnonzero(outcome > 0)
    for own in np.array_split(events, 1 + len(events) * len(gap) // _PAIRS_AT_ONCE):
        if len(own):
            each = _doubled_wins(gap[own, None], gap, outcome[own, None] > outcome)
            _add_rows(wins, units[own], np.add.reduceat(each, starts, axis=1, dtype=np.int32))
    return quadratic(w.matrix[:, held], wins)


def within_periods(gap: Array, outcome: Array, scored: Array, w: Weights) -> Array:
    """The ``Wins`` over pairs of one period, so that what all countries share earns nothing.

    ``w`` weighs countries.
    """
    columns, rows = np.nonzero((scored & (outcome > 0)).T)
    worse = scored[rows] & (outcome[rows, columns, None] > outcome[rows])
    wins = np.zeros((gap.shape[1], gap.shape[1]))
    _add_rows(wins, columns, _doubled_wins(gap[rows, columns, None], gap[rows], worse))
    return quadratic(w.matrix, wins)


def within_countries(gap: Array, outcome: Array, scored: Array, w: Weights) -> Array:
    """The ``Wins`` over pairs of one country, so that countries' levels earn nothing.

    ``w`` weighs countries.
    """
    periods = scored.any(axis=1)
    gap, outcome = (np.where(scored, x, np.nan)[periods].T.copy() for x in (gap, outcome))
    countries, rows = np.nonzero(outcome > 0)
    worse = outcome[countries, rows, None] > outcome[countries]
    wins = _doubled_wins(gap[countries, rows, None], gap[countries], worse)
    by_country = np.bincount(countries, wins.sum(axis=1, dtype=np.int32), len(gap))
    return np.asarray(w.matrix @ by_country)


def concordance(case: Case, name: str, wins: Wins, w: Weights) -> Measured:
    """The share of pairs that the gap orders as the outcome does.

    The outcome itself orders every pair rightly, and so counts them.
    """
    outcome = case.race.outcome(name)
    scored = case.sample & np.isfinite(outcome)
    pairs = case.shared((name, wins, w), lambda: wins(outcome, outcome, scored, w))
    return Measured(divide(wins(case.gap, outcome, scored, w), pairs), scored)


def loss_concordance(case: Case, w: Weights) -> Measured:
    return concordance(case, "losses", of_all_pairs, w)
