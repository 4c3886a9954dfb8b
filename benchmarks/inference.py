"""Do the intervals cover, is a false switch as rare as we claim, and what power is left?

    python benchmarks/inference.py [REPLICATIONS] [coverage | size | power]

Each replication draws a simulated panel of 50 years and puts it through the product's own scoring,
bootstrap and verdict. The true values of the criteria come from one panel of 4,000 countries.
"""

import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.decision.leads import QUESTIONS
from ewbacktest.evaluation.decision.ranking import comparison_table
from ewbacktest.evaluation.decision.utility import PRESETS, rank
from ewbacktest.evaluation.decision.verdict import choose_challenge, decide
from ewbacktest.evaluation.inference.significance import interval
from ewbacktest.evaluation.schema import (
    BufferSettings,
    EvaluationSettings,
    Utility,
    VerdictSettings,
)
from ewbacktest.evaluation.scorecard import score_fully, score_pooled
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race
from ewbacktest.workers import Workers

POLICY = Utility(**PRESETS["policy"])
CRITERIA = list(QUESTIONS.values())
BASEL = ewbacktest.estimator("basel")
NOISE = 8.0


@dataclass(frozen=True)
class Design:
    """Indicators that are the true gap plus autoregressive noise. The first is the incumbent."""

    about: str
    countries: int = 43
    indicators: int = 10
    persistence: float = 0.95
    together: float = 0.0
    """The share of the cycle, and of each indicator's noise, that all countries have in common."""
    best_noise: float = NOISE
    """The last indicator's."""
    home: str = ""
    """One country of 25 years: alone, borrowing warnings ("all"), or all evidence ("national")."""
    utility: str = "policy"


SIZE = [
    Design("43 countries"),
    Design("40 indicators", indicators=40),
    Design("Persistent errors, 0.998", persistence=0.998),
    Design("Crises and errors cluster in time", together=0.5),
    Design("Clustered and persistent, 0.99", together=0.5, persistence=0.99),
    Design("The same under `balanced`", together=0.5, persistence=0.99, utility="balanced"),
    Design("The same with one rival", together=0.5, persistence=0.99, indicators=2),
    Design("One rival", indicators=2),
    Design("10 countries, 0.99", countries=10, persistence=0.99),
    Design("One country alone, 0.99", persistence=0.99, home="alone"),
    Design("National, whole histories abroad, 0.99", persistence=0.99, home="all"),
    Design("National, matched histories, 0.99", persistence=0.99, home="national"),
]
POWER = [
    Design("43 countries, noise 6", best_noise=6),
    Design("43 countries, noise 4", best_noise=4),
    Design("43 countries, noise 2", best_noise=2),
    Design("40 indicators, noise 4", best_noise=4, indicators=40),
    Design("22 countries, noise 4", best_noise=4, countries=22),
    Design("Clustered and persistent, noise 4", best_noise=4, together=0.5, persistence=0.99),
    Design("National, matched histories, noise 4", best_noise=4, persistence=0.99, home="national"),
]


def race_of(world, estimates, lender=None, history=None):
    candidates = [Candidate(name, BASEL) for name in estimates]
    settings = EvaluationSettings(incumbent=next(iter(estimates)), draws=500, history=history)
    crises = from_world(world)
    return make_race(world.panel, crises, candidates, estimates, settings, BufferSettings(), lender)


def two_gaps(seed, countries):
    world, methods = simulate(seed, countries), ("basel", "augmented")
    return race_of(world, {m: ewbacktest.estimator(m).estimate(world.panel) for m in methods})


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


def noisy_race(seed, design, countries, years, lender=None, history=None):
    world = simulate(seed, countries, years, together=design.together)
    rng, rho, estimates = np.random.default_rng([*seed, 1]), design.persistence, {}
    for number, size in enumerate([NOISE] * (design.indicators - 1) + [design.best_noise]):
        shocks = rng.standard_normal((len(world.panel), countries + 1))
        shocks[1:] *= np.sqrt(1 - rho**2)
        noise = lfilter([1], [1, -rho], shocks, axis=0)
        noise = (
            np.sqrt(design.together) * noise[:, :1] + np.sqrt(1 - design.together) * noise[:, 1:]
        )
        gap = world.panel.frame(world.panel.values("true_gap") + size * noise)
        gap.iloc[: (history or 1) - 1] = np.nan
        estimates[str(number)] = ewbacktest.Estimate(gap, gap, observed=world.panel["ratio"])
    return race_of(world, estimates, lender, history)


def verdict_of(seed, design):
    """Whether a switch is advised; to the last; and whether each test of luck was passed."""
    matched, race = design.home == "national", None
    if design.home != "alone":
        race = noisy_race((seed, 0), design, design.countries, 50, history=100 if matched else None)
    if design.home:
        race = replace(noisy_race((seed, 1), design, 1, 25, race), matched=matched)
    utility, settings = Utility(**PRESETS[design.utility]), VerdictSettings()
    criteria = list(dict.fromkeys([*CRITERIA, *utility.weights]))
    card = score_fully(race, criteria, criteria, seed)
    ranking = rank(card, utility, design.utility)
    comparison = comparison_table(card, {design.utility: ranking}, CRITERIA, seed)
    challenge = choose_challenge(card, ranking, comparison, settings, seed, Workers())
    verdict = decide(card, ranking, challenge, settings)
    holds = {found["name"]: found["holds"] for found in verdict["conditions"]}
    return (
        verdict["switch"],
        verdict["switch"] and verdict["leader"] == str(design.indicators - 1),
        holds.get("beyond_luck_across_countries", False),
        holds.get("beyond_luck_across_time", False),
    )


def rates(work, replications, *arguments):
    tasks = [(seed, *arguments) for seed in range(replications)]
    found = np.array(Workers(-1).map(work, tasks, ""), dtype=float)
    return [f"{x:.1%}" for x in np.nanmean(found, axis=0)]


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def coverage(replications):
    population = score_pooled(two_gaps(10**6, 4000), CRITERIA)
    true = [population.scores["basel"][key].value for key in CRITERIA]
    true.append(rank(population, POLICY).scores[1])
    head("Countries", "Resampling", *(f"`{key}`" for key in CRITERIA), "A rival's score")
    for countries, unit in ((43, "Countries"), (22, "Countries"), (4, "Blocks"), (1, "Blocks")):
        row(countries, unit, *rates(covered, replications, countries, true))


def size(replications):
    head("Equally good indicators", "Passes across countries", "Across time", "False switch")
    for design in SIZE:
        switch, _, countries, time = rates(verdict_of, replications, design)
        row(design.about, countries, time, switch)


def power(replications):
    head("One better indicator", "Passes across countries", "Across time", "A switch to it")
    for design in POWER:
        _, right, countries, time = rates(verdict_of, replications // 4, design)
        row(design.about, countries, time, right)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (coverage, size, power)}
    for name in sys.argv[2:] or parts:
        parts[name](int(sys.argv[1]) if sys.argv[1:] else 400)
