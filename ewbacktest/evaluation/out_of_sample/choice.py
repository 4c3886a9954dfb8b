"""A backtest of the choice itself: pick each year's leader, and see how it did afterwards."""

from dataclasses import replace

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
from ewbacktest.progress import track


def choice_backtest(race: Race, utility: Utility, settings: OutOfSampleSettings) -> pd.DataFrame:
    """Each choice rests on the labels known, and the two-sided yardstick as it stood, at the time.
    A year is listed if enough crises lie on either side of it."""
    weights = {
        key: w for key, w in utility.weights.items() if w and not criterion(key).needs_vintages
    }
    if dropped := [key for key, w in utility.weights.items() if w and key not in weights]:
        notify(
            f"The backtest of the choice leaves out {listing(dropped)}, which would need every "
            f"estimator rerun for each year{'' if weights else ', and chooses by auroc'}."
        )
    utility = utility.model_copy(update={"weights": weights or {"auroc": 1.0}})
    panel, names, rows = race.panel, list(dict.fromkeys([*utility.weights, "auroc"])), []
    year_ends = (panel.first + np.arange(len(panel)) + 1) % panel.frequency == 0
    dates = np.flatnonzero(
        year_ends & panel.between(settings.start, settings.end) & race.sample.any(axis=1)
    )
    for row in track(dates.tolist(), "Backtesting the choice", len(dates)):
        then = replace(race, as_of=row - max(settings.dating_lag, settings.publication_lag))
        after = race.with_settings(start=panel.label(row + 1))
        if min(len(then.warned_crises), len(after.warned_crises)) < FEW_CRISES:
            continue
        ranking = rank(score_pooled(then, list(utility.weights)), utility)
        if (leader := ranking.leader) is None:
            continue
        pair = {name: race.indicators[name] for name in (race.incumbent, leader)}
        card = score_pooled(replace(after, indicators=pair), names)
        scores = rank(card, utility).scores
        rows.append(
            {
                "period": panel.label(row),
                "estimator": leader,
                "score_then": ranking.scores[ranking.estimators.index(leader)],
                "score_afterwards": scores[-1],
                "beat_incumbent": bool(scores[-1] < scores[0]),
                "auroc_afterwards": card.scores[leader]["auroc"].value,
                "incumbent_auroc_afterwards": card.scores[race.incumbent]["auroc"].value,
            }
        )
    if not rows:
        notify(f"The choice cannot be backtested: no year has {FEW_CRISES} crises on either side.")
    return pd.DataFrame(rows)
