"""Out-of-sample folds: what a model may learn from, and what it then predicts."""

from dataclasses import dataclass, replace

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings, Scheme
from ewbacktest.evaluation.race import Race

_FEWEST_CRISES = 2


@dataclass(frozen=True)
class Folds:
    """What each fold learns from, and which cells it predicts.

    A recursive fold learns from the parts up to its own; any other from all parts but its own. So a
    sum over what each fold learns from needs one pass over the data, not one for each.
    """

    count: int
    recursive: bool
    part: Array
    """Each cell's part, from 0 to ``count``."""
    predicted_by: Array
    """Each cell's fold, or ``count`` if none predicts it."""

    def train(self, fold: int | Array) -> Array:
        return np.asarray(self.part <= fold if self.recursive else self.part != fold)

    def test(self, fold: int) -> Array:
        return np.asarray(self.predicted_by == fold)

    def totals(self, by_part: Array) -> Array:
        """From sums by part to sums by fold, along the first axis."""
        own = by_part[:-1]
        return np.asarray(own.cumsum(axis=0) if self.recursive else by_part.sum(axis=0) - own)

    def counts(self, cells: Array) -> Array:
        """How many of these cells each fold learns from."""
        return self.totals(np.bincount(self.part[cells], minlength=self.count + 1))

    def spread(self, by_fold: Array) -> Array:
        """Each cell's value from the fold that predicts it. Folds run along the last axis."""
        none = np.full((*by_fold.shape[:-1], 1), np.nan)
        return np.concatenate([by_fold, none], axis=-1).take(self.predicted_by, axis=-1)

    def of(self, cells: Array | tuple[Array, Array]) -> "Folds":
        return replace(self, part=self.part[cells], predicted_by=self.predicted_by[cells])

    def keeping(self, kept: Array) -> "Folds":
        before = np.r_[0, np.cumsum(kept)]
        own = np.where(np.r_[kept, False], before, before[-1])
        part = (before if self.recursive else own)[self.part]
        return Folds(int(before[-1]), self.recursive, part, own[self.predicted_by])


def make_folds(race: Race, settings: OutOfSampleSettings, scheme: Scheme, every: int) -> Folds:
    """The folds that have enough crises to learn from, by period and country."""
    cells: Array = np.indices(race.scope.shape)
    rows, columns = cells[0], cells[1]
    wanted = race.panel.between(settings.start, settings.end)[:, None] & race.scope
    if scheme == "recursive":
        dates = np.flatnonzero(wanted.any(axis=1))[::every]
        # The label of period s is settled once its whole window has passed and been dated.
        part = dates.searchsorted(rows + race.settings.warning_window[1] + settings.dating_lag)
        count, own = len(dates), np.searchsorted(dates, rows, "right") - 1
    else:
        if scheme == "leave-one-crisis-out":  # a crisis leaves with all since the last one began
            columns = columns * (len(rows) + 1) + np.cumsum(race.labels.starts_in(0), axis=0)
        left_out = np.unique(columns[wanted & race.sample & np.isfinite(race.labels.warning)])
        count = len(left_out)
        part = own = np.where(np.isin(columns, left_out), np.searchsorted(left_out, columns), count)
    folds = Folds(count, scheme == "recursive", part, np.where(wanted, own, count))
    return folds.keeping(crises_known(race, folds) >= _FEWEST_CRISES)


def crises_known(race: Race, folds: Folds) -> Array:
    """How many crises each fold learns from. ``folds`` are by period and country."""
    near = race.settings.warning_window[0]
    return folds.counts(race.labels.starts_in(near) & race.indicators[race.incumbent].usable)
