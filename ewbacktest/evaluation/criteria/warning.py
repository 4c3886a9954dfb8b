"""Does the gap warn? Criteria against the warning label and the crisis dummy."""

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.criteria.logit import classification, informative
from ewbacktest.evaluation.inference.resampling import Weights


def _ranks(case: Case, w: Weights) -> tuple[roc.Ranks, Array]:
    def ranks() -> roc.Ranks:
        order = case.indicator.order
        return roc.Ranks.of_sorted(case.gap, order(case.warned), order(case.calm), w)

    return case.kept(("ranks", w), ranks), case.warned | case.calm


def auroc(case: Case, w: Weights) -> Measured:
    if w.is_pooled:
        area = roc.auroc_of_sorted(*case.ascending)
        return Measured(np.array([area]), case.warned | case.calm)
    ranks, mask = _ranks(case, w)
    return Measured(ranks.area(w.matrix), mask)


def auroc_within(case: Case, w: Weights) -> Measured:
    """The AUROC over pairs of the same country, so that countries' levels earn nothing."""
    mask = case.warned | case.calm
    if w.blocks is None:
        ranks = _ranks(case, w)[0]
        wins = w.matrix @ np.diag(ranks.wins)
        return Measured(divide(wins, w.matrix @ (ranks.positives.sum(0) * ranks.negatives)), mask)
    wins, pairs = np.zeros((2, w.matrix.shape[1], w.matrix.shape[1]))
    for column in np.flatnonzero(case.warned.any(axis=0)):
        gap, warned, own = (x[:, [column]] for x in (case.gap, case.warned, mask))
        ranks = roc.Ranks.of(gap, warned, own, w)
        wins += ranks.wins
        pairs += np.outer(ranks.positives.sum(axis=0), ranks.negatives)
    return Measured(divide(*(roc.quadratic(w.matrix, x) for x in (wins, pairs))), mask)


def partial_auroc(case: Case, w: Weights) -> Measured:
    ranks, mask = _ranks(case, w)
    return Measured(ranks.partial_area(w.matrix, case.race.settings.partial_from), mask)


def logit_auroc(case: Case, w: Weights) -> Measured:
    fit = case.logit
    return Measured(roc.Ranks.of(fit.probability, fit.crisis, fit.mask, w).area(w.matrix), fit.mask)


def crisis_shares(crisis: Array, mask: Array) -> Array:
    """What the logit would fit with country effects and nothing else."""
    return np.broadcast_to(divide((mask & crisis).sum(axis=0), mask.sum(axis=0)), mask.shape)


def logit_auroc_floor(case: Case, w: Weights) -> Measured:
    return case.shared(("floor", w), lambda: _floor(case, w))


def _floor(case: Case, w: Weights) -> Measured:
    crisis = case.race.labels.crisis(case.race.settings.logit_lag[0])
    mask = informative(crisis, case.sample)
    ranks = roc.Ranks.of(crisis_shares(crisis == 1, mask), crisis == 1, mask, w)
    return Measured(ranks.area(w.matrix), mask)


def logit_rate(name: str, threshold: float, case: Case, w: Weights) -> Measured:
    right, among = case.kept(threshold, lambda: classification(case.logit, threshold))[name]
    return Measured(w.mean(right, among), among)


def rate_name(name: str, threshold: float) -> str:
    return name if threshold == 0.3 else f"{name}@{threshold:g}"
