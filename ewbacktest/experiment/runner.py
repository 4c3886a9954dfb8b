"""Run an experiment: check it, estimate, judge, and keep the record."""

from collections.abc import Mapping, Sequence

import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.load import anomaly_table
from ewbacktest.data.sources import Library
from ewbacktest.errors import InputError
from ewbacktest.evaluation.contest import Contest, Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.evaluation.verdict import decide
from ewbacktest.experiment import tables
from ewbacktest.experiment.checks import check_against_data, check_names
from ewbacktest.experiment.estimation import estimate_all, make_contest
from ewbacktest.experiment.file import ExperimentFile
from ewbacktest.experiment.gaps import gaps_table
from ewbacktest.experiment.grid import Entry, line_up, with_incumbent
from ewbacktest.experiment.inputs import Evidence, Inputs, load_inputs
from ewbacktest.experiment.judging import judge
from ewbacktest.experiment.manifest import make_manifest
from ewbacktest.experiment.published import published_table
from ewbacktest.experiment.record import Record
from ewbacktest.experiment.schema import Experiment
from ewbacktest.experiment.shown import choose_shown, exhibit_tables
from ewbacktest.experiment.simulation import simulation_table
from ewbacktest.experiment.workers import Workers
from ewbacktest.notices import collect

_ALWAYS = ("ranking", "metrics", "gaps", "logit", "crises")


def run_experiment(file: ExperimentFile, source: Library | Inputs, workers: Workers) -> Record:
    """``source`` is where to read the data, or the data itself as an earlier run kept it."""
    with collect() as notices, threadpool_limits(1):
        experiment, entries, inputs = _resolve(file, source)
        race, failed = _race(experiment, entries, inputs, workers)
        card, utility, found = judge(experiment, race, inputs.crisis_sources, failed)
        verdict = decide(card, utility, found)
        shown = choose_shown(experiment, entries, race, found["ranking"], verdict)
        found |= _descriptions(entries, inputs, race, failed, found)
        found |= exhibit_tables(experiment, entries, card, shown, found)
        if experiment.simulation:
            window, seed = experiment.evaluation.warning_window, experiment.seed
            found["simulation"] = simulation_table(
                entries, experiment.simulation, window, seed, workers
            )
        found |= tables.method_tables(race.home, {*found, "published"})
        _mark_hindsight(found, race)
        if experiment.published:
            found["published"] = published_table(experiment.published, found, race)

    kept = {name: found[name] for name in (*_ALWAYS, *found) if name in _ALWAYS or len(found[name])}
    if race.simulated:
        for table in kept.values():
            table["simulated"] = True
    manifest = make_manifest(experiment, entries, inputs, card, shown, notices)
    return Record(kept, verdict, manifest, inputs)


def _resolve(
    file: ExperimentFile, source: Library | Inputs
) -> tuple[Experiment, list[Entry], Inputs]:
    """The experiment with its grids expanded and every default spelt out, checked, and its data."""
    experiment = file.experiment
    entries = line_up(experiment.estimator, experiment.seed, file.place)
    entries, incumbent = with_incumbent(entries, experiment.evaluation.incumbent, file.place)
    check_names(experiment, [entry.name for entry in entries], file.place)
    inputs = source if isinstance(source, Inputs) else load_inputs(experiment, entries, source)
    frequency = inputs.home.panel.frequency
    entries = [entry.at_frequency(frequency) for entry in entries]
    spelt_out = {
        "estimator": tuple(entry.table() for entry in entries),
        "evaluation": experiment.evaluation.model_copy(update={"incumbent": incumbent}),
    }
    experiment = experiment.model_copy(update=spelt_out).at_frequency(frequency)
    check_against_data(experiment, entries, inputs, file.place)
    return experiment, entries, inputs


def _descriptions(
    entries: Sequence[Entry],
    inputs: Inputs,
    race: Race,
    failed: Mapping[str, str],
    found: Mapping[str, pd.DataFrame],
) -> dict[str, pd.DataFrame]:
    home = race.home
    estimators = tables.estimators_table(entries, home, failed)
    return {
        "gaps": gaps_table(home.panel, home.entrants.values()),
        "crises": tables.crises_table(home.chronology, home.panel.countries),
        "estimators": estimators,
        "averages": tables.averages_table(estimators, found["ranking"], found["metrics"]),
        "data": tables.data_table(home),
        "anomalies": anomaly_table(home.panel),
        "crisis_sources": tables.crisis_sources_table(inputs.crisis_sources, race.warning),
        "decisions": pd.DataFrame(inputs.decisions),
    }


def _race(
    experiment: Experiment, entries: Sequence[Entry], inputs: Inputs, workers: Workers
) -> tuple[Race, dict[str, str]]:
    def contest(
        evidence: Evidence,
        crises: CrisisSettings | None,
        settings: EvaluationSettings,
        where: str,
        lender: Contest | None,
    ) -> tuple[Contest, dict[str, str]]:
        estimates, failed = estimate_all(entries, evidence.panel, workers, where)
        if settings.incumbent in failed:
            raise InputError(
                f"The incumbent, {settings.incumbent}, failed{where}: {failed[settings.incumbent]}"
            )
        chronology = merge(evidence.chronologies, crises.rule) if crises else None
        made = make_contest(
            evidence.panel, chronology, entries, estimates, settings, experiment.buffer, lender
        )
        made.announce(where)
        return made, failed

    abroad = None
    if inputs.abroad and (lender := experiment.international):
        settings = experiment.evaluation.model_copy(
            update={"burn_in": lender.burn_in, "start": None, "end": None}
        )
        abroad, _ = contest(inputs.abroad, lender.crises, settings, " (international panel)", None)
    home, failed = contest(inputs.home, experiment.crises, experiment.evaluation, "", abroad)
    return Race(home, abroad), failed


def _mark_hindsight(found: dict[str, pd.DataFrame], race: Race) -> None:
    """Whatever table names an estimator says whether it looks ahead."""
    marked = {
        name
        for c in (race.home, race.warning)
        for name, e in c.entrants.items()
        if e.estimate.looks_ahead
    }
    for name, table in found.items():
        if "estimator" in table and name != "gaps":
            already = table["looks_ahead"].astype(bool) if "looks_ahead" in table else False
            table["looks_ahead"] = table["estimator"].isin(marked) | already
        if "note" in table:
            table["note"] = table["note"].fillna("")
