"""Utilities, the common sample, inference, robustness and the verdict."""

import numpy as np
import pandas as pd
import pytest
from helpers import pooled, quarterly, simulated, standard_race, walk, write

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.decision.robustness import pareto_front
from ewbacktest.evaluation.inference import significance

PANEL = simulate(0, ragged=True).panel


def ranking(result, utility="balanced"):
    return result.ranking.query("utility == @utility").set_index("estimator")


def external(name, gaps):
    return {
        "name": name,
        "method": "external",
        "file": {"file": gaps, "labels": "countries"},
        "real_time": True,
    }


def on_frames(*estimators, **tables):
    return ewbacktest.run(simulated(*estimators, **tables) | {"data": {"ratio": PANEL["ratio"]}})


def test_the_score_is_the_weighted_loss_over_the_incumbents():
    result = ewbacktest.run(simulated({"method": "augmented"}))
    losses = [
        np.array(
            [
                1 - pooled(result, e, "auroc"),
                pooled(result, e, "hindsight_rmse"),
                1 - pooled(result, e, "correlation"),
            ]
        )
        for e in ("augmented", "basel")
    ]
    assert ranking(result).loc["augmented", "score"] == pytest.approx(
        np.average(losses[0] / losses[1], weights=[2, 1, 1])
    )
    assert ranking(result).loc["basel", "score"] == 1
    crowded = ewbacktest.run(simulated({"method": ["augmented", "change", "two-sided", "growth"]}))
    assert ranking(crowded).loc["augmented", "score"] == ranking(result).loc["augmented", "score"]
    unranked = ranking(crowded)[ranking(crowded)["rank"].isna()]["note"]
    assert unranked.str.partition(":")[0].to_dict() == {
        "two-sided": "looks ahead",
        "growth": "lacks hindsight_rmse",
    }


def test_o1_to_o3_are_plain_sums_and_the_median_stands_in():
    utilities = {"O1": {}, "O2": {}, "O3": {}, "errors": {"weights": {"forecast_mae": 1}}}
    result = ewbacktest.run(
        simulated({"method": "augmented", "horizon": [4, 8, 12]}, utility=utilities)
    )
    name = "augmented horizon=4"
    values = np.array(
        [
            pooled(result, name, m)
            for m in (
                "revision_mae",
                "revision_rmse",
                "vintage_variance",
                "forecast_mae",
                "forecast_rmse",
            )
        ]
    )
    for utility, weights in {
        "O1": [1, 1, 1, 1, 1],
        "O2": [2, 2, 1, 1, 1],
        "O3": [1, 1, 1, 2, 2],
    }.items():
        assert ranking(result, utility).loc[name, "score"] == pytest.approx(values @ weights)
    assert ranking(result, "errors").loc["augmented horizon=8", "score"] == 1
    assert "lacks forecast_mae" in ranking(result, "O1").loc["basel", "note"]


def test_in_sample_bounds_are_not_ranked_where_they_count():
    rival = {"method": "hp", "buffer_bounds": "calibrated"}
    result = ewbacktest.run(
        simulated(
            rival, utility={"balanced": {}, "capital": {"weights": {"buffer_before_crisis": 1}}}
        )
    )
    assert [ranking(result, name).loc["hp", "looks_ahead"] for name in ("balanced", "capital")] == [
        False,
        True,
    ]
    shortfall = [2.5 - pooled(result, name, "buffer_before_crisis") for name in ("hp", "basel")]
    assert ranking(result, "capital").loc["hp", "score"] == pytest.approx(
        shortfall[0] / shortfall[1]
    )


def test_one_country_without_crises_still_ranks():
    result = ewbacktest.run(
        {"data": {"ratio": quarterly(walk(120))}, "estimator": [{"method": ["basel", "augmented"]}]}
    )
    assert result.ranking["rank"].tolist() == [1, 2]
    assert "auroc" not in result.ranking
    assert any("drops auroc" in notice for notice in result.notices)
    assert any("blocks of time" in notice for notice in result.notices)
    assert pooled(result, "basel", "hindsight_rmse", "low") < pooled(
        result, "basel", "hindsight_rmse", "high"
    )
    assert (result.verdict["switch"], len(result.logit), len(result.crises)) == (False, 0, 0)


def test_a_short_estimator_is_scored_apart_and_a_slightly_short_one_costs_everyone():
    basel = ewbacktest.estimator("basel").estimate(PANEL).real_time
    whole, apart = on_frames(), on_frames(external("late", basel["2005Q1":]))
    assert pooled(apart, "basel", "auroc") == pooled(whole, "basel", "auroc")
    late = ranking(apart).loc["late"]
    assert (pd.isna(late["rank"]), late["score"]) == (True, pytest.approx(1))
    shared = on_frames(external("nearly", basel[:"2023Q4"]))
    assert (
        pooled(whole, "basel", "correlation", "n") - pooled(shared, "basel", "correlation", "n")
        == 80
    )
    assert any("costs 80 of" in notice for notice in shared.notices)


def test_start_and_end_cut_what_is_scored_and_not_what_is_filtered():
    whole, cut = (
        ewbacktest.run(simulated(evaluation=dates))
        for dates in ({}, {"start": "2005Q1", "end": 2009})
    )
    pd.testing.assert_frame_equal(whole.gaps, cut.gaps)
    assert pooled(cut, "basel", "revision_rmse", "n") == 20 * 20


def test_a_gap_that_knows_the_future_wins_and_a_copy_does_not():
    basel = ewbacktest.estimator("basel").estimate(PANEL)
    coming = np.nan_to_num(make_labels(from_world(simulate(0)), PANEL, (5, 16)).warning)
    result = on_frames(
        external("truth", basel.ex_post + 8 * coming), external("copy", basel.real_time)
    )
    assert (result.verdict["leader"], result.verdict["switch"]) == ("truth", True)
    table = ranking(result)
    assert table["could_be_best"].to_dict() == {"truth": True, "basel": False, "copy": False}
    assert table["rank"].tolist() == [1, 2, 2]
    assert table.loc["truth", "chance_first"] > 0.99
    assert table.loc["copy", "adjusted_p_value"] == 1


def test_no_switch_when_the_leader_warns_worse():
    utility = {"steady": {"weights": {"revision_rmse": 1}}}
    result = ewbacktest.run(simulated({"method": "hp", "smoothing": 10}, utility=utility))
    assert ranking(result, "steady").loc["hp", "adjusted_p_value"] < 0.01
    assert (result.verdict["leader"], result.verdict["switch"]) == ("hp", False)
    assert result.verdict["answers"]["warns_better"]["answer"] == "worse"


def test_no_switch_from_an_incumbent_that_is_not_ranked():
    rivals = {"name": "old", "method": "hp", "smoothing": "pedersen"}
    verdict = ewbacktest.run(simulated(rivals, evaluation={"incumbent": "old"})).verdict
    assert (verdict["leader"], verdict["switch"]) == ("basel", False)
    assert (verdict["challenger"], verdict["rivals"]) == (None, 0)


def test_few_crises_carry_little_weight_and_one_gives_no_interval():
    crises = {"sources": [write("own.csv", "country,start,end\nSIM01,2008Q1,2009Q4\n")]}
    result = on_frames(external("truth", PANEL["true_gap"]), crises=crises)
    assert not result.verdict["switch"]
    assert any("little weight" in notice for notice in result.notices)
    assert np.isnan(pooled(result, "basel", "auroc", "low"))
    assert "little weight" in pooled(result, "basel", "auroc", "note")


def test_evidence_is_borrowed_and_labelled():
    lender = {"data": {"ratio": PANEL["ratio"]}, "crises": {"sources": ["simulated"]}}
    rival = {"method": "augmented"}
    national = {
        "data": {"ratio": quarterly(walk(60))},
        "estimator": [rival],
        "evaluation": {"burn_in": 20},
    }
    borrowed, alone, reference = (
        ewbacktest.run(national | {"international": lender}),
        ewbacktest.run(national),
        on_frames(rival),
    )
    for metric, source, note in (
        ("auroc", reference, "international panel"),
        ("correlation", alone, "national data"),
    ):
        assert pooled(borrowed, "augmented", metric) == pooled(source, "augmented", metric)
        assert pooled(borrowed, "augmented", metric, "note") == note
    assert set(borrowed.gaps["country"]) == {"AUT"}


def test_romano_wolf_lies_between_no_adjustment_and_bonferroni():
    luck = np.random.default_rng(0).normal(size=(40_000, 10))
    alone, adjusted = significance.romano_wolf(np.r_[2.5758, np.zeros(9)], luck)
    assert alone[0] == pytest.approx(0.01, abs=0.002)
    assert adjusted[0] == pytest.approx(1 - 0.99**10, abs=0.006)  # Šidák, for independent tests
    alone, adjusted = significance.romano_wolf(np.full(10, 1.96), np.tile(luck[:, :1], 10))
    np.testing.assert_allclose(adjusted, alone)  # ten copies are one test


def test_intervals_widen_as_students_t_does():
    low, high = significance.interval(np.random.default_rng(0).normal(size=400_000), clusters=10)
    assert [-low, high] == pytest.approx([2.262 * np.sqrt(10 / 9)] * 2, abs=0.02)


@pytest.mark.parametrize(("clusters", "critical"), [(2, 12.706), (10, 2.262), (121, 1.980)])
def test_p_values_follow_the_printed_table_of_students_t(clusters, critical):
    assert significance.student_p_value(-critical, clusters) == pytest.approx(0.05, abs=1e-4)
    assert np.isnan(significance.student_p_value(critical, 1))


def test_the_pareto_front():
    assert pareto_front(np.array([[1, 3], [2, 2], [2, 3], [1, 3], [3, 3]])).tolist() == [
        True,
        True,
        False,
        True,
        False,
    ]


def test_each_robustness_variant_is_the_run_that_it_stands_for():
    rivals, group = {"method": ["augmented", "change"]}, list(PANEL.countries[:12])
    other = write("other.csv", "country,start,end\nSIM01,2008Q1,2009Q4\nSIM02,2001Q1,2002Q4\n")
    checks = {
        "warning_windows": [[1, 8]],
        "periods": [["1990Q1", "2009Q4"]],
        "groups": {"some": group},
    }
    both = {"crises": {"sources": ["simulated", other]}}
    result = on_frames(rivals, robustness=checks, **both)
    reruns = {
        "other": on_frames(rivals, crises={"sources": [other]}),
        "1 to 8": on_frames(rivals, evaluation={"warning_window": [1, 8]}, **both),
        "1990Q1 to 2009Q4": on_frames(
            rivals, evaluation={"start": "1990Q1", "end": "2009Q4"}, **both
        ),
        "some": ewbacktest.run(
            simulated(rivals, **both) | {"data": {"ratio": PANEL["ratio"][group]}}
        ),
    }
    table = result.tables["robustness"]
    for variant, rerun in reruns.items():
        ours = table[table["variant"] == variant].set_index("estimator")["score"]
        np.testing.assert_allclose(ours, ranking(rerun)["score"][ours.index])
    ranges = result.tables["rank_ranges"].set_index("estimator")
    assert ranges["worst"].to_dict() == table.groupby("estimator")["rank"].max().to_dict()
    assert ranges["random_weights_first"].sum() == pytest.approx(1)


def test_robustness_to_kinds_of_crisis_other_sources_and_the_global_crisis(real_data):
    checks = {"sources": ["reinhart-rogoff", "baron-verner-xiong"], "warning_windows": []}
    result = ewbacktest.run(standard_race({"method": "change"}, robustness=checks))
    table = result.tables["auroc_differences"].set_index("variant")
    assert table.loc[["as in the ranking", "2007 to 2009"], "crises"].tolist() == [47, 47 - 19]
    assert {"banking", "domestic", "imported", *checks["sources"]} < set(table.index)
    assert (table["low"] < table["difference"]).all()
    assert (table["difference"] < table["high"]).all()
    alone = ewbacktest.run(
        standard_race({"method": "change"}, crises={"sources": ["reinhart-rogoff"]})
    )
    assert table.loc["reinhart-rogoff", "auroc"] == pooled(alone, "change", "auroc")
