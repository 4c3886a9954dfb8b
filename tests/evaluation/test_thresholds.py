"""Thresholds for a country."""

import numpy as np
import pytest
from helpers import quarterly, simulated, standard_race, walk

import ewbacktest
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.thresholds import per_root_of_depth

FLAT = {"method": "augmented", "forecast": "random-walk", "drift": False, "horizon": 20}
MEAN = {"method": "moving-average", "window": 40, "fewest": 12}


def test_ten_year_histories_give_the_reference_values(real_data):
    experiment = standard_race(
        {"name": "flat", "window": 12} | FLAT,
        {"name": "mean"} | MEAN,
        {"name": "over trend", "denominator": "trend"} | MEAN,
        data={"ratio": "bis:credit-gap", "series": {"gdp": "bis:total-credit"}},
        evaluation={"draws": 0, "history": 40},
    )
    race = ewbacktest.run(experiment)._race
    expected = {"flat": (0.4031, 0.9839), "mean": (1.2781, 2.9524), "over trend": (1.3286, 2.9939)}
    for name, pair in expected.items():
        assert per_root_of_depth(Case.of(race, name)) == pytest.approx(pair, abs=1e-4)


def borrowed(own, **tables):
    reference = {
        "data": {"ratio": simulate(0).panel["ratio"]},
        "crises": {"sources": ["simulated"]},
    }
    experiment = {
        "format": 2,
        "data": {"ratio": own},
        "international": reference,
        "estimator": [{"method": ["basel", "change", "growth"]}],
        "evaluation": {"burn_in": 20, "draws": 0},
        "buffer": {"bounds": "equal-cost"},
    }
    return ewbacktest.run(experiment | tables)


def test_a_third_method_does_not_move_the_proposed_thresholds():
    def proposed(*others):
        rivals = [{"method": "basel"}, {"method": "growth"}, *others]
        guides = borrowed(quarterly(walk(200)), estimator=rivals).tables["guides"]
        return guides.set_index("estimator").loc["growth", ["lower", "upper"]].tolist()

    assert proposed({"method": "change", "periods": 64}) == proposed()


def test_each_country_gets_its_own_by_the_root_of_its_depth():
    ratio = walk(60)
    result = borrowed(quarterly(np.c_[ratio, ratio / 9]))
    guides = result.tables["guides"].set_index(["estimator", "country"])[["lower", "upper"]]
    deep, shallow = (guides.loc["change", country] for country in ("AUT", "BEL"))
    np.testing.assert_allclose(deep / 3, shallow, atol=0.07)  # each is rounded
    assert guides.loc["growth", "AUT"].equals(guides.loc["growth", "BEL"])  # it is not in points
    assert guides.loc["basel"].to_numpy().tolist() == [[2, 10], [2, 10]]
    gaps = result.gaps.join(guides, on=["estimator", "country"])
    share = ((gaps["real_time"] - gaps["lower"]) / (gaps["upper"] - gaps["lower"])).clip(0, 1)
    np.testing.assert_allclose(gaps["buffer"], 2.5 * share, atol=1e-8)
    alone = borrowed(quarterly(ratio)).tables["guides"].set_index("estimator")
    assert alone.loc["change", ["lower", "upper"]].tolist() == deep.tolist()


def test_rules_cost_the_proposed_thresholds_at_each_reference_countrys_depth():
    """Without a notice they cost the 0.5% that they were set for, however shallow the user is."""
    buffer = {"bounds": "equal-cost", "rule": [{"name": "at once", "notice": 0}]}
    result = borrowed(quarterly(walk(60) / 9), buffer=buffer)
    rules = result.tables["buffer_rules"].set_index("estimator")
    assert rules.loc["change", "buffer_in_calm"] == pytest.approx(0.5, abs=0.03)


def test_a_trailing_mean_is_not_revised_on_a_short_history():
    evaluation = {"draws": 0, "history": 40}
    result = ewbacktest.run(simulated({"name": "mean"} | MEAN, evaluation=evaluation))
    gaps = result.gaps.query("estimator == 'mean'").dropna(subset="real_time")
    np.testing.assert_allclose(gaps["ex_post"], gaps["real_time"], atol=1e-8)
