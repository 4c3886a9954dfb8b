"""Warning models that are refitted on each fold.

Cases are listed by country. A learner is handed the cases that it may learn from and those that
it must predict, and returns probabilities and signals with a row for each of its models.
"""

from typing import Protocol

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.newton import Logits, fit_logits, probability
from ewbacktest.evaluation.criteria.roc import Thresholds
from ewbacktest.evaluation.out_of_sample.schema import Model

_LEAF = 20
_POOLED = np.zeros(1, dtype=int)


class Learner(Protocol):
    def predict(self, train: Array, test: Array) -> tuple[Array, Array]: ...


def _signals(scores: Array, thresholds: Array) -> Array:
    return np.where(np.isnan(scores) | np.isnan(thresholds), np.nan, scores >= thresholds)


class OneLogitEach:
    """A pooled logit, and a threshold on the gap itself, for each row of ``x``."""

    def __init__(self, x: Array, y: Array, preference: float) -> None:
        self.x, self.y, self.preference = x, y, preference
        self._known, self._filled = np.isfinite(x), np.nan_to_num(np.ascontiguousarray(x))
        self._complete = np.asarray(self._known.all(axis=0))
        self._labelled = np.isfinite(y)
        self._thresholds = Thresholds(x[:, self._labelled])
        self._last: Logits | None = None

    def probabilities(self, train: Array, test: Array) -> Array:
        cases = np.flatnonzero(train)
        known = None if self._complete[cases].all() else self._known.take(cases, axis=1)
        x = self._filled.take(cases, axis=1, mode="clip")[:, None]
        self._last = fit_logits(x, self.y[cases], _POOLED, known, self._last)
        return probability(self._last.effects + self._last.slopes * self.x[:, test])

    def predict(self, train: Array, test: Array) -> tuple[Array, Array]:
        outcomes = [(train & (self.y == label))[self._labelled] for label in (1, 0)]
        thresholds = self._thresholds.best(outcomes[0], outcomes[1], self.preference)
        return self.probabilities(train, test), _signals(self.x[:, test], thresholds[:, None])


class Combined:
    """One model on all rows of ``x``. Its threshold is on its own fitted probabilities."""

    def __init__(
        self, model: Model, x: Array, y: Array, countries: Array, preference: float, seed: int
    ) -> None:
        self.model, self.x, self.y, self.countries = model, x, y, countries
        self.preference, self.seed = preference, seed

    def predict(self, train: Array, test: Array) -> tuple[Array, Array]:
        complete = np.isfinite(self.x).all(axis=0)
        train, fitted = train & complete, np.full(len(self.y), np.nan)
        if len(np.unique(self.y[train])) == 2:
            fit = self._forest if self.model.kind == "random-forest" else self._logit
            fitted = fit(train, test & complete)
        threshold = Thresholds(fitted[None]).best(
            train & (self.y == 1), train & (self.y == 0), self.preference
        )
        return fitted[None, test], _signals(fitted[None, test], threshold[:, None])

    def _logit(self, train: Array, test: Array) -> Array:
        groups = self.countries * (self.model.kind == "fixed-effects-logit")
        # A country's effect exists only once it has had both a warning period and a calm one.
        learnt = np.intersect1d(groups[train & (self.y == 1)], groups[train & (self.y == 0)])
        train, effects = train & np.isin(groups, learnt), np.full(groups.max() + 1, np.nan)
        if not train.any():
            return effects[groups]
        fit = fit_logits(
            self.x[None, :, train], self.y[train], np.searchsorted(groups[train], learnt)
        )
        effects[learnt] = fit.effects[0]
        return probability(effects[groups] + fit.slopes[0] @ self.x)

    def _forest(self, train: Array, test: Array) -> Array:
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier(
            self.model.trees, min_samples_leaf=_LEAF, oob_score=True, random_state=self.seed % 2**32
        )
        forest.fit(self.x[:, train].T, self.y[train])
        fitted = np.full(len(self.y), np.nan)
        fitted[train] = forest.oob_decision_function_[:, 1]  # its own fit is near perfect
        if test.any():
            fitted[test] = forest.predict_proba(self.x[:, test].T)[:, 1]
        return fitted
