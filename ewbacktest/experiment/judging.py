"""From scores to the verdict. The challenger is chosen first; further evidence can only test it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.kinds import by_kind
from ewbacktest.chronology.merge import merge
from ewbacktest.errors import listing
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.logit_models import logit_models_table
from ewbacktest.evaluation.criteria.loss_regressions import regression_rows
from ewbacktest.evaluation.decision import peers, robustness
from ewbacktest.evaluation.decision.conditions import Field, decide
from ewbacktest.evaluation.decision.switching import propose, published_effect
from ewbacktest.evaluation.decision.utility import rank
from ewbacktest.evaluation.decision.verdict import Confirmed, Verdict
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.out_of_sample.choice import choice_backtest
from ewbacktest.evaluation.out_of_sample.fitted import Fitted
from ewbacktest.evaluation.out_of_sample.summary import out_of_sample_tables
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.scorecard import score_pooled
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.experiment.scoring import Scores
from ewbacktest.experiment.studies.confirmation import confirm, confirmation_table
from ewbacktest.experiment.studies.short_samples import later_gains, with_history
from ewbacktest.experiment.tables.descriptions import per_estimator
from ewbacktest.notices import notify
from ewbacktest.workers import Workers


@dataclass(frozen=True, eq=False)
class Judged(Findings):
    """The verdict, and the tables that it rests on."""

    verdict: Verdict
    foresight: pd.DataFrame
    confirmation: pd.DataFrame
    similar_economies: pd.DataFrame


@dataclass(frozen=True, eq=False)
class FurtherEvidence(Findings):
    """What bears on the choice, and has no part in the verdict."""

    logit_models: pd.DataFrame
    out_of_sample: dict[str, pd.DataFrame]
    choice_backtest: pd.DataFrame
    robustness: dict[str, pd.DataFrame]
    ranking_nearest: pd.DataFrame

    def of_only(self, featured: Sequence[str], race: Race) -> Self:
        """The evidence with the predictions of the named models and these estimators alone."""
        if (table := self.out_of_sample.get("predictions")) is None:
            return self
        hidden = table["estimator"].isin(race.judging.indicators.keys() - set(featured))
        kept = {"predictions": table[~hidden].reset_index(drop=True)}
        return replace(self, out_of_sample=self.out_of_sample | kept)


@dataclass(frozen=True, eq=False)
class SizeOfLosses(Findings):
    loss_regressions: pd.DataFrame


def judge(
    experiment: Experiment,
    scores: Scores,
    field: Field,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    workers: Workers,
) -> Judged:
    race, settings = scores.card.race, experiment.verdict
    if settings.material is not None:
        notify(
            "verdict.material no longer decides: the verdict rests on the gain in foresight, and "
            "not on the score. Remove it, and see verdict.least_gain.",
            kind="no_effect",
        )
    tested = {x.name for x in field.challenges} | {race.incumbent}
    if untested := [name for name in settings.challengers if name not in tested]:
        said = f"Named in verdict.challengers, and not tested in real time: {listing(untested)}."
        notify(said, kind="left_out")
    rival = field.challenger.name if field.challenger else None
    economies = peers.similar_economies(race) if race.reference else pd.DataFrame()
    caveats = list(peers.caveats(race, economies, rival)) if race.reference else []
    panels = list(_confirmations(experiment, scores, candidates, inputs, rival, workers))
    verdict = decide(field, panels, caveats)
    if len(economies) and verdict.buffer:
        nearest = {"incumbent_nearest": peers.nearest_effect(race, economies)}
        verdict = verdict.model_copy(update={"buffer": verdict.buffer | nearest})
    if race.reference:
        later = tuple(later_gains(race.reference, candidates, verdict, workers))
        verdict = verdict.model_copy(update={"later_gains": later})
    return Judged(verdict, field.table(), confirmation_table(panels), economies)


def _confirmations(
    experiment: Experiment,
    scores: Scores,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    rival: str | None,
    workers: Workers,
) -> Iterator[Confirmed]:
    race, utility = scores.card.race.judging, scores.utility
    choices: dict[int | None, tuple[Race, str | None]] = {None: (race, rival)}
    for name, panel in experiment.confirmation.items():
        if (history := panel.chosen_with_history) and history not in choices:
            short = with_history(race, candidates, history, workers)
            order = rank(score_pooled(short, list(utility.weights)), utility).order
            choices[history] = short, next((x for x in order if x != race.incumbent), None)
        choice, tested = choices[history]
        if tested is None:
            said = "Skipped, since there is no rival to test."
            notify(said, kind="left_out", panel=f"confirmation {name}")
        else:
            yield confirm(experiment, name, inputs.confirmations[name], candidates, choice, tested)


def with_proposals(
    verdict: Verdict, race: Race, proposed: Mapping[str, Guide], shown: Mapping[str, Any]
) -> Verdict:
    """The verdict with what the guides of the rivals that it names would have held and cost."""
    names = dict.fromkeys([verdict.challenger, *verdict.contenders, shown["chosen"]])
    guides = {**proposed, shown["chosen"]: race.indicators[shown["chosen"]].guide}
    proposals = {
        name: propose(race, name, guides[name], shown["country"])
        for name in names
        if name and name in proposed and name != race.incumbent
    }
    buffer = dict(verdict.buffer)
    if buffer and race.indicators[race.incumbent].guide.basis == "adopted":
        buffer["incumbent"] = published_effect(race, race.incumbent, shown["country"])
    return verdict.model_copy(update={"proposals": proposals, "buffer": buffer})


def further_evidence(
    experiment: Experiment,
    scores: Scores,
    judged: Judged,
    fitted: Sequence[Fitted],
    inputs: Inputs,
    workers: Workers,
) -> FurtherEvidence:
    card, utility, ranking, seed = scores.card, scores.utility, scores.deciding, experiment.seed
    race, rival, none = card.race.judging, judged.verdict.challenging_gap, pd.DataFrame()
    folds, economies = experiment.out_of_sample, judged.similar_economies
    variants = {}
    if (checks := experiment.robustness) and ranking.order:
        tried = list(robustness.variants(card.race, _other_crises(experiment, inputs), checks))
        variants = robustness.robustness_tables(
            card, tried, utility, ranking, rival, checks, seed, workers
        )
    nearest = len(economies) and ranking.order
    return FurtherEvidence(
        logit_models=logit_models_table(race, experiment.logit) if experiment.logit else none,
        out_of_sample=out_of_sample_tables(fitted, card.bootstraps[race], workers),
        choice_backtest=choice_backtest(race, utility, folds, workers) if folds else none,
        robustness=variants,
        ranking_nearest=peers.nearest_ranking(card, utility, ranking, economies)
        if nearest
        else none,
    )


def size_of_losses(race: Race, challenger: str | None) -> SizeOfLosses:
    names = [race.incumbent, challenger] if challenger else [race.incumbent]
    pair = [Case.of(race, name) for name in names]
    return SizeOfLosses(per_estimator(pair, regression_rows))


def _other_crises(experiment: Experiment, inputs: Inputs) -> dict[tuple[str, str], Chronology]:
    """Each source alone, and each kind of crisis that the sources tell apart."""
    sources, crises = inputs.crisis_sources, (experiment.international or experiment).crises
    alone = [*(sources if len(sources) > 1 else ()), *inputs.other_crises]
    found = {("crises", source.name): merge([source]) for source in alone}
    if crises and experiment.robustness and experiment.robustness.kinds:
        found |= {("kind", kind): own for kind, own in by_kind(sources, crises.rule).items()}
    return found
