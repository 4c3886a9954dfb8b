"""A backtest of the choice itself: pick each year's leader, and see how it did afterwards."""

from collections.abc import Set
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds
from ewbacktest.errors import listing
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.utility import rank
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings
from ewbacktest.evaluation.outcomes import OUTCOMES, tabulated
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES, Utility
from ewbacktest.evaluation.scorecard import score_pooled
from ewbacktest.notices import notify
from ewbacktest.workers import Workers


def choice_backtest(
    race: Race, utility: Utility, settings: OutOfSampleSettings, workers: Workers | None = None
) -> pd.DataFrame:
    """Each year's first in the ranking, and how it did against the incumbent afterwards.

    Each choice rests on the crises and losses known, and on hindsight as it stood, at the time. A
    year is listed if enough of an outcome that the utility weighs lies on either side of it.
    """
    fallback = {OUTCOMES[outcome].criterion: 1.0 for outcome in race.outcomes}
    weights = {
        key: w for key, w in utility.weights.items() if w and not criterion(key).needs_vintages
    }
    if dropped := [key for key, w in utility.weights.items() if w and key not in weights]:
        instead = "" if weights else f", and chooses by {listing(fallback)}"
        notify(
            f"The backtest of the choice leaves out {listing(dropped)}, which would need every "
            f"estimator rerun for each year{instead}.",
            kind="left_out",
        )
    utility = utility.model_copy(update={"weights": weights or fallback})
    panel = race.panel
    year_ends = (panel.first + np.arange(len(panel)) + 1) % panel.frequency == 0
    dates = year_ends & panel.between(settings.start, settings.end) & race.sample.any(axis=1)
    delay = max(settings.dating_lag, settings.publication_lag)
    weighed = {criterion(key).outcome for key in utility.weights} & race.outcomes.keys()
    work = partial(_choice, race, utility, weighed or set(race.outcomes), delay)
    tasks = [(row,) for row in np.flatnonzero(dates).tolist()]
    rows = list(filter(None, (workers or Workers()).map(work, tasks, "Backtesting the choice")))
    if not rows:
        enough = " or years of losses" if "losses" in weighed else ""
        notify(
            f"The choice cannot be backtested: no year has {FEW_CRISES} crises{enough} on either "
            "side.",
            kind="left_out",
        )
    return pd.DataFrame(rows)


def _with_enough(race: Race) -> Race:
    """The race without any outcome of which it holds too few to judge by."""
    enough = {name for name, outcome in OUTCOMES.items() if outcome.size(race) >= FEW_CRISES}
    chronology = race.chronology if "crises" in enough else None
    losses = race.losses if "losses" in enough else None
    same = chronology is race.chronology and losses is race.losses
    return race if same else replace(race, chronology=chronology, losses=losses)


def _choice(
    race: Race, utility: Utility, weighed: Set[str | None], delay: int, row: int
) -> dict[str, Any] | None:
    then = _with_enough(replace(race, as_of=row - delay))
    after = _with_enough(race.with_settings(start=race.panel.label(row + 1)))
    if any(weighed.isdisjoint(side.outcomes) for side in (after, then)):
        return None
    ranking = rank(score_pooled(then, list(utility.weights)), utility)
    if (leader := ranking.leader) is None:
        return None
    pair = {name: race.indicators[name] for name in (race.incumbent, leader)}
    criteria = tabulated(race).values()
    card = score_pooled(replace(after, indicators=pair), list({*utility.weights, *criteria}))
    scores = rank(card, utility).scores
    return {
        "period": race.panel.label(row),
        "estimator": leader,
        "score_then": ranking.scores[ranking.estimators.index(leader)],
        "score_afterwards": scores[-1],
        "beat_incumbent": bool(exceeds(scores[0], scores[-1])),
        **{
            f"{prefix}{key}_afterwards": card.scores[name][key].value
            for key in criteria
            for prefix, name in (("", leader), ("incumbent_", race.incumbent))
        },
    }
