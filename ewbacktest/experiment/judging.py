"""From a race to its verdict. The rival is chosen first; further evidence can only test it."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.kinds import by_kind
from ewbacktest.chronology.merge import merge
from ewbacktest.evaluation.criteria.logit_models import logit_models_table
from ewbacktest.evaluation.decision import peers, robustness
from ewbacktest.evaluation.decision.utility import Ranking, rank
from ewbacktest.evaluation.decision.verdict import choose_challenge, decide, plain
from ewbacktest.evaluation.out_of_sample.choice import choice_backtest
from ewbacktest.evaluation.out_of_sample.summary import out_of_sample_tables
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import Utility
from ewbacktest.evaluation.scorecard import Scorecard, score_pooled
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.experiment.scoring import score, with_last_resort
from ewbacktest.experiment.studies.confirmation import confirm, not_contradicted
from ewbacktest.experiment.studies.short_samples import with_history
from ewbacktest.notices import notify
from ewbacktest.workers import Workers

Tables = dict[str, pd.DataFrame]


def judge(
    experiment: Experiment,
    race: Race,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    workers: Workers,
) -> tuple[Scorecard, dict[str, Any], Tables]:
    """The scorecard, the verdict in numbers, and the tables."""
    seed, settings = experiment.seed, experiment.verdict
    card, ranking, tables = score(experiment, race, workers)
    challenge = choose_challenge(card, ranking, tables["comparison"], settings, seed, workers)
    rival = challenge.rival if challenge else None
    utility = with_last_resort(experiment.utility)[ranking.utility]

    if experiment.logit:
        tables["logit_models"] = logit_models_table(race.warning, experiment.logit)
    if folds := experiment.out_of_sample:
        bootstrap = card.bootstraps[race.warning]
        tables |= out_of_sample_tables(race.warning, folds, bootstrap, seed, workers)
        tables["choice_backtest"] = choice_backtest(race.warning, utility, folds, workers)
    if (checks := experiment.robustness) and ranking.order:
        tried = list(robustness.variants(race, _other_crises(experiment, inputs), checks))
        tables |= robustness.robustness_tables(
            card, tried, utility, ranking, rival, checks.random_weights, seed, workers
        )
    caveats = _borrowed(card, utility, ranking, rival, tables) if race.abroad else []
    panels = list(_confirmations(experiment, race, candidates, inputs, utility, rival, workers))
    tables["confirmation"] = pd.DataFrame(panels)

    further = [not_contradicted(tables["confirmation"])] if panels else []
    verdict = decide(card, ranking, challenge, settings, further)
    return (
        card,
        verdict | plain({"confirmation": panels, "caveats": verdict["caveats"] + caveats}),
        tables,
    )


def _other_crises(experiment: Experiment, inputs: Inputs) -> dict[tuple[str, str], Chronology]:
    """Each source alone, and each kind of crisis that the sources tell apart."""
    sources, crises = inputs.crisis_sources, (experiment.international or experiment).crises
    alone = [*(sources if len(sources) > 1 else ()), *inputs.other_crises]
    found = {("crises", source.name): merge([source]) for source in alone}
    if crises and experiment.robustness and experiment.robustness.kinds:
        found |= {("kind", kind): own for kind, own in by_kind(sources, crises.rule).items()}
    return found


def _borrowed(
    card: Scorecard, utility: Utility, ranking: Ranking, rival: str | None, tables: Tables
) -> list[dict[str, Any]]:
    """Adds the tables on similar economies, and returns the caveats."""
    economies = tables["similar_economies"] = peers.similar_economies(card.race)
    if len(economies) and ranking.order:
        tables["ranking_nearest"] = peers.nearest_ranking(card, utility, ranking, economies)
    return list(peers.caveats(card.race, economies, rival))


def _confirmations(
    experiment: Experiment,
    race: Race,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    utility: Utility,
    rival: str | None,
    workers: Workers,
) -> Iterator[dict[str, Any]]:
    choices: dict[int | None, tuple[Race, str | None]] = {None: (race.warning, rival)}
    for name, panel in experiment.confirmation.items():
        if (history := panel.chosen_with_history) and history not in choices:
            short = with_history(race.warning, candidates, history, workers)
            order = rank(score_pooled(short, list(utility.weights)), utility).order
            choices[history] = short, next((x for x in order if x != race.incumbent), None)
        choice, tested = choices[history]
        if tested is None:
            notify(
                "Skipped, since no rival is ranked.", kind="left_out", panel=f"confirmation {name}"
            )
        else:
            yield confirm(experiment, name, inputs.confirmations[name], candidates, choice, tested)
