"""Which estimators and which country the report shows, and the numbers that it draws for them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.countries import economy
from ewbacktest.evaluation import exhibits
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.contest import Race
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.experiment import tables
from ewbacktest.experiment.grid import Entry
from ewbacktest.experiment.schema import Experiment


def choose_shown(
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


def exhibit_tables(
    experiment: Experiment,
    entries: Sequence[Entry],
    card: Scorecard,
    shown: dict[str, Any],
    found: Mapping[str, pd.DataFrame],
) -> dict[str, pd.DataFrame]:
    race = card.race
    featured = [
        card.cases[name]
        for name in shown["featured"]
        if name in card.cases and race.warning.chronology
    ]
    labelled = [case for case in featured if case.warned.any() and case.calm.any()]
    pair = [entry for entry in entries if entry.name in (race.home.incumbent, shown["chosen"])]
    predictions = found.get("predictions", pd.DataFrame(columns=["estimator"]))
    hidden = predictions["estimator"].isin(race.warning.entrants.keys() - shown["featured"])
    return {
        "predictions": predictions[~hidden].reset_index(drop=True),  # too long to keep for all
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
