"""No placebo earns a switch, a better rival does, and every condition is needed."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import pooled, standard_race

import ewbacktest
from ewbacktest import Estimate
from ewbacktest.chronology.labels import make_labels
from ewbacktest.evaluation.decision.conditions import Difference
from ewbacktest.evaluation.decision.leads import QUESTIONS, Luck
from ewbacktest.evaluation.decision.ranking import comparison_table
from ewbacktest.evaluation.decision.utility import PRESETS, rank
from ewbacktest.evaluation.decision.verdict import choose_challenge, decide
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

UTILITIES = {
    "policy": Utility(**PRESETS["policy"]),
    "balanced": Utility(**PRESETS["balanced"]),
    "own revisions": Utility(weights={"revision_rmse": 1, "revision_mae": 1}),
    "raw revisions": Utility(weights={"revision_rmse": 1, "noise_to_signal": 1}, scale="raw"),
    "a delay helps": Utility(weights={"correlation": 1}),
    "noise helps": Utility(weights={"rises_in_downturn": 1}),
    "a shift helps": Utility(weights={"buffer_in_calm": 1, "bias_after_crises": 1}),
}
SETTINGS = VerdictSettings()


@pytest.fixture(scope="module")
def world(shared):
    gdp = {"gdp": "bis:total-credit"}
    panel = ewbacktest.read_panel("bis:credit-gap", series=gdp, data_dir=shared)
    crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst", data_dir=shared)
    return panel, crises, ewbacktest.estimator("basel").estimate(panel)


def changed(basel, change, ex_post=None):
    later = change(basel.ex_post) if ex_post is None else ex_post
    return Estimate(change(basel.real_time), later, observed=basel.observed)


def placebos(panel, basel):
    noise = np.random.default_rng(0).normal(size=basel.real_time.shape)
    changes = {
        "x 0.1": lambda gap: 0.1 * gap,
        "x 0.7": lambda gap: 0.7 * gap,
        "+ 3": lambda gap: gap + 3,
        "- 3": lambda gap: gap - 3,
        "lag 1": lambda gap: gap.shift(1),
        "lag 4": lambda gap: gap.shift(4),
        "noise": lambda gap: gap + 2 * noise,
        "all at once": lambda gap: 0.5 * gap.shift(2) + 0.3 * noise - 1,
    }
    return {name: changed(basel, change) for name, change in changes.items()} | {
        "never revised": changed(basel, lambda gap: gap, basel.real_time),
        "410,000": ewbacktest.estimator("hp", smoothing=410_000).estimate(panel),
        "380,000": ewbacktest.estimator("hp", smoothing=380_000).estimate(panel),
    }


def oracle(panel, crises, basel):
    """Half the way to hindsight, and higher in the four years before each crisis."""
    coming = np.nan_to_num(make_labels(crises, panel, (1, 16)).warning)
    return changed(basel, lambda gap: (gap + basel.ex_post) / 2 + 8 * coming)


def scored(world, rivals):
    panel, crises, basel = world
    estimates, settings = (
        {"basel": basel} | rivals,
        EvaluationSettings(incumbent="basel", draws=200),
    )
    candidates = [Candidate(name, ewbacktest.estimator("basel")) for name in estimates]
    race = make_race(panel, crises, candidates, estimates, settings, BufferSettings())
    names = list({*QUESTIONS.values(), *(key for u in UTILITIES.values() for key in u.weights)})
    return score_fully(race, names, names, 0)


def challenged(card, utility):
    ranking = rank(card, UTILITIES[utility], utility)
    comparison = comparison_table(card, {utility: ranking}, list(QUESTIONS.values()), 0)
    return ranking, choose_challenge(card, ranking, comparison, SETTINGS, 0, Workers())


@pytest.fixture(scope="module")
def with_placebos(world):
    return scored(world, placebos(world[0], world[2]) | {"oracle": oracle(*world)})


@pytest.mark.parametrize("utility", UTILITIES)
def test_no_placebo_earns_a_switch(with_placebos, utility):
    """Each stands alone against the incumbent, so the number tried protects nobody."""
    for name in with_placebos.scores.keys() - {"basel", "oracle"}:
        pair = {key: with_placebos.scores[key] for key in ("basel", name)}
        card = replace(with_placebos, scores=pair)
        assert not decide(card, *challenged(card, utility), SETTINGS)["switch"], name


@pytest.mark.parametrize("utility", ["policy", "balanced", "own revisions"])
def test_a_better_rival_wins_even_if_a_placebo_outranks_it(with_placebos, utility):
    verdict = decide(with_placebos, *challenged(with_placebos, utility), SETTINGS)
    assert (verdict["leader"], verdict["switch"]) == ("oracle", True)
    assert verdict["answers"]["warns_better"]["answer"] == "yes"
    if utility == "own revisions":
        assert verdict["first"] == "never revised"
        assert "not_owed_to_scale" in verdict["first_lacks"]


def _tests(challenge, scheme, **changes):
    tests = getattr(challenge.lead, scheme)
    lead = replace(challenge.lead, **{scheme: tests | {"net": tests["net"]._replace(**changes)}})
    return replace(challenge, lead=lead)


def _difference(challenge, key, difference, low):
    found = {key: Difference(1 + difference, 1, difference, low, 1)}
    return replace(challenge, differences=challenge.differences | found)


@pytest.fixture(scope="module")
def won(with_placebos):
    return challenged(with_placebos, "policy")


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("material_lead", lambda c: replace(c, score=0.981)),
        ("not_owed_to_scale", lambda c: replace(c, lead=replace(c.lead, net=0.019))),
        ("beyond_luck_across_countries", lambda c: _tests(c, "across_countries", p_value=0.051)),
        ("beyond_luck_across_countries", lambda c: replace(c, p_value=0.051)),
        ("beyond_luck_across_time", lambda c: _tests(c, "across_time", p_value=0.051)),
        ("beyond_luck_across_time", lambda c: _tests(c, "across_time", p_value=Luck().p_value)),
        ("no_worse_warning", lambda c: _difference(c, "auroc", 0.05, -0.021)),
        ("no_worse_warning", lambda c: _difference(c, "auroc", -0.011, -0.012)),
        ("no_less_capital", lambda c: _difference(c, "capital_at_equal_cost", 0.1, -0.26)),
        ("enough_crises", lambda c: replace(c, crises=9)),
        ("test_is_measured", lambda c: _tests(c, "across_countries", clusters=7)),
        ("test_is_measured", lambda c: _tests(c, "across_time", clusters=3)),
    ],
)
def test_each_condition_alone_blocks_a_switch(with_placebos, won, name, spoil):
    verdict = decide(with_placebos, won[0], spoil(won[1]), SETTINGS)
    assert [found["name"] for found in verdict["conditions"] if not found["holds"]] == [name]
    assert not verdict["switch"]


@pytest.mark.parametrize(("p_value", "caveats"), [(0.01, 0), (0.049, 1), (0.051, 1), (0.2, 0)])
def test_a_close_call_is_called_one(with_placebos, won, p_value, caveats):
    challenge = _tests(won[1], "across_time", p_value=p_value)
    assert len(decide(with_placebos, won[0], challenge, SETTINGS)["caveats"]) == caveats


def test_a_sure_loss_is_not_beyond_luck(won):
    lost = replace(won[1], lead=replace(won[1].lead, net=-0.3))
    luck = [found for found in lost.conditions(SETTINGS) if "p_value" in found]
    assert [(found["holds"], found["p_value"]) for found in luck] == [(False, 1)] * 2


def test_foresight_of_one_global_crisis_is_one_trial(world):
    panel, crises, basel = world
    coming = np.nan_to_num(make_labels(crises, panel, (1, 16)).warning)
    coming *= panel.between("2004", "2008")[:, None]
    card = scored(world, {"2008": changed(basel, lambda gap: gap + 20 * coming)})
    verdict = decide(card, *challenged(card, "policy"), SETTINGS)
    failed = [found["name"] for found in verdict["conditions"] if not found["holds"]]
    assert failed == ["beyond_luck_across_time"]


def test_a_scaled_gap_is_shown_for_what_it_is(world, real_data):
    file = {"file": 0.1 * world[2].real_time, "labels": "countries"}
    tenth = {"name": "tenth", "method": "external", "file": file, "real_time": True}
    result = ewbacktest.run(standard_race(tenth, utility={"balanced": {}, "policy": {}}))
    scores = result.ranking.set_index(["utility", "estimator"]).loc[:, "score":]
    assert scores.loc[("policy", "tenth"), "score"] == pytest.approx(1)
    assert scores.loc[("balanced", "tenth"), "score"] < 0.98
    assert scores.loc[("balanced", "tenth"), "score_at_equal_scale"] == pytest.approx(1)

    verdict = json.loads(json.dumps(result.verdict, allow_nan=False))
    incumbent, own, equal = verdict["buffer"].values()
    assert (verdict["leader"], verdict["switch"]) == ("tenth", False)
    assert (incumbent["full"], own["full"], equal["full"], equal["crises"]) == (23, 0, 23, 47)
    assert [equal["lower"], equal["upper"]] == pytest.approx([0.2, 1.0])
    assert equal["in_calm"] == pytest.approx(pooled(result, "basel", "buffer_in_calm"))
    assert "a full buffer for 0 of 47 crises" in " ".join(verdict["reasons"])


@pytest.mark.parametrize("neutral", [0, 1])
def test_bounds_of_equal_cost_cost_the_same(real_data, neutral):
    rival = {"method": "growth", "buffer_bounds": "equal-cost"}
    result = ewbacktest.run(
        standard_race(rival, buffer={"neutral": neutral}, evaluation={"draws": 0})
    )
    costs = [pooled(result, name, "buffer_in_calm") for name in ("growth", "basel")]
    assert costs[0] == pytest.approx(costs[1])
    assert pooled(result, "growth", "buffer_in_calm", "looks_ahead")
