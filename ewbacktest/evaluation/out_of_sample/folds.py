"""Out-of-sample folds: what a model may learn from, and what it then predicts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings, Scheme
from ewbacktest.evaluation.race import Race


class Fold(NamedTuple):
    """Masks by period and country."""

    train: Array
    test: Array


def folds(race: Race, settings: OutOfSampleSettings, scheme: Scheme, every: int) -> Iterator[Fold]:
    rows, columns = np.meshgrid(*map(np.arange, race.scope.shape), indexing="ij")
    wanted = race.panel.between(settings.start, settings.end)[:, None] & race.scope
    if scheme == "recursive":
        # The label of period s is settled once its whole window has passed and been dated.
        delay = race.settings.warning_window[1] + settings.dating_lag
        for t in np.flatnonzero(wanted.any(axis=1))[::every]:
            yield Fold(rows <= t - delay, wanted & (rows >= t) & (rows < t + every))
        return
    part = columns.copy()
    if scheme == "leave-one-crisis-out":  # a crisis leaves with all since the previous one began
        part = columns * (len(rows) + 1) + np.cumsum(race.labels.starts_in(0), axis=0)
    for left_out in np.unique(part[wanted & race.sample & np.isfinite(race.labels.warning)]):
        yield Fold(part != left_out, wanted & (part == left_out))
