"""The BIS panel as a ground on which made-up rivals meet the Basel gap."""

import numpy as np
from helpers import NPL
from scipy.signal import lfilter

import ewbacktest
from ewbacktest import Estimate
from ewbacktest.chronology.labels import make_labels
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.sources.library import Library
from ewbacktest.evaluation.decision.conditions import Field
from ewbacktest.evaluation.decision.foresight import QUESTIONS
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

BASEL = ewbacktest.estimator("basel")
FLAT = ewbacktest.estimator("augmented", forecast="random-walk", drift=False, horizon=20, window=12)
EUROPE = "AUT BEL CZE DEU DNK ESP FIN FRA GBR GRC HUN IRL ITA LUX NLD NOR POL PRT SWE"
FORESIGHT, REVISIONS = Utility(**PRESETS["foresight"]), Utility(weights={"revision_rmse": 1})
CRITERIA = [*QUESTIONS.values(), *REVISIONS.weights]


class World:
    """The BIS panel with its crises and losses, and the Basel gap on histories of some length."""

    def __init__(self, shared, history=None):
        self.panel = ewbacktest.read_panel("bis:credit-gap", data_dir=shared)
        self.crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst", data_dir=shared)
        library = Library(data_dir=shared)
        self.losses = load_losses(LossSettings(source=NPL), self.panel, library, 0)
        self.history, self.basel = history, BASEL.estimate(self.panel, history)
        self.coming = np.nan_to_num(make_labels(self.crises, self.panel, (1, 16)).warning)

    def changed(self, change):
        basel = self.basel
        return Estimate(change(basel.real_time), change(basel.ex_post), observed=basel.observed)

    def noise(self, seed, common=False):
        """Persistent, with half the standard deviation of the gap."""
        rows, columns = self.basel.real_time.shape
        shocks = np.random.default_rng(seed).normal(size=(rows, 1 if common else columns))
        size = 0.5 * np.nanstd(self.basel.real_time) * np.sqrt(1 - 0.95**2)
        return size * lfilter([1], [1, -0.95], shocks, axis=0) + np.zeros(columns)

    def knowing(self, points):
        """Higher by so many points before each crisis, and before a loss of one point."""
        losses = np.minimum(np.nan_to_num(self.losses.rises), 1)
        return self.changed(lambda gap: gap + points * (self.coming + losses))

    def from_year(self, year, estimate):
        gap = estimate.real_time.copy()
        gap.loc[: str(year - 1)] = np.nan
        return Estimate(gap, gap, observed=self.basel.observed)

    def card(self, rivals, losses=True, crises=True, draws=300, **settings):
        estimates = {"basel": self.basel} | rivals
        race = make_race(
            self.panel,
            self.crises if crises else None,
            [Candidate(name, BASEL) for name in estimates],
            estimates,
            EvaluationSettings(incumbent="basel", draws=draws, history=self.history, **settings),
            BufferSettings(),
            losses=self.losses if losses else None,
        )
        return score_fully(race, CRITERIA, CRITERIA, 0)


def field_of(card, utility=FORESIGHT, **settings):
    return Field.of(card, rank(card, utility), VerdictSettings(**settings), 0, Workers())


def failed(verdict):
    return [found.name for found in verdict.conditions if not found.holds]
