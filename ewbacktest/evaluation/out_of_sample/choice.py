"""A backtest of the choice itself: pick each year's leader, and see how it did afterwards."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.errors import listing
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.utility import rank
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES, Utility
from ewbacktest.evaluation.scorecard import score_pooled
from ewbacktest.notices import notify
from ewbacktest.workers import Workers


def choice_backtest(
    race: Race, utility: Utility, settings: OutOfSampleSettings, workers: Workers | None = None
) -> pd.DataFrame:
    """Each choice rests on the labels known, and the two-sided yardstick as it stood, at the time.
    A year is listed if enough crises lie on either side of it."""
    weights = {
        key: w for key, w in utility.weights.items() if w and not criterion(key).needs_vintages
    }
    if dropped := [key for key, w in utility.weights.items() if w and key not in weights]:
        notify(
            f"The backtest of the choice leaves out {listing(dropped)}, which would need every "
            f"estimator rerun for each year{'' if weights else ', and chooses by auroc'}.",
            kind="left_out",
        )
    utility = utility.model_copy(update={"weights": weights or {"auroc": 1.0}})
    panel = race.panel
    year_ends = (panel.first + np.arange(len(panel)) + 1) % panel.frequency == 0
    dates = year_ends & panel.between(settings.start, settings.end) & race.sample.any(axis=1)
    delay = max(settings.dating_lag, settings.publication_lag)
    # Only a year with enough onsets on either side can have enough that are scored.
    onsets = np.array([row for row, _ in race.labels.onsets])
    tasks = [
        (row,)
        for row in np.flatnonzero(dates).tolist()
        if min((onsets <= row - delay).sum(), (onsets > row).sum()) >= FEW_CRISES
    ]
    work = partial(_choice, race, utility, delay)
    rows = list(filter(None, (workers or Workers()).map(work, tasks, "Backtesting the choice")))
    if not rows:
        notify(
            f"The choice cannot be backtested: no year has {FEW_CRISES} crises on either side.",
            kind="left_out",
        )
    return pd.DataFrame(rows)


def _choice(race: Race, utility: Utility, delay: int, row: int) -> dict[str, Any] | None:
    then = replace(race, as_of=row - delay)
    after = race.with_settings(start=race.panel.label(row + 1))
    if any(len(side.warned_crises) < FEW_CRISES for side in (after, then)):
        return None
    ranking = rank(score_pooled(then, list(utility.weights)), utility)
    if (leader := ranking.leader) is None:
        return None
    pair = {name: race.indicators[name] for name in (race.incumbent, leader)}
    card = score_pooled(replace(after, indicators=pair), list({**utility.weights, "auroc": 0}))
    scores = rank(card, utility).scores
    return {
        "period": race.panel.label(row),
        "estimator": leader,
        "score_then": ranking.scores[ranking.estimators.index(leader)],
        "score_afterwards": scores[-1],
        "beat_incumbent": bool(scores[-1] < scores[0]),
        "auroc_afterwards": card.scores[leader]["auroc"].value,
        "incumbent_auroc_afterwards": card.scores[race.incumbent]["auroc"].value,
    }
