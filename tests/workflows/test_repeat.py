"""Repeating stored runs, those of earlier releases among them."""

import copy
import json
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, quarterly, simulated, walk

import ewbacktest
from ewbacktest import Result
from ewbacktest.workflows.repeat import rerun as repeating
from ewbacktest.workflows.repeat.corrections import account_for
from ewbacktest.workflows.repeat.corrections.reach import Rerun
from ewbacktest.workflows.repeat.differences import differences

OLD = walk(60, columns=2)
FORMAT_1 = ROOT / "tests" / "stored" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")
FORMAT_3 = FORMAT_1.with_name("format-3")
FORMAT_4 = FORMAT_1.with_name("format-4")


def test_a_folder_repeats_without_its_files_and_an_edit_is_noticed():
    quarterly(OLD).to_csv("ratio.csv")
    ewbacktest.estimator("basel").estimate(quarterly(OLD)).real_time.to_csv("gap.csv")
    estimators = [
        {"method": "external", "file": "gap.csv"},
        {"method": "ensemble", "members": ["external"]},
        {"method": "augmented"},
    ]
    ewbacktest.run({"data": {"ratio": "ratio.csv"}, "estimator": estimators}).save(
        "out", report=False
    )
    Path("ratio.csv").unlink()
    Path("gap.csv").unlink()
    assert "Confirmed" in cli("repeat", "out").stdout
    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["experiment"]["estimator"][-1]["horizon"] = 4
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert "gaps.csv, column real_time" in cli("repeat", "out", code=1).stdout
    Path("out/gaps.csv").write_text("edited")
    assert "changed since the run wrote it" in cli("compare", "out", "out", code=2).stderr
    assert "not the folder of a run" in cli("repeat", "nowhere", code=2).stderr


@pytest.mark.parametrize("fixture", [FORMAT_1, FORMAT_2])
def test_a_stored_run_folder_opens_whole(fixture):
    shutil.copytree(fixture / "run", "run")
    stored = Result.load("run")
    assert set(stored.tables) == {path.stem for path in Path("run").glob("*.csv")}
    assert "Confirmed" in cli("repeat", "run").stdout
    cli("report", "run")
    assert stored.verdict["reasons"][-1] in Path("run/report.html").read_text()


def test_a_stored_run_with_losses_and_rules_opens_whole():
    shutil.copytree(FORMAT_3 / "run", "run")
    stored = Result.load("run")
    assert set(stored.tables) == {path.stem for path in Path("run").glob("*.csv")}
    assert len(stored.notice_records) == len(stored.notices) == 7
    assert "Confirmed" in cli("repeat", "run").stdout
    cli("report", "run")
    assert "at a gap of 7 points and reaches 2.5% at 19" in Path("run/report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("kind", ["run", "publication"])
def test_a_stored_review_and_its_publication_open_whole(kind):
    shutil.copytree(FORMAT_4 / kind, kind)
    stored = Result.load(kind)
    assert set(stored.tables) == {path.stem for path in Path(kind).glob("*.csv")}
    assert {"guides", "outlook", "sectors"} < set(stored.tables)
    assert "Confirmed" in cli("repeat", kind).stdout
    cli("report", kind)
    assert "6 and 16" in Path(kind, "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("fixture", "tables"),
    [
        (FORMAT_2, {"confirmation", "data_revisions", "home_metrics", "robustness"}),
        (FORMAT_3, {"buffer_rules", "foresight", "loss_regressions", "losses"}),
        (FORMAT_4, {"guides", "movements", "outlook", "sectors"}),
    ],
)
def test_a_stored_experiment_file_still_means_the_same(fixture, tables):
    stored, again = Result.load(fixture / "run"), ewbacktest.run(fixture / "experiment.toml")
    assert account_for(Rerun(stored, again, differences(stored, again)[1]))[1] == []
    assert tables < set(stored.tables)


@cache
def today(kind):
    crises = [
        pd.DataFrame({"country": ["AUT", "BEL"], "start": ["2002Q1", start], "end": "2003Q4"})
        for start in ("2001Q1", "2001Q3")
    ]
    series = {
        name: quarterly(walk(60, seed, 2))
        for seed, name in enumerate(("credit", "gdp", "consumer_prices"))
    }
    if kind == "real_gdp":
        series[kind] = series["gdp"]
    special = {
        "ols": {"method": "augmented", "forecast": "ari", "fit": "ols"},
        "structural": {"method": "financial-cycle"},
        "real_gdp": {"method": "financial-cycle"},
        "hole": {"method": "hamilton", "horizon": 4, "lags": 1},
        "straight": {"method": "augmented", "forecast": "ari", "fit": "ols"},
    }.get(kind, {"method": "change"})
    ratio, rows = (
        OLD.round(1) if kind == "ties" else OLD.copy(),
        {"hole": [8], "straight": [8, 9, 10, 11]},
    )
    ratio[rows.get(kind, []), 0] = np.nan if kind == "hole" else ratio[7, 0]
    return ewbacktest.run(
        {
            "data": {"ratio": {"file": quarterly(ratio), "holes": "split"}, "series": series},
            "crises": {"sources": crises, "rule": "majority" if kind == "vote" else "union"},
            "estimator": [
                {"method": "basel"},
                {"name": "own", **special},
                {"method": "ensemble", "members": ["basel", "ow*"]},
            ],
            "evaluation": {"draws": 0, "burn_in": 24},
            "report": {"vintages": 0},
        },
        overrides={"evaluation.history": 20, "short_samples.years": [6]} if kind == "short" else {},
    )


@pytest.fixture
def repeated(monkeypatch):
    """Repeats a run that an earlier version is imagined to have stored with other numbers."""

    def repeat(kind, *edits, format=1, tables=None, **verdict):
        run = today(kind)
        monkeypatch.setattr(repeating, "run_experiment", lambda *_: run)
        tables = copy.deepcopy(run.tables) | (tables or {})
        for table, rows, column in edits:
            chosen = tables[table].eval(rows)
            tables[table].loc[chosen, column] = tables[table].loc[chosen, column].fillna(0) + 1
        manifest = run.manifest | {"format": format}
        return ewbacktest.repeat(
            replace(run, tables=tables, manifest=manifest, verdict=run.verdict | verdict)
        )

    return repeat


def test_additions_and_the_order_of_rows_are_no_difference(repeated):
    metrics = today("plain").metrics.query("metric != 'auroc'").drop(columns="n")
    outcome = repeated("plain", tables={"metrics": metrics.sample(frac=1, random_state=0)})
    assert (outcome.confirmed, outcome.corrections) == (True, [])
    whole = repeated("plain").compared
    assert whole - outcome.compared == 5 * len(today("plain").metrics) - 4 * len(metrics)


def test_all_that_was_stored_must_come_back(repeated):
    run = today("plain")
    tables = {
        "metrics": run.metrics.replace({"metric": {"auroc": "gone"}}),
        "data": run.tables["data"].assign(gone=1.0),
        "gone": pd.DataFrame({"x": [1.0]}),
        "crises": run.crises[1:],
    }
    assert sorted(
        text.partition(" (")[0] for text in repeated("plain", tables=tables).differences
    ) == [
        "crises.csv has gained 1 row",
        "data.csv, column gone: 2 values differ",
        "gone.csv lacks 1 row",
        "metrics.csv lacks 9 rows",
    ]


AUROC = ("metrics", "metric == 'auroc' and estimator == 'basel'", "value")
LABELS = (*AUROC[:2], "n")
STABILITY = ("metrics", "metric == 'correlation'", "value")
RANK = ("ranking", "estimator == 'basel'", "rank")
OWN, BASEL, ENSEMBLE = (
    ("gaps", f"estimator == '{name}'", "real_time") for name in ("own", "basel", "ensemble")
)


@pytest.mark.parametrize(
    ("kind", "edits", "named", "beyond"),
    [
        ("vote", [LABELS, RANK], "vote on events", [STABILITY, OWN]),
        ("structural", [OWN, ENSEMBLE, RANK], "averaged output twice", [BASEL, AUROC]),
        ("ols", [OWN, ENSEMBLE, RANK], "intercept", [BASEL, AUROC]),
    ],
)
def test_a_correction_excuses_only_what_it_can_have_changed(repeated, kind, edits, named, beyond):
    outcome = repeated(kind, *edits)
    assert outcome.confirmed
    assert [named in line for line in outcome.summary] == [True, False]
    for edit in beyond:
        outcome = repeated(kind, *edits, edit)
        assert (len(outcome.differences), len(outcome.corrections)) == (1, 1)
    for other in (repeated(kind, *edits, format=2), repeated("plain", *edits)):
        assert (len(other.differences), other.corrections) == (2, [])


def test_ties_excuse_only_what_rests_on_the_order_of_a_gap_that_has_some(repeated):
    own = [
        ("metrics", f"metric == '{x}' and estimator == 'own'", "value")
        for x in ("auroc", "correlation")
    ]
    outcome = repeated("ties", own[0], RANK, format=2)
    assert outcome.confirmed
    assert "now tie" in outcome.summary[0]
    for edit in (own[1], OWN, AUROC):
        assert not repeated("ties", own[0], edit, format=2).confirmed
    assert not repeated("ties", own[0], format=3).confirmed
    assert not repeated("plain", own[0], format=2).confirmed


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(("kind", "named"), [("hole", "after a hole"), ("straight", "flat or str")])
def test_holes_and_straight_stretches_are_corrections(repeated, kind, named, format):
    outcome = repeated(kind, OWN, ENSEMBLE, format=format)
    assert outcome.confirmed
    assert any(named in line for line in outcome.corrections)
    assert not repeated(kind, OWN, BASEL, format=format).confirmed
    assert not repeated(kind, OWN, format=3).confirmed
    assert not repeated("ols", OWN, format=2).confirmed


def corrected(table, stored, again, models=()):
    """The columns of a table of format 3 that a correction accounts for, and the others."""
    manifest = copy.deepcopy(today("plain").manifest) | {"format": 3}
    manifest["experiment"]["out_of_sample"] = {"model": models}
    old, new = (
        replace(today("plain"), manifest=manifest, tables=today("plain").tables | {table: rows})
        for rows in (stored, again)
    )
    explained, left = account_for(Rerun(old, new, differences(old, new)[1]))
    found = [x for own in explained.values() for x in own], left
    return [{(x.column, *x.rows["estimator"]) for x in own} for own in found]


def test_fewer_clusters_excuse_the_errors_of_that_regression():
    rows = {"estimator": ["a", "b"], "years": 1, "coefficient": 1.0, "p_value": 0.1, "countries": 9}
    stored = pd.DataFrame(rows)
    again = stored.assign(coefficient=[2.0, 1.0], p_value=0.2, countries=[8, 9])
    assert corrected("loss_regressions", stored, again) == [
        {("countries", "a"), ("p_value", "a")},
        {("coefficient", "a"), ("p_value", "b")},
    ]


def test_a_weighted_forests_signals_and_a_refused_classifier_are_corrections():
    models = [
        {"name": "weighted", "indicators": [], "settings": {"class_weight": "balanced"}},
        {"name": "plain", "indicators": []},
        {"name": "refused", "indicators": [], "classifier": "LGBMClassifier()"},
    ]
    stored = pd.DataFrame(
        {
            "estimator": [model["name"] for model in models],
            "model": ["random-forest", "random-forest", "classifier"],
            "n": [9, 9, 0],
            "auroc": 0.5,
            "missed": 0.9,
        }
    )
    assert corrected("out_of_sample", stored, stored.assign(auroc=0.6, missed=0.3), models) == [
        {("missed", "weighted"), ("missed", "refused"), ("auroc", "refused")},
        {("missed", "plain"), ("auroc", "weighted", "plain")},
    ]


def test_a_correction_that_changed_nothing_excuses_nothing(repeated):
    assert repeated("structural").corrections == []
    assert not repeated("structural", RANK).confirmed
    assert not repeated("vote", AUROC).confirmed
    assert not repeated("real_gdp", OWN).confirmed


def test_the_whole_history_beside_a_short_race_is_a_correction(repeated):
    edit = ("short_samples", "estimator == 'basel'", "whole_history_auroc")
    assert "now sees all history" in repeated("short", edit, format=2).summary[0]
    assert not repeated("short", (*edit[:2], "auroc"), format=2).confirmed


def test_the_new_verdict_is_a_correction(repeated):
    outcome = repeated("plain", switch=True)
    assert outcome.confirmed
    assert "switch (was True, now False)" in outcome.summary[0]
    assert repeated("plain", switch=True, format=2).confirmed
    assert not repeated("plain", switch=True, format=3).confirmed
    assert not repeated("plain", incumbent="own").confirmed
    assert not repeated("plain", RANK, switch=True).confirmed


def stored_before(result, tables=None, **verdict):
    """The corrections that explain a run of format 3 with these differences, and what is left."""
    tables, manifest = result.tables | (tables or {}), result.manifest | {"format": 3}
    stored = replace(result, tables=tables, manifest=manifest, verdict=result.verdict | verdict)
    explained, left = account_for(Rerun(stored, result, differences(stored, result)[1]))
    return " ".join(explained), [x.column for x in left]


@cache
def judged(*others):
    rivals = [{"name": x, "method": "hp", "smoothing": y} for x, y in (("a", 3e5), ("b", 2e5))]
    return ewbacktest.run(simulated(*rivals, *map(dict, others)))


def test_another_contender_as_challenger_is_a_correction():
    result = judged()
    other = ({"a", "b"} - {result.verdict.challenger}).pop()
    named, left = stored_before(result, challenger=other, gain=0.5)
    assert ("the first in the file" in named, left) == (True, [])
    assert stored_before(result, gain=0.5) == ("", ["gain"])


def test_a_gap_that_is_no_longer_advised_loses_its_guide_by_that_correction():
    result = judged()
    other = ({"a", "b"} - {result.verdict.challenger}).pop()
    shown = result.manifest["shown"] | {"chosen": other}
    result = replace(result, manifest=result.manifest | {"shown": shown})
    guide = {"readings": result.tables["readings"].assign(buffer=9.0)}
    assert stored_before(result, guide, challenger=other, leader=other, advice="add")[1] == []
    assert stored_before(result, guide, challenger=other)[1] == ["buffer"]


def test_a_method_that_is_scored_apart_used_to_narrow_the_halves_of_the_sample():
    experiment = simulated({"method": "growth"}, {"method": "change", "periods": 100})
    result = ewbacktest.run(experiment | {"robustness": {"random_weights": 0}})
    table = result.tables["auroc_differences"]
    for dimension, left in (("period", []), ("main", ["n"])):
        moved = table.assign(n=table["n"].mask(table["dimension"] == dimension, 1))
        assert stored_before(result, {"auroc_differences": moved})[1] == left


def test_gains_are_corrected_only_where_an_estimator_narrowed_the_sample():
    late = (("method", "change"), ("periods", 50))
    for result, corrected in ((judged(late), True), (judged(), False)):
        moved = result.tables["foresight"].assign(gain=0.5)
        named, left = stored_before(result, {"foresight": moved})
        assert ("periods that it shares" in named, left == []) == (corrected, corrected)


@pytest.mark.parametrize(("within", "corrected"), [(0.0, True), (0.05, False)])
def test_advice_for_a_gain_between_countries_alone_is_a_correction(within, corrected):
    rows = judged().tables["foresight"].assign(gain=0.05, gain_same_period=0.05)
    rows = rows.assign(gain_same_country=within)
    result = replace(judged(), tables=judged().tables | {"foresight": rows})
    named, left = stored_before(result, {"foresight": rows.assign(meets="add")}, advice="add")
    assert ("within countries" in named, left == []) == (corrected, corrected)
