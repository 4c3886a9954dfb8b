"""Out-of-sample folds: what a model may learn from, and what it then predicts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.contest import Contest
from ewbacktest.evaluation.schema import OutOfSampleSettings, Scheme


class Fold(NamedTuple):
    """Masks by period and country."""

    train: Array
    test: Array


def folds(
    contest: Contest, settings: OutOfSampleSettings, scheme: Scheme, every: int
) -> Iterator[Fold]:
    rows, columns = np.meshgrid(*map(np.arange, contest.scope.shape), indexing="ij")
    wanted = contest.panel.between(settings.start, settings.end)[:, None] & contest.scope
    if scheme == "recursive":
        # The label of period s is settled once its whole window has passed and been dated.
        delay = contest.settings.warning_window[1] + settings.dating_lag
        for t in np.flatnonzero(wanted.any(axis=1))[::every]:
            yield Fold(rows <= t - delay, wanted & (rows >= t) & (rows < t + every))
        return
    part = columns.copy()
    if scheme == "leave-one-crisis-out":  # a crisis leaves with all since the previous one began
        part = columns * (len(rows) + 1) + np.cumsum(contest.labels.starts_in(0), axis=0)
    for left_out in np.unique(part[wanted & contest.sample & np.isfinite(contest.labels.warning)]):
        yield Fold(part != left_out, wanted & (part == left_out))
