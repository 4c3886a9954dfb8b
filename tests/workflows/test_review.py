"""Comparing two runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, dense_trend, pooled, quarterly, undeclared, walk

import ewbacktest
from ewbacktest.report.tables import OF_A_COMPARISON

OLD = walk(60, columns=2)
NEW = np.vstack([OLD, OLD[-1] + walk(6, 1, 2) - 100]) + np.c_[np.sin(np.arange(66)), np.zeros(66)]
QUICK = {"evaluation": {"draws": 0}, "report": {"vintages": 0}}
PARTS = ["revision", "new_data", "method"]
FORMAT_1 = ROOT / "tests" / "stored" / "format-1"


def run(values, smoothing=1600, **tables):
    estimators = [{"method": "basel"}, {"method": "hp", "smoothing": smoothing}]
    return ewbacktest.run(
        {"data": {"ratio": quarterly(values)}, "estimator": estimators} | QUICK | tables
    )


def last_gap(y, smoothing=400_000):
    return y[-1] - dense_trend(y, smoothing)[-1]


def of_lender(lender, table, **data):
    source = {"file": quarterly(table, ["all", "banks"]), "series": lender}
    return ewbacktest.run(
        {"data": {"ratio": source, **data}, "estimator": {"method": "basel"}} | QUICK
    )


def test_the_change_splits_into_revision_new_data_and_method():
    run(OLD).save("old", report=False)
    run(NEW, 25000).save("new", report=False)
    said = cli("compare", "old", "new", "--out", "changes").stdout
    assert "The ratio has gained 12 observations. Of the ratio's past values, 59 were" in said
    assert "reversed" not in said
    changes = pd.read_csv("changes/changes.csv").set_index(["estimator", "country"])

    steps = [
        last_gap(OLD[:, 0], 1600),
        last_gap(NEW[:60, 0], 1600),
        last_gap(NEW[:, 0], 1600),
        last_gap(NEW[:, 0], 25000),
    ]
    found = changes.loc[("hp", "AUT"), ["old", "new", "revision", "new_data", "method"]].astype(
        float
    )
    np.testing.assert_allclose(found, [steps[0], steps[-1], *np.diff(steps)], atol=1e-7)
    assert (changes.loc[("hp", "BEL"), "revision"], changes.loc[("basel", "AUT"), "method"]) == (
        0,
        0,
    )
    assert pd.read_csv("changes/settings.csv").set_index("setting").loc[
        "estimator.hp.smoothing"
    ].astype(float).tolist() == [1600, 25000]
    assert pd.read_csv("changes/data.csv")["revised"].tolist() == [59, 0]
    assert "The verdict still holds" in Path("changes/report.html").read_text()


def test_a_new_incumbent_and_a_shorter_sample():
    changes = ewbacktest.compare(run(OLD), run(OLD, evaluation={"incumbent": "hp"}))["changes"]
    switch = changes.query("estimator == 'basel -> hp'")
    np.testing.assert_allclose(switch["method"], switch["new"] - switch["old"])
    assert len(switch) == 2
    with pytest.warns(ewbacktest.Notice, match="order looks reversed.*2006Q2.*2004Q4"):
        comparison = ewbacktest.compare(run(NEW), run(OLD))
    assert comparison.summary[0].startswith("The order looks reversed.")
    backwards = comparison["changes"]
    assert backwards["revision"].isna().all()
    assert (backwards["note"] != "").all()


def test_the_guide_splits_on_the_old_thresholds():
    buffers = [{"bounds": [-9, 9]}, {"bounds": [-20, 5]}]
    comparison = ewbacktest.compare(run(OLD, buffer=buffers[0]), run(NEW, buffer=buffers[1]))
    gaps = np.array([last_gap(y[:, 0]) for y in (OLD, NEW[:60], NEW)])
    guides = [*(2.5 * (gaps + 9) / 18), 2.5 * (gaps[-1] + 20) / 25]
    row = comparison["changes"].iloc[0]
    assert [row[f"buffer_{part}"] for part in ["old", "new", *PARTS]] == pytest.approx(
        [guides[0], guides[-1], *np.diff(guides)]
    )
    assert row["method"] == 0
    assert undeclared(comparison, OF_A_COMPARISON) == []


@pytest.mark.parametrize("order", [1, -1])
def test_countries_that_join_or_leave_a_pooled_estimator_are_method(order):
    table, hamilton = quarterly(walk(90, columns=3)), {"method": "hamilton", "pooled": True}
    runs = [
        ewbacktest.run({"data": {"ratio": part}, "estimator": hamilton} | QUICK)
        for part in (table[["AUT", "BEL"]], table)[::order]
    ]
    changes = ewbacktest.compare(*runs)["changes"].query("estimator == 'hamilton'")
    assert (changes[["revision", "new_data"]] == 0).all(axis=None)
    assert (changes["method"].abs() > 1e-3).all()


def test_another_definition_in_the_same_file_is_method():
    comparison = ewbacktest.compare(of_lender("all", NEW, end="2004Q4"), of_lender("banks", NEW))
    gaps = last_gap(NEW[:60, 0]), last_gap(NEW[:60, 1]), last_gap(NEW[:, 1])
    row = comparison["changes"].iloc[0]
    assert row[PARTS].tolist() == pytest.approx([0, gaps[2] - gaps[1], gaps[1] - gaps[0]])
    assert comparison["data"].iloc[0][["revised", "redefined"]].tolist() == [0, 60]
    assert row["note"] == ""


def test_another_definition_in_another_file_cannot_be_split():
    comparison = ewbacktest.compare(of_lender("all", OLD), of_lender("banks", NEW))
    row = comparison["changes"].iloc[0]
    assert np.isnan(row["revision"])
    assert row["new_data"] == pytest.approx(last_gap(NEW[:, 1]) - last_gap(NEW[:60, 1]))
    assert row["new_data"] + row["method"] == pytest.approx(row["new"] - row["old"])
    assert "includes any revision" in row["note"]
    assert "compare in two steps" in " ".join(comparison.summary)


def test_revised_losses_are_counted_and_move_the_concordance():
    shares = quarterly(np.abs(walk(60, 3, 2) - 100) + 2)
    revised = shares.copy()
    revised.iloc[45:48, 0] += 5
    old, new = (run(OLD, losses={"source": x}) for x in (shares.iloc[:56], revised))
    comparison = ewbacktest.compare(old, new, out="changes")
    counts = comparison["losses"].set_index("country")[["revised", "added", "largest_revision"]]
    np.testing.assert_allclose(counts.loc[["AUT", "BEL"]], [[3, 4, 5], [0, 4, 0]])
    row = comparison["foresight"].set_index("estimator").loc["basel"]
    assert [row["old"], row["new"]] == [pooled(x, "basel", "loss_concordance") for x in (old, new)]
    assert "non-performing loans have changed: 8 added and 3 revised" in " ".join(
        comparison.summary
    )
    assert undeclared(comparison, OF_A_COMPARISON) == []


def test_runs_without_a_country_in_common():
    elsewhere = run(OLD, data={"ratio": quarterly(OLD, ["CAN", "DNK"])})
    comparison = ewbacktest.compare(run(OLD), elsewhere, out="changes")
    assert comparison["changes"].empty
    assert "no country in common" in " ".join(comparison.summary)


def test_a_short_history_belongs_to_the_method():
    short = {"evaluation": {"history": 24, "draws": 0}}
    row = ewbacktest.compare(run(OLD, **short), run(NEW))["changes"].iloc[0]
    gaps = [last_gap(y[:, 0]) for y in (OLD[-24:], NEW[36:60], NEW[-24:], NEW)]
    assert row[PARTS].tolist() == pytest.approx(np.diff(gaps), abs=1e-6)


def adopting(values, lower, method="hp"):
    table = {"name": "ours", "method": method, "thresholds": [lower, 9]}
    return run(values, adopted=table)


def test_an_adopted_method_is_followed_and_spoken_of_as_decided():
    first = ewbacktest.compare(run(OLD), adopting(NEW, -9))
    assert "the committee has adopted that gap, with thresholds of −9 and 9" in first.summary[0]
    assert first["changes"]["estimator"][0] == "basel -> ours"
    again = ewbacktest.compare(adopting(OLD, -9), adopting(NEW, -9))
    assert "verdict still holds" in again.summary[0]
    assert "The committee's thresholds of −9 and 9 stand." in again.summary[0]
    moved = ewbacktest.compare(adopting(OLD, -9), adopting(NEW, -20))
    assert "moved the thresholds from −9 and 9 to −20 and 9" in moved.summary[0]
    kept = again["changes"].query("estimator == 'ours'")["buffer_new"].iloc[0]
    assert f"With the earlier thresholds the guide would be {kept:.2f}%" in moved.summary[1]


def test_an_experiment_file_of_format_1_still_means_the_same():
    changes = ewbacktest.compare(FORMAT_1 / "run", ewbacktest.run(FORMAT_1 / "experiment.toml"))
    assert changes["changes"]["new"].tolist() == pytest.approx(changes["changes"]["old"].tolist())
    assert changes["ranking"]["new_score"].tolist() == pytest.approx(
        changes["ranking"]["old_score"].tolist()
    )
    assert (len(changes["changes"]), len(changes["crises"])) == (8, 0)
    assert not changes["settings"]["setting"].str.match("estimator|evaluation").any()
