"""From a race to its tables of results."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ewbacktest.errors import listing, plural
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria import buffer, signal_tables
from ewbacktest.evaluation.criteria.catalogue import all_names
from ewbacktest.evaluation.criteria.logit import informative
from ewbacktest.evaluation.decision.foresight import QUESTIONS
from ewbacktest.evaluation.decision.ranking import comparison_table, ranking_table
from ewbacktest.evaluation.decision.switching import effect_rows
from ewbacktest.evaluation.decision.utility import PRESETS, Ranking, rank, why_dropped
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.outcomes import ENOUGH, FEWEST_COUNTRIES, tallies
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES, Utility
from ewbacktest.evaluation.scorecard import Scorecard, score_fully
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.tables.descriptions import rows_table
from ewbacktest.experiment.tables.metrics import metrics_table
from ewbacktest.experiment.tables.own_samples import marked, with_incumbent
from ewbacktest.notices import mentions, notify
from ewbacktest.records import Row
from ewbacktest.workers import Workers

_LAST_RESORT = "balanced"
"""It can be computed on the shortest sample, with or without crises."""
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
    "auroc_by_horizon": signal_tables.horizon_rows,
    "thresholds": signal_tables.threshold_rows,
    "crisis_calls": signal_tables.call_rows,
    "error_curves": signal_tables.error_rows,
    "delong": signal_tables.delong_rows,
    "buffer_race": buffer.race_rows,
}


@dataclass(frozen=True, eq=False)
class Scores(Findings):
    card: Scorecard
    deciding: Ranking
    utility: Utility
    """That of the deciding ranking."""
    ranking: pd.DataFrame
    metrics: pd.DataFrame
    comparison: pd.DataFrame
    signals: dict[str, pd.DataFrame]
    """The logits, and the other tables that go beyond the criteria."""
    home_metrics: pd.DataFrame


def score(experiment: Experiment, race: Race, workers: Workers) -> Scores:
    seed, questions = experiment.seed, list(QUESTIONS.values())
    weighted = [key for utility in experiment.utility.values() for key in utility.weights]
    names = all_names(experiment.evaluation.logit_thresholds, weighted)
    compared = {*questions, *weighted, *PRESETS[_LAST_RESORT]["weights"]}
    card = score_fully(race, names, compared, seed, workers, partial(_described, race))
    rankings = _rankings(card, experiment.utility)
    main = next((x for x in rankings.values() if x.order), next(iter(rankings.values())))
    _announce(card)

    in_use = ["auroc", *(key for ranking in rankings.values() for key in ranking.weights)]
    comparison = comparison_table(card, rankings, list(dict.fromkeys(in_use + questions)), seed)
    own = race.reference and score_fully(
        replace(race, reference=None, matched=False), names, (), seed, workers
    )
    return Scores(
        card,
        main,
        _with_last_resort(experiment.utility)[main.utility],
        ranking=ranking_table(card, rankings, comparison, seed),
        metrics=metrics_table(card),
        comparison=comparison,
        signals=_description_tables(card),
        home_metrics=metrics_table(own) if own else pd.DataFrame(),
    )


def _described(race: Race, case: Case) -> dict[str, list[Row]]:
    """One estimator's rows of the tables that go beyond the criteria."""
    name = case.indicator.name
    wanted: dict[str, Callable[[Case], Iterator[Row]]] = {
        "buffer_effects": partial(effect_rows, race)
    }
    if case.race is race.judging and case.race.chronology:
        wanted |= {"logit": signal_tables.logit_rows}
        wanted |= _SIGNAL_TABLES if case.race.labelled(name) else {}
    return {
        key: [{"estimator": name} | row for row in with_incumbent(key, rows, case)]
        for key, rows in wanted.items()
    }


def _description_tables(card: Scorecard) -> dict[str, pd.DataFrame]:
    columns = {"logit": _LOGIT, **dict.fromkeys([*_SIGNAL_TABLES, "buffer_effects"], ())}
    tables = {
        key: marked(rows_table((x for own in card.descriptions for x in own.get(key, ())), first))
        for key, first in columns.items()
    }
    return tables | {"logit": tables["logit"].astype({"n": "Int64"})}


def _with_last_resort(given: Mapping[str, Utility]) -> dict[str, Utility]:
    return {_LAST_RESORT: Utility(**PRESETS[_LAST_RESORT]), **given}


def _rankings(card: Scorecard, given: Mapping[str, Utility]) -> dict[str, Ranking]:
    utilities = _with_last_resort(given)
    rankings = {name: rank(card, utility, name) for name, utility in given.items()}
    if not any(ranking.weights for ranking in rankings.values()) and _LAST_RESORT not in given:
        notify(
            f'No utility has a criterion that can be computed, so "{_LAST_RESORT}" was added.',
            kind="assumed",
        )
        rankings[_LAST_RESORT] = rank(card, utilities[_LAST_RESORT], _LAST_RESORT)
    for name, ranking in rankings.items():
        for key in (
            k
            for k, weight in utilities[name].weights.items()
            if weight and k not in ranking.weights
        ):
            notify(
                f'Utility "{name}" drops {key}, which {why_dropped(card, key)}.',
                kind="left_out",
            )
        if ranking.rescaled:
            notify(
                f'Utility "{name}": the incumbent has the best possible value in '
                f"{listing(ranking.rescaled)}, so the median of the others sets the scale.",
                kind="rescaled",
            )
    return rankings


def _announce(card: Scorecard) -> None:
    race, judged = card.race, card.race.judging
    for own, bootstrap in card.bootstraps.items():
        if race.matched and own is race:
            continue
        where = (
            ""
            if not race.reference
            else " on the international panel"
            if own is race.reference
            else " on the national data"
        )
        if not isinstance(bootstrap, Bootstrap):
            notify(f"There are no intervals{where}: {bootstrap}.", kind="weak_evidence")
        elif bootstrap.weights.blocks is not None:
            notify(
                f"Intervals{where} resample {bootstrap.method}. Credit cycles outlast a block, so "
                "they are rough, and more likely too narrow than too wide.",
                kind="weak_evidence",
            )
    if judged.losses and not (found := tallies(judged)["losses"]).counts:
        notify(
            f"Losses carry little weight, and have no part in the verdict: they rose in "
            f"{plural(found.countries, 'country', 'countries')} over "
            f"{plural(found.size, 'scored year')}, and it takes {FEWEST_COUNTRIES} and {ENOUGH}.",
            kind="weak_evidence",
        )
    if judged.chronology is None:
        return
    if (crises := len(judged.warned_crises)) < FEW_CRISES:
        notify(
            f"Crises with a scored warning window: {crises}. With fewer than {FEW_CRISES}, the "
            "signal measures carry little weight.",
            kind="few_crises",
        )
    crisis = judged.labels.crisis(judged.settings.logit_lag[0])
    dropped = (judged.sample & (crisis >= 0)).any(axis=0) & ~informative(crisis, judged.sample).any(
        axis=0
    )
    if names := judged.panel.named(dropped):
        notify(
            "The logits drop countries that lack either crisis or calm periods: ",
            mentions(names, 60),
            ".",
            kind="left_out",
        )
