"""A quarter's publication: the adopted gap beside the Basel gap, from the country's data alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest.data.countries import economy
from ewbacktest.data.load import anomaly_table, load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.preparing.ratio import PLAUSIBLE
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.estimators.base import Estimate
from ewbacktest.estimators.registry import method_class
from ewbacktest.evaluation.decision.verdict import VerdictDict
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.adopted import adopted_candidate, with_adopted
from ewbacktest.experiment.file.grid import Candidate, line_up
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import mark_hindsight, to_keep
from ewbacktest.experiment.inputs import Evidence, Inputs, files_read, with_own_files
from ewbacktest.experiment.manifest import common_manifest
from ewbacktest.experiment.outlook.scenarios import load_scenarios
from ewbacktest.experiment.publication import previous
from ewbacktest.experiment.racing import announce, attempt, make_race
from ewbacktest.experiment.resolving import spelt_out
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.tables import descriptions
from ewbacktest.experiment.tables.drivers import make_drivers
from ewbacktest.experiment.tables.gaps import gaps_table
from ewbacktest.experiment.tables.guides import guides_table
from ewbacktest.experiment.tables.readings import latest_table, readings_table
from ewbacktest.notices import Mention, collect, mentions, notify

_READ = ("format", "name", "description", "seed", "adopted", "outlook")
"""The tables and keys of an experiment that a publication takes whole."""
_ALWAYS = ("readings", "movements", "outlook")


def make_publication(
    file: ExperimentFile, source: Library | Inputs, earlier: BaseResult | None = None
) -> BaseResult:
    """The publication of an experiment's latest period.

    ``source`` is where to read the data, or the data itself as a publication kept it. ``earlier``
    is the last publication, whose figures today's data may have revised.
    """
    with collect() as notices, threadpool_limits(1):
        experiment, (basel, adopted, members) = _as_read(file.experiment), _methods(file)
        if isinstance(inputs := source, Library):
            inputs = _load(experiment, [adopted or basel], inputs)
        panel = inputs.home.panel
        _check_level(panel)
        if adopted:
            published = _beside_basel(adopted, basel, panel.frequency, file.place)
        else:
            published = [basel.at_frequency(panel.frequency)]
        guiding = (adopted or basel).name
        benchmark = next((x.name for x in published if x.name != guiding), guiding)
        members = [member.at_frequency(panel.frequency) for member in members]
        experiment = spelt_out(experiment, [*members, *published], guiding, panel.frequency)
        race = _estimate(experiment, published, panel, file.place)
        country = _country(experiment, race, file.place)
        if earlier is not None:
            inputs = replace(inputs, previous=previous.last_figures(earlier, experiment, race))
        readings = readings_table(race, benchmark, guiding)
        drivers = make_drivers(
            race, published, panel.countries, experiment.outlook, inputs.scenarios
        )
        tables = {
            "latest": latest_table(race, readings, pd.DataFrame()),
            "readings": readings,
            **drivers.tables(),
            "previous": previous.previous_table(race, inputs.previous),
            "levels": _levels(panel),
            "guides": guides_table(race),
            "gaps": gaps_table(panel, race.indicators.values()),
            "estimators": descriptions.estimators_table(published, race),
            "data": descriptions.data_table(race).drop(columns=["scored", "crises_scored"]),
            "anomalies": anomaly_table(panel),
        }
        shown = {"chosen": guiding, "benchmark": benchmark, "country": country}
        manifest = common_manifest(experiment, published, inputs, shown, notices)
    mark_hindsight(tables, race)
    manifest["publication"] = {"period": panel.label(panel.today[country])}
    return BaseResult(to_keep(tables, _ALWAYS, panel.simulated), VerdictDict(), manifest, inputs)


def _as_read(experiment: Experiment) -> Experiment:
    """The experiment without all that serves the race, so that none of its files is asked for."""
    evaluation, report = experiment.evaluation, experiment.report
    if experiment.adopted is None:
        named = [x for x in (report.chosen, evaluation.incumbent) if x not in (None, "basel")]
        unheeded = f' It takes no notice of "{named[0]}", which the file names.' if named else ""
        notify(
            f"The experiment has no [adopted], so the Basel gap is published.{unheeded} "
            "`ewbacktest adopt` records a method of your own.",
            kind="assumed",
        )
    own = {key: getattr(experiment, key) for key in _READ} | {
        "data": experiment.data.model_copy(update={"vintages": ()}),
        "evaluation": evaluation.model_dump(include={"burn_in", "history"}, exclude_unset=True),
        "buffer": experiment.buffer.model_copy(update={"rule": ()}),
        "report": report.model_copy(update={"chosen": None, "decisions": None}),
    }
    return Experiment.model_validate(own)


def _methods(file: ExperimentFile) -> tuple[Candidate, Candidate | None, list[Candidate]]:
    """The Basel gap as a run would have it, the adopted method, and those that it is built on.
    No other ``[[estimator]]`` is looked at."""
    experiment, seed, place = file.experiment, file.experiment.seed, file.place
    tables = [table for table in experiment.estimator if table.get("method") == "basel"]
    added = Candidate("basel", method_class("basel")(), "basel" if experiment.adopted else None)
    basel = next((x for x in line_up(tables, seed, place) if x.is_basel), added)
    if not isinstance(basel.thresholds or experiment.buffer.bounds, tuple):
        basel = replace(basel, thresholds="basel")  # any others would take a race
    if experiment.adopted is None:
        return basel, None, []
    try:
        return basel, adopted_candidate(experiment.adopted, [], seed, place), []
    except InputError:
        others = line_up(experiment.estimator, seed, place)
        return basel, adopted_candidate(experiment.adopted, others, seed, place), others


def _check_level(panel: Panel) -> None:
    """Give notice of an implausibly high ratio, even if it is a publisher's own figure."""
    ratio, too_high = panel.values("ratio"), []
    for country, row in panel.today.items() if "ratio" in panel.in_points else ():
        if (level := ratio[row, panel.countries.index(country)]) > PLAUSIBLE[1]:
            too_high.append(Mention(country, panel.label(row), detail=f"{level:,.0f}%"))
    if too_high:
        notify(
            "Credit is implausibly high against GDP in ",
            mentions(too_high, 4),
            ". Check the data's units.",
            kind="implausible",
        )


def _beside_basel(
    adopted: Candidate, basel: Candidate, frequency: int, place: str
) -> list[Candidate]:
    alone = adopted.is_benchmark or basel.name == adopted.name
    return with_adopted([] if alone else [basel], adopted, frequency, place)


def _load(experiment: Experiment, candidates: Sequence[Candidate], library: Library) -> Inputs:
    data = with_own_files(experiment.data, candidates)
    panel = load_panel(data, library, experiment.seed, beside_publishers=False)
    panel = panel.without_projections()
    scenarios = load_scenarios(experiment.outlook, panel, library)
    return Inputs(Evidence(panel), files=files_read(library), scenarios=scenarios)


def _estimate(
    experiment: Experiment, published: Sequence[Candidate], panel: Panel, place: str
) -> Race:
    settings, estimates = experiment.evaluation, dict[str, Estimate]()
    for candidate in published:
        estimate, notices = attempt(candidate.estimator, panel, settings.history, checked=True)
        announce([(candidate.name, notices)])
        if isinstance(estimate, str):
            raise InputError(f"{place}: {candidate.name} cannot be published: {estimate}")
        if estimate.looks_ahead and panel.hindsight.keys().isdisjoint(
            candidate.estimator.reads(panel)
        ):
            raise InputError(
                f"{place}: {candidate.name} looks ahead ({estimate.hindsight}), so its past guides "
                "could not have been published. Adopt a real-time method."
            )
        estimates[candidate.name] = estimate
    return make_race(panel, None, published, estimates, settings, experiment.buffer)


def _levels(panel: Panel) -> pd.DataFrame:
    """``levels.csv``: credit and GDP, without which a gap over trend GDP could not be checked."""
    if "gdp" not in panel:
        return pd.DataFrame()
    columns, rows = np.nonzero(np.isfinite(panel.values("gdp")).T)
    countries = np.array(panel.countries, dtype=object)[columns]
    levels = {x: panel.values(x)[rows, columns] for x in ("credit", "gdp") if x in panel}
    return pd.DataFrame({"country": countries, "period": panel.labels[rows], **levels})


def _country(experiment: Experiment, race: Race, place: str) -> str:
    """The one that the pages show. By default it has the latest data, and of those the most."""
    panel, gap = race.panel, race.indicators[race.incumbent].gap
    reach = {
        country: (row, int(np.isfinite(own).sum()))
        for country, row in panel.today.items()
        if np.isfinite((own := gap[:, panel.countries.index(country)])[row])
    }
    wanted = [economy(experiment.report.country)] if experiment.report.country else panel.today
    if not set(wanted) <= set(panel.today):
        raise InputError(
            f'{place}: report.country "{experiment.report.country}" is not in the data.'
        )
    if not (possible := [country for country in wanted if country in reach]):
        ends = listing((f"{x} {panel.label(panel.today[x])}" for x in wanted), 4)
        raise InputError(
            f"{place}: {race.incumbent} has no gap in the last period of data ({ends}). The "
            "series is too short for it since its start or last hole, or one of its inputs ends "
            "earlier. Bring that up to date, or set data.end."
        )
    country = max(possible, key=reach.__getitem__)
    if len(wanted) > 1:
        notify(
            "The pages show ",
            mentions([country]),
            f", and the tables all {len(wanted)} countries. report.country picks another.",
            kind="assumed",
        )
    return country
