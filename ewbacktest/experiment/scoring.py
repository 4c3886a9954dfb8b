"""From a race to its tables of results."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.errors import listing
from ewbacktest.evaluation.criteria import buffer, warning
from ewbacktest.evaluation.criteria.catalogue import all_names
from ewbacktest.evaluation.criteria.logit import informative
from ewbacktest.evaluation.decision.ranking import comparison_table, ranking_table
from ewbacktest.evaluation.decision.robustness import robustness_tables
from ewbacktest.evaluation.decision.utility import DEFAULT, PRESETS, Ranking, rank
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.out_of_sample.choice import choice_backtest
from ewbacktest.evaluation.out_of_sample.summary import out_of_sample_tables
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES, Utility
from ewbacktest.evaluation.scorecard import Scorecard, metrics_table, score_fully
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.tables.descriptions import per_estimator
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
    "auroc_by_horizon": warning.horizon_rows,
    "thresholds": warning.threshold_rows,
    "crisis_calls": warning.call_rows,
    "error_curves": warning.error_rows,
    "delong": warning.delong_rows,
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
    rankings = _rankings(card, utilities)
    main = next(
        (name for name, ranking in rankings.items() if ranking.ranked.any()),
        next(iter(rankings)),
    )
    _announce(card)

    in_use = ["auroc", *(key for ranking in rankings.values() for key in ranking.weights)]
    comparison = comparison_table(card, rankings, list(dict.fromkeys(in_use)), seed)
    cases = list(card.cases.values()) if race.warning.chronology else []
    tables = {
        "ranking": ranking_table(card, rankings, comparison, failed, seed),
        "metrics": metrics_table(card),
        "logit": per_estimator(cases, warning.logit_rows, _LOGIT).astype({"n": "Int64"}),
        "comparison": comparison,
    }
    labelled = [case for case in cases if case.warned.any() and case.calm.any()]
    tables |= {name: per_estimator(labelled, rows) for name, rows in _SIGNAL_TABLES.items()}
    if settings := experiment.out_of_sample:
        tables |= out_of_sample_tables(race.warning, settings, card.bootstraps[race.warning], seed)
        tables["choice_backtest"] = choice_backtest(race.warning, utilities[main], settings)
    if experiment.robustness and rankings[main].ranked.any():
        tables |= robustness_tables(
            race, sources, utilities[main], rankings[main], experiment.robustness, seed
        )
    return card, main, tables


def _rankings(card: Scorecard, utilities: dict[str, Utility]) -> dict[str, Ranking]:
    """Adds the default utility to ``utilities`` if none of them can be computed."""
    rankings = {name: rank(card, utility) for name, utility in utilities.items()}
    if not any(ranking.weights for ranking in rankings.values()) and DEFAULT not in utilities:
        notify(f'No utility has a criterion that can be computed, so "{DEFAULT}" was added.')
        utilities[DEFAULT] = Utility(**PRESETS[DEFAULT])
        rankings[DEFAULT] = rank(card, utilities[DEFAULT])
    incumbent = card.scores[card.race.incumbent]
    for name, ranking in rankings.items():
        for key in (
            k
            for k, weight in utilities[name].weights.items()
            if weight and k not in ranking.weights
        ):
            notify(f'Utility "{name}" drops {key}, which no estimator has: {incumbent[key].note}.')
        if ranking.rescaled:
            notify(
                f'Utility "{name}": the incumbent has no loss in {listing(ranking.rescaled)}, so '
                "the median of the others sets the scale."
            )
    return rankings


def _announce(card: Scorecard) -> None:
    race, judged = card.race, card.race.warning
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
    if judged.chronology is None:
        return
    if (crises := len(judged.warned_crises)) < FEW_CRISES:
        notify(
            f"Crises with a scored warning window: {crises}. With fewer than {FEW_CRISES}, the "
            "signal measures carry little weight."
        )
    crisis = judged.labels.crisis(judged.settings.logit_lag[0])
    dropped = (judged.sample & (crisis >= 0)).any(axis=0) & ~informative(crisis, judged.sample).any(
        axis=0
    )
    if names := judged.panel.named(dropped):
        notify(
            "The logits drop countries that lack either crisis or calm periods:"
            f" {listing(names, 60)}."
        )
