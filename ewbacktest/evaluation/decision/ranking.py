"""The ranking, and each estimator's difference from the incumbent, with their uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.utility import Ranking, distance_of, stacked
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.scorecard import Scorecard, measure

_COMPARISON = [
    "measure",
    "estimator",
    "difference",
    "low",
    "high",
    "better",
    "p_value",
    "adjusted_p_value",
]


def score_measure(utility: str) -> str:
    return f"score: {utility}"


def comparison_table(
    card: Scorecard, rankings: Mapping[str, Ranking], criteria: Sequence[str], seed: int
) -> pd.DataFrame:
    """Each real-time rival less the incumbent, in every score and in the given criteria."""
    race, names, parts = card.race, list(card.scores), []
    for utility, ranking in rankings.items():
        if ranking.draws is not None:
            scores = np.vstack([ranking.scores, ranking.draws])
            table = _against_incumbent(card, scores, scores, ranking.ranked, ranking.clusters, seed)
            parts.append(table.assign(measure=score_measure(utility)))
    unfair = {name for name in names if race.indicators[name].estimate.looks_ahead}
    unfair |= card.incumbent_beside.keys()
    for key in (key for key in criteria if card.scores[race.incumbent][key].draws is not None):
        values = stacked([card.scores[name][key] for name in names], race.settings.draws)
        fair = np.array([n not in unfair and not card.scores[n][key].in_sample for n in names])
        clusters = card.scores[race.incumbent][key].clusters
        table = _against_incumbent(
            card, values, distance_of(key, values, card), fair, clusters, seed
        )
        parts.append(table.assign(measure=key))
    parts = [part[_COMPARISON] for part in parts if len(part)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COMPARISON)


def _against_incumbent(
    card: Scorecard, values: Array, distances: Array, among: Array, clusters: int, seed: int
) -> pd.DataFrame:
    """Each rival's difference from the incumbent, with its interval and p-values.

    ``values`` and ``distances`` have the estimates in their first row, and then the draws.
    """
    names = np.array(list(card.scores))
    own = names == card.race.incumbent
    rivals = significance.testable(values[1:] - values[1:, own], among & ~own)
    if not rivals.any():
        return pd.DataFrame()
    found = [Contrast.of_draws(x, values[:, own.argmax()], clusters) for x in values[:, rivals].T]
    difference, low, high = np.array([(x.difference, x.low, x.high) for x in found]).T
    worse_by = distances[:, rivals] - distances[:, own]
    rng = np.random.default_rng([seed, 2])
    luck = significance.deviations(worse_by[0], worse_by[1:], clusters, rng)
    alone, adjusted = significance.romano_wolf(worse_by[0], luck)
    columns = names[rivals], difference, low, high, worse_by[0] < -1e-12, alone, adjusted
    return pd.DataFrame(dict(zip(_COMPARISON[1:], columns, strict=True)))


def ranking_table(
    card: Scorecard,
    rankings: Mapping[str, Ranking],
    comparison: pd.DataFrame,
    seed: int,
) -> pd.DataFrame:
    """Every estimator's rank, score and criteria under each utility."""
    criteria = list(dict.fromkeys(key for ranking in rankings.values() for key in ranking.weights))
    parts = []
    for name, ranking in rankings.items():
        table = pd.DataFrame(
            {
                "utility": name,
                "rank": ranking.ranks,
                "estimator": ranking.estimators,
                "score": ranking.scores,
                "looks_ahead": ranking.looks_ahead,
            }
        )
        for key in criteria:
            weighted = key in ranking.weights
            table[key] = [
                card.scores[e][key].value if weighted else np.nan for e in ranking.estimators
            ]
        adjusted = comparison[comparison["measure"] == score_measure(name)].set_index("estimator")
        table = table.assign(**_uncertainty(ranking, seed), note=ranking.reasons)
        table.insert(
            len(table.columns) - 3,
            "adjusted_p_value",
            table["estimator"].map(adjusted["adjusted_p_value"]).astype(float),
        )
        if not all(criterion(key).scale_free for key in ranking.weights):
            table["score_at_equal_scale"] = _scores_at_equal_scale(card, ranking)
        behind = table["score"]
        if card.incumbent_beside:
            table = table.assign(**_beside_the_incumbent(card, ranking))
            common = ranking.scores[ranking.estimators.index(card.race.incumbent)]
            behind = behind - table["incumbent_score"].fillna(common)
        table = table.loc[table.assign(score=behind).sort_values(["rank", "score"]).index]
        lost = [
            {"utility": name, "estimator": e, "looks_ahead": False, "note": f"failed: {why}"}
            for e, why in card.race.failed.items()
        ]
        parts += [table, pd.DataFrame(lost)] if lost else [table]
    table = pd.concat(parts, ignore_index=True)
    if card.incumbent_beside:
        table["own_sample"] = table["own_sample"].eq(True)
    return table.astype({"rank": "Int64", "could_be_best": "boolean"})


def _beside_the_incumbent(card: Scorecard, ranking: Ranking) -> dict[str, Array]:
    """For the estimators that are scored apart, the incumbent's score and criteria on their
    samples."""
    theirs = [card.incumbent_beside.get(name) for name in ranking.estimators]
    found = {"own_sample": np.array([own is not None for own in theirs])}
    scores = np.zeros(len(theirs)) if ranking.weights else np.full(len(theirs), np.nan)
    for column, key in enumerate(ranking.weights):
        values = np.array([own[key].value if own else np.nan for own in theirs])
        scores += ranking.shares[column] * divide(
            distance_of(key, values, card), ranking.divisors[:, column]
        )
        found[f"incumbent_{key}"] = values
    return found | {"incumbent_score": scores}


def _scores_at_equal_scale(card: Scorecard, ranking: Ranking) -> Array:
    """What each would score with the incumbent's mean and standard deviation. The rest of its lead
    is mere scale."""
    distances = ranking.distances.copy()
    for row in np.flatnonzero(ranking.ranked):
        name, cases = ranking.estimators[row], {}
        for column, key in enumerate(ranking.weights):
            if not criterion(key).scale_free:
                race = card.race_of(key)
                if race not in cases:
                    cases[race] = _at_equal_scale(Case.of(race, name))
                value = measure(key, cases[race], resampling.pooled(race)).values[0]
                distances[row, column] = (
                    distance_of(key, value, card) / ranking.divisors[row, column]
                )
    return np.where(ranking.ranked, distances @ ranking.shares, np.nan)


def _at_equal_scale(case: Case) -> Case:
    incumbent, own = case.incumbent, case.indicator
    factor = incumbent.spread / case.spread if case.spread else 0.0
    shift = incumbent.gap[case.sample].mean() - factor * case.gap[case.sample].mean()
    gaps = {"real_time": factor * own.gap + shift, "ex_post": factor * own.ex_post + shift}
    if own.estimate.vintage_variance is not None:
        gaps["vintage_variance"] = factor**2 * own.estimate.vintage_variance.to_numpy()
    estimate = replace(own.estimate, **{k: case.race.panel.frame(x) for k, x in gaps.items()})
    editions = {name: factor * gap + shift for name, gap in own.editions.items()}
    own = replace(own, estimate=estimate, guide=incumbent.indicator.guide, editions=editions)
    return replace(case, indicator=own)


def _uncertainty(ranking: Ranking, seed: int) -> dict[str, Array]:
    low, high, chance = np.full((3, len(ranking.scores)), np.nan)
    could_be_best = np.full(len(ranking.scores), None)
    if (draws := ranking.draws) is not None:
        low, high = np.array([significance.interval(x, ranking.clusters) for x in draws.T]).T
        if (ranked := significance.testable(draws, ranking.ranked)).any():
            rng = np.random.default_rng([seed, 2])
            luck = significance.deviations(
                ranking.scores[ranked], draws[:, ranked], ranking.clusters, rng
            )
            could_be_best[ranked] = significance.could_be_best(ranking.scores[ranked], luck)
            chance[ranked] = significance.chance_of_first(draws[:, ranked])
    return {"low": low, "high": high, "could_be_best": could_be_best, "chance_first": chance}
