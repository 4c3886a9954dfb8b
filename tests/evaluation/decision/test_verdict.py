"""No placebo earns `switch` or `add`, a better rival does, and every condition is needed."""

import json
from dataclasses import replace

import numpy as np
import pydantic
import pytest
from helpers import pooled, standard_race
from placebos import EUROPE, FLAT, REVISIONS, World, failed, field_of

import ewbacktest
from ewbacktest import Estimate
from ewbacktest.evaluation.decision.conditions import decide
from ewbacktest.evaluation.decision.foresight import GAIN
from ewbacktest.evaluation.decision.verdict import Confirmed, Verdict
from ewbacktest.evaluation.inference.paired import Contrast, Lead


def alone(card, name):
    return replace(card, scores={key: card.scores[key] for key in ("basel", name)})


@pytest.fixture(scope="module")
def world(shared):
    return World(shared)


KEEPING_THE_ORDER = {
    "x 0.1": lambda gap: 0.1 * gap,
    "+ 3": lambda gap: gap + 3,
    "negatives x 0.3": lambda gap: gap.where(gap > 0, 0.3 * gap),
    "bent at both ends": np.arcsinh,
}


def placebos(world):
    """Twenty-two, of every kind."""
    factors = np.random.default_rng(0).uniform(0.5, 2, len(world.panel.countries))
    changes = KEEPING_THE_ORDER | {
        "clipped at zero": lambda gap: gap.clip(lower=0),
        "clipped to the guide": lambda gap: gap.clip(2, 10),
        "clipped at both ends": lambda gap: gap.clip(-10, 10),
        "lag 1": lambda gap: gap.shift(1),
        "lag 4": lambda gap: gap.shift(4),
        "mean of a year": lambda gap: gap.rolling(4, 1).mean(),
        "smoothed exponentially": lambda gap: gap.ewm(halflife=4).mean().where(gap.notna()),
        "rescaled by country at random": lambda gap: gap * factors,
        "shifted by country": lambda gap: gap + 20 * gap.columns.isin(EUROPE.split()),
        "shifted by period": lambda gap: gap.add(3 * gap.mean(axis=1), axis=0),
        "rescaled by its own spread": lambda gap: gap / gap.expanding(4).std(),
        "own noise": lambda gap: gap + world.noise(1),
        "common noise": lambda gap: gap + world.noise(2, common=True),
        "white noise": lambda gap: gap + np.random.default_rng(3).normal(0, 2, gap.shape),
        "all at once": lambda gap: 0.5 * gap.shift(2).clip(lower=-5) + world.noise(4) / 4 - 1,
    }
    gap = world.basel.real_time
    return {name: world.changed(change) for name, change in changes.items()} | {
        "never revised": Estimate(gap, gap, observed=world.basel.observed),
        **{
            str(x): ewbacktest.estimator("hp", smoothing=x).estimate(world.panel, world.history)
            for x in (380_000, 420_000)
        },
    }


@pytest.mark.parametrize("losses", [False, True], ids=["crises", "with losses"])
@pytest.mark.parametrize("history", [None, 40])
def test_no_placebo_earns_anything(shared, history, losses):
    world = World(shared, history)
    card = world.card(rivals := placebos(world), losses)
    together = field_of(card)
    assert len(together.challenges) == 22
    assert {together.earns(x) for x in together.challenges} == {"keep"}
    for name in rivals:  # where the number tried protects nobody
        verdict = decide(field_of(alone(card, name)))
        assert verdict.advice == "keep", name
        assert verdict.gain == 0 or name not in (*KEEPING_THE_ORDER, "never revised")


@pytest.mark.parametrize("common", [False, True], ids=["own", "common"])
def test_twenty_noisy_copies_of_a_short_gap_earn_nothing(shared, common):
    """Some common noise rises before 2008 by chance, and would pass on all pairs of countries."""
    world = World(shared, 40)
    noises = {str(seed): world.noise(seed, common) for seed in range(20)}
    field = field_of(
        world.card({name: world.changed(lambda gap, x=x: gap + x) for name, x in noises.items()})
    )
    assert decide(field).advice == "keep"
    if common:
        assert field.challenger.gain > 0.02
        assert {x.across_countries[GAIN].p_value for x in field.challenges} == {1}


@pytest.mark.parametrize("losses", [False, True], ids=["crises", "with losses"])
@pytest.mark.parametrize("year", [1975, 1990, 2015])
def test_a_bystander_moves_nothing(shared, year, losses):
    """Named or not, ranked or scored apart, it narrows the common sample and no rival's."""
    world = World(shared, 60)
    flat = {"flat": FLAT.estimate(world.panel, 60)}
    late = {"late": world.from_year(year, world.changed(lambda gap: gap + world.noise(5)))}
    without = decide(field_of(world.card(flat, losses)))
    card = world.card(flat | late, losses)
    named = decide(field_of(card, challengers=["flat"]))
    for key in ("advice", "gain", "yardsticks", "conditions", "answers", "best_years"):
        assert named.plain()[key] == without.plain()[key], key
    assert named.as_ranked == ("late" in card.race.apart)
    assert decide(field_of(card)).gain == pytest.approx(without.gain, abs=1e-12)


def test_a_rival_that_starts_late_is_judged_on_its_own_periods(world):
    """A copy of the incumbent gains nothing by covering only the easier years."""
    copies = {str(year): world.from_year(year, world.basel) for year in (1975, 2000, 2015)}
    field = field_of(world.card(copies))
    assert [x.gain for x in field.challenges[:2]] == [0, 0]
    assert [x.is_rival for x in field.challenges] == [True, False, False]
    assert not field.challenges[2].outcomes["crises"].counts
    assert field.table()["coverage"].is_monotonic_decreasing


@pytest.fixture(scope="module")
def with_a_better_rival(world):
    return world.card(placebos(world) | {"better": world.knowing(10)})


@pytest.fixture(scope="module")
def won(with_a_better_rival):
    return field_of(with_a_better_rival)


def test_a_better_rival_wins_among_the_placebos(won):
    verdict = decide(won)
    assert (verdict.advice, verdict.switch, verdict.leader) == ("switch", True, "better")
    assert (verdict.contenders, verdict.rivals) == (("better",), 23)
    assert verdict.answers["warns_better"].answer == "yes"
    assert [x.decisive for x in verdict.best_years.values()] == [False, False]


def test_named_rivals_alone_are_allowed_for_and_can_earn_advice(world):
    rivals = {"better": world.knowing(2), "best": world.knowing(10)}
    rivals |= {str(x): world.changed(lambda gap, x=x: gap + world.noise(x)) for x in range(5)}
    card = world.card(rivals)
    everyone, named = field_of(card), field_of(card, challengers=["better"])
    verdict, rows = decide(named), named.table().set_index("estimator")
    assert (verdict.challenger, verdict.named, verdict.rivals) == ("better", ("better",), 1)
    assert verdict.conditions == decide(field_of(alone(card, "better"))).conditions
    assert rows["rival"].to_dict() == {name: name == "better" for name in rivals}
    assert rows.loc["best", ["contender", "meets"]].tolist() == [False, "keep"]
    assert rows["gain"].tolist() == everyone.table()["gain"].tolist()
    for key in ("p_value_across_countries", "p_value_across_time"):
        assert rows.loc["best", key] == field_of(alone(card, "best")).table()[key].item()
        assert (rows[key].to_numpy() <= everyone.table()[key].to_numpy()).all()


def test_the_ranking_has_no_say(with_a_better_rival, won):
    verdict = decide(field_of(with_a_better_rival, REVISIONS))
    assert (verdict.first, verdict.leader) == ("never revised", "better")
    assert verdict.conditions == decide(won).conditions
    assert (verdict.first_gain, verdict.first_lacks[0]) == (0, "material_gain")


def test_a_better_series_need_not_resemble_a_gap(world):
    noise = np.random.default_rng(0).normal(size=world.coming.shape)
    unrelated = world.changed(lambda gap: 0 * gap + noise + 1.6 * world.coming)
    verdict = decide(field_of(world.card({"unrelated": unrelated}, losses=False)))
    assert verdict.answers["warns_better"].value > 0.85
    assert verdict.answers["closer_to_hindsight"].answer == "worse"
    assert verdict.advice == "switch"


def test_losses_alone_can_decide(world):
    verdict = decide(field_of(world.card({"better": world.knowing(10)}, crises=False)))
    assert list(verdict.outcomes) == ["losses"]
    assert verdict.advice != "keep"
    assert verdict.gain == verdict.answers["foresees_losses_better"].difference


def test_foresight_of_one_global_crisis_is_no_reason_to_switch(world):
    coming = world.coming * world.panel.between("2004", "2008")[:, None]
    rival = world.changed(lambda gap: gap + 20 * coming)
    verdict = decide(field_of(world.card({"2008": rival}, losses=False)))
    assert (verdict.advice, failed(verdict)) == ("add", ["beyond_luck_across_time"])
    assert (verdict.leader, verdict.switch) == ("2008", False)
    boom = verdict.best_years["crises"]
    assert boom.first <= 2004 < 2007 <= boom.last
    assert (boom.decisive, boom.lead_without) == (True, pytest.approx(0))


def test_what_looks_ahead_is_no_rival(world):
    hindsight = replace(world.knowing(10), hindsight="it knows what followed")
    verdict = decide(field_of(world.card({"hindsight": hindsight})))
    assert (verdict.advice, verdict.challenger, verdict.rivals) == ("keep", None, 0)


def test_losses_of_nine_years_do_not_count(world):
    known = np.flatnonzero(np.isfinite(world.losses.rises).any(axis=1))
    for years, counts in ((9, False), (10, True)):
        start = world.panel.label(known[-years])
        card = world.card({"better": world.knowing(10)}, crises=False, start=start)
        verdict = decide(field_of(card))
        assert [(x.size, x.counts) for x in verdict.outcomes.values()] == [(years, counts)]
        assert ("enough_evidence" in failed(verdict)) != counts


def luck(challenge, scheme, **changes):
    tests = getattr(challenge, scheme)
    return replace(challenge, **{scheme: tests | {GAIN: tests[GAIN]._replace(**changes)}})


def lower(challenge, key, by):
    found = {key: Contrast.of(1 - by, 1, -1, 1)}
    return replace(challenge, contrasts=challenge.contrasts | found)


@pytest.mark.parametrize(
    ("name", "advice", "spoil"),
    [
        (None, "switch", lambda c: replace(c, gain=0.02)),
        ("material_gain", "keep", lambda c: replace(c, gain=0.019)),
        ("material_gain", "keep", lambda c: replace(c, gain_same_period=0.019)),
        ("material_gain", "keep", lambda c: replace(c, gain_same_country=0.019)),
        (
            "beyond_luck_across_countries",
            "keep",
            lambda c: luck(c, "across_countries", p_value=0.06),
        ),
        ("beyond_luck_across_countries", "keep", lambda c: replace(c, across_countries={})),
        ("beyond_luck_across_time", "add", lambda c: luck(c, "across_time", p_value=0.06)),
        ("beyond_luck_across_time", "add", lambda c: luck(c, "across_time", units=3)),
        (None, "switch", lambda c: lower(c, "auroc", 0.02)),
        ("no_worse_warning", "keep", lambda c: lower(c, "auroc", 0.021)),
        (None, "switch", lambda c: lower(c, "capital_at_equal_cost", 0.25)),
        ("no_less_capital", "keep", lambda c: lower(c, "capital_at_equal_cost", 0.26)),
    ],
)
def test_each_condition_alone_changes_the_advice(won, name, advice, spoil):
    verdict = decide(replace(won, challenges=[spoil(won.challenger)]))
    assert (verdict.advice, failed(verdict)) == (advice, [name] if name else [])


def test_without_an_outcome_that_counts_the_advice_is_keep(won):
    few = {
        key: x.model_copy(update={"counts": False}) for key, x in won.challenger.outcomes.items()
    }
    verdict = decide(replace(won, challenges=[replace(won.challenger, outcomes=few)]))
    assert (verdict.advice, failed(verdict)) == ("keep", ["enough_evidence"])


@pytest.mark.parametrize(
    ("outcome", "decides", "advice"),
    [("open", True, "switch"), ("contradicted", True, "keep"), ("contradicted", False, "switch")],
)
def test_one_contradiction_is_enough(won, outcome, decides, advice):
    panels = [
        Confirmed(panel="a", estimator="better", finding="confirmed"),
        Confirmed(panel="b", estimator="better", finding=outcome, decides=decides),
    ]
    assert decide(won, panels).advice == advice


@pytest.mark.parametrize(
    ("gain", "challenger", "advice"), [(0.045, "second", "switch"), (0.035, "best", "keep")]
)
def test_the_challenger_is_a_contender_that_earns_something(won, gain, challenger, advice):
    best = replace(won.challenger, name="best", gain=0.06)
    second = replace(won.challenger, name="second", gain=gain)
    field = replace(won, challenges=[second, luck(best, "across_countries", p_value=0.2)])
    assert (field.challenger.name, field.earns(field.challenger)) == (challenger, advice)


@pytest.mark.parametrize(("p_value", "challenger"), [(0.01, "first"), (0.2, "best")])
def test_the_file_chooses_among_contenders_that_earn_advice(won, p_value, challenger):
    both = luck(won.challenger, "across_countries", p_value=p_value)
    first = replace(both, name="first", gain=0.05)
    best = replace(both, name="best", gain=0.06)
    assert replace(won, challenges=[first, best]).challenger.name == challenger


@pytest.mark.parametrize(("p_value", "caveats"), [(0.01, 0), (0.049, 1), (0.051, 1), (0.2, 0)])
def test_a_close_call_is_called_one(won, p_value, caveats):
    close = luck(won.challenger, "across_time", p_value=p_value)
    assert len(decide(replace(won, challenges=[close])).caveats) == caveats


def test_a_sure_loss_is_not_beyond_luck(world):
    (worse,) = field_of(world.card({"worse": world.knowing(-10)})).challenges
    assert worse.gain < -0.1
    assert [x[GAIN].p_value for x in (worse.across_countries, worse.across_time)] == [1, 1]


def test_the_verdict_is_frozen_and_comes_back_from_json(won):
    leads = {"crises": Lead(value=0.6, size=12), "losses": Lead(value=0.7, n=90)}
    panel = Confirmed(panel="a", estimator="better", on=leads, findings={"losses": "confirmed"})
    verdict = decide(won, [panel])
    with pytest.raises(pydantic.ValidationError):
        verdict.advice = "keep"
    plain = json.loads(json.dumps(verdict.plain(), allow_nan=False))
    assert Verdict.stored(plain).plain() == plain
    released = {"auroc": 0.6, "crises": 12, "loss_concordance": 0.7, "loss_n": 90}
    released |= {"on_crises": None, "on_losses": "confirmed", "outcome": "open"}
    assert released.items() <= plain["confirmation"][0].items()
    assert [x["outcome"] for x in plain["yardsticks"]] == ["crises", "losses"]


def test_a_scaled_gap_is_shown_for_what_it_is(world, real_data):
    file = {"file": 0.1 * world.basel.real_time, "labels": "countries"}
    tenth = {"name": "tenth", "method": "external", "file": file, "real_time": True}
    result = ewbacktest.run(standard_race(tenth, utility={"balanced": {}, "policy": {}}))
    scores = result.ranking.set_index(["utility", "estimator"]).loc[:, "score":]
    assert scores.loc[("policy", "tenth"), "score"] == pytest.approx(1)
    assert scores.loc[("balanced", "tenth"), "score"] < 0.98
    assert scores.loc[("balanced", "tenth"), "score_at_equal_scale"] == pytest.approx(1)

    verdict = result.verdict
    incumbent, own, equal = verdict["buffer"].values()
    assert (verdict["leader"], verdict["advice"], verdict["gain"]) == ("tenth", "keep", 0)
    assert (incumbent["full"], own["full"], equal["full"], equal["crises"]) == (23, 0, 23, 47)
    assert [equal["lower"], equal["upper"]] == pytest.approx([0.2, 1.0])
    assert equal["in_calm"] == pytest.approx(pooled(result, "basel", "buffer_in_calm"))


def test_the_old_setting_loads_and_says_that_it_no_longer_decides(real_data):
    result = ewbacktest.run(standard_race(verdict={"material": 0.05}, evaluation={"draws": 0}))
    assert any("verdict.material no longer decides" in notice for notice in result.notices)


@pytest.mark.parametrize("neutral", [0, 1])
def test_thresholds_of_equal_cost_cost_the_same(real_data, neutral):
    rival = {"method": "growth", "buffer_bounds": "equal-cost"}
    result = ewbacktest.run(
        standard_race(rival, buffer={"neutral": neutral}, evaluation={"draws": 0})
    )
    costs = [pooled(result, name, "buffer_in_calm") for name in ("growth", "basel")]
    assert costs[0] == pytest.approx(costs[1])
    assert pooled(result, "growth", "buffer_in_calm", "looks_ahead")
