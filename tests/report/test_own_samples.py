"""No number stands unmarked beside one from another sample."""

import html
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import pooled, simulated
from sklearn.metrics import roc_auc_score

import ewbacktest
from ewbacktest.data.simulate import simulate
from ewbacktest.experiment.earlier_formats import with_later_columns
from ewbacktest.report.figures import ranks
from ewbacktest.report.view import View
from ewbacktest.report.words import findings

RATIO, TRUTH = (simulate(0, ragged=True).panel[name] for name in ("ratio", "true_gap"))


@pytest.fixture(scope="module")
def easy():
    """The countries in which the Basel gap warns best."""
    metrics = ewbacktest.run(simulated(evaluation={"draws": 0})).metrics
    own = metrics.query("metric == 'auroc' and country != 'ALL'")
    return own.nlargest(9, "value")["country"].tolist()


@pytest.fixture(scope="module")
def race(easy):
    """``copy`` is the Basel gap where that is at its best, and knows nothing new."""
    model = {"name": "effects", "kind": "fixed-effects-logit", "indicators": ["basel"]}
    return ewbacktest.run(
        simulated(
            {"name": "copy", "method": "basel", "series": "part", "buffer_bounds": [2, 10]},
            {"name": "true", "method": "external", "series": "true_gap", "real_time": True},
            format=2,
            data={"ratio": RATIO, "series": {"part": RATIO[easy], "true_gap": TRUTH}},
            crises=ewbacktest.read_crises("simulated").table()[["country", "start", "end"]],
            out_of_sample={"start": "2000Q1", "schemes": "recursive", "model": [model]},
            buffer={"rule": [{"name": "alone"}]},
            report={"vintages": 0, "figures": False},
        )
    )


def test_a_copy_of_the_incumbent_on_an_easy_sample_gains_nothing_in_any_table(race):
    assert pooled(race, "copy", "auroc") > pooled(race, "basel", "auroc") + 0.03
    for name in (
        *("metrics", "ranking", "logit", "auroc_by_horizon", "thresholds", "crisis_calls"),
        *("error_curves", "delong", "buffer_race", "buffer_effects", "buffer_rules", "foresight"),
    ):
        table = race.tables[name]
        table = table[table["estimator"] != "effects"]
        own = table[table["own_sample"]]
        assert set(own["estimator"]) == {"copy"}, name
        if name == "metrics":
            own = own[own["metric"].isin(["auroc", "correlation", "revision_mae"])]
        beside = [key for key in own if key.startswith("incumbent_")]
        assert beside, name
        for key in beside:
            ours = own[key.removeprefix("incumbent_")].astype(float)
            np.testing.assert_allclose(own[key], ours, atol=1e-9, err_msg=f"{name}.{key}")


def test_fitted_models_are_counted_against_the_unfitted_gap_on_their_own_periods(race):
    made = race.tables["predictions"].dropna(subset=["label", "probability"])
    gap = race.gaps.query("estimator == 'basel'").set_index(["country", "period"])["real_time"]
    better = sum(
        roc_auc_score(own["label"], own["probability"])
        > roc_auc_score(own["label"], own.join(gap, on=["country", "period"])["real_time"])
        for _, own in made.groupby("estimator")
    )
    said = next(findings.out_of_sample(View(race)))
    assert f"Of 4 models fitted on the crises known at each date, {better or 'none'} " in said


def test_the_incumbents_value_is_that_on_the_rows_cells(race):
    cells = race.design(["basel", "copy"]).dropna(subset=["copy", "warning"])
    expected = roc_auc_score(cells["warning"], cells["basel"])
    assert pooled(race, "copy", "auroc", "incumbent_value") == pytest.approx(expected)
    table, made = race.tables["out_of_sample"], race.tables["predictions"].dropna(subset="label")
    wide = made.pivot(
        index=["country", "period", "label"], columns="estimator", values="probability"
    )
    shared = wide[["basel", "effects"]].dropna().reset_index()
    row = table.set_index("estimator").loc["effects"]
    assert row["own_sample"]
    assert row["n"] == len(shared) < wide["basel"].count()
    assert row["incumbent_auroc"] == pytest.approx(roc_auc_score(shared["label"], shared["basel"]))
    assert row["difference"] == pytest.approx(row["auroc"] - row["incumbent_auroc"])
    assert table["difference"].is_monotonic_decreasing


def test_the_figure_marks_the_row_and_orders_by_the_lead(race):
    chart = ranks.auroc(View(race))
    (panel,) = chart.panels
    assert [row.startswith("copy") for row in panel.rows].index(True) > 0
    assert ["own\u00a0sample" in row for row in panel.rows] == ["copy" in x for x in panel.rows]
    assert np.nanmax(panel.marks[-1].x) == pytest.approx(pooled(race, "copy", "auroc"))
    assert "Compare it only with the method in use" in chart.note


def test_the_page_the_workbook_and_the_latex_have_the_incumbents_value(race):
    race.save("run")
    theirs = pooled(race, "copy", "auroc", "incumbent_value")
    files = ("report.html", "latex/ranking.tex", "latex/criteria.tex")
    for text in (html.unescape(Path("run", name).read_text("utf-8")) for name in files):
        assert f"in use: {theirs:.3f}" in text
        assert "Compare it only with the method in use" in text
    assert "AUROC, method in use" in Path("run/latex/logit-lag-4.tex").read_text("utf-8")
    heads, *rows = openpyxl.load_workbook("run/tables.xlsx")["criteria"].values
    (row,) = (x for x in (dict(zip(heads, x, strict=True)) for x in rows) if x["own_sample"])
    assert (row["estimator"], row["incumbent_auroc"]) == ("copy", pytest.approx(theirs))


def test_the_rows_of_an_earlier_format_are_marked(race):
    old = {name: x.drop(columns="own_sample", errors="ignore") for name, x in race.tables.items()}
    for name, table in with_later_columns(old, "basel").items():
        if "own_sample" in table:
            assert table["own_sample"].equals(race.tables[name]["own_sample"]), name
