"""How often is the verdict wrong, and how often does it find a gain that is there?

    python benchmarks/verdict.py [RACES] [WORKERS]

Needs the publishers' files in EWBACKTEST_DATA. Each race adds fresh noise to the Basel gaps of the
BIS panel, and puts them through the product's own scoring and verdict, on the real crises and
losses. The noise has an autocorrelation of 0.95.
"""

import sys
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import lfilter

import ewbacktest
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.sources.library import Library
from ewbacktest.evaluation.decision.conditions import Field, decide
from ewbacktest.evaluation.decision.utility import PRESETS, rank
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


@dataclass(frozen=True)
class Design:
    """The noise of each, in standard deviations of the Basel gap."""

    about: str
    incumbent: float
    rivals: tuple[float, ...]
    common: float
    """The share of the noise's variance that all countries have in common."""
    history: int | None = None


_SHARED = {"own": 0.0, "half common": 0.5}
WRONG = [
    *(
        Design(f"{n} as noisy, {kind}", 1, (1,) * n, common)
        for n in (1, 20)
        for kind, common in _SHARED.items()
    ),
    *(
        Design(f"{n} noisier, {kind}, {length}", 0, (0.5,) * n, common, history)
        for length, history in (("whole histories", None), ("ten years", 40))
        for n in (1, 20)
        for kind, common in (("own", 0.0), ("all common", 1.0))
    ),
]
RIGHT = [
    Design(f"1 of {n} without noise, {kind}", 1, (1,) * (n - 1) + (0,), common)
    for n in (1, 20)
    for kind, common in _SHARED.items()
]


@cache
def world(history):
    panel = ewbacktest.read_panel("bis:credit-gap")
    crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst")
    source = LossSettings(source="world-bank:non-performing-loans")
    return panel, crises, load_losses(source, panel, Library(), 0), BASEL.estimate(panel, history)


def noisy(basel, size, common, rng):
    shocks = rng.standard_normal(np.add(basel.real_time.shape, (0, 1)))
    shocks[1:] *= np.sqrt(1 - PERSISTENCE**2)
    noise = lfilter([1], [1, -PERSISTENCE], shocks, axis=0)
    noise = np.sqrt(common) * noise[:, :1] + np.sqrt(1 - common) * noise[:, 1:]
    gap = basel.real_time + size * np.nanstd(basel.real_time) * noise
    return ewbacktest.Estimate(gap, gap, observed=basel.observed)


def advised(seed, design):
    """`switch`, and `add` or `switch`: on crises alone, and with losses. Where one rival is better
    than the incumbent, only advice for that one counts."""
    panel, crises, losses, basel = world(design.history)
    rng, sizes = np.random.default_rng([seed, 1]), (design.incumbent, *design.rivals)
    estimates = {str(i): noisy(basel, size, design.common, rng) for i, size in enumerate(sizes)}
    line_up = [Candidate(name, BASEL) for name in estimates]
    settings, found = EvaluationSettings(incumbent="0", draws=500, history=design.history), []
    for own in (None, losses):
        race = make_race(panel, crises, line_up, estimates, settings, BufferSettings(), losses=own)
        card = score_fully(race, CRITERIA, CRITERIA, seed)
        verdict = decide(Field.of(card, rank(card, FORESIGHT), VerdictSettings(), seed, Workers()))
        counts = design in WRONG or sizes[int(verdict.challenger)] < design.incumbent
        found += [counts and verdict.switch, counts and verdict.advice != "keep"]
    return found


def main(races=300, workers=-1):
    for title, designs in (("No rival is better", WRONG), ("One rival is better", RIGHT)):
        print(f"\n| {title} | Crises: `switch` | or `add` | With losses: `switch` | or `add` |")
        print("|---" * 5 + "|")
        for design in designs:
            world(design.history)
            found = Workers(workers).map(advised, [(x, design) for x in range(races)], "")
            print(f"| {design.about} |", *(f"{x:.1%} |" for x in np.mean(found, 0)), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
