"""The ranking again, on the same gaps, under other crises, windows, samples and weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.merge import merge
from ewbacktest.data.countries import economy
from ewbacktest.errors import listing
from ewbacktest.evaluation.decision.utility import Ranking, rank
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import RobustnessSettings, Utility
from ewbacktest.evaluation.scorecard import score_pooled
from ewbacktest.notices import notify
from ewbacktest.progress import track


def _variants(
    race: Race, sources: Sequence[Chronology], settings: RobustnessSettings
) -> Iterator[tuple[str, str, Race]]:
    warning = race.warning
    for source in sources if len(sources) > 1 else ():
        yield "crises", source.name, race.with_warning(replace(warning, chronology=merge([source])))
    for near, far in settings.warning_windows if warning.chronology else ():
        yield "warning window", f"{near} to {far}", race.with_settings(warning_window=(near, far))
    for start, end in _halves(race) if settings.periods is None else settings.periods:
        yield "period", f"{start} to {end}", race.with_settings(start=start, end=end)
    for name, members in settings.groups.items():
        countries = frozenset(map(economy, members))
        if absent := countries - set(warning.panel.countries):
            notify(f"robustness.groups.{name}: the data has no {listing(sorted(absent))}.")
        yield "countries", name, race.with_warning(replace(warning, countries=countries))


def _halves(race: Race) -> list[tuple[str, str]]:
    rows, label = np.nonzero(race.sample)[0], race.panel.label
    middle = int(np.median(rows))
    return [(label(rows[0]), label(middle)), (label(middle + 1), label(rows[-1]))]


def robustness_tables(
    race: Race,
    sources: Sequence[Chronology],
    utility: Utility,
    main: Ranking,
    settings: RobustnessSettings,
    seed: int,
) -> dict[str, pd.DataFrame]:
    variants, parts = list(_variants(race, sources, settings)), []
    for dimension, name, variant in track(variants, "Robustness", len(variants)):
        ranking = rank(score_pooled(variant, list(utility.weights)), utility)
        if lacking := main.weights.keys() - ranking.weights.keys():
            notify(
                f"Robustness: {dimension} {name} is left out, since it has no"
                f" {listing(sorted(lacking))}."
            )
            continue
        parts.append(
            pd.DataFrame(
                {
                    "dimension": dimension,
                    "variant": name,
                    "estimator": ranking.estimators,
                    "rank": ranking.ranks,
                    "score": ranking.scores,
                    "crises": len(variant.warning.warned_crises),
                    "note": ranking.reasons,
                }
            )
        )
    ranks = pd.DataFrame(
        [part["rank"].to_numpy() for part in parts], columns=main.estimators, dtype=float
    )
    ranges = pd.DataFrame(
        {
            "rank": main.ranks,
            "best": ranks.min(),
            "median": ranks.median(),
            "worst": ranks.max(),
            "variants": ranks.count(),
        }
    )
    ranges = ranges.rename_axis("estimator").reset_index()[main.ranked]
    losses = main.losses[main.ranked]
    if settings.random_weights and len(losses):
        rng = np.random.default_rng([seed, 3])
        scores = rng.dirichlet(np.ones(losses.shape[1]), settings.random_weights) @ losses.T
        drawn = scores.argsort(axis=1, kind="stable").argsort(axis=1) + 1
        ranges["random_weights_best"], ranges["random_weights_worst"] = (
            drawn.min(axis=0),
            drawn.max(axis=0),
        )
        ranges["random_weights_first"] = (drawn == 1).mean(axis=0)
    ranges["pareto"] = pareto_front(losses)
    tables = {"rank_ranges": ranges.sort_values("rank", kind="stable").reset_index(drop=True)}
    return tables | ({"robustness": pd.concat(parts, ignore_index=True)} if parts else {})


def pareto_front(losses: Array) -> Array:
    """Which rows no other row equals or beats on every criterion while beating on one."""
    return np.array(
        [not ((losses <= own).all(axis=1) & (losses < own).any(axis=1)).any() for own in losses],
        dtype=bool,
    )
