"""Run an experiment: check it, estimate, judge, and keep the record."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest import __version__
from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.countries import economy
from ewbacktest.data.load import anomaly_table
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.data.sources import Library
from ewbacktest.errors import InputError, suggestion
from ewbacktest.evaluation import exhibits
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.contest import Contest, Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.evaluation.verdict import decide
from ewbacktest.experiment import record, tables
from ewbacktest.experiment.estimation import estimate_all, make_contest
from ewbacktest.experiment.file import ExperimentFile
from ewbacktest.experiment.gaps import gaps_table
from ewbacktest.experiment.grid import Entry, line_up, with_incumbent
from ewbacktest.experiment.inputs import Evidence, Inputs, load_inputs
from ewbacktest.experiment.judging import judge
from ewbacktest.experiment.published import published_table
from ewbacktest.experiment.record import Record
from ewbacktest.experiment.schema import Experiment
from ewbacktest.experiment.simulation import simulation_table
from ewbacktest.experiment.workers import Workers
from ewbacktest.notices import collect

_ALWAYS = ("ranking", "metrics", "gaps", "logit", "crises")
_PACKAGES = ("numpy", "pandas", "scipy", "statsmodels", "linearmodels", "scikit-learn")


def run_experiment(file: ExperimentFile, source: Library | Inputs, workers: Workers) -> Record:
    """``source`` is where to read the data, or the data itself as an earlier run kept it."""
    experiment = file.experiment
    with collect() as notices, threadpool_limits(1):
        entries = line_up(experiment.estimator, experiment.seed, file.place)
        entries, incumbent = with_incumbent(entries, experiment.evaluation.incumbent, file.place)
        _check_names(experiment, [entry.name for entry in entries], file.place)
        inputs = source if isinstance(source, Inputs) else load_inputs(experiment, entries, source)
        frequency = inputs.home.panel.frequency
        entries = [entry.at_frequency(frequency) for entry in entries]
        experiment = experiment.model_copy(
            update={
                "estimator": tuple(entry.table() for entry in entries),
                "evaluation": experiment.evaluation.model_copy(update={"incumbent": incumbent}),
            }
        ).at_frequency(frequency)
        _check_against_data(experiment, entries, inputs, file.place)

        race, failed = _race(experiment, entries, inputs, workers)
        card, utility, found = judge(
            experiment, race, (inputs.abroad or inputs.home).chronologies, failed
        )
        verdict = decide(card, utility, found)
        shown = _shown(experiment, entries, race, found["ranking"], verdict)
        found |= {
            "gaps": gaps_table(race.home.panel, race.home.entrants.values()),
            "crises": tables.crises_table(race.home.chronology, race.home.panel.countries),
            "estimators": tables.estimators_table(entries, race.home, failed),
            "data": tables.data_table(race.home),
            "anomalies": anomaly_table(race.home.panel),
            "crisis_sources": tables.crisis_sources_table(
                (inputs.abroad or inputs.home).chronologies, race.warning
            ),
            "decisions": pd.DataFrame(inputs.decisions),
        }
        found["averages"] = tables.averages_table(
            found["estimators"], found["ranking"], found["metrics"]
        )
        found |= _exhibits(experiment, entries, card, shown)
        if "predictions" in found:  # by far the longest table, so only of those that are shown
            hidden = race.warning.entrants.keys() - shown["featured"]
            listed = ~found["predictions"]["estimator"].isin(hidden)
            found["predictions"] = found["predictions"][listed].reset_index(drop=True)
        if experiment.simulation:
            window = experiment.evaluation.warning_window
            found["simulation"] = simulation_table(
                entries, experiment.simulation, window, experiment.seed, workers
            )
        found |= tables.method_tables(race.home, {*found, "published"})
        _mark_hindsight(found, race)
        if experiment.published:
            found["published"] = published_table(experiment.published, found, race)

    kept = {name: found[name] for name in _ALWAYS} | {
        name: x for name, x in found.items() if len(x)
    }
    for table in kept.values() if race.simulated else ():
        table["simulated"] = True
    return Record(
        kept, verdict, _manifest(experiment, entries, inputs, card, shown, notices), inputs
    )


def _check_names(experiment: Experiment, names: Sequence[str], place: str) -> None:
    models = experiment.out_of_sample.model if experiment.out_of_sample else ()
    wanted = [("report.chosen", experiment.report.chosen)] if experiment.report.chosen else []
    wanted += [(f"the model {model.name}", name) for model in models for name in model.indicators]
    for key, name in wanted:
        if name not in names:
            raise InputError(
                f'{place}: {key} names "{name}", which is no estimator here.'
                f" {suggestion(name, names)}"
            )
    everyone = [*names, *(model.name for model in models)]
    if repeated := [model.name for model in models if everyone.count(model.name) > 1]:
        raise InputError(
            f'{place}: the name "{repeated[0]}" is used twice. Give the model its own.'
        )


def _check_against_data(
    experiment: Experiment, entries: Sequence[Entry], inputs: Inputs, place: str
) -> None:
    panel = inputs.home.panel
    for entry in entries:
        try:
            entry.estimator.check(panel)
        except InputError as error:
            raise InputError(f"{place}, estimator {entry.name}: {error}") from None
    if (country := experiment.report.country) and economy(country) not in panel.countries:
        raise InputError(f'{place}: report.country "{country}" is not in the data.')
    if experiment.simulation and panel.frequency != 4:
        raise InputError(f"{place}: the simulation is quarterly, so the data must be too.")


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


def _shown(
    experiment: Experiment,
    entries: Sequence[Entry],
    race: Race,
    ranking: pd.DataFrame,
    verdict: dict[str, Any],
) -> dict[str, Any]:
    """Which estimators and which country the figures are drawn for."""
    home, report = race.home, experiment.report
    order = ranking[
        (ranking["utility"] == verdict["utility"]) & ranking["estimator"].isin(home.entrants)
    ]
    ranked = order.dropna(subset="rank")["estimator"].tolist()
    chosen = next(
        name
        for name in (report.chosen, verdict["leader"], home.incumbent)
        if name and name in home.entrants
    )
    basel = (
        e.name for e in entries if e.estimator.method == "basel" and e.estimator.series == "ratio"
    )
    benchmark = next((name for name in basel if name in home.entrants), home.incumbent)
    leaders = (
        order["estimator"].tolist()
        if len(order) <= report.leaders + 2
        else ranked[: report.leaders]
    )
    held = home.entrants[chosen].usable.sum(axis=0)
    crises = np.bincount([column for _, column in home.warned_crises], minlength=len(held))
    country = home.panel.countries[int(np.argmax(held * (1 + (crises > 0))))]
    return {
        "featured": list(dict.fromkeys([home.incumbent, chosen, *leaders])),
        "chosen": chosen,
        "benchmark": benchmark,
        "best": [name for name in ranked if home.entrants[name].estimate.in_points][
            : report.leaders + 1
        ],
        "country": economy(report.country) if report.country else country,
    }


def _exhibits(
    experiment: Experiment, entries: Sequence[Entry], card: Scorecard, shown: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    race = card.race
    featured = [
        card.cases[name]
        for name in shown["featured"]
        if name in card.cases and race.warning.chronology
    ]
    labelled = [case for case in featured if case.warned.any() and case.calm.any()]
    pair = [entry for entry in entries if entry.name in (race.home.incumbent, shown["chosen"])]
    return {
        "latest": exhibits.latest_table(race, shown["benchmark"], shown["chosen"]),
        "best_range": (
            exhibits.range_table(race.home, shown["best"]) if shown["best"] else pd.DataFrame()
        ),
        "roc": tables.per_estimator(labelled, exhibits.roc_rows),
        "crisis_paths": tables.per_estimator(labelled, exhibits.path_rows),
        "restrictions": tables.per_estimator(
            (Case.of(race.home, n) for n in race.home.entrants), exhibits.judgement_rows
        ),
        "vintages": tables.vintages_table(
            pair, race.home, shown["country"], experiment.report.vintages
        ),
    }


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


def _manifest(
    experiment: Experiment,
    entries: Sequence[Entry],
    inputs: Inputs,
    card: Scorecard,
    shown: dict[str, Any],
    notices: list[str],
) -> dict[str, Any]:
    packages = {"ewbacktest": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            packages[package] = metadata.version(package)
    race, bootstrap = card.race, card.bootstraps[card.race.warning]
    credits = [text for file in inputs.files for text in file["credit"]]
    return {
        "format": record.FORMAT,
        "simulated": race.simulated,
        "experiment": experiment.model_dump(mode="json", exclude_none=True),
        "inputs": inputs.files,
        "packages": packages,
        "sample": {
            "frequency": FREQUENCY_NAMES[race.home.panel.frequency],
            "countries": int(race.home.sample.any(axis=0).sum()),
            "scored": int(race.home.sample.sum()),
            "crises": len(race.warning.warned_crises),
            "borrowed_countries": int(race.abroad.sample.any(axis=0).sum()) if race.abroad else 0,
            "resampling": None if isinstance(bootstrap, str) else bootstrap.method,
        },
        "shown": shown,
        "notices": notices,
        "citations": list(
            dict.fromkeys(filter(None, [*credits, *(e.estimator.citation for e in entries)]))
        ),
    }
