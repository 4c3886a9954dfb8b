"""Which estimators and which country the report shows, and the numbers that it draws for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.countries import economy
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.verdict import Verdict
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.scoring import Scores
from ewbacktest.experiment.tables import descriptions, exhibits
from ewbacktest.experiment.tables.buffer_rules import buffer_rule_tables
from ewbacktest.experiment.tables.guides import guides_table
from ewbacktest.experiment.tables.own_crises import own_crises_table
from ewbacktest.experiment.tables.readings import latest_table, readings_table

_TWINS = 0.98
"""The correlation from which two gaps draw as one line."""


def choose_shown(
    experiment: Experiment,
    candidates: Sequence[Candidate],
    scores: Scores,
    verdict: Verdict,
    earlier: Mapping[str, Any],
) -> dict[str, Any]:
    """Which estimators and which country the figures are drawn for. What an ``earlier`` run
    showed is shown again."""
    report, race, ranking = experiment.report, scores.card.race, scores.ranking
    order = ranking[
        (ranking["utility"] == verdict.utility) & ranking["estimator"].isin(race.indicators)
    ]
    ranked = order.dropna(subset="rank")["estimator"].tolist()
    adopted = next((x.name for x in candidates if x.adopted), None)
    chosen = next(
        name
        for name in (adopted, report.chosen, verdict.advised, race.incumbent)
        if name and name in race.indicators
    )
    basel = (x.name for x in candidates if x.is_benchmark)
    benchmark = next((name for name in basel if name in race.indicators), race.incumbent)
    twins = _near_twins(race.judging if race.matched else race, order["estimator"].tolist())
    leaders = (
        order["estimator"].tolist()
        if len(order) <= report.leaders + 2
        else [name for name in ranked if name not in twins][: report.leaders]
    )
    rival = [verdict.challenging_gap] if verdict.challenging_gap else []
    held = race.indicators[chosen].usable.sum(axis=0)
    crises = np.bincount([column for _, column in race.warned_crises], minlength=len(held))
    country = race.panel.countries[int(np.argmax(held * (1 + (crises > 0))))]
    shown: dict[str, Any] = {
        "featured": list(
            dict.fromkeys(
                [race.incumbent, chosen, *filter(None, [report.chosen]), *rival, *leaders]
            )
        ),
        "twins": twins,
        "chosen": chosen,
        "benchmark": benchmark,
        "best": [name for name in ranked if race.indicators[name].estimate.in_points][
            : report.leaders + 1
        ],
        "country": economy(report.country) if report.country else country,
        **earlier,
    }
    return shown | {
        key: [x for x in shown[key] if x in race.indicators] for key in ("featured", "best")
    }


def _near_twins(race: Race, order: Sequence[str]) -> dict[str, str]:
    """Each estimator whose gap moves almost as one with a better-placed one's, and that one."""
    order = [name for name in order if name in race.indicators and name not in race.apart]
    gaps = np.array([race.indicators[name].gap[race.sample] for name in order])
    gaps -= gaps.mean(axis=1, keepdims=True)
    gaps /= np.maximum(np.linalg.norm(gaps, axis=1, keepdims=True), 1e-300)
    alike, twins = gaps @ gaps.T >= _TWINS, {}
    heads: list[int] = []
    for i, name in enumerate(order):
        if (head := next((h for h in heads if alike[i, h]), None)) is None:
            heads.append(i)
        else:
            twins[name] = order[head]
    return twins


@dataclass(frozen=True, eq=False)
class Exhibits(Findings):
    """The numbers that are drawn for those that are shown."""

    guides: pd.DataFrame
    latest: pd.DataFrame
    readings: pd.DataFrame
    own_crises: pd.DataFrame
    best_range: pd.DataFrame
    roc: pd.DataFrame
    crisis_paths: pd.DataFrame
    restrictions: pd.DataFrame
    vintages: pd.DataFrame
    buffer_rules: dict[str, pd.DataFrame]


def make_exhibits(
    experiment: Experiment,
    candidates: Sequence[Candidate],
    card: Scorecard,
    race: Race,
    proposed: Mapping[str, Guide],
    verdict: Verdict,
    shown: Mapping[str, Any],
    data_revisions: pd.DataFrame,
    decisions: pd.DataFrame,
) -> Exhibits:
    """The tables of the gaps that are shown. ``race`` has the guides as they are published."""
    country, rules, bootstrap = (
        shown["country"],
        experiment.buffer.rule,
        card.bootstraps[card.race.judging],
    )
    labelled = [Case.of(race.judging, n) for n in shown["featured"] if race.judging.labelled(n)]
    pair = [x for x in candidates if x.name in (race.incumbent, shown["chosen"])]
    everyone = (Case.of(race, name) for name in race.indicators)
    readings = readings_table(race, shown["benchmark"], shown["chosen"], proposed[shown["chosen"]])
    compared = [shown["benchmark"], race.incumbent, shown["chosen"]]
    return Exhibits(
        guides=guides_table(race, proposed),
        latest=latest_table(race, readings, data_revisions),
        readings=readings,
        own_crises=own_crises_table(
            race, filter(None, [*compared, verdict.challenging_gap]), country
        ),
        best_range=exhibits.range_table(race, shown["best"]) if shown["best"] else pd.DataFrame(),
        roc=descriptions.per_estimator(labelled, exhibits.roc_rows),
        crisis_paths=descriptions.per_estimator(labelled, exhibits.path_rows),
        restrictions=descriptions.per_estimator(everyone, exhibits.judgement_rows),
        vintages=descriptions.vintages_table(pair, race, country, experiment.report.vintages),
        buffer_rules=buffer_rule_tables(race, bootstrap, rules, verdict, country, decisions),
    )
