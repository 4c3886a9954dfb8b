"""How often is the verdict wrong, and how often does it find a gain that is there?

    python benchmarks/verdict.py [RACES] [WORKERS]

Needs the publishers' files in EWBACKTEST_DATA. Each race adds fresh noise to the Basel gaps of the
BIS panel, and puts them through the product's own scoring and verdict, on the real crises and
losses. The noise has an autocorrelation of 0.95. It exits 1 if false advice reaches 5%.
"""

import sys
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import lfilter

import ewbacktest
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.sources.library import Library
from ewbacktest.evaluation.decision.conditions import Field
from ewbacktest.evaluation.decision.utility import PRESETS, rank
from ewbacktest.evaluation.inference.significance import LEVEL
from ewbacktest.evaluation.schema import (
    BufferSettings,
    EvaluationSettings,
    Utility,
    VerdictSettings,
)
from ewbacktest.evaluation.scorecard import score_fully
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race
from ewbacktest.workers import Workers

BASEL, FORESIGHT = ewbacktest.estimator("basel"), Utility(**PRESETS["foresight"])
CRITERIA = [*FORESIGHT.weights, "capital_at_equal_cost"]
PERSISTENCE = 0.95
INCUMBENT, BETTER = "incumbent", "better"
COPIES = [str(number) for number in range(20)]
EUROPE = "AUT BEL CZE DEU DNK ESP FIN FRA GBR GRC HUN IRL ITA LUX NLD NOR POL PRT SWE"


@cache
def world():
    panel = ewbacktest.read_panel("bis:credit-gap")
    crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst")
    source = LossSettings(source="world-bank:non-performing-loans")
    return panel, crises, load_losses(source, panel, Library(), 0)


@cache
def basel(history):
    return BASEL.estimate(world()[0], history)


def noisy(gap, size, common, rng):
    """The gap with so many standard deviations of noise, a ``common`` share of it in all."""
    shocks = rng.standard_normal(np.add(gap.shape, (0, 1)))
    shocks[1:] *= np.sqrt(1 - PERSISTENCE**2)
    noise = lfilter([1], [1, -PERSISTENCE], shocks, axis=0)
    noise = np.sqrt(common) * noise[:, :1] + np.sqrt(1 - common) * noise[:, 1:]
    return gap + size * np.nanstd(gap) * noise


# Each design gives the gaps of one race, and the line-ups of rivals that are judged in it.


def noisy_incumbent(gap, rng, common):
    gaps = {name: noisy(gap, 1, common, rng) for name in (INCUMBENT, *COPIES)} | {BETTER: gap}
    return gaps, {
        "One as noisy": COPIES[:1],
        "Twenty as noisy": COPIES,
        "One without noise": [BETTER],
        "That one among five": [*COPIES[:4], BETTER],
        "That one among twenty": [*COPIES[:19], BETTER],
    }


def noisy_copies(gap, rng, common):
    gaps = {INCUMBENT: gap} | {name: noisy(gap, 0.5, common, rng) for name in COPIES}
    return gaps, {"One noisy copy": COPIES[:1], "Twenty noisy copies": COPIES}


def levels(gap, rng, common):
    """Placebos that only tell countries apart, or only periods. A little noise makes each new."""
    gaps = {
        INCUMBENT: gap,
        "countries": noisy(gap, 0.1, common, rng) + 20 * gap.columns.isin(EUROPE.split()),
        "periods": noisy(gap, 0.1, common, rng).add(3 * gap.mean(axis=1), axis=0),
    }
    return gaps, {"Plus 20 in Europe": ["countries"], "Plus the countries' mean": ["periods"]}


def bystander(gap, rng, common):
    gaps = {name: noisy(gap, 1, common, rng) for name in (INCUMBENT, "rival", "late")}
    gaps["late"].loc[:"1974"] = np.nan
    return gaps, {"One as noisy, beside one that starts in 1975": ["rival", "late"]}


DESIGNS = [
    *((noisy_incumbent, None, common) for common in (0, 0.5)),
    *((noisy_copies, history, common) for history in (None, 40) for common in (0, 1)),
    (levels, 40, 0),
    (bystander, 60, 0),
]


def advised(seed, design, history, common):
    """By line-up: `switch`, and `add` or `switch`; on crises alone, and with losses. Where one
    rival is better than the incumbent, only advice for that one counts."""
    (panel, crises, losses), plain = world(), basel(history)
    gaps, line_ups = design(plain.real_time, np.random.default_rng([seed, 1]), common)
    estimates = {
        name: ewbacktest.Estimate(gap, gap, observed=plain.observed) for name, gap in gaps.items()
    }
    everyone = [Candidate(name, BASEL) for name in estimates]
    settings = EvaluationSettings(incumbent=INCUMBENT, draws=500, history=history)
    found = {(BETTER in rivals, about): [] for about, rivals in line_ups.items()}
    for own in (None, losses):
        race = make_race(panel, crises, everyone, estimates, settings, BufferSettings(), losses=own)
        card = score_fully(race, CRITERIA, CRITERIA, seed)
        ranking = rank(card, FORESIGHT)
        for about, rivals in line_ups.items():
            few = replace(card, scores={name: card.scores[name] for name in (INCUMBENT, *rivals)})
            field = Field.of(few, ranking, VerdictSettings(), seed, Workers())
            advice = field.earns(field.challenger)
            if BETTER in rivals and field.challenger.name != BETTER:
                advice = "keep"
            found[BETTER in rivals, about] += [advice == "switch", advice != "keep"]
    return found


def main(races=300, workers=-1):
    print(
        "| Rivals | Years | Common noise | Crises: `switch` | or `add` | With losses | or `add` |"
    )
    print("|---" * 7 + "|")
    wrong = 0
    for design, history, common in DESIGNS:
        basel(history)
        tasks = [(seed, design, history, common) for seed in range(races)]
        found = Workers(workers).map(advised, tasks, "")
        for real, about in found[0]:
            shares = np.mean([race[real, about] for race in found], axis=0)
            wrong = wrong if real else max(wrong, *shares)
            cells = [about, history // 4 if history else "All", f"{common:.0%}"]
            print("|", *(f"{x} |" for x in (*cells, *(f"{x:.1%}" for x in shares))), flush=True)
    print(f"\nFalse advice in at most {wrong:.1%} of races.")
    return int(wrong >= LEVEL)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(main(*map(int, sys.argv[1:])))
