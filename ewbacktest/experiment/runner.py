"""Run an experiment: check it, estimate, judge, and keep the result."""

import gc
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ewbacktest.data.sources.library import Library
from ewbacktest.evaluation.decision.conditions import Field
from ewbacktest.evaluation.decision.verdict import VerdictDict
from ewbacktest.evaluation.out_of_sample.fitted import fit_all, model_indicators
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.checks import check_challengers
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings, hindsight_of, mark_hindsight, to_keep
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.experiment.judging import further_evidence, judge, size_of_losses, with_proposals
from ewbacktest.experiment.manifest import make_manifest
from ewbacktest.experiment.racing import race_of
from ewbacktest.experiment.resolving import resolve
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.scoring import score
from ewbacktest.experiment.studies import run_studies
from ewbacktest.experiment.studies.data_revisions import with_editions
from ewbacktest.experiment.tables.descriptions import describe
from ewbacktest.experiment.tables.drivers import make_drivers
from ewbacktest.experiment.tables.featured import choose_shown, make_exhibits
from ewbacktest.experiment.tables.gaps import Gaps, gaps_table, listed
from ewbacktest.experiment.tables.guides import as_published, proposed_guides
from ewbacktest.experiment.tables.of_methods import method_tables
from ewbacktest.experiment.tables.published import published_table
from ewbacktest.experiment.tables.readings import downturn_caveats
from ewbacktest.notices import collect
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
    result, gaps = _run(file, source, workers, shown or {})
    # The table of all gaps takes as much memory as the race, so it waits until that is freed.
    panel = result._inputs.home.panel
    if len(gaps) * len(panel) * len(panel.countries) > _MANY_GAPS:
        gc.collect()  # a race refers to itself through its caches
    return_free_memory()
    result.tables["gaps"] = listed(panel, gaps)
    gaps.clear()
    return_free_memory()
    if "simulated" in result.tables["metrics"]:
        result.tables["gaps"]["simulated"] = True
    return result


def _run(
    file: ExperimentFile, source: Library | Inputs, workers: Workers, earlier: Mapping[str, Any]
) -> tuple[BaseResult, list[Gaps]]:
    """The result without its table of gaps, and what that table is made of."""
    with collect() as notices, threadpool_limits(1), ExitStack() as background:
        experiment, candidates, inputs = resolve(file, source)
        seed = experiment.seed

        # Estimate and score.
        race = race_of(experiment, candidates, inputs, workers)
        # That a user's estimator looks ahead may show only now.
        hindsight = dict.fromkeys((x.name for x in candidates), "") | hindsight_of(race)
        check_challengers(experiment, hindsight, race.incumbent, file.place)
        if inputs.editions:
            race = with_editions(race, candidates, inputs.editions, workers)
        scores = score(experiment, race, workers)
        fitted = fit_all(race.judging, experiment.out_of_sample, seed, workers)
        models = model_indicators(fitted)
        field = Field.of(scores.card, scores.deciding, experiment.verdict, seed, workers, models)

        # Importing linearmodels takes a second. With polars installed it also starts threads,
        # after which this process could not fork.
        beside = workers if race.judging.losses else Workers()
        task = beside.background(size_of_losses, race.judging, field.challenging_gap)
        losses = background.enter_context(task)

        # Judge, and give the gaps that are shown their thresholds.
        judged = judge(experiment, scores, field, candidates, inputs, workers)
        further = further_evidence(experiment, scores, judged, fitted, inputs, workers)
        shown = choose_shown(experiment, candidates, scores, judged.verdict, earlier)
        proposed = proposed_guides(race, candidates)
        published = as_published(race, proposed, judged.verdict.advised, shown["chosen"])
        verdict = with_proposals(judged.verdict, published, proposed, shown)

        # Make the tables.
        studies = run_studies(experiment, candidates, published, workers)
        described = describe(candidates, inputs, published, scores.ranking, scores.metrics)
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
        names = shown["benchmark"], race.incumbent, shown["chosen"], verdict.advised
        followed = [x for x in candidates if x.name in (*names, experiment.report.chosen)]
        drivers = make_drivers(
            published, followed, [shown["country"]], experiment.outlook, inputs.scenarios
        )
        further = further.of_only(shown["featured"], race)
        stages = scores, judged, losses.result(), further, studies, described, exhibits, drivers
        tables = _tables(stages, experiment, race, published)
        manifest = make_manifest(experiment, candidates, inputs, scores.card, shown, notices)

    caveats = (*verdict.caveats, *downturn_caveats(exhibits.readings, shown["country"]))
    stored = VerdictDict.of(verdict.model_copy(update={"caveats": caveats}))
    gaps = list(map(Gaps.of, published.indicators.values()))
    return BaseResult(tables, stored, manifest, inputs), gaps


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
