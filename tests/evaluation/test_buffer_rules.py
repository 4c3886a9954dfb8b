"""The buffer rules, against reference values and a replay written one period at a time."""

from dataclasses import replace
from math import ceil

import numpy as np
import pandas as pd
import pytest
from helpers import quarterly, simulated, standard_race, walk, write
from scipy.optimize import brentq

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.buffer_rules import Replay
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference import resampling
from ewbacktest.evaluation.schema import BufferRule, BufferSettings, EvaluationSettings
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race

WORLD = simulate(1, countries=12, ragged=True)
CRISES = from_world(WORLD)
BASEL = ewbacktest.estimator("basel")
COVER = ["buffer_in_calm", "buffer_at_start", "buffer_in_worst_quarter"]
RULES = [{"name": "alone"}, {"name": "hold", "hold": 8}, {"name": "one", "neutral": 1}]


def replay_of(rule, panel=WORLD.panel, crises=CRISES, **buffer):
    settings = EvaluationSettings(incumbent="basel", draws=100)
    line_up, estimates = [Candidate("basel", BASEL)], {"basel": BASEL.estimate(panel)}
    race = make_race(panel, crises, line_up, estimates, settings, BufferSettings(**buffer))
    case = Case.of(race, "basel")
    return Replay(case, case.indicator.guide, rule)


def random_rule(rng):
    hold, notice = rng.integers(0, 10, 2).tolist()
    neutral, lag = float(rng.choice([0, 0.5, 1.5])), (hold + notice) % 4
    return BufferRule(name="x", neutral=neutral, hold=hold, notice=notice, lag=lag)


def by_hand(case, guide, neutral, hold, notice):
    """The announced rates, those in force, and each crisis's rate with its row and column."""
    crisis, announced = case.race.labels.crisis() == 1, np.zeros(guide.shape)
    for column in range(guide.shape[1]):
        past = []
        for row in range(len(guide)):
            past = [*past, guide[row, column]][-hold - 1 :]
            if crisis[row, column] or not case.sample[row, column]:
                past = []
            announced[row, column] = max(neutral, *past) if past else 0
    padded = np.vstack([np.zeros((notice + 1, guide.shape[1])), announced])
    in_force = np.array([padded[t + 1 : t + notice + 2].min(axis=0) for t in range(len(guide))])
    met = {
        (row - 1, column): announced[row - max(notice, 1) : row, column].min()
        for row, column in case.race.warned_crises
        if row <= len(guide)
    }
    return announced, in_force, met


def cover_by_hand(case, guide, rule, counts):
    """``counts`` says how often each cell was drawn."""
    _, in_force, met = by_hand(case, guide, *rule)
    rates = sorted(rate for cell, rate in met.items() for _ in range(int(counts[cell])))
    cost = np.average(in_force[case.calm], weights=counts[case.calm])
    return cost, np.mean(rates), np.mean(rates[: ceil(len(rates) / 4)])


def ramp(case, lower=2.0):
    return 2.5 * np.clip((case.gap - lower) / 8, 0, 1)


def run(*rules, **tables):
    tables = {"format": 2, "report": {"vintages": 0}} | tables
    buffer = tables.pop("buffer", {}) | {"rule": list(rules or RULES)}
    return ewbacktest.run(simulated(*tables.pop("rivals", ()), buffer=buffer, **tables))


def test_the_reference_values(real_data):
    rules = [*RULES, {"name": "two", "neutral": 2}]
    rules += [{"name": f"lag {lag}", "lag": lag} for lag in (1, 2)]
    tables = ewbacktest.run(standard_race(buffer={"rule": rules})).tables
    assert tables["buffer_rules"][[*COVER, "crises"]].round(3).to_numpy().tolist() == [
        [0.453, 1.397, 0, 47],
        [0.780, 1.519, 0, 47],
        [1.122, 1.752, 0.917, 47],
        [1.902, 2.199, 1.833, 47],
        [0.442, 1.323, 0, 47],
        [0.433, 1.219, 0, 47],
    ]
    lowered = tables["buffer_rule_comparison"].query("rule == 'one' and policy == 'guide alone'")
    assert lowered[COVER].iloc[0].tolist() == pytest.approx([1.122, 1.855, 0.306], abs=1e-3)
    assert lowered[["lower", "upper"]].iloc[0].tolist() == pytest.approx([-4.69, 3.31], abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_replay_equals_one_made_period_by_period(seed):
    rule, step = random_rule(np.random.default_rng(seed)), 0.25 * (seed % 2)
    replay = replay_of(rule, step=step)
    case, terms = replay.case, (rule.neutral, rule.hold, rule.notice)
    guide = np.round(ramp(case) / step) * step if step else ramp(case)
    guide = pd.DataFrame(guide).where(case.sample, 0).shift(rule.lag, fill_value=0).to_numpy()
    announced, in_force, _ = by_hand(case, guide, *terms)
    np.testing.assert_allclose([replay.announced, replay.in_force], [announced, in_force])
    found = np.ravel(replay.cover(resampling.pooled(case.race)))
    assert found == pytest.approx(cover_by_hand(case, guide, terms, np.ones(guide.shape)))


@pytest.mark.parametrize("resample", [resampling.bootstrap, resampling.blocks_of_time])
def test_every_draw_compares_at_its_own_equal_cost(resample):
    replay = replay_of(BufferRule(name="x", neutral=1.0, hold=4))
    case, draws = replay.case, resample(replay.case.race, np.random.default_rng(0)).weights
    w = replace(draws, matrix=np.vstack([np.ones(draws.matrix.shape[1]), draws.matrix[:3]]))
    own = replay.cover(w)
    found = np.array([own, replay.alone_at(w, own.in_calm)[1], replay.flat_at(w, own.in_calm)[1]])
    for draw, row in enumerate(w.matrix):
        counts = np.broadcast_to(row if w.blocks is None else row[w.blocks, None], case.gap.shape)
        rule = cover_by_hand(case, ramp(case), (1.0, 4, 4), counts)

        def at_cost(guide, *ends, counts=counts, cost=rule[0]):
            def cover(x):
                return cover_by_hand(case, guide(x), (0, 0, 4), counts)

            return cover(brentq(lambda x: cover(x)[0] - cost, *ends, xtol=1e-6))

        alone = at_cost(lambda lower: ramp(case, lower), -30, 10)
        flat = at_cost(lambda rate: np.full(case.gap.shape, rate), 0, 2.5)
        np.testing.assert_allclose(
            found[..., draw], [rule, alone, flat], atol=5e-3 if draw else 1e-5
        )


@pytest.mark.parametrize("seed", range(12))
def test_no_rate_depends_on_later_data_or_later_crises(seed):
    rng = np.random.default_rng(seed)
    rule, panel, thresholds = random_rule(rng), WORLD.panel, ("basel", "recursive")[seed % 2]
    known = int(rng.integers(len(panel) * 2 // 3, len(panel) - 8))
    ratio = panel.values("ratio").copy()
    ratio[known:] *= rng.uniform(0.5, 2, ratio[known:].shape)
    last = panel.first + known - 1
    episodes = [
        replace(x, end=x.end + 3 * (x.end >= last)) for x in CRISES.episodes if x.start <= last
    ]
    episodes += [
        replace(episodes[0], country=c, start=last + 1, end=last + 4) for c in panel.countries[:6]
    ]
    other = replace(panel, arrays={"ratio": ratio}), replace(CRISES, episodes=tuple(episodes))
    one, two = (replay_of(rule, *world, bounds=thresholds) for world in ((panel, CRISES), other))
    assert one.in_force[:known].any()
    assert not np.allclose(one.announced[known:], two.announced[known:])
    for rates in ("announced", "in_force"):
        np.testing.assert_allclose(*(getattr(x, rates)[:known] for x in (one, two)), atol=1e-9)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ([{"name": "a", "neutral": 3}], '"a" has a neutral rate of 3%, above the cap of 2.5%'),
        ([{"name": "a", "notice": -1}], r"rule\[1\].notice = -1"),
        ([{"name": "a", "lag": -1}], r"rule\[1\].lag = -1"),
        ([{"name": "a", "hold": -1}], r"rule\[1\].hold = -1"),
        ([{"name": "a", "neutral": -1}], r"rule\[1\].neutral = -1"),
        ([{"name": "a"}, {"name": "a ", "hold": 1}], 'two rules are named "a"'),
        ([{"name": "a"}, {"name": ""}], r"rule\[2\].name: it is empty"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(rules, said):
    with pytest.raises(ewbacktest.InputError, match=said):
        run(*rules)


def test_rules_move_nothing_else_and_what_is_set_in_sample_is_marked():
    rivals = [{"method": ["change", "two-sided", "growth"]}]
    ruled = run(rivals=rivals)
    plain = ewbacktest.run(simulated(*rivals, format=2, report={"vintages": 0}))
    assert ruled.verdict == plain.verdict
    assert not [name for name in plain.tables if name.startswith("buffer_rule")]
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(table, ruled.tables[name])
    every = ruled.tables["buffer_rules"].set_index("estimator")
    assert len(every) == 4 * 3
    assert set(every.index[every["looks_ahead"]]) == {"two-sided"}
    assert every.loc["growth", COVER].isna().all(axis=None)
    assert every.loc["growth", "note"].str.contains("not in points").all()
    compared = ruled.tables["buffer_rule_comparison"]
    assert set(compared["estimator"]) == {"basel", ruled.verdict["challenger"]}
    real_time = compared[~compared["looks_ahead"]]
    assert set(real_time["policy"]) == {"rule"}
    # Under "keep" the rival follows the guide that gaps.csv gives it, on Basel's thresholds.
    assert set(zip(real_time["lower"], real_time["upper"], strict=True)) == {(2, 10)}
    others = compared.query("policy != 'rule'")
    assert (others["lead_at_start_low"] < others["lead_at_start_high"]).all()
    assert ruled.tables["buffer_rule_frontier"]["looks_ahead"].all()


def test_a_rule_without_notice_is_the_guide_and_the_buffers_settings_hold():
    buffer = {"neutral": 0.5, "cap": 4.0, "step": 0.5}
    result = run({"name": "at once", "notice": 0}, {"name": "full", "neutral": 4}, buffer=buffer)
    guide = result.metrics.query("metric == 'buffer_in_calm' and country == 'ALL'")["value"]
    assert result.tables["buffer_rules"]["buffer_in_calm"][0] == pytest.approx(guide.item())
    rates = result.tables["buffer_rule_rates"].groupby("rule")["announced"].agg(set)
    assert {0, 0.5} < rates["at once"] <= set(np.arange(9) / 2)
    assert any('lifts these rules to that rate: "at once".' in text for text in result.notices)
    # A neutral rate at the cap is a flat rate, and so is a guide that costs as much.
    full = result.tables["buffer_rule_comparison"].query("rule == 'full' and policy != 'rule'")
    np.testing.assert_allclose(full.filter(like="lead_"), 0, atol=1e-6)


def test_a_rule_on_old_data_is_compared_with_a_guide_on_data_as_old():
    tables = run({"name": "new", "neutral": 1}, {"name": "old", "neutral": 1, "lag": 3}).tables
    alone = tables["buffer_rule_comparison"].query("policy == 'guide alone'").set_index("rule")
    lowered = [alone.loc["old", "lower"], alone.loc["old", "upper"]]
    again = run({"name": "x", "lag": 3}, buffer={"bounds": lowered}).tables["buffer_rules"]
    assert again[COVER].iloc[0].tolist() == pytest.approx(alone.loc["old", COVER].tolist())
    assert set(tables["buffer_rule_frontier"]["lag"]) == {0, 3}


@pytest.mark.parametrize(("code", "frequency"), [("Y", 1), ("M", 12)])
def test_a_rise_takes_a_year_at_any_frequency(code, frequency):
    index = pd.period_range("1980", periods=40 * frequency, freq=code)
    crises = {"sources": [write("c.csv", "country,start,end\nAUT,2005Q1,2006Q4\n")]}
    data = {"ratio": pd.DataFrame({"AUT": np.linspace(50, 60, len(index))}, index)}
    tables = run(RULES[2], data=data, crises=crises).tables
    rates = tables["buffer_rule_rates"]
    yearly = rates.groupby(rates["period"].str[:4].astype(int))[["announced", "in_force"]].mean()
    assert yearly.index[yearly["announced"] != 1].tolist() == [2005, 2006]
    assert yearly.index[yearly["in_force"] != 1].tolist() == [1990, 2005, 2006, 2007]
    assert tables["buffer_rules"][[*COVER[1:], "crises"]].iloc[0].tolist() == [1, 1, 1]


def test_a_crisis_after_the_scored_sample_is_not_counted_as_met_with_nothing():
    crises = {
        "sources": [write("c.csv", "country,start,end\nAUT,2005Q1,2005Q4\nAUT,2016Q1,2016Q4")]
    }
    data, evaluation = {"ratio": quarterly(np.linspace(50, 60, 120))}, {"end": "2014Q2"}
    tables = run(RULES[2], data=data, crises=crises, evaluation=evaluation).tables
    (row,) = tables["buffer_rules"].itertuples()
    assert (row.crises, row.buffer_at_start) == (1, 1)
    assert row.note.endswith("is not scored: 1")
    assert tables["buffer_rule_rates"]["period"].iloc[-1] == "2019Q4"


def test_without_crises_there_are_costs_and_rates_beside_those_really_set():
    decided = "Country,Decision on,CCyB rate\nAustria,2015-03-31,0.5\nAustria,2015-07-01,1.5\n"
    report = {"decisions": write("d.csv", f"{decided}Belgium,2010-01-15,2\n")}
    tables = run(data={"ratio": quarterly(walk(120))}, crises=None, report=report).tables
    assert not {"buffer_rule_comparison", "buffer_rule_frontier"} & tables.keys()
    every, rates = tables["buffer_rules"].set_index("rule"), tables["buffer_rule_rates"]
    assert every["buffer_in_calm"].to_dict() == pytest.approx(
        rates.groupby("rule")["in_force"].mean().to_dict()
    )
    assert every[COVER[1:]].isna().all(axis=None)
    really = rates.query("rule == 'one'").set_index("period")["really_set"]
    np.testing.assert_equal(really["2014Q4":"2015Q4"].to_numpy(), [np.nan, 0.5, 0.5, 1.5, 1.5])


def test_borrowed_evidence_gives_the_cover_and_the_users_data_the_rates():
    reference = {"data": {"ratio": "simulated"}, "crises": {"sources": ["simulated"]}}
    own = {"data": {"ratio": quarterly(walk(60))}, "crises": None}
    borrowed = run(**own, international=reference).tables
    panel = run(evaluation={"history": 60, "draws": 200}).tables
    for name in ("buffer_rules", "buffer_rule_comparison", "buffer_rule_frontier"):
        pd.testing.assert_frame_equal(borrowed[name][COVER], panel[name][COVER])
    assert borrowed["buffer_rule_comparison"]["lead_at_start_low"].count() == 5
    rates = ["country", "period", "announced", "in_force"]
    alone = run(**own).tables["buffer_rule_rates"]
    pd.testing.assert_frame_equal(borrowed["buffer_rule_rates"][rates], alone[rates])
