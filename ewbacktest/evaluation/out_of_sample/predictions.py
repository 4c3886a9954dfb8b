"""Predictions by logits, signals' thresholds and buffer guides that are refitted on each fold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ewbacktest.arrays import Array, divide, lag
from ewbacktest.evaluation import guide
from ewbacktest.evaluation.out_of_sample import learners
from ewbacktest.evaluation.out_of_sample.folds import Folds, crises_known, make_folds
from ewbacktest.evaluation.out_of_sample.schema import Model, OutOfSampleSettings, Scheme
from ewbacktest.evaluation.outcomes import ENOUGH
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.notices import notify

_LOGITS_AT_ONCE = 12
"""Enough to outweigh the cost of a call, and few enough to stay in the cache."""

Fit = Callable[[], Array]
"""A piece of work that needs no other, and returns what a learner does."""


@dataclass(frozen=True)
class Predictions:
    """One model's predictions for each case; NaN where it made none."""

    name: str
    kind: str
    gap: Array
    probability: Array
    signal: Array
    buffer: Array
    base_rate: Array
    """The share of warning periods in what it learnt from: the forecast to beat."""
    attempted: Array
    looks_ahead: bool
    reading: Array | None = None
    """Of a named model: the percentile of each prediction among those of the same fit for the cases
    that it learnt from, once it has learnt from enough crises. Probabilities from different fits
    are not on one scale."""


class Cases:
    """The country-periods in which some estimator has a published gap, listed by country."""

    def __init__(self, race: Race, publication_lag: int) -> None:
        self.names = list(race.indicators)
        usable = (np.where(own.usable, own.gap, np.nan) for own in race.indicators.values())
        self.gaps = np.stack([lag(gap, publication_lag) for gap in usable])
        self.columns, self.rows = np.nonzero(np.isfinite(self.gaps).any(axis=0).T)
        self.x, self.y = self.of(self.gaps), self.of(race.labels.warning)

    def of(self, grid: Array) -> Array:
        """Each case's value, from a grid whose last two axes are period and country."""
        flat = grid.reshape(*grid.shape[:-2], -1)
        return flat.take(self.rows * grid.shape[-1] + self.columns, axis=-1)

    def on_grid(self, values: Array) -> Array:
        grid = np.zeros(self.gaps.shape[1:], values.dtype)
        grid[self.rows, self.columns] = values
        return grid

    def regressors(self, model: Model) -> Array:
        gaps = (self.gaps[self.names.index(name)] for name in model.indicators)
        return self.of(np.array([lag(gap, periods) for gap in gaps for periods in model.lags]))


class Backtest:
    """One scheme of folds on one race: the ``fits`` to be made, and then their ``predictions``."""

    def __init__(
        self, race: Race, cases: Cases, settings: OutOfSampleSettings, scheme: Scheme, seed: int
    ) -> None:
        self.race, self.cases, self.settings, self.scheme = race, cases, settings, scheme
        self.models = [model for model in settings.model if self._enters(model)]
        self._fits = [self._of_each_estimator(), *(self._of(model, seed) for model in self.models)]

    @property
    def fits(self) -> list[Fit]:
        return [fit for own in self._fits for fit in own]

    def predictions(self, made: Iterator[Array]) -> Iterator[Predictions]:
        """Every model's predictions. ``made`` yields what each of ``fits`` returned."""
        own, *combined = ([next(made) for _ in fits] for fits in self._fits)
        probabilities, signals = np.concatenate(own, axis=1)
        base_rate, buffers = self._base_rate(self._folds), self._buffers()
        for i, (name, indicator) in enumerate(self.race.indicators.items()):
            yield Predictions(
                name=name,
                kind="logit",
                gap=self.cases.x[i],
                probability=probabilities[i],
                signal=signals[i],
                buffer=buffers[i],
                base_rate=base_rate,
                attempted=np.isfinite(base_rate) & np.isfinite(self.cases.x[i]),
                looks_ahead=indicator.estimate.looks_ahead,
            )
        for model, pieces in zip(self.models, combined, strict=True):
            probability, signal, percentile = np.fmax.reduce(pieces)
            grid, folds = self._grid_of(model), self._folds_of(model)
            base_rate = self._base_rate(folds)
            taught = folds.spread(crises_known(self.race, grid)) >= ENOUGH
            estimates = (self.race.indicators[name].estimate for name in model.indicators)
            yield Predictions(
                name=model.name,
                kind=model.kind,
                gap=base_rate * np.nan,
                probability=probability,
                signal=signal,
                buffer=base_rate * np.nan,
                base_rate=base_rate,
                attempted=np.isfinite(base_rate + self.cases.regressors(model)).all(axis=0),
                looks_ahead=any(estimate.looks_ahead for estimate in estimates),
                reading=np.where(taught, percentile, np.nan),
            )

    def _enters(self, model: Model) -> bool:
        if model.schemes is not None and self.scheme not in model.schemes:
            return False
        if missing := [name for name in model.indicators if name not in self.cases.names]:
            notify(
                f"The model {model.name} is left out, since {missing[0]} has no gaps.",
                kind="left_out",
            )
            return False
        if model.kind == "fixed-effects-logit" and self.scheme == "leave-one-country-out":
            notify(
                f"The model {model.name} has no effect for a country that is left out, so it "
                f"skips {self.scheme}.",
                kind="left_out",
            )
            return False
        return True

    @cached_property
    def _grid(self) -> Folds:
        return make_folds(self.race, self.settings, self.scheme, self.settings.refit_every)

    @cached_property
    def _folds(self) -> Folds:
        return self._grid.of((self.cases.rows, self.cases.columns))

    def _grid_of(self, model: Model) -> Folds:
        if model.is_logit:
            return self._grid
        every = max(self.settings.refit_every, self.race.panel.frequency)
        return make_folds(self.race, self.settings, self.scheme, every)

    def _folds_of(self, model: Model) -> Folds:
        return self._grid_of(model).of((self.cases.rows, self.cases.columns))

    def _of_each_estimator(self) -> list[Fit]:
        x, rest = self.cases.x, (self.cases.y, self._folds, self.settings.preference)
        return [
            partial(learners.one_logit_each, x[first : first + _LOGITS_AT_ONCE], *rest)
            for first in range(0, len(x), _LOGITS_AT_ONCE)
        ]

    def _of(self, model: Model, seed: int) -> list[Fit]:
        cases, folds = self.cases, self._folds_of(model)
        pieces: Sequence[Sequence[int]] = [range(folds.count)]
        if not model.is_logit and folds.count:
            # A piece for each fit, the largest first. Folds that know the same labels share one.
            lessons = folds.counts(cases.y >= 0) if folds.recursive else np.arange(folds.count)
            pieces = [np.flatnonzero(lessons == k).tolist() for k in np.unique(lessons)[::-1]]
        data = model, cases.regressors(model), cases.y, cases.columns, folds
        return [
            partial(learners.combined, *data, which, self.settings.preference, seed)
            for which in pieces
        ]

    def _base_rate(self, folds: Folds) -> Array:
        y = self.cases.y
        return folds.spread(divide(folds.counts(y == 1), folds.counts(y >= 0)))

    def _buffers(self) -> Array:
        """Each fold's buffer under thresholds calibrated on the crises that it may know of."""
        race, labels, folds = self.race, self.race.labels, self._grid
        lead = race.panel.quarters(guide.LEAD_QUARTERS)
        crises = replace(folds, part=guide.before_crises(folds.part, labels, lead))
        known = crises.train(np.arange(folds.count)[:, None]) & np.isfinite(crises.part)
        early, late = (
            np.where(known, guide.before_crises(self.cases.gaps, labels, k)[:, None], np.nan)
            for k in (race.panel.quarters(guide.EARLY_QUARTERS), lead)
        )
        lower, upper = map(self._folds.spread, guide.calibrate(early, late, FEW_CRISES))
        return guide.rate(
            self.cases.x, lower, upper, race.indicators[race.incumbent].guide.settings
        )
