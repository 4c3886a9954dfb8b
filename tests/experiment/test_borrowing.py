"""Formats, matched histories, similar economies, and the figures that an authority publishes."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ARMENIAN_GDP,
    pooled,
    quarterly,
    simulated,
    standard_race,
    undeclared,
    walk,
    write,
)

import ewbacktest
from ewbacktest.data.simulate import simulate

REFERENCE = {"data": {"ratio": "simulated"}, "crises": {"sources": ["simulated"]}}


def national(length=60, reference=None, **tables):
    return ewbacktest.run(
        {
            "format": 2,
            "data": {"ratio": quarterly(walk(length))},
            "international": REFERENCE | (reference or {}),
            "estimator": [{"method": "change"}],
            "evaluation": {"burn_in": 20, "draws": 0},
        }
        | tables
    )


def test_the_format_changes_two_defaults():
    first, second = national(format=1), national()
    assert [x.verdict["utility"] for x in (first, second)] == ["balanced", "policy"]
    assert [x.manifest["sample"]["history"] for x in (first, second)] == [None, 60]
    assert [any("format 1" in text for text in x.notices) for x in (first, second)] == [True, False]
    spelt_out = national(reference={"history": "all"}, utility={"balanced": {}})
    pd.testing.assert_frame_equal(spelt_out.metrics, first.metrics)


def test_matched_evidence_is_the_panel_on_short_histories_and_home_stands_beside_it():
    crises = {"sources": [write("own.csv", "country,start,end\nAUT,2001Q1,2001Q4\n")]}
    borrowed = national(crises=crises)
    panel = ewbacktest.run(simulated({"method": "change"}, evaluation={"history": 60, "draws": 0}))
    alone = national(crises=crises, international=None)
    home = borrowed.tables["home_metrics"].query("estimator == 'basel' and country == 'ALL'")
    for metric in ("auroc", "hindsight_correlation", "hindsight_rmse"):
        assert pooled(borrowed, "basel", metric) == pooled(panel, "basel", metric)
        assert home.set_index("metric")["value"][metric] == pooled(alone, "basel", metric)


def test_an_estimator_that_needs_more_history_says_so():
    rival = [{"method": "change", "periods": 30}]
    note = national(reference={"history": 24}, estimator=rival).ranking.iloc[-1]["note"]
    assert "more history than 24" in note


def test_a_national_history_longer_than_the_references_is_not_matched_silently():
    result = national(198)
    assert result.manifest["sample"]["history"] is None
    assert any("are not cut" in notice for notice in result.notices)


@pytest.mark.parametrize(("years", "history", "crises"), [(25, 100, 33), (50, None, 47)])
def test_losses_alone_do_not_keep_a_cut_that_leaves_out_the_crises(
    real_data, years, history, crises
):
    reference = {key: standard_race()[key] for key in ("data", "crises")}
    reference["losses"] = {"source": "world-bank:non-performing-loans"}
    result = national(4 * years, reference)
    assert result.manifest["sample"]["history"] == history
    counted = {x["outcome"]: x["size"] for x in result.verdict["yardsticks"] if x["counts"]}
    assert (counted["crises"], "losses" in counted) == (crises, True)


def test_the_nearest_economies_are_ranked_as_their_own_panel_would_be():
    panel = simulate(0, ragged=True).panel["ratio"]
    reference = {"data": {"ratio": panel}, "history": 40}
    result = national(reference=reference, data={"ratio": quarterly(10 * 1.02 ** np.arange(60))})
    economies = result.tables["similar_economies"].set_index("country")
    assert economies.loc["AUT", "pace"] == pytest.approx(400 * np.log(1.02))
    assert economies.loc["AUT", "depth"] == pytest.approx(np.mean(10 * 1.02 ** np.arange(20, 60)))
    nearest = economies.query("role == 'nearest'")
    assert nearest["distance"].max() < economies.query("role == 'other'")["distance"].min()
    alone = national(reference=reference | {"data": {"ratio": panel[nearest.index]}})
    ours = result.tables["ranking_nearest"].set_index("estimator")["score"]
    assert ours.to_dict() == pytest.approx(alone.ranking.set_index("estimator")["score"].to_dict())
    caveats = [caveat["name"] for caveat in result.verdict["caveats"]]
    assert caveats[:3] == ["outside_the_panel", "unlike_the_lenders", "always_positive"]


def test_armenia_on_ten_years_of_evidence(real_data):
    data = {
        "credit": {"file": real_data / "other/loans_6_eng.xlsx", "series": "Residents"},
        "gdp": {"file": real_data / "other/GDP_quarter.xls", "series": ARMENIAN_GDP},
        "countries": "ARM",
    }
    reference = {key: standard_race()[key] for key in ("data", "crises")}
    rival, evaluation = [{"method": "moving-average"}], {"burn_in": 12, "draws": 200}
    result = national(reference=reference, data=data, estimator=rival, evaluation=evaluation)
    ranking = result.ranking.set_index("estimator")
    assert ranking["auroc"].round(5).to_dict() == {"moving-average": 0.66917, "basel": 0.54817}
    assert ranking.loc["moving-average", "adjusted_p_value"] < 0.05
    assert undeclared(result.tables) == []

    readings = result.tables["readings"].set_index("period")
    panel = ewbacktest.read_panel(**data)
    credit, gdp = (panel[name]["ARM"] for name in ("credit", "gdp"))
    growth = credit["2020Q4"] / credit["2019Q4"]
    year = readings.loc["2020Q4"]
    assert gdp["2020Q4"] < gdp["2019Q4"]
    assert year["from_credit"] == pytest.approx(readings.loc["2019Q4", "ratio"] * (growth - 1))
    assert year["from_credit"] + year["from_gdp"] == pytest.approx(year["ratio_change"])
    assert readings.index[readings["rose_as_gdp_fell"]].tolist() == ["2020Q3", "2020Q4", "2021Q1"]
    assert "2020Q4" in result.verdict["caveats"][-1]["text"]
    # A gap from a mean is wider where credit is deep, so the whole panel's pair is never reached.
    whole, own = result.verdict["buffer"]["equal_cost"], result.verdict["proposals"]
    assert whole["home_in_calm"] == 0
    assert own["moving-average"]["lower"] < whole["lower"]
