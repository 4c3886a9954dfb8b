"""The ranking, and each estimator's difference from the incumbent, with their uncertainty."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.evaluation import inference
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.evaluation.utility import Standing, loss_of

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


def _testable(draws: Array | None, among: Array) -> Array:
    """Those that have a value in most draws, if they have them in the same draws."""
    if draws is None:
        return np.zeros_like(among)
    chosen = among & (np.isfinite(draws).mean(axis=0) >= 0.5)
    return chosen & (np.isfinite(draws[:, chosen]).all(axis=1).mean() >= 0.5)


def comparison_table(
    card: Scorecard, standings: Mapping[str, Standing], criteria: Sequence[str], seed: int
) -> pd.DataFrame:
    """Each real-time rival less the incumbent, in every score and in the given criteria."""
    estimators, home = list(card.scores), card.race.home
    own, parts = estimators.index(home.incumbent), []

    def compare(
        measure: str,
        values: Array,
        draws: Array,
        losses: Array,
        loss_draws: Array,
        among: Array,
        clusters: int,
    ) -> None:
        rivals = _testable(draws - draws[:, [own]], among & (np.arange(len(values)) != own))
        if not rivals.any():
            return
        worse_by, drawn = losses[rivals] - losses[own], loss_draws[:, rivals] - loss_draws[:, [own]]
        luck = inference.deviations(worse_by, drawn, clusters, np.random.default_rng([seed, 2]))
        low, high = zip(
            *(inference.interval(x - draws[:, own], clusters) for x in draws[:, rivals].T),
            strict=True,
        )
        columns = (
            measure,
            np.array(estimators)[rivals],
            values[rivals] - values[own],
            low,
            high,
            worse_by < -1e-12,
            *inference.romano_wolf(worse_by, luck),
        )
        parts.append(pd.DataFrame(dict(zip(_COMPARISON, columns, strict=True))))

    for name, s in standings.items():
        if s.draws is not None:
            compare(score_measure(name), s.scores, s.draws, s.scores, s.draws, s.ranked, s.clusters)
    for key in criteria:
        scores = [card.scores[estimator][key] for estimator in estimators]
        if (reference := scores[own].draws) is not None:
            values = np.array([score.value for score in scores])
            draws = np.column_stack(
                [reference * np.nan if s.draws is None else s.draws for s in scores]
            )
            fair = [
                not (
                    home.entrants[e].estimate.looks_ahead
                    or s.in_sample
                    or e in card.incumbent_beside
                )
                for e, s in zip(estimators, scores, strict=True)
            ]
            compare(
                key,
                values,
                draws,
                loss_of(key, values, card),
                loss_of(key, draws, card),
                np.array(fair),
                scores[own].clusters,
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COMPARISON)


def ranking_table(
    card: Scorecard,
    standings: Mapping[str, Standing],
    comparison: pd.DataFrame,
    failed: Mapping[str, str],
    seed: int,
) -> pd.DataFrame:
    criteria = list(
        dict.fromkeys(key for standing in standings.values() for key in standing.weights)
    )
    parts = []
    for name, standing in standings.items():
        table = pd.DataFrame(
            {
                "utility": name,
                "rank": standing.ranks,
                "estimator": standing.estimators,
                "score": standing.scores,
                "looks_ahead": standing.looks_ahead,
            }
        )
        for key in criteria:
            weighted = key in standing.weights
            table[key] = [
                card.scores[e][key].value if weighted else np.nan for e in standing.estimators
            ]
        adjusted = comparison[comparison["measure"] == score_measure(name)].set_index("estimator")
        table = table.assign(**_uncertainty(standing, seed), note=standing.reasons)
        table.insert(
            len(table.columns) - 3,
            "adjusted_p_value",
            table["estimator"].map(adjusted["adjusted_p_value"]).astype(float),
        )
        table = table.sort_values(["rank", "score"], kind="stable")
        lost = [
            {"utility": name, "estimator": e, "looks_ahead": False, "note": f"failed: {why}"}
            for e, why in failed.items()
        ]
        parts += [table, pd.DataFrame(lost)] if lost else [table]
    return pd.concat(parts, ignore_index=True).astype({"rank": "Int64", "could_be_best": "boolean"})


def _uncertainty(standing: Standing, seed: int) -> dict[str, Array]:
    low, high, chance = np.full((3, len(standing.scores)), np.nan)
    could_be_best = np.full(len(standing.scores), None)
    if (draws := standing.draws) is not None:
        low, high = np.array([inference.interval(x, standing.clusters) for x in draws.T]).T
        if (ranked := _testable(draws, standing.ranked)).any():
            rng = np.random.default_rng([seed, 2])
            luck = inference.deviations(
                standing.scores[ranked], draws[:, ranked], standing.clusters, rng
            )
            could_be_best[ranked] = inference.could_be_best(standing.scores[ranked], luck)
            chance[ranked] = inference.chance_of_first(draws[:, ranked])
    return {"low": low, "high": high, "could_be_best": could_be_best, "chance_first": chance}
