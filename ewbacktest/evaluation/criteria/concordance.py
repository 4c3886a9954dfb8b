"""Does the gap order what followed? Of the pairs of cells whose outcomes differ, the share that the
gap orders alike, a tie counting a half. With an outcome of 0 or 1 that is the AUROC."""

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria.roc import quadratic
from ewbacktest.evaluation.inference.resampling import Weights

_PAIRS_AT_ONCE = 2**22


def _doubled_wins(high: Array, low: Array, worse: Array) -> Array:
    return np.asarray(((high > low).view(np.int8) + (high >= low).view(np.int8)) * worse)


def _share(wins: Array, pairs: Array, w: Array) -> Array:
    """Counts by the units of a pair's two cells make every draw a quadratic form."""
    return divide(quadratic(w, wins), 2 * quadratic(w, pairs))


def of_all_pairs(gap: Array, outcome: Array, scored: Array, w: Weights) -> Array:
    units = w.units(scored)
    order = np.argsort(units, kind="stable")
    gap, outcome, units = gap[scored][order], outcome[scored][order], units[order]
    held, starts = np.unique(units, return_index=True)
    wins, pairs = np.zeros((2, len(held), len(held)))
    events = np.flatnonzero(outcome > 0)
    for own in np.array_split(events, 1 + len(events) * len(gap) // _PAIRS_AT_ONCE):
        if len(own):
            worse = outcome[own, None] > outcome
            of_unit = (held[:, None] == units[own]).astype(float)
            for total, each in ((wins, _doubled_wins(gap[own, None], gap, worse)), (pairs, worse)):
                total += of_unit @ np.add.reduceat(each, starts, axis=1, dtype=np.int32)
    return _share(wins, pairs, w.matrix[:, held])


def within_periods(gap: Array, outcome: Array, scored: Array, w: Weights) -> Array:
    """Over pairs from the same period only, so that what all countries share earns nothing.
    ``w`` weighs countries."""
    rows, columns = np.nonzero(scored & (outcome > 0))
    worse = scored[rows] & (outcome[rows, columns, None] > outcome[rows])
    wins = _doubled_wins(gap[rows, columns, None], gap[rows], worse)
    of_country = (np.arange(gap.shape[1])[:, None] == columns).astype(float)
    return _share(of_country @ wins, of_country @ worse, w.matrix)


def loss_concordance(case: Case, w: Weights) -> Measured:
    losses = case.race.outcome("losses")
    scored = case.sample & np.isfinite(losses)
    return Measured(of_all_pairs(case.gap, losses, scored, w), scored)
