"""Run an experiment: check it, estimate, judge, and keep the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.load import anomaly_table
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.evaluation.decision.wording import in_words
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.borrowing import evidence_settings
from ewbacktest.experiment.file.checks import check_against_data, check_names
from ewbacktest.experiment.file.grid import Candidate, line_up, with_incumbent
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Evidence, Inputs, load_inputs
from ewbacktest.experiment.judging import judge
from ewbacktest.experiment.manifest import make_manifest
from ewbacktest.experiment.racing import estimate_all, make_race
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.studies import confirmation
from ewbacktest.experiment.studies.data_revisions import data_revision_tables, with_editions
from ewbacktest.experiment.studies.short_samples import short_samples_table
from ewbacktest.experiment.studies.simulation import simulation_table
from ewbacktest.experiment.tables import descriptions
from ewbacktest.experiment.tables.buffer_rules import buffer_rule_tables
from ewbacktest.experiment.tables.featured import choose_shown, exhibit_tables
from ewbacktest.experiment.tables.gaps import gaps_table
from ewbacktest.experiment.tables.published import published_table
from ewbacktest.experiment.tables.readings import downturn_caveats
from ewbacktest.notices import about, collect, notify
from ewbacktest.workers import Workers

_ALWAYS = ("ranking", "metrics", "gaps", "logit", "crises")


def run_experiment(
    file: ExperimentFile,
    source: Library | Inputs,
    workers: Workers,
    shown: Mapping[str, Any] | None = None,
) -> BaseResult:
    """``source`` is where to read the data, or the data itself as an earlier run kept it.
    ``shown`` is what an earlier run showed, to show again."""
    with collect() as notices, threadpool_limits(1):
        experiment, candidates, inputs = _resolve(file, source)
        race = _race(experiment, candidates, inputs, workers)
        if inputs.editions:
            race = with_editions(race, candidates, inputs.editions, workers)
        card, verdict, found = judge(experiment, race, candidates, inputs, workers)
        found |= data_revision_tables(race)
        shown = choose_shown(experiment, candidates, race, found["ranking"], verdict) | dict(
            shown or {}
        )
        shown |= {
            key: [x for x in shown[key] if x in race.indicators] for key in ("featured", "best")
        }
        found |= _descriptions(candidates, inputs, race, found)
        found |= exhibit_tables(experiment, candidates, card, shown, found)
        found |= buffer_rule_tables(
            card,
            experiment.buffer.rule,
            verdict["challenger"],
            shown["country"],
            found["decisions"],
        )
        found |= _studies(experiment, candidates, race, workers)
        verdict["caveats"] += downturn_caveats(found["readings"], shown["country"])
        verdict = in_words(verdict, found)
        found |= descriptions.method_tables(race, {*found, "published"})
        _mark_hindsight(found, race)
        if experiment.published:
            found["published"] = published_table(experiment.published, found, race)

    kept = {name: found[name] for name in (*_ALWAYS, *found) if name in _ALWAYS or len(found[name])}
    if race.simulated:
        for table in kept.values():
            table["simulated"] = True
    manifest = make_manifest(experiment, candidates, inputs, card, shown, notices)
    return BaseResult(kept, verdict, manifest, inputs)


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
    candidates = line_up(experiment.estimator, experiment.seed, file.place)
    candidates, incumbent = with_incumbent(candidates, experiment.evaluation.incumbent, file.place)
    check_names(experiment, [candidate.name for candidate in candidates], file.place)
    inputs = source if isinstance(source, Inputs) else load_inputs(experiment, candidates, source)
    frequency = inputs.home.panel.frequency
    candidates = [candidate.at_frequency(frequency) for candidate in candidates]
    spelt_out = {
        "estimator": tuple(candidate.table() for candidate in candidates),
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


def _studies(
    experiment: Experiment, candidates: Sequence[Candidate], race: Race, workers: Workers
) -> dict[str, pd.DataFrame]:
    tables, seed = {}, experiment.seed
    if short := experiment.short_samples:
        tables["short_samples"] = short_samples_table(
            race.warning, candidates, short.years, seed, workers
        )
    if study := experiment.simulation:
        window = experiment.evaluation.warning_window
        tables["simulation"] = simulation_table(candidates, study, window, seed, workers)
    return tables


def _descriptions(
    candidates: Sequence[Candidate],
    inputs: Inputs,
    race: Race,
    found: Mapping[str, pd.DataFrame],
) -> dict[str, pd.DataFrame]:
    estimators = descriptions.estimators_table(candidates, race)
    return {
        "gaps": gaps_table(race.panel, race.indicators.values()),
        "crises": descriptions.crises_table(race.chronology, race.panel.countries),
        "estimators": estimators,
        "averages": descriptions.averages_table(estimators, found["ranking"], found["metrics"]),
        "data": descriptions.data_table(race),
        "anomalies": anomaly_table(race.panel),
        "crisis_sources": descriptions.crisis_sources_table(inputs.crisis_sources, race.warning),
        "decisions": pd.DataFrame(inputs.decisions),
    }


def _race(
    experiment: Experiment, candidates: Sequence[Candidate], inputs: Inputs, workers: Workers
) -> Race:
    def on(
        evidence: Evidence,
        crises: CrisisSettings | None,
        settings: EvaluationSettings,
        where: str = "",
        lender: Race | None = None,
    ) -> Race:
        outcomes = estimate_all(candidates, evidence.panel, settings.history, workers, where)
        if isinstance(cause := outcomes[str(settings.incumbent)], str):
            raise InputError(f"The incumbent, {settings.incumbent}, failed: {cause}")
        chronology = merge(evidence.chronologies, crises.rule) if crises else None
        return make_race(
            evidence.panel, chronology, candidates, outcomes, settings, experiment.buffer, lender
        )

    abroad, lender, where = None, experiment.international, " (international panel)"
    if inputs.abroad and lender:
        settings = evidence_settings(experiment, inputs)
        with about("international panel"):
            abroad = on(inputs.abroad, lender.crises, settings, where)
            abroad.announce()
    race = on(inputs.home, experiment.crises, experiment.evaluation, lender=abroad)
    race = replace(race, matched=lender is not None and lender.history != "all")
    race.announce()
    return race


def _mark_hindsight(found: dict[str, pd.DataFrame], race: Race) -> None:
    """Whatever table names an estimator says whether it looks ahead."""
    marked = {
        name
        for c in (race, race.warning)
        for name, e in c.indicators.items()
        if e.estimate.looks_ahead
    }
    for name, table in found.items():
        if "estimator" in table and name != "gaps":
            already = table["looks_ahead"].astype(bool) if "looks_ahead" in table else False
            table["looks_ahead"] = table["estimator"].isin(marked) | already
        if "note" in table:
            table["note"] = table["note"].fillna("")
