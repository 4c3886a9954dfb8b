"""A user's estimator that looks ahead is caught, and an honest one is left alone."""

from typing import Any

import numpy as np
import pandas as pd
import pytest
from helpers import dense_trend, quarterly, simulated, walk

import ewbacktest
from ewbacktest import Estimate, Estimator, check_real_time
from ewbacktest.estimators.look_ahead import checked_estimate
from ewbacktest.notices import collect

PANEL = ewbacktest.read_panel("simulated")


class Own(Estimator):
    method = "own"
    rule: Any

    def compute(self, panel):
        gap = self.rule(panel["ratio"])
        return Estimate(gap, gap)


def change(ratio):
    return ratio.diff(8)


def standardised(ratio):
    return (change(ratio) - change(ratio).mean()) / change(ratio).std()


def noisy(gaps, rng):
    """Each country in turn takes as many draws as it has periods."""
    return gaps.apply(lambda x: x + 0.1 * rng.normal(size=len(x)))


def long_enough(ratio):
    return change(ratio.loc[:, ratio.count() >= 90])


AHEAD = {
    "standardised": standardised,
    "smoother": lambda r: r.apply(lambda x: x.dropna() - dense_trend(x.dropna().to_numpy(), 1600)),
    "centred mean": lambda r: r - r.rolling(9, center=True).mean(),
    "shift": lambda r: change(r).shift(-1),
    "pooled": lambda r: change(r) / np.nanstd(change(r)),
    "year's mean": lambda r: change(r.groupby(r.index.year).transform("mean")),
    "before the peak": lambda r: (
        change(r) + (np.arange(len(r))[:, None] < r.fillna(0).to_numpy().argmax(0))
    ),
    "blank before falls": lambda r: change(r).mask(r.shift(-1) < r),
    "one country": lambda r: change(r).assign(SIM03=standardised(r)["SIM03"]),
    "tiny": lambda r: 1e-6 * standardised(r),
    "unseeded": lambda r: noisy(change(r).shift(-2).ffill(), np.random.default_rng()),
    "seeded": lambda r: noisy(change(r) - 0.01 * r.mean(), np.random.default_rng(0)),
}
HONEST = {
    "change": change,
    "expanding": lambda r: (r - r.expanding(8).mean()) / r.expanding(8).std(),
    "pooled by date": lambda r: change(r).sub(change(r).mean(axis=1), axis=0),
    "refuses short series": long_enough,
    "single precision": lambda r: (r - r.ewm(span=40).mean()).astype("float32"),
}


def verdict_on(estimator, panel=None):
    with collect() as notices:
        return check_real_time(estimator, panel), notices


@pytest.mark.parametrize("name", AHEAD)
def test_every_way_to_look_ahead_is_caught(name):
    found, notices = verdict_on(Own(rule=AHEAD[name]))
    assert not found
    assert found.move.period <= found.move.cut
    assert [record.kind for record in notices.records] == ["looks_ahead"]


@pytest.mark.parametrize("name", HONEST)
def test_an_honest_estimator_passes_without_a_word(name):
    found, notices = verdict_on(Own(rule=HONEST[name]))
    assert found
    assert not notices


@pytest.mark.parametrize("seed", [None, 0])
def test_chance_is_not_taken_for_look_ahead(seed):
    found, notices = verdict_on(Own(rule=lambda r: noisy(change(r), np.random.default_rng(seed))))
    assert found
    assert "may hide a small look-ahead" in notices[0]


def test_the_first_place_is_named():
    ratio = quarterly(walk(100, columns=2))
    found, _ = verdict_on(Own(rule=lambda r: r.assign(BEL=r["BEL"].shift(-3))), ratio)
    first = pd.Period(found.move.cut) - 2
    assert (found.move.country, found.move.period) == ("BEL", str(first))
    assert f"BEL in {first} goes from {ratio['BEL'][first + 3]:.3g} to no value" in repr(found)


def test_what_cannot_be_checked_does_not_pass():
    stored = standardised(PANEL["ratio"])
    for rule, why in (
        (lambda r: stored, "do not follow the data"),
        (lambda r: change(r) if r.equals(PANEL["ratio"]) else 1 / 0, "no gaps on shorter data"),
    ):
        found, notices = verdict_on(Own(rule=rule), PANEL)
        assert not found
        assert why in notices[0]
    with pytest.raises(ewbacktest.InputError, match="needs an Estimator"):
        check_real_time(change)


def test_our_own_methods_are_checked_by_name_on_invented_series():
    assert verdict_on("basel")[0]
    assert verdict_on(ewbacktest.estimator("growth", series="house_prices"))[0]
    assert not verdict_on("two-sided")[0]


class Demeaned(type(ewbacktest.estimator("hp"))):
    method = "demeaned"

    def compute(self, panel):
        gap = super().compute(panel).real_time
        return Estimate(gap - np.nanmean(gap), gap)


def test_a_subclass_and_a_member_do_not_pass_for_ours():
    own = Own(rule=standardised)
    with collect():
        assert checked_estimate(Demeaned(), PANEL).looks_ahead
        for method in ("ensemble", "composite"):
            combined = ewbacktest.estimator(method, members=[ewbacktest.estimator("basel"), own])
            assert checked_estimate(combined, PANEL).looks_ahead
        # A window's own mean is known at its end. The mean of all windows side by side is not.
        assert not checked_estimate(own, PANEL, history=60).looks_ahead
        assert checked_estimate(Demeaned(), PANEL, history=60).looks_ahead


def test_a_run_marks_it_and_does_not_rank_it():
    rivals = [{"method": Own(rule=AHEAD["centred mean"]), "name": "peek"}, Own(rule=change)]
    result = ewbacktest.run(simulated(*rivals, format=2, report={"vintages": 0}))
    ranking = result.ranking.set_index("estimator")
    assert ranking["looks_ahead"].to_dict() == {"basel": False, "own": False, "peek": True}
    assert pd.isna(ranking.loc["peek", "rank"])
    assert "its real-time gap for SIM01 in " in ranking.loc["peek", "note"]
    assert result.gaps.query("estimator == 'peek'")["looks_ahead"].all()
    (said,) = [x for x in result.notice_records if x.kind == "looks_ahead"]
    assert said.estimators == ("peek",)
    assert ewbacktest.gap(PANEL, method=Own(rule=standardised))["looks_ahead"].all()


def test_a_named_challenger_that_turns_out_to_look_ahead_is_refused():
    experiment = simulated(Own(rule=standardised), format=2, verdict={"challengers": ["own"]})
    with pytest.raises(ewbacktest.InputError, match=r"looks ahead.*real-time gap for SIM01"):
        ewbacktest.run(experiment)
