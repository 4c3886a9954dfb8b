"""Do the intervals cover the true values?

    python benchmarks/inference.py [REPLICATIONS]

Each replication draws a simulated panel of 50 years and puts it through the product's own scoring
and bootstrap. The true values of the criteria come from one panel of 4,000 countries.
"""

import sys
import warnings

import numpy as np

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.decision.utility import PRESETS, rank
from ewbacktest.evaluation.inference.significance import interval
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings, Utility
from ewbacktest.evaluation.scorecard import score_fully, score_pooled
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race
from ewbacktest.workers import Workers

POLICY = Utility(**PRESETS["policy"])
CRITERIA = list(POLICY.weights)


def two_gaps(seed, countries):
    world = simulate(seed, countries)
    candidates = [Candidate(name, ewbacktest.estimator(name)) for name in ("basel", "augmented")]
    estimates = {x.name: x.estimator.estimate(world.panel) for x in candidates}
    settings, crises = EvaluationSettings(incumbent="basel", draws=500), from_world(world)
    return make_race(world.panel, crises, candidates, estimates, settings, BufferSettings())


def covered(seed, countries, true):
    card = score_fully(two_gaps(seed, countries), CRITERIA, CRITERIA, seed)
    ranking = rank(card, POLICY)
    intervals = [
        (card.scores["basel"][key].low, card.scores["basel"][key].high) for key in CRITERIA
    ]
    drawn = ranking.draws is not None
    intervals.append(interval(ranking.draws[:, 1], ranking.clusters) if drawn else (np.nan, np.nan))
    return [
        np.nan if np.isnan(low) else low <= value <= high
        for (low, high), value in zip(intervals, true, strict=True)
    ]


def main(replications=400):
    population = score_pooled(two_gaps(10**6, 4000), CRITERIA)
    true = [population.scores["basel"][key].value for key in CRITERIA]
    true.append(rank(population, POLICY).scores[1])
    print("| Countries | Resampling |", *(f"`{key}` |" for key in CRITERIA), "A rival's score |")
    print("|---" * 6 + "|")
    for countries, unit in ((43, "Countries"), (22, "Countries"), (4, "Blocks"), (1, "Blocks")):
        found = Workers(-1).map(covered, [(x, countries, true) for x in range(replications)], "")
        rates = (f"{x:.1%} |" for x in np.nanmean(np.array(found, dtype=float), axis=0))
        print(f"| {countries} | {unit} |", *rates, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
