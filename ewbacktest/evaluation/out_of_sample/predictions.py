"""Predictions by logits, thresholds and buffer bounds that are refitted on each fold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ewbacktest.arrays import Array, lag
from ewbacktest.evaluation import guide
from ewbacktest.evaluation.out_of_sample.folds import Fold, folds
from ewbacktest.evaluation.out_of_sample.learners import Combined, Learner, OneLogitEach
from ewbacktest.evaluation.out_of_sample.schema import Model, OutOfSampleSettings, Scheme
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.notices import notify
from ewbacktest.progress import track

_FEWEST_CRISES = 2


@dataclass(frozen=True)
class Predictions:
    """One model's, by period and country; NaN where it made none."""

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


class Backtest:
    """One scheme of folds on one race. Learners see cases, listed by country, and not grids."""

    def __init__(self, race: Race, settings: OutOfSampleSettings, scheme: Scheme) -> None:
        self.race, self.settings, self.scheme = race, settings, scheme
        self.names = list(race.indicators)
        usable = (np.where(e.usable, e.gap, np.nan) for e in race.indicators.values())
        self.gaps = np.stack([lag(gap, settings.publication_lag) for gap in usable])
        self.cases = np.isfinite(self.gaps).any(axis=0).T
        self.x = self.gaps.transpose(0, 2, 1)[:, self.cases]
        self.y = race.labels.warning.T[self.cases]

    def predictions(self, seed: int) -> list[Predictions]:
        found = list(self._of_each_estimator())
        for model in self.settings.model:
            if model.schemes is not None and self.scheme not in model.schemes:
                continue
            if missing := [name for name in model.indicators if name not in self.names]:
                notify(f"The model {model.name} is left out, since {missing[0]} has no gaps.")
            elif model.kind == "fixed-effects-logit" and self.scheme == "leave-one-country-out":
                notify(
                    f"The model {model.name} has no effect for a country that is left out, so it "
                    f"skips {self.scheme}."
                )
            else:
                found.append(self._of_model(model, seed))
        return found

    def _of_each_estimator(self) -> Iterator[Predictions]:
        used = self._folds(self.settings.refit_every)
        learner = OneLogitEach(self.x, self.y, self.settings.preference)
        probabilities, signals, base_rate = self._run(learner, len(self.x), used, "Logits")
        buffers = self._buffers(used)
        for i, (name, indicator) in enumerate(self.race.indicators.items()):
            yield Predictions(
                name=name,
                kind="logit",
                gap=self.gaps[i],
                probability=probabilities[i],
                signal=signals[i],
                buffer=buffers[i],
                base_rate=base_rate,
                attempted=np.isfinite(base_rate) & np.isfinite(self.gaps[i]),
                looks_ahead=indicator.estimate.looks_ahead,
            )

    def _of_model(self, model: Model, seed: int) -> Predictions:
        rows = [self.names.index(name) for name in model.indicators]
        yearly = self.race.panel.frequency if model.kind == "random-forest" else 1
        used = self._folds(max(self.settings.refit_every, yearly))
        countries = np.nonzero(self.cases)[0]
        learner = Combined(model, self.x[rows], self.y, countries, self.settings.preference, seed)
        (probability,), (signal,), base_rate = self._run(learner, 1, used, model.name)
        estimates = (self.race.indicators[name].estimate for name in model.indicators)
        return Predictions(
            name=model.name,
            kind=model.kind,
            gap=base_rate * np.nan,
            probability=probability,
            signal=signal,
            buffer=base_rate * np.nan,
            base_rate=base_rate,
            attempted=np.isfinite(base_rate) & np.isfinite(self.gaps[rows]).all(axis=0),
            looks_ahead=any(estimate.looks_ahead for estimate in estimates),
        )

    def _folds(self, every: int) -> list[Fold]:
        """Those that have enough crises to learn from."""
        race = self.race
        near = race.settings.warning_window[0]
        warned = race.labels.starts_in(near) & race.indicators[race.incumbent].usable
        candidates = folds(race, self.settings, self.scheme, every)
        return [fold for fold in candidates if (fold.train & warned).sum() >= _FEWEST_CRISES]

    def _run(
        self, learner: Learner, models: int, used: Sequence[Fold], label: str
    ) -> tuple[Array, Array, Array]:
        """Each model's probabilities and signals, and the base rate, by period and country."""
        probability, signal = np.full((2, models, len(self.y)), np.nan)
        base_rate = np.full(len(self.y), np.nan)
        for fold in track(used, f"{label}, {self.scheme}", len(used)):
            train, test = fold.train.T[self.cases] & np.isfinite(self.y), fold.test.T[self.cases]
            if train.any() and test.any():
                probability[:, test], signal[:, test] = learner.predict(train, test)
                base_rate[test] = self.y[train].mean()
        return self._on_grid(probability), self._on_grid(signal), self._on_grid(base_rate)

    def _on_grid(self, values: Array) -> Array:
        grid = np.full((*values.shape[:-1], *self.cases.shape), np.nan)
        grid[..., self.cases] = values
        return grid.swapaxes(-1, -2)

    def _buffers(self, used: Sequence[Fold]) -> Array:
        """Each fold's buffer under bounds calibrated on the crises that it may know of."""
        race, labels = self.race, self.race.labels
        settings = race.indicators[race.incumbent].guide.settings
        lead = race.panel.quarters(guide.LEAD_QUARTERS)
        early = guide.before_crises(self.gaps, labels, race.panel.quarters(guide.EARLY_QUARTERS))
        late = guide.before_crises(self.gaps, labels, lead)
        buffers, bounds = np.full(self.gaps.shape, np.nan), {}
        for fold in used:
            known = guide.before_crises(fold.train, labels, lead) == 1
            if (key := known.tobytes()) not in bounds:
                pairs = zip(early[:, known], late[:, known], strict=True)
                bounds[key] = np.array([guide.calibrate(*pair, FEW_CRISES) for pair in pairs])
            lower, upper = bounds[key].T[..., None]
            buffers[:, fold.test] = guide.rate(self.gaps[:, fold.test], lower, upper, settings)
        return buffers
