"""From a race to its tables of results."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.errors import listing
from ewbacktest.evaluation import buffer, signals
from ewbacktest.evaluation.choice import choice_backtest
from ewbacktest.evaluation.contest import Race
from ewbacktest.evaluation.criteria import all_names
from ewbacktest.evaluation.logit import informative
from ewbacktest.evaluation.out_of_sample import out_of_sample_tables
from ewbacktest.evaluation.ranking import comparison_table, ranking_table
from ewbacktest.evaluation.resampling import Bootstrap
from ewbacktest.evaluation.robustness import robustness_tables
from ewbacktest.evaluation.schema import FEW_CRISES, Utility
from ewbacktest.evaluation.scorecard import Scorecard, metrics_table, score_fully
from ewbacktest.evaluation.utility import DEFAULT, PRESETS, Standing, stand
from ewbacktest.experiment.schema import Experiment
from ewbacktest.experiment.tables import per_estimator
from ewbacktest.notices import notify

_LOGIT = (
    "model",
    "term",
    "coefficient",
    "std_error",
    "clustered_std_error",
    "n",
    "deviance",
    "aic",
    "bic",
)
_SIGNAL_TABLES = {
    "auroc_by_horizon": signals.horizon_rows,
    "thresholds": signals.threshold_rows,
    "crisis_calls": signals.call_rows,
    "error_curves": signals.error_rows,
    "delong": signals.delong_rows,
    "buffer_race": buffer.race_rows,
}


def judge(
    experiment: Experiment, race: Race, sources: Sequence[Chronology], failed: Mapping[str, str]
) -> tuple[Scorecard, str, dict[str, pd.DataFrame]]:
    """The scorecard, the name of the utility that decides, and the tables."""
    utilities, seed = dict(experiment.utility), experiment.seed
    weighted = [key for utility in utilities.values() for key in utility.weights]
    compared = list(dict.fromkeys(["auroc", *weighted, *PRESETS[DEFAULT]["weights"]]))
    card = score_fully(
        race, all_names(experiment.evaluation.logit_thresholds, weighted), compared, seed
    )
    standings = _standings(card, utilities)
    main = next(
        (name for name, standing in standings.items() if standing.ranked.any()),
        next(iter(standings)),
    )
    _announce(card)

    in_use = ["auroc", *(key for standing in standings.values() for key in standing.weights)]
    comparison = comparison_table(card, standings, list(dict.fromkeys(in_use)), seed)
    cases = list(card.cases.values()) if race.warning.chronology else []
    tables = {
        "ranking": ranking_table(card, standings, comparison, failed, seed),
        "metrics": metrics_table(card),
        "logit": per_estimator(cases, signals.logit_rows, _LOGIT).astype({"n": "Int64"}),
        "comparison": comparison,
    }
    labelled = [case for case in cases if case.warned.any() and case.calm.any()]
    tables |= {name: per_estimator(labelled, rows) for name, rows in _SIGNAL_TABLES.items()}
    if settings := experiment.out_of_sample:
        tables |= out_of_sample_tables(race.warning, settings, card.bootstraps[race.warning], seed)
        tables["choice_backtest"] = choice_backtest(race.warning, utilities[main], settings)
    if experiment.robustness and standings[main].ranked.any():
        tables |= robustness_tables(
            race, sources, utilities[main], standings[main], experiment.robustness, seed
        )
    return card, main, tables


def _standings(card: Scorecard, utilities: dict[str, Utility]) -> dict[str, Standing]:
    """Adds the default utility to ``utilities`` if none of them can be computed."""
    standings = {name: stand(card, utility) for name, utility in utilities.items()}
    if not any(standing.weights for standing in standings.values()) and DEFAULT not in utilities:
        notify(f'No utility has a criterion that can be computed, so "{DEFAULT}" was added.')
        utilities[DEFAULT] = Utility(**PRESETS[DEFAULT])
        standings[DEFAULT] = stand(card, utilities[DEFAULT])
    incumbent = card.scores[card.race.home.incumbent]
    for name, standing in standings.items():
        for key in (
            k
            for k, weight in utilities[name].weights.items()
            if weight and k not in standing.weights
        ):
            notify(f'Utility "{name}" drops {key}, which no estimator has: {incumbent[key].note}.')
        if standing.rescaled:
            notify(
                f'Utility "{name}": the incumbent has no loss in {listing(standing.rescaled)}, so '
                "the median of the others sets the scale."
            )
    return standings


def _announce(card: Scorecard) -> None:
    race, contest = card.race, card.race.warning
    for own, bootstrap in card.bootstraps.items():
        where = (
            ""
            if not race.abroad
            else " on the international panel"
            if own is race.abroad
            else " on the national data"
        )
        if not isinstance(bootstrap, Bootstrap):
            notify(f"There are no intervals{where}: {bootstrap}.")
        elif bootstrap.weights.blocks is not None:
            notify(
                f"Intervals{where} resample {bootstrap.method}. Credit cycles outlast a block, so "
                "they are rough, and more likely too narrow than too wide."
            )
    if contest.chronology is None:
        return
    if (crises := len(contest.warned_crises)) < FEW_CRISES:
        notify(
            f"Crises with a scored warning window: {crises}. With fewer than {FEW_CRISES}, the "
            "signal measures carry little weight."
        )
    crisis = contest.labels.crisis(contest.settings.logit_lag[0])
    dropped = (contest.sample & (crisis >= 0)).any(axis=0) & ~informative(
        crisis, contest.sample
    ).any(axis=0)
    if names := contest.panel.named(dropped):
        notify(
            "The logits drop countries that lack either crisis or calm periods:"
            f" {listing(names, 60)}."
        )
