"""Warning models that are refitted on each fold.

``x`` has a row for each indicator and a column for each case, listed by country; ``y`` is NaN where
the label is unknown. A learner returns a probability and a signal for each case that a fold
predicts.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, settled
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.criteria.newton import Logits, fit_logits, probability
from ewbacktest.evaluation.out_of_sample import classifiers
from ewbacktest.evaluation.out_of_sample.folds import Folds
from ewbacktest.evaluation.out_of_sample.schema import Model
from ewbacktest.evaluation.out_of_sample.simple_logits import fit_simple_logits
from ewbacktest.notices import notify


def one_logit_each(x: Array, y: Array, folds: Folds, preference: float) -> Array:
    """A pooled logit, and a threshold on the gap itself, for each row of ``x``."""
    labelled = np.isfinite(y)
    known, positive, taught = x[:, labelled], y[labelled] == 1, folds.of(labelled)
    intercepts, slopes = fit_simple_logits(known, positive, taught)
    thresholds = np.array(
        [_each_folds_threshold(row, positive, taught, preference) for row in known]
    )
    probabilities = probability(folds.spread(intercepts) + folds.spread(slopes) * x)
    return np.array([probabilities, _signals(x, folds.spread(thresholds))])


def combined(
    model: Model,
    x: Array,
    y: Array,
    countries: Array,
    folds: Folds,
    which: Sequence[int],
    preference: float,
    seed: int,
) -> Array:
    """One model on all rows of ``x``, for some folds: its probabilities, signals and percentiles.
    The last two set a probability against those for the cases that the fit learnt from."""
    complete = np.asarray(np.isfinite(x).all(axis=0))
    x, y, folds = x[:, complete], y[complete], folds.of(complete)
    positive, negative, lessons = y == 1, y == 0, dict[bytes, list[int]]()
    both = (folds.counts(positive) > 0) & (folds.counts(negative) > 0)
    for fold in (fold for fold in which if both[fold]):  # after the last label, folds learn no more
        lessons.setdefault((folds.train(fold) & (y >= 0)).tobytes(), []).append(fold)
    trains = [np.frombuffer(mask, bool) for mask in lessons]
    tests = [np.logical_or.reduce([folds.test(fold) for fold in own]) for own in lessons.values()]
    fits: Iterable[Array]
    if model.is_logit:
        groups = countries if model.kind == "fixed-effects-logit" else np.zeros_like(countries)
        fits = _logits(x, y, groups[complete], trains)
    else:
        fits = (_classified(model, x, y, *own, seed) for own in zip(trains, tests, strict=True))
    found, cases = np.full((3, len(complete)), np.nan), np.flatnonzero(complete)
    for fitted, train, test in zip(fits, trains, tests, strict=True):
        own, known = fitted[test], np.isfinite(fitted)
        warned, calm = (np.sort(fitted[train & known & label]) for label in (positive, negative))
        signals = _signals(own, roc.best_threshold(warned, calm, preference))
        found[:2, cases[test]] = own, signals
        if folds.recursive:
            found[2, cases[test]] = _percentiles(own, fitted[train & known])
    return found


def _classified(model: Model, x: Array, y: Array, train: Array, test: Array, seed: int) -> Array:
    found, regressors = np.full(len(y), np.nan), pd.DataFrame(x.T, columns=model.terms)
    if not test.any():
        return found
    template = model.template()
    with classifiers.complaints() as complaints:
        try:
            found = classifiers.probabilities(template, regressors, y, train, test, seed)
        except Exception as error:  # the user's classifier may raise anything
            cause = str(error).strip().partition("\n")[0]
            notify(
                f"The model {model.name} has no predictions for the folds in which it failed: "
                f"{type(error).__name__}: {cause}",
                kind="failed",
            )
    for complaint in complaints:
        notify(f"The model {model.name} warns: {complaint}", kind="other")
    return found


def _logits(x: Array, y: Array, groups: Array, trains: Sequence[Array]) -> Iterator[Array]:
    """Each fold's fitted probabilities. Each fit starts from the last."""
    size = groups.max(initial=0) + 1
    slopes, effects = np.zeros((1, len(x))), np.zeros(size)
    for train in trains:
        # A country's effect exists only once it has had both a warning period and a calm one.
        warned, calm = (np.bincount(groups[train & (y == k)], minlength=size) for k in (1, 0))
        learnt, cases = np.flatnonzero(warned * calm), train & (warned * calm > 0)[groups]
        guess, effects = Logits(slopes, effects[None, learnt]), np.full(size, np.nan)
        if len(learnt):
            starts = np.searchsorted(groups[cases], learnt)
            own = x.compress(cases, axis=1)[None]
            slopes, effects[None, learnt] = fit_logits(own, y[cases], starts, guess=guess)
        yield probability(effects[groups] + slopes[0] @ x)


def _signals(scores: Array, thresholds: Array | float) -> Array:
    return np.where(np.isnan(scores) | np.isnan(thresholds), np.nan, scores >= thresholds)


def _percentiles(scores: Array, learnt: Array) -> Array:
    if not len(learnt):
        return scores * np.nan
    scores, learnt = np.split(settled(np.append(scores, learnt)), [len(scores)])
    return np.where(np.isnan(scores), np.nan, roc.placements(scores, learnt))


def _each_folds_threshold(scores: Array, positive: Array, folds: Folds, preference: float) -> Array:
    known = np.isfinite(scores)
    levels = np.unique(scores[known & positive])
    width = len(levels) + 1
    cell = folds.part * width + len(levels) - np.searchsorted(levels, scores, "right")
    hits, alarms = (
        folds.totals(
            np.bincount(cell[known & own], minlength=(folds.count + 1) * width).reshape(-1, width)
        ).cumsum(axis=1)
        for own in (positive, ~positive)
    )
    return roc.best_level(levels[::-1], hits, alarms, preference)
