"""Pairs within periods and countries, and an outcome that the rest of the code has not heard of."""

from itertools import product

import numpy as np
import pytest

import ewbacktest
from ewbacktest import Estimate
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria import concordance
from ewbacktest.evaluation.criteria.catalogue import CRITERIA, Criterion
from ewbacktest.evaluation.decision import foresight
from ewbacktest.evaluation.decision.conditions import Field, decide
from ewbacktest.evaluation.decision.utility import rank
from ewbacktest.evaluation.decision.verdict import Confirmed, Verdict
from ewbacktest.evaluation.inference.paired import paired
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.outcomes import OUTCOMES, Outcome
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


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("wins", "axis"), [(concordance.within_periods, 0), (concordance.within_countries, 1)]
)
def test_pairs_within_periods_and_countries_are_counted_as_one_by_one(wins, axis, seed):
    rng = np.random.default_rng(seed)
    gap, outcome = rng.integers(0, 4, (2, 7, 5)).astype(float)
    scored = rng.random(gap.shape) < 0.8
    cells = list(zip(*np.nonzero(scored), strict=True))
    expected = sum(
        1 + np.sign(gap[a] - gap[b])
        for a, b in product(cells, cells)
        if a[axis] == b[axis] and outcome[a] > outcome[b]
    )
    assert wins(gap, outcome, scored, Weights(np.ones((1, 5)))) == [expected]


class Crunches(Outcome):
    """How far the ratio falls over the next two years."""

    name = noun = "crunches"
    criterion, measure, question, prefix = "crunch", "Crunch", "foresees_crunches", "crunch_"

    def followed(self, race):
        return (-race.panel["ratio"].diff(8).shift(-8)).clip(lower=0).to_numpy()

    def size(self, race):
        return int(race.judged(self.name).any(axis=1).sum())

    def unseen(self, race, choice):
        return race, 0


def test_a_third_outcome_is_one_class_and_its_registration(monkeypatch):
    def measure(case, w):
        return concordance.concordance(case, "crunches", concordance.of_all_pairs, w)

    monkeypatch.setitem(OUTCOMES, "crunches", Crunches())
    monkeypatch.setitem(CRITERIA, "crunch", Criterion(measure, 1, "", "", "", outcome="crunches"))
    monkeypatch.setitem(foresight.QUESTIONS, "foresees_crunches", "crunch")  # both follow OUTCOMES
    monkeypatch.setitem(foresight.OUTCOME_OF, "crunch", "crunches")
    world, basel = simulate(0), ewbacktest.estimator("basel")
    gap = basel.estimate(world.panel)
    knowing = -world.panel["ratio"].diff(8).shift(-8).fillna(0)
    estimates = {"basel": gap, "rival": Estimate(knowing, knowing, observed=gap.observed)}
    settings = EvaluationSettings(incumbent="basel", draws=100)
    line_up = [Candidate(name, basel) for name in estimates]
    race = make_race(world.panel, from_world(world), line_up, estimates, settings, BufferSettings())
    card = score_fully(race, keys := ["auroc", "crunch"], keys, 0)
    field = Field.of(
        card, rank(card, Utility(weights={"auroc": 1})), VerdictSettings(), 0, Workers()
    )
    leads = paired(Case.of(race, "rival"), 0).on
    panel = Confirmed(panel="a", estimator="rival", on=leads, findings={"crunches": "confirmed"})
    verdict = Verdict.stored(decide(field, [panel]).plain())
    assert verdict.on["crunches"].value == verdict.confirmation[0].on["crunches"].value == 1
    assert verdict.confirmation[0].findings == {"crunches": "confirmed"}
    assert verdict.gain == pytest.approx(np.mean([x.difference for x in verdict.on.values()]))
    assert list(verdict.on) == ["crises", "crunches"]
