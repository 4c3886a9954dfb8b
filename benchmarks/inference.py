"""Do the intervals cover, and is a false winner as rare as we claim?

    python benchmarks/inference.py [REPLICATIONS]

Each replication draws a simulated panel of 50 years and puts it through the product's own scoring,
bootstrap and verdict. The true values come from one panel of 4,000 countries.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.decision.ranking import comparison_table, ranking_table
from ewbacktest.evaluation.decision.utility import PRESETS, rank
from ewbacktest.evaluation.decision.verdict import decide
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings, Utility
from ewbacktest.evaluation.scorecard import score_fully, score_pooled
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race

BALANCED = Utility(**PRESETS["balanced"])
CRITERIA = list(BALANCED.weights)
BASEL = ewbacktest.estimator("basel")


def race_of(world, estimates):
    candidates = [Candidate(name, BASEL) for name in estimates]
    settings = EvaluationSettings(incumbent=next(iter(estimates)), draws=1000)
    return make_race(
        world.panel, from_world(world), candidates, estimates, settings, BufferSettings()
    )


def two_gaps(seed, countries):
    world = simulate(seed, countries)
    return race_of(
        world,
        {name: ewbacktest.estimator(name).estimate(world.panel) for name in ("basel", "augmented")},
    )


def covered(seed, countries, true):
    card = score_fully(two_gaps(seed, countries), CRITERIA, CRITERIA, seed)
    ranking = ranking_table(
        card,
        {"u": rank(card, BALANCED)},
        pd.DataFrame(columns=["measure", "estimator", "adjusted_p_value"]),
        {},
        seed,
    )
    score = ranking.set_index("estimator").loc["augmented"]
    intervals = [
        (card.scores["basel"][key].low, card.scores["basel"][key].high) for key in CRITERIA
    ] + [(score["low"], score["high"])]
    return [
        np.nan if np.isnan(low) else low <= value <= high
        for (low, high), value in zip(intervals, true, strict=True)
    ]


def noisy_race(seed, countries, best_noise):
    """100 indicators, each the true gap plus persistent noise of its own, of 8 points; the last
    has ``best_noise``. The first is the incumbent."""
    world, rng, estimates = simulate(seed, countries), np.random.default_rng([seed, 1]), {}
    for number, size in enumerate([8.0] * 99 + [best_noise]):
        noise = lfilter(
            [np.sqrt(1 - 0.95**2)], [1, -0.95], rng.standard_normal((260, countries)), axis=0
        )[60:]
        gap = world.panel.frame(world.panel.values("true_gap") + size * noise)
        estimates[f"indicator {number}"] = ewbacktest.Estimate(gap, gap, observed=gap)
    card = score_fully(race_of(world, estimates), CRITERIA, CRITERIA, seed)
    rankings = {"u": rank(card, BALANCED)}
    comparison = comparison_table(card, rankings, CRITERIA, seed)
    ranking = ranking_table(card, rankings, comparison, {}, seed)
    verdict = decide(card, "u", {"ranking": ranking, "comparison": comparison})
    winners = comparison[comparison["better"] & (comparison["adjusted_p_value"] < 0.05)][
        "measure"
    ].tolist()
    in_set = ranking.set_index("estimator")["could_be_best"].fillna(True)["indicator 99"]
    return (
        verdict["switch"],
        "score: u" in winners,
        "auroc" in winners,
        verdict["switch"] and verdict["leader"] == "indicator 99",
        in_set,
    )


def rates(work, replications, *arguments):
    found = np.array(
        Parallel(-1)(delayed(work)(seed, *arguments) for seed in range(replications)), dtype=float
    )
    return [f"{x:.1%}" for x in np.nanmean(found, axis=0)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    replications = int(sys.argv[1]) if sys.argv[1:] else 400
    population = score_pooled(two_gaps(10**6, 4000), CRITERIA)
    true = [
        *(population.scores["basel"][key].value for key in CRITERIA),
        rank(population, BALANCED).scores[1],
    ]
    print(
        "| Countries | Resampling | auroc | hindsight_rmse | correlation | A rival's score"
        " |\n|---|---|---|---|---|---|"
    )
    for countries, unit in ((43, "countries"), (22, "countries"), (4, "blocks"), (1, "blocks")):
        print(
            f"| {countries} | {unit} |"
            f" {' | '.join(rates(covered, 2 * replications, countries, true))} |",
            flush=True,
        )
    print(
        "\n| Countries | The last indicator | A switch is advised | Some score is called better |"
        " Some AUROC is called better | A switch to the last | The last could be best"
        " |\n|---|---|---|---|---|---|---|"
    )
    for countries, noise in ((43, 8), (22, 8), (4, 8), (43, 6), (43, 4), (22, 4)):
        words = "as good as the rest" if noise == 8 else f"noise of {noise}, not 8"
        print(
            f"| {countries} | {words} |"
            f" {' | '.join(rates(noisy_race, replications, countries, noise))} |",
            flush=True,
        )
