"""Run an experiment: check it, estimate, judge, and keep the result."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.load import anomaly_table
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.evaluation.decision.conditions import Field
from ewbacktest.evaluation.decision.switching import propose, published_effect
from ewbacktest.evaluation.decision.verdict import Verdict, VerdictDict
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.out_of_sample.fitted import fit_all, model_indicators
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.borrowing import evidence_settings
from ewbacktest.experiment.file.adopted import adopted_candidate, adopted_table, with_adopted
from ewbacktest.experiment.file.checks import check_against_data, check_challengers, check_names
from ewbacktest.experiment.file.grid import Candidate, line_up, with_incumbent
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings, hindsight_of, mark_hindsight, to_keep
from ewbacktest.experiment.inputs import Evidence, Inputs, load_inputs
from ewbacktest.experiment.judging import further_evidence, judge, size_of_losses
from ewbacktest.experiment.manifest import make_manifest
from ewbacktest.experiment.racing import estimate_all, make_race
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.scoring import Scores, score
from ewbacktest.experiment.studies import confirmation
from ewbacktest.experiment.studies.data_revisions import data_revision_tables, with_editions
from ewbacktest.experiment.studies.short_samples import short_samples_table
from ewbacktest.experiment.studies.simulation import simulation_table
from ewbacktest.experiment.tables import descriptions
from ewbacktest.experiment.tables.drivers import make_drivers
from ewbacktest.experiment.tables.featured import choose_shown, make_exhibits
from ewbacktest.experiment.tables.gaps import Gaps, gaps_table, listed
from ewbacktest.experiment.tables.guides import as_published, proposed_guides
from ewbacktest.experiment.tables.of_methods import method_tables
from ewbacktest.experiment.tables.published import published_table
from ewbacktest.experiment.tables.readings import downturn_caveats
from ewbacktest.notices import about, collect, notify
from ewbacktest.workers import Workers
from ewbacktest.workers.memory import return_free_memory

_ALWAYS = ("ranking", "metrics", "gaps", "logit", "crises")
_MANY_GAPS = 2_000_000


def run_experiment(
    file: ExperimentFile,
    source: Library | Inputs,
    workers: Workers,
    shown: Mapping[str, Any] | None = None,
) -> BaseResult:
    """The result of an experiment.

    ``source`` is where to read the data, or the data itself as an earlier run kept it. ``shown`` is
    what an earlier run showed, to show again.
    """
    result, gaps = _all_but_the_gaps(file, source, workers, shown)
    # The table of all gaps takes as much memory as the race, so it waits until that is freed.
    panel = result._inputs.home.panel
    if len(gaps) * len(panel) * len(panel.countries) > _MANY_GAPS:
        gc.collect()
    return_free_memory()
    result.tables["gaps"] = listed(panel, gaps)
    gaps.clear()
    return_free_memory()
    if "simulated" in result.tables["metrics"]:
        result.tables["gaps"]["simulated"] = True
    return result


def _all_but_the_gaps(
    file: ExperimentFile,
    source: Library | Inputs,
    workers: Workers,
    shown: Mapping[str, Any] | None,
) -> tuple[BaseResult, list[Gaps]]:
    with collect() as notices, threadpool_limits(1):
        experiment, candidates, inputs = _resolve(file, source)
        race = _race(experiment, candidates, inputs, workers)
        # That a user's estimator looks ahead may show only now.
        hindsight = dict.fromkeys((x.name for x in candidates), "") | hindsight_of(race)
        check_challengers(experiment, hindsight, race.incumbent, file.place)
        if inputs.editions:
            race = with_editions(race, candidates, inputs.editions, workers)
        scores = score(experiment, race, workers)
        seed = experiment.seed
        fitted = fit_all(race.judging, experiment.out_of_sample, seed, workers)
        models = model_indicators(fitted)
        field = Field.of(scores.card, scores.deciding, experiment.verdict, seed, workers, models)
        # Importing linearmodels takes a second. With polars installed it also starts threads,
        # after which this process could not fork.
        beside = workers if race.judging.losses else Workers()
        with beside.background(size_of_losses, race.judging, field.challenging_gap) as losses:
            decision = judge(experiment, scores, field, candidates, inputs, workers)
            further = further_evidence(experiment, scores, decision, fitted, inputs, workers)
            shown = choose_shown(experiment, candidates, scores, decision.verdict, shown or {})
            proposed = proposed_guides(race, candidates)
            published = as_published(race, proposed, decision.verdict.advised, shown["chosen"])
            verdict = _with_proposals(decision.verdict, published, proposed, shown)
            studies = _studies(experiment, candidates, published, workers)
            described = _describe(candidates, inputs, scores, published)
            exhibits = make_exhibits(
                experiment,
                candidates,
                scores.card,
                published,
                proposed,
                verdict,
                shown,
                studies.data_revisions,
                described.decisions,
            )
            followed = shown["benchmark"], race.incumbent, shown["chosen"], verdict.advised
            drivers = make_drivers(
                published,
                [x for x in candidates if x.name in (*followed, experiment.report.chosen)],
                [shown["country"]],
                experiment.outlook,
                inputs.scenarios,
            )
            further = further.of_only(shown["featured"], race)
            stages = scores, decision, losses.result(), further, studies, described, exhibits
        tables = _tables([*stages, drivers], experiment, race, published)
        manifest = make_manifest(experiment, candidates, inputs, scores.card, shown, notices)

    caveats = (*verdict.caveats, *downturn_caveats(exhibits.readings, shown["country"]))
    stored = VerdictDict.of(verdict.model_copy(update={"caveats": caveats}))
    gaps = list(map(Gaps.of, published.indicators.values()))
    return BaseResult(tables, stored, manifest, inputs), gaps


def _with_proposals(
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


def _tables(
    stages: Sequence[Findings], experiment: Experiment, race: Race, published: Race
) -> dict[str, pd.DataFrame]:
    """All stages' tables with the methods' own, each marked for what it is."""
    tables = {name: table for stage in stages for name, table in stage.tables().items()}
    tables["gaps"] = pd.DataFrame()  # keeps its name and its place
    if any(figure.table == "gaps" for figure in experiment.published):
        tables["gaps"] = gaps_table(race.panel, published.indicators.values())
    tables |= method_tables(race, {*tables, "published"})
    mark_hindsight(tables, race)
    if experiment.published:
        tables["published"] = published_table(experiment.published, tables, race)
    return to_keep(tables, _ALWAYS, race.simulated)


def _resolve(
    file: ExperimentFile, source: Library | Inputs
) -> tuple[Experiment, list[Candidate], Inputs]:
    """The experiment with its grids expanded and every default spelt out, checked, and its data."""
    experiment = file.experiment
    if experiment.format == 1:
        notify(
            'This experiment is in format 1. With format = 2 the default utility is "policy", '
            "which scaling cannot move, and borrowed evidence is matched to the national history.",
            kind="assumed",
        )
    if not (experiment.estimator or experiment.adopted):
        raise InputError(f'{file.place}: "estimator" is missing. Add an [[estimator]] to race.')
    candidates, adopted = line_up(experiment.estimator, experiment.seed, file.place), None
    if experiment.adopted is None:
        wanted = experiment.evaluation.incumbent
        everyone, incumbent = with_incumbent(candidates, wanted, file.place)
    else:
        adopted = adopted_candidate(experiment.adopted, candidates, experiment.seed, file.place)
        everyone, incumbent = [*candidates, adopted], adopted.name
    names = dict.fromkeys(candidate.name for candidate in everyone)
    check_names(experiment, list(names), file.place)
    hindsight = {candidate.name: candidate.estimator.hindsight() for candidate in everyone}
    check_challengers(experiment, hindsight, incumbent, file.place)
    inputs = source if isinstance(source, Inputs) else load_inputs(experiment, everyone, source)
    frequency = inputs.home.panel.frequency
    if adopted:
        candidates = with_adopted(candidates, adopted, frequency, file.place)
    else:
        candidates = [candidate.at_frequency(frequency) for candidate in everyone]
    spelt_out = {
        "estimator": tuple(candidate.table() for candidate in candidates),
        "adopted": next((adopted_table(x) for x in candidates if x.adopted), None),
        "evaluation": experiment.evaluation.model_copy(update={"incumbent": incumbent}),
    }
    experiment = experiment.model_copy(update=spelt_out).at_frequency(frequency)
    choice = evidence_settings(experiment, inputs)
    panels = {
        name: confirmation.spelt_out(
            own, choice, frequency, inputs.confirmations[name].panel.frequency
        )
        for name, own in experiment.confirmation.items()
    }
    experiment = experiment.model_copy(update={"confirmation": panels})
    check_against_data(experiment, candidates, inputs, file.place)
    return experiment, candidates, inputs


@dataclass(frozen=True, eq=False)
class Studies(Findings):
    """The line-up on shorter histories, simulated panels and earlier editions."""

    short_samples: pd.DataFrame
    simulation: pd.DataFrame
    data_revisions: pd.DataFrame
    data_revision_summary: pd.DataFrame


def _studies(
    experiment: Experiment, candidates: Sequence[Candidate], race: Race, workers: Workers
) -> Studies:
    seed, window = experiment.seed, experiment.evaluation.warning_window
    shorter, simulated = pd.DataFrame(), pd.DataFrame()
    if short := experiment.short_samples:
        shorter = short_samples_table(race.judging, candidates, short.years, seed, workers)
    if study := experiment.simulation:
        simulated = simulation_table(candidates, study, window, seed, workers)
    return Studies(shorter, simulated, *data_revision_tables(race))


@dataclass(frozen=True, eq=False)
class Descriptions(Findings):
    """The data, the outcomes and the line-up."""

    crises: pd.DataFrame
    losses: pd.DataFrame
    estimators: pd.DataFrame
    averages: pd.DataFrame
    data: pd.DataFrame
    anomalies: pd.DataFrame
    crisis_sources: pd.DataFrame
    decisions: pd.DataFrame


def _describe(
    candidates: Sequence[Candidate], inputs: Inputs, scores: Scores, race: Race
) -> Descriptions:
    estimators = descriptions.estimators_table(candidates, race)
    return Descriptions(
        crises=descriptions.crises_table(race.chronology, race.panel.countries),
        losses=race.losses.table(race.panel) if race.losses else pd.DataFrame(),
        estimators=estimators,
        averages=descriptions.averages_table(estimators, scores.ranking, scores.metrics),
        data=descriptions.data_table(race),
        anomalies=anomaly_table(race.panel),
        crisis_sources=descriptions.crisis_sources_table(inputs.crisis_sources, race.judging),
        decisions=pd.DataFrame(inputs.decisions),
    )


def _race(
    experiment: Experiment, candidates: Sequence[Candidate], inputs: Inputs, workers: Workers
) -> Race:
    def on(
        evidence: Evidence,
        crises: CrisisSettings | None,
        settings: EvaluationSettings,
        where: str = "",
        reference: Race | None = None,
    ) -> Race:
        outcomes = estimate_all(candidates, evidence.panel, settings.history, workers, where)
        if isinstance(cause := outcomes[str(settings.incumbent)], str):
            raise InputError(f"The incumbent, {settings.incumbent}, failed: {cause}")
        panel, chronology, buffer = evidence.panel, evidence.chronology(crises), experiment.buffer
        return make_race(
            panel, chronology, candidates, outcomes, settings, buffer, reference, evidence.losses
        )

    reference, table, where = None, experiment.international, " (international panel)"
    if inputs.reference and table:
        settings = evidence_settings(experiment, inputs)
        with about("international panel"):
            reference = on(inputs.reference, table.crises, settings, where)
            reference.announce()
    crises = experiment.crises or (table.crises if table and inputs.home.chronologies else None)
    race = on(inputs.home, crises, experiment.evaluation, reference=reference)
    race = replace(race, matched=table is not None and table.history != "all")
    race.announce()
    return race
